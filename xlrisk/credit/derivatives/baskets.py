"""The kth default in a basket, under the one-factor Gauss or t copula of default times (Li 2000)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import checks
from ...errors import RangeError
from ...labels import result_table
from ...numerics.logs import quiet
from ...types import Vector
from .. import inputs
from ..portfolio.one_factor import grid_law, require_one_factor

if TYPE_CHECKING:
    import pandas

MAX_NAMES = 500


@quiet
def kth_default(
    pd: Vector, rho: Vector, k: int, df: float | None = None, years: float = 1.0, lgd: float = 1.0, rate: float = 0.0
) -> pandas.DataFrame:
    """Return the probability of `k` or more defaults within `years`, and the price of protection against the kth.

    `pd` has each name's one-year PD, whose hazard stays constant. `rho` is the asset correlation, one for all names or
    one for each, and with `df` degrees of freedom the model is t, not Gauss. After the row "probability", the "price"
    is the present value of `lgd`, paid at the kth default, at the continuous `rate`. The "spread" pays for it quarterly
    in arrears, with no accrued premium, and the "annuity" is the present value of a spread of 1.

    >>> import xlrisk
    >>> basket = xlrisk.credit.kth_default([0.05, 0.05, 0.05], rho=0.3, k=1, lgd=0.6)
    >>> basket.loc[["probability", "price"], "value"].round(4).tolist()
    [0.1303, 0.0782]
    """
    require_one_factor(rho)
    pd, rho = inputs.columns(pd=pd, rho=rho)
    checks.whole("the number of names", len(pd), 1, MAX_NAMES)
    if checks.whole("k", k) > len(pd):
        raise RangeError(f"k is {checks.show(k)} and the basket has {len(pd)} names; give a PD for each name")
    df, years = inputs.degrees(df), checks.between("years", checks.positive("years", years), 0, 100)
    lgd, rate = checks.between("lgd", lgd, 0, 1), checks.between("rate", rate, -1, 1)

    def reached(times: Any) -> Any:
        laws = (grid_law(np.ones(len(pd)), -np.expm1(t * np.log1p(-pd)), rho, df) for t in times)
        return np.array([min(law[int(k) :].sum(), 1.0) for law in laws])

    ends = years - np.arange(max(math.ceil(4 * years - 1e-9), 1))[::-1] / 4
    by_end, discount = reached(ends), np.exp(-rate * ends)
    annuity = float(np.diff(ends, prepend=0) @ (discount * (1 - by_end)))
    value = discount[-1] * by_end[-1]
    if rate:
        # By parts. The probability rises like a power of time, which is smooth in its cube root.
        nodes, weights = np.polynomial.legendre.leggauss(20)
        root = (nodes + 1) / 2
        times = years * root**3
        value += rate * (1.5 * years * weights * root**2) @ (np.exp(-rate * times) * reached(times))
    spread = lgd * value / annuity if annuity > 1e-12 else math.nan
    rows = {"probability": by_end[-1], "price": lgd * value, "annuity": annuity, "spread": spread}
    return result_table({name: [figure] for name, figure in rows.items()}, ["value"])
