"""Latin hypercube and Sobol samples. Their rows are not independent, so the usual standard errors do not apply."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas.base import CopulaLike
from ..copulas.fundamental import independent_columns
from ..copulas.joint import Joint
from ..copulas.margins import Margins, read_margins, through_margins
from ..distributions import Distribution
from ..errors import RangeError
from ..labels import columns_of, framed
from ..numerics.logs import quiet
from ..parallel import in_order
from ..randomness import BLOCK_ROWS, LARGEST, Block, InvertedBlock, Source, Stream

if TYPE_CHECKING:
    import pandas as pd

_SOBOL_BITS = 52


def latin_sample(
    margins: Margins, n: int, seed: int | None = None, stream: Stream = None, copula: CopulaLike | None = None
) -> Floats | pd.DataFrame:
    """Return a Latin hypercube: `n` rows in which each column has one draw from each of its n equally likely slices.

    There is a column for each of `margins`. Columns are independent, or take their ranks from a sample of `copula`
    (Stein 1987). The rows are not independent, so the usual standard errors do not apply. `seed` and `stream` fix the
    draws, as in `xlrisk.sample`. Margins with names give a DataFrame, which records the seed and versions in its
    `attrs`.

    >>> import xlrisk
    >>> draws = xlrisk.latin_sample({"cost": "uniform(0, 5)", "delay": "gamma(2, 1)"}, 5, seed=1)
    >>> sorted(draws["cost"].astype(int))
    [0, 1, 2, 3, 4]
    """
    design = _Design.of(margins, copula)
    source = design.source("latin", seed, stream)
    u = source.collect(design.uniforms, n, len(design.margins))
    for column in u.T:
        order = np.argsort(column)
        # A draw's late digits are all but independent of its rank, and as its place within the slice they keep
        # perfectly dependent columns so.
        within = np.clip(column[order] * 2.0**24 % 1, 2.0**-26, 1 - 2.0**-26)
        column[order] = np.minimum((np.arange(len(u)) + within) / len(u), LARGEST)
    return source.recorded_in(design.finish(u))


def sobol_sample(
    margins: Margins, n: int, seed: int | None = None, stream: Stream = None, copula: CopulaLike | None = None
) -> Floats | pd.DataFrame:
    """Return the first `n` points of a scrambled Sobol sequence, with a column for each of `margins`.

    The points are most even where n is 2^k. They are not independent, so the usual standard errors do not apply. Under
    `copula` they take the place of the raw draws of its sampler (Cambou, Hofert and Lemieux 2017); without it the
    columns are independent. `seed` and `stream` fix the scrambling, as in `xlrisk.sample`. Margins with names give a
    DataFrame, which records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> draws = xlrisk.sobol_sample(["normal(10, 2)", "uniform(0, 8)"], 1024, seed=1)
    >>> draws.mean(axis=0).round(2).tolist()
    [10.0, 4.0]
    """
    design = _Design.of(margins, copula)
    u = np.empty((checks.draws(n, len(design.margins)), len(design.margins)))
    source = design.source("sobol", seed, stream)
    probe = _Points(np.full((1, scipy.stats.qmc.Sobol.MAXDIM), 0.5), source.block(0, 1))
    design.uniforms(probe)
    sequence = scipy.stats.qmc.Sobol(probe.used, bits=_SOBOL_BITS, rng=source.block(-1, 1).generator())
    step = min(BLOCK_ROWS, 1 << (len(u) - 1).bit_length())
    for number, start in enumerate(range(0, len(u), step)):
        points = sequence.random(step)[: len(u) - start] + 2.0 ** -(_SOBOL_BITS + 1)
        u[start : start + step] = design.uniforms(_Points(points, source.block(number, len(points))))
    return source.recorded_in(design.finish(u))


@dataclass(frozen=True)
class _Design:
    margins: tuple[Distribution, ...]
    labels: list[Any] | None
    uniforms: Callable[[Block], Floats]
    dependence: Any

    @classmethod
    def of(cls, margins: Any, copula: Any) -> _Design:
        if copula is None:
            laws = read_margins(margins)
            return cls(laws, columns_of(margins), lambda block: independent_columns(block, len(laws)), "independent")
        joint = Joint.of(copula, margins)
        return cls(joint.margins, joint.labels, joint.copula._uniforms, joint.copula)

    def source(self, name: str, seed: int | None, stream: Stream) -> Source:
        return Source.of(seed, stream, name, self.dependence, self.margins)

    def finish(self, u: Floats) -> Any:
        def piece(number: int) -> None:
            through_margins(u[number * BLOCK_ROWS : (number + 1) * BLOCK_ROWS], self.margins)

        for _ in in_order(piece, -(-len(u) // BLOCK_ROWS)):
            pass
        return framed(u, self.labels)


class _Points(InvertedBlock):
    """This block's raw draws are the next coordinates of given points, each by inversion."""

    def __init__(self, points: Floats, plain: Block) -> None:
        super().__init__(plain)
        self._points, self.used = points, 0

    def uniform(self, *columns: int) -> Floats:
        start, self.used = self.used, self.used + int(np.prod(columns))
        if self.used > self._points.shape[1]:
            raise RangeError(f"a row needs over {self._points.shape[1]:,} Sobol coordinates; use fewer variables")
        return self._points[:, start : self.used].reshape(self.rows, *columns).copy()

    @quiet
    def log_gamma(self, shape: float) -> Floats:
        u = self.uniform()
        # Near 0 the cdf is x^shape / Gamma(shape + 1), which stays exact where x itself underflows.
        small = (np.log(u) + scipy.special.gammaln(shape + 1)) / np.float64(shape)
        return np.where(small < -40, small, np.log(scipy.special.gammaincinv(shape, u)))
