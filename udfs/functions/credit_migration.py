"""Rating migration."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from xlrisk import credit

from ..arguments import Cells, Column, Draws, Level, Matrix, Number, OptionalColumn, OptionalVector, Seed, Stream, Word
from ..cells import loans, readers
from ..cells.results import require_fits
from ..declaration import worksheet_function
from .credit import Df, Rho

Transitions = Annotated[
    Any, loans.rows, "One-year transition probabilities: a row a rating, best first, with default in the last column."
]
Repair = Annotated[Word, 'What happens to negative rates: "diagonal" (default), "weighted", or "none" for an error.']
Rating = Annotated[Any, readers.name_or_number, "The obligor's rating today: a name in the matrix, or a row number."]
Ratings = Annotated[Cells, "Each obligor's rating today: a name in the matrix, or a row number."]
Values = Annotated[
    Any, loans.rows, "A row for each obligor with its value in each final rating, as from XR_BOND_VALUES."
]
Correlation = Annotated[Rho, "Asset correlation: one number, one for each obligor, a matrix, or XR_FACTORS."]
DefaultSd = Annotated[OptionalVector, "Standard deviation of each value in default. Without it that value is fixed."]
Face = Annotated[OptionalVector, "The most that each obligor can be worth in default. Default 100."]

_MATRIX = "{0.9,0.08,0.02;0.1,0.8,0.1}"
_BONDS = f"{_MATRIX}, {{1;2;2}}, {{106,102,50;105,101,40;104,99,45}}, 0.3"


@worksheet_function(f"=XR_TRANSITION({_MATRIX}, 2)", gives=0.818)
def xr_transition(
    matrix: Transitions,
    years: Annotated[Number, "The horizon, such as 5 or 0.25. Default 1."] = 1.0,
    repair: Repair = "diagonal",
) -> Any:
    """A transition matrix over any horizon, as fractions in rows that add up to 1.

    Whole years are a power, and the rest of a year comes from XR_GENERATOR. The matrix may be in percent. A column
    headed WR or NR is spread over the others.
    """
    return credit.transition_matrix(matrix, years, repair)


@worksheet_function("=XR_GENERATOR({0.9,0.1})", gives=-0.105360516)
def xr_generator(matrix: Transitions, repair: Repair = "diagonal") -> Any:
    """The yearly rates of migration behind a transition matrix: its logarithm, with negative rates repaired."""
    return credit.transition_generator(matrix, repair)


@worksheet_function(f"=XR_RATING_THRESHOLDS({_MATRIX})", gives=-1.28155157)
def xr_rating_thresholds(matrix: Transitions) -> Any:
    """The standard normal asset return below which an obligor ends in each rating but the best, or in a worse one.

    A move that is impossible or certain has the threshold -38.5 or 38.5.
    """
    return credit.rating_thresholds(matrix)


@worksheet_function('=INDEX(XR_TRANSITION_FIT({"A";"A";"B";"B"}, {"A";"B";"B";"D"}, {"A";"B";"D"}), 2, 2)', gives=0.5)
def xr_transition_fit(
    start: Annotated[Cells, "The rating at the start of each period or spell."],
    end: Annotated[Cells, "The rating at its end; WR or NR if withdrawn."],
    ratings: Annotated[Cells, "All the ratings, best first and default last."],
    years: Annotated[OptionalVector, "The length of each spell, for the estimate in continuous time."] = None,
) -> Any:
    """The transition matrix estimated from observed moves: by cohort, or from the time spent in each rating."""
    scale = loans.names(ratings)
    first = loans.ratings(start, scale)
    return credit.estimate_transitions(first, loans.names(end, len(first)), scale, years)


@worksheet_function("=XR_BOND_VALUES({0.04,0.045;0.06,0.07}, 0.05, 3, 0.5)", gives=5 + 5 / 1.04 + 105 / 1.045**2)
def xr_bond_values(
    curves: Annotated[Matrix, "A row for each rating, with forward zero rates for 1, 2, ... years after the horizon."],
    coupon: Annotated[Column, "Each bond's yearly coupon, as a fraction such as 0.06."],
    years: Annotated[Column, "Whole years to maturity, from today."],
    recovery: Annotated[Column, "Value in default, as a fraction of the face value."],
    face: Annotated[OptionalColumn, "Face value. Default 100."] = None,
) -> Any:
    """Each bond's value a year from now in each rating, default last: that year's coupon plus the discounted rest."""
    return credit.bond_values(curves, **loans.book(coupon=coupon, years=years, recovery=recovery, face=face))


@worksheet_function(f"=XR_JOINT_MIGRATION({_MATRIX}, 1, 2, 0)", gives=0.09)
def xr_joint_migration(
    matrix: Transitions,
    rating1: Rating,
    rating2: Rating,
    rho: Annotated[Number, "Their asset correlation."],
    df: Df = None,
) -> Any:
    """The probability of each pair of final ratings: the first obligor's down the side, the second's across."""
    return credit.joint_migration(matrix, rating1, rating2, rho, df)


@worksheet_function(f"=XR_MIGRATION_VALUES({_BONDS}, 5, 1)")
def xr_migration_values(
    matrix: Transitions,
    ratings: Ratings,
    values: Values,
    rho: Correlation,
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    df: Df = None,
    default_sd: DefaultSd = None,
    face: Face = None,
) -> Any:
    """A column of n simulated values of a bond portfolio after a year of rating migration, as in CreditMetrics."""
    bonds = _bonds(matrix, ratings, values, rho, default_sd, face)
    return credit.simulate_migration(**bonds, n=require_fits(n, 1), seed=seed, stream=stream, df=df)


@worksheet_function(f"=INDEX(XR_MIGRATION_RISK({_BONDS}, 0.99, 10000, 1), 2, 2)", gives=306)
def xr_migration_risk(
    matrix: Transitions,
    ratings: Ratings,
    values: Values,
    rho: Correlation,
    level: Level,
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    df: Df = None,
    default_sd: DefaultSd = None,
    face: Face = None,
) -> Any:
    """CreditMetrics: a table of a bond portfolio's mean value, sd and low percentile, and VaR and ES of its loss.

    The loss is the value with no change of rating less the final value. A standard error of 0 marks an exact figure,
    as all are for one or two bonds with a fixed value in default.
    """
    bonds = _bonds(matrix, ratings, values, rho, default_sd, face)
    return credit.migration_risk(**bonds, level=level, n=n, seed=seed, stream=stream, df=df)


def _bonds(matrix: Any, ratings: Any, values: Any, rho: Any, default_sd: Any, face: Any) -> dict[str, Any]:
    names = [*getattr(matrix, "columns", []), *getattr(matrix, "index", []), *range(1, np.shape(matrix)[1] + 1)]
    given = {"matrix": matrix, "ratings": loans.ratings(ratings, names), "values": values}
    return given | loans.lined_up(rho=rho, default_sd=default_sd, face=face)
