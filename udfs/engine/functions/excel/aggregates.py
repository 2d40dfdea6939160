"""Sums and statistics of ranges. Text, logical values and empty cells in a range are passed over."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model import values as v
from ...model.values import Value
from ..lanes import over_lanes
from ..registry import column_of, function

Statistic = Callable[[Any, Any], Any]
"""Of cells × trials, with NaN for what is passed over, and the count of numbers in each trial."""


def summarised(statistic: Statistic, *values: Value) -> Value:
    cells = column_of(values)
    if statistic is total and v.is_plain(result := cells.sum(axis=0, keepdims=True)):
        return result
    if v.is_plain(cells):
        return v.finite(np.reshape(statistic(cells[:, 0], np.array([len(cells)])), (1, 1, -1)))
    present = cells[:, 0] == cells[:, 0]
    if statistic is total:
        return v.with_errors(v.finite(cells.sum(axis=0, keepdims=True, where=present[:, None])), v.first_error(cells))
    figures = statistic(np.where(present, cells[:, 0], np.nan), present.sum(axis=0))
    return v.with_errors(v.finite(np.reshape(figures, (1, 1, -1))), v.first_error(cells))


def total(x: Any, n: Any = None) -> Any:
    result = x.sum(axis=0)
    return result if np.isfinite(result).all() else np.nansum(x, axis=0)


def mean(x: Any, n: Any) -> Any:
    return np.where(n > 0, total(x) / n, v.DIV0)


def largest(x: Any, n: Any) -> Any:
    return np.where(n > 0, np.fmax.reduce(x), 0.0)


def smallest(x: Any, n: Any) -> Any:
    return np.where(n > 0, np.fmin.reduce(x), 0.0)


def _product(x: Any, n: Any) -> Any:
    return np.where(n > 0, np.nanprod(x, axis=0), 0.0)


def _centred(x: Any, n: Any) -> Any:
    """Taken from the smallest number first, so that equal numbers leave exactly 0."""
    x = x - np.fmin.reduce(x)
    return x - total(x) / n


def _moment(x: Any, n: Any, order: int) -> Any:
    return total(_centred(x, n) ** order)


def _spread(lost: int, exponent: float) -> Statistic:
    return lambda x, n: np.where(n > lost, (_moment(x, n, 2) / (n - lost)) ** exponent, v.DIV0)


def _skewness(x: Any, n: Any) -> Any:
    variance = _moment(x, n, 2) / (n - 1)
    return np.where((n > 2) & (variance > 0), n / ((n - 1) * (n - 2)) * _moment(x, n, 3) / variance**1.5, v.DIV0)


def _kurtosis(x: Any, n: Any) -> Any:
    variance = _moment(x, n, 2) / (n - 1)
    scaled = n * (n + 1.0) / (n - 1) * _moment(x, n, 4) / variance**2
    return np.where((n > 3) & (variance > 0), (scaled - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3)), v.DIV0)


def _at_rank(x: Any, n: Any, rank: Any) -> Any:
    """The sorted numbers at a place counted from 0, interpolated; NaN outside them."""
    inside = (rank >= 0) & (rank <= n - 1)
    rank = np.where(inside, rank, 0.0)
    ordered, trials = np.sort(x, axis=0), np.arange(x.shape[1])
    low, high = ordered[np.floor(rank).astype(int), trials], ordered[np.ceil(rank).astype(int), trials]
    return np.where(inside, low + (rank % 1) * (high - low), np.nan)


def _of_whole_numbers(join: Any, x: Any, n: Any) -> Any:
    """GCD or LCM, which Excel gives up to 2^53."""
    valid, result = ~((x < 0) | (x >= 2**53)).any(axis=0), np.full(x.shape[1], int(join is np.lcm))
    for row in x:
        number = np.where(valid & (row == row), row, result).astype(np.int64)
        valid &= (join is np.gcd) | (result / np.maximum(np.gcd(result, number), 1) * number < 2**53)
        result = join(result, np.where(valid, number, 1))
    return np.where(valid, result, np.nan)


_STATISTICS: dict[str, Statistic] = {
    "GCD": functools.partial(_of_whole_numbers, np.gcd),
    "LCM": functools.partial(_of_whole_numbers, np.lcm),
    "SUM": total,
    "AVERAGE": mean,
    "PRODUCT": _product,
    "SUMSQ": lambda x, n: total(x * x),
    "MEDIAN": lambda x, n: _at_rank(x, n, (n - 1) / 2),
    "STDEV|STDEV.S": _spread(1, 0.5),
    "STDEVP|STDEV.P": _spread(0, 0.5),
    "VAR|VAR.S": _spread(1, 1),
    "VARP|VAR.P": _spread(0, 1),
    "DEVSQ": lambda x, n: np.where(n > 0, _moment(x, n, 2), np.nan),
    "AVEDEV": lambda x, n: total(np.abs(_centred(x, n))) / n,
    "GEOMEAN": lambda x, n: np.where((x <= 0).any(axis=0), np.nan, np.exp(total(np.log(x)) / n)),
    "HARMEAN": lambda x, n: np.where((x <= 0).any(axis=0), np.nan, n / total(1 / x)),
    "SKEW": _skewness,
    "KURT": _kurtosis,
}
for _names, _statistic in _STATISTICS.items():
    function(_names, "*l", gives_one=True)(functools.partial(summarised, _statistic))


def _extreme(join: np.ufunc, statistic: Statistic, *values: Value) -> Value:
    if all(value.dtype != bool for value in values):
        parts = (x if x.shape[:2] == (1, 1) else join.reduce(x, axis=(0, 1), keepdims=True) for x in values)
        if v.is_plain(result := functools.reduce(join, parts)):
            return result
    return summarised(statistic, *values)


function("MAX", "*l", gives_one=True)(functools.partial(_extreme, np.maximum, largest))
function("MIN", "*l", gives_one=True)(functools.partial(_extreme, np.minimum, smallest))


def _count(test: Callable[[Value], Any], *values: Value) -> Value:
    return sum((test(value).sum(axis=(0, 1), keepdims=True, dtype=float) for value in values), v.filled(0))


def _is_number(value: Value) -> Any:
    return v.kinds(value) == v.NUMBER


def _is_filled(value: Value) -> Any:
    return v.kinds(value) != v.EMPTY


function("COUNT", "*l", gives_one=True)(functools.partial(_count, _is_number))
count_filled = functools.partial(_count, _is_filled)


def count_blank(size: Value, cells: Value) -> Value:
    """`size` is the number of cells in the range, whose empty end need not have been read."""
    return v.with_errors(size - _count(lambda x: _is_filled(x) & ~v.is_code(x, v.encode("")), cells), size)


def _carrying(join: np.ufunc, statistic: Statistic) -> Callable[..., Value]:
    """Return the step from the figure of a range to that of a longer one. It is empty until a number is met."""

    @over_lanes
    def in_general(before: Value, added: Value, is_forward: Value) -> Value:
        counts = _count(lambda x: v.kinds(x) % v.ERROR == 0, before, added)
        result = np.where(counts > 0, summarised(statistic, before, added), v.BLANK)
        if is_forward.all() or (error := v.first_error(added)) is None:
            return result
        return np.where(v.is_error(error) & ~is_forward, error, result)

    def step(before: Value, added: Value, is_forward: Value) -> Value:
        if added.shape[:2] == (1, 1) and added.dtype != bool:
            if v.is_plain(result := join(before, added)):
                return result
            if added.size == 1 and v.kinds(added).item() % v.ERROR:
                return before
        return in_general(before, added, is_forward)

    return step


def _counting(test: Callable[[Value], Any]) -> Callable[..., Value]:
    return lambda before, added, _: v.as_numbers(before) + test(added).sum(axis=(0, 1), keepdims=True, dtype=float)


CARRIED: dict[str, Callable[..., Value]] = {
    "SUM": _carrying(np.add, total),
    "PRODUCT": _carrying(np.multiply, _product),
    "MAX": _carrying(np.maximum, largest),
    "MIN": _carrying(np.minimum, smallest),
    "COUNT": _counting(_is_number),
    "COUNTA": _counting(_is_filled),
}
"""These can be carried along a growing range, from the last figure, the added cells, and whether those come last."""


def _ordered(rank: Callable[[Any, Any], Any], cells: Value, k: Value) -> Value:
    k = v.as_numbers(k)
    result = summarised(lambda x, n: _at_rank(x, n, rank(n, np.where(k == k, k, 1.0).ravel())), cells)
    return v.with_errors(result, v.first_error(cells), k)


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
    function(_names, "rv", gives_one=True)(functools.partial(_ordered, _rank))


def _rank_of(share: float, x: Value, cells: Value, ascending: Value | None = None) -> Value:
    x, cells = v.as_numbers(x), v.boxed(cells)
    order = v.filled(0) if ascending is None else v.as_numbers(ascending)
    below, above, equal = (test.sum(axis=(0, 1), keepdims=True) for test in (cells < x, cells > x, cells == x))
    rank = np.where(order != 0, below, above) + 1 + share * (equal - 1)
    return v.with_errors(np.where(equal > 0, rank, v.NA), x, v.first_error(cells), order)


function("RANK|RANK.EQ", "vrv", gives_one=True)(functools.partial(_rank_of, 0.0))
function("RANK.AVG", "vrv", gives_one=True)(functools.partial(_rank_of, 0.5))


@function("SUMPRODUCT", "*a", gives_one=True)
def sum_product(*arrays: Value) -> Value:
    if len({array.shape[:2] for array in arrays}) > 1:
        return v.failure("#VALUE!", "the ranges of SUMPRODUCT differ in size; make them alike")
    factors = [x if v.is_plain(x) else np.where(v.kinds(x) == v.NUMBER, x, 0.0) for x in arrays]
    result = v.finite(functools.reduce(np.multiply, factors).sum(axis=(0, 1), keepdims=True))
    return v.with_errors(result, *(v.first_error(x) for x, y in zip(arrays, factors, strict=True) if x is not y))


def _paired(statistic: Callable[..., Any], a: Value, b: Value) -> Value:
    """A statistic of the pairs in which both cells are numbers."""
    a, b = column_of([a]), column_of([b])
    if len(a) != len(b):
        return v.filled(v.NA)
    both = ((a == a) & (b == b))[:, 0]
    result = statistic(np.where(both, a[:, 0], np.nan), np.where(both, b[:, 0], np.nan), both.sum(axis=0))
    return v.with_errors(v.finite(result.reshape(1, 1, -1)), v.first_error(a), v.first_error(b))


def _cross(x: Any, y: Any, n: Any) -> Any:
    return total(_centred(x, n) * _centred(y, n))


def _ratio(a: Any, b: Any) -> Any:
    return np.where(b > 0, a / b, v.DIV0)


def _correlation(x: Any, y: Any, n: Any) -> Any:
    return _ratio(_cross(x, y, n), np.sqrt(_cross(x, x, n)) * np.sqrt(_cross(y, y, n)))


def _intercept(y: Any, x: Any, n: Any) -> Any:
    return _ratio((total(y) * _cross(x, x, n) - total(x) * _cross(x, y, n)) / n, _cross(x, x, n))


_PAIRED: dict[str, Callable[..., Any]] = {
    "CORREL|PEARSON": _correlation,
    "RSQ": lambda x, y, n: _ratio(_cross(x, y, n) ** 2, _cross(x, x, n) * _cross(y, y, n)),
    "COVAR|COVARIANCE.P": lambda x, y, n: _ratio(_cross(x, y, n), n),
    "COVARIANCE.S": lambda x, y, n: _ratio(_cross(x, y, n), n - 1),
    "SLOPE": lambda y, x, n: _ratio(_cross(x, y, n), _cross(x, x, n)),
    "INTERCEPT": _intercept,
    "SUMXMY2": lambda x, y, n: total((x - y) ** 2),
}
for _names, _pairwise in _PAIRED.items():
    function(_names, "aa", gives_one=True)(functools.partial(_paired, _pairwise))
