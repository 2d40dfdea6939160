"""Margins joined by a copula (Sklar's theorem), or left independent."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Floats
from ..distributions import Distribution
from ..errors import InputError
from ..labels import columns_of, framed
from ..randomness import Block, Source, Stream
from .base import Copula, CopulaLike
from .fundamental import independent_columns
from .margins import Margins, read_margins, through_margins
from .pearson import pair_correlation
from .reading import copula as read_copula


@dataclass(frozen=True)
class Joint:
    """A copula with a margin for each of its dimensions."""

    copula: Copula
    margins: tuple[Distribution, ...]
    labels: list[Any] | None

    @classmethod
    def of(cls, copula: CopulaLike, margins: Margins) -> Joint:
        """One margin serves for every dimension."""
        model, laws = read_copula(copula), read_margins(margins)
        if len(laws) == 1:
            return cls(model, laws * model.dim, None)
        if len(laws) != model.dim:
            raise InputError(
                f"margins has {len(laws)} entries and the copula has {model.dim} dimensions; "
                f"give a margin for each, or set dim={len(laws)} in the copula"
            )
        return cls(model, laws, columns_of(margins))

    def source(self, seed: int | None, stream: Stream) -> Source:
        """Every function of this model draws the same scenarios, so a summary can be checked against a sample."""
        return Source.of(seed, stream, self.copula, self.margins)

    def draw(self, block: Block) -> Floats:
        return through_margins(self.copula._uniforms(block), self.margins)


def sample(dists: Any, n: int, seed: int | None = None, stream: Stream = None) -> Any:
    """n rows, with an independent column for each distribution."""
    laws = read_margins(dists, "dists")
    source = Source.of(seed, stream, laws)
    rows = source.collect(lambda block: through_margins(independent_columns(block, len(laws)), laws), n, len(laws))
    return framed(rows, columns_of(dists))


def joint_sample(copula: CopulaLike, margins: Margins, n: int, seed: int | None = None, stream: Stream = None) -> Any:
    """n rows from margins joined by a copula. Margins are distributions, or columns of data."""
    joint = Joint.of(copula, margins)
    return framed(joint.source(seed, stream).collect(joint.draw, n, joint.copula.dim), joint.labels)


def joint_pearson(copula: CopulaLike, margins: Margins) -> Any:
    """The exact Pearson correlation of margins joined by a copula: a number for two, else the matrix."""
    joint = Joint.of(copula, margins)
    correlation = functools.cache(pair_correlation)
    result = np.eye(joint.copula.dim)
    for i, j in itertools.combinations(range(len(result)), 2):
        result[i, j] = result[j, i] = correlation(joint.copula._pair(i, j), joint.margins[i], joint.margins[j])
    return joint.copula._pairwise(result)
