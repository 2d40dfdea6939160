"""Volatility."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from xlrisk import checks, market
from xlrisk.errors import InputError
from xlrisk.market.filters import Filter

from ..arguments import AnyModel, Draws, Seed, Stream, Whole, Word
from ..cells.results import require_fits
from ..declaration import worksheet_function
from .market import Dated, History, Horizon, dated

Returns = Annotated[History, "One series of returns, oldest first, as fractions or in percent."]
Innovations = Annotated[Word, '"normal" (default) or "t".']
Assets = Annotated[History, "Returns, with a row a day, oldest first, and a column an asset."]
Model = Annotated[AnyModel, 'A GARCH description, as from XR_GARCH_FIT, or "ewma" or "ewma(0.96)".']
Covariance = Annotated[
    Word, '"ewma" (default), "ewma(0.96)", "ccc", "dcc", "dcc(engle)", "ccc t", "dcc t" or "normal".'
]

ASSETS = 'XR_JOINT_SAMPLE("gauss(0.5)", "t(5)", 300, 1)'
MODEL = '"garch(0, 0.05, 0.1, 0.85)"'
RETURNS = 'XR_SAMPLE("t(5)", 300, 1)'


@worksheet_function(f"=XR_GARCH_FIT({RETURNS})")
def xr_garch_fit(returns: Returns, innovations: Innovations = "normal") -> Any:
    """GARCH(1,1) with a constant mean, fitted by maximum likelihood, as a description.

    `XR_PARAMS` gives its `mu`, `omega`, `alpha`, `beta` and `df`, its `persistence` and its long-run `sd`.
    """
    return market.fit_garch(returns.frame, innovations)


@worksheet_function(f"=XR_GARCH_SUMMARY({RETURNS})")
def xr_garch_summary(returns: Returns, innovations: Innovations = "normal") -> Any:
    """A table of the GARCH(1,1) fit: parameters with plain and robust standard errors, log-likelihood and AIC."""
    return market.garch_summary(returns.frame, innovations)


@worksheet_function('=XR_VOLATILITY({3;-4;0}, "ewma(0.9)")', gives=(25 / 3) ** 0.5)
def xr_volatility(returns: Returns, model: Model) -> Any:
    """The volatility of each day under GARCH or EWMA, given the returns before it. It lines up with the returns."""
    return _by_day(returns, _filter(model).volatility, "volatility")


@worksheet_function('=XR_RESIDUALS({3;-4;0}, "ewma(0.9)")', gives=3 / (25 / 3) ** 0.5)
def xr_residuals(returns: Returns, model: Model) -> Any:
    """Each return, less the model's mean, over its volatility: the input for a tail fit or a copula fit."""
    return _by_day(returns, _filter(model).residuals, "residual")


@worksheet_function(f"=INDEX(XR_VOL_FORECAST({{1;-1;1}}, {MODEL}, 10), 11, 3)", gives=10**0.5)
def xr_vol_forecast(returns: Returns, model: Model, horizon: Horizon = 1) -> Any:
    """A table of the coming days: the volatility of each, and that of the sum of the returns up to it."""
    daily = _filter(model).forecast(returns.frame, horizon)
    rows = np.column_stack([np.arange(1, len(daily) + 1), daily, np.sqrt(np.cumsum(daily**2))])
    return [["day", "volatility", "cumulative volatility"], *rows.tolist()]


@worksheet_function(f"=XR_GARCH_SAMPLE({MODEL}, 5, 1)")
def xr_garch_sample(
    model: Annotated[AnyModel, "A GARCH description, as from XR_GARCH_FIT."],
    n: Annotated[Draws, "Number of days."],
    seed: Seed = None,
    stream: Stream = None,
    paths: Annotated[Whole, "Number of independent paths, a column each. Default 1."] = 1,
    returns: Annotated[Dated | None, dated, "Past returns to go on from. Default: start at the long-run level."] = None,
) -> Any:
    """n days of simulated GARCH returns."""
    if not isinstance(model, market.Garch):
        raise InputError(f"model is {checks.show(model)}; give a GARCH description, as from XR_GARCH_FIT")
    days = require_fits(n, checks.whole("paths", paths))
    return model.sample(days, seed, stream, paths, returns.frame if returns else None)


@worksheet_function('=XR_COV_FORECAST({1,2;-1,0;0,-2}, "normal", 10)', gives=10)
def xr_cov_forecast(returns: Assets, method: Covariance = "ewma", horizon: Horizon = 1) -> Any:
    """The forecast covariance matrix of the assets' returns over the coming days."""
    return market.covariance_forecast(returns.data, method, horizon)


@worksheet_function('=INDEX(XR_CORR_FORECAST({1,2;-1,0;0,-2}, "normal"), 1, 2)', gives=0.5)
def xr_corr_forecast(returns: Assets, method: Covariance = "ewma", horizon: Horizon = 1) -> Any:
    """The forecast correlation matrix of the assets' returns over the coming days."""
    return market.correlation_forecast(returns.data, method, horizon)


@worksheet_function(f'=XR_DCC_SUMMARY({ASSETS}, "ccc")')
def xr_dcc_summary(
    returns: Assets, method: Annotated[Word, '"dcc" (default), "dcc(engle)", "dcc t", "ccc" or "ccc t".'] = "dcc"
) -> Any:
    """A table of a conditional correlation fit: a and b with standard errors, the log-likelihood and AIC."""
    return market.dcc_summary(returns.data, method)


def _filter(model: Any) -> Filter:
    if not isinstance(model, Filter):
        raise InputError(f'model is {checks.show(model)}; give a GARCH description, as from XR_GARCH_FIT, or "ewma"')
    return model


def _by_day(returns: Dated, function: Any, name: str) -> Any:
    """A day with no return stays empty, so that the result can be passed on."""
    rows = returns.cells(function(returns.frame).to_frame(name))
    return [["" if isinstance(cell, float) and np.isnan(cell) else cell for cell in row] for row in rows]
