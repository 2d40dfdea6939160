"""How the trials of a run are laid out and drawn.

A draw is a function of its key, its trial's number and the design, and of nothing else. So a run can be cut into blocks
anywhere, and any inputs can be drawn together.

One Latin hypercube says nothing about its own error. A run is therefore several independent hypercubes, its replicates,
and a standard error comes from how much they differ.

A key seeds a SplitMix64 generator. Its positive outputs belong to the trials, its negative ones to the replicates, and
output 0 to its sub-keys.
"""

from __future__ import annotations

import hashlib
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import checks
from ..checks import Floats
from ..errors import InputError
from ..randomness import Block, InvertedBlock
from . import shuffles
from .shuffles import Places
from .splitmix import Words, fractions, words

LATIN, PLAIN = SAMPLINGS = ("latin hypercube", "monte carlo")
REPLICATES = 32
"""The fewest hypercubes in a run. A standard error is then itself good to about an eighth."""


def stream_key(seed: int, name: str) -> np.uint64:
    """Return the key of a named stream of draws."""
    digest = hashlib.sha256(f"{seed}/{name}".encode(errors="surrogatepass")).digest()
    return np.uint64(int.from_bytes(digest[:8], "little"))


def sub_keys(keys: Words | np.uint64, numbers: ArrayLike) -> Words:
    """Return a key for each key and whole number, broadcast together, independent of the others and of its parent."""
    return words(words(np.asarray(keys, np.uint64), np.array(0)), np.asarray(numbers))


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
        return max(-(-self.n // shuffles.MOST_ENCIPHERED), min(REPLICATES, self.n))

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

        Plain draws lie on a grid of step 2^-52. Those of a hypercube have a step of 2^-42 in the smallest replicates,
        and of 2^-49 or less from 8,192 trials.
        """
        if trials.step != 1 or not 0 <= trials.start <= trials.stop <= self.n:
            raise InputError(f"trials is {trials}; give consecutive trials of the {self.n:,} in the run")
        column = np.asarray(keys, np.uint64)[:, None]
        if self.sampling == PLAIN or self.n <= REPLICATES or not trials:
            return fractions(_trial_words(column, trials))
        return self._stratified(column, trials)

    def block(self, key: np.uint64, trials: range) -> Block:
        """Return the raw draws of a sampler, such as a copula's, for some trials."""
        return _KeyedBlock(self, key, trials)

    def _start(self, replicate: int) -> int:
        return replicate * self.n // self.replicates

    def _replicate(self, trial: int) -> int:
        return ((trial + 1) * self.replicates - 1) // self.n

    def _stratified(self, keys: Words, trials: range) -> Floats:
        """Shuffle each replicate's strata, turn them by a random amount, and place each draw within its stratum.

        The turn makes every trial exactly uniform, whatever the shuffle.
        """
        n, count = self.n, self.replicates
        first, last = self._replicate(trials.start), self._replicate(trials.stop - 1)
        edges = [replicate * n // count for replicate in range(first, last + 2)]
        sizes = np.array([stop - start for start, stop in itertools.pairwise(edges)], np.uint64)
        counters = np.arange(-1 - _SECRETS * first, -1 - _SECRETS * (last + 1), -1).reshape(-1, _SECRETS)
        if n <= count * shuffles.MOST_SORTED:
            random = _trial_words(keys, range(edges[0], edges[-1]))
            wanted = slice(trials.start - edges[0], trials.stop - edges[0])
            strata = shuffles.by_sorting(random, [edge - edges[0] for edge in edges])[:, wanted]
            u = fractions(np.ascontiguousarray(random[:, wanted]), 64 - shuffles.SORTING_BITS)
            turns = words(keys, counters[:, 0])
        else:
            secrets = words(keys[:, :, None], counters)
            strata, turns = _enciphered(secrets[:, :, 1:], edges, trials), secrets[:, :, 0]
            u = fractions(_trial_words(keys, trials), 50 - (n // count).bit_length())
        lengths = [b - a for a, b in itertools.pairwise([trials.start, *edges[1:-1], trials.stop])]
        strata += (turns % sizes).astype(np.uint16).repeat(lengths, axis=1)
        size = sizes.astype(np.uint16).repeat(lengths)
        shuffles.wrap(strata, size)
        u += strata
        u /= size.astype(float)
        return u


_SECRETS = 1 + shuffles.CIPHER_WORDS


def _cut(whole: range, most: int) -> list[range]:
    count = -(-len(whole) // most)
    return [whole[i * len(whole) // count : (i + 1) * len(whole) // count] for i in range(count)]


def _trial_words(keys: Words, trials: range) -> Words:
    return words(keys, np.arange(trials.start + 1, trials.stop + 1, dtype=np.uint64))


def _enciphered(secrets: Words, edges: list[int], trials: range) -> Places:
    """Return the strata of some trials. Replicates of one size that are wanted alike are shuffled in one call."""
    alike = defaultdict(list)
    for replicate, (start, stop) in enumerate(itertools.pairwise(edges)):
        alike[stop - start, range(max(trials.start - start, 0), min(trials.stop, stop) - start)].append(replicate)
    strata = np.empty((len(secrets), len(trials)), np.uint16)
    for (size, part), replicates in alike.items():
        shuffled = shuffles.by_cipher(secrets[:, replicates].reshape(-1, shuffles.CIPHER_WORDS), size, part)
        for i, replicate in enumerate(replicates):
            start = edges[replicate] + part.start - trials.start
            strata[:, start : start + len(part)] = shuffled[i :: len(replicates)]
    return strata


class _KeyedBlock(InvertedBlock):
    """Each raw variable that a sampler asks for is drawn under a sub-key of its own.

    In a hypercube a copula so has its raw variables stratified, not its margins. Each row then has exactly the copula's
    law, which reordering a stratified sample by ranks would only approximate.
    """

    def __init__(self, design: Design, key: np.uint64, trials: range) -> None:
        self.rows, self._design, self._key, self._trials, self._used = len(trials), design, key, trials, 0

    def uniform(self, *columns: int) -> Floats:
        start, self._used = self._used, self._used + math.prod(columns)
        u = self._design.uniforms(sub_keys(self._key, np.arange(start, self._used)), self._trials)
        return np.ascontiguousarray(u.T).reshape(self.rows, *columns)
