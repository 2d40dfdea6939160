"""Peaks over a threshold: the generalised Pareto fit (Davison and Smith 1990)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from .. import checks, evidence
from ..checks import Floats
from ..distributions.piecewise import outline
from ..errors import FitError, RangeError
from ..numerics.logs import quiet
from ..types import Vector
from .spliced import GPDTail, Spliced

MIN_EXCEEDANCES = 10
_GRID = np.sinh(np.linspace(-3.7, 5.3, 60))


def fit_tail(losses: Vector, threshold: float) -> GPDTail:
    """Return a `GPDTail` with the GPD of greatest likelihood for the `losses` above `threshold`.

    The threshold is an amount of loss, which at least ten of the series must exceed. An outline of the rest is the
    body, so the result can be sampled as well as passed to `var` and `es`.

    >>> from xlrisk import extremes
    >>> losses = extremes.GPD(0.3, 10).sample(50_000, seed=1)
    >>> tail = extremes.fit_tail(losses, 10)
    >>> round(tail.xi, 1), round(tail.share, 1)
    (0.3, 0.4)
    """
    data = checks.series("losses", losses)
    threshold = checks.number("threshold", threshold)
    excesses = excesses_over(data, threshold)
    rest = data[data <= threshold]
    body = outline(rest, high=threshold) if len(rest) else None
    return GPDTail(*fit_excesses(excesses), threshold, len(excesses) / len(data), body)


def fit_spliced(data: Vector, upper: float = 0.1, lower: float = 0.1) -> Spliced:
    """Return a `Spliced` distribution for the series `data`: an empirical body between two fitted GPD tails.

    One GPD is fitted to the highest share `upper` of the data, and one to the lowest share `lower`. Each share is a
    fraction of at most 0.5, and must hold ten observations. With `lower=0` the body runs down to the smallest
    observation.

    >>> import xlrisk
    >>> returns = xlrisk.distribution("t(4)").sample(2000, seed=1)
    >>> law = xlrisk.extremes.fit_spliced(returns, upper=0.1, lower=0.05)
    >>> round(law.sf(law.threshold), 2), round(law.cdf(law.lower_threshold), 2)
    (0.1, 0.05)
    """
    values = checks.series("data", data)
    return spliced(values, checks.between("upper", upper, 0, 0.5), checks.between("lower", lower, 0, 0.5))


def spliced(values: Floats, upper: float, lower: float, allow_edge: bool = False) -> Spliced:
    """A forecast passes `allow_edge`, as it must go on where a tail ends abruptly; it has one `share` for both."""
    top = share_fit(values, upper, "share" if allow_edge else "upper", allow_edge)
    if not lower:
        return Spliced(*top, outline(values[values <= top[2]], high=top[2]))
    xi, beta, low, share = share_fit(-values, lower, "share" if allow_edge else "lower", allow_edge)
    if -low >= top[2]:
        raise RangeError("the two tails leave no body between them; use smaller shares for upper and lower")
    body = outline(values[(values >= -low) & (values <= top[2])], -low, top[2])
    return Spliced(*top, body, xi, beta, -low, share)


def share_fit(values: Floats, share: float, name: str, allow_edge: bool = False) -> tuple[float, float, float, float]:
    """Return xi, beta, the threshold and the share above it. The threshold is the largest value outside the share."""
    n = len(values)
    count = min(math.floor(n * share + 1e-9), n - 1)
    threshold = float(np.partition(values, n - count - 1)[n - count - 1])
    excesses = values[values > threshold] - threshold
    if len(excesses) < MIN_EXCEEDANCES:
        raise FitError(
            f"{name} is {checks.show(share)}, which leaves {len(excesses)} of {n:,} observations in the tail: too few "
            f"exceedances, as a fit needs {MIN_EXCEEDANCES}; raise it, or give more data"
        )
    evidence.note(evidence.Tail(len(excesses), n))
    return *fit_excesses(excesses, allow_edge), threshold, len(excesses) / n


def excesses_over(data: Floats, threshold: float, name: str = "threshold") -> Floats:
    excesses = data[data > threshold] - threshold
    if len(excesses) < MIN_EXCEEDANCES:
        remedy = "give more data"
        if len(data) > MIN_EXCEEDANCES:
            remedy = f"lower it to below {checks.show(np.sort(data)[-MIN_EXCEEDANCES])}"
        raise FitError(
            f"{name} is {checks.show(threshold)}, and {len(excesses)} of {len(data):,} losses exceed it: too few "
            f"exceedances, as a fit needs {MIN_EXCEEDANCES}; {remedy}"
        )
    evidence.note(evidence.Tail(len(excesses), len(data)))
    return excesses


@quiet
def fit_excesses(excesses: Floats, allow_edge: bool = False) -> tuple[float, float]:
    """Return xi and beta. Given their ratio the best xi is a mean, so the search is along a line (Grimshaw 1993).

    The likelihood is unbounded below xi = -1, so the estimate is its highest peak above that. With no peak, the
    greatest likelihood is on the edge xi = -1: the uniform law up to the largest excess.
    """
    largest = float(excesses.max())
    y = excesses / largest

    def profile(t: Any) -> tuple[Any, Any]:
        ratio = np.expm1(t)
        xi = np.log1p(np.multiply.outer(ratio, y)).mean(axis=-1)
        return xi, xi / ratio

    def cost(t: Any) -> Any:
        xi, beta = profile(t)
        return np.log(beta) + xi

    costs = cost(_GRID) if len(y) < 50_000 else np.array([cost(t) for t in _GRID])
    found = []
    for i in np.flatnonzero((costs[1:-1] <= costs[:-2]) & (costs[1:-1] <= costs[2:])):
        result = scipy.optimize.minimize_scalar(cost, bounds=_GRID[[i, i + 2]], options={"xatol": 1e-10})
        xi, beta = profile(result.x)
        if xi > -1:
            found.append((result.fun, float(xi), float(beta) * largest))
    if found:
        return min(found)[1:]
    if costs[-1] < costs[-2]:
        raise FitError("the excesses span too many orders of magnitude for a GPD; check their units")
    if allow_edge:
        return -1.0, largest
    raise FitError(
        "the excesses end abruptly, as capped losses do, and no GPD with xi above -1 fits them; "
        "lower the threshold, or use the historical VaR"
    )
