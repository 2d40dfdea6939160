"""Adds a report's sheet, with its charts and formats, to a workbook that is otherwise left as it is.

No library adds to a workbook without rewriting it, and openpyxl would lose charts, controls and stored values.
"""

from __future__ import annotations

import itertools
import re

from xlrisk.errors import InputError

from .editing import add_sheet, define_name
from .markup import Element, root
from .package import CONTENT_TYPES, Package

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_SHEET = "xl/worksheets/sheet1.xml"
_LISTS = {"fonts": "fontId", "fills": "fillId", "borders": "borderId", "cellXfs": "s"}
"""The lists of styles, each with the attribute that points into it."""


def can_take_a_sheet(book: Package) -> bool:
    """The strict form of the format has other namespaces, and a workbook with no styles has nowhere for ours."""
    styles = book.related(book.workbook, "styles")
    if not styles or not book.tree(book.workbook).tag.startswith(f"{{{_MAIN}}}"):
        return False
    lists = root(book[styles[-1]]).children(*_LISTS)
    return {entries.tag for entries in lists if any(entries.children())} == set(_LISTS)


def graft(book: Package, report: Package) -> None:
    """Add the sheet of `report` to `book`. `report` is from XlsxWriter, and has one sheet, whose name is free."""
    if not can_take_a_sheet(book):
        raise InputError("the workbook cannot take a sheet; save it as an Excel Workbook (.xlsx), not Strict Open XML")
    stem = next(f"xlrisk{i}_" for i in itertools.count(1) if not any(f"xlrisk{i}_" in part.lower() for part in book))

    def renamed(text: str) -> str:
        return re.sub(r"/((?:sheet|drawing|chart)\d+\.xml)", rf"/{stem}\1", text)

    taken = [part for part in report if re.match(r"xl/(worksheets|drawings|charts)/", part)]
    for part in taken:
        book[renamed(part)] = renamed(report[part]) if part.endswith(".rels") else report[part]
    styles, place = book.related(book.workbook, "styles")[-1], len(book.sheets())
    book[styles], first_style = _merged_styles(book[styles], report["xl/styles.xml"])
    add_sheet(book, next(iter(report.sheets())), renamed(_SHEET), _standing_alone(report, first_style))
    for entry in report.tree(CONTENT_TYPES).iterfind("{*}Override"):
        if (part := entry.attrib["PartName"][1:]) in taken and part != _SHEET:
            book.declare(renamed(part), entry.attrib["ContentType"])
    for names in root(report[report.workbook]).children("definedNames"):
        for area in names.children():
            define_name(book, area.get("name") or "", area.content, place)


def _standing_alone(report: Package, first_style: int) -> str:
    """Return the sheet with its text inline, its styles at their new places, and not selected beside the user's own."""
    strings = [item.content for item in root(report["xl/sharedStrings.xml"]).children("si")]
    sheet = report[_SHEET].replace(' tabSelected="1"', "")
    sheet = re.sub(r'(<c r="\w+" s=")(\d+)', lambda cell: f"{cell[1]}{int(cell[2]) + first_style}", sheet)
    return re.sub(r't="s"><v>(\d+)</v>', lambda cell: f't="inlineStr"><is>{strings[int(cell[1])]}</is>', sheet)


def _merged_styles(styles: str, ours: str) -> tuple[str, int]:
    """Return the workbook's styles with ours added to each list, and the place of our first cell format."""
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
