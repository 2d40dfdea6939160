"""The log-logistic distribution."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, parameter
from ..numerics.logs import quiet, softplus
from .parametric import ParametricDistribution
from .plan import Values, spread


class LogLogistic(ParametricDistribution):
    """The log-logistic (Fisk) distribution has P(X > x) = 1 / (1 + (x / `scale`)^`shape`).

    The scale is the median. The tail is a power of index shape, so the mean is finite only for a shape above 1.

    >>> import xlrisk
    >>> round(xlrisk.LogLogistic(shape=2, scale=10).quantile(0.9), 6)
    30.0
    """

    family = "loglogistic"
    _other_names = ("fisk",)
    _aliases = {"alpha": "shape"}
    _support = POSITIVE

    shape: float = parameter(POSITIVE)
    scale: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        """The logarithms are logistic, with the standard deviation pi / (sqrt(3) shape)."""
        return {"shape": math.pi / math.sqrt(3) / spread(np.log(x)), "scale": float(np.median(x))}

    @quiet
    def _log_odds(self, x: Floats) -> Floats:
        return self.shape * np.log(np.maximum(x, 0) / self.scale)

    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.expit(self._log_odds(x))

    def _sf(self, x: Floats) -> Floats:
        return scipy.special.expit(-self._log_odds(x))

    @quiet
    def _logpdf(self, x: Floats) -> Floats:
        rise = np.log(self.shape / self.scale) + scipy.special.xlogy(self.shape - 1, x / self.scale)
        return np.where((x >= 0) & (x < np.inf), rise - 2 * softplus(self._log_odds(x)), -np.inf)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return self.scale * np.exp(scipy.special.logit(p) / self.shape)

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return self.scale * np.exp(-scipy.special.logit(q) / self.shape)

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, self.shape

    def _mean(self) -> float:
        return self.scale / np.sinc(1 / self.shape)

    def _sd(self) -> float:
        """It is mean × sqrt(tan(b) / b - 1) for b = pi / shape. A series serves where that cancels."""
        b = math.pi / self.shape
        return self.mean * (math.sqrt(math.tan(b) / b - 1) if b > 0.003 else b * math.sqrt(1 / 3 + 2 * b * b / 15))

    def _stop_loss(self, x: float) -> float:
        """The integral of the survival function is an incomplete beta function, taken from the nearer end."""
        power, below = 1 / self.shape, self.cdf(x)
        if below < 1e-17:
            return self.mean - x
        if below < 0.5:
            return self.mean * scipy.special.betaincc(power, 1 - power, below)
        return self.mean * scipy.special.betainc(1 - power, power, self.sf(x))
