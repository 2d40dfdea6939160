"""Reads the constants and formulas of one worksheet."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from xlrisk.errors import RangeError

from ..cells import Cell, CellError
from ..cells.values import ERROR_CODES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from ..xlsx.area import Area, area_named, column_name, position
from ..xlsx.streaming import namespace
from ..xlsx.strings import Escaped, string_of, unescaped
from .model.book import Book, Formula
from .model.sharing import Trees
from .model.values import serial

_new = tuple.__new__
"""It makes a named tuple in half the time."""


class SheetReader:
    """A `SheetReader` fills one sheet of a book. `texts` are the workbook's shared strings."""

    def __init__(
        self, book: Book, number: int, texts: list[str | Escaped], date_styles: set[str], trees: Trees
    ) -> None:
        self.book, self.number, self.sheet = book, number, book.sheets[number]
        self.texts, self.date_styles, self.trees = texts, date_styles, trees
        self.constants: dict[tuple[int, int], Cell | Escaped] = {}
        self.shared: dict[str | None, Formula] = {}
        self.followers: list[tuple[Formula, str | None]] = []
        self.covered: set[tuple[int, int]] = set()
        self.columns: dict[str, int] = {}
        self.row = -1

    def read(self, pieces: Iterable[Element]) -> None:
        for piece in pieces:
            self._read_rows(piece)
        for formula, group in self.followers:
            formula.text, formula.tree = self.shared[group].text, self.shared[group].tree
        self.sheet.fill(self.constants)

    def _read_rows(self, piece: Element) -> None:
        """Numbers and plain formulas are read in the loop itself, to save a call for each."""
        row_tag, cell_tag, formula_tag, value_tag = (namespace(piece) + tag for tag in ("row", "c", "f", "v"))
        constants, covered, columns, date_styles = self.constants, self.covered, self.columns, self.date_styles
        number, formulas, tree_of = self.number, self.book.formulas, self.trees.of
        for line in piece.iter(row_tag):
            self.row = row = int(line.get("r", self.row + 2)) - 1
            if line.get("hidden") in ("1", "true"):
                self.sheet.hidden_rows.add(row)
            column, digits, is_outside = -1, str(row + 1), not 0 <= row < MAX_ROWS
            for cell in line:
                if cell.tag != cell_tag:
                    continue
                if (name := cell.get("r")) is None:
                    column += 1
                elif (letters := name.removesuffix(digits)) in columns and letters != name and not is_outside:
                    column = columns[letters]
                else:
                    column = position(name)[1]
                    columns[column_name(column)] = column
                if not len(cell):
                    continue
                if is_outside or column >= MAX_COLUMNS:
                    raise ValueError(f"row {row + 1} of {self.sheet.name} is outside the sheet")
                kind = cell.get("t", "n")
                if kind == "d" or (date_styles and cell.get("s") in date_styles):
                    self.sheet.dates.add((row, column))
                if covered and (row, column) in covered:
                    continue
                tag = (source := cell[0]).tag
                if tag == value_tag and len(cell) == 1:
                    text = source.text
                    if (value := float(text) if kind == "n" and text else self._constant(cell, kind, text)) is not None:
                        constants[row, column] = value
                elif tag == formula_tag and (text := source.text) and source.get("t") is None:
                    text = unescaped(text) if "_x" in text else text
                    area, tree = _new(Area, (number, row, column, 1, 1)), tree_of(text, row, column)
                    formulas.append(Formula(area, text, tree))
                elif (found := cell.find(formula_tag)) is not None and (
                    found.text or found.get("t") in ("shared", "dataTable")
                ):
                    self._add_formula(found, Area(number, row, column), cell)
                elif (value := self._constant(cell, kind, cell.findtext(value_tag))) is not None:
                    constants[row, column] = value

    def _constant(self, cell: Element, kind: str, text: str | None) -> Cell | Escaped:
        if kind == "inlineStr":
            return next((string_of(item) for item in cell if item.tag.rpartition("}")[2] == "is"), "")
        if not text:
            return None
        if kind == "s":
            return self.texts[int(text)]
        if kind == "n":
            return float(text)
        if kind == "b":
            return text.strip() in ("1", "true")
        if kind == "e":
            return CellError(text if text in ERROR_CODES else "#VALUE!")
        if kind == "d" and "-" in text:
            return serial(datetime.datetime.fromisoformat(text), self.book.epoch_1904)
        return unescaped(text)

    def _add_formula(self, source: Element, area: Area, cell: Element) -> None:
        kind = source.get("t")
        text = _data_table(source) if kind == "dataTable" else unescaped(source.text or "")
        formula = self.book.add(Formula(area, text, self.trees.of(text, area.top, area.left) if text else ""))
        if kind == "shared" and text:
            self.shared[source.get("si")] = formula
        elif kind == "shared":
            self.followers.append((formula, source.get("si")))
        elif kind in ("array", "dataTable"):
            if (extent := source.get("ref")) is not None and extent != area.a1:
                formula.area = area.span(area_named(self.number, extent))
            formula.kind, formula.saved_area = ("spill", formula.area) if "cm" in cell.attrib else ("array", None)
            if formula.area[:3] != area[:3] or formula.area.height * formula.area.width + len(self.covered) > MAX_CELLS:
                raise RangeError(f"the array at {self.book.address(area)} is too large or misplaced; enter it again")
            self.covered.update(formula.area.cells())


def _data_table(source: Element) -> str:
    """Return the formula as Excel shows it: TABLE(row input cell, column input cell)."""
    first, second = source.get("r1", "#REF!"), source.get("r2", "#REF!")
    if source.get("dt2D") in ("1", "true"):
        return f"TABLE({first},{second})"
    return f"TABLE({first},)" if source.get("dtr") in ("1", "true") else f"TABLE(,{first})"
