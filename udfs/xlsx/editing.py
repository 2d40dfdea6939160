"""Edits to a workbook as a whole, with what Excel needs in order to open it afterwards: sheets, names and file type."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from ..system.files import atomic_output
from .markup import root
from .package import CONTENT_TYPES, Package

WORKSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_WORKBOOK_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}

_FORMULA_CELL = re.compile(r"""<(\w+:|)c\s[^>]*?\br\s*=\s*["'](\w+)[^>]*>\s*<\1f\b([^>]*)""")


def add_sheet(package: Package, name: str, part: str, xml: str, state: str | None = None) -> None:
    """Add `xml` as the new `part`, and list it as the last sheet. `state` may be "hidden"."""
    main = package.workbook
    book = root(package[main])
    # The strict form of the format has another namespace.
    space = next(key[1:-3] for key in package.tree(main).findall("{*}sheets/{*}sheet")[0].attrib if key.endswith("}id"))
    package[part] = xml
    package.declare(part, WORKSHEET_TYPE)
    key, sheets = package.relate(main, f"{space}/worksheet", part), book["sheets"]
    number = 1 + max(int(sheet.get("sheetId") or 0) for sheet in sheets.children())
    link = {"xmlns:r": None if book.get("xmlns:r") == space else space, "r:id": key}
    package[main] = sheets.appended(sheets.new("sheet", "", name=name, sheetId=str(number), state=state, **link))


def change_sheet(package: Package, part: str, change: Callable[[str], str]) -> None:
    """Replace the XML of a sheet with what `change` makes of it.

    Excel takes it for damage if its list of formula cells names one that is gone. With no list, it makes one.
    """
    old = package[part]
    package[part] = new = change(old)
    if package.related(package.workbook, "calcChain") and _formula_cells(old) - _formula_cells(new):
        package.drop_related(package.workbook, "calcChain")


def define_name(package: Package, name: str, extent: str, sheet: int | None = None) -> None:
    """Define a name, or define it anew. `extent` is XML text, and `sheet` is the place of the name's owner."""
    book, owner = root(package[package.workbook]), None if sheet is None else str(sheet)
    entry = book.new("definedName", extent, name=name, localSheetId=owner)
    if names := book.child("definedNames"):
        others = (
            old.source
            for old in names.children()
            if ((old.get("name") or "").lower(), old.get("localSheetId")) != (name.lower(), owner)
        )
        package[package.workbook] = names.replaced(names.changed("".join(others) + entry))
    else:
        before = ("sheets", "functionGroups", "externalReferences")
        package[package.workbook] = book.inserted(book.new("definedNames", entry), after=before)


def set_file_type(package: Package, suffix: str) -> None:
    """Give the workbook the content type of an ".xlsx" or an ".xlsm" file. Excel opens no .xlsx that has macros."""
    package.substitute(CONTENT_TYPES, r"application/vnd\.[\w.-]+\.main\+xml", _WORKBOOK_TYPES[suffix])
    if suffix == ".xlsx":
        package.drop_related(package.workbook, "vbaProject")


def save_as(package: Package, target: Path) -> None:
    """Write the edited workbook whole or not at all. Its content type follows the ending, as Excel demands."""
    suffix = target.suffix.lower()
    if suffix != package.path.suffix.lower() and suffix in _WORKBOOK_TYPES:
        set_file_type(package, suffix)
    with atomic_output(target, package.path) as temporary:
        package.save(temporary)


def _formula_cells(xml: str) -> set[tuple[str, str]]:
    """Return each cell that has a formula, with the formula's attributes, which give the cells of an array."""
    return {(found[2], found[3].rstrip("/ ")) for found in _FORMULA_CELL.finditer(xml)}
