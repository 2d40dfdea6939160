"""The search for the quantile of a count, in many trials at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Floats, Mask


def least_reached(is_reached: Callable[[Any, Floats], Mask], guess: Floats, low: Floats, high: Floats) -> Floats:
    """Return the least whole number from `low` to `high` that is reached in each trial, or else `high`.

    `is_reached` takes the places of some trials, and a number for each.
    The search steps away from the guess by doubling strides, and halves its interval once it has passed the answer.
    """
    low, high, k, stride = low.copy(), high.copy(), guess.copy(), 1.0
    while len(trials := np.flatnonzero(low < high)):
        asked = np.clip(k[trials], low[trials], high[trials] - 1)
        reached = is_reached(trials, asked)
        low[trials], high[trials] = np.where(reached, low[trials], asked + 1), np.where(reached, asked, high[trials])
        middle = (low[trials] + high[trials]) // 2
        k[trials] = np.where(reached, np.maximum(asked - stride, middle), np.minimum(asked + stride, middle))
        stride *= 2
    return high
