"""The fit of any copula family that declares its parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..checks import Floats
from ..copulas import Copula
from ..copulas.families import Family
from ..copulas.parametric import ParametricCopula
from ..errors import FitError
from ..numerics.likelihood import maximise
from . import sandwich
from .ranks import Ranked
from .results import Fit


def fit_parametric(
    ranked: Ranked, form: Family, base: type[ParametricCopula], method: str, nearest: bool
) -> Fit[Copula]:
    """Fit the open parameters of `form`, whose family is `base`. See `fit_ranked` for `nearest`."""
    dim = ranked.dim
    if method == "kendall":
        form.require_one_free('method "kendall"')
    # A form that cannot be built says so before anything is said of the data.
    form.build(dim=dim, **{name: base._bounds(name, dim)[1] for name in form.free})
    low, high = form.tau_range(dim) or (-1, 1)
    if not nearest:
        _require_reach(ranked, form, method, low, high)
    if method == "kendall":
        model = form.build(dim=dim, tau=min(max(ranked.mean_tau, low), high))
    else:
        model = form.build(dim=dim, **_likeliest(ranked, form, base))
    estimates = {name: getattr(model, name) for name in form.free}
    boundary = {name: _meaning(model, base, name) for name in estimates if estimates[name] in base._bounds(name, dim)}

    def standard_errors(errors: str) -> Floats:
        """A parameter on a boundary is held there."""
        if method == "kendall":
            sandwich.require_ranks(errors)
            sandwich.require_size(len(ranked.u), dim * (dim - 1) // 2)
        held = Family(base, form.forms, {**form.fixed, **{name: estimates[name] for name in boundary}})
        result = np.full(len(estimates), np.nan)
        if held.free:
            result[[name not in boundary for name in estimates]] = _errors(
                ranked, held, base, estimates, method, errors
            )
        return result

    height = float(model._logpdf(np.log(ranked.u)).sum())
    return Fit(model, height, len(ranked.u), estimates, standard_errors, boundary)


def _members(form: Family, base: type[ParametricCopula], dim: int) -> Callable[[Floats], Copula]:
    """Return the function from the values of the open parameters to their copula."""
    free = form.free
    return lambda values: form.turned(base._within_bounds({**form.fixed, **dict(zip(free, values, strict=True))}, dim))


def _likeliest(ranked: Ranked, form: Family, base: type[ParametricCopula]) -> dict[str, float]:
    """Search from the likeliest of the family's starts, or if some row is impossible at each, from independence."""
    dim, log_u, tau = ranked.dim, np.log(ranked.u), form.sign * ranked.mean_tau
    member = _members(form, base, dim)

    def log_likelihood(values: Floats) -> float:
        return float(member(values)._logpdf(log_u).sum())

    def within_bounds(start: Mapping[str, float]) -> Floats:
        return np.array([np.clip(start[name], *base._bounds(name, dim)) for name in form.free])

    tried = [(log_likelihood(start), start) for start in map(within_bounds, base._starts(tau, dim))]
    possible = [pair for pair in tried if np.isfinite(pair[0])]
    start = max(possible, key=lambda pair: pair[0])[1] if possible else within_bounds(base._starts(0.0, dim)[0])
    starts = {**form.fixed, **dict(zip(form.free, start.tolist(), strict=True))}
    coordinates = [
        replace(base._parameters(dim)[name].coordinate(name, starts), scale=max(abs(starts[name]), 1))
        for name in form.free
    ]
    try:
        found = maximise(log_likelihood, coordinates, str(form))
    except FitError:
        if tau >= 0 or base._tau_range(dim)[0] >= 0:
            raise
        raise FitError(
            f"the likelihood of {form} has no maximum: at such negative dependence it grows without limit as a row "
            'nears the edge of the support; use method "kendall", or a family such as frank'
        ) from None
    return dict(zip(form.free, found.values.tolist(), strict=True))


def _meaning(model: Copula, base: type[ParametricCopula], name: str) -> str:
    """Say what it means that a parameter of a fitted model is on a bound."""
    search, is_high = base._declared[name].search, getattr(model, name) == base._bounds(name, model.dim)[1]
    if not model._kendall():
        return "the fit is independence"
    return search.at_high if is_high and search.at_high else search.at_bound


def _errors(
    ranked: Ranked, form: Family, base: type[ParametricCopula], estimates: Mapping[str, float], method: str, errors: str
) -> Floats:
    """Return the standard errors of the open parameters, by differences that are centred inside their bounds."""
    dim, values = ranked.dim, np.array([estimates[name] for name in form.free])
    member = _members(form, base, dim)
    low, high = np.array([base._bounds(name, dim) for name in form.free]).T
    steps = np.minimum(1e-4 * np.maximum(np.abs(values), 1), (high - low) / 4)
    centre = np.clip(values, low + 1.01 * steps, high - 1.01 * steps)
    if method == "kendall":
        slope = (member(centre + steps)._kendall() - member(centre - steps)._kendall()) / steps
        influence = sandwich.tau_influence(ranked.u, ranked.tau).mean(axis=1, keepdims=True)
        return sandwich.spread_of(influence) / np.abs(slope / 2)
    surface = sandwich.DifferencedSurface(ranked.u, lambda at, log_u: member(at)._logpdf(log_u), centre, steps)
    return sandwich.likelihood_errors(surface, errors)


def _require_reach(ranked: Ranked, form: Family, method: str, low: float, high: float) -> None:
    tau, is_pair = ranked.mean_tau, ranked.dim == 2
    found = f"{'' if is_pair else 'the mean '}Kendall's tau of data is {tau:.4g}"
    if tau < 0 <= low or tau > 0 >= high:
        where, others = ("", ", frank or another rotation") if is_pair else (f" in {ranked.dim} dimensions", "")
        raise FitError(
            f"{found}, but the {form} copula has no {'negative' if tau < 0 else 'positive'} dependence{where}; "
            f"use gauss{', t' if is_pair else ' or t'}{others}"
        )
    if method == "kendall" and not low <= tau <= high:
        raise FitError(f"{found}, but {form} reaches only {low:.4g} to {high:.4g}; use another family")
