"""The generalised Pareto distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, Search, parameter
from ..numerics.box_cox import shrink, stretch
from ..numerics.logs import quiet
from .hazards import ByHazard
from .parametric import ParametricDistribution
from .plan import Values, require_support

LEAST_XI = -0.95
"""At -1 the likelihood of an extreme value law has a corner, and below it no maximum."""


@quiet
def tail_index(xi: Any) -> Any:
    """Return the order from which the moments of an extreme value law are infinite."""
    return 1 / np.maximum(xi + 0.0, 0.0)


@quiet
def gpd_logpdf(xi: float, beta: float, excess: Floats) -> Floats:
    hazard = shrink(xi, excess / beta)
    return np.where((excess >= 0) & np.isfinite(hazard), -(1 + xi) * hazard - np.log(beta), -np.inf)


class GPD(ByHazard, ParametricDistribution):
    """The generalised Pareto distribution has P(X > x) = (1 + `xi` (x - `location`) / `beta`)^(-1/xi).

    >>> import xlrisk
    >>> round(xlrisk.extremes.GPD(xi=0.5, beta=2).sf(4), 6)
    0.25
    """

    family = "gpd"
    _other_names = ("generalised pareto", "generalized pareto")
    _aliases = {"shape": "xi", "scale": "beta", "loc": "location", "threshold": "location"}

    xi: float = parameter(REAL, search=Search(low=LEAST_XI))
    beta: float = parameter(POSITIVE)
    location: float = parameter(REAL, default=0.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        """The location is not estimated."""
        start = fixed.get("location", 0.0)
        require_support(x, x >= start, "gpd", f"values of {checks.show(start)} or more, its location")
        beta = max(float(np.median(x[x > start] - start)), -1.1 * fixed.get("xi", 0.0) * (x.max() - start))
        return {"xi": 0.1, "beta": beta}

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, tail_index(self.xi)

    def _without_scale(self) -> tuple[Values, Any]:
        return {"xi": self.xi, "beta": 1.0, "location": self.location / self.beta}, self.beta

    def _hazard(self, x: Floats) -> Floats:
        return shrink(self.xi, np.maximum(x - self.location, 0) / self.beta)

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
