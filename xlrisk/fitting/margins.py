"""Distributions fitted by maximum likelihood."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model, as_call, families, family_named
from ..distributions import Discrete, Distribution, Empirical, Shifted, Truncated
from ..distributions.plan import Plan, Values, require_support
from ..errors import FitError, InputError, RangeError
from ..labels import columns_of
from ..numerics.likelihood import Coordinate, Maximum, maximise
from ..numerics.logs import quiet
from ..types import Table
from .results import Fit, attempts

ANY_SIGN = ("normal", "t", "logistic", "laplace", "nig")
POSITIVE = ("lognormal", "exponential", "gamma", "weibull", "pareto")
COUNTS = ("poisson", "negative binomial")
MIN_VALUES = 3
_LARGEST_COUNT = 1000
_RESAMPLES = 100


def fit(data: Table, family: str | None = None) -> Distribution | list[Distribution] | dict[Hashable, Distribution]:
    """Return the distribution of greatest likelihood for `data`, one series or a table with a column a variable.

    `family` names the family. With none, the usual families are tried, and the one with the lowest AIC is taken.
    Parameters written in it stay fixed: "t(df=4)", "binomial(n=20)", "truncated(lognormal, lower=1)". A table gives a
    list with a distribution for each column, or a dict if the columns have labels. A fit on a boundary gives a
    `BoundaryWarning`.

    >>> import xlrisk
    >>> xlrisk.fit([1, 2, 3, 6], "poisson")
    poisson(mean=3)
    """
    fits = fit_columns(data, family)
    for found in fits:
        found.warned()
    return by_column(data, [found.model for found in fits])


def by_column(data: Any, models: list[Distribution]) -> Any:
    labels = columns_of(data)
    if len(models) == 1:
        return models[0]
    return dict(zip(labels, models, strict=True)) if labels and len(set(labels)) == len(labels) else models


def fit_columns(data: Any, family: Any) -> list[Fit[Distribution]]:
    values, labels = checks.array("data", data), columns_of(data)
    table = checks.table(
        "data", values[0] if values.ndim == 2 and len(values) == 1 and not labels else values, MIN_VALUES
    )
    checks.varying("data", table, labels)
    fits = []
    for position, column in enumerate(table.T):
        try:
            fits.append(fit_series(column, family))
        except FitError as error:
            which = checks.show(labels[position]) if labels else position + 1
            raise FitError(f"column {which}: {error}" if table.shape[1] > 1 else str(error)) from None
    return fits


def fittable_families() -> list[str]:
    """Return the names of the families whose parameters a search can estimate."""
    known: dict[str, Any] = families("distribution")
    return sorted(name for name, family in known.items() if family._can_be_fitted())


def usual_families(x: Floats) -> tuple[str, ...]:
    """Small whole numbers that repeat are counts. A mass and a density cannot be compared, so the lists do not mix."""
    if x.min() >= 0 and x.max() <= _LARGEST_COUNT and (x == np.round(x)).all() and len(np.unique(x)) < len(x):
        return COUNTS
    return ANY_SIGN + POSITIVE if x.min() >= 0 else ANY_SIGN


@quiet
def fit_series(x: Floats, family: Any) -> Fit[Distribution]:
    """Fit one series, which has no gaps and is not constant."""
    if family is None:
        return next(iter(attempts(lambda name: fit_series(x, name), usual_families(x))[0].values()))
    kind, fixed = _read(family)
    if kind in (Discrete, Empirical):
        return _frequencies(x, kind, fixed)
    if kind is Shifted:
        if "dist" not in fixed or "by" not in fixed:
            raise InputError("a shift is not estimated; give it with the family, as in shifted(pareto, by=1)")
        by = checks.number("by", fixed["by"])
        try:
            found = fit_series(x - by, fixed["dist"])
        except FitError as error:
            raise FitError(f"with {checks.show(by)} taken off, {error}") from None
        return dataclasses.replace(found, model=Shifted(found.model, by))
    if kind is Truncated:
        return _truncated(x, fixed)
    return _as_given(x, kind, fixed) or _search(x, kind, fixed, lambda model: model, family)


def _as_given(x: Floats, kind: Any, fixed: Values) -> Fit[Distribution] | None:
    """A description with every parameter written leaves nothing to estimate."""
    try:
        model = kind._build((), fixed)
    except InputError:
        return None
    if len(fixed) < len(model.params):
        return None
    rows = model._logpdf(x)
    require_support(x, np.isfinite(rows), checks.show(model), "values where its density is finite and above 0")
    return Fit(model, float(rows.sum()), len(x), {}, lambda: np.zeros(0), {})


def _read(family: Any) -> tuple[Any, dict[str, Any]]:
    call = as_call(str(family) if isinstance(family, Model) else family, "family")
    kind = family_named("distribution", call.name)
    return kind, kind._bind(call.values, call.named)


def _truncated(x: Floats, given: Values) -> Fit[Distribution]:
    bounds = {end: checks.number(end, given[end]) for end in ("lower", "upper") if end in given}
    if "dist" not in given or not bounds:
        raise InputError("give the family and the known bounds, as in truncated(lognormal, lower=1)")
    inside = (x >= bounds.get("lower", -math.inf)) & (x <= bounds.get("upper", math.inf))
    require_support(x, inside, "this truncated family", "values within its bounds")
    return _search(x, *_read(given["dist"]), lambda model: Truncated(model, **bounds), None)


def _search(
    x: Floats, kind: Any, fixed: Values, cut: Callable[[Distribution], Distribution], family: Any
) -> Fit[Distribution]:
    """Search for the parameters that are not fixed. `family` is None where `cut` truncates."""
    if not kind._can_be_fitted():
        raise InputError(f"{kind.family} cannot be fitted to a series; use one of: {', '.join(fittable_families())}")
    fixed = {name: checks.number(name, value) for name, value in fixed.items()}
    plan = kind._plan(x, fixed)
    if family is None and (plan.errors or not plan.regular):
        raise InputError(f"a truncated {kind.family} cannot be fitted; use a family with a smooth density")
    free = [parameter for parameter in plan.parameters if parameter.name not in fixed]
    held = {parameter.name: fixed[parameter.name] for parameter in plan.parameters if parameter.name in fixed}
    if len(x) < len(free) + 1:
        raise FitError(f"data has {len(x)} values, too few for {kind.family}; give at least {len(free) + 1}")

    def params(values: Floats) -> dict[str, float]:
        searched = {parameter.name: float(value) for parameter, value in zip(free, values, strict=True)}
        return {**plan.convert(**searched, **held), **fixed}

    def log_likelihood(values: Floats) -> Floats:
        if plan.log_density and family is not None:
            return plan.log_density(x, **params(values))
        whole = kind(**params(values))
        return whole._logpdf(x) - np.log(getattr(cut(whole), "_mass", 1.0))

    start = np.array([parameter.start for parameter in free])
    _require_valid(kind, params(start), fixed, plan)
    if plan.errors or not free:
        at_end = tuple(parameter.name for parameter in free if parameter.start in (parameter.low, parameter.high))
        top = Maximum(start, float(log_likelihood(start).sum()), np.zeros(len(free)), np.eye(len(free)), at_end)
        if not math.isfinite(top.log_likelihood):
            raise FitError(f"data has a value that this {kind.family} cannot take; fix fewer of its parameters")
    else:
        top = maximise(log_likelihood, free, kind.family)
    found = params(top.values)
    model = cut(kind._build((), found))
    estimates = {name: value for name, value in found.items() if name not in fixed}
    if plan.check:
        plan.check(top.on_boundary, found)

    @quiet
    def standard_errors() -> Floats:
        if not plan.regular:
            return _bootstrap(model, len(x), family, list(estimates))
        if plan.errors:
            return np.array([plan.errors(**found)[name] for name in estimates])
        return delta_method(lambda values: np.array([params(values)[name] for name in estimates]), top, free)

    boundary = dict(plan.limits.get(name, (name, "it is at an end of its range")) for name in top.on_boundary)
    return Fit(model, top.log_likelihood, len(x), estimates, standard_errors, boundary)


def _require_valid(kind: Any, start: Values, fixed: Values, plan: Plan) -> None:
    """Check the fixed parameters once, as the search takes any refusal for a likelihood of zero."""
    try:
        kind._build((), start)
    except InputError:
        known = ", ".join(parameter.name for parameter in plan.parameters)
        raise InputError(f"{kind.family} cannot be fitted with {', '.join(fixed)} fixed; fix only {known}") from None


def delta_method(convert: Callable[[Floats], Floats], top: Maximum, parameters: list[Coordinate]) -> Floats:
    """Return standard errors of the family's parameters from those of the search."""
    errors = top.standard_errors
    free = np.flatnonzero(errors > 0)
    if not len(free):
        return np.full(len(convert(top.values)), np.nan)
    shifts = []
    for k in free:
        parameter, value = parameters[k], top.values[k]
        step = 1e-5 * (parameter.scale if parameter.along == "value" else value)
        up, down = top.values.copy(), top.values.copy()
        up[k], down[k] = min(value + step, parameter.high), max(value - step, parameter.low)
        shifts.append((convert(up) - convert(down)) * (errors[k] / (up[k] - down[k])))
    size = np.abs(shifts).max(axis=0)
    unit = shifts / np.where(size > 0, size, 1.0)
    return size * np.sqrt(np.einsum("ik,ij,jk->k", unit, top.correlation[np.ix_(free, free)], unit))


def _bootstrap(model: Distribution, n: int, family: Any, names: list[str]) -> Floats:
    """Return the root mean square error of fits to samples of the fitted law, always from the same draws."""
    gaps = []
    for resample in range(_RESAMPLES):
        try:
            again = fit_series(model.sample(n, seed=resample, stream="standard errors"), family).model
        except RangeError:
            continue
        gaps.append([again._params[name] - model._params[name] for name in names])
    return np.sqrt(np.mean(np.square(gaps), axis=0)) if len(gaps) > _RESAMPLES / 2 else np.full(len(names), np.nan)


def _frequencies(x: Floats, kind: Any, fixed: Values) -> Fit[Distribution]:
    if fixed:
        raise InputError(f"{kind.family} takes its values from the data; give the name alone")
    values, counts = np.unique(x, return_counts=True)
    p = counts / len(x)
    model = Empirical(x) if kind is Empirical else Discrete(values, p)
    estimates = {f"p at {value!r}".removesuffix(".0"): share for value, share in zip(values.tolist(), p, strict=True)}
    return Fit(model, float(counts @ np.log(p)), len(x), estimates, lambda: np.sqrt(p * (1 - p) / len(x)), {}, 1)
