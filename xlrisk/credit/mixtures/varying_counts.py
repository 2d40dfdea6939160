"""The number of defaults among m, where m and the law of the default rate Q differ in each trial of a simulation.

A table of all counts for each trial is slow, and a draw needs only a few of its entries. There are at most k defaults
exactly when Q lies below B, the (k + 1)th smallest of m uniforms, which is Beta(k + 1, m - k). So P(N <= k) is the mean
of Q's cdf at B: one integral, whose panels end at quantiles of both laws so that each is smooth within a panel.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import scipy

from ...checks import Floats, Mask
from ...descriptions.parameters import Domain
from ...distributions.arrays import Varying
from ...distributions.atoms import ROUNDING
from ...numerics.quadrature import in_pieces, panels_by_row
from ...numerics.whole_numbers import least_reached
from .default_rate import VaryingRate

OBLIGORS = Domain(1, 1_000_000, whole=True)
_TAILS = np.array([math.erfc(z / math.sqrt(2)) / 2 for z in (8.5, 6, 4, 2)])
"""Panels end at the median, and where either tail has these probabilities."""


def varying_count(m: Any, rate: VaryingRate) -> Varying:
    """Return the law in each trial of the number of defaults among `m` with this rate."""
    valid = np.atleast_1d(OBLIGORS.holds(m) & rate.valid)
    counts = _Counts(np.where(valid, m, 1.0), rate, valid)
    law = Varying(
        lambda p: counts.quantile(p, is_upper=False),
        lambda q: counts.quantile(q, is_upper=True),
        lambda x: counts.probability(np.floor(x), is_upper=False),
        lambda x: counts.probability(np.floor(x), is_upper=True),
        lambda x: counts.probability(np.ceil(x) - 1, is_upper=False),
        lambda x: counts.probability(np.ceil(x) - 1, is_upper=True),
        lambda: m * rate.mean(),
        is_discrete=True,
    )
    return law.only_where(valid)


class _Counts:
    """Trials with the same parameters share one law, and with it every integral. Laws are numbered from 0."""

    def __init__(self, m: Floats, rate: VaryingRate, valid: Mask) -> None:
        stated = np.array(np.broadcast_arrays(m, valid, *rate.law._params.values()))
        distinct, first, self.laws = np.unique(np.nan_to_num(stated), axis=1, return_index=True, return_inverse=True)
        self.m, self.valid, self.rate = distinct[0], distinct[1] > 0, rate.law._in_trials(first)

    @functools.cached_property
    def rate_edges(self) -> Floats:
        """These are the log odds of the rate's quantiles, with a row for each law."""
        rate = self.rate._in_trials(np.arange(len(self.m))[:, None])._over_trials()
        return scipy.special.logit(np.column_stack([rate.quantile(np.r_[_TAILS, 0.5]), rate.upper_quantile(_TAILS)]))

    def probability(self, k: Floats, is_upper: bool) -> Floats:
        """Return P(N <= k) in each trial, or P(N > k) if `is_upper`."""
        laws, k = np.broadcast_arrays(self.laws, k)
        return self._side(laws, k, is_upper)

    def quantile(self, level: Floats, is_upper: bool) -> Floats:
        """Return the least count in each trial whose cdf reaches `level`, or whose upper tail falls to it."""
        laws, level = np.broadcast_arrays(self.laws, level)
        m, known = self.m[laws], self.valid[laws] & (level == level)
        # The level at the far end is reached only by the greatest count, whatever rounding says.
        target = np.where(level == (not is_upper), np.nan, level * (1 + ROUNDING if is_upper else 1 - ROUNDING))

        def is_reached(trials: Any, k: Floats) -> Mask:
            found = self._side(laws[trials], k, is_upper)
            if is_upper:
                return (found <= target[trials]) | (found == 0)
            return found >= target[trials]

        rate = self.rate._in_trials(laws)._over_trials()
        inside = np.clip(level, 1e-16, 1 - 1e-16)
        z = scipy.special.ndtri(inside) * (-1 if is_upper else 1)
        q = np.nan_to_num((rate.upper_quantile if is_upper else rate.quantile)(inside))
        median = np.nan_to_num(scipy.special.expit(self.rate_edges[laws, len(_TAILS)]))
        guess = m * median + np.sign(z) * np.sqrt((m * (q - median)) ** 2 + z * z * m * q * (1 - q))
        most = np.where(rate.sf(np.zeros(1)) == 0, 0.0, m)
        fewest = np.where(rate.below(np.ones(1)) == 0, m, 0.0)
        counts = least_reached(is_reached, np.round(guess), fewest, np.where(known, most, fewest))
        return np.where(known, counts, np.nan)

    def _side(self, laws: Any, k: Floats, is_upper: bool) -> Floats:
        m = self.m[laws]
        result = np.where(k == k, (k < 0) if is_upper else (k >= m), np.nan)
        inside = (k >= 0) & (k < m) & self.valid[laws]
        if inside.any():
            size = int(OBLIGORS.high)
            cases, index = np.unique(laws[inside] * size + k[inside].astype(np.int64), return_inverse=True)
            integral = functools.partial(self._integral, is_upper=is_upper)
            result[inside] = in_pieces(integral, *np.divmod(cases, size))[index]
        return result

    def _integral(self, laws: Any, k: Any, is_upper: bool) -> Floats:
        """Return the mean of the rate's cdf at B, or of its upper tail, by an integral over the log odds of B."""
        a, b = k[:, None] + 1.0, (self.m[laws] - k)[:, None]
        shapes, index = np.unique(np.column_stack([a, b]), axis=0, return_inverse=True)
        lower = scipy.special.logit(scipy.special.betaincinv(shapes[:, :1], shapes[:, 1:], np.r_[_TAILS, 0.5]))[index]
        upper = -scipy.special.logit(scipy.special.betaincinv(shapes[:, 1:], shapes[:, :1], _TAILS))[index]
        within = np.clip(self.rate_edges[laws], lower[:, :1], upper[:, :1])
        t, weights = panels_by_row(np.column_stack([lower, upper, within]))
        log_density = a * t - (a + b) * np.log1p(np.exp(t))
        weights *= np.exp(log_density - log_density.max(axis=1, keepdims=True))
        rate = self.rate._in_trials(laws[:, None])._over_trials()
        points = np.minimum(scipy.special.expit(t), 1 - 2.0**-53)
        return (weights * (rate.sf if is_upper else rate.cdf)(points)).sum(axis=1) / weights.sum(axis=1)
