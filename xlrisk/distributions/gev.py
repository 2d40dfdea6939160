"""The generalised extreme value distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, Search, parameter
from ..numerics.box_cox import shrink, stretch
from ..numerics.logs import quiet
from .gpd import LEAST_XI, tail_index
from .parametric import ParametricDistribution
from .plan import Values, robust_centre


@quiet
def gev_logpdf(xi: float, location: float, scale: float, x: Floats) -> Floats:
    s = shrink(xi, (x - location) / scale)
    return np.where(np.isfinite(s), -(1 + xi) * s - np.exp(-s) - np.log(scale), -np.inf)


class GEV(ParametricDistribution):
    """The generalised extreme value distribution has P(X <= x) = exp(-(1 + `xi` (x - `location`) / `scale`)^(-1/xi)).

    A heavy tail has xi > 0; scipy's `genextreme` takes -xi.

    >>> import xlrisk
    >>> round(xlrisk.extremes.GEV(xi=0.2, location=10, scale=3).cdf(10), 4)
    0.3679
    """

    family = "gev"
    _other_names = ("generalised extreme value", "generalized extreme value")
    _aliases = {"shape": "xi", "mu": "location", "loc": "location", "sigma": "scale"}

    xi: float = parameter(REAL, search=Search(low=LEAST_XI))
    location: float = parameter(REAL, default=0.0, search=Search(unit="scale"))
    scale: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        centre, size = robust_centre(x)
        centre = fixed.get("location", centre - 0.3 * size)
        size = max(size, (centre - x.min()) / 3, 1.1 * float(np.max(fixed.get("xi", 0.0) * (centre - x))))
        return {"xi": 0.0, "location": centre, "scale": size}

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, tail_index(self.xi)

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

    @quiet
    def _mean(self) -> float:
        """The shift is (Gamma(1 - xi) - 1) / xi. Near xi = 0 it comes from the series of log Gamma."""
        xi, zeta = self.xi, scipy.special.zeta
        near = stretch(xi, np.euler_gamma + xi * (zeta(2) / 2 + xi * (zeta(3) / 3 + xi * zeta(4) / 4)))
        shift: Any = np.where(abs(xi) < 1e-4, near, (scipy.special.gamma(1 - xi) - 1) / xi)
        return self.location + self.scale * shift
