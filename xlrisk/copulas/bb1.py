"""The BB1 copula: dependence in both tails, each of its own strength."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..checks import Floats
from ..descriptions.parameters import Domain, Search, parameter
from ..numerics.logs import from_log_hazard, log_expm1, log_softplus, log_sum, softplus
from ..randomness import Block
from .archimedean import MAX_THETA, Archimedean, off_zero
from .gumbel import power_coefficients, stable_frailty
from .parametric import STRONGEST


class BB1Copula(Archimedean, init=False):
    """A `BB1Copula` has dependence in both tails: 2^(-1/(theta delta)) in the lower, 2 - 2^(1/delta) in the upper.

    Its generator has the inverse psi(t) = (1 + theta t^(1/delta))^(-1/theta), for `theta` above 0 and `delta` of at
    least 1, and it joins `dim` variables. It is Clayton's copula at delta = 1, and tends to Gumbel's as theta falls to
    0. Kendall's `tau`, which is 1 - 2 / (delta (theta + 2)), or `spearman` may stand in place of either parameter.

    >>> import xlrisk
    >>> model = xlrisk.BB1Copula(theta=0.5, delta=2)
    >>> [round(x, 4) for x in (model.kendall(), model.tail_dependence("lower"), model.tail_dependence("upper"))]
    [0.6, 0.5, 0.5858]
    """

    family = "bb1"
    theta: float = parameter(
        Domain(0, MAX_THETA, open_low=True),
        search=Search(low=1e-9, along="value", at_bound="the fit has no lower tail dependence", at_high=STRONGEST),
    )
    delta: float = parameter(
        Domain(1.0, MAX_THETA), search=Search(at_bound="the fit has no upper tail dependence", at_high=STRONGEST)
    )

    @classmethod
    def _starts(cls, tau: float, dim: int) -> list[dict[str, float]]:
        """1 - tau is the product of 1 / delta and 2 / (theta + 2), and each start shares it out in its own way."""
        rest = 1 - min(max(tau, 0.01), 0.999)
        return [{"theta": 2 * rest ** (share - 1) - 2, "delta": rest**-share} for share in (0.1, 0.5, 0.9)]

    def _kendall(self) -> float:
        return (self.theta + 2 * (self.delta - 1) / self.delta) / (self.theta + 2)

    def _tail_limit(self, upper: bool) -> float:
        if upper:
            return -2 * np.expm1((1 - self.delta) / self.delta * np.log(2)) + 0.0
        return 2 ** (-1 / self._theta / self.delta)

    @property
    def _theta(self) -> float:
        return off_zero(self.theta)

    def _log_rest(self, log_u: Floats) -> Floats:
        """Return log(1 - u^theta)."""
        return from_log_hazard(np.log(self._theta) + np.log(-log_u))

    def _log_root(self, log_x: Floats) -> Floats:
        """Return the logarithm of (1 + x)^(-1/theta)."""
        return -np.exp(log_softplus(log_x) - np.log(self._theta))

    def _log_phi(self, log_u: Floats) -> Floats:
        return self.delta * (self._log_rest(log_u) - self._theta * log_u - np.log(self._theta))

    def _log_psi(self, log_t: Floats) -> Floats:
        return self._log_root(log_t / self.delta + np.log(self._theta))

    def _log_polynomial(self, order: int, log_y: Floats) -> Floats:
        """That derivative of psi is psi(t) t^-order times this polynomial in y = s / (1 + theta s), s = t^(1/delta)."""
        log_c = power_coefficients(order, self.delta) + np.log1p(self._theta * np.arange(order)).cumsum()
        return log_sum(log_c + np.arange(1, order + 1) * log_y[..., None])

    def _log_psi_derivative(self, order: int, log_t: Floats) -> Floats:
        log_y = -np.logaddexp(-log_t / self.delta, np.log(self._theta))
        return self._log_psi(log_t) - order * log_t + self._log_polynomial(order, log_y)

    def _exact_phi(self, mp: Any, u: Any) -> Any:
        return (mp.expm1(-self._theta * mp.log(u)) / self._theta) ** self.delta

    def _exact_psi(self, mp: Any, t: Any) -> Any:
        return mp.exp(-mp.log1p(self._theta * t ** (1 / mp.mpf(self.delta))) / self._theta)

    def _log_ratio(self, log_u: Floats, log_v: Floats) -> Floats:
        """Return log(phi(u) / phi(v))."""
        return self.delta * (self._theta * (log_v - log_u) + (self._log_rest(log_u) - self._log_rest(log_v)))

    def _logpdf(self, log_u: Floats) -> Floats:
        """Each phi is taken relative to the largest, so that nothing cancels however strong the dependence."""
        lowest, log_rests = log_u.min(axis=-1), self._log_rest(log_u)
        log_rest, ratios = log_rests.max(axis=-1), self._log_ratio(log_u, lowest[..., None])
        total = softplus(log_sum(np.sort(ratios, axis=-1)[..., :-1]))
        log_x = log_rest + log_expm1(total / self.delta)  # C is the lowest u times (1 + x)^(-1/theta)
        log_y = log_rest + total / self.delta - softplus(log_x) - np.log(self._theta)
        slopes = ratios - total[..., None] - log_rests - log_u + np.log(self._theta * self.delta)
        return lowest + self._log_root(log_x) + self._log_polynomial(self.dim, log_y) + slopes.sum(axis=-1)

    def _log_given(self, log_rest: Floats, r: Floats) -> Floats:
        """Return the conditional's logarithm from log(1 - u1^theta) and r = log(1 + phi(u2) / phi(u1)) / delta."""
        return (1 + self._theta) * self._log_root(log_rest + log_expm1(r)) - (self.delta - 1) * r

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        return self._log_given(self._log_rest(log_u1), softplus(self._log_ratio(log_u2, log_u1)) / self.delta)

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        """Newton's method finds r. The equation is convex, and the start is above its root."""
        log_rest, log_power = self._log_rest(log_u1), np.log1p(1 / self._theta)
        log_e = np.log(-log_p) - log_power
        r = softplus(np.exp(log_e) + from_log_hazard(log_e) - log_rest)  # the root if delta were 1
        r = np.fmin(r, -log_p / (self.delta - 1 + np.exp(log_power + log_rest)))
        for _ in range(100):
            slope = self.delta - 1 + np.exp(log_power - softplus(self._theta * log_u1 - log_rest - r))
            step = (log_p - self._log_given(log_rest, r)) / slope
            r = r - step
            if not (np.abs(step) > 1e-12 * r).any():
                break
        return self._log_root(log_rest - self._theta * log_u1 + log_expm1(self.delta * r) / self.delta)

    def _draw(self, block: Block) -> Floats:
        """A draw is psi(E / V), where V is a positive stable variable times the power delta of a gamma variable."""
        log_scale = stable_frailty(block, self.delta) + block.log_gamma(1 / self._theta)
        return np.exp(softplus(np.log(block.exponential(self.dim)) / self.delta - log_scale[:, None]) / -self._theta)
