"""The best and the worst VaR of a sum over every dependence that its margins allow."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.margins import Margins, read_margins
from ..distributions import Distribution
from ..errors import InputError, RangeError
from ..labels import columns_of, result_table
from ..numerics.logs import quiet
from ..randomness import Source
from ..types import NamedVector
from .positions import Lines, weight_count

if TYPE_CHECKING:
    import pandas as pd

_MAX_VALUES = 2**25
_MAX_SWEEPS = 100


@quiet
def var_bounds(
    margins: Margins, level: float, weights: NamedVector | None = None, points: int | None = None
) -> pd.DataFrame:
    """Return the best and the worst VaR that a weighted sum of losses can have under any dependence.

    `margins` gives each line's distribution and `level` the confidence. `weights` multiplies the lines, in order or by
    name, and is 1 by default. With one margin, `weights` says how many lines there are. The rows are "best",
    "comonotone" and "worst", and the columns "estimate", "lower" and "upper".

    Two continuous margins are exact (Makarov 1981). Otherwise each margin's tail is cut into `points` slices (16,384 by
    default, and fewer beyond 512 lines), which the rearrangement algorithm orders (Embrechts, Puccetti and Rüschendorf
    2013); the lower and upper values come from the two ends of the slices.

    >>> import xlrisk
    >>> xlrisk.var_bounds(["pareto(2, 1)", "pareto(2, 1)"], 0.99)["estimate"].round(2).to_dict()
    {'best': 9.0, 'comonotone': 18.0, 'worst': 26.28}
    """
    laws, level, labels = read_margins(margins), checks.level(level), columns_of(margins)
    if len(laws) == 1 and weights is not None:
        laws, labels = laws * weight_count(weights), None
    if len(laws) < 2:
        raise InputError("margins has one entry; give one for each line, or a weight for each line")
    lines = Lines.of(laws, labels, weights)
    count = int(np.count_nonzero(lines.weights))
    if points is None:
        points = min(2**14, _MAX_VALUES // (4 * count))
    points = checks.whole("points", points, 2, _MAX_VALUES // count)
    alone = lines.var(level)[lines.weights != 0]
    # The best VaR of losses is minus the worst of gains, in the rest of the probability.
    best = -_highest(lines, -1, level, 1 - level, points, -alone)[[0, 2, 1]] + 0.0
    worst = _highest(lines, 1, 1 - level, level, points, alone)
    if not np.isfinite([best, worst]).all():
        raise RangeError("the margins' quantiles are too large to add up; use larger units, or truncate them")
    rows = {"best": best.tolist(), "comonotone": [alone.sum()] * 3, "worst": worst.tolist()}
    return result_table(rows, ("estimate", "lower", "upper"))


def _highest(lines: Lines, sign: int, mass: float, rest: float, points: int, starts: Floats) -> Floats:
    """Return the most that the sum can be made to reach all through the lines' top `mass`: estimate, lower, upper."""
    held = [(law, sign * weight) for law, weight in zip(lines.margins, lines.weights, strict=True) if weight]

    def tail(line: int, share: Floats) -> Floats:
        """Return a line's values from the start of its tail, at share 0, to the end, at 1."""
        law, weight = held[line]
        beyond, before = mass * (1 - share), rest + mass * share
        near, far = (law._quantile, law._upper_quantile)[:: 1 if weight > 0 else -1]
        values, early = np.empty_like(share), before < 0.5
        values[early], values[~early] = near(before[early]), far(beyond[~early])
        return weight * values

    comonotone, discrete = starts.sum(), any(law.is_discrete for law, _ in held)
    if len(held) == 1:
        return np.full(3, comonotone)
    if len(held) == 2 and not discrete:
        return np.full(3, max(_least(lambda share: tail(0, share) + tail(1, 1 - share), points), comonotone))

    shares = np.arange(2 * points + 1) / (2 * points)
    alike = {line: i for i, line in enumerate(held)}
    tails = {line: tail(i, shares) for line, i in alike.items()}
    grid = np.array([tails[line] for line in held])
    grid[:, 0] = starts
    ceiling = min(_mean_of_tails(held, starts, mass), _one_at_its_start(grid[:, 0], grid[:, -1]))
    grid[:, -1] = np.where(np.isfinite(grid[:, -1]), grid[:, -1], grid[:, -2])

    order = (
        Source(0, "named:rearrangement").block(0, 1).generator().permuted(np.indices((len(held), points))[1], axis=1)
    )
    middle = rearrange(grid[:, 1::2], order)
    upper = rearrange(grid[:, 2::2], order.copy())
    lower = max(rearrange(grid[:, :-1:2], order), comonotone)
    upper = max(min(upper, ceiling), lower)
    # The lower value is reached by a real dependence, so with atoms it is a value that the sum can take.
    return np.array([lower if discrete else min(max(middle, lower), upper), lower, upper])


def rearrange(values: Floats, order: Any) -> float:
    """Return the least sum over lines, once each line runs against the sum of the others.

    `values` has an ascending row for each line. `order[i, k]` is the scenario that takes line i's value k; it is the
    start of the search and is left at its end.
    """
    points = values.shape[1]
    # A slice at a heavy tail's end can swamp the rounding of a running sum, and has the same effect if it is capped.
    enough = values[:, -max(points // (2 * len(values)), 1)].sum()
    values = np.minimum(values, np.maximum(enough - values[:, 0].sum() + values[:, :1], values[:, :1]))
    least, idle = -np.inf, 0
    for _ in range(_MAX_SWEEPS):
        total = np.zeros(points)
        for line, places in zip(values, order, strict=True):
            total[places] += line
        gain, least = total.min() - least, max(total.min(), least)
        idle = idle + 1 if gain <= 1e-8 * (least - values[:, 0].sum()) else 0
        if idle == 2:
            break
        for line, places in zip(values, order, strict=True):
            others = total[places] - line
            moves = np.argsort(-others, kind="stable")
            places[:] = places[moves]
            total[places] = others[moves] + line
    return float(least)


def _least(function: Callable[[Floats], Floats], points: int) -> float:
    """Return the least value on [0, 1], from a grid and ever finer ones round its best point."""
    shares, least = np.linspace(0, 1, max(points, 1024) + 1), np.inf
    for _ in range(8):
        values = function(shares)
        at = int(values.argmin())
        least = min(least, values[at])
        shares = np.linspace(shares[max(at - 1, 0)], shares[min(at + 1, len(shares) - 1)], 65)
    return float(least)


def _mean_of_tails(held: list[Any], starts: Floats, mass: float) -> float:
    """No order makes the least sum more than the mean sum."""
    if any(law._tail_index[int(weight > 0)] <= 1 for law, weight in held):
        return np.inf

    @functools.cache
    def excess(law: Distribution, upper: bool, start: float) -> float:
        return law._stop_loss(start) if upper else law._shortfall(start)

    lines = zip(held, starts, strict=True)
    return starts.sum() + sum(abs(w) * excess(law, w > 0, start / w) for (law, w), start in lines) / mass


def _one_at_its_start(starts: Floats, ends: Floats) -> float:
    """Each line is at the start of its tail somewhere, and there the others are at most at their ends."""
    return min(float(starts[i] + np.delete(ends, i).sum()) for i in range(len(starts)))
