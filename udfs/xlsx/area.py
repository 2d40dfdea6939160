"""Rectangles of cells and their A1 names. Rows and columns count from 0."""

from __future__ import annotations

import functools
import re
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from ..cells.values import MAX_COLUMNS, MAX_ROWS

if TYPE_CHECKING:
    import typing_extensions

    # With this default, which `typing` takes only from Python 3.13, a bare `Area` has a sheet number.
    Sheet = typing_extensions.TypeVar("Sheet", bound=int | str, default=int)
else:
    Sheet = TypeVar("Sheet")

_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")


class Area(NamedTuple, Generic[Sheet]):
    """An `Area` is a rectangle of cells. The engine gives its sheet by number, and an `Area[str]` gives it by name."""

    sheet: Sheet
    top: int
    left: int
    height: int = 1
    width: int = 1

    @property
    def bottom(self) -> int:
        """Return the first row below the area."""
        return self.top + self.height

    @property
    def right(self) -> int:
        """Return the first column to the right of the area."""
        return self.left + self.width

    @property
    def is_cell(self) -> bool:
        return self.height == self.width == 1

    @property
    def is_on_sheet(self) -> bool:
        return 0 <= self.top < self.bottom <= MAX_ROWS and 0 <= self.left < self.right <= MAX_COLUMNS

    @property
    def a1(self) -> str:
        """Return the name of the cells without their sheet, such as `B2:D4`."""
        corner = cell_name(self.top, self.left)
        return corner if self.is_cell else f"{corner}:{cell_name(self.bottom - 1, self.right - 1)}"

    @property
    def fixed(self) -> str:
        """Return the absolute reference to the cells without their sheet, such as `$B$2:$D$4`."""
        return re.sub("([A-Z]+)", r"$\1$", self.a1)

    @property
    def address(self) -> str:
        """Return the cells of a named sheet as a message gives them, such as `My sheet!B2:D4`, with no quotes."""
        return f"{self.sheet}!{self.a1}"

    def cells(self) -> list[tuple[int, int]]:
        return [(row, column) for row in range(self.top, self.bottom) for column in range(self.left, self.right)]

    def span(self, other: Area[Sheet]) -> Area[Sheet]:
        """Return the smallest area that holds both, taking `other` to be on the same sheet."""
        top, left = min(self.top, other.top), min(self.left, other.left)
        return Area(self.sheet, top, left, max(self.bottom, other.bottom) - top, max(self.right, other.right) - left)

    def overlap(self, other: Area[Sheet]) -> Area[Sheet] | None:
        """Return the cells that both hold, taking `other` to be on the same sheet."""
        top, left = max(self.top, other.top), max(self.left, other.left)
        height, width = min(self.bottom, other.bottom) - top, min(self.right, other.right) - left
        return Area(self.sheet, top, left, height, width) if min(height, width) > 0 else None

    def meets(self, other: Area[Sheet]) -> bool:
        """Return whether the two are on one sheet and share a cell."""
        return self.sheet == other.sheet and self.overlap(other) is not None


@functools.cache
def column_number(letters: str) -> int:
    return functools.reduce(lambda number, letter: 26 * number + ord(letter) - 64, letters.upper(), 0) - 1


@functools.cache
def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def cell_name(row: int, column: int) -> str:
    return f"{column_name(column)}{row + 1}"


def position(name: str) -> tuple[int, int]:
    found = _CELL.fullmatch(name)
    if not found or not 0 < int(found[2]) <= MAX_ROWS or column_number(found[1]) >= MAX_COLUMNS:
        raise ValueError(f"{name[:20]} is not a cell")
    return int(found[2]) - 1, column_number(found[1])


def area_named(sheet: Sheet, name: str) -> Area[Sheet]:
    start, _, end = name.partition(":")
    return Area(sheet, *position(start)).span(Area(sheet, *position(end or start)))


def quoted(sheet: str) -> str:
    return "'" + sheet.replace("'", "''") + "'"
