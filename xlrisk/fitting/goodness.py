"""How far a fitted model is from its data."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas import Copula
from ..copulas.parametric import ParametricCopula
from ..distributions import Distribution
from ..errors import FitError, RangeError
from ..numerics.logs import quiet
from ..parallel import in_order
from ..randomness import Source
from .copulas import fit_ranked
from .empirical import count_below
from .ranks import Ranked, scaled_ranks

_MAX_RESAMPLES = 100_000
_MAX_ROWS = 50_000
_DRAWS_PER_ROW = 10


@quiet
def distances(model: Distribution, x: Floats) -> tuple[float, float]:
    """Return Kolmogorov-Smirnov and Anderson-Darling. The second needs a continuous law with data strictly inside."""
    x, n = np.sort(x), len(x)
    cdf, i = model._cdf(x), np.arange(1, n + 1)
    before = cdf - model._pdf(x) if model.is_discrete else cdf
    ks = float(max((i / n - cdf).max(), (before - (i - 1) / n).max()))
    if model.is_discrete:
        return ks, math.nan
    anderson = -n - float((2 * i - 1) @ (np.log(cdf) + np.log(model._sf(x))[::-1])) / n
    return ks, anderson if math.isfinite(anderson) else math.nan


def cramer_von_mises(
    ranked: Ranked, family: Any, method: str, model: Copula, n: Any, source: Source
) -> tuple[float, float, int]:
    """Return the statistic, its p-value, and the number of resamples behind that.

    This is the parametric bootstrap of Genest and Rémillard (2008). Each resample is given the ties of the data and
    is fitted anew, and the statistic takes the highest rank of a tie (Kojadinovic 2017).
    """
    n, (rows, dim) = checks.whole("n", n, 19, _MAX_RESAMPLES), ranked.u.shape
    if rows > _MAX_ROWS:
        raise RangeError(f"data has {rows:,} rows, and the test takes at most {_MAX_ROWS:,}; test a part of them")
    ordered = np.sort(ranked.u, axis=0)

    @quiet
    def statistic(u: Floats, fitted: Copula, number: int) -> float:
        points = scaled_ranks(u, "max")
        if dim == 2 or isinstance(fitted, ParametricCopula):
            expected = fitted._probability(points)
        else:
            # An integral for each row of each resample would take hours. The p-value allows for this estimate's noise.
            draws = fitted._uniforms(source.block(-1 - number, _DRAWS_PER_ROW * rows))
            expected = count_below(draws, points) / len(draws)
        return float(((count_below(points, points) / rows - expected) ** 2).sum())

    def resample(number: int) -> float:
        u = np.empty_like(ordered)
        np.put_along_axis(u, np.argsort(model._uniforms(source.block(number, rows)), axis=0), ordered, axis=0)
        try:
            return statistic(u, fit_ranked(Ranked(u), family, method, nearest=True).model, number)
        except RangeError:
            return math.nan

    observed = statistic(ranked.u, model, n)
    others = np.array(list(in_order(resample, n)))
    others = others[~np.isnan(others)]
    if len(others) < 0.9 * n:
        raise FitError(f"{n - len(others)} of {n} resamples of {model.family} could not be fitted; give more rows")
    return observed, (1 + int((others >= observed * (1 - 1e-9)).sum())) / (1 + len(others)), len(others)
