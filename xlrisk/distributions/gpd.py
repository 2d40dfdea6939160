"""The two limit laws of extremes. Both are written through (exp(xi s) - 1) / xi, which is smooth at xi = 0."""

from __future__ import annotations

import math

import numpy as np

from .. import checks
from ..checks import Floats
from ..numerics.box_cox import shrink, stretch
from ..numerics.logs import quiet
from .base import Distribution


@quiet
def gpd_logpdf(xi: float, beta: float, excess: Floats) -> Floats:
    hazard = shrink(xi, excess / beta)
    return np.where((excess >= 0) & np.isfinite(hazard), -(1 + xi) * hazard - np.log(beta), -np.inf)


class _Extreme(Distribution):
    xi: float
    location: float

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._logpdf(x))

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, 1 / self.xi if self.xi > 0 else math.inf


class GPD(_Extreme):
    """The generalised Pareto distribution: P(X > x) = (1 + xi (x - location) / beta)^(-1/xi)."""

    family = "gpd"
    _other_names = ("generalised pareto", "generalized pareto")
    _aliases = {"shape": "xi", "scale": "beta", "loc": "location", "threshold": "location"}
    beta: float

    def __init__(self, xi: float, beta: float, location: float = 0.0) -> None:
        self._freeze(
            xi=checks.number("xi", xi), beta=checks.positive("beta", beta), location=checks.number("location", location)
        )

    def _hazard(self, x: Floats) -> Floats:
        return shrink(self.xi, np.maximum(x - self.location, 0) / self.beta)

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._hazard(x))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._hazard(x))

    def _logpdf(self, x: Floats) -> Floats:
        return gpd_logpdf(self.xi, self.beta, x - self.location)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.location + self.beta * stretch(self.xi, -np.log1p(-p))

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.location + self.beta * stretch(self.xi, -np.log(q))

    def _mean(self) -> float:
        return self.location + self.beta / (1 - self.xi)

    def _sd(self) -> float:
        return self.beta / ((1 - self.xi) * math.sqrt(1 - 2 * self.xi))

    def _stop_loss(self, x: float) -> float:
        if x <= self.location:
            return self.mean - x
        return self.sf(x) * max(self.beta + self.xi * (x - self.location), 0) / (1 - self.xi)
