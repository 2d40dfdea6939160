"""The base of the distributions that are given by a table of values."""

from __future__ import annotations

import functools
from abc import abstractmethod

import numpy as np

from ..checks import Floats
from .base import Distribution

ROUNDING = 2e-15
"""A cumulative probability this close to p, relatively, counts as reaching p: 0.7 + 0.1 must reach 0.8."""


class Tabulated(Distribution):
    """A law on finitely many values. A family gives `_table`, which is asked for once."""

    is_discrete = True

    @abstractmethod
    def _table(self) -> tuple[Floats, Floats]:
        """Return distinct values in ascending order, and weights in proportion to their probabilities."""

    @functools.cached_property
    def _steps(self) -> tuple[Floats, Floats, Floats, Floats]:
        """These are the values, their masses, P(X < value) and P(X >= value). The last two go one step further."""
        values, weights = self._table()
        values, weights = values[weights > 0], weights[weights > 0]
        below, above = _running_sum(weights), _running_sum(weights[::-1])[::-1]
        return values, weights / below[-1], below / below[-1], above / above[0]

    def _atoms(self) -> tuple[Floats, Floats]:
        return self._steps[:2]

    def _cdf(self, x: Floats) -> Floats:
        values, _, below, _ = self._steps
        return below[np.searchsorted(values, x, side="right")]

    def _sf(self, x: Floats) -> Floats:
        values, _, _, above = self._steps
        return above[np.searchsorted(values, x, side="right")]

    def _pdf(self, x: Floats) -> Floats:
        values, masses = self._atoms()
        index = np.searchsorted(values[:-1], x)
        return np.where(values[index] == x, masses[index], 0.0)

    def _quantile(self, p: Floats) -> Floats:
        values, _, below, _ = self._steps
        return np.where(p == 1, values[-1], values[np.searchsorted(below[1:-1], p * (1 - ROUNDING))])

    def _upper_quantile(self, q: Floats) -> Floats:
        values, _, _, above = self._steps
        return values[np.searchsorted(-above[1:-1], -q * (1 + ROUNDING))]

    def _mean(self) -> float:
        values, masses = self._atoms()
        return float(values @ masses)


def _running_sum(weights: Floats) -> Floats:
    """Return cumulative sums from 0, with the rounding error of each addition added back (Knuth's two-sum)."""
    sums = np.r_[0.0, np.cumsum(weights)]
    added = sums[1:] - sums[:-1]
    sums[1:] += np.cumsum((sums[:-1] - (sums[1:] - added)) + (weights - added))
    return sums
