"""Mends the formulas that a values copy keeps: those of charts, sparklines, text boxes and conditional formats.

The copy has no defined names or tables, as they would clash with the originals. Each gives way to what it stands for.
"""

from __future__ import annotations

import functools
import html
import re

from ..cells import Cell
from ..engine.model import syntax
from ..engine.model.book import Formula
from ..engine.reading import read_book
from ..engine.run.calculation import Calculation
from ..engine.run.startup import referred
from ..xlsx import area as addresses
from ..xlsx.markup import root
from ..xlsx.package import Package
from .recalculation import Recalculation

_TOKEN = re.compile(
    rf""" {syntax.TEXT} | \#[A-Z/0]+[!?]?
    | (?:(?P<sheet>{syntax.QUOTED_SHEET}|(?:\[\d+])?[\w.]*)!)?
      (?: [A-Z]{{1,3}}:[A-Z]{{1,3}}(?![\w.(]) | \#REF! | (?P<word>[\w.\\?$]+)(?P<columns>{syntax.BRACKETS})? )""",
    re.VERBOSE,
)
_BROKEN = "#REF!"
"""What Excel itself leaves in a chart or a format whose cells are gone."""


class References:
    def __init__(self, package: Package, result: Recalculation) -> None:
        """The file of `package` is the workbook with its formulas. It is read again if a name has to be worked out."""
        self._path, self._result, book = package.path, result, root(package[package.workbook])
        listed = [entry for names in book.children("definedNames") for entry in names.children()]
        self._names = {(entry.get("name") or "").lower(): html.unescape(entry.content) for entry in listed}
        tables = (part for sheet in package.sheets().values() for part in package.related(sheet, "table"))
        self._tables = {(root(package[part]).get("displayName") or "").lower() for part in tables}
        self.sheets: set[str] = set()
        """The sheets that the mended formulas refer to, in lower case."""
        self.chart_names: set[str] = set()
        """The hidden names through which Excel's newer charts, such as waterfalls, read their cells. These stay."""
        self.lost: set[str] = set()
        """The names and bounds that nothing could replace."""

    def mended(self, formula: str, sheet: str, is_rule: bool = False) -> str:
        """Return a formula of this sheet with no names in it.

        A rule takes constants too, and anything else only cells.
        """
        lost = set()

        def replacement(token: re.Match[str]) -> str:
            word, owner = (token["word"] or "").lower(), token["sheet"] or ""
            owner = owner[1:-1].replace("''", "'") if owner.startswith("'") else owner
            if re.match(r"\[[1-9]", owner):  # It is in another workbook.
                return token[0]
            if formula.startswith("(", token.end()) and "LAMBDA(" not in self._names.get(word, "").upper():
                return token[0]  # It is one of Excel's functions, even if a name is spelt the same.
            if word.startswith("_xlchart.") and word in self._names:
                self.chart_names.add(word)
                self.mended(self._names[word], sheet)
            elif word in self._names or word in self._tables:
                name = syntax.Name(None, token["word"]) if not token["columns"] else syntax.tree_of(token[0], 0, 0)
                if meaning := self._meaning(name, word, owner, sheet, is_rule):
                    return meaning
                lost.add(token["word"])
            elif owner:
                self.sheets.add(owner.lower())
            return token[0]

        mended = _TOKEN.sub(replacement, formula)
        self.lost |= lost
        return _BROKEN if lost else mended

    def bound(self, formula: str, sheet: str) -> str:
        """Return the number that a bound of a data bar, colour scale or icon set comes to.

        Calc crashes on one that is still a formula, once the file that it was imported from is closed.
        """
        if re.fullmatch(r"[-\d.]+", formula):
            return formula
        if type(value := self._value(formula, sheet)) is float:
            return _literal(value)
        self.lost.add(formula)
        return "0"

    def _value(self, formula: str, sheet: str) -> Cell:
        """None stands for more than one value too."""
        rows = self._result.evaluate(formula, f"{addresses.quoted(sheet)}!A1")
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else None

    @functools.cached_property
    def _calculation(self) -> Calculation:
        """It computes only what a name needs."""
        return Calculation(read_book(self._path))

    def _meaning(self, name: syntax.Node | str, word: str, owner: str, sheet: str, is_rule: bool) -> str | None:
        model = self._calculation.book
        scope = next(number for number in map(model.sheet_number, (owner, sheet)) if number is not None)
        if self._is_relative(word, scope, set()):
            return None
        if area := referred(self._calculation, Formula(addresses.Area(scope, 0, 0), word, name), name):
            home, cells = model.sheets[area.sheet].name, area.fixed
            self.sheets.add(home.lower())
            return cells if is_rule and home == sheet else f"{addresses.quoted(home)}!{cells}"
        if not is_rule or word not in self._names:
            return None
        value = self._value(word, model.sheets[scope].name)
        if isinstance(value, str) and len(value) <= 255 and value.isprintable():
            return '"' + value.replace('"', '""') + '"'
        return _literal(value) if isinstance(value, bool | float) else None

    def _is_relative(self, word: str, scope: int, seen: set[str]) -> bool:
        """Return whether a name stands for other cells in each cell that uses it."""
        names = self._calculation.book.names
        if word in seen or not (defined := names.get((scope, word)) or names.get((None, word))):
            return False
        seen.add(word)
        for node in syntax.walk(defined.tree):
            if isinstance(node, syntax.Reference) and any(moves for _, moves in (*node.start, *(node.end or ()))):
                return True
            if isinstance(node, syntax.Name) and self._is_relative(node.name.lower(), scope, seen):
                return True
        return False


def _literal(value: float) -> str:
    return str(value).removesuffix(".0").upper()
