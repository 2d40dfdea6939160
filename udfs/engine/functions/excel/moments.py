"""The spread and shape of a range, and how two ranges vary together."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model import values as v
from ...model.values import Value
from ..registry import column_of, function
from .aggregates import Statistic, labels_in, summarised, tally, total


def _centred(x: Any, n: Any) -> Any:
    """Return the deviations from the mean, with 0 for what is passed over.

    They are taken from the smallest number first, so that equal numbers leave exactly 0.
    """
    deviations = x - np.fmin.reduce(x)
    if (n == len(x)).all():
        deviations -= deviations.sum(axis=0) / n
        return deviations
    is_present = x == x
    return np.where(is_present, deviations - np.where(is_present, deviations, 0.0).sum(axis=0) / n, 0.0)


def _dot(a: Any, b: Any) -> Any:
    return np.einsum("i...,i...->...", a, b)


def _squares(x: Any, n: Any) -> Any:
    deviations = _centred(x, n)
    return _dot(deviations, deviations)


def _spread(lost: int, root: Callable[[Any], Any] = np.asarray) -> Statistic:
    return lambda x, n: np.where(n > lost, root(_squares(x, n) / (n - lost)), v.DIV0)


def _skewness(x: Any, n: Any) -> Any:
    deviations = _centred(x, n)
    squares = deviations * deviations
    variance = squares.sum(axis=0) / (n - 1)
    scaled = n / ((n - 1) * (n - 2)) * _dot(squares, deviations) / (variance * np.sqrt(variance))
    return np.where((n > 2) & (variance != 0), scaled, v.DIV0)


def _kurtosis(x: Any, n: Any) -> Any:
    squares = np.square(_centred(x, n))
    variance = squares.sum(axis=0) / (n - 1)
    scaled = n * (n + 1.0) / (n - 1) * _dot(squares, squares) / variance**2
    return np.where((n > 3) & (variance != 0), (scaled - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3)), v.DIV0)


OF_ONE: dict[str, Statistic] = {
    "STDEV|STDEV.S": _spread(1, np.sqrt),
    "STDEVP|STDEV.P": _spread(0, np.sqrt),
    "VAR|VAR.S": _spread(1),
    "VARP|VAR.P": _spread(0),
    "DEVSQ": lambda x, n: np.where(n > 0, _squares(x, n), np.nan),
    "AVEDEV": lambda x, n: np.abs(_centred(x, n)).sum(axis=0) / n,
    "SKEW": _skewness,
    "KURT": _kurtosis,
}
for _names, _statistic in OF_ONE.items():
    function(_names, "*l", gives_one=True)(functools.partial(summarised, _statistic))


def _paired(statistic: Callable[..., Any], a: Value, b: Value) -> Value:
    """Return a statistic of the pairs in which both cells are numbers."""
    a, b = column_of([a]), column_of([b])
    if len(a) != len(b):
        return v.filled(v.NA)
    x, y, errors = a[:, 0], b[:, 0], []
    if len(labels := np.union1d(labels_in(a), labels_in(b))[: len(a) - 1]):
        x, y = np.delete(x, labels, axis=0), np.delete(y, labels, axis=0)
    if is_plain := v.is_plain(x) and v.is_plain(y):
        result = statistic(x, y, np.array([len(x)]))
    else:
        both = (x == x) & (y == y)
        result = statistic(np.where(both, x, np.nan), np.where(both, y, np.nan), tally(both))
    if len(labels) or not is_plain:
        errors = [v.first_error(a), v.first_error(b)]
    return v.with_errors(v.finite(result.reshape(1, 1, -1)), *errors)


def _ratio(a: Any, b: Any) -> Any:
    return np.where(b <= 0, v.DIV0, a / b)


def _of_products(formula: Callable[..., Any]) -> Callable[..., Any]:
    """Return a statistic from a formula of the sums of products of the deviations: xy, xx and yy."""

    def statistic(y: Any, x: Any, n: Any) -> Any:
        dx, dy = _centred(x, n), _centred(y, n)
        return formula(_dot(dx, dy), _dot(dx, dx), _dot(dy, dy))

    return statistic


def _covariance(lost: int) -> Callable[..., Any]:
    return lambda x, y, n: _ratio(_dot(_centred(x, n), _centred(y, n)), n - lost)


def _intercept(y: Any, x: Any, n: Any) -> Any:
    return _of_products(lambda xy, xx, _: _ratio((total(y) * xx - total(x) * xy) / n, xx))(y, x, n)


OF_TWO: dict[str, Callable[..., Any]] = {
    "CORREL|PEARSON": _of_products(lambda xy, xx, yy: _ratio(xy, np.sqrt(xx) * np.sqrt(yy))),
    "RSQ": _of_products(lambda xy, xx, yy: _ratio(xy * xy, xx * yy)),
    "COVAR|COVARIANCE.P": _covariance(0),
    "COVARIANCE.S": _covariance(1),
    "SLOPE": _of_products(lambda xy, xx, _: _ratio(xy, xx)),
    "INTERCEPT": _intercept,
    "SUMXMY2": lambda x, y, n: total(np.square(x - y)),
}
for _names, _pairwise in OF_TWO.items():
    function(_names, "aa", gives_one=True)(functools.partial(_paired, _pairwise))
