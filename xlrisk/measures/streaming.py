"""Mean, VaR, ES and Euler contributions of a simulation that is too long to keep.

Only scenarios whose loss is near the VaR are told apart. Those below a window round it are pooled into one count, mean
and sum of squares, and so are those above it and those that tie. A run goes in stages, each sixteen times as long as
the last, and each narrows the window for the next, so memory grows with the square root of n at any level. The result
is that of sorting all n scenarios, and as stages are fixed by n alone it does not depend on who ran a block.
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import RangeError
from ..labels import result_table
from ..numerics.logs import quiet
from ..numerics.order_statistics import resampling_weights
from ..parallel import Scheduler, in_order, reporting
from ..randomness import BLOCK_ROWS, Block, Source
from .empirical import COLUMNS, require_tail, tail_count, var_rank

if TYPE_CHECKING:
    import pandas as pd

Draw: TypeAlias = Callable[[Block], "Floats | tuple[Floats, Floats]"]
"""A block's losses; or a column for each part of them; or both, where the parts need not add up to the losses."""

MAX_SCENARIOS = 10**11
_GROWTH = 16
_MERGE_EVERY = 512
_LARGEST_LOSS = 1e140
"""Sums of squares of larger losses could overflow."""


class Estimate(NamedTuple):
    value: Any
    error: Any
    """The standard error."""


@dataclass(frozen=True)
class TailSummary:
    """These are figures of n independent scenarios.

    Standard errors suppose a finite variance, which only a model can tell.
    """

    n: int
    mean: Estimate
    sd: float
    var: Estimate
    es: Estimate
    part_means: Estimate
    contributions: Estimate
    """Each part's mean over the scenarios that ES averages (Tasche 2002). They add up to ES if the parts add up."""
    tie_share: float
    """The weight in ES of a scenario that ties with the VaR, where one beyond it has weight 1."""

    def rows(self) -> dict[str, Sequence[float]]:
        return {"mean": self.mean, "VaR": self.var, "ES": self.es}

    def table(self) -> pd.DataFrame:
        return result_table(self.rows(), COLUMNS)


def scenario_count(n: Any, level: float) -> int:
    """Return n, checked for a summary at a checked level."""
    count = checks.whole("n", n, high=MAX_SCENARIOS)
    require_tail(count, level)
    return count


def tail_summary(
    source: Source, draw: Draw, level: float, n: Any, block_rows: int = BLOCK_ROWS, scheduler: Scheduler = None
) -> TailSummary:
    """Return the summary of the scenarios that `source.map(draw, n, block_rows)` would give."""
    level = checks.level(level)
    n = scenario_count(n, level)
    ends = [-(-n // block_rows)]
    while ends[0] > 1:
        ends.insert(0, -(-ends[0] // _GROWTH))

    def piece(first: int, window: tuple[float, float], offset: int) -> _Groups:
        start = (first + offset) * block_rows
        return _reduced(_columns(draw(source.block(first + offset, min(block_rows, n - start)))), window)

    margin = 7.0
    while True:
        opening = _columns(draw(source.block(0, min(block_rows, n))))
        keys = np.sort(tie_keys(opening[:, 0]))
        window = _narrowed((-math.inf, math.inf), keys, np.ones(len(keys)), level, n, margin)
        parts = [_reduced(opening, window)]
        for first, end in itertools.pairwise(ends):
            window = _narrowed(window, parts[0].keys, parts[0].counts, level, n, margin)
            # The last stage is nearly all of the work, so progress is its alone.
            with reporting(None) if end < ends[-1] else contextlib.nullcontext():
                for part in in_order(functools.partial(piece, first, window), end - first, scheduler):
                    parts.append(part)
                    if len(parts) > _MERGE_EVERY:
                        parts = [_merged(parts, window)]
            parts = [_merged(parts, window)]
        summary = _summary(parts[0], level)
        if summary:
            return summary
        margin *= 8  # The window missed the VaR, as it does about once in 1e11 runs.


def sample_summary(losses: Floats | tuple[Floats, Floats], level: float) -> TailSummary:
    """Return the same summary of scenarios that are at hand, in any of the forms that a `Draw` gives."""
    values = _columns(losses)
    level = checks.level(level)
    n = scenario_count(len(values), level)
    k, reach = var_rank(n, level), _reach(n, level)
    ranks = [max(k - reach, 1) - 1, min(k + reach, n) - 1]
    low, high = tie_keys(np.partition(values[:, 0], ranks)[ranks])
    summary = _summary(_reduced(values, (low, high)), level)
    assert summary is not None
    return summary


def tie_keys(losses: Floats) -> Floats:
    """Return losses to twelve digits. Those with one key tie, so that the order of a sum cannot split an atom."""
    fraction, exponent = np.frexp(losses)
    return np.ldexp(np.rint(fraction * 2.0**40), exponent - 40)


class _Groups(NamedTuple):
    """These are scenarios pooled by key, in ascending order. The keys below and above the window are -inf and inf."""

    keys: Floats
    counts: Floats
    means: Floats
    """A row for each group: the loss, then its parts."""
    squares: Floats
    """Sums of squares about those means."""


def _columns(drawn: Floats | tuple[Floats, Floats]) -> Floats:
    """Return the losses, then their parts."""
    if not isinstance(drawn, tuple) and np.ndim(drawn) == 2:
        drawn = np.einsum("ij->i", np.asarray(drawn, dtype=float)), drawn
    values = np.column_stack(drawn if isinstance(drawn, tuple) else [drawn]).astype(float, copy=False)
    if not np.abs(values[:, 0]).max(initial=0) < _LARGEST_LOSS:
        raise RangeError("a simulated loss is too large to compute with; use larger units, or truncate the margins")
    return values


@quiet
def _reduced(values: Floats, window: tuple[float, float]) -> _Groups:
    keys = tie_keys(values[:, 0])
    below, above = keys < window[0], keys > window[1]
    inside = ~(below | above)
    near = values[inside]
    parts = [_Groups(keys[inside], np.ones(len(near)), near, np.zeros_like(near))]
    for key, chosen in ((-math.inf, below), (math.inf, above)):
        if chosen.any():
            rows = values.compress(chosen, axis=0)
            origin = rows[0].copy()
            rows -= origin
            shift = np.einsum("ij->j", rows) / len(rows)
            rows -= shift
            squares = np.einsum("ij,ij->j", rows, rows)
            parts.append(_Groups(np.array([key]), np.array([float(len(rows))]), (origin + shift)[None], squares[None]))
    return _merged(parts, window)


@quiet
def _merged(parts: list[_Groups], window: tuple[float, float]) -> _Groups:
    keys = np.concatenate([part.keys for part in parts])
    keys = np.where(keys < window[0], -math.inf, np.where(keys > window[1], math.inf, keys))
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    counts, means, squares = (np.concatenate([part[field] for part in parts])[order] for field in (1, 2, 3))
    opens = np.r_[True, keys[1:] != keys[:-1]]
    if opens.all():
        return _Groups(keys, counts, means, squares)
    starts, group = np.flatnonzero(opens), np.cumsum(opens) - 1
    totals = np.add.reduceat(counts, starts)
    # Means are taken about a group's first member, so that equal values pool to exactly that value.
    origins = means[starts]
    means -= origins[group]
    shifts = np.add.reduceat(means * counts[:, None], starts) / totals[:, None]
    means -= shifts[group]
    squares += means * means * counts[:, None]
    return _Groups(keys[starts], totals, origins + shifts, np.add.reduceat(squares, starts))


def _reach(n: int, level: float) -> int:
    """Return how many ranks on each side of the VaR count in its standard error."""
    return int(8 * math.sqrt(n * level * (1 - level))) + 40


def _narrowed(
    window: tuple[float, float], keys: Floats, counts: Floats, level: float, n: int, margin: float
) -> tuple[float, float]:
    """Return a window that all but surely holds the ranks within reach of the final VaR, from the scenarios so far."""
    ranks = np.cumsum(counts)
    m = ranks[-1]
    spread = margin * (math.sqrt(m * level * (1 - level)) + 4) + _reach(n, level) * m / n
    low, high = m * level - spread, m * level + spread
    return (
        max(window[0], keys[np.searchsorted(ranks, low)]) if low >= 1 else window[0],
        min(window[1], keys[np.searchsorted(ranks, high)]) if high <= m else window[1],
    )


@quiet
def _summary(groups: _Groups, level: float) -> TailSummary | None:
    """Return the summary, or None if the window does not hold every rank that is needed."""
    keys, counts, means, squares = groups
    ranks = np.cumsum(counts)
    n = int(ranks[-1])
    k, reach = var_rank(n, level), _reach(n, level)
    low, at, high = np.searchsorted(ranks, [max(k - reach, 1), k, min(k + reach, n)])
    if np.isinf(keys[[low, high]]).any():
        return None
    gaps = means - means[at]

    def mean_and_spread(weights: Floats, centre: Floats) -> tuple[Floats, Floats]:
        """Return the mean and sd over all scenarios of weight × (value - centre)."""
        terms = weights[:, None] * (gaps - centre)
        mean = np.einsum("i,ij->j", counts, terms) / n
        total = np.einsum("i,ij->j", counts, (terms - mean) ** 2) + np.einsum("i,ij->j", weights**2, squares)
        return mean, np.sqrt(total / (n - 1))

    chances = resampling_weights(k, n, np.r_[ranks[low] - counts[low], ranks[low : high + 1]])
    near = gaps[low : high + 1]
    at_var = np.einsum("i,ij->j", chances, near)
    var_error = math.sqrt((chances * (near[:, 0] - at_var[0]) ** 2).sum())

    tail = tail_count(n, level)
    weights = (np.arange(len(keys)) > at).astype(float)
    weights[at] = min(max((tail - (n - ranks[at])) / counts[at], 0.0), 1.0)
    shortfall = means[at] + np.einsum("i,ij->j", weights * counts, gaps) / tail
    # To first order a contribution is E(part given VaR) plus a mean of its excess over that, in the tail.
    tail_errors = mean_and_spread(weights, np.r_[0.0, at_var[1:]])[1] * math.sqrt(n) / tail

    shift, sd = mean_and_spread(np.ones(len(keys)), np.zeros(means.shape[1]))
    mean, mean_errors = means[at] + shift, sd / math.sqrt(n)
    return TailSummary(
        n=n,
        mean=Estimate(float(mean[0]), float(mean_errors[0])),
        sd=float(sd[0]),
        var=Estimate(float(means[at, 0]), var_error),
        es=Estimate(float(shortfall[0]), float(tail_errors[0])),
        part_means=Estimate(mean[1:], mean_errors[1:]),
        contributions=Estimate(shortfall[1:], tail_errors[1:]),
        tie_share=float(weights[at]),
    )
