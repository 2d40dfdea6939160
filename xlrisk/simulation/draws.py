"""How the trials of a run are laid out and drawn.

A draw is a function of its key, its trial's number and the design, and of nothing else. So a run can be cut into blocks
anywhere, and any inputs can be drawn together.

One Latin hypercube says nothing about its own error. A run is therefore several independent hypercubes, its replicates,
and a standard error comes from how much they differ.
"""

from __future__ import annotations

import functools
import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..checks import Floats
from ..errors import InputError
from ..randomness import Block
from .hypercubes import MOST_STRATA, Stretch
from .splitmix import Words, fractions, offsets, sub_keys, words
from .trial_blocks import PagedBlock, StratifiedBlock

__all__ = ["LATIN", "PLAIN", "REPLICATES", "SAMPLINGS", "Design", "stream_key", "sub_keys"]

LATIN, PLAIN = SAMPLINGS = ("latin hypercube", "monte carlo")
REPLICATES = 32
"""The fewest hypercubes in a run. A standard error is then itself good to about an eighth."""


def stream_key(seed: int, name: str) -> np.uint64:
    """Return the key of a named stream of draws."""
    digest = hashlib.sha256(f"{seed}/{name}".encode(errors="surrogatepass")).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


@dataclass(frozen=True)
class Design:
    """A `Design` puts n trials in replicates of nearly equal size."""

    n: int
    sampling: str

    def __post_init__(self) -> None:
        checks.whole("n", self.n, low=1)
        if self.sampling not in SAMPLINGS:
            raise InputError(f"sampling is {checks.show(self.sampling)}; give {LATIN} or {PLAIN}")

    @property
    def replicates(self) -> int:
        return max(-(-self.n // MOST_STRATA), min(REPLICATES, self.n))

    def starts(self) -> NDArray[np.int64] | None:
        """Return the first trial of each independent group, or None if every trial is independent."""
        return np.arange(self.replicates) * self.n // self.replicates if self.sampling == LATIN else None

    def blocks(self, most_rows: int) -> list[range]:
        """Return consecutive ranges of nearly equal size that cover the run, each of at most `most_rows` trials.

        A block of a hypercube is whole replicates, or lies within one.
        """
        most_rows = checks.whole("most_rows", most_rows, low=1)
        if self.sampling == PLAIN:
            return _cut(range(self.n), most_rows)
        groups = _cut(range(self.replicates), max(most_rows * self.replicates // self.n, 1))
        spans = [range(self._start(group.start), self._start(group.stop)) for group in groups]
        return [block for span in spans for block in _cut(span, most_rows)]

    def uniforms(self, keys: Words, trials: range) -> Floats:
        """Return a row of draws for each key, strictly between 0 and 1, with a column for each trial.

        Plain draws are the midpoints of 2^52 equal parts. Those of a hypercube have at least 2^41 parts, and at least
        2^48 from 4,096 trials.
        """
        self._require_within(trials)
        keys = np.asarray(keys, np.uint64)
        if self._is_stratified and trials:
            return _stretch(self.n, self.replicates, trials).uniforms(keys)
        return fractions(words(keys[:, None], offsets(np.arange(trials.start + 1, trials.stop + 1))))

    def block(self, key: np.uint64, trials: range) -> Block:
        """Return the raw draws of a copula for some trials. A block serves one call of a sampler."""
        self._require_within(trials)
        if self._is_stratified:
            return StratifiedBlock(key, trials, self.n, self.uniforms)
        return PagedBlock(key, trials, self.n)

    @property
    def _is_stratified(self) -> bool:
        """A hypercube of one trial is a plain draw."""
        return self.sampling == LATIN and self.n > REPLICATES

    def _start(self, replicate: int) -> int:
        return replicate * self.n // self.replicates

    def _require_within(self, trials: range) -> None:
        if trials.step != 1 or not 0 <= trials.start <= trials.stop <= self.n:
            raise InputError(f"trials is {trials}; give consecutive trials of the {self.n:,} in the run")


_stretch = functools.lru_cache(maxsize=4)(Stretch)
"""Every input of a block asks for the same trials."""


def _cut(whole: range, most: int) -> list[range]:
    count = -(-len(whole) // most)
    return [whole[i * len(whole) // count : (i + 1) * len(whole) // count] for i in range(count)]
