"""RANDBETWEEN and RANDARRAY, from uniform draws."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model import values as v


def whole_between(u: Any, low: Any, high: Any) -> Any:
    first = np.ceil(low)
    last = np.maximum(np.floor(high), first)
    result = np.minimum(first + np.floor(u * (last - first + 1)), last)
    return np.where(low > high, np.nan, result) if (low > high).any() else result


def between(u: Any, low: Any, high: Any) -> Any:
    return np.where(low > high, v.VALUE, low + u * (high - low))
