"""The Gauss copula: no tail dependence."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..numerics import orthants
from ..numerics.logs import normal_score
from ..numerics.matrices import lower_factor
from ..numerics.symmetric_cdf import normal_cdf
from ..randomness import Block
from ..types import Matrix
from .elliptical import Elliptical


class GaussCopula(Elliptical):
    """A `GaussCopula` is the copula of a multivariate normal law. It has no tail dependence.

    `rho` is one correlation for every pair of `dim` variables (2 by default), or a matrix, of which one triangle is
    enough. Kendall's `tau` or `spearman` may stand in its place, in either form. Spearman's rho is (6/pi) asin(rho/2).

    >>> import xlrisk
    >>> round(xlrisk.GaussCopula(0.5).cdf([0.5, 0.5]), 4)
    0.3333
    """

    family = "gauss"
    _other_names = ("gaussian", "normal")

    def __init__(
        self,
        rho: Matrix | None = None,
        dim: int | None = None,
        *,
        tau: Matrix | None = None,
        spearman: Matrix | None = None,
    ) -> None:
        rho, dim = self._correlation(dim, rho=rho, tau=tau, spearman=spearman)
        self._freeze(rho=rho, dim=dim)

    def _rho_from_spearman(self, spearman: Floats) -> Floats:
        return np.where(np.abs(spearman) == 1, spearman, 2 * np.sin(np.pi / 6 * spearman))

    def _spearman(self) -> Any:
        return np.where(np.abs(self.rho) == 1, self.rho, 6 / np.pi * np.arcsin(self.rho / 2))

    def _tail_limit(self, upper: bool) -> Any:
        return self.rho == 1

    def _draw(self, block: Block) -> Floats:
        return normal_cdf()(block.correlated_normal(self._factor))

    def _scores(self, log_u: Floats) -> tuple[Floats, Floats]:
        return normal_score(log_u), np.zeros(len(log_u))

    def _radial_tail(self, q: Floats, m: Floats) -> Floats:
        return np.exp(-q / 2)

    def _orthant(self, u: Floats) -> float:
        if not np.ndim(self.rho) and self.rho >= 0:
            return orthants.one_factor_normal(scipy.special.ndtri(u)[None], self.rho)[0]
        order = np.argsort(u, kind="stable")
        return orthants.separated(u[order], lower_factor(self.matrix[np.ix_(order, order)]), None)

    def _logpdf(self, log_u: Floats) -> Floats:
        x = normal_score(log_u)
        distance, half_log_det = self._whitened(x)
        return ((x * x).sum(axis=-1) - distance) / 2 - half_log_det

    def _regular_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        own = np.sqrt((1 - self.rho) * (1 + self.rho))
        return scipy.special.log_ndtr((normal_score(log_u2) - self.rho * normal_score(log_u1)) / own)

    def _regular_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        own = np.sqrt((1 - self.rho) * (1 + self.rho))
        return scipy.special.log_ndtr(self.rho * normal_score(log_u1) + own * normal_score(log_p))
