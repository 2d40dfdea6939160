"""Dependence through something shared: a market factor, or shocks that hit several lines."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.fundamental import independent_columns
from ..copulas.joint import through_margins
from ..distributions import Poisson
from ..errors import InputError, RangeError
from ..labels import columns_of, framed, order_of
from ..randomness import Block, Source, Stream
from .covariance import unit_diagonal


def factor_sample(rho: Any, n: int, seed: int | None = None, stream: Stream = None, dim: int | None = None) -> Floats:
    """n rows of the one-factor Gauss model, X_i = sqrt(1 - rho_i) Y_i + sqrt(rho_i) M, with standard normal Y and M.

    `rho` is one number for `dim` variables (two by default), or one for each; a pair has sqrt(rho_i rho_j).
    """
    shares = checks.vector("rho", rho, 0, 1)
    width = checks.whole("dim", (2 if len(shares) == 1 else len(shares)) if dim is None else dim, 1, checks.MAX_DIM)
    if len(shares) not in (1, width):
        raise InputError(f"rho has {len(shares)} values and dim is {width}; leave dim out")
    shares = np.broadcast_to(shares, width)

    def draw(block: Block) -> Floats:
        return np.sqrt(shares) * block.normal(1) + np.sqrt(1 - shares) * block.normal(width)

    return Source.of(seed, stream, "factor", shares).collect(draw, n, width)


def shock_sample(rates: Any, hits: Any, n: int, seed: int | None = None, stream: Stream = None) -> Any:
    """n rows of event counts under Poisson common shocks, a column for each line.

    Shock k arrives `rates[k]` times a period on average. `hits` has a row for each shock and a column for each line:
    1 where the shock hits the line, else 0.
    """
    means, incidence = _shocks(rates, hits)
    laws = [Poisson(mean) for mean in means]

    def draw(block: Block) -> Floats:
        return through_margins(independent_columns(block, len(laws)), laws) @ incidence

    source = Source.of(seed, stream, "shocks", means, incidence)
    return source.recorded_in(framed(source.collect(draw, n, incidence.shape[1]), columns_of(hits)))


def shock_correlation(rates: Any, hits: Any) -> Any:
    """The exact Pearson correlation of those counts: the shared rate over the root of the product of total rates."""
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
    """Where both name the shocks, the rates in the order of the rows of `hits`."""
    if not all(checks.is_labelled(part) and isinstance(part.index[0], str) for part in (rates, hits)):
        return means
    order = order_of("rates", list(rates.index), list(hits.index))
    return means if order is None else means[order]
