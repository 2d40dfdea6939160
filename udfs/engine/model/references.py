"""References as values, so that they too can differ by cell and by trial.

A reference is a value of five rows: the sheet, top, left, height and width of an area. An error fills all five.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...xlsx.area import Area
from .values import Value

SHEET, TOP, LEFT, HEIGHT, WIDTH = range(5)


def reference(sheet: Any, top: Any, left: Any, height: Any = 1, width: Any = 1) -> Value:
    """Return the reference with these fields, each a number or an array of cells × trials."""
    fields = sheet, top, left, height, width
    if np.ndarray not in map(type, fields):
        return np.array(fields, float).reshape(5, 1, 1, 1)
    result = np.empty((5, 1, *np.broadcast(*fields, np.empty((1, 1))).shape))
    for row, field in zip(result, fields, strict=True):
        row[0] = field
    return result


def failed(error: Value) -> Value:
    """Return the reference that stands for an error value."""
    return np.broadcast_to(error[:1, :1], (5, 1, *error.shape[2:]))


def area_at(found: Value, cell: int = 0) -> Area | None:
    """Return the area of one of the cells at hand in the first trial, or None for an error."""
    fields = found[:, 0, cell if found.shape[2] > 1 else 0, 0].tolist()
    return Area(*map(int, fields)) if fields[0] == fields[0] else None
