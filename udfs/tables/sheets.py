"""The stored values of one sheet of a workbook."""

from __future__ import annotations

import contextlib
import datetime
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xlrisk.checks import show, suggest
from xlrisk.errors import InputError

from ..cells import CellError
from ..cells.ranges import as_number, is_gap
from ..cells.values import ERROR_CODES, MAX_CELLS
from ..xlsx.guards import check_package
from .layout import Lines


def read(path: Path, name: str | None) -> Lines:
    """The sheet of that name; with no name, the only visible one that holds a table of numbers."""
    check_package(path)
    with _opened(path, values=True) as book:
        sheet = _named(book, name) if name else _only_table(book, path)
        lines = {number: [_cell(value) for value in row] for number, row in _rows(sheet)}
        title = sheet.title
    if any(None in cells or not cells for cells in lines.values()):
        with _opened(path, values=False) as book:
            _require_values(book[title], lines)
    return {number: [None if cell == "" else cell for cell in cells] for number, cells in lines.items()}


@contextlib.contextmanager
def _opened(path: Path, values: bool) -> Iterator[Any]:
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)
        except InputError:
            raise
        except (zipfile.BadZipFile, SyntaxError, KeyError, ValueError, TypeError, IndexError, OSError) as error:
            raise InputError(f"the workbook is damaged ({show(error)}); open it and save it again as .xlsx") from None


def _named(book: Any, name: str) -> Any:
    sheets = {sheet.title.lower(): sheet for sheet in book.worksheets}
    if name.strip("'").lower() not in sheets:
        raise InputError(f"there is no sheet {show(name)}; {suggest(name, [s.title for s in book.worksheets])}")
    return sheets[name.strip("'").lower()]


def _only_table(book: Any, path: Path) -> Any:
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or book.worksheets
    if len(visible) == 1:
        return visible[0]
    sizes = {
        sheet.title: sum(
            any(not is_gap(cell) and as_number(cell) is not None for cell in row)
            for _, row in itertools.islice(_rows(sheet), 1000)
        )
        for sheet in visible
    }
    # A cover or notes sheet may hold a number or two.
    tables = [title for title, rows in sizes.items() if rows > 2] or [title for title, rows in sizes.items() if rows]
    if len(tables) != 1:
        found = ", ".join(map(show, tables or sizes))
        raise InputError(f"the table may be on any of the sheets {found}; name one, as in {path.name}#SHEET")
    return book[tables[0]]


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row) or 1
        if cells > MAX_CELLS:
            raise InputError(f"the sheet has over {MAX_CELLS:,} cells; read it in Python, with pandas")
        yield number, row


def _require_values(formulas: Any, lines: Lines) -> None:
    """A program that does not calculate saves every formula with no value, and those must not pass for gaps."""
    from openpyxl.utils import get_column_letter

    places = [
        (number, j)
        for number, row in _rows(formulas)
        for j, content in enumerate(row)
        if (isinstance(content, str) and content.startswith("=")) or hasattr(content, "ref")
    ]
    if places and all(lines[number][j] is None for number, j in places):
        number, j = places[0]
        raise InputError(
            f"{get_column_letter(j + 1)}{number} is a formula with no stored value; "
            "save the workbook from a spreadsheet application, or run xlrisk recalc on it"
        )


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return CellError(value) if value in ERROR_CODES and value != "#N/A" else value.strip()
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, datetime.time | datetime.timedelta):
        return str(value)
    return float(value) if type(value) is int else value
