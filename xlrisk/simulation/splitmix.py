"""SplitMix64 (Steele, Lea and Flood 2014), whose every output can be had without those before it.

numpy's generators give one stream a call, and take about 10 microseconds to seed. This gives thousands in one call.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..checks import Floats

Words: TypeAlias = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def words(keys: Words, counters: NDArray[np.integer]) -> Words:
    """Return the outputs with these numbers of the generators seeded with `keys`, broadcast together.

    A generator's first output is number 1. Numbers wrap around at 2^64, so negative ones are as good as any.
    """
    state = np.asarray(np.add(keys, np.multiply(counters, _STEP, dtype=np.uint64, casting="unsafe")))
    shifted = np.empty_like(state)
    state ^= np.right_shift(state, 30, out=shifted)
    state *= _FIRST
    state ^= np.right_shift(state, 27, out=shifted)
    state *= _SECOND
    state ^= np.right_shift(state, 31, out=shifted)
    return state


def fractions(random: Words, bits: int = 52) -> Floats:
    """Turn words, in place, into the midpoints of 2^bits equal parts of (0, 1). Their highest bits choose the part."""
    random >>= 64 - bits
    random |= (1023 + 52 - bits) << 52  # The exponent at which a float's last place is worth one part.
    result = random.view(np.float64)
    result -= 2.0 ** (52 - bits) - 2.0 ** (-bits - 1)
    return result
