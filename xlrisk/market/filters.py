"""Volatility filters: what GARCH and the exponentially weighted moving average share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model
from ..errors import RangeError
from ..types import Vector
from .garch_likelihood import recur, variances
from .prices import on_rows, return_series

if TYPE_CHECKING:
    import pandas as pd

DECAY = 0.94
MAX_HORIZON = 10_000
START_DAYS = 30


class Filter(Model):
    """A `Filter` takes tomorrow's variance to be omega + alpha × (today's return - mu)² + beta × today's variance."""

    mu: float
    omega: float
    alpha: float
    beta: float

    def volatility(self, returns: Vector) -> Floats | pd.Series:
        """Return the volatility of each day, given the returns before it.

        `returns` is one series, oldest first, in the unit of the model. The result lines up with it, and is NaN at a
        gap.
        """
        return self._by_day(returns, lambda x: np.sqrt(self._variances(x)[:-1]))

    def residuals(self, returns: Vector) -> Floats | pd.Series:
        """Return each day's return less mu, over its volatility.

        `returns` is one series, oldest first, in the unit of the model. The result lines up with it, and is NaN at a
        gap.
        """
        return self._by_day(returns, lambda x: self._standardised(x)[0])

    def forecast(self, returns: Vector, horizon: int = 1) -> Floats:
        """Return the volatility of each of the next `horizon` days. Their squares add up to the variance of the whole.

        `returns` is one series, oldest first, in the unit of the model. The forecast starts on the day after its last.
        """
        days = checks.whole("horizon", horizon, high=MAX_HORIZON)
        return np.sqrt(self._ahead(self._variances(return_series(returns, 1))[-1], days))

    def _variances(self, x: Floats) -> Floats:
        """Return the variance of each day, and of the day after the last."""
        return variances(x - self.mu, self.omega, self.alpha, self.beta)

    def _standardised(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the residuals, and the variances."""
        h = self._variances(x)
        if not h.min() > 0:
            raise RangeError("the returns begin with a run of zeros, so they have no volatility; leave those days out")
        return (x - self.mu) / np.sqrt(h[:-1]), h

    def _ahead(self, tomorrow: float, days: int) -> Floats:
        return recur(np.r_[tomorrow, np.full(days - 1, self.omega)], self.alpha + self.beta)

    def _by_day(self, returns: Any, of: Callable[[Floats], Floats]) -> Any:
        """A day with no return has no value."""
        x = return_series(returns, 1)
        present = ~np.isnan(checks.flat("returns", returns))
        result = np.full(len(present), np.nan)
        result[present] = of(x)
        return on_rows(returns, result, slice(None))


class EWMA(Filter):
    """An `EWMA` is the RiskMetrics filter: a mean of 0, and weight 1 - decay on the newest squared return.

    `decay`, from 0.5 to below 1, is the weight that the past keeps. The variance starts from the mean square of the
    first 30 returns.

    >>> from xlrisk import market
    >>> market.EWMA(0.94).forecast([0.01] * 30 + [-0.05]).round(4).tolist()
    [0.0156]
    """

    family = "ewma"
    _aliases = {"lambda": "decay"}
    decay: float
    mu = omega = 0.0

    def __init__(self, decay: float = DECAY) -> None:
        self._freeze(decay=checked_decay(decay))
        vars(self).update(alpha=1 - self.decay, beta=self.decay)

    def _variances(self, x: Floats) -> Floats:
        return variances(x, 0.0, self.alpha, self.beta, float(np.mean(x[:START_DAYS] ** 2)))


def ewma_covariance(x: Floats, decay: float) -> Floats:
    """Return the end of the EWMA recursion, run on the outer products of the rows."""
    weights = (1 - decay) * decay ** np.arange(len(x) - 1.0, -1, -1)
    weights[:START_DAYS] += decay ** len(x) / min(len(x), START_DAYS)
    return (x.T * weights) @ x


def checked_decay(decay: Any) -> float:
    value = checks.number("decay", decay)
    if not 0.5 <= value < 1:
        raise RangeError(
            f"decay is {checks.show(value)}; it is the weight kept by the past, so use 0.5 to below 1, such as 0.94"
        )
    return value
