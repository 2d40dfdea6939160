"""Copulas fitted to the ranks of data."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas import Copula, IndependenceCopula
from ..copulas.elliptical import Elliptical
from ..copulas.families import Family
from ..copulas.one_parameter import OneParameter
from ..descriptions.model import Model
from ..errors import FitError, InputError
from ..numerics.likelihood import Coordinate, maximise
from ..numerics.logs import quiet
from . import sandwich
from .elliptical_fit import fit_elliptical
from .ranks import Ranked
from .results import Fit, attempts

_SYMMETRIC = ("independence", "gauss", "t", "frank")
_ONE_TAILED = ("clayton", "gumbel", "joe")


def fit_copula(data: Any, family: str | None = None, method: str = "ml", ties: str = "average") -> Copula:
    """The copula of a family that best fits the ranks of a table; with none, the lowest AIC among the usual families.

    `method` is "ml", maximum likelihood on the pseudo-observations, or "kendall", which matches Kendall's tau and
    leaves only df to the likelihood. Parameters written in the family stay fixed: "t(df=4)". `ties` is as in
    `pseudo_observations`. A fit on a boundary gives a `BoundaryWarning`.
    """
    return fit_ranked(Ranked.of(data, ties), family, method).warned()


def usual_families(ranked: Ranked) -> list[str]:
    forms = ("rotated 90 ", "rotated 270 ") if ranked.dim == 2 and ranked.mean_tau < 0 else ("", "survival ")
    return [*_SYMMETRIC, *(form + family for form in forms for family in _ONE_TAILED)]


@quiet
def fit_ranked(ranked: Ranked, family: Any, method: str, nearest: bool = False) -> Fit[Copula]:
    """With `nearest`, data whose tau is beyond a family's reach get its nearest member instead of an error."""
    method = checks.choice("method", method, ("ml", "kendall"))
    if family is None:
        return next(iter(attempts(lambda name: fit_ranked(ranked, name, method), usual_families(ranked))[0].values()))
    form = Family.of(str(family) if isinstance(family, Model) else family)
    if form.fixed.get("dim", ranked.dim) != ranked.dim:
        raise InputError(f"dim is {checks.show(form.fixed['dim'])} and data has {ranked.dim} columns; leave dim out")
    form = Family(form.base, form.forms, {name: value for name, value in form.fixed.items() if name != "dim"})
    if issubclass(form.base, Elliptical):
        return fit_elliptical(ranked, form, method)
    if issubclass(form.base, OneParameter) and not form.fixed:
        return _one_parameter(ranked, form, method, nearest)
    if not issubclass(form.base, OneParameter | IndependenceCopula):
        raise InputError(f"the {form} copula has no density to fit; use a family such as gauss, t, clayton or gumbel")
    model = form.build(dim=ranked.dim)
    return Fit(model, float(model._logpdf(np.log(ranked.u)).sum()), len(ranked.u), {}, lambda errors: np.zeros(0), {})


def _one_parameter(ranked: Ranked, form: Family, method: str, nearest: bool) -> Fit[Copula]:
    base: Any = form.base
    dim, log_u = ranked.dim, np.log(ranked.u)
    low, high = base._theta_range(dim)
    weakest, strongest = base._tau_range(dim)
    tau = form.sign * ranked.mean_tau
    form.build(theta=high, dim=dim)
    if not nearest:
        _require_reach(ranked, form, method)

    def log_density(theta: float, log_u: Floats) -> Floats:
        return form.build(theta=theta, dim=dim)._logpdf(log_u)

    if method == "kendall":
        theta = base(tau=min(max(tau, weakest), strongest), dim=dim).theta
    else:
        start = base(tau=min(max(tau, 0.9 * weakest), 0.999 * strongest), dim=dim).theta
        bounded_support = not np.isfinite(log_density(start, log_u)).all()
        parameter = Coordinate("theta", 0.0 if bounded_support else start, low, high, scale=max(abs(start), 1))
        try:
            theta = float(maximise(lambda values: log_density(values[0], log_u), [parameter], str(form)).values[0])
        except FitError:
            if tau >= 0 or weakest >= 0:
                raise
            raise FitError(
                f"the likelihood of {form} has no maximum: at such negative dependence it grows without limit as a row "
                'nears the edge of the support; use method "kendall", or a family such as frank'
            ) from None
    meaning = "the fit is independence" if theta == low and weakest == 0 else "the family has no stronger dependence"
    boundary = {"theta": meaning} if theta in (low, high) else {}

    def standard_errors(errors: str) -> Floats:
        step = min(1e-4 * max(abs(theta), 1), (high - low) / 4)
        centre = min(max(theta, low + 1.01 * step), high - 1.01 * step)
        if method == "ml":
            return sandwich.likelihood_errors(sandwich.OneParameterSurface(ranked.u, log_density, centre, step), errors)
        sandwich.require_ranks(errors)
        sandwich.require_size(len(log_u), dim * (dim - 1) // 2)
        slope = (base(centre + step).kendall() - base(centre - step).kendall()) / (2 * step)
        return sandwich.spread_of(sandwich.tau_influence(ranked.u, ranked.tau).mean(axis=1, keepdims=True)) / slope

    height = float(log_density(theta, log_u).sum())
    return Fit(form.build(theta=theta, dim=dim), height, len(log_u), {"theta": theta}, standard_errors, boundary)


def _require_reach(ranked: Ranked, form: Family, method: str) -> None:
    low, high = form.tau_range(ranked.dim) or (-1, 1)
    tau, is_pair = ranked.mean_tau, ranked.dim == 2
    found = f"{'' if is_pair else 'the mean '}Kendall's tau of data is {tau:.4g}"
    if (tau < 0 and low == 0) or (tau > 0 and high == 0):
        where, others = ("", ", frank or another rotation") if is_pair else (f" in {ranked.dim} dimensions", "")
        raise FitError(
            f"{found}, but the {form} copula has no {'negative' if tau < 0 else 'positive'} dependence{where}; "
            f"use gauss{', t' if is_pair else ' or t'}{others}"
        )
    if method == "kendall" and not low <= tau <= high:
        raise FitError(f"{found}, but {form} reaches only {low:.4g} to {high:.4g}; use another family")
