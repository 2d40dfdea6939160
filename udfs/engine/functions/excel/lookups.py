"""MATCH, VLOOKUP, XLOOKUP and their kin."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ...model import values as v
from ...model.signals import Failed
from ...model.values import Value
from ..lanes import spread
from ..operators import sort_keys
from ..registry import function, lifted
from .criteria import pattern
from .logic import choose
from .ranges import pick

Places = Any
"""For each lane a place in a line of cells, counted from 0, or -1 for none."""


class _Index:
    """An `_Index` finds keys in a line of cells that is the same in all lanes. It is made once for each such line."""

    def __init__(self, line: Value) -> None:
        self.line = line

    @classmethod
    def of(cls, line: Value) -> _Index:
        return v.cached(line.tobytes(), lambda: cls(line))

    @functools.cached_property
    def _distinct(self) -> tuple[Any, Any]:
        return np.unique(_bits(self.line), return_index=True)

    @functools.cached_property
    def _texts(self) -> dict[str, int]:
        places = np.flatnonzero(v.kinds(self.line) == v.TEXT)[::-1]
        return dict(zip(v.each_distinct(self.line[places], str.lower, object), places.tolist(), strict=True))

    @functools.cached_property
    def _numbers(self) -> tuple[Any, Any]:
        """These are the numbers of the line, and their places with -1 before them."""
        places = np.flatnonzero(self.line == self.line)
        return self.line[places], np.append(-1, places)

    def exact(self, key: Value, wildcards: bool) -> Places:
        def place_of(text: str) -> int:
            if wildcards and callable(test := pattern(text)):
                return int(_first(v.is_text(self.line, test)))
            return self._texts.get(text.lower(), -1)

        (distinct, firsts), wanted = self._distinct, _bits(key)
        at = np.searchsorted(distinct[:-1], wanted)
        places = np.where(distinct[at] == wanted, firsts[at], -1)
        if (is_text := v.kinds(key) == v.TEXT).any():
            places[is_text] = v.each_distinct(key[is_text], place_of, int)
        return places

    def last_not_above(self, key: Value) -> Places | None:
        """Return None unless the keys are numbers and those of the line rise."""
        numbers, places = self._numbers
        if not v.is_plain(key) or (numbers[1:] < numbers[:-1]).any():
            return None
        return places[np.searchsorted(numbers, key, side="right")]


def _bits(cells: Value) -> Any:
    return np.where(cells == 0, 0.0, cells).view(np.int64)


def _first(found: Any) -> Places:
    return np.where(found.any(axis=0), found.argmax(axis=0), -1)


def _exact(key: Value, line: Value, wildcards: bool) -> Places:
    """`key` is a vector of lanes, and `line` is cells × lanes."""
    if line.shape[1] == 1:
        return _Index.of(line[:, 0]).exact(key, wildcards)
    wanted = _bits(key)
    places = _first(_bits(line) == wanted)
    for code in np.unique(wanted[v.kinds(key) == v.TEXT]):
        text = str(v.decode(code.view(float)))
        places = np.where(wanted == code, _first(v.is_text(line, pattern(text) if wildcards else text)), places)
    return places


def _nearest(key: Value, line: Value, sign: int, is_sorted: bool) -> Places:
    """The last cell of the key's kind that is not above it, or with sign -1 not below it, by bisection.

    If the line is not said to be sorted it is sorted first, and of equal cells the first counts.
    """
    if is_sorted and sign > 0 and line.shape[1] == 1:
        found = _Index.of(line[:, 0]).last_not_above(key)
        if found is not None:
            return found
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
    missing = v.failure("#N/A", "a lookup does not find its key; add it to the table, or use IFNA").item()
    return v.with_errors(np.where(places < 0, missing, places + 1.0).reshape(*key.shape[:2], -1), key)


def _require_table(*tables: Value) -> None:
    """An error in place of a range becomes the result of the function."""
    for cells in tables:
        if cells.shape[:2] == (1, 1) and v.is_error(cells).any():
            raise Failed(v.same(np.where(v.is_error(cells), cells, 0.0)))


def searched(cells: Value, found: Value) -> Value:
    """Return a range in which a key is sought. If its one cell is an error, that matches nothing, and is no result."""
    return (
        np.where(v.is_error(cells) & (found[:1] == found[:1]), v.BLANK, v.boxed(cells))
        if len(cells) == 1 == cells.shape[1]
        else cells
    )


def _mode(given: Value | None) -> int:
    if given is None:
        return 1
    number = v.as_numbers(given[:1, :1])
    return v.whole(v.with_errors(np.sign(number), number))


@function("MATCH", "eae", gives_one=True, is_lookup=True)
def match(key: Value, line: Value, mode: Value | None = None) -> Value:
    _require_table(line)
    sign = _mode(mode)
    return v.with_errors(v.filled(v.NA), key) if min(line.shape[:2]) > 1 else _classic(key, line, sign)


def table_lookup(is_upright: bool, key: Value, line: Value, part: Value, *numbers: Value) -> Value:
    """Return VLOOKUP, or if not `is_upright` HLOOKUP, from the first column of a table and another part of it.

    `numbers` are the column that is asked for, the number of columns before the part, the table's width and the mode.
    """
    _require_table(line)
    line, part = (line, part) if is_upright else (line.swapaxes(0, 1), part.swapaxes(0, 1))
    key, which = spread([key, v.as_numbers(numbers[0])])
    before, width, number = numbers[1], numbers[2], np.trunc(which)
    row = _classic(key, line[:, :1], abs(_mode(numbers[3])))
    result = pick(part, row, np.where(number == number, number - before, 1.0), len(line), width)
    if v.is_plain(number) and (number >= 1).all():
        return result
    return v.with_errors(np.where(number < 1, v.VALUE, result), key, which, row)


@function("LOOKUP", "eaa", gives_one=True, is_lookup=True)
def lookup(key: Value, table: Value, given: Value | None = None) -> Value:
    _require_table(table, table if given is None or table.shape[:2] == (1, 1) else given)
    table = table.swapaxes(0, 1) if table.shape[1] > table.shape[0] else table
    results = table[:, -1:] if given is None else given.reshape(-1, 1, given.shape[2])
    return pick(results, _classic(key, table[:, :1], 1), v.filled(1))


@function("XMATCH", "eaoo", gives_one=True, is_lookup=True)
def xmatch(key: Value, line: Value, match_mode: Value | None = None, search_mode: Value | None = None) -> Value:
    """Return a place counted from 1, or an error."""
    _require_table(line)
    mode, search = v.whole(match_mode), v.whole(search_mode, 1)
    if min(line.shape[:2]) > 1 or mode not in (-1, 0, 1, 2) or search not in (-2, -1, 1, 2):
        raise Failed(v.filled(v.VALUE))
    cells = v.boxed(line).reshape(-1, line.shape[2])[:: -1 if search == -1 else 1]

    def run(one: Value) -> Value:
        codes = v.boxed(one).ravel()
        places = _nearest(codes, cells, -mode, False) if abs(mode) == 1 else _exact(codes, cells, mode == 2)
        return _position(np.where((places >= 0) & (search == -1), len(cells) - 1 - places, places), one)

    return run(key) if line.shape[2] == 1 else lifted(run, [key], "v")


def is_missing(key: Value, places: Value) -> Value:
    """Return where XMATCH found nothing for a key that is no error."""
    return v.is_error(places) & ~v.is_error(key)


def xlookup(key: Value, places: Value, line: Value, results: Value, instead: Value | None = None) -> Value:
    """Return XLOOKUP from the places that XMATCH gives."""
    _require_table(line, line if line.shape[:2] == (1, 1) else results)
    is_across = line.shape[1] > 1 or results.shape[0] != line.shape[0]
    results = results.swapaxes(0, 1) if is_across else results
    if len(results) != max(line.shape[:2]):
        return v.failure("#VALUE!", "the ranges of XLOOKUP differ in length; make them alike")
    if key.shape[:2] == (1, 1):
        result = pick(results, places, np.arange(1.0, results.shape[1] + 1).reshape(1, -1, 1))
        result = result.swapaxes(0, 1) if is_across else result
    else:
        result = pick(results, places, v.filled(1))
    return result if instead is None else choose(is_missing(key, places), instead[:1, :1], result)
