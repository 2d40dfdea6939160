"""The Clayton copula: lower tail dependence."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..checks import Floats
from ..descriptions.parameters import Domain, Search, parameter
from ..numerics.logs import complement, log_expm1, softplus
from ..randomness import Block
from .archimedean import MAX_THETA, Archimedean, off_zero
from .base import no_density
from .parametric import STRONGEST


class ClaytonCopula(Archimedean, init=False):
    """A `ClaytonCopula` joins `dim` variables with dependence in the lower tail.

    Its generator has the inverse psi(t) = (1 + theta t)^(-1/theta), for `theta` >= -1/(dim - 1). Kendall's `tau`, which
    is theta / (theta + 2), or `spearman` may stand in place of theta. See Nelsen (2006), 4.2.1.

    >>> import xlrisk
    >>> model = xlrisk.ClaytonCopula(tau=0.5)
    >>> model.theta, round(model.tail_dependence("lower"), 4)
    (2.0, 0.7071)
    """

    family = "clayton"

    theta: float = parameter(Domain(-1.0, MAX_THETA), search=Search(at_bound=STRONGEST))

    @classmethod
    def _narrowed(cls, dim: int) -> dict[str, Domain]:
        return {"theta": Domain(-1 / (dim - 1), MAX_THETA)}

    @classmethod
    def _from_tau(cls, tau: float, **others: float) -> float:
        return 2 * tau / (1 - tau)

    @property
    def _theta(self) -> float:
        return off_zero(self.theta)

    def _kendall(self) -> float:
        return self.theta / (self.theta + 2)

    def _tail_limit(self, upper: bool) -> float:
        return 0.0 if upper or self.theta <= 0 else 2 ** (-1 / self.theta)

    def _log1p(self, log_x: Floats) -> Floats:
        """Return log(1 + x) for an x with the sign of theta, from log|x|. It is minus infinity outside the support."""
        return softplus(log_x) if self._theta > 0 else complement(np.minimum(log_x, 0))

    def _log_abs_expm1(self, x: Floats) -> Floats:
        """Return log|exp(x) - 1| for an x with the sign of theta."""
        return log_expm1(x) if self._theta > 0 else complement(x)

    def _log_phi(self, log_u: Floats) -> Floats:
        return self._log_abs_expm1(-self._theta * log_u) - np.log(abs(self._theta))

    def _log_psi(self, log_t: Floats) -> Floats:
        return -self._log1p(log_t + np.log(abs(self._theta))) / self._theta

    def _log_psi_derivative(self, order: int, log_t: Floats) -> Floats:
        log_psi = self._log_psi(log_t)
        inside = np.log1p(self._theta * np.arange(order)).sum() + (1 + order * self._theta) * log_psi
        return np.where(log_psi == -np.inf, -np.inf, inside)

    def _exact_phi(self, mp: Any, u: Any) -> Any:
        return mp.expm1(-self._theta * mp.log(u)) / self._theta

    def _exact_psi(self, mp: Any, t: Any) -> Any:
        return mp.exp(-mp.log1p(self._theta * t) / self._theta) if self._theta * t > -1 else mp.zero

    def _logpdf(self, log_u: Floats) -> Floats:
        """The largest of the terms u^-theta is taken out of the sum, so that nothing cancels at the edges."""
        theta = self._theta
        if theta == -1 / (self.dim - 1):
            raise no_density(self)
        log_u = np.sort(log_u, axis=-1)
        lowest, others = log_u[..., 0], log_u[..., 1:]
        rest = self._log1p(np.logaddexp.reduce(self._log_abs_expm1(-theta * others), axis=-1) + theta * lowest)
        constant = np.log1p(theta * np.arange(self.dim)).sum()
        inside = constant + (theta * (lowest[..., None] - others) - others).sum(axis=-1) - (self.dim + 1 / theta) * rest
        return np.where(rest == -np.inf, -np.inf, inside)

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        theta = self._theta
        rest = self._log1p(theta * log_u1 + self._log_abs_expm1(-theta * log_u2))
        return np.where(rest == -np.inf, -np.inf, -(1 + 1 / theta) * rest)

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        step = -log_p * self._theta / np.float64(1 + self._theta)
        return -self._log1p(self._log_abs_expm1(step) - self._theta * log_u1) / self._theta

    def _draw(self, block: Block) -> Floats:
        """Invert conditionals, a variable at a time: log(1 + theta t) grows by independent exponential steps."""
        theta = self._theta
        steps, sizes = block.exponential(self.dim), theta / np.maximum(1 + theta * np.arange(self.dim), 0)
        if 0.05 <= theta <= 10:  # Nothing overflows or cancels here, so the cheapest functions will do.
            growth = np.multiply(steps.T, sizes[:, None], order="C")
            np.exp(growth, out=growth)
            total = growth[0].copy()
            for row in growth[1:]:
                added = total * (row - 1)
                total += added
                np.add(added, 1, out=row)
            np.log(growth, out=growth)
            growth /= -theta
            steps[:] = np.exp(growth, out=growth).T
            return steps
        steps *= sizes
        before = np.zeros_like(steps)
        np.cumsum(steps[:, :-1], axis=1, out=before[:, 1:])
        if theta <= 10:
            return np.exp(np.log1p(np.exp(before) * np.expm1(steps)) / -theta)
        return np.exp(softplus(before + log_expm1(steps)) / -theta)
