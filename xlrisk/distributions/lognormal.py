"""The lognormal distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, Domain, Search, alternative, parameter
from ..numerics.logs import quiet
from .arrays import Varying, mapped
from .normal import Normal
from .plan import Values, spread
from .scipy_laws import ClosedForm


class Lognormal(ClosedForm):
    """A lognormal law is set by its own `mean` and `sd`, or by those of its logarithm, `meanlog` and `sdlog`.

    It takes them by name only, as the two pairs get mixed up.

    >>> import xlrisk
    >>> round(xlrisk.Lognormal(mean=100, sd=75).quantile(0.5), 6)
    80.0
    """

    family = "lognormal"
    _support = POSITIVE

    meanlog: float = parameter(Domain(-700, 700), default=None, kw_only=True, search=Search(unit="sdlog"))
    sdlog: float = parameter(POSITIVE, default=None, kw_only=True)
    mean: float = alternative(POSITIVE)
    sd: float = alternative(POSITIVE)

    @staticmethod
    def _restate(mean: Any, sd: Any) -> Values:
        variance = np.log1p(np.square(sd / mean))
        return {"meanlog": np.log(mean) - variance / 2, "sdlog": np.sqrt(variance)}

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        logs = np.log(x)
        return {"meanlog": logs.mean(), "sdlog": spread(logs, fixed.get("meanlog"))}

    @classmethod
    def _ways(cls) -> str:
        return f"give one full pair of parameters: {cls._usage()}"

    @classmethod
    def _usage(cls) -> str:
        return "lognormal(mean=100, sd=10) or, for the moments of its logarithm, lognormal(meanlog=0, sdlog=1)"

    @staticmethod
    def _scipy(meanlog: Any, sdlog: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.lognorm, {"s": sdlog, "scale": np.exp(meanlog)}

    def _score(self, x: Floats) -> Floats:
        return np.log(np.maximum(x, 0) / np.exp(self.meanlog)) / self.sdlog

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.ndtr(self._score(x))

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return scipy.special.ndtr(-self._score(x))

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return np.exp(self.meanlog) * np.exp(self.sdlog * scipy.special.ndtri(p))

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return np.exp(self.meanlog) * np.exp(-self.sdlog * scipy.special.ndtri(q))

    @quiet
    def _mean(self) -> Any:
        return np.exp(self.meanlog) * np.exp(np.square(self.sdlog) / 2)

    def _without_scale(self) -> tuple[Values, Any]:
        return {"meanlog": 0.0, "sdlog": self.sdlog}, np.exp(self.meanlog)

    def _sd(self) -> float:
        with np.errstate(over="ignore"):
            return self.mean * np.sqrt(np.expm1(np.square(self.sdlog)))

    def _stop_loss(self, x: float) -> float:
        if x <= 0:
            return self.mean - x
        z = (math.log(x) - self.meanlog) / self.sdlog
        return self.mean * scipy.special.ndtr(self.sdlog - z) - x * scipy.special.ndtr(-z)


def exponential_of_normal(meanlog: Floats, sdlog: Floats) -> Varying:
    """Return the form for arrays of a lognormal law whose spread may be 0."""
    sdlog = np.where(sdlog >= 0, sdlog, np.nan)
    return mapped(
        Normal._of(),
        lambda z: np.exp(meanlog + sdlog * z),
        lambda x: (np.log(np.maximum(x, 0)) - meanlog) / sdlog,
        lambda: np.exp(meanlog + sdlog**2 / 2),
        sdlog == 0,
    )


def lognormal_from_moments(mean: Floats, sd: Floats) -> Varying:
    """Return the same from the law's own mean and standard deviation."""
    return exponential_of_normal(**Lognormal._restate(np.where((mean > 0) & (sd >= 0), mean, np.nan), sd))
