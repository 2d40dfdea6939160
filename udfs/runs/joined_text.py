"""The texts that formulas join together, with a mark wherever a number was turned into text."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from ..cells import Cell, CellError
from ..engine.model import values as v
from ..engine.model.book import Formula
from ..engine.model.syntax import Call, Chain, Literal, Name, Node, walk
from ..engine.run.calculation import Calculation
from ..xlsx.area import Area

NUMBER = "\ue000"
"""Stands for a number in a text. It is a character for private use."""

_UNKNOWN = "unknown"
_JOINING = ("CONCAT", "CONCATENATE", "TEXTJOIN", "SUBSTITUTE", "REPLACE", "TEXT")
_MAY_JOIN = re.compile(rf"&|(?:{'|'.join(_JOINING)})\(", re.IGNORECASE)
_KEEPING = ("TRIM", "CLEAN", "LOWER", "UPPER", "PROPER", "SINGLE", "LEFT", "RIGHT", "MID")
_FORMATTING = ("FIXED", "VALUETOTEXT", "ARRAYTOTEXT")
_BRANCHES = {
    "IF": slice(1, 3),
    "CHOOSE": slice(1, None),
    "IFS": slice(1, None, 2),
    "IFERROR": slice(2),
    "IFNA": slice(2),
}
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|(general|@|[0#?](?:[0#?.,]*[0#?])?(?:e[-+]0+)?)', re.IGNORECASE)
_MOST_TEXTS, _MOST_CELLS, _MOST_STEPS, _LONGEST = 16, 200, 8, 4000


@dataclass(frozen=True)
class _Place:
    """Where a node is evaluated."""

    formula: Formula
    steps: int = 0
    """How many references were followed to get here."""
    bindings: tuple[Node, ...] = ()
    """The names and values of the LETs around it, in turn."""
    variables: dict[str, list[str]] = field(default_factory=dict)


class Joins:
    """A node has several texts if it is an array, or has branches.

    A text that comes from another cell or a name keeps its marks, as it may be half built, unless `is_finished` says
    that it is complete there. A formula that only joins is passed over, for speed, unless its value `is_wanted`.
    """

    def __init__(
        self, calculation: Calculation, is_wanted: Callable[[str], bool], is_finished: Callable[[str], bool]
    ) -> None:
        self._calculation = calculation
        self._is_wanted, self._is_finished = is_wanted, is_finished
        self._areas: dict[Area, list[list[str]]] = {}

    def texts_of(self, formula: Formula) -> list[str]:
        """Return the result of each join in a formula or a defined name."""
        if isinstance(formula.tree, str) or not _MAY_JOIN.search(formula.text):
            return []
        with self._calculation.pool.in_use():
            if self._only_joins(formula):
                value = v.first(self._calculation.value(formula.area))
                if isinstance(value, str) and not self._is_wanted(value):
                    return []
            return list(self._search(formula.tree, _Place(formula), in_join=False))

    def _only_joins(self, formula: Formula) -> bool:
        """Return whether the cell shows all that the formula joins: it has no branch and hands no text to an add-in."""
        tree = formula.tree
        if formula.name or not formula.area.is_cell or not isinstance(tree, Call | Chain) or not _is_join(tree):
            return False
        return not any(type(n) is Call and (n.name in _BRANCHES or n.name.startswith("XR_")) for n in walk(tree))

    def _search(self, node: Node, place: _Place, in_join: bool) -> Iterator[str]:
        if not isinstance(node, Call | Chain):
            return
        if _is_join(node) and not in_join:
            yield from self._texts(node, place)
        for part, inner in self._parts(node, place):
            yield from self._search(part, inner, _is_join(node))

    def _parts(self, node: Call | Chain, place: _Place) -> Iterator[tuple[Node, _Place]]:
        """Return the nodes within one, each with the variables that it sees."""
        parts = node.operands if isinstance(node, Chain) else node.arguments
        if isinstance(node, Call) and node.name == "LET":
            for name, value in zip(parts[:-1:2], parts[1::2], strict=False):
                yield value, place
                if isinstance(name, Name):
                    variables = {**place.variables, name.name.lower(): self._finished(self._texts(value, place))}
                    place = replace(place, bindings=(*place.bindings, name, value), variables=variables)
            parts = parts[-1:]
        elif isinstance(node, Call) and node.name == "LAMBDA":
            parameters = {name.name.lower(): [NUMBER] for name in parts[:-1] if isinstance(name, Name)}
            place, parts = replace(place, variables={**place.variables, **parameters}), parts[-1:]
        yield from ((part, place) for part in parts)

    def _texts(self, node: Node, place: _Place) -> list[str]:
        match node:
            case Literal(cell):
                # A whole number that is typed into the formula never has a decimal mark.
                return [v.text_of(cell) if isinstance(cell, float) and cell.is_integer() else _text(cell)]
            case Chain([only]):
                return self._texts(only, place)
            case Chain(parts, ["&", *_]) | Call("CONCATENATE", parts):
                return _joined([self._texts(part, place) for part in parts])
            case Chain(_, ["+" | "-" | "*" | "/" | "^", *_]):
                return [NUMBER]
            case Call("CONCAT", parts):
                return _joined([cell for part in parts for cell in self._cells(part, place)])
            case Call("TEXTJOIN", [delimiter, _, *parts]):
                cells = [cell for part in parts for cell in self._cells(part, place) if cell != [""]]
                return _joined(cells, self._texts(delimiter, place)[0])
            case Call("SUBSTITUTE", [text, old, new, *which]):
                choices = itertools.product(*(self._texts(part, place) for part in (text, old, new)))
                instance = self._whole(which[0], place) if which else 0
                return _few(_substituted(whole, part, other, instance) for whole, part, other in choices)
            case Call("REPLACE", [text, start, count, new]):
                at, length = self._whole(start, place) - 1, self._whole(count, place)
                pairs = itertools.product(self._texts(text, place), self._texts(new, place))
                return _few(old[:at] + new + old[at + length :] for old, new in pairs)
            case Call("TEXT", [value, pattern]):
                pairs = itertools.product(self._texts(value, place), self._texts(pattern, place))
                return _few(_formatted(*pair) for pair in pairs)
            case Call("LET", [_, *_]):
                return self._texts(*list(self._parts(node, place))[-1])
            case Call(name, [first, *_]) if name in _FORMATTING:
                return self._texts(first, place)
            case Call(name, [first, *_]) if name in _KEEPING:
                marked = [text for text in self._texts(first, place) if NUMBER in text]
                if marked and (marked == [NUMBER] or name not in ("LEFT", "RIGHT", "MID")):
                    return marked
            case Call(name, [_, _, *_] as parts) if name in _BRANCHES:
                return _few(text for part in parts[_BRANCHES[name]] for text in self._texts(part, place))
            case Name(None, name, None) if name.lower() in place.variables:
                return place.variables[name.lower()]
        return _few(text for cell in self._evaluated(node, place, one_is_due=True) for text in cell)

    def _cells(self, node: Node, place: _Place) -> list[list[str]]:
        """Return the texts of each cell in turn, where a function takes a whole range."""
        is_variable = isinstance(node, Name) and node.name.lower() in place.variables
        if is_variable or isinstance(node, Literal | Chain) or (isinstance(node, Call) and _is_followed(node)):
            return [self._texts(node, place)]
        return self._evaluated(node, place, one_is_due=False)

    def _evaluated(self, node: Node, place: _Place, one_is_due: bool) -> list[list[str]]:
        formula, book = place.formula, self._calculation.book
        if isinstance(node, Name) and node.part is None:
            owner = formula.area.sheet if node.sheet is None else book.sheet_number(node.sheet)
            defined = book.names.get((owner, node.name.lower())) or book.names.get((None, node.name.lower()))
            if defined and (texts := self._followed(replace(defined, area=formula.area, kind="array"), place)):
                return [texts]
        is_intersected = one_is_due and formula.kind == "plain" and not formula.name
        if area := self._calculation.area(formula, _bound(node, place), is_intersected):
            return self._area(area, place)
        rows = v.to_grid(self._calculation.evaluate(formula, _bound(node, place))[:_MOST_CELLS, :_MOST_CELLS])
        return [[_text(cell)] for row in rows for cell in row][:_MOST_CELLS]

    def _area(self, whole: Area, place: _Place) -> list[list[str]]:
        width = min(whole.width, _MOST_CELLS)
        area = Area(*whole[:3], min(whole.height, _MOST_CELLS // width), width)
        if area not in self._areas:
            cells = []
            for i, row in enumerate(v.to_grid(self._calculation.value(area))):
                for j, cell in enumerate(row):
                    source = self._calculation.program.anchored_at(Area(area.sheet, area.top + i, area.left + j))
                    is_built = source and isinstance(cell, str | CellError)
                    cells.append((source and is_built and self._followed(source, place)) or [_text(cell)])
            self._areas[area] = cells
        return self._areas[area]

    def _followed(self, source: Formula, place: _Place) -> list[str]:
        """Return the texts of another formula, if it joins any."""
        if place.steps >= _MOST_STEPS or isinstance(source.tree, str) or not _MAY_JOIN.search(source.text):
            return []
        return self._finished(self._texts(source.tree, _Place(source, place.steps + 1)))

    def _finished(self, texts: list[str]) -> list[str]:
        return [text.replace(NUMBER, "90") if NUMBER in text and self._is_finished(text) else text for text in texts]

    def _whole(self, node: Node, place: _Place) -> int:
        cell = v.first(self._calculation.evaluate(place.formula, _bound(node, place)))
        return int(cell) if isinstance(cell, float) else 0


def _bound(node: Node, place: _Place) -> Node:
    return Call("LET", [*place.bindings, node], 0) if place.bindings else node


def _is_join(node: Call | Chain) -> bool:
    return "&" in node.operators if isinstance(node, Chain) else node.name in _JOINING


def _is_followed(call: Call) -> bool:
    return call.name in (*_JOINING, *_KEEPING, *_FORMATTING, *_BRANCHES, "LET")


def _text(cell: Cell) -> str:
    return _UNKNOWN if isinstance(cell, CellError) else NUMBER if isinstance(cell, float) else v.text_of(cell)


def _few(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(text[:_LONGEST] for text in texts))[:_MOST_TEXTS] or [""]


def _joined(parts: list[list[str]], delimiter: str = "") -> list[str]:
    texts = parts[0] if parts else [""]
    for part in parts[1:]:
        texts = _few(text + delimiter + more for text in texts for more in part)
    return texts


def _substituted(text: str, old: str, new: str, instance: int) -> str:
    """With an instance of 0, every one is replaced."""
    pieces = text.split(old) if old else [text]
    if not instance:
        return new.join(pieces)
    return old.join(pieces[:instance]) + new + old.join(pieces[instance:]) if 0 < instance < len(pieces) else text


def _formatted(value: str, pattern: str) -> str:
    """TEXT passes other text through, and for a number writes the pattern with the number in place of its digits."""
    if value != NUMBER:
        return value
    return _FORMAT_PART.sub(lambda part: NUMBER if part[3] else part[1] or part[2] or "", pattern.split(";")[0])
