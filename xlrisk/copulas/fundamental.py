"""No dependence, and perfect dependence of either sign."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import RangeError
from ..numerics.logs import complement
from ..randomness import Block
from .base import Copula, dimension, no_density


class _Fundamental(Copula):
    _radially_symmetric = True
    _exchangeable = True
    _correlation: ClassVar[float]

    def __init__(self, dim: int = 2) -> None:
        self._freeze(dim=dimension(dim))

    def _kendall(self) -> float:
        return self._correlation

    def _spearman(self) -> float:
        return self._correlation

    def _tail_limit(self, upper: bool) -> float:
        return max(self._correlation, 0.0)


class IndependenceCopula(_Fundamental):
    """An `IndependenceCopula` leaves its `dim` variables independent.

    >>> import xlrisk
    >>> xlrisk.IndependenceCopula(dim=3).cdf([0.5, 0.5, 0.5])
    0.125
    """

    family = "independence"
    _other_names = ("independent",)
    _correlation = 0.0

    def _draw(self, block: Block) -> Floats:
        return independent_columns(block, self.dim)

    def _cdf(self, u: Floats) -> Floats:
        return u.prod(axis=-1)

    def _logpdf(self, log_u: Floats) -> Floats:
        return np.zeros(log_u.shape[:-1])

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        return log_u2 + np.zeros_like(log_u1)

    _log_inverse = _log_conditional  # type: ignore[assignment]


class _Perfect(_Fundamental):
    def _logpdf(self, log_u: Floats) -> Floats:
        raise no_density(self)

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        return np.where(log_u2 >= self._log_inverse(log_u1, log_u2), 0.0, -np.inf)


class ComonotoneCopula(_Perfect):
    """A `ComonotoneCopula` makes its `dim` variables one and the same. It has no density.

    >>> import xlrisk
    >>> xlrisk.ComonotoneCopula().cdf([0.3, 0.8])
    0.3
    """

    family = "comonotone"
    _other_names = ("comonotonic",)
    _correlation = 1.0

    def _draw(self, block: Block) -> Floats:
        return np.repeat(block.uniform(1), self.dim, axis=1)

    def _cdf(self, u: Floats) -> Floats:
        return u.min(axis=-1)

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        return log_u1 + np.zeros_like(log_p)


class CountermonotoneCopula(_Perfect):
    """A `CountermonotoneCopula` has U2 = 1 - U1, so `dim` can only be 2. It has no density.

    >>> import xlrisk
    >>> xlrisk.CountermonotoneCopula().cdf([0.75, 0.5])
    0.25
    """

    family = "countermonotone"
    _other_names = ("countermonotonic",)
    _correlation = -1.0

    def __init__(self, dim: int = 2) -> None:
        if dimension(dim) != 2:
            raise RangeError(f"dim is {checks.show(dim)}; only two variables can be perfectly opposed, so use 2")
        super().__init__()

    def _draw(self, block: Block) -> Floats:
        u = block.uniform()
        return np.column_stack([u, 1 - u])

    def _cdf(self, u: Floats) -> Floats:
        return np.maximum(u.min(axis=-1) - (1 - u.max(axis=-1)), 0)

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        return complement(log_u1) + np.zeros_like(log_p)


def independent_columns(block: Block, count: int) -> Floats:
    """Give each column its own generator, so that under a named stream a new column leaves the others alone."""
    return np.column_stack([block.uniform() for _ in range(count)])
