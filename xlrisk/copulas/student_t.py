"""The t copula: dependence in both tails, even at zero correlation."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..numerics import orthants, student
from ..numerics.logs import quiet, softplus
from ..numerics.matrices import lower_factor
from ..numerics.symmetric_cdf import t_cdf
from ..randomness import Block
from ..types import Matrix
from .elliptical import Elliptical

DF_RANGE = (0.1, 1e6)


class TCopula(Elliptical):
    """A `TCopula` is the copula of a multivariate t law. It has dependence in both tails.

    `df` is any real number from 0.1 to a million. `rho` is one correlation for every pair of `dim` variables (2 by
    default), or a matrix, of which one triangle is enough. Kendall's `tau` or `spearman` may stand in its place, in
    either form. See Demarta and McNeil (2005).

    >>> import xlrisk
    >>> round(xlrisk.TCopula(0.5, df=4).tail_dependence(), 4)
    0.2532
    """

    family = "t"
    _other_names = ("student", "student t")
    df: float

    def __init__(
        self,
        rho: Matrix | None = None,
        df: float | None = None,
        dim: int | None = None,
        *,
        tau: Matrix | None = None,
        spearman: Matrix | None = None,
    ) -> None:
        self._freeze(df=checks.between("df", df, *DF_RANGE))
        rho, dim = self._correlation(dim, rho=rho, tau=tau, spearman=spearman)
        self._freeze(rho=rho, df=self.df, dim=dim)

    def _spearman(self) -> Any:
        return _each_distinct(functools.partial(_spearman, self.df), self.rho)

    def _rho_from_spearman(self, spearman: Floats) -> Floats:
        def invert(target: float) -> float:
            return scipy.optimize.brentq(lambda rho: _spearman(self.df, rho) - target, -1, 1, xtol=1e-15)

        return _each_distinct(lambda target: invert(target) if target else 0.0, spearman)

    def _tail_limit(self, upper: bool) -> Any:
        return 2 * scipy.special.stdtr(self.df + 1, -np.sqrt((self.df + 1) * np.divide(1 - self.rho, 1 + self.rho)))

    def _draw(self, block: Block) -> Floats:
        z = block.correlated_normal(self._factor)
        log_stretch = (np.log(self.df / 2) - block.log_gamma(self.df / 2))[:, None] / 2
        if self.df < 1:
            return np.exp(student.log_cdf(self.df, z, np.log(np.abs(z)) + log_stretch))
        z *= np.exp(log_stretch)
        return t_cdf(self.df)(z)

    def _scores(self, log_u: Floats) -> tuple[Floats, Floats]:
        sign, log_x = student.signed_log_quantile(self.df, log_u)
        m = np.maximum(log_x.max(axis=-1), 0)
        return sign * np.exp(log_x - m[:, None]), m

    def _log_kernel(self, log_square: Floats) -> Floats:
        """Return log(1 + x^2 / df) from log x^2."""
        return softplus(log_square - np.log(self.df))

    def _radial_tail(self, q: Floats, m: Floats) -> Floats:
        return np.exp(-self.df / 2 * self._log_kernel(np.log(q) + 2 * m))

    def _orthant(self, u: Floats) -> float:
        if not np.ndim(self.rho) and self.rho >= 0:
            return orthants.one_factor_t(u, self.rho, self.df)
        order = np.argsort(u, kind="stable")
        return orthants.separated(u[order], lower_factor(self.matrix[np.ix_(order, order)]), self.df)

    def _logpdf(self, log_u: Floats) -> Floats:
        df, dim = self.df, self.dim
        sign, log_x = student.signed_log_quantile(df, log_u)
        m = np.maximum(log_x.max(axis=-1), 0)
        distance, half_log_det = self._whitened(sign * np.exp(log_x - m[:, None]))
        half_steps = np.log(scipy.special.poch((df + np.arange(dim)) / 2, 0.5))
        return (
            (half_steps - half_steps[0]).sum()
            - half_log_det
            - (df + dim) / 2 * self._log_kernel(np.log(distance) + 2 * m)
            + (df + 1) / 2 * self._log_kernel(2 * log_x).sum(axis=-1)
        )

    def _given(self, log_u1: Floats) -> tuple[Floats, Floats]:
        """Return centre and log s: given the first variable, the second is s (centre + T), and T has df + 1."""
        sign, log_x = student.signed_log_quantile(self.df, log_u1)
        own = (1 - self.rho) * (1 + self.rho) * self.df / (self.df + 1)
        log_s = (np.log(own) + self._log_kernel(2 * log_x)) / 2
        return self.rho * sign * np.exp(log_x - log_s), log_s

    def _regular_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        centre, log_s = self._given(log_u1)
        sign, log_x = student.signed_log_quantile(self.df, log_u2)
        return student.log_cdf(self.df + 1, *_plus(sign, log_x - log_s, -centre))

    def _regular_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        centre, log_s = self._given(log_u1)
        sign, log_x = _plus(*student.signed_log_quantile(self.df + 1, log_p), centre)
        return student.log_cdf(self.df, sign, log_x + log_s)


def _plus(sign: Floats, log_x: Floats, offset: Floats) -> tuple[Floats, Floats]:
    """Return x + offset, where x and the result are each a sign and a logarithm."""
    total = sign * np.exp(np.minimum(log_x, 300)) + offset
    return np.sign(total), np.where(log_x < 300, np.log(np.abs(total)), log_x)


def _each_distinct(function: Any, values: Any) -> Floats:
    distinct, index = np.unique(values, return_inverse=True)
    return np.array([function(float(value)) for value in distinct])[index].reshape(np.shape(values))


def _spearman(df: float, rho: float) -> float:
    """Return (6/pi) E asin(rho sqrt(B1 B2)), where B_i = G_i / (G_0 + G_i) and each G is gamma(df/2).

    See McNeil, Frey and Embrechts (2015).
    """
    if abs(rho) == 1:
        return rho
    shares, weights = _mixing_nodes(df)
    return float(6 / np.pi * (np.arcsin(rho * shares) @ weights))


@functools.lru_cache(maxsize=8)
@quiet
def _mixing_nodes(df: float) -> tuple[Floats, Floats]:
    """Return the trapezoid rule in log(G_1/G_0) and log(G_2/G_0), which converges geometrically."""
    k = df / 2
    step = min(0.6, 0.5 / np.sqrt(k))
    reach = 30 / k + 9 * np.sqrt(2 / k)
    grid = np.arange(-reach, reach, step)
    i, j = np.triu_indices(len(grid))
    a, b = grid[i], grid[j]
    log_density = k * (a + b - 3 * np.logaddexp(0, np.logaddexp(a, b)))
    weights = np.exp(log_density - log_density.max()) * np.where(i == j, 1, 2)
    keep = weights > 1e-18
    return np.sqrt(scipy.special.expit(a[keep]) * scipy.special.expit(b[keep])), weights[keep] / weights.sum()
