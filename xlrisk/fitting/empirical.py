"""The joint distribution function of a sample."""

from __future__ import annotations

import numpy as np

from ..checks import Floats

_CHUNK = 1024


def count_below(sample: Floats, points: Floats) -> Floats:
    """Count, for each point, the rows of the sample that are at or below it in every column.

    The rows below a value in one column are a set of bits, so one operation on a word compares 64 rows.
    """
    counts = np.zeros(len(points))
    for start in range(0, len(sample), _CHUNK):
        chunk = sample[start : start + _CHUNK]
        below = np.full((len(points), -(-len(chunk) // 64)), ~np.uint64(0))
        for column, limits in zip(chunk.T, points.T, strict=True):
            order = np.argsort(column)
            lowest = np.zeros((len(chunk) + 1, below.shape[1]), dtype=np.uint64)
            lowest[np.arange(1, len(lowest)), order // 64] = np.uint64(1) << (order % 64).astype(np.uint64)
            below &= lowest.cumsum(axis=0)[np.searchsorted(column[order], limits, side="right")]
        counts += np.bitwise_count(below).sum(axis=1)
    return counts
