"""The Poisson distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import NON_NEGATIVE, Search, parameter
from ..numerics.logs import quiet
from .counts import PanjerCounts
from .plan import Values


class Poisson(PanjerCounts):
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

    def _mean(self) -> Any:
        return self.mean

    @quiet
    def _pdf(self, x: Floats) -> Floats:
        log_mass = scipy.special.xlogy(x, self.mean) - scipy.special.gammaln(x + 1) - self.mean
        return np.where((x >= 0) & (x % 1 == 0), np.minimum(np.exp(log_mass), 1), 0.0)

    def _dispersion(self) -> Any:
        return 1.0

    def _recursion(self) -> tuple[Any, Any, Any]:
        return np.exp(-self.mean), 0.0, self.mean

    def _up_to(self, k: Floats) -> Floats:
        return scipy.special.pdtr(k, self.mean)

    def _beyond(self, k: Floats) -> Floats:
        return scipy.special.pdtrc(k, self.mean)

    def _inner_counts(self, p: Floats) -> Floats:
        """From a mean of 10 on, the approximation settles all but the levels that lie near a step of the cdf."""
        is_small = self._mean() < 10
        if is_small.all():
            return self._completed(self._summed(p), p)
        z = scipy.special.ndtri(p)
        near, square = self._approximate(z)[0], z * z
        error = (4 + square * (2 + square)) / (80 * self.mean) + 1e-15 * self.mean
        result = np.ceil(near + error)
        result[(result - near >= 1 - error) | (square > 9) | (near < 2)] = np.nan
        if len(small := np.flatnonzero(is_small)):
            result[small] = self._in_trials(small)._summed(p[small])
        return self._completed(result, p)
