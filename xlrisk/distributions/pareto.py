"""The Pareto distribution."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import NON_NEGATIVE, POSITIVE, Search, parameter
from ..numerics.logs import quiet
from .hazards import ByHazard
from .plan import Plan, Values, positive
from .scipy_laws import ClosedForm

_LIGHT_TAIL = "the tail is no heavier than an exponential's"


class Pareto(ByHazard, ClosedForm):
    """This is the Pareto distribution that starts at 0 (Lomax), with P(X > x) = (`scale` / (scale + x))^`shape`.

    >>> import xlrisk
    >>> round(xlrisk.Pareto(shape=4, scale=3).sf(3), 6)
    0.0625
    """

    family = "pareto"
    _other_names = ("lomax",)
    _aliases = {"alpha": "shape"}
    _support = NON_NEGATIVE

    shape: float = parameter(POSITIVE, search=Search(high=1e6, along="reciprocal", at_bound=_LIGHT_TAIL))
    scale: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        return {"shape": 2.0, "scale": float(np.median(x[x > 0])) * fixed.get("shape", 2.0)}

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """With both free the search moves scale / shape, which stays finite on the way to the exponential law."""
        plan = super()._plan(x, fixed)
        if fixed:
            return plan
        shape, scale = plan.parameters
        return dataclasses.replace(
            plan,
            parameters=[shape, positive("unit", scale.start / shape.start)],
            convert=lambda shape, unit: {"shape": shape, "scale": shape * unit},
        )

    @staticmethod
    def _scipy(shape: Any, scale: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.genpareto, {"c": 1 / shape, "scale": scale / shape}

    def _hazard(self, x: Floats) -> Floats:
        return self.shape * np.log1p(np.maximum(x, 0) / self.scale)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return np.abs(scipy.special.boxcox1p(-p, -1 / self.shape)) * (self.scale / self.shape)

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return np.abs(scipy.special.boxcox(q, -1 / self.shape)) * (self.scale / self.shape)

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, self.shape

    def _mean(self) -> float:
        return self.scale / (self.shape - 1)

    def _sd(self) -> float:
        return self.mean * math.sqrt(self.shape / (self.shape - 2))

    def _stop_loss(self, x: float) -> float:
        return self.mean - x if x <= 0 else (self.scale + x) / (self.shape - 1) * self.sf(x)
