"""Dependence through something shared: a market factor, or shocks that hit several lines."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.fundamental import independent_columns
from ..copulas.margins import through_margins
from ..distributions import Poisson
from ..errors import InputError, RangeError
from ..labels import columns_of, framed, order_of
from ..randomness import Block, Source, Stream
from ..types import Matrix, Vector
from .covariance import unit_diagonal

if TYPE_CHECKING:
    import pandas as pd


def factor_sample(
    rho: float | Vector, n: int, seed: int | None = None, stream: Stream = None, dim: int | None = None
) -> Floats:
    """Return `n` rows of the one-factor Gauss model, X_i = sqrt(1 - rho_i) Y_i + sqrt(rho_i) M.

    Y and M are independent and standard normal. `rho`, from 0 to 1, is one number for `dim` variables (two by default),
    or one for each; a pair has correlation sqrt(rho_i rho_j). `seed` and `stream` fix the draws, as in `xlrisk.sample`.

    >>> import xlrisk
    >>> draws = xlrisk.factor_sample([0.2, 0.8], 20_000, seed=1)
    >>> round(xlrisk.pearson(draws[:, 0], draws[:, 1]), 1)
    0.4
    """
    shares = checks.vector("rho", rho, 0, 1)
    width = checks.whole("dim", (2 if len(shares) == 1 else len(shares)) if dim is None else dim, 1, checks.MAX_DIM)
    if len(shares) not in (1, width):
        raise InputError(f"rho has {len(shares)} values and dim is {width}; leave dim out")
    shares = np.broadcast_to(shares, width)

    def draw(block: Block) -> Floats:
        return np.sqrt(shares) * block.normal(1) + np.sqrt(1 - shares) * block.normal(width)

    return Source.of(seed, stream, "factor", shares).collect(draw, n, width)


def shock_sample(
    rates: Vector, hits: Matrix, n: int, seed: int | None = None, stream: Stream = None
) -> Floats | pd.DataFrame:
    """Return `n` periods of event counts under Poisson common shocks, a row a period and a column for each line.

    `rates` says how many times a period each shock arrives on average. `hits` has a row for each shock and a column for
    each line: 1 where the shock hits the line, else 0. `seed` and `stream` fix the draws, as in `xlrisk.sample`. If
    `hits` is a DataFrame, so is the result, which then records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> counts = xlrisk.shock_sample([1, 2, 0.5], [[1, 0], [0, 1], [1, 1]], 20_000, seed=1)
    >>> counts.mean(axis=0).round(1).tolist()
    [1.5, 2.5]
    """
    means, incidence = _shocks(rates, hits)
    laws = [Poisson(mean) for mean in means]

    def draw(block: Block) -> Floats:
        return through_margins(independent_columns(block, len(laws)), laws) @ incidence

    source = Source.of(seed, stream, "shocks", means, incidence)
    return source.recorded_in(framed(source.collect(draw, n, incidence.shape[1]), columns_of(hits)))


def shock_correlation(rates: Vector, hits: Matrix) -> float | Floats | pd.DataFrame:
    """Return the exact Pearson correlation of the counts of `shock_sample`: a number for two lines, else a matrix.

    `rates` has each shock's mean number of arrivals, and `hits` a row for each shock with 1 under each line that it
    hits, else 0. The correlation is the shared rate over the root of the product of the two lines' total rates.

    >>> import xlrisk
    >>> xlrisk.shock_correlation([3, 3, 1], [[1, 0], [0, 1], [1, 1]])
    0.25
    """
    means, incidence = _shocks(rates, hits)
    covariance = incidence.T @ (means[:, None] * incidence)
    for line in np.flatnonzero(covariance.diagonal() == 0):
        raise RangeError(f"no shock hits column {line + 1} of hits, so it has no correlation; leave it out")
    matrix = unit_diagonal(covariance)
    return float(matrix[0, 1]) if len(matrix) == 2 else framed(matrix, columns_of(hits), columns_of(hits))


def _shocks(rates: Any, hits: Any) -> tuple[Floats, Floats]:
    means, incidence = checks.vector("rates", rates, 0), np.atleast_2d(checks.within("hits", hits))
    checks.require("hits", incidence, (incidence == 0) | (incidence == 1), "use 1 where the shock hits, else 0")
    if incidence.ndim != 2 or len(incidence) != len(means):
        raise InputError(f"hits has {len(incidence)} rows and there are {len(means)} rates; give a row for each shock")
    return rates_by_row(rates, means, hits), incidence


def rates_by_row(rates: Any, means: Floats, hits: Any) -> Floats:
    """Return the rates in the order of the rows of `hits`, where both name the shocks."""
    if not all(checks.is_labelled(part) and isinstance(part.index[0], str) for part in (rates, hits)):
        return means
    order = order_of("rates", list(rates.index), list(hits.index))
    return means if order is None else means[order]
