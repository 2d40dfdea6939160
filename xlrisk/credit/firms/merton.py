"""Merton's (1974) model of one firm: equity is a call on its assets, struck at its debt."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...dates import require_forward
from ...errors import FitError, InputError, RangeError
from ...labels import result_table
from ...numerics.logs import complement, quiet
from ...types import Vector
from .. import inputs

if TYPE_CHECKING:
    import pandas


def merton(
    assets: Vector, asset_vol: Vector, debt: Vector, rate: Vector, years: Vector, drift: Vector | None = None
) -> pandas.DataFrame:
    """Return a firm's equity and its volatility, debt value, distance to default, PD and spread, a row each.

    `assets` is their market value and `asset_vol` their yearly volatility. `debt` is the face value due after `years`,
    and `rate` is compounded continuously. Several firms give a column each. The distance to default is d2 and the PD is
    risk-neutral; with the assets' `drift`, their real-world counterparts follow.

    >>> import xlrisk
    >>> firm = xlrisk.credit.merton(assets=150, asset_vol=0.2, debt=100, rate=0.03, years=1)
    >>> firm.loc[["equity", "PD"], "value"].round(4).tolist()
    [53.0807, 0.0189]
    """
    firms = {"assets": assets, "asset_vol": asset_vol, "debt": debt, "rate": rate, "years": years}
    labels, columns = _firms(firms if drift is None else {**firms, "drift": drift})
    figures = _figures(*columns)
    return _table({key: figures[key] for key in figures if key not in ("asset value", "asset volatility")}, labels)


@quiet
def solve_merton(
    equity: Vector, equity_vol: Vector, debt: Vector, rate: Vector, years: Vector, drift: Vector | None = None
) -> pandas.DataFrame:
    """Return the asset value and volatility behind a firm's equity, and its distance to default, PD and spread.

    `equity` is the market value of all its shares and `equity_vol` their yearly volatility. `debt`, `rate`, `years` and
    `drift` are as in `merton`, and so is the table: a row a figure and a column a firm. Both equations reduce to one in
    d2, in which only ratios appear, so the currency unit does not matter.

    >>> import xlrisk
    >>> firm = xlrisk.credit.solve_merton(equity=53.0807, equity_vol=0.558744, debt=100, rate=0.03, years=1)
    >>> firm.loc[["asset value", "asset volatility"], "value"].round(3).tolist()
    [150.0, 0.2]
    """
    firms = {"equity": equity, "equity_vol": equity_vol, "debt": debt, "rate": rate, "years": years}
    labels, (equity, equity_vol, debt, rate, years, *rest) = _firms(
        firms if drift is None else {**firms, "drift": drift}
    )
    discounted = debt * np.exp(-rate * years)
    ratio, spread = equity / discounted, equity_vol * np.sqrt(years)

    def assets_at(d2: Floats) -> tuple[Floats, Floats]:
        """Return log(V / discounted debt) and s sqrt(T), from E = V N(d1) - B N(d2) and s V N(d1) = equity_vol E."""
        whole = ratio + scipy.special.ndtr(d2)
        width = spread * ratio / whole
        return np.log(whole) - scipy.special.log_ndtr(d2 + width), width

    low, high = -np.arcsinh(spread + 40), np.arcsinh((np.log1p(ratio) + 1) * (1 + 1 / ratio) / spread)
    for _ in range(70):
        middle = (low + high) / 2
        log_assets, width = assets_at(np.sinh(middle))
        short = log_assets > width * (np.sinh(middle) + width / 2)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    log_assets, width = assets_at(np.sinh(low))
    figures = _figures(discounted * np.exp(log_assets), width / np.sqrt(years), debt, rate, years, *rest)
    solved = (np.abs(figures["equity"] / equity - 1) < 1e-6) & (
        np.abs(figures["equity volatility"] / equity_vol - 1) < 1e-6
    )
    checks.require("equity", equity, solved, "no assets give it at this volatility and debt; use one unit for both")
    return _table({key: figures[key] for key in figures if not key.startswith(("equity", "debt"))}, labels)


@quiet
def kmv(
    equity: Vector, debt: Vector, rate: Vector, years: float = 1.0, long_term_debt: Vector = 0, periods: float = 252
) -> pandas.DataFrame:
    """Return a firm's asset value and volatility from the series `equity`, oldest first, by KMV's iteration.

    A year has `periods` values. Each is inverted for the assets at the horizon `years`, their volatility is estimated
    again, and so on until it settles. The default point is `debt` plus half of `long_term_debt`; these and the
    continuous `rate` may be series too. The table has the rows of `solve_merton`, then "asset drift", "default point"
    and "KMV distance to default", which is log(assets / default point) / volatility.

    >>> import xlrisk
    >>> equity = [50, 51, 49, 52, 53, 51, 50, 48, 49, 51, 52]
    >>> firm = xlrisk.credit.kmv(equity, debt=10, rate=0, long_term_debt=4)
    >>> firm.loc[["asset value", "default point"], "value"].round(1).tolist()
    [64.0, 12.0]
    """
    given = {"equity": equity, "debt": debt, "rate": rate, "long_term_debt": long_term_debt}
    inputs.same_labels(given)
    series = {name: checks.flat(name, values) for name, values in given.items()}
    for name, values in series.items():
        require_forward(name, given[name])
        if len(values) not in (1, len(series["equity"])):
            raise InputError(f"equity has {len(series['equity'])} values and {name} has {len(values)}; give as many")
        low, high = (-1, 1) if name == "rate" else (0, math.inf)
        inputs.inside(name, values, low, high, strict=name in ("equity", "rate"))
    years, periods = checks.positive("years", years), checks.positive("periods", periods)
    table = np.column_stack(np.broadcast_arrays(*series.values()))
    equity, debt, rate, long_term = checks.table("equity", table, 10).T
    point = debt + long_term / 2
    checks.require("debt", point, point > 0, "use a number above 0")
    checks.varying("equity", equity[:, None])
    # A return that spans a gap covers more than one period.
    spans = np.diff(np.flatnonzero(~np.isnan(table).any(axis=1))) / periods
    discounted = point * np.exp(-rate * years)

    def moments(values: Floats) -> tuple[float, float]:
        returns = np.diff(np.log(values))
        growth = returns.sum() / spans.sum()
        return growth, math.sqrt(((returns - growth * spans) ** 2 / spans).sum() / (len(spans) - 1))

    growth, volatility = moments(equity + discounted)
    for _ in range(1000):
        assets = discounted * _assets(equity / discounted, volatility * math.sqrt(years))
        before, (growth, volatility) = volatility, moments(assets)
        if not volatility > 1e-12 or abs(volatility / before - 1) < 1e-11:
            break
    if not (volatility > 1e-12 and abs(volatility / before - 1) < 1e-9):
        raise FitError("the asset volatility did not settle; check that equity is the whole firm's, in the debt's unit")
    figures = _figures(assets[-1:], np.array([volatility]), point[-1:], rate[-1:], np.array([years]))
    rows = {key: figures[key] for key in figures if not key.startswith(("equity", "debt"))}
    rows["asset drift"], rows["default point"] = np.array([growth + volatility**2 / 2]), point[-1:]
    return _table(rows | {"KMV distance to default": np.log(assets[-1:] / point[-1]) / volatility}, None)


def _assets(equity: Floats, width: float) -> Floats:
    """Return the assets in units of discounted debt.

    The call is convex and the start is above the root, so Newton's method is safe.
    """
    assets = equity + 1
    for _ in range(200):
        d1 = np.log(assets) / width + width / 2
        before, assets = assets, (equity + scipy.special.ndtr(d1 - width)) / scipy.special.ndtr(d1)
        if not (np.abs(assets / before - 1) > 1e-14).any():
            break
    return assets


@quiet
def _figures(
    assets: Floats, volatility: Floats, debt: Floats, rate: Floats, years: Floats, drift: Floats | None = None
) -> dict[str, Floats]:
    """Work in logarithms, so that the spread of a safe firm and the equity of a failed one keep their digits."""
    width, log_ratio = volatility * np.sqrt(years), np.log(assets / debt) + rate * years
    d2 = log_ratio / width - width / 2
    log_n = scipy.special.log_ndtr
    log_share = complement(np.minimum(log_n(d2) - log_n(d2 + width) - log_ratio, 0))  # log(E / (V N(d1)))
    put = scipy.special.ndtr(-d2) * -np.expm1(np.minimum(log_ratio + log_n(-d2 - width) - log_n(-d2), 0))
    log_debt = np.where(put < 0.5, np.log1p(-put), np.logaddexp(log_n(d2), log_ratio + log_n(-d2 - width)))
    result = {
        "asset value": assets,
        "asset volatility": volatility,
        "equity": assets * np.exp(log_n(d2 + width) + log_share),
        "equity volatility": volatility * np.exp(-log_share),
        "debt value": debt * np.exp(log_debt - rate * years),
        "distance to default": d2,
        "PD": scipy.special.ndtr(-d2),
        "spread": 0.0 - log_debt / years,
    }
    if drift is not None:
        distance = d2 + (drift - rate) * years / width
        result |= {"real-world distance to default": distance, "real-world PD": scipy.special.ndtr(-distance)}
    return result


def _firms(given: dict[str, Any]) -> tuple[list[Any] | None, list[Floats]]:
    columns = {name: checks.vector(name, values) for name, values in given.items()}
    size = max(map(len, columns.values()))
    for name, values in columns.items():
        if len(values) not in (1, size) or not size:
            raise InputError(f"{name} has {len(values)} values for {size} firms; give one, or one for each")
        if name in ("rate", "drift"):
            checks.require(name, values, np.abs(values) < 1, "use a fraction such as 0.03")
        else:
            checks.require(name, values, values > 0, "use a number above 0")
        if name.endswith("_vol"):
            checks.require(name, values, values <= 10, "use a yearly fraction such as 0.25")
    return inputs.same_labels(given), list(np.broadcast_arrays(*columns.values()))


def _table(rows: dict[str, Floats], labels: list[Any] | None) -> pandas.DataFrame:
    for name, values in rows.items():
        if not np.isfinite(values).all():
            raise RangeError(f"the {name} is too large for a number; check the units of the inputs")
    size = len(rows["PD"])
    names = labels if labels and len(labels) == size else [f"firm {i + 1}" for i in range(size)]
    return result_table({key: values.tolist() for key, values in rows.items()}, names if size > 1 else ["value"])
