"""How well a tail fit is known: standard errors, and profile-likelihood intervals for VaR and ES."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..distributions.gpd import gpd_logpdf
from ..labels import result_table, summary_table
from ..measures.empirical import COLUMNS
from ..numerics.box_cox import stretch
from ..numerics.likelihood import inverse_information
from ..numerics.logs import quiet
from ..types import Vector
from .peaks import excesses_over, fit_excesses
from .spliced import GPDTail

if TYPE_CHECKING:
    import pandas as pd

_EDGE = -1 + 1e-6


def tail_summary(losses: Vector, threshold: float) -> pd.DataFrame:
    """Return the fit of `fit_tail` to the `losses` above `threshold`, with standard errors.

    The rows are "xi", "beta", "share", "threshold", "exceedances", "observations" and "log-likelihood", and the columns
    "estimate" and "standard error". The errors of xi and beta come from the observed information, and are NaN unless xi
    is above -1/2.

    >>> from xlrisk import extremes
    >>> losses = extremes.GPD(0.3, 10).sample(2000, seed=1)
    >>> estimate, error = extremes.tail_summary(losses, 10).loc["xi"]
    >>> abs(estimate - 0.3) < 3 * error
    True
    """
    n, excesses = _excesses(losses, threshold)
    xi, beta = fit_excesses(excesses)
    errors, share = np.sqrt(gpd_covariance(excesses, xi, beta).diagonal()), len(excesses) / n
    loglik = float(gpd_logpdf(xi, beta, excesses).sum())
    figures = {"threshold": threshold, "exceedances": len(excesses), "observations": n, "log-likelihood": loglik}
    rows = {"xi": (xi, errors[0]), "beta": (beta, errors[1]), "share": (share, math.sqrt(share * (1 - share) / n))}
    return summary_table(rows, figures, COLUMNS)


@quiet
def tail_risk(losses: Vector, threshold: float, level: float, confidence: float = 0.95) -> pd.DataFrame:
    """Return the VaR, ES and xi of a GPD fitted to the `losses` above `threshold`, each with an interval.

    `level` is that of the VaR and ES, and must lie in the tail. `confidence` is that of the profile-likelihood
    intervals, in which the share above the threshold is fixed. The rows are "VaR", "ES" and "xi", and the columns
    "estimate", "lower" and "upper".

    ES, or the upper end of its interval, is infinite where xi, or the upper end of its interval, is 1 or more.

    >>> import xlrisk
    >>> law = xlrisk.extremes.GPD(0.3, 10)
    >>> estimate, lower, upper = xlrisk.extremes.tail_risk(law.sample(2000, seed=1), 10, 0.995).loc["VaR"]
    >>> lower < xlrisk.var(law, 0.995) < upper
    True
    """
    level, confidence = checks.level(level), checks.level(confidence, "confidence")
    n, excesses = _excesses(losses, threshold)
    xi, beta = fit_excesses(excesses)
    GPDTail(xi, beta, threshold, len(excesses) / n)._require_level(level, False)
    depth = max(math.log(len(excesses) / n / (1 - level)), 0.0)
    region = _Region(excesses / beta, xi, confidence)

    # Each measure is the threshold plus beta times a function of xi.
    def var(shape: float) -> float:
        return float(stretch(shape, depth))

    def es(shape: float) -> float:
        return (var(shape) + 1) / (1 - shape) if shape < 1 else math.inf

    rows = {
        name: [threshold + beta * x for x in (factor(xi), region.extreme(factor, -1), region.extreme(factor, 1))]
        for name, factor in (("VaR", var), ("ES", es))
    }
    return result_table(rows | {"xi": [xi, region.low, region.high]}, ("estimate", "lower", "upper"))


def gpd_covariance(excesses: Floats, xi: float, beta: float) -> Floats:
    """Return the covariance of xi and beta.

    It is NaN for xi of -1/2 or less, where the estimates are not asymptotically normal (Smith 1985).
    """
    if xi <= -0.5:
        return np.full((2, 2), np.nan)
    z = excesses / beta
    t, ratio = xi * z, z / (1 + xi * z)
    # The second derivative of log(1 + xi z) / xi in xi, over z^3: a series where the closed form cancels.
    with np.errstate(all="ignore"):
        closed = (2 * np.log1p(t) - 2 * t / (1 + t) - (t / (1 + t)) ** 2) / t**3
    bend = np.where(np.abs(t) < 1e-3, 2 / 3 - 1.5 * t + 2.4 * t * t, closed)
    shape = (z**3 * bend - ratio**2).sum()
    cross = ((1 + xi) * ratio**2 - ratio).sum() / beta
    scale = ((1 + xi) * ratio * (2 - xi * ratio) - 1).sum() / beta**2
    return inverse_information(np.array([[shape, cross], [cross, scale]]))


class _Region:
    """These are the (xi, beta) that a likelihood ratio test does not reject, for excesses whose fitted beta is 1."""

    def __init__(self, excesses: Floats, xi: float, confidence: float) -> None:
        self.y = excesses
        self.cut = self._height(xi, 0.0) - scipy.special.chdtri(1, 1 - confidence) / 2

        def margin(shape: float) -> float:
            return self._height(shape, self._best(shape))

        self.low = -1.0 if margin(_EDGE) > self.cut else self._crossing(margin, xi, _EDGE)
        self.high = self._crossing(margin, xi, self._outside(margin, xi, 1))

    def extreme(self, factor: Callable[[float], float], side: int) -> float:
        """Return the least (side -1) or the greatest (side 1) beta × factor(xi) in the region."""

        def cost(shape: float) -> float:
            size = factor(shape)
            return -side * size * self._beta(shape, side) if math.isfinite(size) else math.inf

        if math.isinf(factor(self.high if side > 0 else self.low)):
            return math.inf
        high = self.high if math.isfinite(factor(self.high)) else 1 - 1e-9
        grid = np.linspace(max(self.low, _EDGE), high, 13)
        costs = [cost(shape) for shape in grid]
        i = int(np.argmin(costs))
        bounds = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
        return -side * min(scipy.optimize.minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-8}).fun, costs[i])

    def _height(self, xi: float, log_beta: float) -> float:
        return max(float(gpd_logpdf(xi, math.exp(log_beta), self.y).sum()), -1e300)

    def _best(self, xi: float) -> float:
        """Return log beta of greatest likelihood for this xi, where a falling score crosses 0."""
        low = math.log(max(-xi * self.y.max() * (1 + 1e-13), self.y.min() / 2))
        return scipy.optimize.brentq(
            lambda b: (1 + xi) * np.mean(self.y / (math.exp(b) + xi * self.y)) - 1, low, math.log(2 * self.y.max())
        )

    def _beta(self, xi: float, side: int) -> float:
        def height(log_beta: float) -> float:
            return self._height(xi, log_beta)

        best = self._best(xi)
        return math.exp(self._crossing(height, best, self._outside(height, best, side)))

    def _outside(self, height: Callable[[float], float], start: float, side: int) -> float:
        step = 0.1
        while height(start + side * step) > self.cut:
            step *= 2
        return start + side * step

    def _crossing(self, height: Callable[[float], float], inside: float, outside: float) -> float:
        if height(inside) <= self.cut:
            return inside
        return scipy.optimize.brentq(lambda x: max(height(x) - self.cut, -50.0), inside, outside, maxiter=300)


def _excesses(losses: Any, threshold: float) -> tuple[int, Floats]:
    data = checks.series("losses", losses)
    return len(data), excesses_over(data, checks.number("threshold", threshold))
