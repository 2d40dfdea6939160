"""Bernoulli mixtures estimated from yearly counts of obligors and defaults. McNeil, Frey and Embrechts (2015), 11.5.

Log-likelihoods leave out the binomial coefficients, as that book does.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...descriptions.model import squeeze
from ...errors import FitError, InputError, RangeError
from ...fitting.margins import delta_method
from ...fitting.results import Fit
from ...labels import columns_of, order_of, result_table
from ...numerics.likelihood import Coordinate, Maximum, maximise
from ...numerics.logs import quiet
from ...types import Table, Vector
from .. import inputs
from ..links import PROBIT
from ..pairs import default_correlation
from .beta_mixture import BetaMixture
from .binomial_mixing import yearly_log_likelihood
from .clayton_mixture import ClaytonMixture
from .default_rate import DefaultRate
from .logit_normal import LogitNormal
from .probit_normal import ProbitNormal
from .vasicek import Vasicek

if TYPE_CHECKING:
    import pandas

_FAMILIES: dict[str, Any] = {
    kind.family.removesuffix(" mixture"): kind
    for kind in (BetaMixture, ProbitNormal, LogitNormal, ClaytonMixture, Vasicek)
}
_INDEPENDENT = "the data show no correlation"
_MAX_OBLIGORS = 10_000_000


def mixture(family: str, pd: float, default_corr: float) -> DefaultRate:
    """Return the default rate with the PD `pd` and the default correlation `default_corr`.

    `family` is "beta", "probit normal", "logit normal", "clayton" or "vasicek".

    >>> import xlrisk
    >>> xlrisk.credit.mixture("beta", pd=0.05, default_corr=0.01)
    beta mixture(pd=0.05, default_corr=0.01)
    """
    return _FAMILIES[_family(family)](pd=pd, default_corr=default_corr)


def default_moments(obligors: Table, defaults: Table) -> pandas.DataFrame:
    """Return unbiased moment estimates from the yearly counts of `obligors` and of their `defaults`.

    Both have a row a year and a column a rating. The result has a column a rating, and the rows "PD", "joint PD",
    "default correlation", which may come out negative, and "pooled PD".

    >>> import xlrisk
    >>> table = xlrisk.credit.default_moments(obligors=[100, 100], defaults=[1, 3])
    >>> table.loc[["PD", "joint PD"], "estimate"].round(6).tolist()
    [0.02, 0.000303]
    """
    m, k, names = _counts(obligors, defaults)
    columns = [_moments(size[size > 0], count[size > 0]) for size, count in zip(m.T, k.T, strict=True)]
    rows = dict(zip(("PD", "joint PD", "default correlation", "pooled PD"), zip(*columns, strict=True), strict=True))
    return result_table(rows, names if len(names) > 1 else ["estimate"])


def fit_mixture(obligors: Vector, defaults: Vector, family: str = "probit normal", method: str = "ml") -> DefaultRate:
    """Return the law of one rating's default rate, from its yearly counts of `obligors` and of their `defaults`.

    `family` is as in `mixture`, and `method` is "ml" for maximum likelihood, or "moments". Data that show no
    correlation give the law with none, and a `BoundaryWarning`.

    >>> import xlrisk
    >>> obligors, defaults = [500, 520, 480, 510, 490], [2, 14, 5, 21, 3]
    >>> rate = xlrisk.credit.fit_mixture(obligors, defaults, "beta")
    >>> round(rate.pd, 3), round(rate.default_corr, 3)
    (0.018, 0.01)
    """
    return mixture_fit(obligors, defaults, family, method).warned()


def mixture_summary(obligors: Vector, defaults: Vector, family: str = "probit normal") -> pandas.DataFrame:
    """Return the estimates of `fit_mixture` with their standard errors, a row each, and the log-likelihood.

    `obligors`, `defaults` and `family` are as in that function. The estimates are the PD, the default correlation, and
    the family's own parameters.

    >>> import xlrisk
    >>> obligors, defaults = [500, 520, 480, 510, 490], [2, 14, 5, 21, 3]
    >>> table = xlrisk.credit.mixture_summary(obligors, defaults, "beta")
    >>> round(float(table.loc["PD", "estimate"]), 3)
    0.018
    """
    found = mixture_fit(obligors, defaults, family, "ml")
    return found.table(found.standard_errors())


@quiet
def mixture_fit(obligors: Any, defaults: Any, family: str, method: str) -> Fit[DefaultRate]:
    name, method = _family(family), checks.choice("method", method, ("ml", "moments"))
    m, k, _ = _counts(obligors, defaults)
    if m.shape[1] > 1:
        raise InputError(
            f"obligors has {m.shape[1]} columns; give one rating, or use XR_RATINGS_FIT (fit_ratings in Python)"
        )
    m, k = m[m > 0], k[m > 0]
    _require_both_outcomes(m, k, "")
    pd, _, corr, pooled = _moments(m, k)
    if not corr < 0.999:
        raise FitError("in each year all obligors default or none does, so no correlation can be fitted; add years")
    kind = _FAMILIES[name]
    own = kind._reported

    def figures(law: DefaultRate) -> dict[str, float]:
        return {"PD": law.pd, "default correlation": law.default_corr} | {key: getattr(law, key) for key in own}

    if method == "moments":
        law = kind(pd=pd, default_corr=max(corr, 0))
        boundary = {"default correlation": _INDEPENDENT} if corr <= 0 else {}
        return Fit(
            law, float(law._log_likelihood(m, k).sum()), len(m), figures(law), lambda: np.empty(0), boundary, len(own)
        )
    parameters, build = kind(pd=pooled, default_corr=min(max(corr, pooled / 10), 0.5))._counts_search()
    top = maximise(lambda values: build(*values)._log_likelihood(m, k), parameters, f"the {name} mixture")
    law = build(*top.values)
    if top.on_boundary and not law.is_discrete:
        raise FitError(f"the {name} mixture does not fit these counts at any correlation below 1; add years")
    held = [key for key in figures(law) if key not in ("PD", *kind._centres)] if top.on_boundary else []

    @quiet
    def errors() -> Floats:
        return delta_method(lambda values: np.array(list(figures(build(*values)).values())), top, parameters)

    return Fit(law, top.log_likelihood, len(m), figures(law), errors, dict.fromkeys(held, _INDEPENDENT), len(own))


@quiet
def fit_ratings(obligors: Table, defaults: Table, sigma: str = "common") -> pandas.DataFrame:
    """Fit one probit factor to all ratings, PD_r = N(mu_r + sigma Z), by maximum likelihood from yearly counts.

    `obligors` and `defaults` have a row a year and a column a rating. `sigma` is "common", or "each" for one to a
    rating. The result has a column a rating. Its rows are mu and sigma with their standard errors, the PD, the asset
    correlation, the default correlation with each rating, and the log-likelihood.

    >>> import xlrisk
    >>> obligors = [[500, 90], [520, 95], [480, 99], [510, 80]]
    >>> defaults = [[2, 5], [14, 13], [5, 4], [21, 15]]
    >>> xlrisk.credit.fit_ratings(obligors, defaults).loc["PD"].round(2).tolist()
    [0.02, 0.1]
    """
    each = checks.choice("sigma", sigma, ("common", "each")) == "each"
    m, k, names = _counts(obligors, defaults)
    for name, size, count in zip(names, m.T, k.T, strict=True):
        _require_both_outcomes(size, count, f" of {checks.show(name)}")
    ratings = len(names)

    def search(mu: Floats, spreads: list[Coordinate], sigmas: Callable[[Floats], Floats]) -> Maximum:
        def log_likelihood(values: Floats) -> Floats:
            return yearly_log_likelihood(
                PROBIT, lambda z: values[:ratings] + sigmas(values[ratings:]) * z[..., None], m, k
            )

        centres = [Coordinate(f"mu {i}", start) for i, start in enumerate(mu)]
        return maximise(log_likelihood, centres + spreads, "one factor across ratings")

    top = search(
        scipy.special.ndtri(k.sum(axis=0) / m.sum(axis=0)), [Coordinate("variance", 0.05, 0, 100, scale=0.1)], np.sqrt
    )
    sigmas = np.sqrt(top.values[ratings:])
    sigma_errors = top.standard_errors[ratings:] / (2 * sigmas)
    if each and ratings > 1:
        spreads = [Coordinate(f"sigma {i}", max(sigmas[0], 0.1), 0, 10) for i in range(ratings)]
        top = search(top.values[:ratings], spreads, lambda values: values)
        sigmas, sigma_errors = top.values[ratings:], top.standard_errors[ratings:]
    if sigmas.max() > 9.99:
        raise FitError("one factor does not fit these counts at any correlation below 1; add years")
    laws = [ProbitNormal(mu, spread) for mu, spread in np.broadcast(top.values[:ratings], sigmas)]
    pd, rho = np.array([(law.pd, law.rho) for law in laws]).T
    rows: dict[str, Any] = {
        "mu": top.values[:ratings],
        "standard error of mu": top.standard_errors[:ratings],
        "sigma": np.broadcast_to(sigmas, ratings),
        "standard error of sigma": np.broadcast_to(sigma_errors, ratings),
        "PD": pd,
        "asset correlation": rho,
    }
    matrix = default_correlation(pd[:, None], pd, np.sqrt(rho[:, None] * rho))
    rows |= {f"default correlation: {name}": row for name, row in zip(names, matrix, strict=True)}
    rows["log-likelihood"] = [top.log_likelihood] * ratings
    return result_table(rows, names)


def _family(family: Any) -> str:
    for name, kind in _FAMILIES.items():
        if squeeze(str(family)) in (squeeze(name), squeeze(kind.family), name.split()[0]):
            return name
    raise InputError(f"family is {checks.show(family)}; {checks.suggest(str(family), _FAMILIES)}")


def _counts(obligors: Any, defaults: Any) -> tuple[Floats, Floats, list[Any]]:
    """Return tables with a row a year and a column a rating. A year with a gap counts as one with no obligors."""
    inputs.same_labels({"obligors": obligors, "defaults": defaults})
    tables = {"obligors": checks.array("obligors", obligors), "defaults": checks.array("defaults", defaults)}
    for name, table in tables.items():
        if table.ndim > 2:
            raise InputError(f"{name} has {table.ndim} dimensions; give a row a year and a column a rating")
        tables[name] = table = table.reshape(-1, 1) if table.ndim < 2 or len(table) == 1 else table
        valid = np.isnan(table) | ((table >= 0) & (table <= _MAX_OBLIGORS) & (table == np.round(table)))
        checks.require(name, table, valid, f"give counts: whole numbers from 0 to {_MAX_OBLIGORS:,}")
    m, k = tables.values()
    if m.shape != k.shape and m.size > 1:
        shapes = [" x ".join(map(str, table.shape)) for table in (m, k)]
        raise InputError(f"obligors is {shapes[0]} and defaults is {shapes[1]}; give both for each year and rating")
    order = order_of("defaults", columns_of(defaults), columns_of(obligors)) if m.shape[1] > 1 else None
    k = k if order is None else k[:, order]
    checks.require("defaults", k, ~(k > m), "that is more than the obligors of that year; give the obligors first")
    m, k = (np.where(np.isnan(m + k), 0.0, table) for table in (m, k))
    if (years := (m > 1).sum(axis=0).min()) < 2:
        raise RangeError(f"obligors has {years} years with two or more obligors; give at least 2")
    labels = columns_of(obligors) or columns_of(defaults) or []
    usable = len(set(labels)) == m.shape[1]
    return m, k, labels if usable else [f"rating {i + 1}" for i in range(m.shape[1])]


def _moments(m: Floats, k: Floats) -> tuple[float, float, float, float]:
    pd, pairs = float((k / m).mean()), m > 1
    joint = float(((k * (k - 1))[pairs] / (m * (m - 1))[pairs]).mean())
    return pd, joint, (joint - pd * pd) / (pd - pd * pd) if 0 < pd < 1 else math.nan, float(k.sum() / m.sum())


def _require_both_outcomes(m: Floats, k: Floats, whose: str) -> None:
    if not 0 < k.sum() < m.sum():
        found = "no obligor" if not k.any() else "every obligor"
        raise FitError(f"{found}{whose} defaults in any year, so nothing can be fitted; add years, or merge ratings")
