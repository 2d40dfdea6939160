"""Keeps the largest trials of a quantity, each with the replicate that it came from."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Floats


class Tail:
    """A `Tail` holds every value above `cut`, and counts those that equal it, by replicate.

    The cut rises as far as it must to leave at most `size` values. What is held after `settle` does not depend on the
    order in which values were added or tails merged.
    """

    def __init__(self, cut: float, size: int, replicates: int) -> None:
        self.cut, self._size, self._used = cut, size, 0
        self.ties = np.zeros(replicates, np.int32)
        self._values, self._replicates = np.empty(0), np.empty(0, np.min_scalar_type(replicates))

    @property
    def values(self) -> Floats:
        return self._values[: self._used]

    @property
    def replicates(self) -> NDArray[Any]:
        return self._replicates[: self._used]

    @property
    def count(self) -> int:
        """This is the number of trials whose values are known, with those at the cut."""
        return self._used + int(self.ties.sum())

    def add(self, values: Floats, replicates: NDArray[Any]) -> None:
        """Add trials, of which those below the cut, and NaN, are passed over."""
        near = np.flatnonzero(values >= self.cut)
        values, replicates = self._above_cut(values[near], replicates[near])
        end = self._used + len(values)
        if end <= len(self._values):
            self._values[self._used : end], self._replicates[self._used : end], self._used = values, replicates, end
            return
        values, replicates = self._trimmed(np.r_[self.values, values], np.r_[self.replicates, replicates])
        room = min(4 * len(values), self._size + self._size // 8)
        if room > len(self._values):
            self._values, self._replicates = np.empty(room), np.empty(room, self._replicates.dtype)
        self._hold(values, replicates)

    def merge(self, other: Tail) -> None:
        if other.cut > self.cut:
            self._raise_cut(other.cut)
            self._hold(*self._above_cut(self.values, self.replicates))
        if other.cut == self.cut:
            self.ties += other.ties
        self.add(other.values, other.replicates)

    def settle(self) -> None:
        """Put the values in ascending order, and free the spare room."""
        values, replicates = self._trimmed(self.values, self.replicates)
        order = np.argsort(values)
        self._values, self._replicates, self._used = values[order], replicates[order], len(order)

    def _hold(self, values: Floats, replicates: NDArray[Any]) -> None:
        self._used = len(values)
        self._values[: self._used], self._replicates[: self._used] = values, replicates

    def _trimmed(self, values: Floats, replicates: NDArray[Any]) -> tuple[Floats, NDArray[Any]]:
        if (place := len(values) - self._size - 1) < 0:
            return values, replicates
        self._raise_cut(float(np.partition(values, place)[place]))
        return self._above_cut(values, replicates)

    def _raise_cut(self, cut: float) -> None:
        self.cut, self.ties = cut, np.zeros_like(self.ties)

    def _above_cut(self, values: Floats, replicates: NDArray[Any]) -> tuple[Floats, NDArray[Any]]:
        """Return the trials above the cut, and count those at it."""
        np.add.at(self.ties, replicates[values == self.cut], np.int32(1))
        above = values > self.cut
        return values[above], replicates[above]
