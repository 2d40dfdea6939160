"""Gives one tree to all the formulas that are alike when each is written relative to its own cell."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

from xlrisk.errors import InputError

from ...cells.values import MAX_COLUMNS, MAX_ROWS
from ...xlsx.area import column_name, column_number
from .syntax import BRACKETS, QUOTED_SHEET, TEXT, Node, parse_with_moving_parts

# The groups are something to pass over, a column and a row. They match no row or column that is beyond the sheet.
_LIKELY_CORNER = re.compile(
    rf"""(?=["'\[$A-Za-z1-9])(?:({TEXT}|{QUOTED_SHEET}|{BRACKETS})
    | (?<![\w.$])(?:(?=\$?[A-Za-z]{{1,3}}+\$?[0-9]|\$?\w++:)|(?<=:))
      (\$?(?:[A-Wa-w][A-Za-z]{{2}}|[A-Za-z]{{1,2}}))?+(\$?[1-9][0-9]{{0,5}})?+(?![\w.(\[!$]))""",
    re.VERBOSE,
)
_COLUMN, _ROW = 2, 3

_Fill: TypeAlias = tuple[str, list[int], int, int, Node]
"""A formula along a row or a column: a template, the offsets for it, where its range starts and stops, and its tree."""


class Trees:
    """`Trees` parses each distinct relative formula once.

    A formula's outline is its text with offsets in place of what looks like a relative row or column. Finding it
    is far quicker than parsing. It is a guess, so it is used only once the parser has found the very
    same rows and columns. Any formula with that outline is then the parsed one with its references moved.
    Quicker still, once a row or a column repeats a formula, the text of the next one is foretold and only compared.
    """

    def __init__(self) -> None:
        self._by_outline: dict[tuple[Any, ...], Node] = {}
        self._by_relative_form: dict[tuple[str | int, ...], Node] = {}
        self._reasons: dict[str, str] = {}
        self._last_in_column: dict[int, Node] = {}
        self._last_in_row: dict[int, Node] = {}
        self._down: dict[int, _Fill] = {}
        self._across: dict[int, _Fill] = {}

    def of(self, text: str, row: int, column: int) -> Node | str:
        """Return the tree of the formula in this cell, or else the reason why it has none."""
        if fill := self._across.get(row):
            template, offsets, start, stop, tree = fill
            if start <= column < stop and text == template % tuple([column_name(column + k) for k in offsets]):
                return tree
        if fill := self._down.get(column):
            template, offsets, start, stop, tree = fill
            if start <= row < stop and text == template % tuple([row + 1 + k for k in offsets]):
                return tree
        return self._outlined(text, row, column)

    def _outlined(self, text: str, row: int, column: int) -> Node | str:
        parts: list[Any] = _LIKELY_CORNER.split(text)
        for i in range(_COLUMN, len(parts), 4):
            if (letters := parts[i]) and letters[0] != "$":
                parts[i] = column_number(letters) - column
            if (digits := parts[i + 1]) and digits[0] != "$":
                parts[i + 1] = int(digits) - 1 - row
        if (tree := self._by_outline.get(outline := tuple(parts))) is None:
            return self._parsed(text, row, column, outline)
        if self._last_in_column.get(column) is tree:
            self._down[column] = _fill(text, outline, _ROW, tree)
        elif self._last_in_row.get(row) is tree:
            self._across[row] = _fill(text, outline, _COLUMN, tree)
        self._last_in_column[column] = self._last_in_row[row] = tree
        return tree

    def _parsed(self, text: str, row: int, column: int, outline: tuple[Any, ...]) -> Node | str:
        try:
            tree, moving = parse_with_moving_parts(text, row, column)
        except InputError as error:
            return self._reasons.setdefault(str(error), str(error))
        form, at = list[str | int](), 0
        for start, end in moving:
            part = text[start:end]
            form += text[at:start], *(("R", int(part) - row) if part.isdigit() else ("C", column_number(part) - column))
            at = end
        tree = self._by_relative_form.setdefault((*form, text[at:]), tree)
        corners = _LIKELY_CORNER.finditer(text)
        if moving == [found.span(i) for found in corners for i in (_COLUMN, _ROW) if found[i] and found[i][0] != "$"]:
            self._by_outline[outline] = tree
        return tree


def _fill(text: str, outline: tuple[Any, ...], group: int, tree: Node) -> _Fill:
    """Return the fill in which this group of each corner moves. Its range keeps every reference on the sheet."""
    parts, offsets = _LIKELY_CORNER.split(text.replace("%", "%%")), []
    for i in range(group, len(parts), 4):
        if type(outline[i]) is int:
            offsets.append(outline[i])
            parts[i] = "%s"
    stop = (MAX_ROWS if group == _ROW else MAX_COLUMNS) - max(offsets, default=0)
    return "".join(filter(None, parts)), offsets, -min(offsets, default=0), stop, tree
