"""Puts like obligors in buckets, so that one bound on the conditional PD serves a whole bucket."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...checks import Floats
from ...numerics.logs import quiet
from ..latent import Latent

Indices: TypeAlias = NDArray[np.intp]

_OBLIGORS_PER_BUCKET, _MAX_BUCKETS = 100, 1024
_WORTH_A_BUCKET = 0.8
"""Pairs let through in vain in a scenario. Halving a bucket with fewer saves less than another bound costs."""
_CUT = 0.500123
"""Where a side is cut. An obligor often lies at the very middle, and there rounding would choose its bucket."""


@dataclass(frozen=True)
class Buckets:
    of_obligor: Indices
    corners: Floats
    """A row for each bucket: its highest weights, and then its lowest."""
    passed: float
    """About what share of all pairs of an obligor and a scenario the bounds let through."""

    @classmethod
    @quiet
    def of(cls, latent: Latent, pd: Floats) -> Buckets:
        """Halve the bucket whose bound lets through the most pairs in vain along its widest side, again and again."""
        weights = np.ascontiguousarray(latent.weights.T)
        pilot = latent.state(np.random.default_rng(0).standard_normal((64, latent.normals)))
        above, below, size = np.maximum(pilot, 0), np.minimum(pilot, 0), np.abs(pilot).mean(axis=1)

        def entry(members: Indices) -> tuple[float, int, Indices, Floats, Floats]:
            part, count = weights.take(members, axis=1), len(members)
            low, high = part.min(axis=1), part.max(axis=1)
            bound = latent.link.probability(high @ above + low @ below)
            centre = latent.link.probability(part.sum(axis=1) / count @ pilot)
            return count * (centre - bound).sum() / len(bound), int(members[0]), members, low, high

        heap = [entry(np.arange(len(pd)))]
        while len(heap) < min(4 + len(pd) // _OBLIGORS_PER_BUCKET, _MAX_BUCKETS) and -heap[0][0] > _WORTH_A_BUCKET:
            _, _, members, low, high = heap[0]
            side = np.argmax((high - low) * size)
            left = weights[side].take(members) <= low[side] + _CUT * (high[side] - low[side])
            if left.all():
                break
            heapq.heapreplace(heap, entry(members.compress(left)))
            heapq.heappush(heap, entry(members.compress(~left)))
        heap.sort(key=lambda item: item[1])
        of_obligor = np.empty(len(pd), dtype=np.intp)
        for number, item in enumerate(heap):
            of_obligor[item[2]] = number
        corners = np.array([np.concatenate([high, low]) for *_, low, high in heap])
        return cls(of_obligor, corners, pd.mean() - sum(item[0] for item in heap) / len(pd))
