"""What a button would do to a workbook, as plain data, and the one function that does it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import assert_never

from ..cells import Grid
from ..xlsx.area import Area
from .workbook import Workbook, scratch_file


@dataclass(frozen=True)
class Write:
    """`Write` sets the values of an area. Text stays text."""

    area: Area[str]
    rows: Grid


@dataclass(frozen=True)
class Freeze:
    """`Freeze` replaces the formulas of the areas by the values that they show."""

    areas: Sequence[Area[str]]


@dataclass(frozen=True)
class AddSheets:
    """`AddSheets` appends the sheets of the .xlsx file `content` under `names`, none of which is in use."""

    content: bytes
    names: Sequence[str]


@dataclass(frozen=True)
class Store:
    """`Store` fills a hidden sheet of xlrisk's own with `rows`, and defines `name` for them."""

    sheet: str
    name: str
    rows: Grid
    formulas: Sequence[tuple[int, int, str]]
    """The row and column of each, from 0, and its text."""


@dataclass(frozen=True)
class Recalculate:
    """`Recalculate` brings the workbook up to date, even if calculation is set to manual."""


@dataclass(frozen=True)
class OpenExample:
    """`OpenExample` opens the user's own copy of the example with this file name, after making it if need be."""

    file: str


Edit = Write | Freeze | AddSheets | Store | Recalculate | OpenExample


@dataclass(frozen=True)
class Outcome:
    """An `Outcome` is all that a button has computed. Nothing has happened to the workbook yet."""

    edits: Sequence[Edit] = ()
    question: str = ""
    """If there is one, the user must say yes to it before the edits are applied."""
    message: str = ""
    """If there is one, the user is told it after the edits are applied."""


def apply(edits: Iterable[Edit], book: Workbook) -> None:
    """Perform the edits in order. If the application refuses one, the earlier ones stay and the rest are not made."""
    for edit in edits:
        match edit:
            case Write():
                book.write(edit.area, edit.rows)
            case Freeze():
                book.freeze(edit.areas)
            case AddSheets():
                with scratch_file(book, "xlrisk sheets.xlsx") as path:
                    path.write_bytes(edit.content)
                    book.add_sheets(path, edit.names)
            case Store():
                book.store(edit.sheet, edit.name, edit.rows, edit.formulas)
            case Recalculate():
                book.recalculate()
            case OpenExample():
                book.open(_users_examples() / edit.file)
            case _:
                assert_never(edit)


def _users_examples() -> Path:
    """Return the folder of the user's copies, after writing any that it lacks."""
    from xlrisk_workbooks.copies import write_examples

    documents = Path.home() / "Documents"
    folder = (documents if documents.is_dir() else Path.home()) / "xlrisk examples"
    write_examples(folder)
    return folder
