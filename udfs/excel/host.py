"""The buttons' `Workbook` in Excel. Each call goes as text to XlriskHost in vba/XlriskBook.bas, which does the work.

So Windows and macOS run the same code, and xlwings only carries strings between it and Python.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from xlrisk.errors import InputError

from ..buttons import presenter
from ..buttons.workbook import date_text, from_corners, to_corners
from ..cells import Cell, CellError, Grid
from ..xlsx.area import Area
from . import variants
from .quick_import import import_xlwings

_ON_MAC = sys.platform == "darwin"
_CELLS_A_CALL = 20_000
_LONGEST_MESSAGE = 1000
"""A message box cuts its text at about 1,024 characters."""


def press(button: str) -> None:
    """Run a button. XlriskRun in vba/XlriskPython.bas calls this."""
    excel = ExcelWorkbook(_connect())
    presenter.press(button, book=excel, prompts=excel)


def _connect() -> Callable[[str], str]:
    xw = import_xlwings()
    owner = next(argument for argument in sys.argv if argument.startswith("--wb=")).removeprefix("--wb=")
    macro = "'" + owner.replace("'", "''") + "'!XlriskHost"
    if _ON_MAC:
        # An add-in is not among a Mac's workbooks, and a dialog may stay open longer than Apple events wait.
        application = xw.apps.active.api
        return lambda request: application.run_VB_macro(macro, arg1=request, timeout=0)
    return xw.Book.caller().app.macro(macro)


class ExcelWorkbook:
    """An `ExcelWorkbook` is both the `Workbook` and the `Prompts` of a button."""

    def __init__(self, send: Callable[[str], str]) -> None:
        self._send = send
        self._name = ""
        self._name, computes, self._scratch, *self._active = self._call("pressed")
        self._computes = computes == "1"

    def computes(self) -> bool:
        return self._computes

    def scratch_folder(self) -> Path:
        return Path(self._scratch)

    def sheet_names(self) -> list[str]:
        return self._call("sheets")

    def selection(self) -> list[Area[str]]:
        return _areas(self._call("selection"))

    def active_cell(self) -> Area[str]:
        if not _areas(self._active):
            raise InputError("no cell is active; go to a worksheet and select one")
        return _areas(self._active)[0]

    def region(self, cell: Area[str]) -> Area[str]:
        return _areas(self._call("region", *to_corners(cell)))[0]

    def read(self, area: Area[str]) -> Grid:
        cells = [_decoded(field) for band in _bands(area) for field in self._call("read", *to_corners(band))]
        return [cells[start : start + area.width] for start in range(0, len(cells), area.width)]

    def save_copy(self, path: Path) -> None:
        self._call("copy", path)

    def write(self, area: Area[str], rows: Grid) -> None:
        for band in _bands(area):
            part = rows[band.top - area.top : band.bottom - area.top]
            self._call("write", *to_corners(band), *(_encoded(cell) for row in part for cell in row))

    def freeze(self, areas: Sequence[Area[str]]) -> None:
        self._call("freeze", *(field for area in areas for field in to_corners(area)))

    def add_sheets(self, path: Path, names: Sequence[str]) -> None:
        self._call("add", path, *names)

    def store(self, sheet: str, name: str, rows: Grid, formulas: Sequence[tuple[int, int, str]]) -> None:
        area = Area(sheet, 0, 0, len(rows), len(rows[0]))
        self._call("clear", sheet)
        self.write(area, rows)
        entered = ((*to_corners(Area(sheet, row, column))[1:3], text) for row, column, text in formulas)
        self._call("define", *to_corners(area), name, *(field for formula in entered for field in formula))

    def recalculate(self) -> None:
        self._call("recalculate")

    def open(self, path: Path) -> None:
        self._call("open", path)

    def ask(self, question: str, default: str) -> str | None:
        return self._call("ask", _brief(question), default)[0] or None

    def confirm(self, question: str) -> bool:
        return self._call("confirm", _brief(question)) == ["1"]

    def tell(self, message: str) -> None:
        self._call("tell", _brief(message))

    def progress(self, message: str) -> None:
        self._call("progress", message[:200])

    def _call(self, verb: str, *arguments: object) -> list[str]:
        fields = (str(field).replace("\\", "\\b").replace("\t", "\\t") for field in (verb, self._name, *arguments))
        reply = self._send("\t".join(fields))
        if not reply.startswith("+"):
            raise InputError(f"Excel refused: {reply[1:]}")
        return [re.sub(r"\\[bt]", lambda m: "\t" if m[0] == "\\t" else "\\", field) for field in reply[1:].split("\t")]


def _areas(fields: list[str]) -> list[Area[str]]:
    return [from_corners(fields[i], *map(int, fields[i + 1 : i + 5])) for i in range(0, len(fields) - 4, 5)]


def _bands(area: Area[str]) -> Iterator[Area[str]]:
    step = max(_CELLS_A_CALL // area.width, 1)
    for top in range(area.top, area.bottom, step):
        yield area._replace(top=top, height=min(step, area.bottom - top))


def _decoded(field: str) -> Cell:
    kind, text = field[:1], field[1:]
    if kind == "n":
        return sum(map(float, text.split()))
    if kind == "d":
        return date_text(float(text))
    if kind == "e":
        return variants.error_of(int(text))
    return text if kind == "s" else text == "1" if kind == "b" else None


def _encoded(cell: Cell) -> str:
    if isinstance(cell, CellError):
        return f"e{variants.ERROR_NUMBERS[cell.code]}"
    if isinstance(cell, bool):
        return f"b{cell:d}"
    return "" if cell is None else f"s{cell}" if isinstance(cell, str) else f"n{float(cell)!r}"


def _brief(message: str) -> str:
    return message if len(message) <= _LONGEST_MESSAGE else message[: _LONGEST_MESSAGE - 3] + "..."
