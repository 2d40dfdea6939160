"""The Laplace distribution."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, Search, parameter
from .plan import Plan, Values
from .scipy_laws import ScipyLaw


class Laplace(ScipyLaw):
    """The Laplace distribution has the density exp(-|x - `location`| / `scale`) / (2 scale).

    >>> import xlrisk
    >>> round(xlrisk.Laplace(0, 2).sf(2), 4)
    0.1839
    """

    family = "laplace"
    _aliases = {"loc": "location"}

    location: float = parameter(REAL, default=0.0, search=Search(unit="scale"))
    scale: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        centre = fixed.get("location", float(np.median(x)))
        return {"location": centre, "scale": float(np.abs(x - centre).mean())}

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """The likelihood has a corner at the start, which is its maximum."""

        def errors(location: float, scale: float) -> Values:
            return dict.fromkeys(("location", "scale"), scale / math.sqrt(len(x)))

        return dataclasses.replace(super()._plan(x, fixed), errors=errors)

    @staticmethod
    def _scipy(location: Any, scale: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.laplace, {"loc": location, "scale": scale}

    def _logpdf(self, x: Floats) -> Floats:
        return -np.abs(x - self.location) / self.scale - math.log(2 * self.scale)
