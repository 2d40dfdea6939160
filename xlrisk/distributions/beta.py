"""The beta distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, parameter
from ..errors import FitError
from .bounds import Bounded, Ends
from .plan import Plan, Values, positive, require_support


class BetaShaped(Bounded):
    """A family that scipy computes as a beta law, with quantiles that keep their digits at both ends."""

    def _quantile(self, p: Floats) -> Floats:
        law = self._law[1]
        return law["loc"] + law["scale"] * _beta_quantile(law["a"], law["b"], p)

    def _upper_quantile(self, q: Floats) -> Floats:
        law = self._law[1]
        near_min = scipy.special.betainccinv(law["a"], law["b"], np.maximum(q, 1e-100))
        near_max = _beta_quantile(law["b"], law["a"], q)
        return np.where(
            near_min < 0.5, law["loc"] + law["scale"] * near_min, self._params["max"] - law["scale"] * near_max
        )


def _beta_quantile(a: float, b: float, p: Floats) -> Floats:
    """scipy's root search fails for the tiniest p, where the cdf is x^a / (a B(a, b)) to rounding."""
    with np.errstate(all="ignore"):
        power = np.exp((np.log(p) + np.log(a) + scipy.special.betaln(a, b)) / a)
    return np.where(power * (1 + b) < 1e-16, power, scipy.special.betaincinv(a, b, p))


def beta_log_density(x: Floats, alpha: float, beta: float, min: float = 0.0, max: float = 1.0) -> Floats:
    """Return the logarithm of the density, more quickly than scipy does."""
    kernel = scipy.special.xlogy(alpha - 1, (x - min) / (max - min))
    kernel += scipy.special.xlogy(beta - 1, (max - x) / (max - min))
    return kernel - scipy.special.betaln(alpha, beta) - np.log(max - min)


class Beta(BetaShaped):
    """The beta distribution has the shapes `alpha` and `beta`, as in BETA.DIST, and stretches from `min` to `max`.

    >>> import xlrisk
    >>> round(xlrisk.Beta(2, 6, max=100).mean, 6)
    25.0
    """

    family = "beta"
    _aliases = {**Bounded._aliases, "a": "alpha", "b": "beta"}

    alpha: float = parameter(POSITIVE)
    beta: float = parameter(POSITIVE)
    min: float = parameter(REAL, default=0.0)
    max: float = parameter(REAL, default=1.0)

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """The fit runs from 0 to 1, as the family does, unless bounds are given or the data lie outside."""
        if not {"min", "max"} & fixed.keys() and x.min() >= 0 and x.max() <= 1:
            fixed = {**fixed, "min": 0.0, "max": 1.0}
        ends = Ends(x, fixed, "beta")
        inside = (x > fixed.get("min", -math.inf)) & (x < fixed.get("max", math.inf))
        require_support(x, inside, "beta", "values strictly between its min and max")
        start = ends.at(0.1, 0.1)
        shares = (x - start["min"]) / (start["max"] - start["min"])
        mean = shares.mean()
        size = mean * (1 - mean) / shares.var() - 1
        estimated = [ends.limits[parameter.name][0] for parameter in ends.parameters]

        def convert(alpha: float, beta: float, **gaps: float) -> dict[str, float]:
            return {"alpha": alpha, "beta": beta} | {end: ends.at(**gaps)[end] for end in estimated}

        return Plan(
            [positive("alpha", mean * size), positive("beta", (1 - mean) * size), *ends.parameters],
            convert,
            ends.limits,
            beta_log_density,
            regular=not estimated,
            check=_require_clear_of_poles,
        )

    @staticmethod
    def _scipy(alpha: Any, beta: Any, min: Any, max: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.beta, {"a": alpha, "b": beta, "loc": min, "scale": max - min}


def _require_clear_of_poles(on_boundary: Sequence[str], found: Values) -> None:
    """A beta density with a shape below 1 is infinite at that end."""
    for gap, shape, end in (("below", "alpha", "min"), ("above", "beta", "max")):
        if gap in on_boundary and found[shape] < 1:
            raise FitError(f"the likelihood of beta grows without limit as its {end} nears the data; give {end}")
