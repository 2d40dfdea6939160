"""The Gumbel copula: upper tail dependence."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import Domain, Search, parameter
from ..numerics.logs import log_expm1, log_sum, softplus
from ..numerics.quadrature import integrate
from ..randomness import Block
from .archimedean import MAX_THETA, Archimedean
from .parametric import STRONGEST


class GumbelCopula(Archimedean, init=False):
    """A `GumbelCopula` joins `dim` variables with dependence in the upper tail.

    Its generator has the inverse psi(t) = exp(-t^(1/theta)), for `theta` >= 1. Kendall's `tau`, which is 1 - 1/theta,
    or `spearman` may stand in place of theta. See Nelsen (2006), 4.2.4.

    >>> import xlrisk
    >>> model = xlrisk.GumbelCopula(tau=0.5)
    >>> model.theta, round(model.tail_dependence("upper"), 4)
    (2.0, 0.5858)
    """

    family = "gumbel"

    theta: float = parameter(Domain(1.0, MAX_THETA), search=Search(at_bound=STRONGEST))

    @classmethod
    def _from_tau(cls, tau: float, **others: float) -> float:
        return 1 / (1 - tau)

    def _kendall(self) -> float:
        return (self.theta - 1) / self.theta

    def _spearman(self) -> float:
        """It is 12 times the integral of (1 + A)^-2, less 3, where A is the Pickands function."""

        def excess(w: Floats, _: Any) -> Floats:
            pickands = (1 - w) * np.exp(softplus(self.theta * scipy.special.logit(w)) / self.theta)
            return (1 + pickands) ** -2 - 0.25

        edges = [0, 0.1, 0.45, 0.499, 0.49999, 0.5]
        return 0.0 if self.theta == 1 else 24 * integrate(excess, edges, atol=1e-16)[0]

    def _tail_limit(self, upper: bool) -> float:
        return -2 * np.expm1(-self._kendall() * np.log(2)) + 0.0 if upper else 0.0

    def _log_phi(self, log_u: Floats) -> Floats:
        return self.theta * np.log(-log_u)

    def _log_psi(self, log_t: Floats) -> Floats:
        return -np.exp(log_t / self.theta)

    def _log_psi_derivative(self, order: int, log_t: Floats) -> Floats:
        """It is psi(t) t^-order times a polynomial in t^(1/theta)."""
        powers = (1 / self.theta * np.arange(1, order + 1) - order) * log_t[..., None]
        return self._log_psi(log_t) + log_sum(power_coefficients(order, self.theta) + powers)

    def _exact_phi(self, mp: Any, u: Any) -> Any:
        return (-mp.log(u)) ** self.theta

    def _exact_psi(self, mp: Any, t: Any) -> Any:
        return mp.exp(-(t ** (1 / mp.mpf(self.theta))))

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        r = softplus(self.theta * (np.log(-log_u2) - np.log(-log_u1))) / self.theta  # log(log C / log u1)
        return log_u1 * np.expm1(r) - (self.theta - 1) * r

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        """Newton's method finds r in the conditional; the equation is convex and the start is above its root."""
        a, e, slope = -log_u1, -log_p, self.theta - 1
        r = np.minimum(np.log1p(e / a), e / (a + slope))
        for _ in range(100):
            step = (a * np.expm1(r) + slope * r - e) / (a * np.exp(r) + slope)
            r = r - step
            if not (np.abs(step) > 1e-14 * r).any():
                break
        return -np.exp(np.log(a) + log_expm1(self.theta * r) / self.theta)

    def _draw(self, block: Block) -> Floats:
        """A draw is psi(E / V) with a positive stable V. Marshall and Olkin (1988)."""
        alpha_log_v = stable_frailty(block, self.theta)
        return np.exp(block.exponential(self.dim) ** (1 / self.theta) * -np.exp(-alpha_log_v)[:, None])


def power_coefficients(order: int, theta: float) -> Floats:
    """Return log c_k for k from 1 to `order`, by a recurrence of positive terms.

    With s = t^(1/theta) and g completely monotone, that derivative of g(s) in t has the size t^-order times the sum of
    c_k s^k |g_k(s)|, where g_k is the kth derivative of g.
    """
    alpha, tau = 1 / theta, (theta - 1) / theta
    log_c = np.array([np.log(alpha)])
    for k in range(1, order):
        j = np.arange(1, k + 1)
        kept = log_c + np.log(k - j + j * tau)
        log_c = np.logaddexp(np.r_[kept, -np.inf], np.r_[-np.inf, log_c + np.log(alpha)])
    return log_c


def stable_frailty(block: Block, theta: float) -> Floats:
    """Return alpha log V, where V has the Laplace transform exp(-t^alpha) and alpha is 1/theta. Kanter (1975)."""
    alpha, tau = 1 / theta, (theta - 1) / theta
    angle = np.pi * block.uniform()
    return (
        alpha * np.log(np.sin(alpha * angle))
        + scipy.special.xlogy(tau, np.sin(tau * angle) / block.exponential())
        - np.log(np.sin(angle))
    )
