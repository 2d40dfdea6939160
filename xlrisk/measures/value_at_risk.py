"""Value at risk and expected shortfall, of data or of a distribution.

A loss comes out positive under either sign, the level is a confidence, and the mean is not subtracted.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model
from ..distributions import Distribution, Normal, distribution
from ..distributions.base import DistributionLike
from ..errors import InputError
from ..fitting.margins import fit_series
from ..labels import columns_of
from ..types import Table, Vector
from . import empirical
from .exact import exact_es, exact_var

if TYPE_CHECKING:
    import pandas as pd


def _normal(losses: Floats) -> Distribution:
    checks.varying("losses", losses[:, None])
    return Normal(float(losses.mean()), float(losses.std(ddof=1)))


def _student(losses: Floats) -> Distribution:
    checks.varying("losses", losses[:, None])
    return fit_series(losses, "t").model


_ORDERED = {"historical": empirical.historical, "interpolated": empirical.interpolated}
_FITTED: dict[str, Callable[[Floats], Distribution]] = {"normal": _normal, "t": _student}


def var(
    losses: DistributionLike | Vector | Table, level: float, sign: str = "loss", method: str = "historical"
) -> float | Floats | pd.Series:
    """Return the value at risk: the smallest loss that is not exceeded with probability `level`, such as 0.99.

    `losses` is a distribution, whose VaR is exact, or data. A series gives a number. A table gives one for each column,
    as a Series if it is a DataFrame, and its rows with a gap are left out whole. `sign` is "loss", or "profit" for
    profits or returns. A loss comes out positive under either sign, and the mean is not subtracted.

    For data, `method` is "historical" (the order statistic ceil(n × level)), "interpolated" (as PERCENTILE.INC), or the
    VaR of a fitted "normal" or "t" distribution.

    >>> import xlrisk
    >>> round(xlrisk.var("normal(100, 20)", 0.99), 2)
    146.53
    >>> xlrisk.var([0.02, -0.05, 0.01, -0.03, 0.04], 0.8, sign="profit")
    0.03
    """
    return _measure(losses, level, sign, method, 0)


def es(
    losses: DistributionLike | Vector | Table, level: float, sign: str = "loss", method: str = "historical"
) -> float | Floats | pd.Series:
    """Return the expected shortfall: the mean of VaR over all levels above `level`, such as 0.975.

    `losses` is a distribution, whose ES is exact, or data. A series gives a number, and a table one for each column.
    `sign` is "loss", or "profit" for profits or returns; a loss comes out positive under either. For data, `method` is
    "historical", "interpolated", "normal" or "t", as in `var`.

    Where losses have an atom at the VaR, only the part of it above the level counts. A distribution whose tail has no
    mean has an infinite ES, which is an error.

    >>> import xlrisk
    >>> round(xlrisk.es("normal(0, 1)", 0.975), 4)
    2.3378
    >>> xlrisk.es([1, 2, 3, 4, 5, 6, 7, 8, 9, 10], 0.8)
    9.5
    """
    return _measure(losses, level, sign, method, 1)


def risk(losses: Vector, level: float, sign: str = "loss") -> pd.DataFrame:
    """Return the mean loss, VaR and ES of independent observations, each with its standard error.

    `losses` is one series, whose gaps are left out, and at least one of which must lie beyond the confidence `level`.
    `sign` is "loss", or "profit" for profits or returns; a loss comes out positive under either. The rows are "mean",
    "VaR" and "ES", by the historical method of `var`, and the columns "estimate" and "standard error".

    >>> import xlrisk
    >>> xlrisk.risk(range(1, 101), 0.9).round(2)
          estimate  standard error
    mean      50.5            2.90
    VaR       90.0            3.10
    ES        95.5            1.89
    """
    if _is_law(losses):
        raise InputError("losses is a description, whose VaR and ES are exact; give data, or use var and es")
    data = checks.series("losses", losses)
    return empirical.summary(0.0 - data if _is_profit(sign) else data, checks.level(level))


def _measure(losses: Any, level: float, sign: str, method: str, which: int) -> Any:
    level, profit = checks.level(level), _is_profit(sign)
    method = checks.choice("method", method, [*_ORDERED, *_FITTED])
    exact = (exact_var, exact_es)[which]
    if _is_law(losses):
        if method in _FITTED:
            raise InputError(f'method is "{method}", but losses is a distribution, which needs no fit; leave it out')
        return exact(distribution(losses), level, profit)
    values = checks.array("losses", losses)
    if values.ndim < 2 or (len(values) == 1 and not checks.is_labelled(losses)):
        values = values.reshape(-1)
    data = checks.table("losses", values, 2 if method in _FITTED else 1)
    results = [
        exact(_FITTED[method](column), level) if method in _FITTED else _ORDERED[method](column, level)[which]
        for column in (0.0 - data if profit else data).T
    ]
    if len(results) == 1:
        return results[0]
    if columns_of(losses) is None:
        return np.array(results)
    import pandas as pd

    return pd.Series(results, index=columns_of(losses), name=("VaR", "ES")[which])


def _is_law(losses: Any) -> bool:
    return isinstance(losses, str | Model) or hasattr(type(losses), "ppf")


def _is_profit(sign: str) -> bool:
    return checks.choice("sign", sign, ("loss", "profit")) == "profit"
