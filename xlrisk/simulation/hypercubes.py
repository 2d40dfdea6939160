"""Any stretch of a run of Latin hypercubes, for many keys at once.

`Generator.permuted` takes 10 ns a draw, for one key a call, and must shuffle all of a hypercube to give any of it. Here
a small hypercube is shuffled by sorting random numbers, and a large one by a cipher, which gives any part alone.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..checks import Floats
from .splitmix import Words, fractions, offsets, words

Strata: TypeAlias = NDArray[np.uint16]

MOST_STRATA = 2**15
"""The size of the largest hypercube. Twice as many must fit in 16 bits."""
_TAG_BITS = 9
_MOST_SORTED = 2**_TAG_BITS
_CIPHER_WORDS = 3
"""The length of a cipher's key. Each word serves two rounds."""
_EIGHT, _GOLDEN = np.array(8, np.uint16), np.array(0x9E37, np.uint16)


class Stretch:
    """A `Stretch` is some consecutive trials of n, which lie in `count` hypercubes of nearly equal size.

    A key's positive outputs belong to the trials, and its negative ones to the hypercubes.
    """

    def __init__(self, n: int, count: int, trials: range) -> None:
        first, last = (((trial + 1) * count - 1) // n for trial in (trials[0], trials[-1]))
        edges = [number * n // count for number in range(first, last + 2)]
        self._trials, self._cubes = trials, [range(*ends) for ends in itertools.pairwise(edges)]
        self._is_sorted = n <= count * _MOST_SORTED
        # Sorting spends a word's low bits. Otherwise a draw keeps as many as leave it clear of its stratum's ends.
        self._fraction_bits = 32 + _TAG_BITS if self._is_sorted else 50 - ((n - 1) // count).bit_length()

        drawn = range(edges[0], edges[-1]) if self._is_sorted else trials
        self._wanted = slice(trials.start - drawn.start, trials.stop - drawn.start)
        self._trial_offsets = offsets(np.arange(drawn.start + 1, drawn.stop + 1))
        own = np.arange((1 + _CIPHER_WORDS) * first, (1 + _CIPHER_WORDS) * (last + 1)).reshape(len(self._cubes), -1)
        self._cube_offsets = offsets(-1 - own)

        sizes, self._lengths = np.diff(edges), np.diff([trials.start, *edges[1:-1], trials.stop])
        self._sizes = sizes.astype(np.uint64)
        self._size_by_trial = sizes.astype(np.uint16).repeat(self._lengths)
        self._divisors = self._size_by_trial.astype(float)
        if self._is_sorted:
            self._tags = (np.arange(drawn.start, drawn.stop) - np.repeat(edges[:-1], sizes)).astype(np.uint32)
            self._spans = [np.s_[:, cube.start - drawn.start : cube.stop - drawn.start] for cube in self._cubes]

    def uniforms(self, keys: Words) -> Floats:
        """Shuffle each hypercube's strata, turn them by a random amount, and place each draw within its stratum.

        The turn makes every trial uniform, whatever the shuffle.
        """
        random, secrets = words(keys[:, None], self._trial_offsets), words(keys[:, None, None], self._cube_offsets)
        strata = self._sorted(random) if self._is_sorted else self._enciphered(secrets[:, :, 1:])
        turns = (secrets[:, :, 0] % self._sizes).astype(np.uint16).repeat(self._lengths, axis=1)
        strata += turns
        _wrap(strata, self._size_by_trial, spare=turns)
        u = fractions(np.ascontiguousarray(random[:, self._wanted]), self._fraction_bits)
        u += strata
        u /= self._divisors
        return u

    def _sorted(self, random: Words) -> Strata:
        """Sort the strata by 23 random bits each. Two tie, and keep their order, once in eight million."""
        tagged = random.astype(np.uint32)
        tagged <<= _TAG_BITS
        tagged |= self._tags
        for span in self._spans:
            tagged[span].sort()
        strata = tagged[:, self._wanted].astype(np.uint16)
        strata &= _MOST_SORTED - 1
        return strata

    def _enciphered(self, secrets: Words) -> Strata:
        """Shuffle in one call the hypercubes of one size of which the same part is wanted."""
        trials, alike = self._trials, defaultdict(list)
        for number, cube in enumerate(self._cubes):
            part = range(max(trials.start - cube.start, 0), min(trials.stop, cube.stop) - cube.start)
            alike[len(cube), part].append(number)
        strata = np.empty((len(secrets), len(trials)), np.uint16)
        for (size, part), numbers in alike.items():
            shuffled = _feistel(secrets[:, numbers].reshape(-1, _CIPHER_WORDS), size, part)
            for i, number in enumerate(numbers):
                start = self._cubes[number].start + part.start - trials.start
                strata[:, start : start + len(part)] = shuffled[i :: len(numbers)]
        return strata


def _feistel(secrets: Words, size: int, part: range) -> Strata:
    """Return a part of a random order of `size` strata for each row of `secrets`, at the cost of that part alone.

    This is a Feistel network of six rounds. The strata fill a nearly square grid, row by row. One round turns each
    column by an amount of its own, and the next reorders each full row in a way of its own. Neither leaves the grid,
    whose last row may be short, so the size need not be a product. A small grid would need more rounds.
    """
    bits = size.bit_length() // 2
    column_bits, other_bits, width, full_rows, rounded_up = (
        np.array(number, np.uint16) for number in (bits, 16 - bits, 1 << bits, size >> bits, size + (1 << bits) - 1)
    )
    quarters = secrets.astype("<u8", order="C").view("<u2").T[:, :, None]
    factors, terms = quarters[::2] | 1, quarters[1::2]
    row, column, amount, spare = np.empty((4, len(secrets), len(part)), np.uint16)
    places = np.arange(part.start, part.stop, dtype=np.uint16)
    row[:], column[:] = places >> bits, places & ((1 << bits) - 1)

    def scramble(line: Strata, step: int) -> None:
        """Give each line an amount whose high bits are random."""
        np.multiply(line, factors[step], amount)
        np.add(amount, terms[step], amount)
        np.bitwise_xor(amount, np.right_shift(amount, _EIGHT, spare), amount)
        np.multiply(amount, _GOLDEN, amount)

    for step in range(0, len(factors), 2):
        scramble(column, step)
        amount >>= _EIGHT
        amount *= full_rows
        amount >>= _EIGHT
        row += amount
        heights = np.right_shift(np.subtract(rounded_up, column, spare), column_bits, spare)
        _wrap(row, heights, spare)
        scramble(row, step + 1)
        amount &= np.subtract(row, full_rows, spare)  # Its high bits are ones in a full row and zeros in the last.
        amount >>= other_bits
        column ^= amount
    row *= width
    row += column
    return row


def _wrap(places: Strata, sizes: Strata, spare: Strata) -> None:
    """Reduce places below twice their sizes to the remainder. A negative difference is a large unsigned number."""
    np.minimum(places, np.subtract(places, sizes, spare), out=places)
