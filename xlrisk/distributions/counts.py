"""What the Poisson, binomial and negative binomial laws share: exact quantiles, whether or not parameters are arrays.

scipy.stats takes microseconds for one such quantile, and does not return from some with huge parameters. Here a small
count is found by adding up probabilities from 0, and a large one by a search from its Cornish-Fisher approximation.
Either way it is the least count whose cdf reaches the level, as it is in the table of a law with fixed parameters.
"""

from __future__ import annotations

import dataclasses
import functools
from abc import abstractmethod
from typing import Any

import numpy as np
import scipy

from ..checks import Floats, Mask
from ..numerics.logs import quiet
from ..numerics.whole_numbers import least_reached
from .arrays import Varying, in_pieces
from .atoms import ROUNDING
from .scipy_laws import ScipyCounts

_LONGEST_SUM = 400
_DOUBT = 1e-12
"""A level this close to a sum of probabilities is compared with the cdf itself."""
_WIDEST_TABLE = 200
"""Draws come from a table if the standard deviation is below this."""
_BINS = 1024
_LARGEST_WHOLE = 2.0**53


class PanjerCounts(ScipyCounts):
    """A count whose probabilities follow P(k) = (a + b / k) P(k - 1)."""

    @abstractmethod
    def _recursion(self) -> tuple[Any, Any, Any]:
        """Return P(0), a and b."""

    @abstractmethod
    def _dispersion(self) -> Any:
        """Return the variance over the mean."""

    @abstractmethod
    def _up_to(self, k: Floats) -> Floats:
        """Return the cdf at whole numbers from 0 to just below the greatest count."""

    @abstractmethod
    def _beyond(self, k: Floats) -> Floats:
        """Return the survival function there."""

    def _rough_cdf(self, k: Floats) -> Floats:
        """Return the cdf there from the side that scipy computes more quickly, which may lose a tiny one."""
        return 1 - self._beyond(k)

    def _ends(self) -> tuple[Any, Any]:
        return 0.0, np.inf

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, np.where(x >= self._ends()[1], 1.0, self._up_to(np.floor(x))))

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return np.where(x < 0, 1.0, np.where(x >= self._ends()[1], 0.0, self._beyond(np.floor(x))))

    def _sd(self) -> Any:
        return np.sqrt(self._mean()) * np.sqrt(self._dispersion())

    def _far_quantile(self, p: Floats) -> Floats:
        return self._counts(p)

    def _over_trials(self) -> Varying:
        upper = functools.partial(self._counts, is_upper=True)
        return dataclasses.replace(super()._over_trials(), quantile=self._counts, upper_quantile=upper, mean=self._mean)

    def _in_every_trial(self) -> Varying:
        return self._on_whole_numbers(super()._in_every_trial())

    @functools.cached_property
    def _guide(self) -> Floats:
        """For each of many equal bins of probability this is the quantile, or NaN if that changes within the bin."""
        edges = self._quantile(np.clip(np.arange(_BINS + 1) / _BINS, 1e-30, 1 - 1e-16))
        return np.r_[np.nan, np.where(edges[1:-2] == edges[2:-1], edges[1:-2], np.nan), np.nan]

    def _trial_quantiles(self, u: Floats) -> Floats:
        if not self.sd < _WIDEST_TABLE or self.mean > 1e9:
            return self._counts(u)
        result = self._guide.take((u * _BINS).astype(np.intp), mode="clip")
        unsure = np.flatnonzero(result != result)
        result[unsure] = self._quantile(u[unsure])
        return result

    @quiet
    def _counts(self, p: Floats, is_upper: bool = False) -> Floats:
        """Return the quantiles at p, or at 1 - p, with no table."""

        def of_piece(p: Floats, *values: Floats) -> Floats:
            law = self._unchecked(**dict(zip(self._params, values, strict=True)))
            result = law._searched(p, is_upper=True) if is_upper else law._inner_counts(p)
            if not 0 < p.min() <= p.max() < 1:
                ends = [np.where(law._sd() == 0, law._mean(), end) + 0 * law._mean() for end in law._ends()]
                inner = np.where((p > 0) & (p < 1), result, np.nan)
                result = np.where(p == 0, ends[is_upper], np.where(p == 1, ends[not is_upper], inner))
            return result

        return in_pieces(of_piece, p, *self._params.values())

    def _inner_counts(self, p: Floats) -> Floats:
        """Return the quantiles at a vector of levels strictly between 0 and 1."""
        is_small = np.less_equal(self._mean(), 100)
        if is_small.all():
            result = self._summed(p)
        else:
            result = np.full(len(p), np.nan)
            if is_small.any():
                small = np.flatnonzero(is_small)
                result[small] = self._in_trials(small)._summed(p[small])
        return self._completed(result, p)

    def _completed(self, result: Floats, p: Floats) -> Floats:
        """Search for the quantiles that are NaN so far."""
        if len(left := np.flatnonzero(result != result)):
            result[left] = self._in_trials(left)._searched(p[left])
        return result

    def _summed(self, p: Floats) -> Floats:
        """Take P(0), P(1) and so on from each level until it is used up. Give NaN where rounding may have decided."""
        mass, a, b = self._recursion()
        mass = np.where(mass > 1e-200, mass, np.full(len(p), np.nan))
        rest, places, result = p - mass, np.arange(len(p)), np.full(len(p), np.nan)
        nearest, counts, goes_on = np.abs(rest), np.zeros(len(p), np.int16), np.ones(len(p), bool)
        for k in range(1, _LONGEST_SUM + 2):
            goes_on &= rest > 0  # Past the greatest count the recursion gives noise, which may grow.
            if 6 * np.count_nonzero(goes_on) <= len(rest) or k > _LONGEST_SUM:
                result[places] = counts
                result[places[~(nearest > _DOUBT)]] = np.nan
                kept = np.flatnonzero(goes_on)
                if k > _LONGEST_SUM:
                    result[places[kept]] = np.nan
                if not len(kept):
                    break
                a, b = (x if np.size(x) == 1 else x[kept] for x in (a, b))
                mass, rest, nearest = mass[kept], rest[kept], nearest[kept]
                places, counts, goes_on = places[kept], counts[kept], goes_on[kept]
            counts += goes_on
            mass *= b * (1 / k) + a
            rest -= mass
            np.minimum(nearest, np.abs(rest), out=nearest)
        return result

    def _approximate(self, z: Floats) -> tuple[Floats, Mask]:
        """Return a number whose ceiling is near the quantile at the normal score z, and where it is as good as exact.

        This is the Cornish-Fisher expansion, with Sheppard's correction of the variance.
        """
        ratio, sd, square = self._dispersion(), self._sd(), z * z
        third, fourth = 2 * ratio - 1, 6 * ratio * (ratio - 1) + 1
        second = z * (fourth * (square - 3) / 24 - third * third * (2 * square - 5) / 36 - 1 / 24) / sd
        is_exact = sd * sd > 1e6 * np.maximum(np.abs(third), 1) ** 3
        return self._mean() - 0.5 + sd * z + third * (square - 1) / 6 + second, is_exact

    def _searched(self, p: Floats, is_upper: bool = False) -> Floats:
        level = p * (1 + ROUNDING if is_upper else 1 - ROUNDING)
        near, is_exact = self._approximate(scipy.special.ndtri(np.minimum(level, 1 - 1e-16)) * (-1 if is_upper else 1))
        most = self._ends()[1]
        guess = np.clip(np.ceil(np.where(np.isfinite(near), near, self._mean())), 0, most) + 0.0

        def is_reached(trials: Any, k: Floats) -> Mask:
            law, wanted = self._in_trials(trials), level[trials]
            if is_upper:
                return law._beyond(k) <= wanted
            excess = law._rough_cdf(k) - wanted
            if len(close := np.flatnonzero(np.abs(excess) < _DOUBT)):
                excess[close] = law._in_trials(close)._up_to(k[close]) - wanted[close]
            return excess >= 0

        is_known = is_exact | ~(guess < _LARGEST_WHOLE) | ~((p > 0) & (p < 1))
        low, high = np.where(is_known, guess, 0.0), np.where(is_known, guess, np.minimum(most, _LARGEST_WHOLE))
        return least_reached(is_reached, guess, low, high)
