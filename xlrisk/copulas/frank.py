"""The Frank copula: no tail dependence, and either sign in two dimensions."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import Domain, Search, parameter
from ..numerics.logs import LOG_HALF, complement, from_log_hazard, log_expm1, log_hazard, log_softplus, log_sum
from ..numerics.quadrature import integrate
from ..randomness import Block
from .archimedean import MAX_THETA, Archimedean, off_zero
from .parametric import STRONGEST


class FrankCopula(Archimedean, init=False):
    """A `FrankCopula` joins `dim` variables with no tail dependence. See Genest (1987).

    Its generator has the inverse psi(t) = -log(1 - (1 - exp(-theta)) exp(-t)) / theta. Only a pair may have a negative
    `theta`: it is the pair with -theta, its first variable reflected. Kendall's `tau` or `spearman` may stand in place
    of theta.

    >>> import xlrisk
    >>> round(xlrisk.FrankCopula(-5).kendall(), 4)
    -0.4567
    """

    family = "frank"

    theta: float = parameter(Domain(-MAX_THETA, MAX_THETA), search=Search(at_bound=STRONGEST))

    @classmethod
    def _narrowed(cls, dim: int) -> dict[str, Domain]:
        return {"theta": Domain(-MAX_THETA if dim == 2 else 0.0, MAX_THETA)}

    @classmethod
    def _from_tau(cls, tau: float, **others: float) -> float:
        size = abs(tau)
        if size < 1e-9:
            return 9 * tau
        root = scipy.optimize.brentq(lambda x: _tau(x) - size, 8 * size, 5 / (1 - size), xtol=1e-300, rtol=1e-15)
        return math.copysign(root, tau)

    @property
    def _theta(self) -> float:
        return off_zero(self.theta)

    def _kendall(self) -> float:
        return math.copysign(_tau(abs(self.theta)), self.theta)

    def _spearman(self) -> float:
        x = abs(self.theta)
        series = x / 6 - x**3 / 450 + x**5 / 23520 - x**7 / 1134000
        return math.copysign(series if x < 0.15 else 1 - 12 / x * (_debye(1, x) - _debye(2, x)), self.theta)

    def _tail_limit(self, upper: bool) -> float:
        return 0.0

    @property
    def _size(self) -> float:
        return abs(self._theta)

    def _log_rise(self, log_u: Any) -> Floats:
        """Return log(1 - exp(-|theta| u))."""
        return from_log_hazard(np.log(self._size) + log_u)

    def _log_phi(self, log_u: Floats) -> Floats:
        whole = self._log_rise(0.0)
        log_rest = self._log_rise(complement(log_u)) - self._size * np.exp(log_u) - whole  # log(1 - exp(-phi))
        return np.where(log_rest < LOG_HALF, log_hazard(log_rest), np.log(whole - self._log_rise(log_u)))

    def _log_s(self, log_t: Floats) -> Floats:
        """Return log s, where exp(-s) = (1 - exp(-theta)) exp(-t)."""
        return np.logaddexp(log_t, log_hazard(-self._size))

    def _log_psi(self, log_t: Floats) -> Floats:
        log_s = self._log_s(log_t)
        return np.where(log_s < -37, np.log(-log_s), log_hazard(-np.exp(log_s))) - np.log(self._size)

    def _log_psi_derivative(self, order: int, log_t: Floats) -> Floats:
        """It is the polylogarithm of order 1 - k at exp(-s), over theta: Eulerian numbers over (1 - exp(-s))^k."""
        log_c = np.zeros(1)
        for n in range(2, order):
            j = np.arange(n)
            log_c = np.logaddexp(np.r_[log_c, -np.inf] + np.log(j + 1), np.r_[-np.inf, log_c] + np.log(n - j))
        log_s = self._log_s(log_t)
        polynomial = log_sum(log_c - np.exp(log_s)[..., None] * np.arange(1, len(log_c) + 1))
        return polynomial - order * from_log_hazard(log_s) - np.log(self._size)

    def _exact_phi(self, mp: Any, u: Any) -> Any:
        theta = mp.mpf(self._theta)
        return mp.log1p(mp.exp(-theta * u) * mp.expm1(-theta * (1 - u)) / mp.expm1(-theta * u))

    def _exact_psi(self, mp: Any, t: Any) -> Any:
        return -mp.log(mp.exp(-t - self._theta) - mp.expm1(-t)) / self._theta

    def _first(self, log_u1: Floats) -> Floats:
        return log_u1 if self._theta > 0 else complement(log_u1)

    def _cdf(self, u: Floats) -> Floats:
        if self._theta > 0:
            return super()._cdf(u)
        log_product = log_expm1(self._size * u).sum(axis=-1) - log_expm1(self._size)
        return np.exp(log_softplus(log_product) - np.log(self._size))

    def _survival_cdf(self, v: Floats) -> Floats:
        return self._cdf(v) if self.dim == 2 else super()._survival_cdf(v)

    def _logpdf(self, log_u: Floats) -> Floats:
        return super()._logpdf(np.concatenate([self._first(log_u[..., :1]), log_u[..., 1:]], axis=-1))

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        gap = np.exp(log_u2) - np.exp(self._first(log_u1))
        return scipy.special.log_expit(self._size * gap + self._log_rise(log_u2) - self._log_rise(complement(log_u2)))

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        def solve(log_u: Floats, log_odds: Floats) -> Floats:
            ratio = self._log_rise(0.0) - np.logaddexp(-self._size, -log_odds - self._size * np.exp(log_u))
            return np.minimum(log_softplus(ratio) - np.log(self._size), 0.0)

        first, log_odds = self._first(log_u1), log_p - complement(log_p)
        direct = solve(first, log_odds)
        return np.where(direct < LOG_HALF, direct, complement(solve(complement(first), -log_odds)))

    def _draw(self, block: Block) -> Floats:
        """Invert a pair's conditional; draw more as psi(E / V) with a logarithmic V, a mixed geometric (Kemp 1981)."""
        if self.dim == 2:
            u = block.uniform(2)
            if 0.05 <= self._size <= 300:  # The same inverse, where nothing can overflow.
                weight = (1 - u[:, 1]) * np.exp(-self.theta * u[:, 0])
                ratio = (weight + u[:, 1] * np.exp(-self.theta)) / (weight + u[:, 1])
                u[:, 1] = np.log(ratio) / -self.theta
                return u
            u[:, 1] = np.exp(self._log_inverse(np.log(u[:, 0]), np.log(u[:, 1])))
            return u
        log_ratio = np.log(block.exponential()) - log_hazard(-self._size * block.uniform())
        log_v = np.where(log_ratio > 40, log_ratio, np.log1p(np.floor(np.exp(log_ratio))))
        if 0.05 <= self._size <= 8:  # Here psi(t) = -log(1 - (1 - exp(-theta)) exp(-t)) / theta does not cancel.
            shrink = np.exp(block.exponential(self.dim) * -np.exp(-log_v)[:, None])
            return np.log1p(shrink * np.expm1(-self._size)) / -self._size
        return np.exp(self._log_psi(np.log(block.exponential(self.dim)) - log_v[:, None]))


def _debye(order: int, x: float) -> float:
    edges = np.minimum([0, 2, 6, 15, 30, 60], x)
    return order / x**order * integrate(lambda t, _: t ** (order - 1) / scipy.special.exprel(t), edges, rtol=1e-14)[0]


def _tau(x: float) -> float:
    """Return 1 - 4 (1 - D1(x)) / x with the Debye function D1, by its series where that cancels."""
    return x / 9 - x**3 / 900 + x**5 / 52920 - x**7 / 2721600 if x < 0.15 else 1 - 4 / x * (1 - _debye(1, x))
