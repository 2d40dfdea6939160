"""Margins joined by a copula (Sklar's theorem), or left independent."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    import pandas as pd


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


def sample(dists: Margins, n: int, seed: int | None = None, stream: Stream = None) -> Floats | pd.DataFrame:
    """Return `n` rows, with an independent column for each distribution or column of data in `dists`.

    The same `seed` gives the same draws, and `stream` names an independent sequence under it. Named margins give a
    DataFrame, whose `attrs` record the seed and versions; others give an array.

    >>> import xlrisk
    >>> draws = xlrisk.sample({"count": "poisson(3)", "cost": "gamma(2, 50)"}, 1000, seed=1)
    >>> draws.shape, list(draws.columns), draws.attrs["seed"]
    ((1000, 2), ['count', 'cost'], 1)
    """
    laws = read_margins(dists, "dists")
    source = Source.of(seed, stream, laws)
    rows = source.collect(lambda block: through_margins(independent_columns(block, len(laws)), laws), n, len(laws))
    return source.recorded_in(framed(rows, columns_of(dists)))


def joint_sample(
    copula: CopulaLike, margins: Margins, n: int, seed: int | None = None, stream: Stream = None
) -> Floats | pd.DataFrame:
    """Return `n` rows from `margins` joined by `copula`, with a column for each variable.

    Margins are distributions or columns of data, and one margin serves for every variable. The same `seed` gives the
    same draws, and `stream` names an independent sequence under it. Named margins give a DataFrame, whose `attrs`
    record the seed and versions; others give an array.

    >>> import xlrisk
    >>> losses = xlrisk.joint_sample("gumbel(tau=0.5)", ["gamma(3, 1)", "pareto(4, 3)"], 10_000, seed=1)
    >>> losses.shape, round(float(xlrisk.kendall(losses[:, 0], losses[:, 1])), 1)
    ((10000, 2), 0.5)
    """
    joint = Joint.of(copula, margins)
    source = joint.source(seed, stream)
    return source.recorded_in(framed(source.collect(joint.draw, n, joint.copula.dim), joint.labels))


def joint_pearson(copula: CopulaLike, margins: Margins) -> float | Floats:
    """Return the exact Pearson correlation of `margins` joined by `copula`: a number for two, else the matrix.

    >>> import xlrisk
    >>> round(xlrisk.joint_pearson("countermonotone", "lognormal(meanlog=0, sdlog=1)"), 4)
    -0.3679
    """
    joint = Joint.of(copula, margins)
    correlation = functools.cache(pair_correlation)
    result = np.eye(joint.copula.dim)
    for i, j in itertools.combinations(range(len(result)), 2):
        result[i, j] = result[j, i] = correlation(joint.copula._pair(i, j), joint.margins[i], joint.margins[j])
    return joint.copula._pairwise(result)
