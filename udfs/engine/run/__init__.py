"""Computes the formulas of a workbook, once or on a block of trials."""
