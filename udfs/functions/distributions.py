"""Distributions."""

from __future__ import annotations

from typing import Annotated, Any

import xlrisk

from ..arguments import Dist, Draws, Elements, Margins, Seed, Stream
from ..cells import Grid
from ..cells.results import scenarios
from ..declaration import worksheet_function

Points = Annotated[Elements, "One value or a range of them."]


@worksheet_function('=XR_CDF("pareto(shape=4, scale=3)", 3)', gives=0.9375)
def xr_cdf(dist: Dist, x: Points) -> Grid:
    """P(X <= x), element by element."""
    return x.map(dist.cdf)


@worksheet_function('=XR_PDF("binomial(4, 0.5)", 2)', gives=0.375)
def xr_pdf(dist: Dist, x: Points) -> Grid:
    """The density at x, or the mass of a discrete distribution, element by element."""
    return x.map(dist.pdf)


@worksheet_function('=XR_QUANTILE("normal(0, 1)", 0.975)', gives=1.959964)
def xr_quantile(dist: Dist, p: Annotated[Elements, "One probability or a range of them."]) -> Grid:
    """The smallest x with P(X <= x) >= p, element by element."""
    return p.map(dist.quantile)


@worksheet_function('=XR_SAMPLE({"normal(0, 1)","poisson(3)"}, 5, 1)')
def xr_sample(
    dists: Annotated[Margins, "One distribution or several, or columns of data to resample."],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
) -> Any:
    """n rows of draws, with an independent column for each distribution."""
    return scenarios(lambda rows: xlrisk.sample(dists, rows, seed, stream), n)
