"""The cells of a workbook during a calculation, kept by column."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlrisk.errors import RangeError

from ...xlsx.area import Area
from ..model.book import Book
from ..model.values import BLANK, Value, boxed, encode

MAX_EXTENT = 100_000_000
"""The most cells, counted in each column down to the last one in use."""


class CellColumns:
    """`CellColumns` hold for each cell its value, or else the number of the formula that is still to give it."""

    def __init__(self, book: Book) -> None:
        heights: dict[tuple[int, int], int] = {}
        for number, sheet in enumerate(book.sheets):
            for row, column in sheet.cells:
                heights[number, column] = max(heights.get((number, column), 0), row + 1)
        for area in (formula.area for formula in book.formulas):
            for column in range(area.left, area.right):
                heights[area.sheet, column] = max(heights.get((area.sheet, column), 0), area.bottom)
        if sum(heights.values()) > MAX_EXTENT:
            raise RangeError(f"the sheets span more than {MAX_EXTENT:,} cells; delete the stray ones far down")
        self.height = max(heights.values(), default=1)
        self.width = max((column + 1 for _, column in heights), default=1)
        self.columns = {key: (np.full(size, BLANK), np.zeros(size, np.int32)) for key, size in heights.items()}
        for number, sheet in enumerate(book.sheets):
            for (row, column), cell in sheet.cells.items():
                self.columns[number, column][0][row] = encode(cell)
        for formula in book.formulas:
            for _, _, owners in self.slices(formula.area):
                owners[:] = formula.number

    def slices(self, area: Area) -> Iterator[tuple[int, Value, NDArray[Any]]]:
        """Yield each column in use: its place in the area, and its values and their formulas' numbers to its end."""
        for j in range(area.width):
            if found := self.columns.get((area.sheet, area.left + j)):
                yield j, found[0][area.top : area.bottom], found[1][area.top : area.bottom]

    def settle(self, area: Area, value: Value) -> None:
        """Enter a result that is the same in every trial."""
        value = boxed(value)
        for j, values, owners in self.slices(area):
            values[:], owners[:] = value[:, j, 0], 0

    def trimmed(self, area: Area) -> Area:
        """Whole columns and rows end where the workbook does. All end alike, so that they still line up."""
        height = min(area.height, self.height) if area.height > 2**20 - 2**10 else area.height
        width = min(area.width, self.width) if area.width > 2**14 - 2**6 else area.width
        return Area(area.sheet, area.top, area.left, height, width)
