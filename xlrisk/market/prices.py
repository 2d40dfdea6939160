"""From prices to returns, and what every time series must satisfy."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..dates import require_forward
from ..errors import InputError, RangeError
from ..types import Array, Table, Vector


def returns(prices: Vector | Table, kind: str = "simple", gaps: str = "drop") -> Array:
    """Turn `prices`, with a row a day, oldest first, into the return from each row to the next, as a fraction.

    `kind` is "simple" or "log". Labels are kept, and a return has the label of the row on which it ends. With `gaps`
    "drop", a row with a gap is dropped whole, so the next return spans it in every column; with "carry", a missing
    price is the last one known.

    >>> from xlrisk import market
    >>> market.returns([100, 110, 99]).round(4).tolist()
    [0.1, -0.1]
    """
    log = checks.choice("kind", kind, ("simple", "log")) == "log"
    carry = checks.choice("gaps", gaps, ("drop", "carry")) == "carry"
    values = timeline("prices", prices)
    changes, rows = price_changes(values, log, carry)
    return on_rows(prices, changes[:, 0] if np.ndim(prices) == 1 else changes, rows)


def price_changes(prices: Floats, log: bool = False, carry: bool = False) -> tuple[Floats, Any]:
    """Returns, and the row of prices on which each ends."""
    checks.require("prices", prices, ~(prices <= 0), "a price must be above 0; correct it, or empty the cell")
    quoted = ~np.isnan(prices)
    if carry:
        latest = np.maximum.accumulate(np.where(quoted, np.arange(len(prices))[:, None], 0), axis=0)
        prices = np.take_along_axis(prices, latest, axis=0)
    rows = np.flatnonzero(quoted.any(axis=1) & ~np.isnan(prices).any(axis=1))
    if len(rows) < 2:
        raise RangeError(f"prices has {len(rows)} complete rows; give at least 2")
    with np.errstate(all="ignore"):
        simple = np.diff(prices[rows], axis=0) / prices[rows[:-1]]
        changes = np.log1p(simple) if log else simple
    if not np.isfinite(changes).all():
        raise RangeError("prices change by a factor too large for a number; check their units")
    return changes, rows[1:]


def timeline(name: str, data: Any) -> Floats:
    """Return a row a day and a column a series, gaps and all, once its dates are known to run forward."""
    values = checks.array(name, data)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"{name} is {checks.show(data)}; give a row for each day and a column for each series")
    require_forward(name, data)
    values = values[:, None] if values.ndim == 1 else values
    require_moderate(name, values)
    return values


def require_moderate(name: str, values: Floats) -> None:
    """Variances are sums of squares of products, which must neither overflow nor vanish."""
    sizes = np.nan_to_num(np.abs(values), posinf=np.inf)
    checks.require(name, values, sizes < 1e60, "give finite numbers below 1e60")
    if 0 < sizes.max(initial=0) < 1e-60:
        raise RangeError(f"{name} is nowhere larger than {checks.show(sizes.max())}; use smaller units")


def history(name: str, data: Any, at_least: int) -> tuple[Floats, Any]:
    """Return the complete rows of a time series, and where they stood."""
    values = timeline(name, data)
    return checks.table(name, values, at_least), np.flatnonzero(~np.isnan(values).any(axis=1))


def return_series(data: Any, at_least: int) -> Floats:
    values = history("returns", data if checks.is_labelled(data) else checks.flat("returns", data), at_least)[0]
    if values.shape[1] > 1:
        raise InputError(f"returns has {values.shape[1]} columns; give one row or one column")
    refuse_prices("returns", values)
    return values[:, 0]


def refuse_prices(name: str, values: Floats, remedy: str = "turn them into returns with XR_RETURNS") -> None:
    """Prices are never negative and hardly move from one day to the next; returns are neither."""
    if len(values) >= 20 and (values > 0).all():
        steps, spread = np.diff(values, axis=0).std(axis=0), values.std(axis=0)
        if np.any(steps < 0.7 * spread):
            raise InputError(f"{name} are all positive and move slowly, as prices do; {remedy}")


def on_rows(source: Any, values: Floats, rows: Any) -> Any:
    """Return values for some rows of a time series, under its labels if it has any."""
    if not checks.is_labelled(source):
        return values
    import pandas as pd

    if values.ndim == 1:
        return pd.Series(values, index=source.index[rows], name=source.name if source.ndim == 1 else source.columns[0])
    return pd.DataFrame(values, index=source.index[rows], columns=source.columns)
