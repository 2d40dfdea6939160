"""The logistic distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, Search, parameter
from ..numerics.logs import quiet
from .plan import Values
from .scipy_laws import ClosedForm


class Logistic(ClosedForm):
    """The logistic distribution has P(X <= x) = 1 / (1 + exp(-(x - `location`) / `scale`)).

    >>> import xlrisk
    >>> round(xlrisk.Logistic(10, 2).quantile(0.9), 4)
    14.3944
    """

    family = "logistic"
    _aliases = {"loc": "location"}

    location: float = parameter(REAL, default=0.0, search=Search(unit="spread"))
    scale: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        centre = float(np.median(x))
        size = float(np.abs(x - centre).mean())
        return {"location": centre, "scale": 0.72 * size, "spread": size}

    @staticmethod
    def _scipy(location: Any, scale: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.logistic, {"loc": location, "scale": scale}

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.expit((x - self.location) / self.scale)

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return scipy.special.expit((self.location - x) / self.scale)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.location + self.scale * scipy.special.logit(p)

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.location - self.scale * scipy.special.logit(q)

    def _mean(self) -> Any:
        return self.location
