"""Reads a workbook from its package."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree.ElementTree import Element

from xlrisk.errors import InputError, RangeError

from ..cells.values import MAX_CELLS
from ..system.garbage import no_collection
from ..system.progress import report
from ..xlsx.area import area_named
from ..xlsx.package import Package, link_id, opened
from ..xlsx.streaming import pieces
from ..xlsx.strings import string_of, unescaped
from .model.book import Book, Sheet, Table
from .model.sharing import Trees
from .sheet_reading import SheetReader

_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59)}


def read_book(path: Path) -> Book:
    """Return what a workbook holds. Formulas that are alike relative to their cells hold one tree, on any sheet."""
    with opened(path) as package, no_collection():
        root, related = package.tree(package.workbook), package.links(package.workbook)
        if not root.tag.endswith("workbook"):
            raise InputError(f"{path} is an Office file but not a workbook; name an .xlsx file")
        parts = dict(related.values())
        book = Book(epoch_1904=any(p.get("date1904") in ("1", "true") for p in root.iterfind("{*}workbookPr")))
        if any(settings.get("fullPrecision") in ("0", "false") for settings in root.iterfind("{*}calcPr")):
            book.notices.append("the workbook is set to precision as displayed, but xlrisk computes with all digits")
        large = [part for kind, part in related.values() if kind in ("worksheet", "sharedStrings") and part in package]
        progress = _Progress(sum(map(package.size, large)))
        strings = pieces(package[parts["sharedStrings"]], ".", progress.advance) if "sharedStrings" in parts else ()
        texts = [string_of(item) for piece in strings for item in piece]
        dates = _date_styles(package.tree(parts["styles"])) if "styles" in parts else set()
        trees = Trees()
        for entry in root.iterfind("{*}sheets/{*}sheet"):
            kind, part = related.get(link_id(entry), ("", ""))
            number = book.add_sheet(Sheet(unescaped(entry.attrib["name"]), part))
            if kind == "worksheet":
                xml = package[part]
                book.sheets[number].is_filtered = "filterColumn" in xml
                SheetReader(book, number, texts, dates, trees).read(pieces(xml, "{*}sheetData", progress.advance))
                _read_tables(book, number, package)
        for entry in root.iterfind("{*}definedNames/{*}definedName"):
            owner = int(entry.attrib["localSheetId"]) if "localSheetId" in entry.attrib else None
            book.define(entry.attrib["name"], entry.text or "#REF!", owner)
    if sum(formula.area.height * formula.area.width for formula in book.formulas) > 2 * MAX_CELLS:
        raise RangeError(f"the formulas of {path} fill more than {2 * MAX_CELLS:,} cells; make its arrays smaller")
    report("reading", progress.total, progress.total)
    return book


class _Progress:
    """It counts characters against a total of bytes, which is never less."""

    def __init__(self, total: int) -> None:
        self.done, self.total = 0, total
        self.advance(0)

    def advance(self, characters: int) -> None:
        self.done = min(self.done + characters, self.total)
        report("reading", self.done, self.total)


def _read_tables(book: Book, number: int, package: Package) -> None:
    for part in package.related(book.sheets[number].part, "table"):
        root = package.tree(part)
        book.sheets[number].is_filtered |= root.find(".//{*}filterColumn") is not None
        columns = [unescaped(c.attrib["name"]).lower() for c in root.iterfind("{*}tableColumns/{*}tableColumn")]
        headers, totals = int(root.get("headerRowCount", 1)), int(root.get("totalsRowCount", 0))
        area = area_named(number, root.attrib["ref"])
        book.tables[root.attrib["displayName"].lower()] = Table(area, columns, headers, totals)


def _date_styles(styles: Element) -> set[str]:
    formats = dict.fromkeys(_DATE_FORMATS, "d")
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        formats[int(entry.attrib["numFmtId"])] = re.sub(r'"[^"]*"|\[[^]]*\]|[\\_*].', "", entry.get("formatCode", ""))
    used = (formats.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(i) for i, code in enumerate(used) if re.search("[dy]", code, re.IGNORECASE)}
