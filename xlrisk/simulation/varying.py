"""Distributions whose parameters differ from trial to trial. Use all of this with numpy's warnings off."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.model import signature
from ..distributions import Distribution, Exponential, Lognormal, Normal, Shifted, Triangular, Truncated, Uniform
from ..distributions.scipy_laws import ScipyLaw
from ..errors import XlriskError

Function: TypeAlias = Callable[[Floats], Floats]

_PIECE = 16_384


def _positive(*names: str) -> Callable[..., Any]:
    return lambda **given: np.logical_and.reduce(np.broadcast_arrays(*(given[name] > 0 for name in names)))


_VALID: dict[str, Callable[..., Any]] = {
    "normal": _positive("sd"),
    "lognormal": lambda meanlog, sdlog: (np.abs(meanlog) <= 700) & (sdlog > 0),
    "t": _positive("df", "scale"),
    **dict.fromkeys(("logistic", "laplace"), _positive("scale")),
    **dict.fromkeys(("gamma", "weibull", "pareto"), _positive("shape", "scale")),
    "exponential": lambda rate: (rate > 0) & np.isfinite(rate),
    "uniform": lambda min, max: min < max,
    "beta": lambda alpha, beta, min, max: (alpha > 0) & (beta > 0) & (min < max),
    **dict.fromkeys(("triangular", "pert"), lambda min, mode, max: (min <= mode) & (mode <= max) & (min < max)),
    "poisson": lambda mean: mean >= 0,
    "binomial": lambda n, p: (n >= 0) & (n % 1 == 0) & (p >= 0) & (p <= 1),
    "negative binomial": lambda size, p: (size > 0) & (p > 0) & (p <= 1),
    "bernoulli": lambda p: (p >= 0) & (p <= 1),
}


@dataclass(frozen=True)
class Varying:
    """Each function takes one argument for each trial, and gives NaN in a trial whose parameters are not valid."""

    quantile: Function
    upper_quantile: Function
    cdf: Function
    sf: Function
    below: Function
    """P(X < x)."""
    at_least: Function
    mean: Callable[[], Any]
    is_discrete: bool = False

    def central(self, trials: int) -> Floats:
        """The mean; of a discrete law, the possible value nearest to it; and where there is none, the median."""
        median = self.quantile(np.full(trials, 0.5))
        mean = np.where(np.isfinite(self.mean()), self.mean(), median)
        if self.is_discrete:
            step = np.clip(self.cdf(mean), 1e-300, 1 - 1e-12)
            low, high = self.quantile(step * (1 - 1e-13)), self.quantile(step + 1e-13)
            mean = np.where(np.abs(mean - low) < np.abs(high - mean), low, high)
        return np.where(median == median, mean, np.nan)


def varying(family: type[Distribution], given: Mapping[str, Any]) -> Varying | None:
    """The law from named parameters that may be arrays, or None if it has to be built trial by trial."""
    params = {name: p.default for name, p in signature(family).items() if p.default is not None} | dict(given)
    if family in (Shifted, Truncated):
        inner = params.pop("dist")
        inner = fixed(inner) if isinstance(inner, Distribution) else inner
        return scaled(inner, params["by"], 1.0) if family is Shifted else truncated(inner, **params)
    if family.family not in _VALID or not issubclass(family, ScipyLaw):
        return None
    params = {name: np.asarray(value, dtype=float) for name, value in params.items()}
    if family is Lognormal and params.keys() == {"mean", "sd"}:
        mean, sd = (np.where(params[name] > 0, params[name], np.nan) for name in ("mean", "sd"))
        params = dict(zip(("meanlog", "sdlog"), Lognormal._log_moments(mean, sd), strict=True))
    if family is Exponential and params.keys() == {"mean"}:
        params = {"rate": 1 / params["mean"]}
    valid = _VALID[family.family](**params)
    law, arguments = family._scipy(**params)

    def method(name: str) -> Callable[..., Floats]:
        return lambda *x: np.where(valid, getattr(law, name)(*x, **arguments), np.nan)

    cdf, sf = method("cdf"), method("sf")
    strict = (lambda x: cdf(np.ceil(x) - 1), lambda x: sf(np.ceil(x) - 1)) if family.is_discrete else (cdf, sf)
    return Varying(method("ppf"), method("isf"), cdf, sf, *strict, method("mean"), family.is_discrete)


def of(family: type[Distribution], **given: Any) -> Varying:
    """One of the families that can vary. If it does not, it is the ordinary distribution, which is quicker."""
    if all(np.size(value) == 1 for value in given.values()):
        try:
            return _fixed_family(family, **{name: np.asarray(value).item() for name, value in given.items()})
        except XlriskError:
            pass
    law = varying(family, given)
    assert law is not None
    return law


@functools.lru_cache(maxsize=4096)
def _fixed_family(family: Any, **given: float) -> Varying:
    return fixed(family(**given))


def many_quantiles(law: Distribution, u: Floats) -> Floats:
    """From the law's table, in pieces that fit the processor's cache, or from a formula where that is quicker."""
    if type(law) is Normal:
        return law.mean + law.sd * scipy.special.ndtri(u)
    if type(law) is Uniform:
        return law.min + (law.max - law.min) * u
    if type(law) is Triangular:
        share = (law.mode - law.min) / (law.max - law.min)
        rising, falling = np.sqrt(np.minimum(u, share) * share), np.sqrt((1 - np.maximum(u, share)) * (1 - share))
        return np.clip(law.min + (law.max - law.min) * (rising + (1 - share - falling)), law.min, law.max)
    flat = np.ravel(u)
    return np.concatenate([law._many_quantiles(flat[start : start + _PIECE]) for start in range(0, len(flat), _PIECE)])


def fixed(law: Distribution) -> Varying:
    def mass(x: Floats) -> Any:
        return law.pdf(x) if law.is_discrete else 0.0

    def where_known(function: Function) -> Function:
        return lambda p: (
            function(p) if np.isfinite(p).all() else np.where(p == p, function(np.nan_to_num(p, nan=0.5)), p)
        )

    quantiles = where_known(functools.partial(many_quantiles, law)), where_known(law._upper_quantile)
    strict = lambda x: law.cdf(x) - mass(x), lambda x: law.sf(x) + mass(x)
    return Varying(*quantiles, law.cdf, law.sf, *strict, lambda: law.mean, law.is_discrete)


def mapped(law: Varying, forward: Function, back: Function, mean: Callable[[], Any], is_point: Any = False) -> Varying:
    """The law of an increasing function of X. In trials where that function is constant, it is a point."""
    point = forward(np.zeros(1))

    def probability(function: Function, test: Any) -> Function:
        return lambda x: np.where(is_point & (point == point), test(point, x), function(back(x)))

    tests = np.less_equal, np.greater, np.less, np.greater_equal
    cdf, sf, below, at_least = map(probability, (law.cdf, law.sf, law.below, law.at_least), tests)
    quantiles = lambda p: forward(law.quantile(p)), lambda q: forward(law.upper_quantile(q))
    return Varying(*quantiles, cdf, sf, below, at_least, mean, law.is_discrete)


def scaled(law: Varying, location: Any, scale: Any) -> Varying:
    """location + scale × X. The scale may be 0."""
    scale = np.where(scale >= 0, scale, np.nan)
    return mapped(
        law,
        lambda x: location + scale * x,
        lambda x: (x - location) / scale,
        lambda: location + scale * law.mean(),
        scale == 0,
    )


def truncated(law: Varying, lower: Any = -np.inf, upper: Any = np.inf) -> Varying:
    """Works through whichever tail is the smaller, so that an interval far out keeps its digits."""
    lower, upper = np.atleast_1d(lower).astype(float), np.atleast_1d(upper).astype(float)
    left, right = law.below(lower), law.sf(upper)
    mass = np.where(left < 0.5, law.cdf(upper) - left, law.at_least(lower) - right)
    mass = np.where(mass > 1e-250, mass, np.nan)

    def invert(p: Floats, q: Floats) -> Floats:
        below, above = np.clip(left + p * mass, 1e-300, 1), np.clip(right + q * mass, 1e-300, 1)
        result = law.quantile(np.minimum(below, 1 - 1e-3))
        if (far := below > 1 - 1e-3).any():
            result = np.where(far, law.upper_quantile(np.where(far, above, 0.5)), result)
        return np.clip(result, lower, upper)

    def rescaled(function: Function, cut: Floats) -> Function:
        return lambda x: np.clip((function(x) - cut) / mass, 0, 1)

    def mean() -> Any:
        """The tanh-sinh rule on the quantile function."""
        steps = np.linspace(-4, 4, 257)
        p = 1 / (1 + np.exp(-np.pi * np.sinh(steps)))
        weights = np.cosh(steps) * p * p[::-1]
        values = invert(p, p[::-1])[:, None] if mass.size == 1 else np.array(list(map(invert, p, p[::-1])))
        is_bounded = np.isfinite(law.mean()) | (np.isfinite(upper) & np.isfinite(lower))
        return np.where(is_bounded, weights @ values / weights.sum(), np.nan)

    cdf, sf, below, at_least = map(rescaled, (law.cdf, law.sf, law.below, law.at_least), (left, right, left, right))
    return Varying(
        lambda p: invert(p, 1 - p), lambda q: invert(1 - q, q), cdf, sf, below, at_least, mean, law.is_discrete
    )
