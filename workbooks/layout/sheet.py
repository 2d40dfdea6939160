"""Writes values, formulas and names so that Excel, Calc and the engine all read them alike."""

from __future__ import annotations

import re
import textwrap
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range_abs

from .file import BookFile

_NEWER = re.compile(r"(?<![\w.])([A-Z]+(?:\.[A-Z]+)+|IFNA)\(")
"""The functions of Excel 2010 and later that the examples use. A file stores them with a prefix."""


class Sheet:
    """Rows and columns count from 0. Column A is a margin."""

    def __init__(self, book: BookFile, name: str, title: str, subtitle: str) -> None:
        self.book, self.name = book, name
        self.cells = book.file.add_worksheet(name)
        self.cells.hide_gridlines(2)
        self.cells.set_column(0, 0, 1.5)
        self.cells.set_landscape()
        self.cells.set_paper(9)
        self.cells.set_margins(0.4, 0.4, 0.4, 0.4)
        self.cells.fit_to_pages(1, 0)
        self.cells.set_row(0, 32)
        self.put(0, 1, title, "title")
        self.put(1, 1, subtitle, "subtitle")

    def put(self, row: int, column: int, value: Any, style: str, number: str = "General") -> None:
        """Text that starts with = is a formula. One that calls the add-in is stored as an array of one cell."""
        if not (isinstance(value, str) and value.startswith("=")):
            self.cells.write(row, column, value, self.book.style(style, number))
        elif "XR_" in value:
            self.put_array(row, column, value, [[self.book.style(style, number)]])
        else:
            self.cells.write_formula(row, column, _stored(value), self.book.style(style, number))

    def put_array(self, row: int, column: int, formula: str, formats: list[list[Any]]) -> None:
        """An array over its full range: Calc and Excel 2019 do not spill, and newer Excel then inserts no @."""
        last = (row + len(formats) - 1, column + len(formats[0]) - 1)
        self.cells.write_dynamic_array_formula(row, column, *last, _stored(formula), formats[0][0])
        for i, line in enumerate(formats):
            for j, form in enumerate(line):
                if i or j:
                    self.cells.write_number(row + i, column + j, 0, form)

    def put_across(self, row: int, first: int, last: int, text: str, style: str) -> None:
        """Text over several columns, which is never read as a formula."""
        if last > first:
            self.cells.merge_range(row, first, row, last, "", self.book.style(style))
        self.cells.write_string(row, first, text, self.book.style(style))

    def define(self, name: str, row: int, column: int, rows: int = 1, columns: int = 1) -> None:
        cells = xl_range_abs(row, column, row + rows - 1, column + columns - 1)
        self.book.define(name, f"={quote_sheetname(self.name)}!{cells}")


def lines(text: str, width: float) -> int:
    """How many lines wrapped text takes. Spreadsheets do not fit a row's height to merged cells themselves."""
    return sum(max(len(textwrap.wrap(part, int(width))), 1) for part in text.split("\n"))


def _stored(formula: str) -> str:
    return _NEWER.sub(r"_xlfn.\1(", formula)
