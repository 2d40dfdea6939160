"""Sums and counts of ranges. Text, logical values and empty cells in a range are passed over."""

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
    cells = without_labels(column_of(values))
    if statistic is total and v.is_plain(result := cells.sum(axis=0, keepdims=True)):
        return result
    if v.is_plain(cells):
        return v.finite(np.reshape(statistic(cells[:, 0], np.array([len(cells)])), (1, 1, -1)))
    present = cells[:, 0] == cells[:, 0]
    numbers = np.where(present, cells[:, 0], 0.0 if statistic in (total, mean) else np.nan)
    return v.with_errors(v.finite(np.reshape(statistic(numbers, tally(present)), (1, 1, -1))), v.first_error(cells))


def labels_in(column: Value) -> Any:
    """Return the rows of a column that hold neither a number nor an error in any lane."""
    rows = np.flatnonzero(np.isnan(column[:, 0, 0]))
    if not len(rows):
        return rows
    cells = column[rows, 0]
    return rows[(np.isnan(cells) & ~v.is_error(cells)).all(axis=1)]


def without_labels(column: Value) -> Value:
    """Drop the rows that every lane passes over, so that a heading or a gap leaves plain numbers. One row stays."""
    rows = labels_in(column)
    return np.delete(column, rows[: len(column) - 1], axis=0) if len(rows) else column


def tally(marks: Any) -> Any:
    """Count the marks along the first axis. Adding them as bytes is several times as fast as numpy's own count."""
    if marks[:1].size < 64:
        return marks.sum(axis=0, dtype=float)
    result = np.zeros(marks.shape[1:])
    for top in range(0, len(marks), 255):
        result += marks[top : top + 255].view(np.uint8).sum(axis=0, dtype=np.uint8)
    return result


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
    "GEOMEAN": lambda x, n: np.where((x <= 0).any(axis=0), np.nan, np.exp(total(np.log(x)) / n)),
    "HARMEAN": lambda x, n: np.where((x <= 0).any(axis=0), np.nan, n / total(1 / x)),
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
    return sum((tally(test(value).reshape(-1, 1, value.shape[2]))[None] for value in values), v.filled(0))


def _is_number(value: Value) -> Any:
    return ~np.isnan(v.boxed(value))


def _is_filled(value: Value) -> Any:
    return ~v.is_code(value, v.BLANK)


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
        if added.dtype != bool:
            one = added if added.shape[:2] == (1, 1) else join.reduce(added, axis=(0, 1), keepdims=True)
            if v.is_plain(result := join(before, one)):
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


@function("SUMPRODUCT", "*a", gives_one=True)
def sum_product(*arrays: Value) -> Value:
    if len({array.shape[:2] for array in arrays}) > 1:
        return v.failure("#VALUE!", "the ranges of SUMPRODUCT differ in size; make them alike")
    columns = [column_of([array]) if array.dtype != bool else np.zeros((array[:, :, 0].size, 1, 1)) for array in arrays]
    if v.is_plain(result := _sum_of_products(columns)):
        return result
    result = _sum_of_products([np.where(x == x, x, 0.0) for x in columns])
    return v.with_errors(v.finite(result), *map(v.first_error, columns))


def _sum_of_products(columns: list[Value]) -> Value:
    *others, last = columns
    if not others:
        return last.sum(axis=0, keepdims=True)
    return np.einsum("i...,i...->...", functools.reduce(np.multiply, others), last)[None]
