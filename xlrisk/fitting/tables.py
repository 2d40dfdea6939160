"""Fits as tables: standard errors, rankings, tests and QQ coordinates."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.base import CopulaLike
from ..distributions import distribution
from ..distributions.base import DistributionLike
from ..errors import FitError, InputError
from ..labels import framed, result_table
from ..randomness import Source, Stream
from ..types import Table, Vector
from . import copulas, margins
from .goodness import cramer_von_mises, distances
from .ranks import Ranked
from .results import attempts, family_list, ranking

if TYPE_CHECKING:
    import pandas as pd

_CRITERIA = ("aic", "bic")


def fit_summary(data: Vector, family: str | None = None) -> pd.DataFrame:
    """Return the parameters of `family` that `fit` finds for the series `data`, with standard errors.

    The rows are the fitted parameters, then log-likelihood, AIC, BIC and observations. The columns are estimate,
    standard error and note. With no family, the lowest AIC is used.

    >>> import xlrisk
    >>> table = xlrisk.fit_summary([1, 2, 3, 6], "poisson")
    >>> [round(float(x), 3) for x in table.loc["mean", ["estimate", "standard error"]]]
    [3.0, 0.866]
    """
    found = margins.fit_series(_series(data), family)
    return found.table(found.standard_errors())


def compare_fits(
    data: Vector, families: DistributionLike | Iterable[DistributionLike] | None = None, by: str = "aic"
) -> pd.DataFrame:
    """Return a row for each of `families` fitted to the series `data`, best first `by` "aic" or "bic".

    By default they are the usual families. The columns are log-likelihood, AIC, BIC, the KS and Anderson-Darling
    statistics, the number of parameters, description and note. A family that cannot be fitted comes last, with the
    reason in its note.

    >>> import xlrisk
    >>> table = xlrisk.compare_fits([0.2, 0.5, 0.9, 1.4, 3, 6], ["normal", "exponential"])
    >>> table["AIC"].round(2).to_dict()
    {'exponential': 22.32, 'normal': 29.36}
    """
    x, by = _series(data), checks.choice("by", by, _CRITERIA)
    names = margins.usual_families(x) if families is None else family_list(families)
    fits, reasons = attempts(lambda name: margins.fit_series(x, name), names)
    if len({found.model.is_discrete for found in fits.values()}) > 1:
        raise InputError("families has discrete and continuous laws, whose likelihoods do not compare; keep one kind")
    return ranking(fits, reasons, ["KS", "Anderson-Darling"], lambda name: distances(fits[name].model, x), by)


def qq(data: Vector, dist: DistributionLike | None = None) -> pd.DataFrame:
    """Return the points of a QQ plot of the series `data` against the distribution `dist`.

    The column "model" has its quantiles at (i - 1/2) / n, and the column "data" has the data in order. The bare name of
    a family is fitted first, and with none the best fit is used.

    >>> import xlrisk
    >>> xlrisk.qq([9, 2, 4, 7], "uniform(0, 10)").to_dict("list")
    {'model': [1.25, 3.75, 6.25, 8.75], 'data': [2.0, 4.0, 7.0, 9.0]}
    """
    if dist is None or (isinstance(dist, str) and "(" not in dist):
        x = _series(data)
        law = margins.fit_series(x, dist).model
    else:
        x, law = checks.series("data", data), distribution(dist)
    return framed(np.column_stack([law.quantile((np.arange(len(x)) + 0.5) / len(x)), np.sort(x)]), ["model", "data"])


def copula_summary(
    data: Table, family: CopulaLike | None = None, method: str = "ml", ties: str = "average", errors: str = "ranks"
) -> pd.DataFrame:
    """Return the parameters that `fit_copula` finds from `data`, `family`, `method` and `ties`, with standard errors.

    The rows are the fitted parameters, then log-likelihood, AIC, BIC and observations. The columns are estimate,
    standard error and note. With `errors` "ranks" they allow for the margins being estimated by ranks. Those of the
    "hessian" do not, and are too small. A parameter on a boundary has no error, and the errors of the others hold it
    there.

    >>> import xlrisk
    >>> data = [[1, 2], [2, 1], [3, 4], [4, 6], [5, 3], [6, 5], [7, 8], [8, 7]]
    >>> table = xlrisk.copula_summary(data, "clayton", method="kendall")
    >>> round(float(table.loc["theta", "estimate"]), 4)
    3.6
    """
    errors = checks.choice("errors", errors, ("ranks", "hessian"))
    found = copulas.fit_ranked(Ranked.of(data, ties), family, method)
    table = found.table(found.standard_errors(errors))
    if "df" in table.index and math.isfinite(table.loc["df", "standard error"]):
        table.loc["df", "note"] = _df_interval(table.loc["df", "estimate"], table.loc["df", "standard error"])
    return table


def _df_interval(df: float, error: float) -> str:
    """The estimate of df is skewed, and that of 1/df is close to normal."""
    reach = 1.959964 * error / df
    upper = f"to {df / (1 - reach):.3g}" if reach < 1 else "or more"
    return f"the 95% interval is not symmetric: {df / (1 + reach):.3g} {upper}"


def compare_copulas(
    data: Table,
    families: CopulaLike | Iterable[CopulaLike] | None = None,
    n: int | None = None,
    seed: int | None = None,
    stream: Stream = None,
    method: str = "ml",
    ties: str = "average",
    by: str = "aic",
) -> pd.DataFrame:
    """Return a row for each of `families` fitted to the columns of `data`, best first `by` "aic" or "bic".

    By default they are the usual families. `method` and `ties` are as in `fit_copula`. The columns are log-likelihood,
    AIC, BIC, tau and both tail coefficients (means over pairs), the number of parameters, description and note. A
    family that cannot be fitted comes last, with the reason in its note.

    With `n`, each is also put to `copula_test` with that many resamples, from `seed` and `stream`. The table then has
    the statistic and its p-value too, and its `attrs` record the seed and versions.

    >>> import xlrisk
    >>> data = xlrisk.copula("clayton(3)").sample(500, seed=1)
    >>> list(xlrisk.compare_copulas(data, ["gumbel", "gauss", "clayton"]).index)
    ['clayton', 'gauss', 'gumbel']
    """
    ranked, by = Ranked.of(data, ties), checks.choice("by", by, _CRITERIA)
    names = copulas.usual_families(ranked) if families is None else family_list(families)
    fits, reasons = attempts(lambda name: copulas.fit_ranked(ranked, name, method), names)

    run = None if n is None else Source.of(seed, stream)

    def figures(name: str) -> list[float]:
        model = fits[name].model
        measures = (model.kendall(), model.tail_dependence("lower"), model.tail_dependence("upper"))
        pairs = np.triu_indices(model.dim, 1)
        means = [float(value[pairs].mean()) if isinstance(value, np.ndarray) else value for value in measures]
        if run is None:
            return means
        source = replace(Source.of(seed, stream, "copula test", model), seed=run.seed)
        try:
            return [*means, *cramer_von_mises(ranked, name, method, model, n, source)[:2]]
        except FitError:
            return [*means, math.nan, math.nan]

    tested = [] if n is None else ["Cramér-von Mises", "p-value"]
    table = ranking(fits, reasons, ["tau", "lower tail", "upper tail", *tested], figures, by)
    return table if run is None else run.recorded_in(table)


def copula_test(
    data: Table,
    family: CopulaLike,
    n: int = 1000,
    seed: int | None = None,
    stream: Stream = None,
    method: str = "ml",
    ties: str = "average",
) -> pd.DataFrame:
    """Return the Cramér-von Mises test that the copula of the columns of `data` is of `family`.

    It allows for ties. Each of `n` resamples, drawn from `seed` and `stream`, is fitted anew; `method` and `ties` are
    as in `fit_copula`. The rows are the statistic, the p-value and the resamples used, and the columns are estimate and
    standard error. The table's `attrs` record the seed and versions.

    >>> import xlrisk
    >>> data = xlrisk.copula("clayton(3)").sample(200, seed=1)
    >>> float(xlrisk.copula_test(data, "gumbel", n=19, seed=1).loc["p-value", "estimate"])
    0.05
    """
    if family is None:
        raise InputError("family is missing; give the one to test, such as gumbel")
    ranked = Ranked.of(data, ties)
    model = copulas.fit_ranked(ranked, family, method).model
    source = Source.of(seed, stream, "copula test", model)
    statistic, p, used = cramer_von_mises(ranked, family, method, model, n, source)
    rows = {
        "Cramér-von Mises": [statistic, math.nan],
        "p-value": [p, math.sqrt(p * (1 - p) / used)],
        "resamples": [used, math.nan],
    }
    return source.recorded_in(result_table(rows, ["estimate", "standard error"]).rename_axis(model.family))


def _series(data: Any) -> Floats:
    x = checks.series("data", data, margins.MIN_VALUES)
    checks.varying("data", x[:, None])
    return x
