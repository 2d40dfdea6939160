"""Reads a formula into a tree.

formualizer has a parser, but its trees are as deep as a sum is long, and a deep one ends the process. Here a run of
operators is one node, depth is limited, and references are relative, so that a shared formula is read once.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from xlrisk.errors import InputError

from ...cells import Cell, CellError
from ...cells.values import ERROR_CODES, MAX_COLUMNS, MAX_ROWS
from ...xlsx.area import column_number

MAX_DEPTH = 100
"""Levels of brackets. Excel allows 64 levels of functions."""

Index: TypeAlias = tuple[int, bool]
"""A row or column, and whether it counts from the formula's own cell."""


@dataclass(eq=False, slots=True)
class Literal:
    """A constant. None is a skipped argument."""

    cell: Cell


@dataclass(eq=False, slots=True)
class Constants:
    rows: list[list[Cell]]


@dataclass(eq=False, slots=True)
class Reference:
    sheet: str | None
    start: tuple[Index, Index]
    end: tuple[Index, Index] | None


@dataclass(eq=False, slots=True)
class Name:
    """A defined name, a variable of LET or LAMBDA, or a table with what stands in the brackets after it."""

    sheet: str | None
    name: str
    part: str | None = None


@dataclass(eq=False, slots=True)
class Call:
    name: str
    """In capitals, without the prefix that a host puts on it."""
    arguments: list[Node]
    place: int
    """Tells the calls of one formula apart."""


@dataclass(eq=False, slots=True)
class Chain:
    """Operators of one precedence, applied from left to right."""

    operands: list[Node]
    operators: list[str]


Node: TypeAlias = Literal | Constants | Reference | Name | Call | Chain

TEXT = r'"(?:[^"]|"")*+"'
"""The pattern of text in a formula. Two quotes within it stand for one."""
QUOTED_SHEET = r"'(?:[^']|'')++'"
"""The pattern of a sheet's name in quotes, without its exclamation mark."""
BRACKETS = r"\[(?:'.|[^][']|\[(?:'.|[^]['])*+\])*+\]"
"""The pattern of what follows the name of a table. Within it, an apostrophe is an escape."""

_WORD = r"[\w.\\?]"
_TOKEN = re.compile(
    rf"""(?P<space>\s*+)(?:
      (?P<text>{TEXT})
    | (?:(?P<sheet>{QUOTED_SHEET}|\[[^]\[]++\][\w.]*+|[\w.]++(?::[\w.]++)?)!)?(?:
        (?P<error>\#(?:N/A|[A-Z/0_]+[!?]|GETTING_DATA))(?:(?<=REF!)[\w$:]*+)?
      | (?P<call>(?:[^\W\d]|\\){_WORD}*+)\(
      | (?P<area>\$?[A-Z]{{1,3}}\$?\d{{1,7}}(?::\$?[A-Z]{{1,3}}\$?\d{{1,7}})?
          |\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d{{1,7}}:\$?\d{{1,7}})(?![\w.(\[!])
      | (?P<number>(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)
      | (?P<name>(?:[^\W\d]|\\){_WORD}*+(?:{BRACKETS})?|{BRACKETS}))
    | (?P<sign><>|<=|>=|[-+*/^&=<>%:,;(){{}}@\#]))""",
    re.VERBOSE | re.IGNORECASE,
)
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)(\d+))?")
_PREFIX = re.compile(r"^(?:_XL(?:FN|WS|L|UDF|PM|ETA)\.)+|^.*\.(?=XR_)")
_PRECEDENCE = {"=": 1, "<>": 1, "<": 1, ">": 1, "<=": 1, ">=": 1, "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}


def parse(text: str, row: int = 0, column: int = 0, names: Collection[str] = ()) -> Node:
    """Return the tree of a formula in this cell. Any of `names` is a name even if it looks like a cell: x1."""
    return _Parser(text, row, column, names).formula()


def parse_with_moving_parts(text: str, row: int, column: int) -> tuple[Node, list[tuple[int, int]]]:
    """Return the tree of a formula, and where each relative row and column starts and ends in its text."""
    parser = _Parser(text, row, column, ())
    return parser.formula(), parser.moving


def tree_of(text: str, row: int, column: int, names: Collection[str] = ()) -> Node | str:
    """Return the tree of a formula as `parse` does, or else the reason why it has none."""
    try:
        return parse(text, row, column, names)
    except InputError as error:
        return str(error)


def plain_name(name: str) -> str:
    name = _PREFIX.sub("", name.upper())
    # Calc before 24.8 saves the name of the extension's own method.
    return "XR_" + name.rpartition(".")[2].removeprefix("XR").lstrip("_") if ".XLRISK." in name else name


def spelling(text: str, name: str) -> str:
    """Return the name of a call as a formula spells it."""
    found = re.search(re.escape(name) + r"(?=\()", text, re.IGNORECASE)
    return found[0] if found else name


class _Parser:
    def __init__(self, text: str, row: int, column: int, names: Collection[str]) -> None:
        self.text, self.row, self.column, self.names = text.strip().removeprefix("="), row, column, names
        self.stripped = len(text.rstrip()) - len(self.text)
        self.moving: list[tuple[int, int]] = []
        self.at = self.depth = self.calls = 0
        self.token: Any = None
        self.kind = ""
        self.advance()

    def formula(self) -> Node:
        tree = self.expression()
        self.expect("end")
        return tree

    def advance(self) -> Any:
        passed = self.token
        self.at = passed.end() if passed else 0
        self.token = _TOKEN.match(self.text, self.at)
        if self.token is None and self.at < len(self.text):
            raise self.unexpected()
        self.kind = (self.token["sign"] or self.token.lastgroup) if self.token else "end"
        return passed

    def unexpected(self) -> InputError:
        rest = self.text[self.at :].strip()
        if not rest:
            return InputError("the formula ends too soon; look for a missing bracket or value")
        remedy = "separate arguments with commas" if rest[0] == ";" else "check its brackets, quotes and commas"
        return InputError(f"the formula cannot be read from {rest[:30]} on; {remedy}")

    def expect(self, kind: str) -> None:
        if self.kind != kind:
            raise self.unexpected()
        if kind != "end":
            self.advance()

    def deeper(self, levels: int) -> None:
        self.depth += levels
        if self.depth > MAX_DEPTH:
            raise InputError(f"the formula is nested more than {MAX_DEPTH} levels deep; split it over several cells")

    def expression(self) -> Node:
        self.deeper(1)
        open_chains: list[tuple[int, Chain]] = []
        while True:
            node = self.signed()
            precedence = _PRECEDENCE.get(self.kind, 0)
            while open_chains and open_chains[-1][0] > precedence:
                chain = open_chains.pop()[1]
                chain.operands.append(node)
                node = chain
            if not precedence:
                self.depth -= 1
                return node
            if not open_chains or open_chains[-1][0] < precedence:
                open_chains.append((precedence, Chain([], [])))
            open_chains[-1][1].operands.append(node)
            open_chains[-1][1].operators.append(self.kind)
            self.advance()

    def signed(self) -> Node:
        """A sign binds tighter than a power: -2^2 is 4."""
        signs = []
        while self.kind in ("+", "-", "@"):
            signs += [self.kind] * (self.kind != "+")
            self.advance()
        node, levels = self.primary(), 0
        while self.kind in (":", "#", "(") or (self.kind in ("area", "name") and self.token["space"]):
            self.deeper(1)
            levels += 1
            sign = self.advance()["sign"] if self.kind in (":", "#", "(") else " "
            if sign == "(":
                node = self.call("()", [node, *self.arguments()])
            else:
                node = self.call("ANCHORARRAY", [node]) if sign == "#" else self.call(sign, [node, self.primary()])
        signs.reverse()
        while self.kind == "%":
            signs.append(self.advance()["sign"])
        self.deeper(len(signs))
        self.depth -= levels + len(signs)
        for sign in signs:
            if sign == "-" and isinstance(node, Literal) and type(node.cell) is float:
                node = Literal(0.0 - node.cell)
            else:
                node = self.call("SINGLE" if sign == "@" else sign, [node])
        return node

    def call(self, name: str, arguments: list[Node]) -> Call:
        self.calls += 1
        return Call(name, arguments, self.calls)

    def primary(self) -> Node:
        kind = self.kind
        if kind not in ("text", "error", "call", "area", "number", "name", "(", "{"):
            raise self.unexpected()
        token = self.advance()
        if kind == "number":
            number = float(token[kind])
            return Literal(number if math.isfinite(number) else CellError("#NUM!", f"{token[kind][:20]} is too large"))
        if kind == "text":
            return Literal(token[kind][1:-1].replace('""', '"'))
        if kind == "error":
            return Literal(CellError(token[kind].upper() if token[kind].upper() in ERROR_CODES else "#VALUE!"))
        if kind == "call":
            return self.call(plain_name(token[kind]), self.arguments())
        if kind == "(":
            parts = self.arguments()
            if not parts:
                raise InputError("the formula has brackets with nothing in them; fill them in")
            if len(parts) > 1:
                return self.call(",", parts)
            # Excel rounds a last sum that all but cancels to zero, unless it stands in brackets.
            return Chain(parts, []) if isinstance(parts[0], Chain) and self.depth == 1 else parts[0]
        if kind == "{":
            return self.constants()
        sheet = token["sheet"]
        if sheet:
            sheet = (sheet[1:-1].replace("''", "'") if sheet[0] == "'" else sheet).removeprefix("[0]") or None
        if kind == "area" and token[kind].lower() not in self.names:
            return self.reference(sheet, token[kind], self.stripped + token.start(kind))
        name, bracket, part = token[kind].partition("[")
        if name.upper() in ("TRUE", "FALSE"):
            return Literal(name.upper() == "TRUE")
        return Name(sheet, re.sub(r"(?i)^_xl(pm|eta)\.", "", name), part[:-1] if bracket else None)

    def arguments(self) -> list[Node]:
        found: list[Node] = []
        while self.kind != ")" or found:
            found.append(Literal(None) if self.kind in (",", ")") else self.expression())
            if self.kind != ",":
                break
            self.advance()
        self.expect(")")
        return found

    def constants(self) -> Constants:
        rows: list[list[Cell]] = [[]]
        while True:
            node = self.expression()
            if not isinstance(node, Literal):
                raise InputError("the formula has more than constants between { and }; use HSTACK or a range")
            rows[-1].append(node.cell)
            if self.kind not in (",", ";"):
                break
            rows += [[]] * (self.advance()["sign"] == ";")
        self.expect("}")
        if len(set(map(len, rows))) > 1:
            raise InputError("the formula has rows of unequal length between { and }; make them equal")
        return Constants(rows)

    def reference(self, sheet: str | None, text: str, at: int) -> Node:
        corners, moving = [], []
        for last, part in enumerate(text.split(":")):
            if not (corner := _CORNER.fullmatch(part)):
                return Name(sheet, text)
            fixed_column, letters, fixed_row, digits = corner.groups()
            row = int(digits) - 1 if digits else last * (MAX_ROWS - 1)
            column = column_number(letters) if letters else last * (MAX_COLUMNS - 1)
            if not 0 <= row < MAX_ROWS or column >= MAX_COLUMNS:
                return Name(sheet, text)
            down, across = fixed_row == "", fixed_column == ""
            corners.append(((row - down * self.row, down), (column - across * self.column, across)))
            moving += [(at + corner.start(i), at + corner.end(i)) for i, moves in ((2, across), (4, down)) if moves]
            at += len(part) + 1
        self.moving += moving
        return Reference(sheet, corners[0], corners[1] if len(corners) > 1 else None)


def walk(tree: Node | str) -> Iterator[Node]:
    """Every node of a tree, from left to right, each before those within it."""
    stack = [] if isinstance(tree, str) else [tree]
    while stack:
        node = stack.pop()
        yield node
        stack += reversed(node.arguments if type(node) is Call else node.operands if type(node) is Chain else [])
