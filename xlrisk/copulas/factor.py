"""Gauss and t copulas whose correlations come from a few common factors."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError, RangeError
from ..numerics.matrices import ROUNDING
from ..types import Matrix
from .elliptical import Elliptical
from .gauss import GaussCopula
from .student_t import DF_RANGE, TCopula


class Factor(Elliptical):
    """In a factor copula X_i is the sum over k of loading_ik Z_k, plus noise that brings its variance to 1."""

    _lists = ("loadings",)  # type: ignore[assignment]
    _derived = (*Elliptical._derived, "rho", "factors")  # type: ignore[assignment]
    _plain: Any
    loadings: Floats

    @staticmethod
    def _checked(loadings: Any, factors: Any) -> Floats:
        table = checks.within("loadings", loadings, -1, 1)
        if table.ndim not in (1, 2) or not table.size or not 2 <= len(table) <= checks.MAX_DIM:
            raise InputError(f"loadings is {checks.show(loadings)}; give a row for each of 2 to 5,000 variables")
        table = table.reshape(len(table), -1)
        if factors is not None and checks.whole("factors", factors) != table.shape[1]:
            raise InputError(f"factors is {checks.show(factors)} and loadings has {table.shape[1]}; leave factors out")
        shares = (table * table).sum(axis=1)
        for row in np.flatnonzero(shares > 1 + ROUNDING)[:1]:
            raise RangeError(
                f"the squares of loadings add up to {shares[row]:.6g} in row {row + 1}; keep them within 1"
            )
        return table[:, 0] if table.shape[1] == 1 else table

    @property
    def dim(self) -> int:  # type: ignore[override]
        """This is the number of variables."""
        return len(self.loadings)

    @property
    def factors(self) -> int:
        """This is the number of factors."""
        return self.loadings.size // self.dim

    @functools.cached_property
    def rho(self) -> float | Floats:
        """This is the correlation that the loadings give: a number in two dimensions, else the matrix."""
        table = self.loadings.reshape(self.dim, -1)
        matrix = np.clip(table @ table.T, -1, 1)
        np.fill_diagonal(matrix, 1.0)
        matrix.flags.writeable = False
        return float(matrix[0, 1]) if self.dim == 2 else matrix

    @classmethod
    def _tau_range(cls, dim: int) -> None:  # type: ignore[override]
        return None

    def _written(self) -> dict[str, Any]:
        return dict(self.params)

    def _part(self, columns: Any) -> Elliptical:
        others = {name: value for name, value in self.params.items() if name != "loadings"}
        return self._plain(self.matrix[np.ix_(columns, columns)], **others)


class FactorGaussCopula(Factor, GaussCopula):
    """A `FactorGaussCopula` is a Gauss copula whose correlations come from a few common factors.

    `loadings` has a row for each variable and a column for each factor, and the squares in a row add up to at most 1. A
    pair's rho is the sum of its loadings' products. `factors` is the number of columns, which only a fit needs.

    >>> import xlrisk
    >>> xlrisk.FactorGaussCopula([0.8, 0.5, -0.3]).matrix[0].round(2).tolist()
    [1.0, 0.4, -0.24]
    """

    family = "factor gauss"
    _other_names = ("factor", "factor gaussian")
    _plain = GaussCopula

    def __init__(self, loadings: Matrix, *, factors: int | None = None) -> None:
        self._freeze(loadings=self._checked(loadings, factors))


class FactorTCopula(Factor, TCopula):
    """A `FactorTCopula` is a t copula with `df` degrees of freedom whose correlations come from a few factors.

    `loadings` has a row for each variable and a column for each factor, and the squares in a row add up to at most 1. A
    pair's rho is the sum of its loadings' products. `factors` is the number of columns, which only a fit needs.

    >>> import xlrisk
    >>> round(xlrisk.FactorTCopula([[0.6, 0.8], [0.5, 0.25]], df=4).rho, 4)
    0.5
    """

    family = "factor t"
    _plain = TCopula

    def __init__(self, loadings: Matrix, df: float, *, factors: int | None = None) -> None:
        self._freeze(loadings=self._checked(loadings, factors), df=checks.between("df", df, *DF_RANGE))
