"""Finds the defaults of a block of scenarios without computing most conditional PDs.

Obligor i defaults in scenario s when its uniform U is below its conditional PD. U is drawn lazily: a leading byte for
every pair, and the remaining bits, a function of the pair's position, only where that byte leaves the matter open.
Obligors alike share a bucket with an upper bound on their PDs, so all but a few pairs cost one byte and one comparison.

The defaults are exactly those of comparing every U with every PD. Since U does not depend on the parameters, a named
stream holds it still in a book of any size, which the sampler in `arrivals` cannot do.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...checks import Floats
from ...randomness import Block
from ..latent import Latent
from .buckets import Buckets, Indices

Bytes: TypeAlias = NDArray[np.uint8]
Screen: TypeAlias = Callable[[slice, Bytes], tuple[Indices, Floats | None]]
"""From some obligors and their leading bytes to the places that may be defaults, and their scores if it has them."""

ROWS = 2048
"""Scenarios in a block. It depends on nothing, so adding an obligor at the end leaves the others' draws alone."""
_CHUNK, _DENSE_CHUNK = 512, 16
"""Obligors handled at a time, so that the arrays stay in the cache."""
_BATCH = 120_000
"""Possible defaults settled at a time. Fewer, longer array calls let threads wait less for each other."""
_STEPS, _REACH = 64, 40
"""Bounds on scores are rounded up to a grid of this many steps a unit, this far from 0."""


class Uniforms:
    """These are the uniforms of one block, for each obligor and scenario."""

    def __init__(self, block: Block) -> None:
        bits = block.generator().bit_generator
        self._keys = bits.random_raw(3)
        self._state: Any = bits.state

    def generator(self) -> np.random.Generator:
        """Return the generator behind the leading bytes, at its start."""
        bits = np.random.SFC64(0)
        bits.state = self._state
        return np.random.Generator(bits)

    def leading(self, obligors: int, step: int) -> Iterator[Bytes]:
        """Yield the first byte of each uniform, a row an obligor, for `step` obligors at a time."""
        bits = self.generator().bit_generator
        for first in range(0, obligors, step):
            words = bits.random_raw(min(step, obligors - first) * ROWS // 8)
            yield words.astype("<u8", copy=False).view(np.uint8).reshape(-1, ROWS)

    def at(self, obligor: Indices, row: Indices, which: int = 0) -> Floats:
        """Return uniforms strictly between 0 and 1 by position: SplitMix64 (Steele, Lea and Flood 2014) at that
        counter.

        `which` is 0 for the rest of U, 1 for the LGD and 2 for a tilted default.
        """
        x = (obligor * ROWS + row).astype(np.uint64)
        x *= np.uint64(0x9E3779B97F4A7C15)
        x += self._keys[which]
        for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            x ^= x >> np.uint64(shift)
            x *= np.uint64(multiplier)
        x ^= x >> np.uint64(31)
        return ((x >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52


class Sampler:
    def __init__(self, latent: Latent, buckets: Buckets) -> None:
        self.latent = latent
        self._columns = np.ascontiguousarray(latent.weights.T)
        self._edges = latent.link.score(np.arange(257) / 256)
        grid = np.arange(1, 2 * _REACH * _STEPS + 2) / _STEPS - _REACH
        self._highest_byte = np.minimum(np.searchsorted(self._edges, grid + 1e-6) - 1, 255).astype(np.uint8)
        self._highest_byte[-1] = 255
        bounds_pay = len(latent.weights) >= 16 and buckets.passed * len(self._columns) <= 0.6
        self._buckets = (buckets.of_obligor, buckets.corners) if bounds_pay else None

    def defaults(self, state: Floats, uniforms: Uniforms, rows: Indices | None = None) -> Iterator[tuple[Indices, Any]]:
        """Yield obligors, and the columns of `state` in which they default, in batches.

        The columns are the block's first scenarios. With `rows` only those count, and are numbered from 0.
        """
        state = state if rows is None else state.take(rows, axis=1)
        width = state.shape[1]
        for found, byte, score in self._candidates(state, uniforms, rows):
            obligor = found // width
            column = found - obligor * width
            score = self._scores(state, obligor, column) if score is None else score
            hit = score >= self._edges[1:].take(byte)
            open_ = np.flatnonzero(hit ^ (score > self._edges.take(byte)))
            rest = uniforms.at(obligor.take(open_), column.take(open_) if rows is None else rows[column[open_]])
            hit[open_] = byte.take(open_) + rest < 256 * self.latent.link.probability(score.take(open_))
            kept = np.flatnonzero(hit)
            yield obligor.take(kept), column.take(kept)

    def _candidates(
        self, state: Floats, uniforms: Uniforms, rows: Indices | None
    ) -> Iterator[tuple[Indices, Indices, Floats | None]]:
        """Yield places that may be defaults, their leading bytes, and their scores if known."""
        size, width = len(self.latent.weights), state.shape[1]
        step, screen = self._by_scores(state) if self._buckets is None else self._by_bounds(state, *self._buckets)
        batch = []
        for first, leading in zip(range(0, size, step), uniforms.leading(size, step), strict=True):
            leading = leading[:, :width] if rows is None else leading.take(rows, axis=1)
            found, score = screen(slice(first, first + step), leading)
            batch.append((found + first * width, leading.take(found), score))
            if first + step >= size or sum(len(part[0]) for part in batch) >= _BATCH:
                places, leads, scores = zip(*batch, strict=True)
                batch = []
                known = None if score is None else np.concatenate(scores)
                yield np.concatenate(places), np.concatenate(leads, dtype=np.intp), known

    def _by_scores(self, state: Floats) -> tuple[int, Screen]:
        """Large arrays are made once a block, here and below: fresh memory costs more than the work done in it."""
        space = np.empty((2, _DENSE_CHUNK, state.shape[1]))

        def screen(part: slice, leading: Bytes) -> tuple[Indices, Floats | None]:
            scores, edges = space[:, : len(leading)]
            np.matmul(self.latent.weights[part], state, out=scores)
            found = _places(self._edges.take(leading, out=edges, mode="clip") < scores)
            return found, scores.take(found)

        return _DENSE_CHUNK, screen

    def _by_bounds(self, state: Floats, bucket: Indices, corners: Floats) -> tuple[int, Screen]:
        bounds = self._bounds(state, corners)
        limits, flags = (np.empty((min(_CHUNK, len(bucket)), state.shape[1]), kind) for kind in (np.uint8, np.bool_))

        def screen(part: slice, leading: Bytes) -> tuple[Indices, Floats | None]:
            highest = bounds.take(bucket[part], axis=0, out=limits[: len(leading)], mode="clip")
            return _places(np.less_equal(leading, highest, out=flags[: len(leading)])), None

        return _CHUNK, screen

    def _bounds(self, state: Floats, corners: Floats) -> Bytes:
        """Return for each bucket and scenario the highest leading byte that a default can have."""
        sides = _STEPS * np.vstack([np.maximum(state, 0), np.minimum(state, 0)])
        result = np.empty((len(corners), state.shape[1]), dtype=np.uint8)
        for first in range(0, len(corners), 16):
            top = corners[first : first + 16] @ sides
            top += _REACH * _STEPS
            self._highest_byte.take(
                top.clip(0, 2 * _REACH * _STEPS, out=top).astype(np.intp), out=result[first : first + 16], mode="clip"
            )
        return result

    def _scores(self, state: Floats, obligor: Indices, column: Indices) -> Floats:
        total = self._columns[0].take(obligor) * state[0].take(column)
        for weight, values in zip(self._columns[1:], state[1:], strict=True):
            total += weight.take(obligor) * values.take(column)
        return total


def _places(flags: NDArray[np.bool_]) -> Indices:
    """Do as `np.flatnonzero`, but test eight flags at once first, which saves a third of the time if few are set."""
    if flags.size % 8:
        return np.flatnonzero(flags)
    words = flags.ravel().view(np.uint64)
    live = np.flatnonzero(words != 0)
    within = np.flatnonzero(words.take(live).view(np.bool_))
    return live.take(within >> 3) << 3 | within & 7
