"""The Joe copula: stronger upper tail dependence than Gumbel's at the same tau."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import Domain, Search, parameter
from ..numerics.logs import complement, from_log_hazard, log_hazard, log_softplus, log_sum, softplus
from ..randomness import Block
from .archimedean import MAX_THETA, Archimedean
from .parametric import STRONGEST


class JoeCopula(Archimedean, init=False):
    """A `JoeCopula` joins `dim` variables with more upper tail dependence than Gumbel's has at the same tau.

    Its generator has the inverse psi(t) = 1 - (1 - exp(-t))^(1/theta), for `theta` >= 1. Kendall's `tau` or `spearman`
    may stand in place of theta. See Nelsen (2006), 4.2.6.

    >>> import xlrisk
    >>> model = xlrisk.JoeCopula(2)
    >>> round(model.kendall(), 4), round(model.tail_dependence("upper"), 4)
    (0.3551, 0.5858)
    """

    family = "joe"

    theta: float = parameter(Domain(1.0, MAX_THETA), search=Search(at_bound=STRONGEST))

    @classmethod
    def _from_tau(cls, tau: float, **others: float) -> float:
        if tau < 1e-15:
            return 1.0
        return scipy.optimize.brentq(lambda x: _tau(x) - tau, 1, 3 / (1 - tau), xtol=1e-300, rtol=1e-15)

    def _kendall(self) -> float:
        return _tau(self.theta)

    def _tail_limit(self, upper: bool) -> float:
        return -2 * np.expm1((1 - self.theta) / self.theta * np.log(2)) + 0.0 if upper else 0.0

    def _log_phi(self, log_u: Floats) -> Floats:
        return log_hazard(self.theta * complement(log_u))

    def _log_psi(self, log_t: Floats) -> Floats:
        return complement(from_log_hazard(log_t) / self.theta)

    def _log_psi_derivative(self, order: int, log_t: Floats) -> Floats:
        """It is (1 - exp(-t))^(1/theta) times a polynomial in 1 / (exp(t) - 1), by a recurrence of positive terms."""
        log_c = np.array([-np.log(self.theta)])
        for k in range(1, order):
            j = np.arange(1, k + 1)
            raised = log_c + np.log(j - 1 + (self.theta - 1) / self.theta)
            log_c = np.logaddexp(np.r_[log_c + np.log(j), -np.inf], np.r_[-np.inf, raised])
        log_rest, j = from_log_hazard(log_t)[..., None], np.arange(1, order + 1)
        return log_sum(log_c + (1 / self.theta - j) * log_rest - j * np.exp(log_t)[..., None])

    def _exact_phi(self, mp: Any, u: Any) -> Any:
        return -mp.log1p(-((1 - u) ** self.theta))

    def _exact_psi(self, mp: Any, t: Any) -> Any:
        return 1 - (-mp.expm1(-t)) ** (1 / mp.mpf(self.theta))

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        a, b = self.theta * complement(log_u1), self.theta * complement(log_u2)
        return complement(b) - (self.theta - 1) / self.theta * softplus(b - a + complement(a))

    def _draw(self, block: Block) -> Floats:
        """Draw psi(E / V) with a Sibuya V: geometric, with a beta(1/theta, 1 - 1/theta) chance (Devroye 1993)."""
        log_odds = block.log_gamma(1 / self.theta) - block.log_gamma((self.theta - 1) / self.theta)
        log_ratio = np.log(block.exponential()) - log_softplus(np.minimum(log_odds, 1e300))
        log_v = np.where(log_ratio > 40, log_ratio, np.log1p(np.floor(np.exp(log_ratio))))
        return -np.expm1(from_log_hazard(np.log(block.exponential(self.dim)) - log_v[:, None]) / self.theta)


def _tau(theta: float) -> float:
    """Return 1 - a (digamma(1 + a) - digamma(2)) / (a - 1) with a = 2/theta, by a series near a = 1."""
    if theta == 1:
        return 0.0
    a = 2 / theta
    if abs(a - 1) < 0.1:
        k = np.arange(14)
        return float(1 - a * (scipy.special.zeta(k + 2, 2) @ (1 - a) ** k))
    return float(1 - a * (scipy.special.digamma(1 + a) - scipy.special.digamma(2)) / (a - 1))
