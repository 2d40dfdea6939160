"""Aggregate loss."""

from __future__ import annotations

from typing import Annotated, Any

from xlrisk import aggregate
from xlrisk.aggregate.compound import as_compound

from ..arguments import Dist, Draws, Level, Margins, Matrix, Number, OptionalNumber, Seed, Stream, Vector, Word
from ..cells.results import scenarios
from ..declaration import worksheet_function

Compound = Annotated[Dist, 'A compound distribution, such as "compound(poisson(100), gamma(2, 3))".']
Rates = Annotated[Vector, "How often each shock arrives in a period, on average."]
Hits = Annotated[Matrix, "A row for each shock and a column for each line: the chance that it causes a claim there."]
Severities = Annotated[Margins, "The distribution of a claim in each line, or one for all."]

SUM = '"compound(poisson(100), exponential(1))"'
SHOCKS = '{3;4;2}, {1,0;0,1;1,1}, {"gamma(2, 3)","pareto(4, 9)"}'


@worksheet_function('=XR_PARAMS(XR_COMPOUND("poisson(100)", "gamma(2, 3)"), "mean")', gives=600)
def xr_compound(
    frequency: Annotated[Dist, 'The number of claims in a period, such as "poisson(100)".'],
    severity: Annotated[Dist, 'The size of one claim, such as "gamma(2, 3)" or a fit from XR_FIT or XR_TAIL_FIT.'],
) -> Any:
    """The total of a period's claims, as a description for XR_VAR, XR_ES, XR_CDF, the samplers and copula margins.

    Its probabilities come from an FFT on grids that it picks and checks itself. `XR_PARAMS` gives its `mean`, `sd`
    and `skewness`.
    """
    return aggregate.Compound(frequency, severity)


@worksheet_function(f'=XR_PARAMS(XR_COMPOUND_APPROX({SUM}), "by")', gives=-100 / 3)
def xr_compound_approx(
    dist: Compound, method: Annotated[Word, '"gamma" (default), which is shifted, or "normal".'] = "gamma"
) -> Any:
    """The description of the shifted gamma, or the normal, that has the moments of a compound distribution."""
    return as_compound(dist).approximation(method)


@worksheet_function(f"=XR_COMPOUND_GRIDS({SUM})")
def xr_compound_grids(dist: Compound) -> Any:
    """A table of the FFT grids behind a compound distribution: the range, step, size and tolerance of each."""
    return as_compound(dist).grids()


@worksheet_function('=INDEX(XR_LAYER_LOSS("pareto(2, 10)", 10, 20), 2, 2)', gives=2.5)
def xr_layer_loss(
    dist: Annotated[Dist, "The distribution of a claim, or of a period's total."],
    deductible: Annotated[Number, "The layer pays what exceeds this. Default 0."] = 0.0,
    limit: Annotated[OptionalNumber, "The most that it pays. Default: no limit."] = None,
) -> Any:
    """A table of a layer's expected loss and sd, and the chances that it is reached and used up.

    The payment itself is the distribution `layer(dist, deductible, limit)`.
    """
    return aggregate.layer_loss(dist, deductible, limit)


@worksheet_function(f"=XR_SHOCK_LOSSES({SHOCKS}, 5, 1)")
def xr_shock_losses(
    rates: Rates, hits: Hits, severities: Severities, n: Draws, seed: Seed = None, stream: Stream = None
) -> Any:
    """n periods of total claims under Poisson common shocks, a column for each line."""
    return scenarios(lambda rows: aggregate.shock_losses(rates, hits, severities, rows, seed, stream), n)


@worksheet_function(f"=XR_SHOCK_RISK({SHOCKS}, 0.99, 2000, 1)")
def xr_shock_risk(
    rates: Rates, hits: Hits, severities: Severities, level: Level, n: Draws, seed: Seed = None, stream: Stream = None
) -> Any:
    """A table of the mean, VaR and ES of all lines under common shocks, and each line's contribution to ES."""
    return aggregate.shock_risk(rates, hits, severities, level, n, seed, stream)


@worksheet_function("=XR_BASIC_INDICATOR({100,-20,140})", gives=18)
def xr_basic_indicator(income: Annotated[Vector, "Gross income in each of the last three years."]) -> Any:
    """Operational risk capital by the basic indicator approach of Basel II, a historical rule."""
    return aggregate.basic_indicator(income)


@worksheet_function('=XR_STANDARDISED_APPROACH({"retail banking","trading and sales";100,50;100,-100;150,0})', gives=13)
def xr_standardised_approach(
    income: Annotated[Matrix, "Gross income: a row for each of three years, under the names of the business lines."],
) -> Any:
    """Operational risk capital by the standardised approach of Basel II, a historical rule."""
    return aggregate.standardised_approach(income)
