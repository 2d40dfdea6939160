"""All that the buttons ask of an application. Excel and Calc each implement it; no logic lives behind it."""

from __future__ import annotations

import contextlib
import datetime
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

from ..cells import Grid
from ..xlsx.area import Area

Corners = tuple[str, int, int, int, int]
"""This is an area as the add-ins send and take it: sheet, top, left, bottom and right, from 1 and inclusive."""


class Reading(Protocol):
    """`Reading` is what can be learnt of a workbook without changing it."""

    def computes(self) -> bool:
        """Return whether XR_ formulas compute in this application. In Excel for macOS they do not."""

    def scratch_folder(self) -> Path:
        """Return an existing folder that both the application and Python may use."""

    def sheet_names(self) -> list[str]:
        """Return the name of every sheet, hidden ones too."""

    def selection(self) -> list[Area[str]]:
        """Return the selected areas, cut off below and to the right of the used range. A chart gives none."""

    def active_cell(self) -> Area[str]: ...

    def region(self, cell: Area[str]) -> Area[str]:
        """Return the block of filled cells around a cell, as Ctrl+* selects it."""

    def read(self, area: Area[str]) -> Grid:
        """Return the values as shown: None for an empty cell, a `CellError` for an error, ISO text for a date."""

    def save_copy(self, path: Path) -> None:
        """Write the workbook as it is on screen, in .xlsx format. The open workbook keeps its name and state."""


class Editing(Protocol):
    """`Editing` is every change that a button can make."""

    def write(self, area: Area[str], rows: Grid) -> None:
        """Set values, with None for an empty cell. Text stays text, even `=1+1`."""

    def freeze(self, areas: Sequence[Area[str]]) -> None:
        """Replace formulas by the values they show now, with no recalculation between areas. None cuts an array."""

    def add_sheets(self, path: Path, names: Sequence[str]) -> None:
        """Append every sheet of an .xlsx file, with its formats, formulas and charts, and show the first.

        They take these names, in order, none of which is in use. A hidden sheet stays hidden.
        """

    def store(self, sheet: str, name: str, rows: Grid, formulas: Sequence[tuple[int, int, str]]) -> None:
        """Fill a hidden sheet of xlrisk's own from A1, made or cleared first, and define a name for just those rows.

        Then enter the formulas, each with its row and column from 0, and written as in an .xlsx file.
        """

    def recalculate(self) -> None:
        """Recalculate what has changed, even if calculation is set to manual."""

    def open(self, path: Path) -> None:
        """Open another workbook."""


class Workbook(Reading, Editing, Protocol):
    """A `Workbook` is the one that was in front when the button was pressed."""


class Prompts(Protocol):
    """`Prompts` are the application's modal dialogs and its status bar."""

    def ask(self, question: str, default: str) -> str | None:
        """Return a line of text from the user, or None if they cancel."""

    def confirm(self, question: str) -> bool:
        """Ask for yes or no, with no as the default."""

    def tell(self, message: str) -> None: ...

    def progress(self, message: str) -> None:
        """Show a line in the status bar. Empty text gives the bar back."""


def to_corners(area: Area[str]) -> Corners:
    """Return an area in the add-ins' form, in built-in types, which are all that Calc's wire carries."""
    return str(area.sheet), int(area.top) + 1, int(area.left) + 1, int(area.bottom), int(area.right)


def from_corners(sheet: str, top: int, left: int, bottom: int, right: int) -> Area[str]:
    """Return the area that an add-in means."""
    return Area(sheet, top - 1, left - 1, bottom - top + 1, right - left + 1)


@contextlib.contextmanager
def scratch_file(book: Reading, name: str) -> Iterator[Path]:
    """Yield the place for a file that passes between Python and the application, and remove it afterwards."""
    with tempfile.TemporaryDirectory(prefix="xlrisk-", dir=book.scratch_folder(), ignore_cleanup_errors=True) as folder:
        yield Path(folder, name)


def date_text(serial: float) -> str:
    """Return a spreadsheet's date number as ISO text."""
    moment = datetime.datetime(1899, 12, 30) + datetime.timedelta(
        seconds=round(min(max(serial, 0), 2_958_465) * 86_400)
    )
    return moment.isoformat(" ").removesuffix(" 00:00:00")
