"""Default correlation from asset correlation, and back."""

from __future__ import annotations

import math
from typing import Any, overload

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas import GaussCopula, TCopula
from ..errors import RangeError
from ..types import Array, Numbers
from . import inputs

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@overload
def default_correlation(pd1: float, pd2: float, rho: float, df: float | None = None) -> float: ...
@overload
def default_correlation(pd1: Numbers, pd2: Numbers, rho: Numbers, df: float | None = None) -> Array: ...
def default_correlation(pd1: Numbers, pd2: Numbers, rho: Numbers, df: float | None = None) -> float | Array:
    """Return the exact correlation of the defaults of two obligors with the PDs `pd1` and `pd2`, element by element.

    Their latent variables have the correlation `rho`. They are Gauss, or t with `df` degrees of freedom.

    >>> import xlrisk
    >>> round(xlrisk.credit.default_correlation(0.05, 0.05, 0.3), 7)
    0.0975711
    """
    df = inputs.degrees(df)

    def each(pd1: Floats, pd2: Floats, rho: Floats) -> Floats:
        _require_uncertain(pd1=pd1, pd2=pd2)
        inputs.inside("rho", rho, -1, 1)
        return inputs.each_distinct(lambda a, b, r: _correlation(a, b, r, df), pd1, pd2, rho)

    return inputs.elementwise(each, pd1=pd1, pd2=pd2, rho=rho)


@overload
def asset_correlation(pd1: float, pd2: float, default_corr: float, df: float | None = None) -> float: ...
@overload
def asset_correlation(pd1: Numbers, pd2: Numbers, default_corr: Numbers, df: float | None = None) -> Array: ...
def asset_correlation(pd1: Numbers, pd2: Numbers, default_corr: Numbers, df: float | None = None) -> float | Array:
    """Return the asset correlation at which two obligors have the default correlation `default_corr`.

    It is the inverse of `default_correlation`, element by element. `pd1` and `pd2` are the PDs, and with `df` degrees
    of freedom the latent variables are t, not Gauss.

    >>> import xlrisk
    >>> round(xlrisk.credit.asset_correlation(0.05, 0.05, 0.0975711), 5)
    0.3
    """
    df = inputs.degrees(df)

    def solve(a: float, b: float, target: float) -> float:
        if target == 0 and df is None:
            return 0.0
        low, high = _correlation(a, b, -1, df), _correlation(a, b, 1, df)
        if not low - 1e-12 <= target <= high + 1e-12:
            raise RangeError(
                f"default_corr is {checks.show(target)}, but PDs of {checks.show(a)} and {checks.show(b)} allow only "
                f"{low:.6g} to {high:.6g}; use a value in that range"
            )
        if not low < target < high:
            return math.copysign(1, target)
        return scipy.optimize.brentq(lambda rho: _correlation(a, b, rho, df) - target, -1, 1, xtol=1e-14)

    def each(pd1: Floats, pd2: Floats, target: Floats) -> Floats:
        _require_uncertain(pd1=pd1, pd2=pd2)
        inputs.inside("default_corr", target, -1, 1)
        return inputs.each_distinct(solve, pd1, pd2, target)

    return inputs.elementwise(each, pd1=pd1, pd2=pd2, default_corr=default_corr)


def probit_normal_variance(pd: Any, rho: Any) -> Floats:
    """Return the variance of the conditional PD in the one-factor Gauss model, by Sheppard's integral, which cannot
    cancel.
    """
    return _sheppard(scipy.special.ndtri(pd) ** 2, np.arcsin(rho))


def probit_normal_rho(pd: Floats, variance: Floats) -> Floats:
    """Return the inverse of `probit_normal_variance`, for positive variances below pd (1 - pd).

    Newton's method on the logarithm, which is concave in the angle, so it rises to the root from a start below it.
    """
    square = scipy.special.ndtri(pd) ** 2
    angle = np.maximum(2 * np.pi * variance * np.exp(square / 2), 1e-300)
    for _ in range(200):
        found = _sheppard(square, angle)
        step = np.log(variance / found) * found * 2 * np.pi * np.exp(square / (1 + np.sin(angle)))
        angle = np.minimum(angle + np.nan_to_num(step), np.pi / 2)
        if not (step > 1e-13 * angle).any():
            break
    return np.sin(angle)


def bivariate_normal(x: Floats, y: Floats, rho: Floats) -> Floats:
    """Return P(X <= x, Y <= y) to a small absolute error, for a different |rho| < 1 in each element. Owen (1956)."""
    x, y = (np.where(np.abs(v) < 1e-100, 1e-100, np.clip(v, -40, 40)) for v in (x, y))
    own = np.sqrt(1 - rho**2)
    wedges = scipy.special.owens_t(x, (y - rho * x) / (x * own)) + scipy.special.owens_t(y, (x - rho * y) / (y * own))
    return (scipy.special.ndtr(x) + scipy.special.ndtr(y) - (x * y < 0)) / 2 - wedges


def _sheppard(square: Any, angle: Any) -> Floats:
    terms = (w * np.exp(-square / (1 + np.sin(angle * (1 + x) / 2))) for x, w in zip(_NODES, _WEIGHTS, strict=True))
    return sum(terms) * angle / (4 * np.pi)


def _correlation(a: float, b: float, rho: float, df: float | None) -> float:
    """A PD above one half is turned into its complement, so that the covariance does not cancel."""
    if rho == 0 and df is None:
        return 0.0
    sign = (1 if a <= 0.5 else -1) * (1 if b <= 0.5 else -1)
    a, b = min(a, 1 - a), min(b, 1 - b)
    joint = float((GaussCopula(sign * rho) if df is None else TCopula(sign * rho, df)).cdf([a, b]))
    return min(max(sign * (joint - a * b) / math.sqrt(a * (1 - a)) / math.sqrt(b * (1 - b)), -1.0), 1.0)


def _require_uncertain(**given: Floats) -> None:
    for name, pd in given.items():
        inputs.inside(name, pd, 0, 1)
        checks.require(name, pd, (pd != 0) & (pd != 1), "a certain outcome has no correlation; use a PD between them")
