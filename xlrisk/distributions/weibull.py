"""The Weibull distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, parameter
from ..numerics.logs import quiet
from .hazards import ByHazard
from .plan import Values, spread
from .scipy_laws import ClosedForm


class Weibull(ByHazard, ClosedForm):
    """The Weibull distribution has P(X > x) = exp(-(x / `scale`)^`shape`), as in WEIBULL.DIST.

    >>> import xlrisk
    >>> round(xlrisk.Weibull(shape=2, scale=10).sf(10), 4)
    0.3679
    """

    family = "weibull"
    _aliases = {"alpha": "shape"}
    _support = POSITIVE

    shape: float = parameter(POSITIVE)
    scale: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        logs = np.log(x)
        shape = fixed.get("shape", 1.28 / spread(logs))
        log_scale = logs.max() + np.log(np.mean(np.exp(shape * (logs - logs.max())))) / shape
        return {"shape": shape, "scale": np.exp(log_scale)}

    def _sd(self) -> float:
        """It is mean × sqrt(Gamma(1 + 2h) / Gamma(1 + h)^2 - 1) for h = 1/shape. A series serves where that cancels."""
        h, k = 1 / self.shape, np.arange(2, 12)
        if h < 0.01:
            log_ratio = (scipy.special.zeta(k) * (2.0**k - 2) * (-h) ** k / k).sum()
        else:
            log_ratio = scipy.special.gammaln(1 + 2 * h) - 2 * scipy.special.gammaln(1 + h)
        with np.errstate(over="ignore"):
            return self.mean * np.sqrt(np.expm1(log_ratio))

    @staticmethod
    def _scipy(shape: Any, scale: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.weibull_min, {"c": shape, "scale": scale}

    def _hazard(self, x: Floats) -> Floats:
        return np.power(np.maximum(x, 0) / self.scale, self.shape)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.scale * np.exp(np.log(-np.log1p(-p)) / self.shape)

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.scale * np.exp(np.log(-np.log(q)) / self.shape)

    @quiet
    def _mean(self) -> Any:
        return self.scale * scipy.special.gamma(1 + 1 / self.shape)

    def _stop_loss(self, x: float) -> float:
        if x <= 0:
            return self.mean - x
        with np.errstate(over="ignore"):
            hazard = np.power(x / self.scale, self.shape)
        return self.mean * scipy.special.gammaincc(1 + 1 / self.shape, hazard) - x * np.exp(-hazard)
