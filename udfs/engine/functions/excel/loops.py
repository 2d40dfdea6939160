"""MAP, REDUCE and their kin. Each is given its LAMBDA as a function of values."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model import values as v
from ...model.signals import Failed, require_size
from ...model.values import Value
from ..registry import column_of

Body = Callable[..., Value]


def _shaped(results: list[Value], height: int, width: int) -> Value:
    column = column_of(results)
    return column.reshape(height, width, *column.shape[2:])


def _one(result: Value) -> Value:
    return result if result.shape[:2] == (1, 1) else np.full((1, 1, 1, 1), v.CALC)


def each_cell(body: Body, *arrays: Value) -> Value:
    height, width = (max(array.shape[axis] for array in arrays) for axis in (0, 1))
    fitted = [v.fitted(array, height, width) for array in arrays]
    results = [_one(body(*(array[place][None, None] for array in fitted))) for place in np.ndindex(height, width)]
    return _shaped(results, height, width)


def each_row(body: Body, *arrays: Value) -> Value:
    height = min(map(len, arrays))
    return _shaped([_one(body(*(array[i : i + 1] for array in arrays))) for i in range(height)], height, 1)


def each_column(body: Body, *arrays: Value) -> Value:
    width = min(array.shape[1] for array in arrays)
    return _shaped([_one(body(*(array[:, j : j + 1] for array in arrays))) for j in range(width)], 1, width)


def each_place(body: Body, rows: Value, columns: Value) -> Value:
    try:
        height, width = max(v.whole(rows), 1), max(v.whole(columns), 1)
    except Failed as failed:
        return failed.value
    require_size(height, width)
    return each_cell(body, *np.indices((height, width, 1, 1), dtype=float)[:2] + 1)


def accumulated(is_kept: bool, body: Body, total: Value, array: Value) -> Value:
    """Return REDUCE, or if each step `is_kept`, SCAN."""
    steps = []
    for cell in column_of([array]):
        total = body(total, cell[None])
        steps += [total[:1, :1]] * is_kept
    return _shaped(steps, *array.shape[:2]) if is_kept else total
