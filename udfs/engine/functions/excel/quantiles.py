"""Inverse distribution functions for many levels at once. A law that is asked for many gets a table, which is kept."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from scipy import special as s

from xlrisk.numerics.quantile_table import QuantileTable
from xlrisk.numerics.whole_numbers import least_reached

_MANY = 500
"""From this many levels on, a law gets a table."""
_BUCKETS = 4096
_WIDEST_VARIANCE = 1e5


def _by_law(tabled: Callable[..., Any], direct: Callable[..., Any], level: Any, *parameters: Any) -> Any:
    """Use `tabled` on each long run of levels that share their parameters, and otherwise `direct` on all."""
    if all(np.size(x) == 1 for x in parameters):
        if level.size < _MANY:
            return direct(level, *parameters)
        return tabled(level.ravel(), *(np.asarray(x).item() for x in parameters)).reshape(level.shape)
    arrays = np.broadcast_arrays(level, *parameters)
    levels, *columns = (array.ravel() for array in arrays)
    changes = functools.reduce(np.logical_or, (column[1:] != column[:-1] for column in columns))
    if (np.count_nonzero(changes) + 1) * _MANY > len(levels):
        return direct(level, *parameters)
    runs = itertools.pairwise([0, *(np.flatnonzero(changes) + 1), len(levels)])
    parts = [_by_law(tabled, direct, levels[a:b], *(column[a] for column in columns)) for a, b in runs]
    return np.concatenate(parts).reshape(arrays[0].shape)


def _with_tables(lower: Callable[..., Any], upper: Callable[..., Any], centred: bool = False) -> Callable[..., Any]:
    """Make a function of a level and shapes. `lower` takes shapes and a level, and `upper` shapes and 1 - level.

    A table loses digits where its values near 0, so it is not used about the median of a `centred` law.
    """
    tables = functools.lru_cache(maxsize=1024)(lambda *shapes: QuantileTable())

    def tabled(levels: Any, *shapes: float) -> Any:
        result = tables(*shapes).at(levels, functools.partial(lower, *shapes), functools.partial(upper, *shapes))
        if centred:
            middle = np.flatnonzero(np.abs(levels - 0.5) < 1 / 64)
            result[middle] = lower(*shapes, levels[middle])
        return result

    return functools.partial(_by_law, tabled, lambda level, *shapes: lower(*shapes, level))


def _student(df: Any, p: Any) -> Any:
    return np.where(p == 0.5, 0.0, s.stdtrit(df, p))


gamma_quantile = _with_tables(s.gammaincinv, s.gammainccinv)
beta_quantile = _with_tables(s.betaincinv, s.betainccinv)
student_quantile = _with_tables(_student, lambda df, q: 0.0 - _student(df, q), centred=True)


def _binomial_cdf(k: Any, n: Any, p: Any) -> Any:
    return s.betainc(n - k, k + 1, 1 - p)


def _doubt(n: Any) -> Any:
    """A bound on the relative error of `_binomial_cdf`."""
    return 1e-12 + n * 2e-15


def _settled_binomial(level: Any, n: Any, p: Any) -> Any:
    """A level within rounding of a step of the cdf counts as reaching it.

    This takes 700 to 2,000 ns, and half a second to import, so it is left the levels that lie so near a step.
    """
    return np.maximum(scipy.stats.binom.ppf(level * (1 - 2e-15), n, p), 0)


def _searched_binomial(level: Any, n: Any, p: Any) -> Any:
    arrays = np.broadcast_arrays(level, n, p)
    level, n, p = (array.ravel() for array in arrays)
    valid = (level > 0) & (level < 1) & (n >= 0) & (p >= 0) & (p <= 1)
    doubtful = valid & (n > 1e9)

    def is_reached(at: Any, k: Any) -> Any:
        excess = _binomial_cdf(k, n[at], p[at]) / level[at] - 1
        doubtful[at[~(np.abs(excess) > _doubt(n[at]))]] = True
        return excess >= 0

    z = s.ndtri(level)
    guess = np.ceil(n * p + np.sqrt(n * p * (1 - p)) * z + (1 - 2 * p) * (z * z - 1) / 6 - 0.5)
    result = least_reached(is_reached, guess, np.zeros(len(n)), np.where(valid & ~doubtful & (p > 0), n, 0.0))
    if doubtful.any():
        result[doubtful] = _settled_binomial(level[doubtful], n[doubtful], p[doubtful])
    return np.where(valid, result, np.nan).reshape(arrays[0].shape)


class _BinomialTable:
    """The steps of a cdf, and the quantile of each equal share of the levels that no step divides."""

    def __init__(self, n: float, p: float) -> None:
        reach = 8 * np.sqrt(n * p * (1 - p)) + 20
        counts = np.arange(max(np.floor(n * p - reach), 0), min(np.ceil(n * p + reach), n - 1) + 1)
        cdf = np.maximum.accumulate(_binomial_cdf(counts, n, p))
        bands = np.outer(cdf, [1 - _doubt(n), 1 + _doubt(n)]).ravel()
        self._edges = np.minimum(np.maximum.accumulate(np.r_[0.0, bands, 1.0]), np.nextafter(1, 0))
        """From 0 to 1, the levels of each count take turns with a band of doubt about its step."""
        self._quantiles = np.full(len(self._edges) + 1, np.nan)
        self._quantiles[1:-2:2] = counts
        if counts[0] > 0:
            self._quantiles[1] = np.nan
        if counts[-1] == n - 1:
            self._quantiles[-2] = n
        places = np.searchsorted(self._edges, np.arange(_BUCKETS + 1) / _BUCKETS)
        self._buckets = np.r_[np.where(places[:-1] == places[1:], self._quantiles[places[:-1]], np.nan), np.nan]

    def at(self, levels: Any) -> tuple[Any, Any]:
        """Return the quantiles, and the places of those that the table cannot tell."""
        result = self._buckets.take((levels * _BUCKETS).astype(np.intp), mode="clip")
        left = np.flatnonzero(result != result)
        result[left] = found = self._quantiles.take(np.searchsorted(self._edges, levels[left]))
        return result, left[found != found]


_binomial_table = functools.lru_cache(maxsize=512)(_BinomialTable)


def _tabled_binomial(levels: Any, n: float, p: float) -> Any:
    if not (1 <= n <= 1e9 and 0 < p < 1 and n * p * (1 - p) < min(_WIDEST_VARIANCE, 100 * len(levels))):
        return _searched_binomial(levels, n, p)
    result, left = _binomial_table(n, p).at(levels)
    if len(left):
        result[left] = _searched_binomial(levels[left], n, p)
    return result


def binomial_quantile(level: Any, n: Any, p: Any) -> Any:
    """Return the least count at which the cdf reaches the level. The table of a narrow law pays even for one level."""
    if n.size == p.size == 1:
        return _tabled_binomial(level.ravel(), n.item(), p.item()).reshape(level.shape)
    return _by_law(_tabled_binomial, _searched_binomial, level, n, p)
