"""A sheet of long named columns: draws, data, or the points of a chart."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from .file import BookFile
from .outline import Block
from .sheet import Sheet, lines
from .styles import FOUR

GROUP, RECIPE, HEADER, TOP = 3, 4, 5, 6
WIDTH = 12.5


class Columns(Sheet):
    """Groups of columns from left to right. Above each column's header is how it is made, in words or symbols."""

    def __init__(self, book: BookFile, name: str, subtitle: str) -> None:
        super().__init__(book, name, name, subtitle)
        self.cells.freeze_panes(TOP, 0)
        self.cells.repeat_rows(GROUP, HEADER)
        self.cells.set_row(2, 6)
        self.column, self.rows = 1, 0
        self._title = ""
        self._places: dict[str, int] = {}
        self._lines = {RECIPE: 1, HEADER: 1}

    def group(self, title: str, rows: int) -> None:
        """Start a group of columns with this many rows."""
        if self.column > 1:
            self.cells.set_column(self.column, self.column, 2.5)
            self.column += 1
        self._title, self.rows = title, rows

    def array(self, titles: Mapping[str, str], formula: str, number: str | list[str] = FOUR, recipe: str = "") -> None:
        """Columns, by name and title, that one array formula fills."""
        numbers = [number] * len(titles) if isinstance(number, str) else number
        self.put_array(TOP, self.column, formula, [[self.book.style("plain", each) for each in numbers]] * self.rows)
        self._start(titles, recipe or formula[1:].partition("(")[0])
        self.book.outline.columns |= dict.fromkeys(titles, Block(titles, formula, number, recipe, self.rows))

    def headed(self, names: Sequence[str], formula: str, number: str = FOUR) -> None:
        """Columns that one array formula fills together with their header."""
        first = self.column
        self._start(dict.fromkeys(names, " " * 20), formula[1:].partition("(")[0])
        styles = [self.book.style("header"), *[self.book.style("plain", number)] * self.rows]
        self.put_array(HEADER, first, formula, [[style] * len(names) for style in styles])

    def whole(self, name: str, title: str, formula: str, number: str = FOUR, recipe: str = " ") -> None:
        """A column computed from other named columns by one array formula, which reads as the mathematics does."""
        self.array({name: title}, formula, number, recipe)

    def each(
        self, name: str, title: str, formula: str, number: str = FOUR, recipe: str = "", first: Any = None
    ) -> None:
        """A formula filled down, after `first` if that is given.

        `[x]` stands for the cell of column x in the same row, and `[x-1]` and `[x+1]` for those above and below it.
        """
        self._places[name] = self.column
        for row in range(TOP, TOP + self.rows):
            content = first if row == TOP and first is not None else formula
            self.put(row, self.column, self._located(content, row), "plain", number)
        self._start({name: title}, recipe)
        self.book.outline.columns[name] = Block({name: title}, formula, number, recipe, self.rows)

    def empty(self, name: str, title: str, number: str, recipe: str, width: float) -> None:
        """A column for the reader to fill."""
        self._start({name: title}, recipe, width)
        column = self._places[name]
        self.put(RECIPE, column, recipe, "step")
        self.cells.set_column(column, column, width, self.book.style("plain", number))

    def values(
        self,
        name: str,
        title: str,
        values: Iterable[Any],
        number: str = "General",
        recipe: str = "",
        style: str = "plain",
        width: float = WIDTH,
    ) -> None:
        """A column of constants, or of formulas that differ from row to row."""
        self._places[name] = self.column
        for row, value in enumerate(values, TOP):
            self.put(row, self.column, self._located(value, row), style, number)
        self._start({name: title}, recipe, width)

    def histogram(self, name: str, title: str, data: str, middle: str, width: str) -> None:
        """The share of `data` that falls in each bin, given the column of their middles and their width."""
        inside = f"({data}>[{middle}]-{width}/2)*({data}<=[{middle}]+{width}/2)"
        self.each(name, title, f"=SUMPRODUCT({inside})/ROWS({data})", "0.0%")

    def reserve(self, *names: str) -> None:
        """Announce the next columns, so that a formula may refer to one on its right."""
        self._places |= {name: self.column + i for i, name in enumerate(names)}

    def span(self, name: str, first: str, last: str, header: bool = False, rows: int | None = None) -> None:
        """Name the block from one column of this group to another, or its first rows."""
        left, right = self._places[first], self._places[last]
        self.define(name, TOP - header, left, (self.rows if rows is None else rows) + header, right - left + 1)

    def part(self, name: str, column: str, skip: int, rows: int) -> None:
        """Name some rows of a column."""
        self.define(name, TOP + skip, self._places[column], rows)

    def _located(self, content: Any, row: int) -> Any:
        def cell(match: re.Match[str]) -> str:
            return f"{xl_col_to_name(self._places[match[1]])}{row + 1 + int(match[2] or 0)}"

        return re.sub(r"\[(\w+)([-+]\d+)?\]", cell, content) if isinstance(content, str) else content

    def _start(self, titles: Mapping[str, str], recipe: str, width: float = WIDTH) -> None:
        last = self.column + len(titles) - 1
        self.cells.set_column(self.column, last, width)
        self.put_across(RECIPE, self.column, last, recipe, "recipe")
        self._grow(RECIPE, lines(recipe, 1.2 * width * len(titles)), 12.5)
        for name, title in titles.items():
            self.put(GROUP, self.column, self._title or None, "group")
            self.put(HEADER, self.column, title, "header")
            self._grow(HEADER, lines(title, width), 15)
            self.define(name, TOP, self.column, self.rows)
            self._places[name] = self.column
            self._title = ""
            self.column += 1

    def _grow(self, row: int, needed: int, height: float) -> None:
        self._lines[row] = max(self._lines[row], needed)
        self.cells.set_row(row, height * self._lines[row] + 3)
