"""The Poisson distribution."""

from __future__ import annotations

import math
from typing import Any

import scipy

from ..checks import Floats
from ..descriptions.parameters import NON_NEGATIVE, Search, parameter
from .plan import Values
from .scipy_laws import ScipyCounts


class Poisson(ScipyCounts):
    """The Poisson distribution counts independent events, of which `mean` are expected.

    >>> import xlrisk
    >>> round(xlrisk.Poisson(2).pdf(0), 4)
    0.1353
    """

    family = "poisson"
    _aliases = {"lambda": "mean", "rate": "mean"}

    mean: float = parameter(NON_NEGATIVE, search=Search(along="log"))

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        return {"mean": x.mean()}

    @staticmethod
    def _scipy(mean: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.poisson, {"mu": mean}

    def _sd(self) -> float:
        return math.sqrt(self.mean)
