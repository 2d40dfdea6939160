"""The buttons' `Workbook` in Calc. Each call goes to the extension, where office/document.py does the work."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from xlrisk.errors import InputError

from ..buttons.workbook import Corners, from_corners, to_corners
from ..cells import Grid
from ..xlsx.area import Area, area_named
from .padding import pad
from .values import from_calc, to_calc


class CalcWorkbook:
    """A `CalcWorkbook` is both the `Workbook` and the `Prompts` of a button."""

    def __init__(self, ask: Callable[[Any], Any], scratch: Path, takes_padding: bool = True) -> None:
        """Without `takes_padding`, the extension is an early one that would add the blank sheets of a padded file."""
        self._ask, self._scratch, self._takes_padding = ask, scratch, takes_padding

    def computes(self) -> bool:
        return True

    def scratch_folder(self) -> Path:
        return self._scratch

    def sheet_names(self) -> list[str]:
        return self._call("sheet_names")

    def selection(self) -> list[Area[str]]:
        return [from_corners(*area) for area in self._call("selection")]

    def active_cell(self) -> Area[str]:
        return from_corners(*self._call("active_cell"))

    def region(self, cell: Area[str]) -> Area[str]:
        return from_corners(*self._call("region", to_corners(cell)))

    def read(self, area: Area[str]) -> Grid:
        return from_calc(self._call("read", to_corners(area)))

    def save_copy(self, path: Path) -> None:
        self._call("save_copy", str(path))

    def write(self, area: Area[str], rows: Grid) -> None:
        self._call("write", to_corners(area), to_calc(rows))

    def freeze(self, areas: Sequence[Area[str]]) -> None:
        self._call("freeze", [to_corners(area) for area in areas])

    def add_sheets(self, path: Path, names: Sequence[str]) -> None:
        with tempfile.TemporaryDirectory(dir=self.scratch_folder(), ignore_cleanup_errors=True) as folder:
            pad(path, padded := Path(folder) / path.name, len(self.sheet_names()) if self._takes_padding else 0)
            self._call("add_sheets", str(padded), list(names), list(_formulas(path, names)))

    def store(self, sheet: str, name: str, rows: Grid, formulas: Sequence[tuple[int, int, str]]) -> None:
        area = Area(sheet, 0, 0, len(rows), len(rows[0]))
        written = [(to_corners(Area(sheet, i, j)), text.removeprefix("="), False) for i, j, text in formulas]
        self._call("store", to_corners(area), name, to_calc(rows), written)

    def recalculate(self) -> None:
        self._call("recalculate")

    def open(self, path: Path) -> None:
        self._call("open", str(path))

    def ask(self, question: str, default: str) -> str | None:
        return self._call("ask", question, default)

    def confirm(self, question: str) -> bool:
        return self._call("confirm", question)

    def tell(self, message: str) -> None:
        self._call("tell", message)

    def progress(self, message: str) -> None:
        self._call("progress", message)

    def _call(self, verb: str, *arguments: Any) -> Any:
        done, result = self._ask((verb, *arguments))
        if not done:
            raise InputError(f"Calc refused: {result}")
        return result


def _formulas(path: Path, names: Sequence[str]) -> Iterator[tuple[Corners, str, bool]]:
    import openpyxl

    for sheet, name in zip(openpyxl.load_workbook(path).worksheets, names, strict=True):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            is_array = not isinstance(cell.value, str)
            area = area_named(name, cell.value.ref if is_array else cell.coordinate)
            text = cell.value.text if is_array else cell.value
            yield to_corners(area), text.removeprefix("="), is_array
