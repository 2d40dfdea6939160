"""Fitting."""

from __future__ import annotations

from typing import Annotated, Any

import xlrisk
from xlrisk.fitting.copulas import fit_ranked
from xlrisk.fitting.margins import by_column, fit_columns
from xlrisk.fitting.ranks import Ranked

from ..arguments import Draws, OptionalDraws, OptionalWord, Seed, Series, Stream, Table, Word
from ..cells import models
from ..declaration import worksheet_function

Columns = Annotated[Table, "Observations, with a column for each variable."]
Margin = Annotated[
    OptionalWord, 'A family, with any parameter that stays fixed: "gamma", "t(df=4)". Default: best AIC.'
]
CopulaFamily = Annotated[
    OptionalWord, 'A family, such as "gumbel", "survival clayton" or "t(df=4)". Default: best AIC.'
]
Method = Annotated[Word, '"ml" (default) for maximum likelihood, or "kendall" to match Kendall\'s tau.']
Ties = Annotated[Word, 'The rank of tied values: "average" (default), "max", "min" or "first".']
Values = Annotated[Series, "One row or column of observations."]
Families = Annotated[Any, models.descriptions, "A row or column of families to compare. Default: the usual ones."]
Criterion = Annotated[Word, 'What ranks the families: "aic" (default) or "bic".']

_PAIRS = "{1,2;2,1;3,4;4,6;5,3;6,5;7,8;8,7}"


@worksheet_function('=XR_FIT({1,2,3,6}, "poisson")', gives="poisson(mean=3)")
def xr_fit(data: Columns, family: Margin = None) -> Any:
    """The distribution of greatest likelihood, as a description. A table gives a row for each of its columns.

    With no family it is the lowest AIC in XR_FIT_COMPARE. XR_FIT_SUMMARY gives standard errors, and says if the fit
    is on a boundary.
    """
    return by_column(data, [found.model for found in fit_columns(data, family)])


@worksheet_function(f'=XR_PARAMS(XR_COPULA_FIT({_PAIRS}, "gumbel", "kendall"), "theta")', gives=2.8)
def xr_copula_fit(data: Columns, family: CopulaFamily = None, method: Method = "ml", ties: Ties = "average") -> Any:
    """The copula that best fits the ranks of the data, as a description.

    With no family it is the lowest AIC in XR_COPULA_COMPARE. XR_COPULA_SUMMARY gives standard errors, and says if the
    fit is on a boundary.
    """
    return fit_ranked(Ranked.of(data, ties), family, method).model


@worksheet_function("=XR_PSEUDO_OBS({30;10;20})", gives=0.75)
def xr_pseudo_obs(data: Columns, ties: Ties = "average") -> Any:
    """Each value's rank in its column over n + 1: the data as a copula sees them. A row with a gap gives #N/A."""
    return xlrisk.pseudo_observations(data, ties)


@worksheet_function('=INDEX(XR_FIT_SUMMARY({1,2,3,10}, "poisson"), 2, 3)', gives=1)
def xr_fit_summary(data: Values, family: Margin = None) -> Any:
    """A table of the parameters that XR_FIT finds, with standard errors, then log-likelihood, AIC and BIC.

    A parameter on a boundary has a note in place of a standard error.
    """
    return xlrisk.fit_summary(data, family)


@worksheet_function('=INDEX(XR_FIT_COMPARE({0.1,0.5,1.2,3,9}, {"normal","exponential"}), 2, 1)', gives="exponential")
def xr_fit_compare(data: Values, families: Families = None, by: Criterion = "aic") -> Any:
    """A table of distributions fitted to a series, best first, with AIC, BIC, KS and Anderson-Darling statistics.

    The usual families are normal, t, logistic, laplace and nig; for data with no negative value also lognormal,
    exponential, gamma, weibull and pareto. Whole numbers from 0 to 1,000 with repeats are counts, and get poisson and
    negative binomial instead.
    """
    return xlrisk.compare_fits(data, families, by)


@worksheet_function('=INDEX(XR_QQ({3,1,2,4}, "uniform(0, 8)"), 2, 1)', gives=1)
def xr_qq(
    data: Values,
    dist: Annotated[
        Any, models.description, "A distribution, or the name of a family to fit. Default: best AIC."
    ] = None,
) -> Any:
    """The points of a QQ plot: the model's quantiles at (i - 1/2) / n beside the data in order."""
    return xlrisk.qq(data, dist)


@worksheet_function(f'=INDEX(XR_COPULA_SUMMARY({_PAIRS}, "clayton", "kendall"), 2, 2)', gives=3.6)
def xr_copula_summary(
    data: Columns,
    family: CopulaFamily = None,
    method: Method = "ml",
    ties: Ties = "average",
    errors: Annotated[Word, '"ranks" (default) allows for the margins being estimated; "hessian" does not.'] = "ranks",
) -> Any:
    """A table of the parameters that XR_COPULA_FIT finds, with standard errors, then log-likelihood, AIC and BIC.

    A parameter on a boundary has a note in place of a standard error.
    """
    return xlrisk.copula_summary(data, family, method, ties, errors)


@worksheet_function(f'=XR_COPULA_COMPARE({_PAIRS}, {{"gauss","clayton","gumbel"}})', gives="family")
def xr_copula_compare(
    data: Columns,
    families: Families = None,
    n: Annotated[OptionalDraws, "Resamples for a goodness-of-fit p-value, such as 200. Default: no test."] = None,
    seed: Seed = None,
    stream: Stream = None,
    method: Method = "ml",
    ties: Ties = "average",
    by: Criterion = "aic",
) -> Any:
    """A table of copulas fitted to the data, best first, with AIC, BIC, tau and both tail coefficients.

    The usual families are independence, gauss, t and frank, and clayton, gumbel and joe with their survival forms.
    For a pair with negative tau the last three are rotated by 90 and 270 degrees instead.
    """
    return xlrisk.compare_copulas(data, families, n, seed, stream, method, ties, by)


@worksheet_function(f'=XR_COPULA_TEST({_PAIRS}, "frank", 19, 1)', gives="frank")
def xr_copula_test(
    data: Columns,
    family: Annotated[Word, 'The family to test, such as "gumbel".'],
    n: Annotated[Draws, "Number of resamples. Default: 1,000."] = 1000,
    seed: Seed = None,
    stream: Stream = None,
    method: Method = "ml",
    ties: Ties = "average",
) -> Any:
    """The Cramér-von Mises test of a copula family, with a bootstrap p-value that allows for ties.

    A small p-value speaks against the family.
    """
    return xlrisk.copula_test(data, family, n, seed, stream, method, ties)
