"""Fits of the Gauss and t copulas, with a full correlation matrix or with factors."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas import Copula
from ..copulas.factor import Factor
from ..copulas.families import Family
from ..descriptions.model import signature
from ..errors import FitError, InputError
from ..numerics.student import MAX_DF
from . import elliptical, factors, sandwich
from .ranks import Ranked
from .results import Fit

_DF_LIMITS = {MAX_DF: "the joint tails are no heavier than Gauss's", elliptical.MIN_DF: "the search goes no lower"}


def fit_elliptical(ranked: Ranked, form: Family, method: str) -> Fit[Copula]:
    n, dim = ranked.u.shape
    fits_df = "df" in signature(form.base) and "df" not in form.fixed
    fits_table = not form.fixed.keys() - {"df", "factors"}
    is_loadings = fits_table and issubclass(form.base, Factor)
    some_df = {"df": 4.0} if fits_df else {}
    table = _start(ranked, form, method) if fits_table else _given(ranked, form, some_df)
    key = "loadings" if is_loadings else "rho"
    form.build(**({key: table} if fits_table else {}), **some_df)

    def profile(df: float | None) -> float:
        nonlocal table
        scores = ranked.quantiles(df)
        if fits_table and method == "ml":
            table, height = (factors.best_loadings if is_loadings else elliptical.best_matrix)(scores, table)
            return height
        state = scores.rows(table)
        if state is None:
            raise FitError("rho is singular, so the copula has no density; leave rho out")
        return float(state[0].sum())

    df = elliptical.best_df(profile) if fits_df else form.fixed.get("df")
    height = profile(df)
    i, j = np.tril_indices(dim, 0, table.shape[1]) if is_loadings else np.triu_indices(dim * fits_table, 1)
    names = [_name(ranked, int(a), int(b), table.shape[1] * is_loadings) for a, b in zip(i, j, strict=True)]
    estimates = dict(zip(names, table[i, j].tolist(), strict=True))
    free = (1 - (table**2).sum(axis=1) > factors.NO_NOISE / 2)[i] | (not is_loadings)
    boundary = {
        name: "the factors leave this variable no noise" for name, ok in zip(names, free, strict=True) if not ok
    }
    params: dict[str, Any] = {key: table} if fits_table else {} if issubclass(form.base, Factor) else {"dim": dim}
    if fits_df and df is not None:
        params["df"] = estimates["df"] = df
        boundary |= {"df": _DF_LIMITS[df]} if df in _DF_LIMITS else {}
    moves_df = fits_df and "df" not in boundary

    def standard_errors(errors: str) -> Floats:
        sandwich.require_size(n, len(estimates))
        surface = sandwich.EllipticalSurface(ranked.u, table, (i[free], j[free]), is_loadings, df, moves_df)
        if method == "kendall" and fits_table:
            sandwich.require_ranks(errors)
            found = sandwich.spread_of(_influence_by_tau(ranked, surface))
        else:
            found = sandwich.likelihood_errors(surface, errors)
        if moves_df:
            found[-1] *= estimates["df"] ** 2
        result = np.full(len(estimates), np.nan)
        result[[name not in boundary for name in estimates]] = found
        return result

    return Fit(form.build(**params), height, n, estimates, standard_errors, boundary)


def _name(ranked: Ranked, i: int, j: int, factor_count: int) -> str:
    if factor_count:
        return f"loading {ranked.name(i)}" + f" on factor {j + 1}" * (factor_count > 1)
    return "rho" if ranked.dim == 2 else f"rho {ranked.name(i)}, {ranked.name(j)}"


def _given(ranked: Ranked, form: Family, some_df: dict[str, float]) -> Floats:
    size = {} if issubclass(form.base, Factor) else {"dim": ranked.dim}
    model: Any = Family(form.base, (), form.fixed).build(**size, **some_df)
    if model.dim != ranked.dim:
        raise InputError(f"loadings has {model.dim} rows and data has {ranked.dim} columns; leave loadings out")
    return model.matrix


def _start(ranked: Ranked, form: Family, method: str) -> Floats:
    n, dim = ranked.u.shape
    if n < dim + 2:
        raise FitError(f"data has {n} complete rows, too few for {dim} columns; give at least {dim + 2}")
    if not issubclass(form.base, Factor):
        return _matrix_from_tau(ranked) if method == "kendall" else elliptical.starting_matrix(ranked.quantiles)
    if method == "kendall":
        raise InputError('method is "kendall", but the loadings of a factor copula are fitted by "ml"; leave it out')
    count = checks.whole("factors", form.fixed.get("factors", 1))
    if count >= dim or (dim - count) ** 2 < dim + count:
        raise FitError(
            f"factors is {count}, which makes more loadings than {dim} columns have correlations; "
            "use fewer, or the plain gauss or t copula"
        )
    return factors.starting_loadings(elliptical.starting_matrix(ranked.quantiles), count)


def _matrix_from_tau(ranked: Ranked) -> Floats:
    matrix = np.sin(math.pi / 2 * ranked.tau)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < 1e-12:
        raise FitError(
            f"Kendall's tau of data gives no correlation matrix: its smallest eigenvalue is {smallest:.4g}; "
            'use method "ml", or repair it with XR_NEAREST_CORR (nearest_correlation in Python)'
        )
    return matrix


def _influence_by_tau(ranked: Ranked, surface: sandwich.EllipticalSurface) -> Floats:
    """rho is sin(pi tau / 2); 1/df solves its own score equation at that rho."""
    slopes = math.pi / 2 * np.cos(math.pi / 2 * ranked.tau[surface.entries])
    on_rho = sandwich.tau_influence(ranked.u, ranked.tau) * slopes
    if not surface.fits_df:
        return on_rho
    bends = surface.hessian()[-1]
    return np.column_stack([on_rho, (sandwich.adjusted_scores(surface)[:, -1] + on_rho @ bends[:-1]) / -bends[-1]])
