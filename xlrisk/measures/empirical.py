"""VaR and ES of a sample of losses, and their standard errors."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import evidence
from ..checks import Floats
from ..errors import RangeError
from ..labels import result_table
from ..numerics.order_statistics import resampling_error

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("estimate", "standard error")


def var_rank(n: int, level: float) -> int:
    """Return ceil(n × level), where a product within rounding of a whole number is that number: 100 × 0.07 is 7."""
    rank = min(max(math.ceil(n * level - n * 8e-16), 1), n)
    evidence.note(evidence.Tail(n - rank, n))
    return rank


def historical(losses: Floats, level: float) -> tuple[float, float]:
    """Return the order statistic ceil(n × level), and the exact mean of the empirical quantiles above the level."""
    n = len(losses)
    k = var_rank(n, level)
    tail = np.partition(losses, k - 1)[k - 1 :]
    return float(tail[0]), float(tail[0] + (tail - tail[0]).sum() / tail_count(n, level))


def tail_count(n: int, level: float) -> float:
    """Return n (1 - level), the weight of the observations that ES averages, free of rounding where it is whole."""
    k = var_rank(n, level)
    return float(n - k) if k < n and abs(k - n * level) <= n * 8e-16 else n * (1 - level)


def interpolated(losses: Floats, level: float) -> tuple[float, float]:
    """Return the quantile of PERCENTILE.INC, and the exact mean of that piecewise linear function above the level."""
    evidence.note(evidence.Tail(int(len(losses) * (1 - level) + 1e-9), len(losses)))
    ordered = np.sort(losses)
    knots = np.linspace(0, 1, len(ordered))
    var = float(np.interp(level, knots, ordered))
    beyond = knots > level
    return var, float(var + np.trapezoid(np.r_[0, ordered[beyond] - var], np.r_[level, knots[beyond]]) / (1 - level))


def var_error(losses: Floats, level: float) -> float:
    """Return the sd of the VaR order statistic over all resamples, exactly (Maritz and Jarrett 1978).

    It needs no density.
    """
    n = len(losses)
    k = var_rank(n, level)
    reach = int(10 * math.sqrt(n * level * (1 - level))) + 50
    low, high = max(k - 1 - reach, 0), min(k + reach, n)
    near = np.sort(np.partition(losses, [low, high - 1])[low:high])
    return resampling_error(k, n, near, low)


def es_error(losses: Floats, level: float, var: float) -> float:
    """ES is VaR plus a mean of max(L - VaR, 0) / (1 - level), and to first order the error in VaR does not move it."""
    return float(np.maximum(losses - var, 0).std(ddof=1) / ((1 - level) * math.sqrt(len(losses))))


def require_tail(n: int, level: float) -> None:
    """A standard error needs observations beyond the VaR; without them it would come out as 0."""
    if n - var_rank(n, level) < 1 or n < 2:
        needed = max(math.ceil(1 / (1 - level) - 1e-9), 2)
        raise RangeError(
            f"level is {level:.12g}, and none of {n:,} observations lies beyond it; "
            f"use at least {needed:,}, and better {100 * needed:,}"
        )


def summary(losses: Floats, level: float) -> pd.DataFrame:
    """Return mean, VaR and ES of independent observations, each with its standard error."""
    require_tail(len(losses), level)
    var, es = historical(losses, level)
    rows = {
        "mean": (float(losses.mean()), float(losses.std(ddof=1)) / math.sqrt(len(losses))),
        "VaR": (var, var_error(losses, level)),
        "ES": (es, es_error(losses, level, var)),
    }
    return result_table(rows, COLUMNS)
