"""Block maxima and the generalised extreme value fit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import checks
from ..checks import Floats
from ..distributions.gev import GEV, gev_logpdf
from ..errors import FitError, RangeError
from ..labels import summary_table
from ..measures.empirical import COLUMNS
from ..numerics.box_cox import stretch
from ..numerics.likelihood import Coordinate, Maximum, maximise
from ..types import Vector

if TYPE_CHECKING:
    import pandas as pd

MIN_MAXIMA = 10
_XI_LIMITS = (-1.0, 5.0)
_QUARTILE_SCORES = -np.log(-np.log([0.25, 0.5, 0.75]))


def block_maxima(losses: Vector, size: int) -> Floats:
    """Return the largest of `losses`, a series with the oldest first, in each run of `size` observations.

    Gaps are left out, and so are the oldest observations, which do not fill a block.

    >>> from xlrisk import extremes
    >>> extremes.block_maxima([9, 1, 5, 2, 8, 3, 4], 3).tolist()
    [5.0, 8.0]
    """
    data, size = checks.series("losses", losses), checks.whole("size", size)
    if size > len(data):
        raise RangeError(f"size is {size:,} and there are {len(data):,} losses; use a smaller block")
    return data[len(data) % size :].reshape(-1, size).max(axis=1)


def fit_gev(maxima: Vector) -> GEV:
    """Return the GEV of greatest likelihood for `maxima`, the largest loss in each of at least ten blocks.

    Its quantile at 1 - 1/k is the return level of k blocks.

    >>> from xlrisk import extremes
    >>> maxima = extremes.GEV(0.2, 100, 20).sample(5000, seed=1)
    >>> round(extremes.fit_gev(maxima).xi, 1)
    0.2
    """
    return GEV(*_fit(checks.series("maxima", maxima, MIN_MAXIMA)).values)


def gev_summary(maxima: Vector, period: float = 100) -> pd.DataFrame:
    """Return the fit of `fit_gev` to block `maxima`, and the return level that one block in `period` exceeds.

    The rows are "xi", "location", "scale", "return level", "log-likelihood" and "observations". The columns are
    "estimate" and "standard error". The error of the return level is by the delta method, and there are none for xi of
    -1/2 or less.

    >>> from xlrisk import extremes
    >>> maxima = extremes.GEV(0.2, 100, 20).sample(200, seed=1)
    >>> estimate, error = extremes.gev_summary(maxima, period=100).loc["return level"]
    >>> abs(estimate - extremes.GEV(0.2, 100, 20).quantile(0.99)) < 3 * error
    True
    """
    data = checks.series("maxima", maxima, MIN_MAXIMA)
    if checks.number("period", period) <= 1:
        raise RangeError(f"period is {checks.show(period)}; give a number of blocks above 1, such as 100")
    top = _fit(data)
    xi, location, scale = top.values
    covariance = top.covariance if xi > -0.5 else np.full((3, 3), np.nan)
    score = -math.log(-math.log1p(-1 / period))
    reach = float(stretch(xi, score))
    slope = np.array([scale * (stretch(xi + 1e-6, score) - stretch(xi - 1e-6, score)) / 2e-6, 1.0, reach])
    rows = dict(zip(("xi", "location", "scale"), np.c_[top.values, np.sqrt(covariance.diagonal())], strict=True))
    rows["return level"] = (location + scale * reach, float(np.sqrt(slope @ covariance @ slope)))
    return summary_table(rows, {"log-likelihood": top.log_likelihood, "observations": len(data)}, COLUMNS)


def _fit(data: Floats) -> Maximum:
    """Search from the likeliest of several laws that have the data's median and spread."""
    checks.varying("maxima", data[:, None])
    low, median, high = np.quantile(data, [0.25, 0.5, 0.75])
    starts = []
    for xi in (-0.5, -0.2, 0.0, 0.2, 0.5, 1.0, 2.0):
        quartiles = stretch(xi, _QUARTILE_SCORES)
        for width in ((high - low) or data.std(), 3 * (high - low) or np.ptp(data)):
            scale = width / (quartiles[2] - quartiles[0])
            starts.append((xi, median - scale * quartiles[1], scale))
    xi, location, scale = max(starts, key=lambda start: gev_logpdf(start[0], start[1], start[2], data).sum())
    parameters = [
        Coordinate("xi", xi, *_XI_LIMITS, scale=0.3),
        Coordinate("location", location, scale=scale),
        Coordinate("scale", scale, along="log"),
    ]
    top = maximise(lambda values: gev_logpdf(values[0], values[1], values[2], data), parameters, "the GEV")
    if top.on_boundary:
        raise FitError(
            "no GEV with xi between -1 and 5 fits the maxima; look for a cap or repeats, or give more blocks"
        )
    return top
