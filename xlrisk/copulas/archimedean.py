"""Archimedean copulas, C(u) = psi(phi(u_1) + ... + phi(u_d)). McNeil and Nešlehová (2009)."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from ..checks import Floats
from ..errors import RangeError
from ..numerics.logs import log_sum
from .parametric import ParametricCopula

MAX_THETA = 1e10
_MAX_CORNERS = 2**16


class Archimedean(ParametricCopula):
    """A family is its generator phi, the inverse psi and psi's derivatives, all from and to logarithms."""

    _exchangeable = True

    @abstractmethod
    def _log_phi(self, log_u: Floats) -> Floats: ...

    @abstractmethod
    def _log_psi(self, log_t: Floats) -> Floats: ...

    @abstractmethod
    def _log_psi_derivative(self, order: int, log_t: Floats) -> Floats:
        """Return the logarithm of the derivative's absolute value."""

    @abstractmethod
    def _exact_phi(self, mp: Any, u: Any) -> Any:
        """Return phi in the arithmetic of an mpmath context."""

    @abstractmethod
    def _exact_psi(self, mp: Any, t: Any) -> Any: ...

    def _cdf(self, u: Floats) -> Floats:
        return np.exp(self._log_psi(log_sum(self._log_phi(np.log(u)))))

    def _logpdf(self, log_u: Floats) -> Floats:
        log_t = self._log_phi(log_u)
        return self._log_psi_derivative(self.dim, log_sum(log_t)) - self._log_psi_derivative(1, log_t).sum(axis=-1)

    def _survival_cdf(self, v: Floats) -> Floats:
        """Use inclusion and exclusion over the corners of the box, in longer arithmetic where the terms cancel."""
        result = np.zeros(len(v))
        if self.dim <= 10:
            log_t = self._log_phi(np.log1p(-v))
            result += 1
            for size in range(1, self.dim + 1):
                for chosen in itertools.combinations(range(self.dim), size):
                    result += (-1) ** size * np.exp(self._log_psi(log_sum(log_t[:, chosen])))
        for row in np.flatnonzero(~(result > 1e-6 * 2.0 ** min(self.dim, 10))):
            result[row] = self._exact_survival_cdf(v[row])
        return result

    def _exact_survival_cdf(self, v: Floats) -> float:
        import mpmath

        values, counts = (part.tolist() for part in np.unique(v[v < 1], return_counts=True))
        if math.prod(count + 1 for count in counts) > _MAX_CORNERS:
            raise RangeError(
                f"u has {len(values)} different values in a row, too many for this survival copula's exact cdf; "
                "use at most 16, or estimate it from a sample"
            )
        mp = mpmath.MPContext()
        for smallest in (25, 100, 330):
            mp.dps = smallest + 50 + len(v) // 3
            t = [self._exact_phi(mp, 1 - mp.mpf(value)) for value in values]
            total = mp.fsum(
                (-1) ** sum(taken) * math.prod(map(math.comb, counts, taken)) * self._exact_psi(mp, mp.fdot(t, taken))
                for taken in itertools.product(*(range(count + 1) for count in counts))
            )
            if total > mp.mpf(10) ** -smallest:
                return float(total)
        return 0.0


def off_zero(theta: float) -> float:
    """Move theta off 0, where formulas are 0/0, by less than any result can show."""
    return theta if abs(theta) > 1e-30 else 1e-30
