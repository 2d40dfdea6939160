"""Forecasts of the covariance of several assets."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..dependence.covariance import unit_diagonal
from ..errors import InputError
from ..labels import columns_of, framed, summary_table
from ..measures.empirical import COLUMNS
from ..numerics.logs import quiet
from ..types import Table
from .book import Book
from .correlations import standardised
from .covariance_methods import Conditional, CovarianceMethod
from .methods import Window, read_method
from .portfolio import run_of
from .prices import history, refuse_prices

if TYPE_CHECKING:
    import pandas as pd


@quiet
def covariance_forecast(returns: Table, method: str = "ewma", horizon: int = 1) -> Floats | pd.DataFrame:
    """Return the covariance matrix of the sum of the returns of the next `horizon` days.

    `returns` has a row a day, oldest first, and a column an asset. The result is in the square of their unit, under a
    DataFrame's labels. `method` is "ewma(decay)", "ccc", "dcc", "dcc(engle)", "ccc t", "dcc t", or "normal" for the
    sample covariance.

    >>> from xlrisk import market
    >>> returns = [[0.01, 0.02], [-0.01, 0.0], [0.0, -0.02]]
    >>> market.covariance_forecast(returns, "normal", horizon=10).round(4).tolist()
    [[0.001, 0.001], [0.001, 0.004]]
    """
    chosen, window = read_method(method), _window(returns)
    if not isinstance(chosen, CovarianceMethod):
        raise InputError(f'method is "{chosen}", which has no covariance matrix; use ewma, ccc, dcc or normal')
    run = run_of(chosen, window.book, horizon, 1, 0, None)
    matrix = chosen._moments(chosen._fit(window, run), window.moves, run.horizon)[1]
    return framed((matrix + matrix.T) / 2, columns_of(returns), columns_of(returns))


@quiet
def correlation_forecast(returns: Table, method: str = "ewma", horizon: int = 1) -> Floats | pd.DataFrame:
    """Return the correlation matrix of the sum of the returns of the next `horizon` days.

    `returns` has a row a day, oldest first, and a column an asset, and `method` is one of those of
    `covariance_forecast`. A DataFrame's labels are kept.

    >>> from xlrisk import market
    >>> returns = [[0.01, 0.02], [-0.01, 0.0], [0.0, -0.02]]
    >>> market.correlation_forecast(returns, "normal").round(4).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """
    checks.varying("returns", _window(returns).moves, columns_of(returns))
    matrix = np.asarray(covariance_forecast(returns, method, horizon))
    matrix = np.clip(unit_diagonal(matrix), -1, 1)
    return framed(matrix, columns_of(returns), columns_of(returns))


@quiet
def dcc_summary(returns: Table, method: str = "dcc") -> pd.DataFrame:
    """Return the parameters of a DCC fit, with the log-likelihood and AIC by which to compare it with "ccc".

    `returns` has a row for each of at least 50 days, oldest first, and a column for each of two or more assets.
    `method` is "dcc", "dcc(engle)", "dcc t", "ccc" or "ccc t".

    The rows are "a" and "b", the weights of yesterday's residuals and of yesterday's correlation, "df" for a t model,
    "log-likelihood", "AIC", and the numbers of "parameters" and "observations". The columns are "estimate" and
    "standard error". Standard errors take the GARCH fits and the long-run correlation as known.

    >>> from xlrisk import market
    >>> returns = market.Garch(0, 2e-6, 0.1, 0.88).sample(500, seed=1, paths=2) @ [[1, 0.6], [0, 0.8]]
    >>> market.dcc_summary(returns).loc[["parameters", "observations"], "estimate"].to_dict()
    {'parameters': 11.0, 'observations': 500.0}
    """
    chosen, window = read_method(method), _window(returns)
    n, d = window.moves.shape
    if not isinstance(chosen, Conditional):
        raise InputError(f'method is "{chosen}"; use one of: dcc, dcc(engle), dcc t, ccc, ccc t')
    if d < 2:
        raise InputError("returns has one column; give a column for each of two or more assets")
    filters, model, errors = chosen._fit(window)
    residuals, variances = standardised(filters, window.moves)
    loglik = model.log_likelihood(residuals) - 0.5 * float(np.log(variances[:-1]).sum())
    count = sum(len(garch.params) for garch in filters) + d * (d - 1) // 2 + len(errors)
    rows = {name: (getattr(model, name), errors.get(name, math.nan)) for name in ("a", "b", "df")[: 2 + bool(model.df)]}
    figures = {"log-likelihood": loglik, "AIC": 2 * count - 2 * loglik, "parameters": count, "observations": n}
    return summary_table(rows, figures, COLUMNS)


def _window(returns: Any) -> Window:
    moves = history("returns", returns, 2)[0]
    refuse_prices("returns", moves)
    width = moves.shape[1]
    return Window(Book(np.ones(width), "changes", columns_of(returns) or list(range(1, width + 1))), moves)
