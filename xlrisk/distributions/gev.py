"""The two limit laws of extremes. Both are written through (exp(xi s) - 1) / xi, which is smooth at xi = 0."""

from __future__ import annotations

import math

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..numerics.box_cox import shrink, stretch
from ..numerics.logs import quiet
from .base import Distribution


@quiet
def gev_logpdf(xi: float, location: float, scale: float, x: Floats) -> Floats:
    s = shrink(xi, (x - location) / scale)
    return np.where(np.isfinite(s), -(1 + xi) * s - np.exp(-s) - np.log(scale), -np.inf)


class _Extreme(Distribution):
    xi: float
    location: float

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._logpdf(x))

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, 1 / self.xi if self.xi > 0 else math.inf


class GEV(_Extreme):
    """The generalised extreme value distribution: P(X <= x) = exp(-(1 + xi (x - location) / scale)^(-1/xi)).

    A heavy tail has xi > 0; scipy's `genextreme` takes -xi.
    """

    family = "gev"
    _other_names = ("generalised extreme value", "generalized extreme value")
    _aliases = {"shape": "xi", "mu": "location", "loc": "location", "sigma": "scale"}
    scale: float

    def __init__(self, xi: float, location: float = 0.0, scale: float = 1.0) -> None:
        self._freeze(
            xi=checks.number("xi", xi),
            location=checks.number("location", location),
            scale=checks.positive("scale", scale),
        )

    @quiet
    def _rate(self, x: Floats) -> Floats:
        return np.exp(-shrink(self.xi, (x - self.location) / self.scale))

    def _cdf(self, x: Floats) -> Floats:
        return np.exp(-self._rate(x))

    def _sf(self, x: Floats) -> Floats:
        return -np.expm1(-self._rate(x))

    def _logpdf(self, x: Floats) -> Floats:
        return gev_logpdf(self.xi, self.location, self.scale, x)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.location + self.scale * stretch(self.xi, -np.log(-np.log(p)))

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.location + self.scale * stretch(self.xi, -np.log(-np.log1p(-q)))

    def _mean(self) -> float:
        if abs(self.xi) < 1e-4:
            return super()._mean()
        return self.location + self.scale * (scipy.special.gamma(1 - self.xi) - 1) / self.xi
