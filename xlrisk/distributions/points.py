"""Array forms of laws that are given by points.

A table of points is an array of points × trials, with one trial if it is the same in all.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..checks import Floats
from .arrays import Function, Varying


def count_below(table: Floats, x: Floats, side: Any) -> Any:
    """Count each trial's ascending points that lie below x, or on the right side, not above it."""
    if table.shape[1] == 1:
        return np.searchsorted(table[:, 0], x, side)
    return (table < x if side == "left" else table <= x).sum(axis=0)


def at(table: Floats, index: Any) -> Floats:
    """Return one point of each trial."""
    return table[np.clip(index, 0, len(table) - 1), np.arange(table.shape[1])]


def cumulative(weights: Floats) -> Floats:
    """Return running shares from 0 to 1. They are NaN where a weight is negative, or all are 0."""
    sums = np.cumsum(np.insert(weights, 0, 0.0, axis=0), axis=0)
    return sums / np.where((weights >= 0).all(axis=0) & (sums[-1] > 0), sums[-1], np.nan)


def from_points(quantile: Function, cdf: Function, below: Function, mean: Floats, is_discrete: bool) -> Varying:
    """Return the law with these functions. Its `mean` is NaN in the trials that are not valid."""

    def checked(function: Function) -> Function:
        return lambda x: np.where((mean == mean) & (x == x), function(x), np.nan)

    functions = quantile, lambda q: quantile(1 - q), cdf, lambda x: 1 - cdf(x), below, lambda x: 1 - below(x)
    q, upper, f, sf, strict, at_least = map(checked, functions)
    return Varying(q, upper, f, sf, strict, at_least, lambda: mean, is_discrete, mean == mean)


def between_knots(knots: Floats, weights: Floats, tilts: Any = 0.0) -> Varying:
    """Return the law that has a share in proportion to a weight between each two knots, with a straight density.

    A tilt is 0 for an even spread, 1 for a density that rises from 0, and -1 for one that falls to 0.
    """
    widths, weights, tilts = np.broadcast_arrays(np.diff(knots, axis=0), weights, tilts)
    sums = cumulative(np.where(widths >= 0, weights, -1.0))

    def quantile(p: Floats) -> Floats:
        i = np.minimum(count_below(sums[1:], p, "left"), len(widths) - 1)
        share, tilt = np.clip((p - at(sums, i)) / (at(sums, i + 1) - at(sums, i)), 1e-300, 1), at(tilts, i)
        return at(knots, i) + at(widths, i) * 2 * share / (1 - tilt + np.sqrt((1 - tilt) ** 2 + 4 * tilt * share))

    def probability(x: Floats, side: str) -> Floats:
        i = np.clip(count_below(knots, x, side) - 1, 0, len(widths) - 1)
        t = np.clip(np.nan_to_num((x - at(knots, i)) / at(widths, i), nan=float(side == "right")), 0, 1)
        return at(sums, i) + (at(sums, i + 1) - at(sums, i)) * t * (1 + at(tilts, i) * (t - 1))

    mean = (np.diff(sums, axis=0) * (knots[:-1] + widths * (0.5 + tilts / 6))).sum(axis=0)
    return from_points(
        quantile, lambda x: probability(x, "right"), lambda x: probability(x, "left"), mean, is_discrete=False
    )


def _framed(first: Any, points: Floats, last: Any) -> Floats:
    """Return a table with a point added at either end."""
    trials = max(np.size(first), points.shape[1], np.size(last))
    return np.vstack([np.broadcast_to(part, (len(np.atleast_2d(part)), trials)) for part in (first, points, last)])


def from_cdf(low: Floats, high: Floats, values: Floats, probabilities: Floats) -> Varying:
    """Return the law whose cdf runs straight from low to high through these points."""
    return between_knots(_framed(low, values, high), np.diff(_framed(0.0, probabilities, 1.0), axis=0))


def from_density(low: Floats, high: Floats, values: Floats, heights: Floats) -> Varying:
    """Return the law with these heights. Its density is 0 at both bounds, unless a point stands on one."""
    knots, heights = _framed(low, values, high), _framed(0.0, np.where(heights >= 0, heights, np.nan), 0.0)
    both = heights[:-1] + heights[1:]
    return between_knots(knots, both * np.diff(knots, axis=0), np.nan_to_num(np.diff(heights, axis=0) / both))


def from_histogram(low: Floats, high: Floats, weights: Floats) -> Varying:
    """Return the law with bins of equal width from low to high."""
    return between_knots(low + (high - low) * np.linspace(0, 1, len(weights) + 1)[:, None], weights)
