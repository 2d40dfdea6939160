"""Reads a workbook from its package."""

from __future__ import annotations

import datetime
import io
import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from xlrisk.errors import InputError, RangeError

from ..cells import Cell, CellError
from ..cells.values import ERROR_CODES, MAX_CELLS
from ..xlsx.area import Area, area_named, position
from ..xlsx.package import Package, link_id, opened
from .model.book import Book, Formula, Sheet, Table
from .model.sharing import Trees
from .model.values import serial

_DATE_FORMATS = {*range(14, 18), 22, *range(27, 32), *range(34, 37), *range(50, 59)}
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def read_book(path: Path) -> Book:
    with opened(path) as package:
        root, related = package.tree(package.workbook), package.links(package.workbook)
        if not root.tag.endswith("workbook"):
            raise InputError(f"{path} is an Office file but not a workbook; name an .xlsx file")
        parts = dict(related.values())
        book = Book(epoch_1904=any(p.get("date1904") in ("1", "true") for p in root.iterfind("{*}workbookPr")))
        if any(settings.get("fullPrecision") in ("0", "false") for settings in root.iterfind("{*}calcPr")):
            book.notices.append("the workbook is set to precision as displayed, but xlrisk computes with all digits")
        texts = [_text(item) for item in package.tree(parts["sharedStrings"])] if "sharedStrings" in parts else []
        dates = _date_styles(package.tree(parts["styles"])) if "styles" in parts else set()
        trees = Trees()
        for entry in root.iterfind("{*}sheets/{*}sheet"):
            kind, part = related.get(link_id(entry), ("", ""))
            number = book.add_sheet(Sheet(_unescaped(entry.attrib["name"]), part))
            if kind == "worksheet":
                _SheetReader(book, number, texts, dates, trees).read(package[part])
                _read_tables(book, number, package)
        for entry in root.iterfind("{*}definedNames/{*}definedName"):
            owner = int(entry.attrib["localSheetId"]) if "localSheetId" in entry.attrib else None
            book.define(entry.attrib["name"], entry.text or "#REF!", owner)
    if sum(formula.area.height * formula.area.width for formula in book.formulas) > 2 * MAX_CELLS:
        raise RangeError(f"the formulas of {path} fill more than {2 * MAX_CELLS:,} cells; make its arrays smaller")
    return book


class _SheetReader:
    def __init__(self, book: Book, number: int, texts: list[str], date_styles: set[str], trees: Trees) -> None:
        self.book, self.number, self.sheet = book, number, book.sheets[number]
        self.texts, self.date_styles, self.trees = texts, date_styles, trees
        self.shared: dict[str | None, Formula] = {}
        self.followers: list[tuple[Formula, str | None]] = []
        self.covered: set[tuple[int, int]] = set()

    def read(self, xml: str) -> None:
        row, self.sheet.is_filtered = -1, "filterColumn" in xml
        for _, element in ElementTree.iterparse(io.StringIO(xml)):
            if element.tag.endswith("main}row"):
                space = element.tag[:-3]
                row, column = int(element.get("r", row + 2)) - 1, -1
                if element.get("hidden") in ("1", "true"):
                    self.sheet.hidden_rows.add(row)
                for cell in element.iterfind(space + "c"):
                    column = position(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                    if len(cell):
                        self.cell(cell, space, row, column)
                element.clear()
        for formula, group in self.followers:
            formula.text, formula.tree = self.shared[group].text, self.shared[group].tree

    def cell(self, cell: Element, space: str, row: int, column: int) -> None:
        if not Area(0, row, column).is_on_sheet:
            raise ValueError(f"row {row + 1} of {self.sheet.name} is outside the sheet")
        if cell.get("s") in self.date_styles or cell.get("t") == "d":
            self.sheet.dates.add((row, column))
        if (row, column) in self.covered:
            return
        source = cell.find(space + "f")
        if source is not None and (source.text or source.get("t") in ("shared", "dataTable")):
            self.formula(source, Area(self.number, row, column), spills="cm" in cell.attrib)
        elif (value := self.constant(cell, cell.findtext(space + "v"))) is not None:
            self.sheet.cells[row, column] = value

    def constant(self, cell: Element, text: str | None) -> Cell:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(_text(item) for item in cell.iterfind("{*}is"))
        if not text:
            return None
        if kind == "n":
            return float(text)
        if kind == "s":
            return self.texts[int(text)]
        if kind == "b":
            return text.strip() in ("1", "true")
        if kind == "e":
            return CellError(text if text in ERROR_CODES else "#VALUE!")
        if kind == "d" and "-" in text:
            return serial(datetime.datetime.fromisoformat(text), self.book.epoch_1904)
        return _unescaped(text)

    def formula(self, source: Element, cell: Area, spills: bool) -> None:
        kind, text = source.get("t"), _unescaped(source.text or "")
        if kind == "dataTable":
            text = _data_table(source)
        formula = self.book.add(Formula(cell, text, self.trees.of(text, cell.top, cell.left) if text else ""))
        if kind in ("array", "dataTable"):
            formula.area = cell.span(area_named(self.number, source.get("ref", cell.a1)))
            formula.kind, formula.saved_area = ("spill", formula.area) if spills else ("array", None)
            if formula.area[:3] != cell[:3] or formula.area.height * formula.area.width + len(self.covered) > MAX_CELLS:
                raise RangeError(f"the array at {self.book.address(cell)} is too large or misplaced; enter it again")
            self.covered.update(formula.area.cells())
        elif kind == "shared" and text:
            self.shared[source.get("si")] = formula
        elif kind == "shared":
            self.followers.append((formula, source.get("si")))


def _data_table(source: Element) -> str:
    """Return the formula as Excel shows it: TABLE(row input cell, column input cell)."""
    first, second = source.get("r1", "#REF!"), source.get("r2", "#REF!")
    if source.get("dt2D") in ("1", "true"):
        return f"TABLE({first},{second})"
    return f"TABLE({first},)" if source.get("dtr") in ("1", "true") else f"TABLE(,{first})"


def _read_tables(book: Book, number: int, package: Package) -> None:
    for part in package.related(book.sheets[number].part, "table"):
        root = package.tree(part)
        book.sheets[number].is_filtered |= root.find(".//{*}filterColumn") is not None
        columns = [_unescaped(c.attrib["name"]).lower() for c in root.iterfind("{*}tableColumns/{*}tableColumn")]
        headers, totals = int(root.get("headerRowCount", 1)), int(root.get("totalsRowCount", 0))
        area = area_named(number, root.attrib["ref"])
        book.tables[root.attrib["displayName"].lower()] = Table(area, columns, headers, totals)


def _date_styles(styles: Element) -> set[str]:
    formats = dict.fromkeys(_DATE_FORMATS, "d")
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        formats[int(entry.attrib["numFmtId"])] = re.sub(r'"[^"]*"|\[[^]]*\]|[\\_*].', "", entry.get("formatCode", ""))
    used = (formats.get(int(style.get("numFmtId", 0)), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(i) for i, code in enumerate(used) if re.search("[dy]", code, re.IGNORECASE)}


def _text(item: Element) -> str:
    return _unescaped("".join(part.text or "" for part in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text
