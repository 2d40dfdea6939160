"""RiskCompound: a random number of random amounts, each drawn afresh."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model import values as v
from ...model.signals import Refused
from ...model.values import Value
from .distributions import optional

MAX_COUNT = 100_000


def compound(is_static: bool, severity: Callable[[], Value], frequency: Value, *terms: Value) -> Value:
    """Return the total of the amounts that `severity` draws. `terms` are the deductible, the limit and the shift.

    A static total is one amount times the count.
    """
    frequency = v.as_numbers(frequency[:1, :1])
    deductible, limit, shift = map(optional, terms, (-np.inf, np.inf, 0.0))
    count = np.nan_to_num(np.maximum(np.trunc(frequency), 0))
    if count.max() > MAX_COUNT:
        raise Refused(f"RiskCompound draws {count.max():,.0f} amounts, and the limit is {MAX_COUNT:,}; use XR_COMPOUND")
    total = np.zeros((1, 1, 1, 1))
    for step in range(1 if is_static else max(int(count.max()), 1)):
        amount = v.as_numbers(severity()[:1, :1])
        paid = np.minimum(np.where(deductible > -np.inf, np.maximum(amount - deductible, 0), amount), limit)
        paid = np.where(count > step, v.with_errors(paid, amount), 0.0)
        total = v.with_errors(total + paid * (count if is_static else 1), total, paid)
    return v.with_errors(v.finite(total + shift), frequency, total, deductible, limit, shift)
