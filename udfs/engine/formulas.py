"""Evaluates formulas by themselves, against tables that have names."""

from __future__ import annotations

import datetime
from collections.abc import Mapping

from ..cells import Cell, CellError, Grid
from ..xlsx.area import Area, quoted
from .model import values as v
from .model.book import Book, Formula, Sheet
from .model.syntax import tree_of
from .run.calculation import Calculation


def evaluate(formula: str, tables: Mapping[str, Grid] | None = None) -> Grid:
    """Return the value of a formula, as rows of cells. Each table, with its header, is a defined name."""
    book = Book()
    book.add_sheet(Sheet("Sheet1"))
    for i, (name, rows) in enumerate((tables or {}).items()):
        cells: dict[tuple[int, int], Cell]
        cells = {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row) if cell is not None}
        dates = {place for place, cell in cells.items() if isinstance(cell, datetime.date)}
        book.add_sheet(Sheet(f"table{i}", cells=cells, dates=dates))
        corner = Area(0, max(len(rows), 1) - 1, max([1, *map(len, rows)]) - 1)
        book.define(name, f"{quoted(f'table{i}')}!A1:{corner.a1}")
    calculation = Calculation(book)
    tree = tree_of(formula, 0, 0, names=[name for _, name in book.names])
    if isinstance(tree, str):
        return [[CellError("#NAME?", tree)]]
    with calculation.pool.in_use():
        return v.to_grid(calculation.result(Formula(Area(0, 0, 0), formula, tree, "array"), tree))
