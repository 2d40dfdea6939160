"""Sampling designs and multivariate laws."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

import xlrisk

from ..arguments import (
    Copula,
    Draws,
    Margins,
    Matrix,
    Number,
    NumberOrMatrix,
    NumberOrVector,
    Seed,
    Stream,
    Table,
    Vector,
    Word,
)
from ..cells import models, readers
from ..cells.results import require_fits, scenarios
from ..declaration import worksheet_function

Dependence = Annotated[Any, models.copula, "A copula that joins the columns. Without it they are independent."]
Location = Annotated[NumberOrVector, "The centre: one number for each variable, or one for all."]
Dispersion = Annotated[Matrix, "The covariance matrix of the normal part. One triangle is enough."]


@worksheet_function('=XR_LATIN_SAMPLE("gamma(3, 1)", 5, 1, , "gumbel(2)")')
def xr_latin_sample(
    margins: Margins, n: Draws, seed: Seed = None, stream: Stream = None, copula: Dependence = None
) -> Any:
    """A Latin hypercube of n rows: each column has one draw from each of its n equally likely slices.

    The rows are not independent, so the standard errors of XR_RISK do not apply to them.
    """
    return scenarios(lambda rows: xlrisk.latin_sample(margins, rows, seed, stream, copula), n)


@worksheet_function('=XR_SOBOL_SAMPLE("gamma(3, 1)", 8, 1, , "gumbel(2)")')
def xr_sobol_sample(
    margins: Margins, n: Draws, seed: Seed = None, stream: Stream = None, copula: Dependence = None
) -> Any:
    """n rows from a scrambled Sobol sequence, which fills the space evenly. It is best where n is a power of 2.

    The rows are not independent, so the standard errors of XR_RISK do not apply to them.
    """
    return scenarios(lambda rows: xlrisk.sobol_sample(margins, rows, seed, stream, copula), n)


@worksheet_function("=XR_SPEARMAN(XR_IMAN_CONOVER({1,50;2,30;3,10;4,40;5,20}, 0.9, 1))")
def xr_iman_conover(
    data: Annotated[Table, "A column of values for each variable, with no gaps."],
    spearman: Annotated[NumberOrMatrix, "The Spearman correlation wanted: one number or a matrix."],
    seed: Seed = None,
    stream: Stream = None,
) -> Any:
    """The same columns, each in a new order, so that they have about the rank correlation that is asked for.

    This is the method of Iman and Conover. Its dependence is a Gauss copula's, which has no tail dependence.
    """
    return xlrisk.iman_conover(data, spearman, seed, stream)


@worksheet_function("=XR_MVNORMAL_SAMPLE({0,10}, {1,1;1,4}, 5, 1)")
def xr_mvnormal_sample(
    mean: Annotated[NumberOrVector, "One number for each variable, or one for all."],
    covariance: Annotated[Matrix, "A covariance matrix, which may be singular. One triangle is enough."],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
) -> Any:
    """n rows of a multivariate normal distribution."""
    return np.asarray(xlrisk.mvnormal_sample(mean, covariance, require_fits(n, len(covariance)), seed, stream))


@worksheet_function("=XR_MVT_SAMPLE({0,10}, {1,1;1,4}, 4, 5, 1)")
def xr_mvt_sample(
    location: Location,
    dispersion: Dispersion,
    df: Annotated[Number, "Degrees of freedom."],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
) -> Any:
    """n rows of a multivariate t distribution. Its covariance is dispersion × df / (df - 2)."""
    return np.asarray(xlrisk.mvt_sample(location, dispersion, df, require_fits(n, len(dispersion)), seed, stream))


@worksheet_function('=XR_MIXTURE_SAMPLE(0, {1,1;1,4}, "gig(-0.5, 1, 1)", 5, 1, , {0.2,0.5})')
def xr_mixture_sample(
    location: Location,
    dispersion: Dispersion,
    mixing: Annotated[str, models.description, 'The law of W: one with no negative values, or "gig(index, chi, psi)".'],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    skew: Annotated[NumberOrVector, "How far each variable's mean moves with W; 0 by default."] = 0,
) -> Any:
    """n rows of a normal mean-variance mixture, location + W × skew + sqrt(W) × Z.

    A gig mixing variable gives the generalised hyperbolic family: index -0.5 is the NIG, and gig(-df/2, df, 0) the
    skewed t.
    """
    rows = require_fits(n, len(dispersion))
    return np.asarray(xlrisk.mixture_sample(location, dispersion, mixing, rows, seed, stream, skew))


@worksheet_function("=XR_MVPARETO_SAMPLE(4, {3,3,5}, 5, 1)")
def xr_mvpareto_sample(
    shape: Annotated[Number, "The tail index of every variable. A smaller one also makes them more dependent."],
    scales: Annotated[Vector, "A scale for each variable."],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
) -> Any:
    """n rows of a multivariate Pareto distribution, whose margins are pareto(shape, scale)."""
    return xlrisk.mvpareto_sample(shape, scales, require_fits(n, len(scales)), seed, stream)


@worksheet_function('=XR_STRESS_SAMPLE("t(rho=0.5, df=4)", "normal(0, 1)", 1, 0.99, 5, 1, , "at")', gives=2.326348)
def xr_stress_sample(
    copula: Copula,
    margins: Margins,
    variable: Annotated[Any, readers.name_or_number, "The stressed variable: its position from 1, or its name."],
    level: Annotated[Number, "The quantile at which the stress starts, such as 0.99."],
    n: Draws,
    seed: Seed = None,
    stream: Stream = None,
    side: Annotated[Word, '"upper" (default) or "lower" for that tail; "at" for exactly the quantile.'] = "upper",
) -> Any:
    """n rows of all the variables, given that one of them is in its tail or at one of its quantiles.

    On the lower side, levels 0.99 and 0.01 both name the lowest 1%. To stress to a value, take its level from XR_CDF.
    """
    rows = require_fits(n, copula.dim)
    return np.asarray(xlrisk.stress_sample(copula, margins, variable, level, rows, seed, stream, side))
