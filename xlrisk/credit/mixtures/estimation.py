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
from ...numerics.logs import log_sum, quiet
from .. import inputs
from ..links import PROBIT, Link
from ..pairs import default_correlation
from .default_rate import LOG_ROOT_TWO_PI, DefaultRate
from .rates import BetaMixture, ClaytonMixture, LogitNormal, ProbitNormal, Vasicek

if TYPE_CHECKING:
    import pandas

_FAMILIES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "beta": (BetaMixture, ("a", "b")),
    "probit normal": (ProbitNormal, ("mu", "sigma", "rho")),
    "logit normal": (LogitNormal, ("mu", "sigma")),
    "clayton": (ClaytonMixture, ("theta",)),
    "vasicek": (Vasicek, ("rho",)),
}
"""Each family, and the parameters that its fit reports besides the PD and the default correlation."""
_INDEPENDENT = "the data show no correlation"
_MAX_OBLIGORS = 10_000_000


def mixture(family: str, pd: float, default_corr: float) -> DefaultRate:
    """The default rate with this PD and default correlation: "beta", "probit normal", "logit normal" or "clayton"."""
    return _FAMILIES[_family(family)][0](pd=pd, default_corr=default_corr)


def default_moments(obligors: Any, defaults: Any) -> pandas.DataFrame:
    """Unbiased moment estimates from yearly counts, a column for each rating. The correlation may come out negative."""
    m, k, names = _counts(obligors, defaults)
    columns = [_moments(size[size > 0], count[size > 0]) for size, count in zip(m.T, k.T, strict=True)]
    rows = dict(zip(("PD", "joint PD", "default correlation", "pooled PD"), zip(*columns, strict=True), strict=True))
    return result_table(rows, names if len(names) > 1 else ["estimate"])


def fit_mixture(obligors: Any, defaults: Any, family: str = "probit normal", method: str = "ml") -> DefaultRate:
    """The law of one rating's default rate from its yearly counts, by maximum likelihood ("ml") or by "moments".

    Data that show no correlation give the law with none, and a `BoundaryWarning`.
    """
    return mixture_fit(obligors, defaults, family, method).warned()


def mixture_summary(obligors: Any, defaults: Any, family: str = "probit normal") -> pandas.DataFrame:
    """The estimates of `fit_mixture` with their standard errors, and the log-likelihood."""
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
    kind, own = _FAMILIES[name]

    def log_likelihood(law: DefaultRate) -> Floats:
        if isinstance(law, BetaMixture):
            return law._log_orders(m, k)
        if law.is_discrete:
            return scipy.special.xlogy(k, law.pd) + scipy.special.xlog1py(m - k, -law.pd)
        return _yearly(law._link, lambda z: law._score(z)[..., None], m[:, None], k[:, None])

    def figures(law: DefaultRate) -> dict[str, float]:
        return {"PD": law.pd, "default correlation": law.default_corr} | {key: getattr(law, key) for key in own}

    if method == "moments":
        law = kind(pd=pd, default_corr=max(corr, 0))
        boundary = {"default correlation": _INDEPENDENT} if corr <= 0 else {}
        return Fit(law, float(log_likelihood(law).sum()), len(m), figures(law), lambda: np.empty(0), boundary, len(own))
    parameters, build = _search(kind(pd=pooled, default_corr=min(max(corr, pooled / 10), 0.5)))
    top = maximise(lambda values: log_likelihood(build(*values)), parameters, f"the {name} mixture")
    law = build(*top.values)
    if top.on_boundary and not law.is_discrete:
        raise FitError(f"the {name} mixture does not fit these counts at any correlation below 1; add years")
    held = [key for key in figures(law) if key not in ("PD", "mu")] if top.on_boundary else []

    @quiet
    def errors() -> Floats:
        return delta_method(lambda values: np.array(list(figures(build(*values)).values())), top, parameters)

    return Fit(law, top.log_likelihood, len(m), figures(law), errors, dict.fromkeys(held, _INDEPENDENT), len(own))


@quiet
def fit_ratings(obligors: Any, defaults: Any, sigma: str = "common") -> pandas.DataFrame:
    """One probit factor for all ratings, PD_r = N(mu_r + sigma Z), by maximum likelihood from yearly counts.

    Both tables have a row a year and a column a rating, and so has the result a column a rating. `sigma` is "common",
    or "each" for one to a rating.
    """
    each = checks.choice("sigma", sigma, ("common", "each")) == "each"
    m, k, names = _counts(obligors, defaults)
    for name, size, count in zip(names, m.T, k.T, strict=True):
        _require_both_outcomes(size, count, f" of {checks.show(name)}")
    ratings = len(names)

    def search(mu: Floats, spreads: list[Coordinate], sigmas: Callable[[Floats], Floats]) -> Maximum:
        def log_likelihood(values: Floats) -> Floats:
            return _yearly(PROBIT, lambda z: values[:ratings] + sigmas(values[ratings:]) * z[..., None], m, k)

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
    for name, (kind, _) in _FAMILIES.items():
        if squeeze(str(family)) in (squeeze(name), squeeze(kind.family), name.split()[0]):
            return name
    raise InputError(f"family is {checks.show(family)}; {checks.suggest(str(family), _FAMILIES)}")


def _search(start: Any) -> tuple[list[Coordinate], Callable[..., DefaultRate]]:
    """The second parameter grows like the correlation, so the likelihood has a slope where it is 0."""
    kind = type(start)
    if hasattr(start, "sigma"):

        def build(mu: float, variance: float) -> DefaultRate:
            law = (LogitNormal if kind is LogitNormal else ProbitNormal)(mu, math.sqrt(variance))
            return Vasicek(law.pd, variance / (1 + variance)) if kind is Vasicek else law

        return [Coordinate("mu", start.mu), Coordinate("variance", start.sigma**2, 0, 400, scale=start.sigma**2)], build
    spread, most = (start.theta, 100) if kind is ClaytonMixture else (start.default_corr, 0.999)
    parameters = [
        Coordinate("log odds", scipy.special.logit(start.pd)),
        Coordinate("spread", spread, 0, most, scale=spread),
    ]
    return parameters, lambda log_odds, spread: kind(scipy.special.expit(log_odds), spread)


def _yearly(link: Link, scores: Callable[[Floats], Floats], m: Floats, k: Floats) -> Floats:
    """Each year's log-likelihood, by the trapezoid rule on a grid that has closed in on that year's own peak."""

    def log_integrand(z: Floats) -> Floats:
        x = scores(z)
        log_p, log_q = np.maximum(link.log_p(x), -1e100), np.maximum(link.log_q(x), -1e100)
        return (k[:, None] * log_p + (m - k)[:, None] * log_q).sum(axis=-1) - z * z / 2 - LOG_ROOT_TWO_PI

    low, high = np.full(len(m), -36.0), np.full(len(m), 36.0)
    for _ in range(12):
        z = np.linspace(low, high, 25, axis=1)
        heights = log_integrand(z)
        high_enough = heights > heights.max(axis=1, keepdims=True) - 36
        step = z[:, 1] - z[:, 0]
        low = np.where(high_enough, z, np.inf).min(axis=1) - step
        high = np.where(high_enough, z, -np.inf).max(axis=1) + step
        if high_enough.sum(axis=1).min() >= 4:
            break
    # A year without defaults has a cliff for one side, as steep as the correlation is high.
    for points in (49, 193, 769, 3073):
        terms = log_integrand(np.linspace(low, high, points, axis=1))
        result = log_sum(terms)
        if not (np.abs(log_sum(terms[:, ::2]) + math.log(2) - result) > 1e-5).any():
            break
    return result + np.log((high - low) / (points - 1))


def _counts(obligors: Any, defaults: Any) -> tuple[Floats, Floats, list[Any]]:
    """A row a year and a column a rating. A year with a gap counts as one with no obligors."""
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
