"""The uniform distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import REAL, parameter
from ..numerics.likelihood import Coordinate
from ..numerics.logs import quiet
from .bounds import Bounded, Ends
from .plan import Plan, Values
from .scipy_laws import ClosedForm


class Uniform(Bounded, ClosedForm):
    """The uniform distribution spreads evenly from `min` to `max`.

    >>> import xlrisk
    >>> xlrisk.Uniform(10, 20).cdf(12.5)
    0.25
    """

    family = "uniform"

    min: float = parameter(REAL, default=0.0)
    max: float = parameter(REAL, default=1.0)

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """The estimates are the extremes of the data, and their error is the root mean square gap to the bound."""
        ends, n = Ends(x, fixed, "uniform"), len(x)
        return Plan(
            [Coordinate("min", ends.least), Coordinate("max", ends.most)],
            errors=lambda min, max: dict.fromkeys(("min", "max"), (max - min) * math.sqrt(2 / ((n + 1) * (n + 2)))),
        )

    @staticmethod
    def _scipy(min: Any, max: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.uniform, {"loc": min, "scale": max - min}

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return np.clip((x - self.min) / (self.max - self.min), 0, 1)

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return np.clip((self.max - x) / (self.max - self.min), 0, 1)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.min + (self.max - self.min) * p

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.max - (self.max - self.min) * q

    def _mean(self) -> Any:
        return self.min + (self.max - self.min) / 2
