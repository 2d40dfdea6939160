"""Adds a report's sheet, with its charts and formats, to a workbook that is otherwise left as it is.

No library adds to a workbook without rewriting it, and openpyxl would lose charts, controls and stored values.
"""

from __future__ import annotations

import itertools
import re

from xlrisk.errors import InputError

from .markup import Element, root
from .package import Package
from .writing import CONTENT_TYPES, appended, with_name, with_sheet

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_SHEET = "xl/worksheets/sheet1.xml"
_LISTS = {"fonts": "fontId", "fills": "fillId", "borders": "borderId", "cellXfs": "s"}
"""The lists of styles, each with the attribute that points into it."""


def can_take_a_sheet(book: Package) -> bool:
    """The strict form of the format has other namespaces, and a workbook with no styles has nowhere for ours."""
    styles = dict(book.related(book.workbook).values()).get("styles")
    if not styles or not book.tree(book.workbook).tag.startswith(f"{{{_MAIN}}}"):
        return False
    lists = root(book.text(styles)).children(*_LISTS)
    return {entries.tag for entries in lists if any(entries.children())} == set(_LISTS)


def sheet_names(book: Package) -> list[str]:
    return [sheet.attrib["name"] for sheet in book.tree(book.workbook).iterfind("{*}sheets/{*}sheet")]


def grafted(book: Package, report: Package) -> dict[str, str]:
    """The parts of `book` that change or are new. `report` is from XlsxWriter, with one sheet whose name is free."""
    if not can_take_a_sheet(book):
        raise InputError("the workbook cannot take a sheet; save it as an Excel Workbook (.xlsx), not Strict Open XML")
    main = book.workbook
    stem = next(f"xlrisk{i}_" for i in itertools.count(1) if not any(f"xlrisk{i}_" in name for name in book.names))

    def renamed(text: str) -> str:
        return re.sub(r"/((?:sheet|drawing|chart)\d+\.xml)", rf"/{stem}\1", text)

    taken = [name for name in report.names.values() if re.match(r"xl/(worksheets|drawings|charts)/", name)]
    parts = {renamed(name): (renamed if name.endswith(".rels") else str)(report.text(name)) for name in taken}
    styles = dict(book.related(main).values())["styles"]
    parts[styles], first_style = _merged_styles(book.text(styles), report.text("xl/styles.xml"))
    parts[renamed(_SHEET)] = _standing_alone(report, first_style)

    parts |= with_sheet(book, sheet_names(report)[0], renamed(_SHEET))
    for entry in report.tree(CONTENT_TYPES).iterfind("{*}Override"):
        name, kind = entry.attrib["PartName"], entry.attrib["ContentType"]
        if name[1:] in taken and name[1:] != _SHEET:
            parts[CONTENT_TYPES] = appended(parts[CONTENT_TYPES], "Override", PartName=renamed(name), ContentType=kind)
    for names in root(report.text(report.workbook)).children("definedNames"):
        for area in names.children():
            parts[main] = with_name(parts[main], area.get("name") or "", area.content, len(sheet_names(book)))
    return parts


def _standing_alone(report: Package, first_style: int) -> str:
    """The sheet with its text inline, its styles at their new places, and not selected beside the user's own."""
    strings = [item.content for item in root(report.text("xl/sharedStrings.xml")).children("si")]
    sheet = report.text(_SHEET).replace(' tabSelected="1"', "")
    sheet = re.sub(r'(<c r="\w+" s=")(\d+)', lambda cell: f"{cell[1]}{int(cell[2]) + first_style}", sheet)
    return re.sub(r't="s"><v>(\d+)</v>', lambda cell: f't="inlineStr"><is>{strings[int(cell[1])]}</is>', sheet)


def _merged_styles(styles: str, ours: str) -> tuple[str, int]:
    """Our fonts, fills, borders, number formats and cell formats after the workbook's own; and where the last begin."""
    book = root(styles)
    # An entry that offers a choice of forms, as some programs write, counts once.
    first = {pointer: len(list(book[tag].children())) for tag, pointer in _LISTS.items()}
    shift = max([163, *map(int, re.findall(r"""numFmtId\s*=\s*["'](\d+)""", styles))]) - 163

    def moved(entry: Element) -> str:
        places = {name: int(old) + first[name] for name in first if (old := entry.get(name))}
        if (number_format := int(entry.get("numFmtId") or 0)) > 163:
            places["numFmtId"] = number_format + shift
        text = entry.changed(None, **{name: str(place) for name, place in places.items()})
        return re.sub(r"<(/?)", rf"<\g<1>{book.prefix}", text)

    for entries in root(ours).children("numFmts", *_LISTS):
        if not root(styles).child(entries.tag):
            styles = root(styles).inserted(book.new(entries.tag), after=())
        old, added = root(styles)[entries.tag], list(map(moved, entries.children()))
        count = len(list(old.children())) + len(added)
        styles = old.replaced(old.changed(old.content + "".join(added), count=str(count)))
    return styles, first["s"]
