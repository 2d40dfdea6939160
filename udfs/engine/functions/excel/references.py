"""Functions that give or measure references. They take values of cells and trials as they are, and read no cell."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ....cells.values import MAX_COLUMNS, MAX_ROWS
from ...model import values as v
from ...model.references import HEIGHT, LEFT, TOP, WIDTH, area_at, failed, reference
from ...model.signals import Split, require_size
from ...model.values import Value
from ..lanes import lanes_of, spread
from .ranges import lone, pick

Ending = Callable[[int, int], tuple[int, int]]
"""From the height and width of a range, those at which whole columns and rows end."""


def _unless(wrong: Any, error: Any, result: Value, *sources: Value) -> Value:
    """Return a reference, but an error where it is wrong, and first of all the errors of its sources."""
    return v.with_errors(np.where(wrong, error, result) if wrong.any() else result, *(source[:1] for source in sources))


def not_a_reference(value: Value) -> Value:
    other = v.failure("#VALUE!", "a value stands where a range is due")[..., None]
    return failed(np.where(v.is_error(value).all(axis=(0, 1), keepdims=True), v.boxed(value[:1, :1]), other))


def intersected(found: Value, here: Value) -> Value:
    """Return the cell of a range in the row or column of the formula `here`."""
    sheet, top, left, height, width = found[:, 0]
    row, column = np.where(height > 1, here[TOP, 0], top), np.where(width > 1, here[LEFT, 0], left)
    result = v.with_errors(reference(sheet, row, column), found[:1])
    misses = np.flatnonzero((row < top) | (row >= top + height) | (column < left) | (column >= left + width))
    ranges = np.broadcast_to(found, result.shape).reshape(5, 1, -1, 1)[:, :, misses]
    for places in v.grouped(v.distinct(ranges[:, 0, :, 0].astype(int))[1]) if len(misses) else ():
        if area := area_at(ranges, places[0]):
            reason = f"the range {area.a1} stands where one value is due; enter the formula as an array formula"
            result.reshape(5, -1)[:, misses[places]] = v.failure("#VALUE!", reason).item()
    return result


def joined(is_span: bool, a: Value, b: Value) -> Value:
    """Return the smallest range that holds two others, or if not `is_span` the cells that both hold."""
    first, last = (np.minimum, np.maximum) if is_span else (np.maximum, np.minimum)
    corner = first(a[1:3, 0], b[1:3, 0])
    size = last(a[1:3, 0] + a[3:, 0], b[1:3, 0] + b[3:, 0]) - corner
    result = np.where(size.min(axis=0) > 0, reference(a[0, 0], *corner, *size), v.NULL)
    return _unless(a[0] != b[0], v.VALUE, result, a, b)


def offset(start: Value, *given: Value) -> Value:
    """Return OFFSET, given the rows down, the columns across, the height and the width."""
    numbers = [v.truncated(value) for value in given]
    down, across, height, width = (number[0, 0] for number in numbers)
    top, left = start[TOP, 0] + down + np.minimum(height + 1, 0), start[LEFT, 0] + across + np.minimum(width + 1, 0)
    height, width = np.abs(height), np.abs(width)
    is_on_sheet = (top >= 0) & (left >= 0) & (top + height <= MAX_ROWS) & (left + width <= MAX_COLUMNS)
    result = reference(start[0, 0], top, left, height, width)
    return _unless(~is_on_sheet | (height * width == 0), v.REF, result, start, *numbers)


def resized(found: Value, like: Value) -> Value:
    """Return a range with the size of another, as SUMIF takes the cells that it adds."""
    return v.with_errors(reference(*found[:3, 0], *np.where(like == like, like, found)[3:, 0]), found[:1])


def field(which: int, found: Value) -> Value:
    return found[which : which + 1]


def size(found: Value) -> Value:
    return v.with_errors(field(HEIGHT, found) * field(WIDTH, found), found[:1])


def sizes_of(found: Value) -> tuple[int, int]:
    """Return the height and width of a range, which is one cell for an error. Lanes that differ are computed apart."""
    sizes = np.fmax(found[HEIGHT, 0] * (MAX_COLUMNS + 1) + found[WIDTH, 0], MAX_COLUMNS + 2)
    if (sizes != sizes[0, 0]).any():
        raise Split(sizes.astype(int))
    return divmod(int(sizes[0, 0]), MAX_COLUMNS + 1)


def numbers_along(axis: int, is_whole: bool, ending: Ending, found: Value) -> Value:
    """Return ROW of a range for axis 0 and COLUMN for 1: of its first cell, or if `is_whole` of all."""
    count = ending(*sizes_of(found))[axis] if is_whole else 1
    require_size(count, 1, found[0].size)
    steps = np.arange(1.0, count + 1).reshape((1, -1, 1, 1) if axis else (-1, 1, 1, 1))
    return v.with_errors(field(TOP + axis, found) + steps, found[:1])


def count_along(axis: int, value: Value) -> Value:
    """Return ROWS of an array for axis 0 and COLUMNS for 1."""
    return v.with_errors(np.full((1, 1, 1, 1), float(value.shape[axis])), lone(value))


def _places(found: Value, *given: Value) -> tuple[Value, Value]:
    """Return the row and column that INDEX is asked for. One number counts along a row if the range is no more."""
    height, width = field(HEIGHT, found), field(WIDTH, found)
    row, column = (v.with_errors(np.trunc(x), x) for x in map(v.as_numbers, (given[0], given[-1])))
    if len(given) == 1:
        row, column = np.where(height == 1, 0.0, row), np.where(height == 1, row, 0.0)
    return np.where((row == 0) & (height == 1), 1.0, row), np.where((column == 0) & (width == 1), 1.0, column)


def indexed(found: Value, *given: Value) -> Value:
    """Return the part of a range that INDEX gives. A row or column of 0 stands for all."""
    (sheet, top, left, height, width), places = found[:, 0], _places(found, *given)
    row, column = (place[0, 0] for place in places)
    corner = top + np.maximum(row - 1, 0), left + np.maximum(column - 1, 0)
    result = reference(sheet, *corner, np.where(row == 0, height, 1.0), np.where(column == 0, width, 1.0))
    if ((row >= 0) & (row <= height) & (column >= 0) & (column <= width)).all():
        return result
    result = np.where((row > height) | (column > width), v.REF, result)
    return _unless((row < 0) | (column < 0), v.VALUE, result, *places, found)


def part_of(ending: Ending, cells: Value, found: Value, part: Value) -> Value:
    """Return the cells of a part of a range, from those of the whole, whose empty end need not have been read."""
    height, width = ending(*sizes_of(part))
    require_size(height, width, int(np.prod(lanes_of([cells, part]))))
    rows = field(TOP, part) - field(TOP, found) + np.arange(1.0, height + 1).reshape(-1, 1, 1, 1)
    columns = field(LEFT, part) - field(LEFT, found) + np.arange(1.0, width + 1).reshape(1, -1, 1, 1)
    return v.with_errors(pick(cells, rows, columns, MAX_ROWS, MAX_COLUMNS), part[:1])


def each_indexed(cells: Value, found: Value, *given: Value) -> Value:
    """Return INDEX of arrays of rows and columns, from the cells of the range `found`."""
    rows, columns = spread(_places(found, *given))
    return v.with_errors(pick(cells, rows, columns, field(HEIGHT, found), field(WIDTH, found)), found[:1])


def index_of_array(array: Value, *given: Value) -> Value:
    found = reference(0, 0, 0, *array.shape[:2])
    if any(place.shape[:2] != (1, 1) for place in given):
        return each_indexed(array, found, *given)
    result = part_of(lambda *size: size, array, found, indexed(found, *given))
    return v.with_errors(result, *(v.as_numbers(place) for place in given), lone(array))


def line_of(axis: int, table: Value, which: Value) -> Value:
    """Return one row of a table for axis 0, or one column for 1. Unless `which` picks one, return the table."""
    if which.shape[:2] != (1, 1):
        return table
    number = v.truncated(which)
    line = indexed(table, *(number, np.zeros((1, 1, 1, 1)))[:: -1 if axis else 1])
    return np.where((number >= 1) & (line == line), line, table)


def lines_before(axis: int, part: Value, table: Value) -> Value:
    return field(TOP + axis, part) - field(TOP + axis, table)
