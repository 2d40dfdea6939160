"""Computes the formulas of a workbook, once or on a block of trials, and plans which of them a simulation needs."""
