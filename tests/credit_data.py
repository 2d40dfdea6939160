"""Columns of the published tables that the credit tests read."""

from support import data_rows


def data_columns(file, *names):
    """Some columns of a data set with their header, as rows of cells."""
    rows = data_rows(file)
    return [[row[rows[0].index(name)] for name in names] for row in rows]
