"""Random orders of the strata of a hypercube, for many keys at once.

`Generator.permuted` takes 10 ns a place, for one key a call, and must shuffle all of a hypercube to give any of it.
"""

from __future__ import annotations

import itertools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .splitmix import Words

Places: TypeAlias = NDArray[np.uint16]

_PLACE_BITS = 9
MOST_SORTED = 2**_PLACE_BITS
SORTING_BITS = 32 - _PLACE_BITS
"""How many of a word's lowest bits `by_sorting` reads."""
MOST_ENCIPHERED = 2**15
CIPHER_WORDS = 3
"""The length of a cipher's key. Each word serves two rounds."""


def by_sorting(random: Words, edges: list[int]) -> Places:
    """Return, in each row and between each two edges, a random order of 0, 1, 2 and so on, up to `MOST_SORTED`.

    Two places tie, and keep their order, once in 2^23.
    """
    tagged = random.astype(np.uint32)
    tagged <<= _PLACE_BITS
    tagged |= (np.arange(edges[-1]) - np.repeat(edges[:-1], np.diff(edges))).astype(np.uint32)
    for start, stop in itertools.pairwise(edges):
        tagged[:, start:stop].sort()
    places = tagged.astype(np.uint16)
    places &= MOST_SORTED - 1
    return places


def by_cipher(secrets: Words, size: int, part: range) -> Places:
    """Return a part of a random order of `size` places for each row of `secrets`, at the cost of that part alone.

    This is a Feistel network of six rounds. The places fill a nearly square grid, row by row. One round turns each
    column by an amount of its own, and the next reorders each full row in a way of its own. Neither leaves the grid,
    whose last row may be short, so any size up to `MOST_ENCIPHERED` will do. Small grids would need more rounds.
    """
    bits = (size - 1).bit_length() // 2
    width, full_rows = 1 << bits, size >> bits
    quarters = secrets.astype("<u8", order="C").view("<u2").T[:, :, None]
    factors, terms = quarters[::2] | 1, quarters[1::2]
    places = np.arange(part.start, part.stop, dtype=np.uint16)
    row, column, amount, spare = np.empty((4, len(secrets), len(part)), np.uint16)
    row[:], column[:] = places >> bits, places & (width - 1)

    def scramble(line: Places, step: int) -> None:
        np.multiply(line, factors[step], out=amount)
        np.add(amount, terms[step], out=amount)
        np.bitwise_xor(amount, np.right_shift(amount, 8, out=spare), out=amount)
        np.multiply(amount, 0x9E37, out=amount)

    for step in range(0, 2 * CIPHER_WORDS, 2):
        scramble(column, step)
        amount >>= 8
        amount *= full_rows
        amount >>= 8
        row += amount
        heights = np.right_shift(np.subtract(size + width - 1, column, out=spare), bits, out=spare)
        wrap(row, heights, spare)
        scramble(row, step + 1)
        amount &= np.subtract(row, full_rows, out=spare)  # Its high bits are ones in a full row and zeros in the last.
        amount >>= 16 - bits
        column ^= amount
    row *= width
    row += column
    return row


def wrap(places: Places, sizes: Places, spare: Places | None = None) -> None:
    """Reduce places below twice their sizes to the remainder. A negative difference is a large unsigned number."""
    np.minimum(places, np.subtract(places, sizes, out=spare), out=places)
