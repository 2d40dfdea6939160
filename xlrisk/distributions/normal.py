"""The normal distribution."""

from __future__ import annotations

import math
from typing import Any

import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, Search, parameter
from ..numerics.logs import quiet
from .plan import Values, spread
from .scipy_laws import ClosedForm


class Normal(ClosedForm):
    """The normal distribution has a `mean` and a standard deviation `sd`, as in NORM.DIST.

    >>> import xlrisk
    >>> round(xlrisk.Normal(100, 10).quantile(0.975), 2)
    119.6
    """

    family = "normal"
    _other_names = ("gaussian",)
    _aliases = {"mu": "mean", "sigma": "sd"}

    mean: float = parameter(REAL, default=0.0, search=Search(unit="sd"))
    sd: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        return {"mean": x.mean(), "sd": spread(x, fixed.get("mean"))}

    @staticmethod
    def _scipy(mean: Any, sd: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.norm, {"loc": mean, "scale": sd}

    def _stop_loss(self, x: float) -> float:
        z = (x - self.mean) / self.sd
        return self.sd * (math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * scipy.special.ndtr(-z))

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.ndtr((x - self.mean) / self.sd)

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return scipy.special.ndtr((self.mean - x) / self.sd)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.mean + self.sd * scipy.special.ndtri(p)

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.mean - self.sd * scipy.special.ndtri(q)

    def _mean(self) -> Any:
        return self.mean
