"""The raw draws of a copula's sampler, such that a trial's row is the same in any block that holds it.

The sampler must treat each row alone, and ask for the same raw variables however many rows there are.
"""

from __future__ import annotations

import hashlib
import itertools
import math
from collections.abc import Callable

import numpy as np

from ..checks import Floats
from ..randomness import SMALLEST, Block, InvertedBlock
from .splitmix import Words, sub_keys

_TILE_ROWS = 128
_PAGE_DRAWS = 4096


class _TrialBlock(Block):
    def __init__(self, key: np.uint64, trials: range, n: int) -> None:
        self.rows, self._key, self._trials, self._n = len(trials), np.uint64(key), trials, n

    def generator(self) -> np.random.Generator:
        raise NotImplementedError("a generator's draws would depend on the block; ask for a fixed number in each row")

    def correlated_normal(self, factor: Floats) -> Floats:
        """Multiply in tiles of one shape, where each trial has a fixed row, since BLAS rounds by shape and place."""
        tile, width = min(_TILE_ROWS, self._n), factor.shape[1]
        before = self._trials.start % tile
        rows = slice(before, before + self.rows)
        padded = np.zeros((-(-rows.stop // tile) * tile, width))
        padded[rows] = self.normal(width)
        return (padded.reshape(-1, tile, width) @ factor.T).reshape(-1, len(factor))[rows]


class StratifiedBlock(_TrialBlock, InvertedBlock):
    """Each raw variable is one input of a hypercube, under a sub-key with a negative number, which callers leave free.

    A copula so has its raw variables stratified, not its margins. Each row then has exactly the copula's law, which
    reordering a stratified sample by ranks would only approximate.
    """

    def __init__(self, key: np.uint64, trials: range, n: int, uniforms: Callable[[Words, range], Floats]) -> None:
        super().__init__(key, trials, n)
        self._uniforms, self._used = uniforms, 0

    def uniform(self, *columns: int) -> Floats:
        start, self._used = self._used, self._used + math.prod(columns)
        u = self._uniforms(sub_keys(self._key, -1 - np.arange(start, self._used)), self._trials)
        return np.ascontiguousarray(u.T).reshape(self.rows, *columns)


class PagedBlock(_TrialBlock):
    """Independent draws come from numpy, whose normals take half the time of inversion.

    Each array is cut into pages of a fixed number of trials. A page is filled row by row, from a seed of its own.
    """

    def __init__(self, key: np.uint64, trials: range, n: int) -> None:
        super().__init__(key, trials, n)
        self._arrays, self._generator = itertools.count(), np.random.Generator(np.random.SFC64(0))

    def uniform(self, *columns: int) -> Floats:
        u = self._paged(self._generator.random, columns)
        return np.maximum(u, 2.0**-54, out=u)

    def normal(self, *columns: int) -> Floats:
        return self._paged(self._generator.standard_normal, columns)

    def exponential(self, *columns: int) -> Floats:
        e = self._paged(self._generator.standard_exponential, columns)
        return np.maximum(e, SMALLEST, out=e)

    def _paged(self, fill: Callable[..., Floats], columns: tuple[int, ...]) -> Floats:
        page_rows = -(-_PAGE_DRAWS // max(math.prod(columns), 1))
        first, before = divmod(self._trials.start, page_rows)
        result = np.empty((before + self.rows, *columns))
        array = next(self._arrays)
        for page, start in enumerate(range(0, len(result), page_rows), first):
            seed = np.frombuffer(hashlib.sha256(f"{self._key}/{array}/{page}".encode()).digest(), "<u8")
            state = {"bit_generator": "SFC64", "state": {"state": seed}, "has_uint32": 0, "uinteger": 0}
            self._generator.bit_generator.state = state
            fill(out=result[start : start + page_rows])
        return result[before:]
