"""Common factors."""

from __future__ import annotations

from typing import Annotated, Any

import xlrisk

from ..arguments import Draws, Matrix, NumberOrVector, OptionalWhole, Seed, Stream, Vector
from ..cells.results import scenarios
from ..declaration import worksheet_function

Rates = Annotated[Vector, "How often each shock arrives in a period, on average."]
Hits = Annotated[Matrix, "A row for each shock and a column for each line: 1 where it hits, else 0."]


@worksheet_function("=XR_FACTOR_SAMPLE(0.3, 5, 1)")
def xr_factor_sample(
    rho: Annotated[NumberOrVector, "The market's share of the variance: one number, or one for each variable."],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    dim: Annotated[OptionalWhole, "How many variables, where rho is one number. Default 2."] = None,
) -> Any:
    """n rows of standard normals from the one-factor Gauss model, X = sqrt(1 - rho) Y + sqrt(rho) M."""
    return scenarios(lambda rows: xlrisk.factor_sample(rho, rows, seed, stream, dim), n)


@worksheet_function("=XR_SHOCK_SAMPLE({3;4;2}, {1,0;0,1;1,1}, 5, 1)")
def xr_shock_sample(rates: Rates, hits: Hits, n: Draws, seed: Seed = None, stream: Stream = None) -> Any:
    """n rows of event counts under Poisson common shocks, a column for each line."""
    return scenarios(lambda rows: xlrisk.shock_sample(rates, hits, rows, seed, stream), n)


@worksheet_function("=XR_SHOCK_CORR({3;4;2}, {1,0;0,1;1,1})", gives=2 / 30**0.5)
def xr_shock_corr(rates: Rates, hits: Hits) -> Any:
    """The exact Pearson correlation of event counts under common shocks: a number for two lines, else a matrix."""
    return xlrisk.shock_correlation(rates, hits)
