"""Workbook files: the zip package, areas of cells, and edits that leave all else as it was."""
