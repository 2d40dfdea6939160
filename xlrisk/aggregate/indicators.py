"""Operational risk capital from gross income, under the rules of Basel II (2006), which Basel III has replaced."""

from __future__ import annotations

import numpy as np

from .. import checks
from ..errors import InputError, RangeError
from ..labels import columns_of
from ..types import Table, Vector

BETAS = {
    "corporate finance": 0.18,
    "trading and sales": 0.18,
    "retail banking": 0.12,
    "commercial banking": 0.15,
    "payment and settlement": 0.18,
    "agency services": 0.15,
    "asset management": 0.12,
    "retail brokerage": 0.12,
}


def basic_indicator(income: Vector) -> float:
    """Return 15% of the mean of the positive values in `income`, the gross income of each of the last three years.

    >>> import xlrisk
    >>> round(xlrisk.aggregate.basic_indicator([100, -20, 140]), 6)
    18.0
    """
    years = checks.vector("income", income)
    if len(years) != 3:
        raise InputError(f"income has {len(years)} values; give one for each of the last three years")
    if not (years > 0).any():
        raise RangeError("income is positive in none of the three years, and the rule then gives no figure")
    return 0.15 * float(years[years > 0].mean())


def standardised_approach(income: Table) -> float:
    """Return the mean over three years of the sum of beta × gross income by line, a negative year counting as 0.

    `income` has a row a year, and a column a business line: some of the eight by name, or all in the order of the
    accord.

    >>> import pandas, xlrisk
    >>> income = pandas.DataFrame({"retail banking": [100, 100, 150], "trading and sales": [50, -100, 0]})
    >>> round(xlrisk.aggregate.standardised_approach(income), 6)
    13.0
    """
    years, names = checks.within("income", income), columns_of(income)
    if years.ndim != 2 or len(years) != 3 or (names is None and years.shape[1] != len(BETAS)):
        raise InputError(
            f"income is {' x '.join(map(str, years.shape))}; give a row for each of three years, and either "
            f"name the business lines above their columns or give all eight in this order: {', '.join(BETAS)}"
        )
    lines = [checks.choice("a business line", str(name).replace("&", "and"), BETAS) for name in names or BETAS]
    return float(np.maximum(years @ [BETAS[line] for line in lines], 0).mean())
