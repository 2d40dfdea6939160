"""VaR and ES of scenarios with likelihood ratios. Blocks come back pooled, but for the scenarios near the VaR."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ...checks import Floats
from ...errors import RangeError
from ...measures.streaming import Estimate, tie_keys
from ...parallel import Scheduler, reporting
from ...randomness import Block, Source
from .book import Scenarios
from .sampler import ROWS

_FIRST_STAGE = 4 * ROWS
_FEWEST = 10
"""Scenarios, counted as if they had equal weights, that a tail needs for its standard error to mean anything."""


class WeightedTail(NamedTuple):
    var: Estimate
    es: Estimate
    tie_share: float
    """The weight in ES of a scenario that ties with the VaR, where one beyond it has weight 1."""


def weighted_tail(
    source: Source, draw: Callable[[Block], Scenarios], level: float, n: int, scheduler: Scheduler
) -> WeightedTail:
    """A long run takes the window that holds the VaR from its own beginning."""
    tail = 1 - level

    def pooled(count: int, window: tuple[float, float]) -> Floats:
        def reduced(block: Block) -> Floats:
            loss, weight, _ = draw(block)
            sums = [weight, weight * loss, weight**2, weight**2 * loss, (weight * loss) ** 2]
            return _pooled(np.column_stack([tie_keys(loss), loss, *sums]), window)

        return _pooled(np.vstack(list(source.map(reduced, count, ROWS, scheduler))), window)

    everything = (-math.inf, math.inf)
    result = None
    if n > 8 * _FIRST_STAGE:
        with reporting(None):
            start = pooled(_FIRST_STAGE, everything)
        beyond, error, at = _exceedances(start, _FIRST_STAGE, tail)
        low, high = np.searchsorted(-beyond[1:], [-tail - 8 * error[at], -tail + 8 * error[at + 1]])
        keys = np.r_[-math.inf, start[:, 0], math.inf, math.inf]
        result = _summary(pooled(n, (keys[low], keys[high + 2])), n, tail)
    result = result or _summary(pooled(n, everything), n, tail)
    assert result is not None
    return result


def _pooled(rows: Floats, window: tuple[float, float]) -> Floats:
    """Return a row for each key in ascending order: the key, a loss that has it, and sums.

    Keys outside are infinite.
    """
    keys = np.where(rows[:, 0] < window[0], -math.inf, np.where(rows[:, 0] > window[1], math.inf, rows[:, 0]))
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.r_[True, keys[order][1:] != keys[order][:-1]])
    first = order[starts]
    return np.column_stack([keys[first], rows[first, 1], np.add.reduceat(rows[order, 2:], starts)])


def _exceedances(groups: Floats, n: int, tail: float) -> tuple[Floats, Floats, int]:
    """Return P(L >= key) and its standard error, with a last entry for beyond every key; and the place of the VaR."""
    beyond, squares = (np.r_[np.cumsum(groups[::-1, column])[::-1], 0] / n for column in (2, 4))
    return beyond, np.sqrt(np.maximum(squares - beyond**2, 0) / (n - 1)), int(np.argmax(beyond[1:] <= tail))


def _summary(groups: Floats, n: int, tail: float) -> WeightedTail | None:
    """Return the VaR and ES, or None if the window missed the VaR."""
    beyond, error, at = _exceedances(groups, n, tail)
    # The chance that another run finds its VaR at or below each key.
    spread = np.where(np.arange(len(groups)) < at, error[at], error[at + 1])
    below = scipy.special.ndtr((tail - beyond[1:]) / np.maximum(spread, 1e-300))
    chances = np.diff(np.r_[0, below[:-1], 1])
    if chances[np.isinf(groups[:, 0])].sum() > 1e-9:
        return None
    if beyond[at] ** 2 < _FEWEST * groups[at:, 4].sum() / n**2:
        raise RangeError(f"n is {n:,}, and too few scenarios reached the VaR; use at least {max(10 * n, 10_000):,}")
    var = float(groups[at, 1])
    gaps = groups[:, 1] - var
    mass, amount, mass2, amount2, squares = groups[at + 1 :, 2:].sum(axis=0) / n
    excess = amount - var * mass
    variance = max(squares - 2 * var * amount2 + var**2 * mass2 - excess**2, 0)
    return WeightedTail(
        Estimate(var, math.sqrt((chances * (gaps - (chances * gaps).sum()) ** 2).sum())),
        Estimate(float(var + excess / tail), math.sqrt(variance / (n - 1)) / tail),
        float((tail - beyond[at + 1]) / (groups[at, 2] / n)),
    )
