"""A distribution whose cdf is straight between given points."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError, RangeError
from ..types import Vector
from .arrays import Varying
from .base import Distribution
from .points import between_knots

_KNOTS = 101


class Polygon(Distribution):
    """A family gives `_corners`, which is asked for once. A value that appears twice is an atom."""

    @abstractmethod
    def _corners(self) -> tuple[Floats, Floats, Floats]:
        """Return values in ascending order, and the cdf and the survival function at each."""

    @functools.cached_property
    def _knots(self) -> tuple[Floats, Floats, Floats]:
        return self._corners()

    def _cdf(self, x: Floats) -> Floats:
        return _along(x, self._knots[0], self._knots[1], "right")

    def _sf(self, x: Floats) -> Floats:
        return _along(x, self._knots[0], self._knots[2], "right")

    def _pdf(self, x: Floats) -> Floats:
        values, _, sf = self._knots
        upper = np.clip(np.searchsorted(values, x, side="right"), 1, len(values) - 1)
        width = values[upper] - values[upper - 1]
        inside = (x >= values[0]) & (x <= values[-1]) & (width > 0)
        return np.where(inside, (sf[upper - 1] - sf[upper]) / np.where(inside, width, 1.0), 0.0)

    def _quantile(self, p: Floats) -> Floats:
        return _along(p, self._knots[1], self._knots[0], "left")

    def _upper_quantile(self, q: Floats) -> Floats:
        return _along(-q, -self._knots[2], self._knots[0], "left")

    def _partial_moment(self, x: float, order: int, upper: bool) -> float:
        """This is exact, as each piece is uniform."""
        values, cdf, sf = self._knots
        gaps, masses = (values - x, -np.diff(sf)) if upper else ((x - values)[::-1], np.diff(cdf)[::-1])
        low, high = np.maximum(gaps[:-1], 0), np.maximum(gaps[1:], 0)
        width = np.diff(gaps)
        share = np.divide(high - low, width, out=np.ones_like(width), where=width > 0)
        power = sum(low**k * high ** (order - k) for k in range(order + 1)) / (order + 1)
        return float(masses * share @ power)


class Piecewise(Polygon):
    """The cdf runs straight from each of the `values` to the next, through `cumulative` probabilities from 0 to 1.

    >>> import xlrisk
    >>> xlrisk.extremes.Piecewise([0, 10, 50], [0, 0.5, 1]).quantile(0.75)
    30.0
    """

    family = "piecewise"
    _lists = ("values", "cumulative")
    values: Floats
    cumulative: Floats

    def __init__(self, values: Vector, cumulative: Vector) -> None:
        values, cumulative = checks.vector("values", values), checks.vector("cumulative", cumulative, 0, 1)
        if len(values) != len(cumulative) or len(values) < 2:
            raise InputError(
                f"there are {len(values)} values and {len(cumulative)} probabilities; give one each, and two or more"
            )
        for name, column in (("values", values), ("cumulative", cumulative)):
            checks.require(name, column, np.diff(column, prepend=-math.inf) >= 0, "put them in ascending order")
        if cumulative[0] != 0 or cumulative[-1] != 1:
            ends = " to ".join(map(checks.show, cumulative[[0, -1]]))
            raise RangeError(f"cumulative runs from {ends}; start at 0 and end at 1")
        self._freeze(values=values, cumulative=cumulative)

    def _corners(self) -> tuple[Floats, Floats, Floats]:
        return self.values, self.cumulative, 1 - self.cumulative

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        values, shares = arguments["values"], arguments["cumulative"]
        if len(values) != len(shares) or len(values) < 2:
            return None
        return between_knots(values, np.diff(shares, axis=0)).only_where((shares[0] == 0) & (shares[-1] == 1))


def outline(data: Floats, low: float | None = None, high: float | None = None) -> Piecewise:
    """Return the empirical law through about a hundred of its order statistics, which crowd towards both ends.

    The ith of n stands at (i - 1/2) / n, so the mean is kept. It reaches out to `low` and `high` if they are given.
    """
    ordered, n = np.sort(data), len(data)
    ranks = np.arange(n)
    if n > _KNOTS:
        spaced = np.round((n - 1) * np.sin(np.linspace(0, np.pi / 2, _KNOTS)) ** 2).astype(int)
        # Both ends of a long run of equal values, such as claims of 0, so that its atom keeps its mass.
        first, counts = np.unique(ordered, return_index=True, return_counts=True)[1:]
        first, counts = first[counts > n / 50], counts[counts > n / 50]
        ranks = np.unique(np.clip(np.r_[spaced, first - 1, first, first + counts - 1, first + counts], 0, n - 1))
    values = np.r_[ordered[0] if low is None else low, ordered[ranks], ordered[-1] if high is None else high]
    return Piecewise(values, np.r_[0, np.round((ranks + 0.5) / n, len(str(n)) + 2), 1])


def _along(at: Floats, xs: Floats, ys: Floats, side: Any) -> Floats:
    """Interpolate linearly, taking the last ("right") or the first ("left") of several ys at one x."""
    upper = np.clip(np.searchsorted(xs, at, side=side), 1, len(xs) - 1)
    low, high = xs[upper - 1], xs[upper]
    beyond = at >= high if side == "right" else at > high
    share = np.divide(np.clip(at, low, high) - low, high - low, out=beyond.astype(float), where=high > low)
    return np.where(share == 1, ys[upper], ys[upper - 1] + share * (ys[upper] - ys[upper - 1]))
