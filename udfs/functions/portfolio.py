"""Aggregation and capital."""

from __future__ import annotations

import math
from typing import Annotated, Any

import xlrisk

from ..arguments import Copula, Draws, Level, Margins, NumberOrMatrix, OptionalWhole, Seed, Stream
from ..cells import CellError, models, readers
from ..cells.ranges import Range, is_label
from ..cells.values import NUM
from ..declaration import worksheet_function


def _weights(cells: Range) -> Any:
    """One number, a row or column of them, or two columns with a line's name beside each."""
    body = cells.rows[cells.header_end() :]
    if cells.shape[1] == 2 and len(body) > 1 and all(is_label(row[0]) for row in body):
        return readers.matrix(cells).iloc[:, 0]
    return readers.number_or_vector(cells)


Weights = Annotated[
    Any, _weights, "A multiplier for each line, or one for all. A negative one turns returns into losses."
]


@worksheet_function('=XR_PORTFOLIO_RISK("survival clayton(tau=0.5)", "gamma(3, 1)", 0.99, 10000, 1)')
def xr_portfolio_risk(
    copula: Copula,
    margins: Margins,
    level: Level,
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    weights: Weights = None,
) -> Any:
    """A table of the mean, VaR and ES of a sum of dependent losses, with standard errors, diversification, the
    variance-covariance figures and each line's contribution to ES.

    The scenarios are those of XR_JOINT_SAMPLE with the same seed and stream, but n may be far more than a sheet holds.
    A figure or standard error that a heavy tail makes infinite shows #NUM!.
    """
    return _explained(xlrisk.portfolio_risk(copula, margins, level, n, seed, stream, weights))


@worksheet_function('=INDEX(XR_VAR_BOUNDS({"gamma(3, 1)";"gamma(3, 1)"}, 0.99), 4, 2)', gives=18.54758)
def xr_var_bounds(
    margins: Annotated[Margins, "A distribution for each line, or columns of data."],
    level: Level,
    weights: Annotated[Weights, "A multiplier for each line. With one margin, they count the lines."] = None,
    points: Annotated[OptionalWhole, "Slices of each margin; 16,384 by default. More narrow the bracket."] = None,
) -> Any:
    """A table of the best, comonotone and worst VaR of a sum, over every dependence that its margins allow.

    Two continuous margins are exact. Otherwise the rearrangement algorithm brackets each by a lower and an upper value.
    """
    return xlrisk.var_bounds(margins, level, weights, points)


@worksheet_function('=INDEX(XR_PEARSON_RANGE("lognormal(meanlog=0, sdlog=1)"), 1, 2)', gives=-0.3678794)
def xr_pearson_range(margins: Margins) -> Any:
    """The lowest and highest Pearson correlation that two margins can have; for more margins, a row for each pair."""
    return xlrisk.pearson_range(margins)


@worksheet_function('=XR_COPULA_RISK(0.5, "gamma(3, 1)", 0.99, 10000, 1)')
def xr_copula_risk(
    tau: Annotated[NumberOrMatrix, "Kendall's tau: one number, or for gauss and t a matrix."],
    margins: Annotated[Margins, "A distribution for each line, one for two lines alike, or columns of data."],
    level: Level,
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    weights: Weights = None,
    families: Annotated[Any, models.descriptions, 'Families to compare, such as "gauss" and "t(df=4)".'] = None,
) -> Any:
    """A table of the VaR and ES of one portfolio under several copulas that have the same Kendall's tau.

    It shows what the choice of copula costs. By default it lists eight families, less any that cannot have this tau,
    between independence and comonotonicity.
    """
    return _explained(xlrisk.copula_risk(tau, margins, level, n, seed, stream, weights, families))


def _explained(table: Any) -> Any:
    """Each figure that is not finite becomes an error value with the table's reason."""
    if "note" not in table.attrs:
        return table
    error = CellError(NUM, table.attrs["note"])
    return table.map(lambda value: error if isinstance(value, float) and not math.isfinite(value) else value)
