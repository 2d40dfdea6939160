"""Gives one tree to all the formulas that are alike when each is written relative to its own cell."""

from __future__ import annotations

import re
from typing import Any

from xlrisk.errors import InputError

from ...xlsx.area import column_number
from .syntax import BRACKETS, QUOTED_SHEET, TEXT, Node, parse_with_moving_parts

# The groups are something to pass over, a column and a row. They match no row or column that is beyond the sheet.
_LIKELY_CORNER = re.compile(
    rf"""(?=["'\[$A-Za-z1-9])(?:({TEXT}|{QUOTED_SHEET}|{BRACKETS})
    | (?<![\w.$])(?:(?=\$?[A-Za-z]{{1,3}}+\$?[0-9]|\$?\w++:)|(?<=:))
      (\$?(?:[A-Wa-w][A-Za-z]{{2}}|[A-Za-z]{{1,2}}))?+(\$?[1-9][0-9]{{0,5}})?+(?![\w.(\[!$]))""",
    re.VERBOSE,
)


class Trees:
    """`Trees` parses each distinct relative formula once.

    A formula's outline is its text with offsets in place of what looks like a relative row or column. Finding it
    takes a twentieth of the time of parsing. It is a guess, so it is used only once the parser has found the very
    same rows and columns. Any formula with that outline is then the parsed one with its references moved.
    """

    def __init__(self) -> None:
        self._by_outline: dict[tuple[Any, ...], Node] = {}
        self._by_relative_form: dict[tuple[str | int, ...], Node] = {}
        self._reasons: dict[str, str] = {}

    def of(self, text: str, row: int, column: int) -> Node | str:
        """Return the tree of the formula in this cell, or else the reason why it has none."""
        parts: list[Any] = _LIKELY_CORNER.split(text)
        for i in range(2, len(parts), 4):
            if (letters := parts[i]) and letters[0] != "$":
                parts[i] = column_number(letters) - column
            if (digits := parts[i + 1]) and digits[0] != "$":
                parts[i + 1] = int(digits) - row
        return self._by_outline.get(outline := tuple(parts)) or self._parsed(text, row, column, outline)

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
        if moving == [found.span(i) for found in corners for i in (2, 3) if found[i] and found[i][0] != "$"]:
            self._by_outline[outline] = tree
        return tree
