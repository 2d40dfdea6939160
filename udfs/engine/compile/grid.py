"""The cells of a workbook in flat arrays, so that those of many references are found at once."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlrisk.errors import RangeError

from ...cells.values import MAX_COLUMNS, MAX_ROWS
from ...xlsx.area import Area
from ..model import values as v
from ..model.book import Book
from ..model.signals import ROOM, require_size
from .terms import Places

MAX_EXTENT = 100_000_000
"""The most cells, counted in each column down to the last one in use."""


class Grid:
    """A `Grid` has a slot for each cell, column by column down to the last one in use. Slot 0 is any other, and empty.

    After the workbook's sheets comes a hidden one, for cells that the engine adds.
    """

    def __init__(self, book: Book, formulas: Places) -> None:
        """`formulas` has the fields of an area in each column."""
        constants = [_places_of(sheet.undecoded()) for sheet in book.sheets]
        self.hidden = len(book.sheets)
        self._counts = np.array([*(columns.max(initial=-1) + 1 for _, columns in constants), 0])
        sheet, top, left, height, width = formulas
        np.maximum.at(self._counts, sheet, left + width)
        # Each sheet ends with an empty column, which stands for all further ones.
        self._firsts = np.cumsum(self._counts + 1) - self._counts - 1
        self._heights = np.zeros(self._firsts[-1] + 1, np.intp)
        for first, (rows, columns) in zip(self._firsts, constants, strict=False):
            np.maximum.at(self._heights, first + columns, rows + 1)
        np.maximum.at(self._heights, self._firsts[sheet] + left, top + height)
        for first, bottom, count in np.array([self._firsts[sheet] + left, top + height, width]).T[width > 1].tolist():
            np.maximum(self._heights[first : first + count], bottom, out=self._heights[first : first + count])
        self.size = self.first_hidden = 1 + int(self._heights.sum())
        if self.size > MAX_EXTENT:
            raise RangeError(f"the sheets span more than {MAX_EXTENT:,} cells; delete the stray ones far down")
        self._starts = 1 + np.cumsum(self._heights) - self._heights
        self._extent = max(int(self._heights.max()), 1), max(int(self._counts.max()), 1)
        self.values = np.full(self.size, v.BLANK)
        """The value of each constant, and of each formula that is known to be the same in every trial."""
        self.owners = np.zeros(self.size, np.int32)
        """The unit that gives each cell, or 0 for a constant."""
        for first, (rows, columns), own in zip(self._firsts, constants, book.sheets, strict=False):
            if own.cells:
                self.values[self._starts[first + columns] + rows] = v.from_grid(
                    [list(own.undecoded().values())]
                ).ravel()

    def add_column(self, height: int) -> int:
        """Return a new column of the hidden sheet."""
        self._heights = np.append(self._heights[:-1], [height, 0])
        self._starts = np.append(self._starts[:-1], [self.size, 0])
        self._counts[-1] += 1
        self.size += height
        if self.size > len(self.values):
            self.values = np.append(self.values, np.full(self.size, v.BLANK))
            self.owners = np.append(self.owners, np.zeros(self.size, np.int32))
        return int(self._counts[-1]) - 1

    def slots(self, corners: Places, height: int = 1, width: int = 1) -> Places:
        """Return the slots of rows × columns × lanes, for areas whose sheet, top and left are the first three rows."""
        if corners.shape[1:] == (1,) and height == 1 == width:
            return np.array([[[self.slot(*corners[:3, 0].tolist())]]])
        sheet, top, left = corners[:3]
        lanes = (1,) * top.ndim
        columns = self._firsts[sheet] + np.minimum(left + np.arange(width).reshape(-1, *lanes), self._counts[sheet])
        rows = top + np.arange(height).reshape(-1, 1, *lanes)
        return (self._starts[columns] + rows) * (rows < self._heights[columns])

    def slots_of(self, area: Area) -> Places:
        """Return the slots of an area's rows × columns."""
        size = self.ending(area.height, area.width)
        require_size(*size)
        return self.slots(np.array(area)[:, None], *size)[:, :, 0]

    def slots_in(self, areas: Places) -> Iterator[tuple[Places, Places]]:
        """Yield the places of some of these areas at a time, with a column for each of its slots that may be in use."""
        for places in v.grouped(areas[3] << 20 | areas[4]):
            height, width = self.ending(*areas[3:, places[0]].tolist())
            for part in np.array_split(places, min(len(places), 1 + len(places) * height * width // ROOM)):
                rows = max(min(height, self.rows_in_use(areas[:, part], width)), 1)
                yield part, self.slots(areas[:, part], rows, width).reshape(-1, len(part))

    def slot(self, sheet: int, row: int, column: int) -> int:
        place = self._firsts.item(sheet) + min(column, self._counts.item(sheet))
        return self._starts.item(place) + row if row < self._heights.item(place) else 0

    def ending(self, height: int, width: int) -> tuple[int, int]:
        """Whole columns and rows end where the workbook does. All end alike, so that they still line up."""
        return (
            min(height, self._extent[0]) if height > MAX_ROWS - 2**10 else height,
            min(width, self._extent[1]) if width > MAX_COLUMNS - 2**6 else width,
        )

    def trimmed(self, area: Area) -> Area:
        return Area(*area[:3], *self.ending(area.height, area.width))

    def rows_in_use(self, corners: Places, width: int) -> int:
        """Return the most rows from the top of any of these areas to the last cell in use below it."""
        sheet, top, left = corners[:3]
        steps = np.arange(min(width, self._extent[1]))[:, None]
        return int((self._heights[self._firsts[sheet] + np.minimum(left + steps, self._counts[sheet])] - top).max())

    def cells_at(self, slots: Places) -> Places:
        """Return the sheet, row and column of each slot, as three rows."""
        in_use = np.flatnonzero(self._heights)
        place = in_use[np.searchsorted(self._starts[in_use], slots, side="right") - 1]
        sheet = np.searchsorted(self._firsts, place, side="right") - 1
        return np.array([sheet, slots - self._starts[place], place - self._firsts[sheet]])


def _places_of(cells: Any) -> NDArray[np.intp]:
    """Return the rows and the columns of a sheet's constants."""
    return np.fromiter(itertools.chain.from_iterable(cells), np.intp, 2 * len(cells)).reshape(-1, 2).T
