"""The Farlie-Gumbel-Morgenstern copula: weak dependence only."""

from __future__ import annotations

import numpy as np

from ..checks import Floats
from ..descriptions.parameters import Domain, Search, parameter
from ..numerics.logs import LOG_HALF, complement
from ..randomness import Block
from .parametric import STRONGEST, ParametricCopula


class FGMCopula(ParametricCopula, init=False):
    """An `FGMCopula`, after Farlie, Gumbel and Morgenstern, joins `dim` variables with weak dependence.

    C = u_1 ... u_d (1 + theta × the sum over pairs of (1 - u_i)(1 - u_j)). For a pair `theta` is from -1 to 1. The
    density must not be negative at any corner, which narrows that range as dim grows. Kendall's `tau`, which is 2 theta
    / 9 for every pair, or `spearman` may stand in place of theta.

    >>> import xlrisk
    >>> round(xlrisk.FGMCopula(1).cdf([0.5, 0.5]), 4)
    0.3125
    """

    family = "fgm"
    _other_names = ("farlie-gumbel-morgenstern",)
    _radially_symmetric = True
    _exchangeable = True

    theta: float = parameter(Domain(-1.0, 1.0), search=Search(at_bound=STRONGEST))

    @classmethod
    def _narrowed(cls, dim: int) -> dict[str, Domain]:
        return {"theta": Domain(-2 / (dim * (dim - 1)), 1 / (dim // 2))}

    @classmethod
    def _from_tau(cls, tau: float, **others: float) -> float:
        return 4.5 * tau

    def _kendall(self) -> float:
        return 2 * self.theta / 9

    def _spearman(self) -> float:
        return self.theta / 3

    def _tail_limit(self, upper: bool) -> float:
        return 0.0

    def _factor(self, corner: Floats, offset: Floats) -> Floats:
        """Return 1 + theta × the sum over pairs of x_i x_j at x = corner - offset, keeping a zero there exact."""
        cross = (offset * (corner.sum(axis=-1, keepdims=True) - corner)).sum(axis=-1)
        return np.maximum((1 + self.theta * _pair_sum(corner)) + self.theta * (_pair_sum(offset) - cross), 0)

    def _cdf(self, u: Floats) -> Floats:
        return u.prod(axis=-1) * self._factor(np.ones_like(u), u)

    def _logpdf(self, log_u: Floats) -> Floats:
        low = log_u < LOG_HALF
        return np.log(self._factor(np.where(low, 1.0, -1.0), 2 * np.where(low, np.exp(log_u), np.expm1(log_u))))

    def _slopes(self, log_u1: Floats) -> tuple[Floats, Floats]:
        """Return the conditional density at u2 = 0 and at u2 = 1; between them it is linear."""
        u, rest = np.exp(log_u1), -np.expm1(log_u1)
        return (1 + self.theta) * rest + (1 - self.theta) * u, (1 - self.theta) * rest + (1 + self.theta) * u

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        start, end = self._slopes(log_u1)
        v, rest = np.exp(log_u2), -np.expm1(log_u2)
        direct = log_u2 + np.log(start * rest + v)
        return np.where(direct < LOG_HALF, direct, np.log1p(-rest * (end * v + rest)))

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        start, end = self._slopes(log_u1)
        p, q = np.exp(log_p), -np.expm1(log_p)
        root = np.sqrt(q * start**2 + p * end**2)
        direct = log_p + np.log(2 / (start + root))
        return np.where(direct < LOG_HALF, direct, complement(np.log(2 * q / (end + root))))

    def _draw(self, block: Block) -> Floats:
        """Invert conditionals, a variable at a time: each has a linear density given those before."""
        u = block.uniform(self.dim)
        total, density = 1 - 2 * u[:, 0], np.ones(block.rows)
        for k in range(1, self.dim):
            b, p = self.theta * total / density, u[:, k]
            u[:, k] = 2 * p / (1 + b + np.sqrt((1 - p) * (1 + b) ** 2 + p * (1 - b) ** 2))
            density += self.theta * total * (1 - 2 * u[:, k])
            total += 1 - 2 * u[:, k]
        return u


def _pair_sum(x: Floats) -> Floats:
    return (x[..., 1:] * np.cumsum(x[..., :-1], axis=-1)).sum(axis=-1)
