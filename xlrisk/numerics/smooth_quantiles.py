"""A table of a function of probability that is smooth in the normal score, made from 64 of its values.

The logarithm of a gamma quantile and the logit of a beta quantile are such functions. A `QuantileTable` takes 2,560
values, which a law that is drawn a few thousand times never pays back. Here one Chebyshev series in the normal score
is fitted, and a fixed matrix recasts it as short polynomials on equal panels of the log odds, which are quick to read.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from ..checks import Floats

_REACH = 12
"""The table covers log odds up to this size, which leaves out 6e-6 of each tail."""
_PANELS_A_UNIT = 4
_PANELS = 2 * _REACH * _PANELS_A_UNIT
_TERMS = 8
_POINTS = (64, 160)
_TOLERANCE = 1e-13


def fitted(lower: Callable[[Floats], Floats], upper: Callable[[Floats], Floats]) -> Floats | None:
    """Return the table of the function that is `lower(p)` at p and `upper(q)` at 1 - q, or None if it is too rough."""
    for count in _POINTS:
        tails, to_series, to_table = _matrices(count)
        values = np.concatenate([lower(tails), upper(tails)[::-1]])
        centre = values[count // 2]
        series = to_series @ (values - centre)
        if np.abs(series[-4:]).max() <= _TOLERANCE:
            table = (to_table @ series).reshape(_TERMS, _PANELS)
            table[0] += centre
            return table
    return None


def read(table: Floats, u: Floats) -> Floats:
    """Return the function at some probabilities, with NaN in the far tails that the table leaves out.

    Tables that are joined side by side take a row of probabilities for each.
    """
    x = np.log(u / (1 - u))
    x += _REACH
    x *= _PANELS_A_UNIT
    is_covered = x.min(initial=0) >= 0 and x.max(initial=0) < _PANELS
    if not is_covered:
        x[(x < 0) | (x >= _PANELS)] = np.nan
    start = np.floor(x)
    panels = start.astype(np.intp)
    x -= start
    if table.shape[1] > _PANELS:
        panels += np.arange(0, table.shape[1], _PANELS)[:, None]
    result = table[-1].take(panels, mode="clip")
    for row in table[-2::-1]:
        result *= x
        result += row.take(panels, out=start, mode="clip")
    return result


@functools.cache
def _matrices(count: int) -> tuple[Floats, Floats, Floats]:
    """Return the tail probabilities to ask for, and the matrices from values to a series and from that to a table."""
    widest = -scipy.special.ndtri(scipy.special.expit(-_REACH))
    nodes = chebyshev.chebpts1(count)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    inner = chebyshev.chebpts2(_TERMS)
    log_odds = (np.arange(_PANELS) + (inner[:, None] + 1) / 2) / _PANELS_A_UNIT - _REACH
    scores = -np.sign(log_odds) * scipy.special.ndtri(scipy.special.expit(-np.abs(log_odds)))
    terms = chebyshev.chebvander(scores / widest, count - 1).reshape(_TERMS, -1)
    to_table = np.linalg.solve(np.vander((inner + 1) / 2, increasing=True), terms).reshape(-1, count)
    return scipy.special.ndtr(widest * nodes[: count // 2]), to_series.astype(float), to_table.astype(float)
