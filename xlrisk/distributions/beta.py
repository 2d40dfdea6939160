"""The beta distribution."""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, parameter
from ..errors import FitError
from ..numerics import smooth_quantiles
from ..numerics.logs import quiet
from .bounds import Bounded, Ends
from .parametric import LAWS_KEPT
from .plan import Plan, Values, positive, require_support
from .scipy_laws import SmoothLaw


class BetaShaped(Bounded, SmoothLaw):
    """A family that is a beta law, with quantiles that keep their digits at both ends."""

    @abstractmethod
    def _shapes(self) -> tuple[Any, Any]:
        """Return alpha and beta."""

    def _quantile(self, p: Floats) -> Floats:
        low, high = self._params["min"], self._params["max"]
        return low + (high - low) * _beta_quantile(*self._shapes(), p)

    def _share(self, x: Floats) -> Floats:
        return np.clip((x - self._params["min"]) / self._width, 0, 1)

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.betainc(*self._shapes(), self._share(x))

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return scipy.special.betaincc(*self._shapes(), self._share(x))

    def _mean(self) -> Any:
        a, b = self._shapes()
        return self._params["min"] + self._width * (a / (a + b))

    @staticmethod
    def _smooth_table(*shapes: float) -> Floats | None:
        return _table_of_log_odds(*shapes)

    def _from_table(self, values: Floats) -> Floats:
        return np.minimum(self._params["min"] + self._width / (1 + np.exp(values)), self._params["max"])

    def _upper_quantile(self, q: Floats) -> Floats:
        a, b, q = np.broadcast_arrays(*self._shapes(), q)
        from_max = _beta_quantile(b, a, q)
        from_min, is_low = np.zeros(q.shape), from_max > 0.5
        from_min[is_low] = scipy.special.betainccinv(a[is_low], b[is_low], np.maximum(q[is_low], 1e-100))
        low, high = self._params["min"], self._params["max"]
        return np.where(is_low, low + self._width * from_min, high - self._width * from_max)


@functools.lru_cache(maxsize=LAWS_KEPT)
def _table_of_log_odds(a: float, b: float) -> Floats | None:
    """Return the table of log((1 - x) / x) at the quantiles x of a beta law on 0 to 1."""

    def log_odds(a: float, b: float, p: Floats) -> Floats:
        x = scipy.special.betaincinv(a, b, p)
        rest = 1 - x
        if (near_one := rest < 0.02).any():
            rest[near_one] = scipy.special.betainccinv(b, a, p[near_one])
        return np.log(x / rest)

    return smooth_quantiles.fitted(lambda p: -log_odds(a, b, p), lambda q: log_odds(b, a, q))


def _beta_quantile(a: Any, b: Any, p: Floats) -> Floats:
    """scipy's root search fails for the tiniest p, where the cdf is x^a / (a B(a, b)) but for one more term."""
    with np.errstate(all="ignore"):
        power = np.exp((np.log(p) + np.log(a) + scipy.special.betaln(a, b)) / a)
        near_zero = power * (1 + power * (b - 1) / (a + 1))
    return np.where(power * (1 + b) < 1e-9, near_zero, scipy.special.betaincinv(a, b, p))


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

    def _shapes(self) -> tuple[Any, Any]:
        return self.alpha, self.beta


def _require_clear_of_poles(on_boundary: Sequence[str], found: Values) -> None:
    """A beta density with a shape below 1 is infinite at that end."""
    for gap, shape, end in (("below", "alpha", "min"), ("above", "beta", "max")):
        if gap in on_boundary and found[shape] < 1:
            raise FitError(f"the likelihood of beta grows without limit as its {end} nears the data; give {end}")
