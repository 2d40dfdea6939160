"""Numbers the sheets of a file as they will be numbered in the document that takes them in.

A sparkline or conditional format that Calc imports keeps the number of the sheet that it reads, and not its name.
"""

from __future__ import annotations

from pathlib import Path

from ..xlsx.editing import WORKSHEET_TYPE
from ..xlsx.markup import Element, root
from ..xlsx.package import OFFICE, Package, opened

_BLANK = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData/></worksheet>'


def pad(source: Path, target: Path, count: int) -> None:
    """Copy a workbook, with this many blank sheets before its own."""
    with opened(source) as package:
        _insert_blanks(package, count)
        package.save(target)


def _insert_blanks(package: Package, count: int) -> None:
    sheets, blanks = root(package[package.workbook])["sheets"], ""
    last = max(int(sheet.get("sheetId") or 0) for sheet in sheets.children())
    for number in range(last + 1, last + 1 + count):
        package[part := f"xl/worksheets/blank{number}.xml"] = _BLANK
        package.declare(part, WORKSHEET_TYPE)
        link = {"xmlns:r": OFFICE, "r:id": package.relate(package.workbook, f"{OFFICE}/worksheet", part)}
        blanks += sheets.new("sheet", "", name=f"xlrisk~{number}", sheetId=str(number), **link)
    book = root(sheets.replaced(sheets.changed(blanks + sheets.content)))

    def renumbered(element: Element) -> str | None:
        places = {name: old for name in ("localSheetId", "activeTab") if (old := element.get(name))}
        return (
            element.changed(None, **{name: str(int(old) + count) for name, old in places.items()}) if places else None
        )

    package[package.workbook] = book.replaced(book.rewritten(renumbered))
