"""Examining dependence in data."""

from __future__ import annotations

import math
from typing import Annotated, Any

import numpy as np

import xlrisk

from ..arguments import (
    Column,
    Flag,
    Number,
    OptionalColumn,
    OptionalTimeline,
    OptionalVector,
    Table,
    Timeline,
    Whole,
    Word,
)
from ..cells import CellError, readers
from ..cells.ranges import Block, Range, is_label
from ..cells.results import require_fits
from ..cells.values import NA
from ..declaration import worksheet_function


def _data_or_matrix(cells: Range) -> Any:
    """A matrix may have labels down its side; data may have dates there."""
    labelled = all(is_label(row[0]) for row in cells.rows[cells.header_end() :])
    return readers.matrix(cells) if labelled else readers.table(cells)


First = Annotated[Column, "A series, or a table with a column for each variable."]
Second = Annotated[OptionalColumn, "A second series, of the same length."]
FirstInTime = Annotated[Timeline, "A series, or a table with a column for each variable."]
SecondInTime = Annotated[OptionalTimeline, "A second series, of the same length."]
Data = Annotated[Table, "A table with a column for each variable and a row for each observation."]
DataOrMatrix = Annotated[Any, _data_or_matrix, "A table of data, or its correlation or covariance matrix."]

_DRAWS = 'XR_JOINT_SAMPLE("t(rho=0.5, df=4)", "t(4)", 200, 1)'


@worksheet_function('=INDEX(XR_CORR_CI({1,2,3,4,5,6,7}, {2,1,4,3,7,5,6}, 0.95, "normal"), 2, 2)', gives=23 / 28)
def xr_corr_ci(
    x: First,
    y: Second = None,
    level: Annotated[Number, "Confidence level of the intervals; 0.95 by default."] = 0.95,
    method: Annotated[
        Word, '"general" (default) assumes no distribution; "normal" is the textbook interval.'
    ] = "general",
) -> Any:
    """A table of the Pearson, Spearman and Kendall correlation, each with a standard error and a confidence interval.

    The rows of data must be independent. A table of more than two columns gives three rows for each pair.
    """
    return xlrisk.correlation_intervals(*readers.pair_or_table(x, y), level, method)


@worksheet_function("=INDEX(XR_ROLLING_CORR({1,2,3,4,5}, {9,1,3,2,4}, 4), 5, 1)", gives=0.8)
def xr_rolling_corr(
    x: FirstInTime,
    y: SecondInTime = None,
    window: Annotated[Whole, "How many rows each correlation looks back over; 60 by default."] = 60,
    measure: Annotated[Word, '"pearson" (default), "spearman" or "kendall".'] = "pearson",
) -> Any:
    """The correlation over a moving window, row by row beside the data, with a column for each pair.

    The oldest row comes first. Rows before the window is full, and rows with a gap, show #N/A.
    """
    return _beside(x, xlrisk.rolling_correlation(*_series(x, y), window, measure))


@worksheet_function("=INDEX(XR_EWMA_CORR({2,1}, {-1,1}, 0.25), 2, 1)", gives=0.1**0.5)
def xr_ewma_corr(
    x: FirstInTime,
    y: SecondInTime = None,
    decay: Annotated[Number, "The weight of each row against the next newer one; 0.94 by default."] = 0.94,
) -> Any:
    """The exponentially weighted correlation of returns about zero, row by row beside them, with a column a pair.

    The oldest row comes first. The first 1 / (1 - decay) rows warm it up, and like rows with a gap show #N/A.
    """
    return _beside(x, xlrisk.ewma_correlation(*_series(x, y), decay))


@worksheet_function(f"=XR_TAIL_PROFILE({_DRAWS})")
def xr_tail_profile(
    x: Annotated[Table, "Two columns of observations."],
    side: Annotated[Word, '"upper" (default) or "lower".'] = "upper",
    levels: Annotated[OptionalVector, "Where the tails start; by default from 0.8 as far as the data reach."] = None,
) -> Any:
    """A table of the data's tail dependence at several levels, with 95% intervals, beside that of a Gauss copula."""
    return xlrisk.tail_profile(x, side, levels)


@worksheet_function("=XR_CORR_FROM_TAU({1,2,3}, {1,3,2})", gives=0.5)
def xr_corr_from_tau(
    x: First,
    y: Second = None,
    repair: Annotated[Flag, "TRUE for the nearest valid matrix where the pairs do not make one."] = False,
) -> Any:
    """The correlation sin(pi × tau / 2) of elliptical data, which heavy tails do not disturb: a number or a matrix."""
    return xlrisk.correlation_from_tau(*readers.pair_or_table(x, y), repair)


@worksheet_function(f"=XR_M_ESTIMATE({_DRAWS})", gives=1)
def xr_m_estimate(
    x: Data,
    df: Annotated[Number, "Degrees of freedom of the weights; 4 by default. Fewer are more robust."] = 4.0,
    output: Annotated[Word, '"correlation" (default), "dispersion" or "location".'] = "correlation",
) -> Any:
    """A robust correlation matrix, dispersion matrix or location, from Maronna's M-estimator with t weights."""
    return xlrisk.m_estimate(x, df, output)


@worksheet_function(f"=XR_NORMALITY_TEST({_DRAWS})")
def xr_normality_test(x: Data) -> Any:
    """A table of tests of multivariate normality: Mardia's skewness and kurtosis, and Henze-Zirkler.

    A small p-value speaks against normality.
    """
    return xlrisk.normality_test(x)


@worksheet_function(f"=XR_MAHALANOBIS_QQ({_DRAWS})")
def xr_mahalanobis_qq(x: Data) -> Any:
    """The points of a QQ plot of squared Mahalanobis distances against chi-squared. Normal data lie on the diagonal."""
    return xlrisk.mahalanobis_qq(x)


@worksheet_function(f"=XR_ELLIPTICITY_TEST({_DRAWS})")
def xr_ellipticity_test(x: Data) -> Any:
    """A test of whether data are elliptical, as multivariate normal and t data are, with its two parts.

    A small p-value says that a correlation matrix does not describe their dependence.
    """
    return xlrisk.ellipticity_test(x)


@worksheet_function(f"=XR_ELLIPTICITY_PROFILE({_DRAWS})")
def xr_ellipticity_profile(x: Data) -> Any:
    """A table of the correlation among the rows outside ever larger ellipsoids. For elliptical data it stays level."""
    return xlrisk.ellipticity_profile(x)


@worksheet_function("=INDEX(XR_PCA({1,0.6;0.6,1}), 2, 2)", gives=1.6)
def xr_pca(
    x: DataOrMatrix,
    basis: Annotated[
        Word, '"correlation" (default), or "covariance" where the variables share a unit.'
    ] = "correlation",
    output: Annotated[Word, '"variances" (default), "vectors" or "scores".'] = "variances",
) -> Any:
    """Principal components, the largest first: their variances and shares, their vectors, or each row's scores."""
    result = xlrisk.principal_components(x, basis, output)
    return _with_gaps(result) if isinstance(result, np.ndarray) else result


@worksheet_function("=INDEX(XR_FACTOR_LOADINGS({1,0.72,0.63;0.72,1,0.56;0.63,0.56,1}), 2, 2)", gives=0.9)
def xr_factor_loadings(
    x: DataOrMatrix,
    factors: Annotated[Whole, "How many factors; 1 by default."] = 1,
    method: Annotated[Word, '"ml" (default) for factor analysis, or "pca" for principal components.'] = "ml",
    rotation: Annotated[Word, '"none" (default) or "varimax".'] = "none",
    output: Annotated[
        Word, '"table" (default), or "loadings" for the bare numbers that set a factor copula.'
    ] = "table",
) -> Any:
    """A table of each variable's loadings on a few common factors, and the share of its variance that is its own."""
    return xlrisk.factor_loadings(x, factors, method, rotation, output)


def _series(x: Block, y: Block | None) -> tuple[Any, Any]:
    """The arguments of a function that follows each pair through the rows, if a sheet can take its result."""
    width = x.values.shape[1]
    require_fits(len(x.values), max(width * (width - 1) // 2, 1), "the number of columns")
    return readers.pair_or_table(x, y)


def _beside(x: Block, result: Any) -> list[list[Any]]:
    """The result with as many rows as the range of x, titles and header included, so that the two line up."""
    values = np.asarray(result).reshape(len(result), -1)
    header = list(getattr(result, "columns", ["correlation"] * values.shape[1]))
    above = x.start + len(x.values) - len(values)
    return [*[[""] * len(header)] * (above - 1), *[header] * min(above, 1), *_with_gaps(values)]


def _with_gaps(values: Any) -> list[list[Any]]:
    gap = CellError(NA, "this row has a gap, too few rows before it, or nothing that varies")
    return [[gap if math.isnan(value) else value for value in row] for row in values.tolist()]
