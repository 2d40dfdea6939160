"""SplitMix64 (Steele, Lea and Flood 2014), whose every output can be had without those before it.

numpy's generators give one stream a call, and take about 10 microseconds to seed. This gives thousands in one call.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import Floats

Words: TypeAlias = NDArray[np.uint64]

# numpy takes an array with no axes twice as quickly as a number, which tells in small calls.
_STEP, _FIRST, _SECOND, _BY_30, _BY_27, _BY_31 = (
    np.array(constant, np.uint64)
    for constant in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 30, 27, 31)
)
_PIECE = 65_536
"""The most words mixed at a time, so that they stay in the processor's cache."""


def offsets(numbers: ArrayLike) -> Words:
    """Return how far the outputs with these numbers lie from a generator's seed, for `words`.

    The first output is number 1. Numbers wrap around at 2^64, so negative ones are as good as any.
    """
    return np.multiply(numbers, _STEP, dtype=np.uint64, casting="unsafe")


def words(keys: Words, at: Words) -> Words:
    """Return the outputs at some `offsets` of the generators seeded with `keys`, broadcast together."""
    result = np.asarray(np.add(keys, at, order="C"))
    states = result.reshape(-1)
    spare = np.empty(min(len(states), _PIECE), np.uint64)
    for start in range(0, len(states), _PIECE):
        state = states[start : start + _PIECE]
        shifted = spare[: len(state)]
        state ^= np.right_shift(state, _BY_30, shifted)
        state *= _FIRST
        state ^= np.right_shift(state, _BY_27, shifted)
        state *= _SECOND
        state ^= np.right_shift(state, _BY_31, shifted)
    return result


def sub_keys(keys: Words | np.uint64, numbers: ArrayLike) -> Words:
    """Return a key for each key and whole number, broadcast together, independent of the others and of its parent.

    They are the outputs of a generator seeded with the parent's output 0, which must serve nothing else.
    """
    return words(words(np.asarray(keys, np.uint64), np.zeros((), np.uint64)), offsets(numbers))


def fractions(random: Words, bits: int = 52) -> Floats:
    """Turn words, in place, into the midpoints of 2^bits equal parts of (0, 1). Their highest bits choose the part."""
    random >>= 64 - bits
    random |= (1023 + 52 - bits) << 52  # The exponent at which a float's last place is worth one part.
    result = random.view(np.float64)
    result -= 2.0 ** (52 - bits) - 2.0 ** (-bits - 1)
    return result
