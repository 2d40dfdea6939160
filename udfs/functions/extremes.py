"""Extremes."""

from __future__ import annotations

from typing import Annotated, Any

from xlrisk import checks, extremes
from xlrisk.errors import InputError, XlriskError
from xlrisk.labels import columns_of

from ..arguments import AnyModel, Level, Number, OptionalVector, Series, Table, Vector, Whole
from ..declaration import worksheet_function

Losses = Annotated[Series, "Observed losses, a loss being positive."]
Threshold = Annotated[Number, "The loss above which the tail begins. At least ten losses must exceed it."]
Thresholds = Annotated[OptionalVector, "The thresholds to try. Default: a spread of the losses themselves."]
Maxima = Annotated[Series, "The largest loss of each block, such as a year. At least ten."]
Pairs = Annotated[Table, "Two columns of losses, a row an observation."]
TwoThresholds = Annotated[Vector, "The threshold of each column."]

PAIRS = 'XR_JOINT_SAMPLE("gumbel(1.5)", "pareto(3, 2)", 500, 1)'
MAXIMA = 'XR_SAMPLE("gev(0.2, 10, 2)", 50, 1)'
LOSSES = 'XR_SAMPLE("pareto(3, 2)", 500, 1)'


@worksheet_function(f"=XR_TAIL_FIT({LOSSES}, 2)")
def xr_tail_fit(losses: Losses, threshold: Threshold) -> Any:
    """A generalised Pareto tail fitted to the losses above a threshold: a description for XR_VAR, XR_ES and samplers.

    `XR_PARAMS` gives its `xi`, `beta`, `threshold` and `share`. It carries an outline of the losses below the
    threshold, so that draws cover the whole distribution.
    """
    return extremes.fit_tail(losses, threshold)


@worksheet_function(f"=XR_TAIL_SUMMARY({LOSSES}, 2)")
def xr_tail_summary(losses: Losses, threshold: Threshold) -> Any:
    """A table of the generalised Pareto fit above a threshold: xi and beta with standard errors, and the counts."""
    return extremes.tail_summary(losses, threshold)


@worksheet_function(f"=XR_TAIL_RISK({LOSSES}, 2, 0.99)")
def xr_tail_risk(
    losses: Losses,
    threshold: Threshold,
    level: Level,
    confidence: Annotated[Number, "The coverage of the intervals. Default 0.95."] = 0.95,
) -> Any:
    """A table of VaR, ES and xi from a tail fit, each with its profile-likelihood confidence interval.

    Where the data cannot rule out xi = 1, the upper end for ES is infinite and shows #NUM!.
    """
    return extremes.tail_risk(losses, threshold, level, confidence)


@worksheet_function("=INDEX(XR_MEAN_EXCESS({1,2,3,4,6,11}, 3), 2, 2)", gives=4)
def xr_mean_excess(losses: Losses, thresholds: Thresholds = None) -> Any:
    """The table for a mean-excess plot. A generalised Pareto tail begins where the plot turns straight."""
    return extremes.mean_excess(losses, thresholds)


@worksheet_function("=INDEX(XR_HILL({1,2,4,8}, 2), 2, 2)", gives=1.0397208)
def xr_hill(
    losses: Losses,
    counts: Annotated[OptionalVector, "How many of the largest losses to use. Default: from 5 to half of them."] = None,
) -> Any:
    """The table for a Hill plot: xi and the tail index, by the number of largest losses used."""
    return extremes.hill(losses, counts)


@worksheet_function(f"=XR_TAIL_STABILITY({LOSSES}, {{1,1.5,2}})")
def xr_tail_stability(losses: Losses, thresholds: Thresholds = None) -> Any:
    """The table for a threshold stability plot: the tail fit at each threshold. Choose one above which xi is level."""
    return extremes.tail_stability(losses, thresholds)


@worksheet_function('=XR_SPLICED_FIT(XR_SAMPLE("t(4)", 500, 1))')
def xr_spliced_fit(
    data: Annotated[Table, "One series, or a table with a column a variable."],
    upper: Annotated[Number, "The share of the data in the upper tail. Default 0.1."] = 0.1,
    lower: Annotated[Number, "The share in the lower tail. Default 0.1; 0 for none."] = 0.1,
) -> Any:
    """A margin with an empirical body and generalised Pareto tails, as a description for use under a copula.

    A table gives a row for each column, which any margins argument takes.
    """
    columns, names = checks.table("data", data).T, columns_of(data)
    laws = []
    for j, column in enumerate(columns):
        try:
            laws.append(extremes.fit_spliced(column, upper, lower))
        except XlriskError as error:
            raise type(error)(f"column {j + 1}: {error}" if len(columns) > 1 else str(error)) from None
    return dict(zip(names, map(str, laws), strict=True)) if names else laws


@worksheet_function("=XR_BLOCK_MAXIMA({1,5,2,7,3,4}, 3)", gives=5)
def xr_block_maxima(losses: Losses, size: Annotated[Whole, "Observations in a block, such as 250."]) -> Any:
    """The largest loss in each block. The first observations, if they do not fill a block, are left out."""
    return extremes.block_maxima(losses, size)


@worksheet_function(f"=XR_GEV_FIT({MAXIMA})")
def xr_gev_fit(maxima: Maxima) -> Any:
    """The generalised extreme value distribution fitted to block maxima, as a description.

    Its `XR_QUANTILE` at 1 - 1/k is the level that one block in k exceeds.
    """
    return extremes.fit_gev(maxima)


@worksheet_function(f"=XR_GEV_SUMMARY({MAXIMA}, 50)")
def xr_gev_summary(
    maxima: Maxima, period: Annotated[Number, "The return period, in blocks. Default 100."] = 100
) -> Any:
    """A table of the generalised extreme value fit and of a return level, with standard errors."""
    return extremes.gev_summary(maxima, period)


@worksheet_function(f"=XR_JOINT_TAIL_FIT({PAIRS}, {{2,2}})")
def xr_joint_tail_fit(data: Pairs, thresholds: TwoThresholds) -> Any:
    """The bivariate threshold model, as a description: two generalised Pareto tails joined by a Gumbel copula."""
    return extremes.fit_joint_tail(data, thresholds)


@worksheet_function(f"=XR_JOINT_TAIL_SUMMARY({PAIRS}, {{2,2}})")
def xr_joint_tail_summary(data: Pairs, thresholds: TwoThresholds) -> Any:
    """A table of the bivariate threshold fit, with standard errors and a test of independent tails."""
    return extremes.joint_tail_summary(data, thresholds)


@worksheet_function('=INDEX(XR_JOINT_TAIL_PROB("joint tail(1, 1, 0, 0.1, 1, 1, 0, 0.2, 1)", 1, 3), 4, 2)', gives=0.0025)
def xr_joint_tail_prob(
    model: Annotated[AnyModel, "A description from XR_JOINT_TAIL_FIT."],
    x: Annotated[Number, "A value of the first loss, at or above its threshold."],
    y: Annotated[Number, "A value of the second loss, at or above its threshold."],
) -> Any:
    """A table of the chances that the first loss exceeds x, that the second exceeds y, and that both do."""
    if not isinstance(model, extremes.JointTail):
        raise InputError(f"model is {checks.show(model)}; give a description from XR_JOINT_TAIL_FIT")
    return model.probabilities(x, y)
