"""Counts a quantity's trials in narrow bins, each with its lowest and highest value.

Those two are values that occurred, and their ranks are known exactly. So a percentile that is read from the bins has a
known error in rank, and none where a bin holds one value. A t-digest gives neither that bound nor a value that occurs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import Floats
from ..numerics.logs import quiet

_TRIALS_BETWEEN_KNOTS = 200
_REPEATS_OF_AN_ATOM = 3


class Scale:
    """A `Scale` gives each value its bin. A knot has a bin to itself, and the gap between two is cut evenly."""

    @quiet
    def __init__(self, knots: Floats, pilot: Floats, bins: int) -> None:
        """Share about `bins` bins among the gaps, so that each holds the same part of a rank's sampling error."""
        self._knots = knots
        # That error goes as the root of p (1 - p), so equal steps of arcsin(sqrt p) are equal parts of it.
        angles = np.arcsin(np.sqrt(self._edges(pilot) / max(len(pilot), 1)))
        widths = np.maximum(np.rint(np.diff(angles) * bins / (np.pi / 2)), 1).astype(np.int32)
        widths[1::2] = widths[0] = widths[-1] = 1
        self._firsts = np.r_[0, np.cumsum(widths)].astype(np.int32)
        self.size = int(self._firsts[-1])

    @classmethod
    def fitted(cls, pilot: Floats, bins: int) -> Scale:
        """Return a scale of about `bins` bins for a quantity whose first values, in ascending order, are `pilot`."""
        if not len(pilot):
            return cls(pilot, pilot, bins)
        count = min(max(len(pilot) // _TRIALS_BETWEEN_KNOTS, 16), bins // 4)
        spread = pilot[np.rint(np.sin(np.linspace(0, np.pi / 2, count)) ** 2 * (len(pilot) - 1)).astype(int)]
        some = pilot[:: -(-len(pilot) // (2 * bins))]
        later = some[_REPEATS_OF_AN_ATOM - 1 :]
        knots = np.union1d(spread, later[later == some[: len(later)]])
        # Even cuts fail where the density jumps, as between two clusters. There the pilot's own values become knots.
        places = cls(knots, pilot, bins).places(some)
        crowded = np.bincount(places)[places] > 4 + 4 * len(some) / bins
        return cls(np.union1d(knots, some[crowded][::2]), pilot, bins)

    @quiet
    def places(self, ordered: Floats) -> NDArray[np.intp]:
        """Return the bin of each of some ascending values. A greater value never has an earlier bin."""
        counts, widths = np.diff(self._edges(ordered)), np.diff(self._firsts)
        starts, slopes = np.zeros((2, len(counts)))
        starts[2:-1:2], slopes[2:-1:2] = self._knots[:-1], widths[2:-1:2] / np.diff(self._knots)
        steps = ordered - starts.repeat(counts)
        steps *= slopes.repeat(counts)
        places = np.fmin(steps, (widths - 1.0).repeat(counts), out=steps).astype(np.intp)
        places += self._firsts[:-1].repeat(counts)
        return places

    def _edges(self, ordered: Floats) -> NDArray[np.intp]:
        """Return where each gap and each knot begins among ascending values, and last their number."""
        sides = np.column_stack([ordered.searchsorted(self._knots), ordered.searchsorted(self._knots, "right")])
        return np.concatenate([[0], sides.ravel(), [len(ordered)]])


class Bins(NamedTuple):
    """The order in which values are added, or bins merged, has no effect."""

    counts: NDArray[np.int32]
    lows: Floats
    highs: Floats

    @classmethod
    def empty(cls, size: int) -> Bins:
        return cls(np.zeros(size, np.int32), np.full(size, np.inf), np.full(size, -np.inf))

    def add(self, places: NDArray[np.intp], values: Floats) -> None:
        np.add.at(self.counts, places, np.int32(1))
        np.minimum.at(self.lows, places, values)
        np.maximum.at(self.highs, places, values)

    def merge(self, other: Bins) -> None:
        np.add(self.counts, other.counts, out=self.counts)
        np.minimum(self.lows, other.lows, out=self.lows)
        np.maximum(self.highs, other.highs, out=self.highs)

    def filled(self) -> Bins:
        """Return the bins that hold a value."""
        used = self.counts > 0
        return Bins(self.counts[used], self.lows[used], self.highs[used])

    def negated(self) -> Bins:
        return Bins(self.counts[::-1], 0.0 - self.highs[::-1], 0.0 - self.lows[::-1])
