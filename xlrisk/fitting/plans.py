"""For each family of distributions: which data it takes, where its search starts, and along what it moves."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..errors import FitError, InputError
from ..numerics.likelihood import Coordinate
from ..numerics.student import MAX_DF

Values: TypeAlias = Mapping[str, Any]

_MAX_SHAPE = 1e6
_LEAST_XI = -0.95
"""At -1 the likelihood of an extreme value law has a corner, and below it no maximum."""


@dataclass(frozen=True)
class Plan:
    """A search for the maximum of a likelihood. Parameters that the user fixed are dropped from it by name."""

    parameters: Sequence[Coordinate]
    convert: Callable[..., dict[str, float]] = dict
    """From the parameters of the search to those of the family, where others make the search easier."""
    limits: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For a bounded parameter of the search: the family's parameter that its bounds hold, and what that means."""
    log_density: Callable[..., Floats] | None = None
    """A quicker or more exact one than the family's own."""
    errors: Callable[..., Mapping[str, float]] | None = None
    """For a likelihood with corners, whose start is its maximum: the standard errors."""
    regular: bool = True
    """Whether the curvature of the likelihood gives the standard errors. If not, a bootstrap does."""


PLANS: dict[str, Callable[[Floats, Values], Plan]] = {}


def plan_for(family: str) -> Callable[[Callable[[Floats, Values], Plan]], Callable[[Floats, Values], Plan]]:
    return lambda make: PLANS.setdefault(family, make)


def require_support(x: Floats, inside: Any, family: str, needs: str) -> None:
    if not inside.all():
        found = checks.show(x[~inside][0])
        raise FitError(f"data has the value {found}, but {family} needs {needs}; use another family")


def positive(name: str, start: float) -> Coordinate:
    return Coordinate(name, start, along="log")


def spread(x: Floats, centre: float | None = None) -> float:
    """The root mean square about the mean or a centre, safe from overflow."""
    gaps = x - (x.mean() if centre is None else centre)
    size = np.abs(gaps).max()
    return float(size * np.sqrt(np.mean((gaps / size) ** 2)))


def robust_centre(x: Floats) -> tuple[float, float]:
    """The median, and a spread that is the sd for normal data and exists for any."""
    centre = float(np.median(x))
    gaps = np.abs(x - centre)
    return centre, 1.4826 * float(np.median(gaps[gaps > 0]))


@plan_for("normal")
def _normal(x: Floats, fixed: Values) -> Plan:
    sd = spread(x, fixed.get("mean"))
    return Plan([Coordinate("mean", x.mean(), scale=sd), positive("sd", sd)])


@plan_for("t")
def _student(x: Floats, fixed: Values) -> Plan:
    def log_density(x: Floats, df: float, location: float, scale: float) -> Floats:
        constant = np.log(scipy.special.poch(df / 2, 0.5) / np.sqrt(np.pi * df) / scale)
        return constant - (df + 1) / 2 * np.log1p(((x - location) / scale) ** 2 / df)

    centre, size = robust_centre(x)
    return Plan(
        [
            Coordinate("df", 4.0, high=MAX_DF, along="reciprocal"),
            Coordinate("location", centre, scale=size),
            positive("scale", 0.9 * size),
        ],
        limits={"df": ("df", "the tails are no heavier than a normal's")},
        log_density=log_density,
    )


@plan_for("logistic")
def _logistic(x: Floats, fixed: Values) -> Plan:
    centre = float(np.median(x))
    size = float(np.abs(x - centre).mean())
    return Plan([Coordinate("location", centre, scale=size), positive("scale", 0.72 * size)])


@plan_for("laplace")
def _laplace(x: Floats, fixed: Values) -> Plan:
    centre = fixed.get("location", float(np.median(x)))
    size = float(np.abs(x - centre).mean())
    return Plan(
        [Coordinate("location", centre, scale=size), positive("scale", size)],
        errors=lambda location, scale: dict.fromkeys(("location", "scale"), scale / math.sqrt(len(x))),
    )


@plan_for("lognormal")
def _lognormal(x: Floats, fixed: Values) -> Plan:
    require_support(x, x > 0, "lognormal", "values above 0")
    logs = np.log(x)
    sd = spread(logs, fixed.get("meanlog"))
    return Plan([Coordinate("meanlog", logs.mean(), scale=sd), positive("sdlog", sd)])


@plan_for("exponential")
def _exponential(x: Floats, fixed: Values) -> Plan:
    require_support(x, x >= 0, "exponential", "values of 0 or more")
    return Plan([positive("rate", 1 / x.mean())])


@plan_for("gamma")
def _gamma(x: Floats, fixed: Values) -> Plan:
    def log_density(x: Floats, shape: float, scale: float) -> Floats:
        """About the mean, so that the terms of a large shape do not cancel."""
        stirling = (
            shape * np.log(shape) - shape - scipy.special.gammaln(shape)
            if shape < 1e3
            else np.log(shape / (2 * np.pi)) / 2 - (1 - 1 / (30 * shape**2)) / (12 * shape)
        )
        ratio = x / (shape * scale)
        return stirling + shape * (np.log(ratio) - (ratio - 1)) - np.log(x)

    require_support(x, x > 0, "gamma", "values above 0")
    ratio = x / x.mean()
    shape = fixed.get("shape", 0.5 / np.mean(ratio - 1 - np.log(ratio)))
    if fixed:
        return Plan([positive("shape", shape), positive("scale", x.mean() / shape)], log_density=log_density)
    return Plan(
        [positive("shape", shape), positive("mean", x.mean())],
        lambda shape, mean: {"shape": shape, "scale": mean / shape},
        log_density=log_density,
    )


@plan_for("weibull")
def _weibull(x: Floats, fixed: Values) -> Plan:
    require_support(x, x > 0, "weibull", "values above 0")
    logs = np.log(x)
    shape = fixed.get("shape", 1.28 / spread(logs))
    log_scale = logs.max() + np.log(np.mean(np.exp(shape * (logs - logs.max())))) / shape
    return Plan([positive("shape", shape), positive("scale", np.exp(log_scale))])


@plan_for("pareto")
def _pareto(x: Floats, fixed: Values) -> Plan:
    require_support(x, x >= 0, "pareto", "values of 0 or more")
    typical = float(np.median(x[x > 0]))
    shape = Coordinate("shape", 2.0, high=_MAX_SHAPE, along="reciprocal")
    limits = {"shape": ("shape", "the tail is no heavier than an exponential's")}
    if fixed:
        return Plan([shape, positive("scale", typical * fixed.get("shape", 2.0))], limits=limits)
    return Plan([shape, positive("unit", typical)], lambda shape, unit: {"shape": shape, "scale": shape * unit}, limits)


@plan_for("gpd")
def _generalised_pareto(x: Floats, fixed: Values) -> Plan:
    start = fixed.get("location", 0.0)
    require_support(x, x >= start, "gpd", f"values of {checks.show(start)} or more, its location")
    beta = max(float(np.median(x[x > start] - start)), -1.1 * fixed.get("xi", 0.0) * (x.max() - start))
    return Plan([Coordinate("xi", 0.1, low=_LEAST_XI), positive("beta", beta)])


@plan_for("gev")
def _extreme_value(x: Floats, fixed: Values) -> Plan:
    centre, size = robust_centre(x)
    centre = fixed.get("location", centre - 0.3 * size)
    size = max(size, (centre - x.min()) / 3, 1.1 * float(np.max(fixed.get("xi", 0.0) * (centre - x))))
    return Plan(
        [Coordinate("xi", 0.0, low=_LEAST_XI), Coordinate("location", centre, scale=size), positive("scale", size)]
    )


def _require_counts(x: Floats, family: str, most: float = math.inf) -> None:
    span = "of 0 or more" if most == math.inf else f"from 0 to {checks.show(most)}"
    require_support(x, (x >= 0) & (x <= most) & (x == np.round(x)), family, f"whole numbers {span}")


@plan_for("poisson")
def _poisson(x: Floats, fixed: Values) -> Plan:
    _require_counts(x, "poisson")
    return Plan([positive("mean", x.mean())])


@plan_for("bernoulli")
def _bernoulli(x: Floats, fixed: Values) -> Plan:
    _require_counts(x, "bernoulli", 1)
    return Plan([Coordinate("p", x.mean(), 0, 1)])


@plan_for("binomial")
def _binomial(x: Floats, fixed: Values) -> Plan:
    if "n" not in fixed:
        raise InputError("counts hardly tell the number of trials; give it, as in binomial(n=20)")
    _require_counts(x, "binomial", checks.whole("n", fixed["n"]))
    return Plan([Coordinate("p", x.mean() / fixed["n"], 0, 1)])


@plan_for("negative binomial")
def _negative_binomial(x: Floats, fixed: Values) -> Plan:
    def log_density(x: Floats, size: float, p: float) -> Floats:
        """scipy's mass is exact for a large size, and its logarithm is not."""
        mass = scipy.stats.nbinom.pmf(x, size, p)
        return np.where(mass > 1e-300, np.log(mass), scipy.stats.nbinom.logpmf(x, size, p))

    _require_counts(x, "negative binomial")
    mean = float(x.mean())
    start = fixed.get("size", mean / max(x.var() / mean - 1, 0.1))
    size = Coordinate("size", start, high=1e4 * math.ceil(mean), along="reciprocal", scale=start)
    limits = {"size": ("size", "the counts vary no more than a Poisson's")}
    if fixed:
        return Plan([size, Coordinate("p", start / (start + mean), 0, 1)], limits=limits, log_density=log_density)
    return Plan(
        [size, positive("mean", mean)],
        lambda size, mean: {"size": size, "p": size / (size + mean)},
        limits,
        log_density,
    )
