"""Copulas."""

from __future__ import annotations

from typing import Annotated, Any

import xlrisk

from ..arguments import Copula, Draws, Elements, Margins, NumberOrMatrix, Seed, Stream, Word
from ..cells import Grid, readers
from ..cells.results import scenarios
from ..declaration import worksheet_function

Points = Annotated[Elements, "A row for each point and a column for each variable, from 0 to 1."]
First = Annotated[Elements, "The value of the first variable, strictly between 0 and 1."]


@worksheet_function('=XR_COPULA_SAMPLE("t(rho=0.7, df=3)", 5, 1)')
def xr_copula_sample(copula: Copula, n: Draws, seed: Seed = None, stream: Stream = None) -> Any:
    """n rows of dependent uniforms."""
    return scenarios(lambda rows: copula.sample(rows, seed, stream), n)


@worksheet_function('=XR_JOINT_SAMPLE("survival clayton(tau=0.5)", "pareto(4, 3)", 5, 1)')
def xr_joint_sample(copula: Copula, margins: Margins, n: Draws, seed: Seed = None, stream: Stream = None) -> Any:
    """n rows of draws from margins joined by a copula."""
    return scenarios(lambda rows: xlrisk.joint_sample(copula, margins, rows, seed, stream), n)


@worksheet_function('=XR_COPULA_CDF("gauss(rho=0.5)", {0.5,0.5})', gives=1 / 3)
def xr_copula_cdf(copula: Copula, u: Points) -> Grid:
    """The probability that every variable is at or below u, for each row of u."""
    return readers.by_row(u, copula.dim, copula.cdf)


@worksheet_function('=XR_COPULA_PDF("fgm(theta=1)", {0.25,0.25})', gives=1.25)
def xr_copula_pdf(copula: Copula, u: Points) -> Grid:
    """The copula's density, for each row of u."""
    return readers.by_row(u, copula.dim, copula.pdf)


@worksheet_function('=XR_COPULA_COND("clayton(theta=1)", 0.5, 0.5)', gives=4 / 9)
def xr_copula_cond(copula: Copula, u1: First, u2: Annotated[Elements, "A value of the second variable."]) -> Grid:
    """P(U2 <= u2 given U1 = u1) for a pair, element by element."""
    return readers.broadcast(copula.conditional, u1=u1, u2=u2)


@worksheet_function('=XR_COPULA_COND_INV("clayton(theta=1)", 0.5, 0.25)', gives=1 / 3)
def xr_copula_cond_inv(copula: Copula, u1: First, p: Annotated[Elements, "The conditional probability."]) -> Grid:
    """The u2 at which XR_COPULA_COND reaches p. With independent uniform u1 and p, (u1, u2) is a draw."""
    return readers.broadcast(copula.conditional_inverse, u1=u1, p=p)


@worksheet_function('=XR_PARAMS(XR_MATCH_PEARSON("gauss", "uniform(0, 1)", 0.75), "rho")', gives=0.765367)
def xr_match_pearson(
    family: Annotated[Word, 'A family, with any parameter that stays fixed: "gumbel", "t(df=4)".'],
    margins: Margins,
    target: Annotated[NumberOrMatrix, "The Pearson correlation wanted; for gauss and t, a matrix if pairs differ."],
) -> Any:
    """The copula that gives these margins that linear correlation."""
    return xlrisk.match_pearson(family, margins, target)


@worksheet_function('=XR_JOINT_PEARSON("countermonotone", "lognormal(meanlog=0, sdlog=1)")', gives=-0.3678794)
def xr_joint_pearson(copula: Copula, margins: Margins) -> Any:
    """The exact Pearson correlation of margins joined by a copula: a number for two, else a matrix."""
    return xlrisk.joint_pearson(copula, margins)
