"""The exponential distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import NON_NEGATIVE, POSITIVE, alternative, parameter
from ..numerics.logs import quiet
from .plan import Values
from .scipy_laws import ClosedForm


class Exponential(ClosedForm):
    """The exponential distribution is set by its `rate`, as in EXPON.DIST, or by its `mean`.

    >>> import xlrisk
    >>> xlrisk.Exponential(mean=4)
    exponential(rate=0.25)
    """

    family = "exponential"
    _aliases = {"lambda": "rate", "scale": "mean"}
    _support = NON_NEGATIVE

    rate: float = parameter(POSITIVE, default=None)
    mean: float = alternative(POSITIVE)

    @staticmethod
    def _restate(mean: Any) -> Values:
        return {"rate": 1 / mean}

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        return {"rate": 1 / x.mean()}

    @staticmethod
    def _scipy(rate: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.expon, {"scale": 1 / rate}

    def _without_scale(self) -> tuple[Values, Any]:
        return {"rate": 1.0}, 1 / self.rate

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self.rate * np.maximum(x, 0))

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self.rate * np.maximum(x, 0))

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return -np.log1p(-p) / self.rate

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return np.abs(np.log(q)) / self.rate

    def _mean(self) -> Any:
        return 1 / self.rate
