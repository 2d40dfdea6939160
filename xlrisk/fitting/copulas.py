"""Copulas fitted to the ranks of data."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..copulas import Copula, IndependenceCopula
from ..copulas.base import CopulaLike
from ..copulas.elliptical import Elliptical
from ..copulas.families import Family
from ..copulas.parametric import ParametricCopula
from ..descriptions.model import Model
from ..errors import InputError
from ..numerics.logs import quiet
from ..types import Table
from .elliptical_fit import fit_elliptical
from .parametric_fit import fit_parametric
from .ranks import Ranked
from .results import Fit, attempts

_SYMMETRIC = ("independence", "gauss", "t", "frank")
_ONE_TAILED = ("clayton", "gumbel", "joe")


def fit_copula(data: Table, family: CopulaLike | None = None, method: str = "ml", ties: str = "average") -> Copula:
    """Return the copula of `family` that best fits the ranks of `data`, which has a column for each variable.

    With no family it is the lowest AIC among the usual ones. Parameters written in the family stay fixed: "t(df=4)".
    `method` is "ml", maximum likelihood on the pseudo-observations, or "kendall", which matches Kendall's tau. That
    sets one parameter, or each correlation of gauss and t, and leaves only df to the likelihood. `ties` is as in
    `pseudo_observations`. A fit on a boundary gives a `BoundaryWarning`.

    >>> import xlrisk
    >>> data = [[1, 2], [2, 1], [3, 4], [4, 6], [5, 3], [6, 5], [7, 8], [8, 7]]
    >>> round(xlrisk.fit_copula(data, "gumbel", method="kendall").theta, 4)
    2.8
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
    if issubclass(form.base, ParametricCopula) and form.free:
        return fit_parametric(ranked, form, form.base, method, nearest)
    if not issubclass(form.base, ParametricCopula | IndependenceCopula):
        raise InputError(f"the {form} copula has no density to fit; use a family such as gauss, t, clayton or gumbel")
    model = form.build(dim=ranked.dim)
    return Fit(model, float(model._logpdf(np.log(ranked.u)).sum()), len(ranked.u), {}, lambda errors: np.zeros(0), {})
