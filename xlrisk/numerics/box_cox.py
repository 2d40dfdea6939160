"""The transform (exp(xi s) - 1) / xi and its inverse. They are smooth at xi = 0, and xi may be an array."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..checks import Floats
from .logs import quiet

_FLAT = 1e-100


@quiet
def stretch(xi: Any, s: Any) -> Floats:
    """Return (exp(xi s) - 1) / xi."""
    return np.where(abs(xi) < _FLAT, s, np.expm1(xi * s) / xi)[()]


@quiet
def shrink(xi: Any, z: Any) -> Floats:
    """Return log(1 + xi z) / xi, the inverse of `stretch`. It is infinite beyond the end of its range."""
    return np.where(abs(xi) < _FLAT, z, np.log1p(np.maximum(xi * z, -1.0)) / xi)[()]
