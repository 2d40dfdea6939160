"""What is kept of a quantity while its trials go by: sums of powers, bins, and both tails.

Sums round by the order in which they are added, so a caller folds `Sums` in the order of the trials. A `Tally` comes
out the same in any order.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Floats
from ..numerics.logs import quiet
from .bins import Bins, Scale
from .tails import Tail

_FIRST_VALUES, _BINS, _TAIL_VALUES = 12_000_000, 10_000_000, 40_000_000
"""These are the most for all the quantities of a run together: about 100, 200 and 450 MB."""
_USUAL_TAIL = 0.1
_BINS_PER_ROOT = 12
"""With this many bins times the root of the trials, half a bin is an eighth of a rank's sampling error."""
_POWERS = 4


class Sizes(NamedTuple):
    """`Sizes` say how much is kept of each quantity: its first trials, its bins, and the trials in each tail."""

    first: int
    bins: int
    tail: int

    @classmethod
    def of(cls, n: int, quantities: int, levels: Iterable[float] = ()) -> Sizes:
        """Return sizes for n trials, whose tails reach the `levels` as far as memory allows."""

        def needed(share: float) -> int:
            # The standard error of a VaR reads the ranks on both sides of it.
            return math.ceil(n * share + 15 * math.sqrt(n * share) + 120)

        room = _TAIL_VALUES // (2 * quantities)
        asked = (needed(min(level, 1 - level)) for level in levels)
        return cls(
            first=min(n, max(_FIRST_VALUES // quantities, 100), max(100_000, n // 500)),
            bins=max(min(int(_BINS_PER_ROOT * math.sqrt(n)), _BINS // quantities), 64),
            tail=max([min(needed(_USUAL_TAIL), room), *(size for size in asked if size <= room)]),
        )


class Stretch(NamedTuple):
    """A `Stretch` of consecutive trials may begin and end inside a replicate."""

    replicates: NDArray[Any]
    """The replicate of each trial."""
    starts: NDArray[np.intp]
    """Where each replicate begins in the stretch."""

    @classmethod
    def of(cls, trials: slice, starts: Any) -> Stretch:
        """`starts` gives the first trial of each replicate of the run. Without it, all trials count as one."""
        starts = np.zeros(1, int) if starts is None else starts
        replicates = np.searchsorted(starts, np.arange(trials.start, trials.stop), "right") - 1
        return cls(replicates.astype(np.min_scalar_type(len(starts))), np.flatnonzero(np.diff(replicates, prepend=-1)))


@dataclass
class Sums:
    """These are sums of distances from `origin`, a value that occurs, so that a large offset costs no digits."""

    origin: float
    powers: Floats
    """The sums of the powers 0 to 4."""
    first: int
    """The replicate with which `counts` and `totals` begin."""
    counts: NDArray[Any]
    totals: Floats

    @classmethod
    def empty(cls, replicates: int) -> Sums:
        return cls(0.0, np.zeros(_POWERS + 1), 0, np.zeros(replicates, np.int32), np.zeros(replicates))

    @classmethod
    @quiet
    def of(cls, values: Floats, ordered: Floats, stretch: Stretch) -> Sums:
        """Return the sums of some trials. `ordered` has those of their `values` that are not NaN, ascending."""
        origin = float(ordered[len(ordered) // 2]) if len(ordered) else 0.0
        gaps, counts = values - origin, np.diff(stretch.starts, append=len(values))
        if len(ordered) < len(values):
            gaps[missing := np.isnan(values)] = 0
            counts -= np.add.reduceat(missing, stretch.starts, dtype=int)
        totals, squares = np.add.reduceat(gaps, stretch.starts), gaps * gaps
        powers = [len(ordered), totals.sum(), squares.sum(), (squares * gaps).sum(), (squares * squares).sum()]
        return cls(origin, np.array(powers), int(stretch.replicates[0]), counts, totals)

    @quiet
    def merge(self, later: Sums) -> None:
        if not later.powers[0]:
            return
        if not self.powers[0]:
            self.origin = later.origin
        shift, place = later.origin - self.origin, slice(later.first, later.first + len(later.counts))
        self.powers += later.shifted(shift)
        self.counts[place] += later.counts
        self.totals[place] += later.totals + shift * later.counts

    @quiet
    def shifted(self, shift: float) -> Floats:
        """Return the sums of powers with `shift` added to each distance."""
        sums = self.powers.tolist()
        for done in range(_POWERS):
            for k in range(_POWERS, done, -1):
                sums[k] += shift * sums[k - 1]
        return np.array(sums)

    def negated(self) -> Sums:
        signs = (-1.0) ** np.arange(_POWERS + 1)
        return Sums(0.0 - self.origin, self.powers * signs, self.first, self.counts, 0.0 - self.totals)


class Layout:
    """A `Layout` fixes the bins of a quantity, and where its tails may begin, from its first trials of n."""

    def __init__(self, first: Floats, n: int, sizes: Sizes, replicates: int) -> None:
        pilot = ascending(first)
        self.scale, self.tail, self.replicates = Scale.fitted(pilot, sizes.bins), sizes.tail, replicates
        expected = sizes.tail * len(first) / n
        depth = int(expected + 6 * math.sqrt(expected) + 10)
        self.cuts = (0.0 - pilot[depth], pilot[-1 - depth]) if depth < len(pilot) else (-math.inf, -math.inf)


class Tally:
    """A `Tally` has the bins of a quantity and its two tails. The lower tail holds its values negated."""

    def __init__(self, layout: Layout) -> None:
        self.bins = Bins.empty(layout.scale.size)
        self.lower, self.upper = (Tail(float(cut), layout.tail, layout.replicates) for cut in layout.cuts)

    def add(self, layout: Layout, values: Floats, stretch: Stretch) -> Sums:
        """Count some trials, in which NaN is an error, and return their sums."""
        ordered = ascending(values)
        self.bins.add(layout.scale.places(ordered), ordered)
        self.lower.add(0.0 - values, stretch.replicates)
        self.upper.add(0.0 + values, stretch.replicates)
        return Sums.of(values, ordered, stretch)

    def merge(self, other: Tally) -> None:
        self.bins.merge(other.bins)
        self.lower.merge(other.lower)
        self.upper.merge(other.upper)

    def settle(self) -> None:
        self.lower.settle()
        self.upper.settle()


def ascending(values: Floats) -> Floats:
    """Return the values that are not NaN, in order, and with no negative zero."""
    ordered = values + 0.0
    ordered.sort()
    return ordered[: ordered.searchsorted(np.nan)]
