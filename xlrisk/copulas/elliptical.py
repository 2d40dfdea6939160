"""What the Gauss and t copulas share: the copula of Z / S, with Z correlated normal and S one random scale."""

from __future__ import annotations

import functools
from abc import abstractmethod
from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..descriptions.model import one_of
from ..errors import InputError, RangeError
from ..numerics import matrices
from ..numerics.quadrature import integrate
from .base import Copula, dimension, no_density
from .fundamental import ComonotoneCopula, CountermonotoneCopula


class Elliptical(Copula):
    """`rho` is one number where all pairs are alike, else the matrix."""

    rho: Any
    _radially_symmetric = True
    _lists = ("rho", "tau", "spearman")
    _aliases = {"nu": "df", "corr": "rho"}

    def _correlation(self, dim: Any, **options: Any) -> tuple[Any, int]:
        """Return rho and dim from whichever of rho, tau and spearman was given."""
        name, value = one_of(**options)
        convert = {"rho": lambda x: x, "tau": lambda x: np.sin(np.pi / 2 * x), "spearman": self._rho_from_spearman}[
            name
        ]
        if not isinstance(value, list | tuple) and np.ndim(value) == 0:
            dim = dimension(2 if dim is None else dim)
            rho = float(convert(np.array(checks.between(name, value, -1, 1))))
            if 1 + (dim - 1) * rho < -matrices.ROUNDING:
                raise RangeError(
                    f"{name} is {checks.show(value)}, but {dim} variables alike need rho >= {-1 / (dim - 1):.6g} (the "
                    f"smallest eigenvalue is {1 + (dim - 1) * rho:.4g}); raise it, or repair it with XR_NEAREST_CORR"
                )
            return rho, dim
        given = matrices.symmetric_matrix(name, value)
        if dim is not None and dimension(dim) != len(given):
            raise InputError(f"dim is {checks.show(dim)} and {name} has {len(given)} rows; leave dim out")
        dim = dimension(len(given))
        matrix = convert(given)
        np.fill_diagonal(matrix, 1.0)
        measure = {"tau": "kendall", "spearman": "spearman"}.get(name)
        if measure:
            matrices.require_semidefinite(name, given, measure)
            name = f"{name} is valid as given, but after conversion to rho it"
        matrices.require_semidefinite(name, matrix, measure)
        return (float(matrix[1, 0]) if (matrix == matrices.equicorrelation(matrix[1, 0], dim)).all() else matrix), dim

    @functools.cached_property
    def matrix(self) -> Floats:
        """This is the full correlation matrix, with a row and a column for each variable."""
        matrix = self.rho if np.ndim(self.rho) else matrices.equicorrelation(self.rho, self.dim)
        matrix.flags.writeable = False
        return matrix

    @functools.cached_property
    def _factor(self) -> Floats:
        return matrices.lower_factor(self.matrix)

    @abstractmethod
    def _rho_from_spearman(self, spearman: Floats) -> Floats: ...

    @abstractmethod
    def _scores(self, log_u: Floats) -> tuple[Floats, Floats]:
        """Return the quantiles of a row as x × exp(m), with one m a row, so that they cannot overflow."""

    @abstractmethod
    def _radial_tail(self, q: Floats, m: Floats) -> Floats:
        """Return P(R^2 > q exp(2m)) for the radius of the uncorrelated pair."""

    @abstractmethod
    def _orthant(self, u: Floats) -> float:
        """Return the cdf at one point with three or more coordinates, each strictly between 0 and 1."""

    @abstractmethod
    def _regular_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats: ...

    @abstractmethod
    def _regular_inverse(self, log_u1: Floats, log_p: Floats) -> Floats: ...

    @classmethod
    def _tau_range(cls, dim: int) -> tuple[float, float]:
        return 2 / np.pi * np.arcsin(-1 / (dim - 1)), 1.0

    def _kendall(self) -> Any:
        return 2 / np.pi * np.arcsin(self.rho)

    def _written(self) -> dict[str, Any]:
        written = super()._written()
        if np.ndim(self.rho):
            written["rho"] = [row[: i + 1] for i, row in enumerate(self.rho)]
            del written["dim"]
        return written

    def _part(self, columns: Any) -> Elliptical:
        """Return the copula of some of the variables."""
        rho = self.rho[np.ix_(columns, columns)] if np.ndim(self.rho) else self.rho
        return type(self)(**{**self.params, "rho": rho, "dim": len(columns)})

    def _pair(self, i: int, j: int) -> Copula:
        return self._part([i, j])

    @property
    def _perfect(self) -> Copula | None:
        if np.ndim(self.rho) or abs(self.rho) < 1:
            return None
        return ComonotoneCopula(self.dim) if self.rho > 0 else CountermonotoneCopula()

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        return (self._perfect._log_conditional if self._perfect else self._regular_conditional)(log_u1, log_u2)

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        return (self._perfect._log_inverse if self._perfect else self._regular_inverse)(log_u1, log_p)

    def _whitened(self, x: Floats) -> tuple[Floats, float]:
        """Return x' inverse(rho) x for each row, and half the log determinant of rho."""
        if self._factor.diagonal().min() < 1e-7:
            raise no_density(self)
        y = scipy.linalg.solve_triangular(self._factor, x.T, lower=True, check_finite=False)
        return (y * y).sum(axis=0), np.log(self._factor.diagonal()).sum()

    def _cdf(self, u: Floats) -> Floats:
        if self._perfect:
            return self._perfect._cdf(u)
        if self.dim > 2:
            return np.array([self._cdf_at(row) for row in u])
        result = u.min(axis=1)
        inside = u.max(axis=1) < 1
        result[inside] = self._pair_cdf(u[inside])
        return result

    def _cdf_at(self, u: Floats) -> float:
        binding = np.flatnonzero(u < 1)
        if len(binding) < 2:
            return u.min()
        return self._orthant(u) if len(binding) == self.dim else self._part(binding)._cdf(u[None, binding])[0]

    def _pair_cdf(self, u: Floats) -> Floats:
        """It is the countermonotone value plus the integral of dC/drho from -1 (Plackett 1954; Genz 2004 for t).

        With rho = tanh w the integrand is smooth, and it is positive, so the far corners keep their digits.
        """
        x, m = self._scores(np.log(u))
        apart, together = (x[:, 0] - x[:, 1]) ** 2 / 4, (x[:, 0] + x[:, 1]) ** 2 / 4

        def slope(w: Floats, row: Any) -> Floats:
            growth = np.exp(2 * w)
            q = apart[row] * (1 + growth) + together[row] * (1 + 1 / growth)
            return self._radial_tail(q, m[row]) / np.cosh(w)

        top = np.arctanh(self.rho)
        peak = np.clip(np.nan_to_num(np.log(together / apart) / 4), min(top, 0) - 20, top)
        edges = np.minimum(peak[:, None] + [-np.inf, -4, -0.5, 0, 0.5, 4, np.inf], top)
        edges[:, 0] = min(top, 0) - 60
        return CountermonotoneCopula()._cdf(u) + integrate(slope, edges) / (2 * np.pi)
