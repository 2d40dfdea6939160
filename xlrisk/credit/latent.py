"""Threshold models in one form: given the state y of the economy, obligor i defaults with probability link(w_i · y).

The state is a function of a few independent standard normals, whatever the model, so one sampler, one importance
sampler and one quadrature serve them all. McNeil, Frey and Embrechts (2015), sections 11.1 and 11.2.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas import Copula, SurvivalCopula, copula
from ..copulas.base import CopulaLike
from ..descriptions.model import Model, as_call, find_family
from ..descriptions.syntax import Call
from ..errors import InputError, RangeError
from ..labels import columns_of, matrix_in_order
from ..numerics import matrices, student
from ..numerics.logs import log_hazard, log_softplus, quiet
from ..types import Matrix, Numbers, Table
from .inputs import degrees, digest, in_range
from .links import HAZARD, LOG_LOG, PROBIT, Link, log_gamma_at

CERTAIN = 1e250
"""The threshold of a PD of 1. It is finite, so that it can be multiplied by 0, and no state outweighs it."""
_SMALLEST_SCALE = 1e-200
_SMALLEST_OWN = 1e-12


class Factors(Model):
    """With `Factors`, obligor i has the latent variable a_i · F + sqrt(1 - a_i' C a_i) e_i.

    `loadings` has a row a_i for each obligor and a column for each factor. The factors F have unit variances and the
    matrix C, `correlation`: one number for all pairs, or a matrix. Without it they are independent. Give the result as
    `rho`.

    >>> import xlrisk
    >>> factors = xlrisk.credit.Factors([[0.5, 0], [0.3, 0.3]], 0.6)
    >>> factors.explained.round(3).tolist()
    [0.25, 0.288]
    """

    family = "factors"
    _lists = ("loadings", "correlation")
    _derived = ("explained",)
    loadings: Floats
    correlation: Floats | None

    def __init__(self, loadings: Table, correlation: Matrix | None = None) -> None:
        table = checks.within("loadings", loadings, -1e6, 1e6)
        table = table.reshape(-1, 1) if table.ndim < 2 else table
        if table.ndim != 2 or not table.size:
            raise InputError("loadings is not a table; give a row for each obligor and a column for each factor")
        count = checks.whole("the number of factors", table.shape[1], 1, checks.MAX_DIM)
        matrix = None
        if correlation is not None:
            if np.isscalar(correlation):
                correlation = matrices.equicorrelation(checks.between("correlation", correlation, -1, 1), count)
            correlation = matrix_in_order("correlation", correlation, columns_of(loadings))
            matrix = matrices.correlation_matrix("correlation", correlation)
            if len(matrix) != count:
                raise InputError(f"loadings has {count} columns and correlation has {len(matrix)}; give one a factor")
        self._freeze(loadings=table, correlation=matrix)
        for row in np.flatnonzero(self.explained > 1 + matrices.ROUNDING)[:1]:
            raise RangeError(
                f"the loadings in row {row + 1} explain {self.explained[row]:.6g} of the variance, and 1 is all of it; "
                "scale them down"
            )

    @property
    def explained(self) -> Floats:
        """This is the share of each obligor's variance that the factors explain."""
        return (self._independent**2).sum(axis=1)

    @functools.cached_property
    def _independent(self) -> Floats:
        """Return the loadings on independent factors."""
        return self.loadings if self.correlation is None else self.loadings @ matrices.lower_factor(self.correlation)


AssetCorrelation: TypeAlias = Numbers | Factors | CopulaLike
"""What `rho` may be in a threshold model: one number, one for each obligor, a matrix, factors, or a copula."""


@dataclass(frozen=True)
class Latent:
    weights: Floats
    """A row w_i for each obligor."""
    link: Link
    state: Callable[[Floats], Floats]
    """From rows of `normals` standard normals to states, a column a scenario."""
    normals: int
    directions: Floats | None = None
    """Each obligor's own factor as a unit mix of the state's rows from the second on, where the model has factors."""


@dataclass(frozen=True)
class Dependence:
    """A `Dependence` is what `rho` and `df` say: loadings on independent normal factors, or an Archimedean copula."""

    loadings: Floats
    """A row for each obligor, or one for all."""
    df: float | None = None
    frailty: Copula | None = None
    is_matrix: bool = False

    @classmethod
    def of(cls, rho: Any, df: Any, obligors: int) -> Dependence:
        """`obligors` is the length of the book's longest column."""
        df = degrees(df)
        if isinstance(rho, str | Call):
            call = as_call(rho, "copula")
            rho = (
                Factors._build(call.values, call.named) if find_family("model", call.name) is Factors else copula(call)
            )
        if isinstance(rho, Factors):
            result = cls(rho._independent, df)
        elif isinstance(rho, Model):
            result = cls._of_copula(copula(cast("Copula", rho)), df, obligors)
        else:
            result = cls._of_numbers(rho, df, obligors)
        rows = len(result.loadings)
        if obligors > 1 and rows != obligors and (rows > 1 or isinstance(rho, Factors)):
            raise InputError(f"rho is for {rows} obligors and the book has {obligors}; give it a row for each")
        return result

    @classmethod
    def _of_numbers(cls, rho: Any, df: float | None, obligors: int) -> Dependence:
        values = checks.array("rho", rho)
        if values.size == 1 and values.item() < 0 and 1 < obligors <= checks.MAX_DIM:
            if not values.item() >= -1 / (obligors - 1):
                raise RangeError(
                    f"rho is {checks.show(values.item())}, but {obligors} obligors alike need at least "
                    f"{-1 / (obligors - 1):.6g}; raise it"
                )
            values = matrices.equicorrelation(values.item(), obligors)
        if values.ndim != 2 or min(values.shape) <= 1:
            if not values.size:
                raise InputError("rho is empty; give an asset correlation")
            return cls(np.sqrt(in_range("rho", checks.vector("rho", values)))[:, None], df)
        if values.shape[0] != values.shape[1]:
            raise InputError(
                f"rho is {values.shape[0]} x {values.shape[1]}; give one number, one for each obligor or a square "
                "matrix, and put factor loadings through XR_FACTORS (Factors in Python)"
            )
        return cls(matrices.lower_factor(matrices.correlation_matrix("rho", values)), df, is_matrix=True)

    @classmethod
    def _of_copula(cls, model: Copula, df: float | None, obligors: int) -> Dependence:
        if df is not None:
            raise InputError("df is given, and rho is a copula; leave df out, or write t(rho=0.2, df=5)")
        base = _unturned(model)[0]
        if base.family in ("independence", "comonotone"):
            return cls(np.full((1, 1), float(base.family == "comonotone")))
        if base.family in ("gauss", "t"):
            return cls._of_numbers(base._params["rho"], base._params.get("df"), obligors)
        if base.family in ("factor gauss", "factor t"):
            return cls(Factors(base._params["loadings"]).loadings, base._params.get("df"))
        if base.family not in _FRAILTIES or np.min(base.kendall()) < 0:
            raise InputError(
                f"rho is {checks.show(model)}, which is not a threshold model; "
                "use a Gauss or t copula, or a Clayton, Gumbel, Frank or Joe copula with positive dependence"
            )
        return cls(np.zeros((1, 1)), frailty=model if np.min(base.kendall()) > 1e-12 else None)

    @property
    def key(self) -> list[Any]:
        """Return what a stream is derived from."""
        return [digest(self.loadings), self.df or 0, self.frailty or ""]

    @property
    def own(self) -> Floats:
        """Return the standard deviation of each obligor's own risk."""
        rest = 0.0 if self.is_matrix else 1 - (self.loadings**2).sum(axis=1)
        return np.sqrt(np.maximum(rest, np.full(len(self.loadings), _SMALLEST_OWN**2)))

    def thresholds(self, p: Floats) -> Floats:
        """Return the quantiles of the Gauss or t latent variable."""
        return np.clip(scipy.special.ndtri(p) if self.df is None else _t_quantile(self.df, p), -CERTAIN, CERTAIN)

    @property
    def normals(self) -> int:
        return self.loadings.shape[1] + (self.df is not None)

    def scale(self, z: Floats) -> Floats:
        """Return sqrt(chi2 / df) at a normal score; 1 in the Gauss model."""
        if self.df is None:
            return np.ones(len(z))
        return np.maximum(np.exp((log_gamma_at(self.df / 2, z) - np.log(self.df / 2)) / 2), _SMALLEST_SCALE)

    def state(self, z: Floats) -> Floats:
        """Return a row for the scale, and then one for each factor."""
        return np.vstack([self.scale(z[:, -1]), z[:, : self.loadings.shape[1]].T])

    def latent(self, pd: Floats) -> Latent:
        if self.frailty is not None:
            return _archimedean(self.frailty, pd)
        loadings = np.broadcast_to(self.loadings, (len(pd), self.loadings.shape[1]))
        weights = np.column_stack([self.thresholds(pd), -loadings]) / self.own[:, None]
        length = np.linalg.norm(loadings, axis=1, keepdims=True)
        directions = np.where(length > 0, loadings / np.maximum(length, 1e-300), float(loadings.shape[1] == 1))
        return Latent(weights, PROBIT, self.state, self.normals, None if self.is_matrix else directions)


def _t_quantile(df: float, p: Floats) -> Floats:
    distinct, index = np.unique(p, return_inverse=True)
    return student.quantile(df, distinct)[index].reshape(np.shape(p))


def _unturned(model: Copula) -> tuple[Copula, bool]:
    turned = False
    while isinstance(model, SurvivalCopula):
        model, turned = model.base, not turned
    return model, turned


@quiet
def _archimedean(model: Copula, pd: Floats) -> Latent:
    """U_i = psi(E_i / V) with a frailty V (Marshall and Olkin 1988), so given V the PD is exp(-V phi(pd))."""
    base: Any
    base, turned = _unturned(model)
    normals, log_frailty = _FRAILTIES[base.family]
    sign = 1.0 if turned else -1.0
    offset = sign * base._log_phi(np.log1p(-pd) if turned else np.log(pd))
    offset = np.where(pd == 0, -CERTAIN, np.where(pd == 1, CERTAIN, offset))

    def state(z: Floats) -> Floats:
        return np.vstack([np.ones(len(z)), sign * log_frailty(base.theta, z)])

    return Latent(np.column_stack([offset, np.ones(len(pd))]), HAZARD if turned else LOG_LOG, state, normals)


def _gamma_frailty(theta: float, z: Floats) -> Floats:
    return log_gamma_at(1 / theta, z[:, 0]) + np.log(theta)


def _log_exponential(z: Floats) -> Floats:
    return log_hazard(scipy.special.log_ndtr(z))


@quiet
def _stable_frailty(theta: float, z: Floats) -> Floats:
    """Use Kanter's (1975) representation of the positive stable law of index 1 / theta."""
    alpha, first = 1 / theta, np.clip(z[:, 0], -30, 30)
    angle = np.pi * scipy.special.ndtr(first)
    rest = np.log(np.sin((1 - alpha) * angle)) - _log_exponential(z[:, 1])
    whole = np.log(np.sin(np.pi * scipy.special.ndtr(-np.abs(first))))
    return np.log(np.sin(alpha * angle)) + (theta - 1) * rest - theta * whole


@quiet
def _logarithmic_frailty(theta: float, z: Floats) -> Floats:
    """The frailty has a mixed geometric law (Kemp 1981)."""
    return _log_geometric(log_hazard(-theta * scipy.special.ndtr(z[:, 0])), z[:, 1])


@quiet
def _sibuya_frailty(theta: float, z: Floats) -> Floats:
    """The frailty has a geometric law whose chance of success is Beta(1 / theta, 1 - 1 / theta): a ratio of two gamma
    variables.
    """
    log_odds = log_gamma_at(1 / theta, z[:, 0]) - log_gamma_at(1 - 1 / theta, z[:, 2])
    return _log_geometric(log_softplus(log_odds), z[:, 1])


def _log_geometric(log_rate: Floats, z: Floats) -> Floats:
    """Return the log of the number of trials up to the first success, where each fails with chance exp(-rate)."""
    log_ratio = _log_exponential(z) - log_rate
    return np.where(log_ratio > 40, log_ratio, np.log1p(np.floor(np.exp(log_ratio))))


_FRAILTIES = {
    "clayton": (1, _gamma_frailty),
    "gumbel": (2, _stable_frailty),
    "frank": (2, _logarithmic_frailty),
    "joe": (3, _sibuya_frailty),
}
"""For each family, how many normals make its frailty, and the frailty's logarithm from them."""
