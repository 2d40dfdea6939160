"""MATCH, VLOOKUP, XLOOKUP and their kin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ....xlsx.area import Area
from ...model import values as v
from ...model.syntax import Call, Literal, Node
from ...model.values import Value
from ...run.signals import Failed
from ..operators import sort_keys
from ..registry import form, lifted, spread
from .criteria import pattern
from .logic import choose
from .ranges import pick

if TYPE_CHECKING:
    from ...run.scope import Scope

Places = Any
"""For each trial a place in a line of cells, counted from 0, or -1 for none."""


def _first(found: Any) -> Places:
    return np.where(found.any(axis=0), found.argmax(axis=0), -1)


def _exact(key: Value, line: Value, wildcards: bool) -> Places:
    """`key` is a vector of trials, and `line` is cells × trials."""
    wanted, cells = (np.where(x == 0, 0.0, x).view(np.int64) for x in (key, line))
    if line.shape[1] == 1 < len(key):
        distinct, firsts = np.unique(cells, return_index=True)
        at = np.searchsorted(distinct[:-1], wanted)
        places = np.where(distinct[at] == wanted, firsts[at], -1)
    else:
        places = _first(cells == wanted)
    for code in np.unique(wanted[v.kinds(key) == v.TEXT]):
        text = str(v.decode(code.view(float)))
        places = np.where(wanted == code, _first(v.is_text(line, pattern(text) if wildcards else text)), places)
    return places


def _nearest(key: Value, line: Value, sign: int, is_sorted: bool) -> Places:
    """The last cell of the key's kind that is not above it, or with sign -1 not below it, by bisection.

    If the line is not said to be sorted it is sorted first, and of equal cells the first counts.
    """
    (key_kind, wanted), (line_kind, cells) = sort_keys(key, line)
    wanted, cells, trials = sign * wanted, sign * cells, np.arange(line.shape[1])
    places = np.full(max(len(key), line.shape[1]), -1)
    for kind in {v.NUMBER, v.TEXT, v.LOGICAL} & set(np.unique(key_kind).tolist()):
        alike = line_kind == kind
        if is_sorted:
            order = np.argsort(~alike, axis=0, kind="stable")
        else:
            order = len(line) - 1 - np.argsort(np.where(alike, cells, np.inf)[::-1], axis=0, kind="stable")
        ordered = np.take_along_axis(cells, order, axis=0)
        low, high = np.zeros_like(places), np.zeros_like(places) + alike.sum(axis=0)
        for _ in range(len(line).bit_length()):
            middle = np.maximum(low + high - 1, 0) // 2
            reached = (ordered[middle, trials] <= wanted) & (low < high)
            low, high = np.where(reached, middle + 1, low), np.where(reached, high, np.maximum(middle, low))
        places = np.where((key_kind == kind) & (low > 0), order[low - 1, trials], places)
    return places


def _classic(key: Value, line: Value, mode: int) -> Value:
    """A place counted from 1, or an error. Mode is as in MATCH."""
    if key.shape[:2] != (1, 1) and line.shape[2] > 1:
        return lifted(lambda one: _classic(one, line, mode), [key], "v")
    codes, cells = v.boxed(key).ravel(), v.boxed(line).reshape(-1, line.shape[2])
    places = _nearest(codes, cells, mode, is_sorted=True) if mode else _exact(codes, cells, wildcards=True)
    return _position(np.where(v.is_code(codes, v.BLANK), -1, places), key)


def _position(places: Places, key: Value) -> Value:
    return v.with_errors(np.where(places < 0, v.NA, places + 1.0).reshape(*key.shape[:2], -1), key)


def _table(scope: Scope, found: Any) -> Value:
    cells = scope.cells(found)
    if type(found) is not Area and cells.size == 1 and v.is_error(cells).any():
        raise Failed(cells)
    return cells


def _mode(scope: Scope, node: Node) -> int:
    number = v.as_numbers(scope.value(node)[:1, :1])
    sign = scope.fixed(v.with_errors(np.sign(number), number))
    if not v.is_plain(sign):
        raise Failed(sign)
    return int(sign.item())


@form("MATCH", 2, 3)
def match(scope: Scope, node: Call) -> Value:
    key, line = scope.value(node.arguments[0]), _table(scope, scope.array(node.arguments[1]))
    mode = _mode(scope, node.arguments[2]) if node.arguments[2:] else 1
    if min(line.shape[:2]) > 1:
        return v.with_errors(v.filled(v.NA), key)
    return _classic(key, line, mode)


@form("VLOOKUP|HLOOKUP", 3, 4)
def table_lookup(scope: Scope, node: Call) -> Value:
    key, column = scope.each(scope.value, (node.arguments[0], node.arguments[2]))
    mode = abs(_mode(scope, node.arguments[3])) if node.arguments[3:] else 1
    found, is_upright = scope.array(node.arguments[1]), node.name == "VLOOKUP"

    def lines(start: int, count: int) -> Value:
        """Only the columns in use are read: the others may hold formulas that depend on this one."""
        if type(found) is not Area:
            return (_table(scope, found) if is_upright else _table(scope, found).swapaxes(0, 1))[:, start:][:, :count]
        if is_upright:
            return scope.cells(found._replace(left=found.left + start, width=count))
        return scope.cells(found._replace(top=found.top + start, height=count)).swapaxes(0, 1)

    width = (found[3:] if type(found) is Area else _table(scope, found).shape)[is_upright]

    def run(one: Value, which: Value) -> Value:
        which = v.as_numbers(which)
        row, number = _classic(one, lines(0, 1), mode), np.trunc(which)
        if which.size == 1 and 1 <= number.item() <= width:
            return pick(lines(int(number.item()) - 1, 1), row, v.filled(1))
        result = np.where(number < 1, v.VALUE, pick(lines(0, width), row, np.where(number == number, number, 1.0)))
        return v.with_errors(result, one, which, row)

    return run(*spread([key, column]))


@form("LOOKUP", 2, 3)
def lookup(scope: Scope, node: Call) -> Value:
    key = scope.value(node.arguments[0])
    table, *given = (_table(scope, found) for found in scope.each(scope.array, node.arguments[1:]))
    table = table.swapaxes(0, 1) if table.shape[1] > table.shape[0] else table
    results = given[0].reshape(-1, 1, given[0].shape[2]) if given else table[:, -1:]
    return pick(results, _classic(key, table[:, :1], 1), v.filled(1))


def _modern(scope: Scope, key: Value, line: Value, options: list[Node]) -> Value:
    """A place counted from 1, or an error, under the match mode and search mode of XLOOKUP."""
    mode, search = map(scope.whole, [*options, None, None], (0, 1))
    if min(line.shape[:2]) > 1 or mode not in (-1, 0, 1, 2) or search not in (-2, -1, 1, 2):
        raise Failed(v.filled(v.VALUE))
    cells = v.boxed(line).reshape(-1, line.shape[2])[:: -1 if search == -1 else 1]

    def run(one: Value) -> Value:
        codes = v.boxed(one).ravel()
        places = _nearest(codes, cells, -mode, False) if abs(mode) == 1 else _exact(codes, cells, mode == 2)
        return _position(np.where((places >= 0) & (search == -1), len(cells) - 1 - places, places), one)

    return run(key) if line.shape[2] == 1 else lifted(run, [key], "v")


@form("XMATCH", 2, 4)
def xmatch(scope: Scope, node: Call) -> Value:
    key, line = scope.value(node.arguments[0]), _table(scope, scope.array(node.arguments[1]))
    return _modern(scope, key, line, node.arguments[2:])


@form("XLOOKUP", 3, 6)
def xlookup(scope: Scope, node: Call) -> Value:
    key = scope.value(node.arguments[0])
    line, results = (_table(scope, found) for found in scope.each(scope.array, node.arguments[1:3]))
    places = _modern(scope, key, line, node.arguments[4:])
    is_across = line.shape[1] > 1 or results.shape[0] != line.shape[0]
    results = results.swapaxes(0, 1) if is_across else results
    if len(results) != max(line.shape[:2]):
        return v.failure("#VALUE!", "the ranges of XLOOKUP differ in length; make them alike")
    if key.shape[:2] == (1, 1):
        result = pick(results, places, np.arange(1.0, results.shape[1] + 1).reshape(1, -1, 1))
        result = result.swapaxes(0, 1) if is_across else result
    else:
        result = pick(results, places, v.filled(1))
    instead = node.arguments[3] if node.arguments[3:] else Literal(None)
    missing = v.is_error(places) & ~v.is_error(key)
    if getattr(instead, "cell", 0) is None or (missing.shape[2] == 1 and not missing.any()):
        return result
    return choose(missing, scope.value(instead)[:1, :1], result)
