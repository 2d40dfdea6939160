"""The law of an order statistic over all resamples of a sample, exactly (Maritz and Jarrett 1978)."""

from __future__ import annotations

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..checks import Floats


def resampling_weights(rank: int, n: int, edges: ArrayLike, gain: float = 1.0) -> Floats:
    """Return the chance that each run of n sorted values holds a resample's order statistic `rank`, counted from 1.

    `edges` gives how many values lie before each run, and last how many lie up to the end of the last run. With a
    `gain`, the sample fixes the statistic as closely as gain × n independent values would.
    """
    return np.diff(scipy.special.betainc(gain * rank, gain * (n - rank + 1), np.divide(edges, n)))


def resampling_error(rank: int, n: int, near: Floats, skipped: int, gain: float = 1.0) -> float:
    """Return the sd of the order statistic `rank` over all resamples of n values. It needs no density.

    `near` holds the sorted values that follow the `skipped` smallest, and must include all that have any weight.
    """
    weights = resampling_weights(rank, n, np.arange(skipped, skipped + len(near) + 1), gain)
    gaps = near - near[rank - 1 - skipped]
    return math.sqrt(weights @ (gaps - weights @ gaps) ** 2)
