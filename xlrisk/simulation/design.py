"""How the trials of a run are laid out and drawn.

One Latin hypercube says nothing about its own error. A run is therefore several independent hypercubes, and a standard
error comes from how much they differ.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Floats
from ..randomness import LARGEST, Block, InvertedBlock, Source

LATIN, PLAIN = SAMPLINGS = ("latin hypercube", "monte carlo")
REPLICATES = 32
"""The fewest hypercubes in a run. A standard error is then itself good to about an eighth."""
_LARGEST_REPLICATE = 32_768


@dataclass(frozen=True)
class Design:
    """A `Design` puts n trials in replicates of nearly equal size, and these in blocks of at most `most_rows`."""

    n: int
    sampling: str
    most_rows: int

    @property
    def replicates(self) -> int:
        return max(-(-self.n // min(self.most_rows, _LARGEST_REPLICATE)), min(REPLICATES, self.n))

    @property
    def blocks(self) -> int:
        return -(-self.replicates // self._replicates_in_a_block)

    @property
    def _replicates_in_a_block(self) -> int:
        return self.most_rows // -(-self.n // self.replicates)

    def starts(self) -> NDArray[np.int64] | None:
        """Return the first trial of each independent group, or None if every trial is independent."""
        return np.arange(self.replicates) * self.n // self.replicates if self.sampling == LATIN else None

    def edges(self, block: int) -> list[int]:
        """Return the first trial of each replicate in a block, and the first after them."""
        first = block * self._replicates_in_a_block
        last = min(first + self._replicates_in_a_block, self.replicates)
        return [i * self.n // self.replicates for i in range(first, last + 1)]

    def draws(self, source: Source, block: int) -> Block:
        edges = self.edges(block)
        plain = source.block(block, edges[-1] - edges[0])
        return LatinBlock(plain, [edge - edges[0] for edge in edges]) if self.sampling == LATIN else plain


class LatinBlock(InvertedBlock):
    """In each replicate, every raw variable falls once in each of as many equally likely strata as there are rows.

    A copula that draws from this block has its raw variables stratified, not its margins. Each row then has exactly
    the copula's law, which reordering a stratified sample by ranks would only approximate.
    """

    def __init__(self, plain: Block, edges: list[int]) -> None:
        super().__init__(plain)
        self._edges = edges

    def uniform(self, *columns: int) -> Floats:
        generator = self.generator()
        u: Any = generator.random((self.rows, *columns))
        for start, stop in itertools.pairwise(self._edges):
            strata = np.tile(np.arange(stop - start, dtype=float), (*columns[::-1], 1))
            u[start:stop] += generator.permuted(strata, axis=-1, out=strata).T
            u[start:stop] /= stop - start
        return np.clip(u, 2.0**-70, LARGEST, out=u)
