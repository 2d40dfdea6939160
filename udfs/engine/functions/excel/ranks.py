"""MEDIAN, LARGE, PERCENTILE, RANK and their kin. A range is sorted once, however many places are asked for."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model import values as v
from ...model.signals import require_size
from ...model.values import Value
from ..lanes import spread
from ..registry import column_of, function
from .aggregates import summarised, tally

_FEW_QUESTIONS = 8
"""For up to so many numbers, RANK counts through a range faster than it sorts it."""


def _sorted(x: Any) -> Any:
    """Return cells × lanes as lanes × cells, each lane in order with what is no number last."""
    ordered = x.T.copy()
    ordered.sort()
    return ordered


def _at_rank(x: Any, n: Any, rank: Any) -> Any:
    """Return the sorted numbers at a place counted from 0, interpolated, or NaN outside them."""
    inside = (rank >= 0) & (rank <= n - 1)
    rank = np.where(inside, rank, 0.0)
    if rank.size == 1 and rank.item() in (0, len(x) - 1):
        return np.where(inside, (np.fmax if rank.item() else np.fmin).reduce(x) + 0.0, np.nan)
    ordered, starts = _sorted(x), np.arange(x.shape[1]) * len(x)
    low, high = (ordered.take(starts + place.astype(np.intp)) for place in (np.floor(rank), np.ceil(rank)))
    return np.where(inside, low + (rank - np.floor(rank)) * (high - low), np.nan)


function("MEDIAN", "*l", gives_one=True)(functools.partial(summarised, lambda x, n: _at_rank(x, n, (n - 1) / 2)))


def _numbers_of(cells: Value) -> tuple[Any, Any, Value | None]:
    """Return a range as cells × lanes with NaN for what is passed over, the count of its numbers, and any error."""
    column = column_of([cells])
    if v.is_plain(column):
        return column[:, 0], np.array([len(column)]), None
    is_present = ~np.isnan(column[:, 0])
    return np.where(is_present, column[:, 0], np.nan), tally(is_present), v.first_error(column)


def _ordered(rank: Callable[[Any, Any], Any], cells: Value, k: Value) -> Value:
    k, (x, n, error) = v.as_numbers(k), _numbers_of(cells)
    require_size(len(k), k.shape[1], max(k.shape[2], x.shape[1]))
    return v.with_errors(v.finite(_at_rank(x, n, rank(n, np.where(k == k, k, 1.0)))), error, k)


def _whole_if_near(x: Any) -> Any:
    return np.where(np.abs(x - np.rint(x)) < 1e-15 * np.abs(x) + 1e-15, np.rint(x), x)


_RANKS: dict[str, Callable[[Any, Any], Any]] = {
    "SMALL": lambda n, k: np.floor(_whole_if_near(k)) - 1,
    "LARGE": lambda n, k: n - np.ceil(_whole_if_near(k)) + np.where(k < 1, np.nan, 0),
    "PERCENTILE|PERCENTILE.INC": lambda n, p: np.where((p < 0) | (p > 1), np.nan, p * (n - 1)),
    "PERCENTILE.EXC": lambda n, p: _whole_if_near(p * (n + 1)) - 1,
    "QUARTILE|QUARTILE.INC": lambda n, q: np.where((q < 0) | (q >= 5), np.nan, np.trunc(q) / 4 * (n - 1)),
    "QUARTILE.EXC": lambda n, q: np.trunc(q) / 4 * (n + 1) - 1,
}
for _names, _rank in _RANKS.items():
    function(_names, "re", gives_one=True, is_lookup=True)(functools.partial(_ordered, _rank))


def _bisected(ordered: Any, test: np.ufunc, x: Any) -> Any:
    """Count the numbers of each sorted lane that are less than x, or with `less_equal` not more."""
    if len(ordered) == 1:
        return np.searchsorted(ordered[0], x, side="left" if test is np.less else "right")
    length = ordered.shape[1]
    starts = np.arange(len(ordered)) * length
    places = starts + np.zeros(x.shape, np.intp)
    while length > 1:
        half = length // 2
        places += half * test(ordered.take(places + half), x)
        length -= half
    return places - starts + test(ordered.take(places), x)


def _rank_of(share: float, x: Value, cells: Value, ascending: Value | None = None) -> Value:
    x, order = spread([v.as_numbers(x), v.filled(0) if ascending is None else v.as_numbers(ascending)])
    numbers, n, error = _numbers_of(cells)
    require_size(len(x), x.shape[1], lanes := max(x.shape[2], cells.shape[2]))
    if x[:, :, 0].size * lanes > _FEW_QUESTIONS * cells.shape[2]:
        ordered = _sorted(numbers)
        below, not_above = (_bisected(ordered, test, x) for test in (np.less, np.less_equal))
    else:
        below, not_above = (tally(test(numbers[:, None, None], x)) for test in (np.less, np.less_equal))
    rank = np.where(order != 0, below, n - not_above) + 1 + share * (not_above - below - 1)
    return v.with_errors(np.where(not_above > below, rank, v.NA), x, error, order)


function("RANK|RANK.EQ", "ere", gives_one=True, is_lookup=True)(functools.partial(_rank_of, 0.0))
function("RANK.AVG", "ere", gives_one=True, is_lookup=True)(functools.partial(_rank_of, 0.5))

NAMES = "|".join([*_RANKS, "RANK|RANK.EQ|RANK.AVG"])
"""These functions take one range, and any number of questions about it."""


def for_like_cells(run: Callable[..., Value], place: int, *values: Value) -> Value:
    """Call one of `NAMES`. Cells that share the range at `place` put their questions as the rows of one array."""
    others = [*values[:place], *values[place + 1 :]]
    if values[place].shape[2] > 1 or any(value.shape[:2] != (1, 1) for value in others):
        return run(*values)
    return run(*(value if i == place else value.swapaxes(0, 2) for i, value in enumerate(values))).swapaxes(0, 2)
