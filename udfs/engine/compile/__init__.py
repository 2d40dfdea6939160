"""Binds the references, names and table columns of formulas to areas of the workbook."""
