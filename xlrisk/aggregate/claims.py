"""What the transform needs of a frequency and of a severity."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..distributions import Bernoulli, Binomial, Distribution, NegativeBinomial, Poisson
from ..errors import RangeError

AnyClaim: TypeAlias = Callable[[Any], Any]
"""w -> 1 - E (1 - w)^K for complex w: the chance of at least one of the K claims doing what each does with chance w."""

MAX_COUNTS = 2_000
_GAUSS = 0.5 / math.sqrt(3)


def any_claim(frequency: Distribution) -> AnyClaim:
    """Return the generating function of a count, in the form that keeps its digits for small w."""
    if isinstance(frequency, Poisson):
        return lambda w: -scipy.special.expm1(-frequency.mean * w)
    if isinstance(frequency, Binomial | Bernoulli):
        return lambda w: _less_power(-frequency.p * w, getattr(frequency, "n", 1))
    if isinstance(frequency, NegativeBinomial):
        return lambda w: _less_power((1 - frequency.p) / frequency.p * w, -frequency.size)
    atoms = frequency._atoms()
    if atoms is None or (atoms[0] < 0).any() or (atoms[0] % 1).any():
        raise RangeError(
            f"frequency is {checks.show(frequency)}, which is not a count; "
            "give one such as poisson(100) first, and the severity second"
        )
    fewest, most = float(frequency._quantile(np.array([1e-18]))[0]), frequency._upper_quantile(np.array([1e-18]))[0]
    if most - fewest > MAX_COUNTS:
        raise RangeError(
            f"frequency spreads over more than {MAX_COUNTS:,} counts; use poisson, binomial or negative binomial"
        )
    return any_listed_claim(fewest, frequency._sf(np.arange(fewest, most)))


def any_listed_claim(fewest: Any, beyond: Floats) -> AnyClaim:
    """Return the same for a count that is at least `fewest`, from P(K > fewest), P(K > fewest + 1) and so on."""

    def general(w: Any) -> Any:
        first, z = _less_power(-w, fewest), 1 - w
        series = np.zeros(np.shape(first), np.result_type(w))
        for probability in beyond[::-1]:
            series *= z
            series += probability
        return first + (1 - first) * w * series

    return general


def _less_power(base_less_one: Any, exponent: Any) -> Any:
    """Return 1 - base^exponent."""
    power_less_one = scipy.special.expm1(exponent * scipy.special.log1p(base_less_one))
    return np.where(base_less_one == -1, 1.0 * (exponent > 0), -power_less_one)


def jumps(law: Distribution) -> tuple[Floats, Floats]:
    """Return the atoms above 0 that a law is known to have: their values and their masses."""
    values, masses = law._atoms() or getattr(law, "_jumps", (np.empty(0), np.empty(0)))
    keep = (values > 0) & (masses > 0)
    return values[keep], masses[keep]


def breakpoints(law: Distribution) -> Floats:
    """Return points between which the survival function is smooth and changes little."""
    atoms = law._atoms()
    if atoms is not None:
        return atoms[0]
    tails = scipy.special.expit(-np.arange(0, 70, 0.04))
    with np.errstate(all="ignore"):
        points = np.r_[law._quantile(np.r_[0, tails[:700], 1]), law._upper_quantile(tails), jumps(law)[0]]
    return np.unique(points[np.isfinite(points)])


def cell_integrals(function: Callable[[Floats], Floats], edges: Floats, breaks: Floats) -> Floats:
    """Return the integral over each cell, by two Gauss points on every piece into which the breaks cut it."""
    cuts = np.union1d(edges, breaks[(breaks > edges[0]) & (breaks < edges[-1])])
    width = np.diff(cuts)
    pieces = width / 2 * sum(function(cuts[:-1] + width * (0.5 + side)) for side in (-_GAUSS, _GAUSS))
    return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]))


def common_step(values: Floats) -> tuple[float, float] | None:
    """Return the largest step of which all values are multiples, as a numerator and a power of ten that divides it."""
    for digits in range(7):
        scaled = values * 10.0**digits
        whole = np.rint(scaled)
        if whole.max() < 2**53 and (np.abs(scaled - whole) <= 1e-13 * scaled).all():
            return float(np.gcd.reduce(whole.astype(np.int64))), 10.0**digits
    ratios = values / values[0]
    return (float(values[0]), 1.0) if (np.abs(ratios - np.rint(ratios)) <= 1e-13 * ratios).all() else None
