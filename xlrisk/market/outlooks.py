"""What a method forecasts: the law of the coming loss, with each position's part in it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..checks import Floats
from ..distributions import Distribution
from ..errors import RangeError
from ..extremes import GPDTail
from ..extremes.peaks import share_fit
from ..measures import empirical
from ..measures.exact import exact_es, exact_var
from ..measures.streaming import sample_summary
from ..numerics.order_statistics import resampling_weights

Rows: TypeAlias = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Scaled:
    """The loss is the sum of `means` plus scale × Z. Each position bears its share of the second term."""

    means: Floats
    shares: Floats
    scale: float
    law: Distribution

    def measures(self, level: float) -> tuple[float, float]:
        mean = float(self.means.sum())
        return mean + self.scale * exact_var(self.law, level), mean + self.scale * exact_es(self.law, level)

    def rows(self, level: float) -> Rows:
        var, es = self.measures(level)
        return {"mean": (float(self.means.sum()), math.nan), "VaR": (var, math.nan), "ES": (es, math.nan)}

    def contributions(self, level: float) -> tuple[Floats, Floats, Floats]:
        """Return the contributions to VaR and to ES, and the standard error of the second."""
        var, es = (self.means + self.shares * (value - self.means.sum()) for value in self.measures(level))
        return var, es, np.full(len(es), np.nan)


@dataclass(frozen=True)
class Scenarios:
    """These are equally likely rows of losses, a column for each position."""

    parts: Floats
    estimator: Callable[[Floats, float], tuple[float, float]] = empirical.historical

    def measures(self, level: float) -> tuple[float, float]:
        empirical.require_tail(len(self.parts), level)
        total = self.parts.sum(axis=1)
        if not np.isfinite(total).all():
            raise RangeError("a simulated loss is too large for a number; shorten the horizon, or check the returns")
        return self.estimator(total, level)

    def rows(self, level: float) -> Rows:
        (var, es), summary = self.measures(level), sample_summary(self.parts.sum(axis=1), level)
        return {"mean": summary.mean, "VaR": (var, summary.var.error), "ES": (es, summary.es.error)}

    def contributions(self, level: float) -> tuple[Floats, Floats, Floats]:
        """One scenario would be a noisy guide to the parts of VaR, so its neighbours count too (Harrell and Davis).

        What is then left over is spread by covariance, so that the parts add up.
        """
        (var, es), total = self.measures(level), self.parts.sum(axis=1)
        n, k = len(total), empirical.var_rank(len(total), level)
        near = resampling_weights(k, n, np.arange(n + 1)) @ self.parts[np.argsort(total)]
        beyond, errors = sample_summary(self.parts, level).contributions
        shares = covariance_shares(self.parts)
        return near + shares * (var - near.sum()), beyond + shares * (es - beyond.sum()), errors


Outlook: TypeAlias = Scaled | Scenarios


def covariance_shares(parts: Floats) -> Floats:
    """Return each column's covariance with the total, over the total's variance."""
    centred = parts - parts.mean(axis=0)
    return shares_of(centred.sum(axis=1) @ centred)


def shares_of(amounts: Floats) -> Floats:
    total = amounts.sum()
    return amounts / total if total > 0 else np.zeros(len(amounts))


def with_tail(parts: Floats, share: float) -> Scaled:
    """Fit a GPD through the highest share of the scenarios. Positions bear it as they bear those scenarios."""
    means = parts.mean(axis=0)
    total = parts.sum(axis=1) - means.sum()
    tail = GPDTail(*share_fit(total, share, "share", allow_edge=True))
    return Scaled(means, shares_of(parts[total > tail.threshold].mean(axis=0) - means), 1.0, tail)
