"""Functions that pick from arrays, make them or rearrange them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...model import values as v
from ...model.signals import require_size
from ...model.values import Value
from ..registry import function


def pick(cells: Value, row: Value, column: Value, height: Any = 0, width: Any = 0) -> Value:
    """Return the cells at places counted from 1. `height` and `width` are those of a range whose end was not read."""
    inside = (row <= cells.shape[0]) & (column <= cells.shape[1]) & (row >= 0) & (column >= 0)
    is_inside = inside.all()
    places = (np.maximum(place - 1, 0) for place in (row, column))
    i, j = ((place if is_inside else np.where(inside, place, 0)).astype(np.intp) for place in places)
    result = v.boxed(cells)[(i, j, *np.ix_(*map(np.arange, cells.shape[2:])))]
    if is_inside:
        return result
    is_beyond = (row > np.maximum(height, cells.shape[0])) | (column > np.maximum(width, cells.shape[1]))
    outside = np.where((row < 0) | (column < 0), v.VALUE, np.where(is_beyond, v.REF, v.BLANK))
    return v.with_errors(np.where(inside, result, outside), row, column)


def lone(value: Value) -> Value | None:
    """Return a value if it is one cell, which may be an error that stands in place of an array."""
    return value if value.shape[:2] == (1, 1) else None


@function("TRANSPOSE", "a")
def transpose(array: Value) -> Value:
    return array.transpose(1, 0, 2)


@function("VSTACK", "*a")
def stack(*parts: Value) -> Value:
    shape = sum(map(len, parts)), max(part.shape[1] for part in parts), max(part.shape[2] for part in parts)
    require_size(*shape)
    result, top = np.full(shape, v.NA), 0
    for part in parts:
        result[top : top + len(part), : part.shape[1]] = v.boxed(part)
        top += len(part)
    return result


@function("HSTACK", "*a")
def stack_across(*parts: Value) -> Value:
    return transpose(stack(*map(transpose, parts)))


@function("SEQUENCE", "oooo")
def sequence(
    rows: Value | None, columns: Value | None = None, first: Value | None = None, by: Value | None = None
) -> Value:
    height, width = v.whole(rows, 1), v.whole(columns, 1)
    if min(height, width) < 1:
        return v.filled(v.VALUE if min(height, width) < 0 else v.CALC)
    start, step = (v.filled(1) if given is None else v.as_numbers(given[:1, :1]) for given in (first, by))
    require_size(height, width, max(start.size, step.size))
    return v.with_errors(v.finite(start + step * np.arange(height * width).reshape(height, width, 1)), start, step)


def _cut(is_taken: bool, array: Value, rows: Value | None, columns: Value | None) -> Value:
    cuts = []
    for given, length in zip((rows, columns), array.shape, strict=False):
        count = v.whole(given, length if is_taken else 0)
        cuts.append(slice(count) if (count >= 0) == is_taken else slice(count, None))
    result = array[cuts[0], cuts[1]]
    return v.with_errors(result if result.size else v.filled(v.CALC), lone(array))


@function("TAKE", "aoo")
def take(array: Value, rows: Value | None, columns: Value | None = None) -> Value:
    return _cut(True, array, rows, columns)


@function("DROP", "aoo")
def drop(array: Value, rows: Value | None, columns: Value | None = None) -> Value:
    return _cut(False, array, rows, columns)
