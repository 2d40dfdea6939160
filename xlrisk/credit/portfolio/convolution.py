"""The law of a sum of independent losses on a grid, for many sets of default probabilities at once."""

from __future__ import annotations

import math

import numpy as np
import scipy

from ...checks import Floats

_DIRECT = 100
"""Up to this many obligors, adding them one by one is as quick as the FFT, and keeps the digits of the far tail."""


def grid_length(sizes: Floats) -> int:
    return int(np.ceil(sizes).sum()) + 1


def cost(sizes: Floats) -> float:
    """Return roughly the nanoseconds that one set of probabilities takes."""
    return grid_length(sizes) * min(2.0 * len(sizes), 30 * math.log2(len(sizes) + 1)) + 60.0 * len(sizes)


def convolved(sizes: Floats, p: Floats) -> Floats:
    """For each row of p, return P(0), P(1), ... of the total, where obligor i loses sizes[i] units with probability
    p[i].

    `sizes` is ascending. A loss between two whole numbers is one or the other, with the chances that keep its mean.
    """
    return one_by_one(sizes, p) if len(sizes) <= _DIRECT else in_pairs(sizes, p)


def one_by_one(sizes: Floats, p: Floats) -> Floats:
    """Use the recursion of Andersen, Sidenius and Basu (2003)."""
    result = np.zeros((len(p), grid_length(sizes)))
    result[:, 0], used = 1, 1
    for size, chance in zip(sizes, p.T, strict=True):
        whole, rest = int(size), size % 1
        moved = result[:, :used] * chance[:, None]
        result[:, :used] -= moved
        result[:, whole : whole + used] += moved * (1 - rest) if rest else moved
        if rest:
            result[:, whole + 1 : whole + 1 + used] += moved * rest
        used += math.ceil(size)
    return result


def in_pairs(sizes: Floats, p: Floats) -> Floats:
    """Laws of like length are convolved in pairs by FFT, level by level, to an absolute error near 1e-17."""
    length = grid_length(sizes)
    whole, rest = sizes.astype(np.intp), sizes % 1
    levels = np.frexp(np.ceil(sizes))[1]
    laws = np.zeros((len(p), 0, 1))
    for level in range(levels[0], 64):
        width = min(2**level, length)
        new = np.flatnonzero(levels == level)
        leaves, place = np.zeros((len(p), len(new), width + 1)), np.arange(len(new))
        leaves[:, place, 0] = 1 - p[:, new]
        leaves[:, place, whole[new]] += p[:, new] * (1 - rest[new])
        leaves[:, place, whole[new] + 1] += p[:, new] * rest[new]
        laws = np.concatenate([_padded(laws, width), leaves[:, :, :width]], axis=1) if len(new) else laws
        count = laws.shape[1]
        if count == 1 and level >= levels[-1]:
            break
        if count > 1:
            size = scipy.fft.next_fast_len(min(2 * width, length), real=True)
            spectra = scipy.fft.rfft(laws, size)
            spectra[:, 0 : count - 1 : 2] *= spectra[:, 1::2]
            laws = scipy.fft.irfft(spectra[:, ::2], size)[:, :, : min(2 * width, length)]
    return _padded(laws, length)[:, 0]


def _padded(laws: Floats, width: int) -> Floats:
    return np.pad(laws, ((0, 0), (0, 0), (0, width - laws.shape[2])))
