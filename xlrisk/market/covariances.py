"""Forecasts of the covariance of several assets."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..dependence.covariance import unit_diagonal
from ..errors import InputError
from ..labels import columns_of, framed, summary_table
from ..measures.empirical import COLUMNS
from ..numerics.logs import quiet
from .book import Book
from .correlations import standardised
from .covariance_methods import Conditional, CovarianceMethod
from .methods import Window, read_method
from .portfolio import run_of
from .prices import history, refuse_prices

if TYPE_CHECKING:
    import pandas as pd


@quiet
def covariance_forecast(returns: Any, method: str = "ewma", horizon: int = 1) -> Any:
    """The covariance matrix of the sum of the next `horizon` returns.

    `method` is "ewma(decay)", "ccc", "dcc", "dcc(engle)", "ccc t", "dcc t", or "normal" for the sample covariance.
    """
    chosen, window = read_method(method), _window(returns)
    if not isinstance(chosen, CovarianceMethod):
        raise InputError(f'method is "{chosen}", which has no covariance matrix; use ewma, ccc, dcc or normal')
    run = run_of(chosen, window.book, horizon, 1, 0, None)
    matrix = chosen._moments(chosen._fit(window, run), window.moves, run.horizon)[1]
    return framed((matrix + matrix.T) / 2, columns_of(returns), columns_of(returns))


@quiet
def correlation_forecast(returns: Any, method: str = "ewma", horizon: int = 1) -> Any:
    """The correlation matrix of `covariance_forecast`."""
    checks.varying("returns", _window(returns).moves, columns_of(returns))
    matrix = np.asarray(covariance_forecast(returns, method, horizon))
    matrix = np.clip(unit_diagonal(matrix), -1, 1)
    return framed(matrix, columns_of(returns), columns_of(returns))


@quiet
def dcc_summary(returns: Any, method: str = "dcc") -> pd.DataFrame:
    """The parameters a and b of a DCC fit, with the log-likelihood and AIC by which to compare it with "ccc".

    Standard errors take the GARCH fits and the long-run correlation as known.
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
