"""Filtering, sorting, picking and joining the cells of an array, in all trials at once."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ....cells import Cell
from ....cells.values import ERROR_CODES
from ...model import values as v
from ...model.signals import Split, require_size
from ...model.values import Value
from ..operators import by_cell, sort_keys
from ..registry import column_of, function

_BLANKS_LAST = v.ERROR + 1


def _turned(array: Value, turn: Any = True) -> Value:
    return array.transpose(1, 0, 2) if turn else array


def _require_alike(labels: Any) -> None:
    """Have the call made again for each label, unless there is only one."""
    if labels.size > 1 and (labels != labels[0]).any():
        raise Split(labels)


def _settings(*given: tuple[Value | None, float]) -> tuple[list[list[int]], Value | None]:
    """Each option's whole numbers, which are its default where it is empty, and any error. Trials split on them."""
    options = [v.filled(default) if x is None else _or_default(x, default) for x, default in given]
    cells = v.same(column_of(options))
    if (error := v.first_error(cells)) is not None:
        return [[] for _ in options], error
    return [[int(x) for x in option[:, :, 0].flat] for option in options], None


def _or_default(option: Value, default: float) -> Value:
    numbers = v.as_numbers(option)
    whole = v.with_errors(np.trunc(numbers), numbers)
    return whole if numbers is option else np.where(v.is_code(option, v.BLANK), default, whole)


def _flag(option: Value | None) -> tuple[Value | None, float]:
    """A logical option in the form that `_settings` takes."""
    if option is None:
        return None, 0
    truth, error = v.as_logical(option[:1, :1])
    return v.with_errors(truth.astype(float), error), 0


def _mismatch(reason: str, *arguments: Value) -> Value:
    """#VALUE!, unless the cause is that an error stands in place of an array."""
    return v.with_errors(v.failure("#VALUE!", reason), *(x for x in arguments if x.shape[:2] == (1, 1)))


def _rows(array: Value, places: Any) -> Value:
    """The rows at these places, which are rows × trials."""
    require_size(len(places), array.shape[1], max(array.shape[2], places.shape[1]))
    if places.shape[1] == 1:
        return array[places[:, 0]]
    if array.shape[2] == 1:
        return array[:, :, 0].T.take(places, axis=1).transpose(1, 0, 2)
    return np.take_along_axis(array, places[:, None], axis=0)


def _kept(array: Value, keep: Any) -> Value:
    """The rows that each trial keeps, or #CALC! if none."""
    counts = np.count_nonzero(keep, axis=0)
    _require_alike(counts)
    if not counts[0]:
        return v.filled(v.CALC)
    return _rows(array, (np.flatnonzero(keep.T) % len(keep)).reshape(keep.shape[1], -1).T)


def _included(array: Value, include: Value) -> tuple[Any, Value | None]:
    """What FILTER keeps, as one row or column, and the error of each trial that has one."""
    if include.shape[:2] not in ((len(array), 1), (1, array.shape[1]), (1, 1)):
        reason = "FILTER needs one column of conditions as tall as its array, or one row as wide"
        return np.zeros((1, 1, 1), bool), _mismatch(reason, array, include)
    keep, wrong = v.as_logical(include)
    error = None if wrong is None else v.first_error(wrong)
    return keep if error is None else keep & ~v.is_error(error), error


@function("FILTER", "aaa")
def filtered(array: Value, include: Value, if_empty: Value | None = None) -> Value:
    keep, error = _included(array, include)
    counts = np.count_nonzero(keep, axis=(0, 1))
    _require_alike(counts if error is None else np.where(v.is_error(error).ravel(), -1, counts))
    if error is not None:
        return error
    if not counts[0]:
        return v.filled(v.CALC) if if_empty is None else if_empty
    if keep.shape[:2] == (1, 1):
        return array
    across = len(keep) == 1
    return _turned(_kept(_turned(array, across), _turned(keep, across)[:, 0]), across)


def kept_in_place(array: Value, include: Value, if_empty: Value | None = None) -> Value:
    """FILTER for a reader that passes over empty cells: what is dropped is empty, so all trials have one size.

    A trial that keeps nothing has `if_empty` at the top left, or the error that FILTER gives.
    """
    keep, error = _included(array, include)
    instead = v.filled(v.CALC) if if_empty is None else v.boxed(if_empty)
    height, width = max(len(array), len(instead)), max(array.shape[1], instead.shape[1])
    trials = max(array.shape[2], include.shape[2], instead.shape[2])
    require_size(height, width, trials)
    result = np.full((height, width, trials), v.BLANK)
    np.copyto(result[: len(array), : array.shape[1]], v.boxed(array), where=keep)
    np.copyto(result[: len(instead), : instead.shape[1]], instead, where=~keep.any(axis=(0, 1)))
    if error is not None:
        np.copyto(result[: len(instead), : instead.shape[1]], v.BLANK, where=v.is_error(error))
        np.copyto(result[:1, :1], error, where=v.is_error(error))
    return result


def _keys(cells: Value, direction: int = 1) -> list[Any]:
    """Numbers that order a column, as rows × trials, with the weightier first.

    Numbers come before text, logical values and errors. Empty cells come last in either direction.
    """
    if cells.dtype == bool or v.is_plain(cells):
        return [cells * float(direction)]
    [(kind, key)] = sort_keys(cells)
    if (wrong := kind == v.ERROR).any():
        key[wrong] = v.each_distinct(cells[wrong], lambda error: list(ERROR_CODES).index(error.code))
    return [np.where(kind == v.EMPTY, _BLANKS_LAST, kind * direction), key * direction]


def _order(keys: list[Any]) -> Any:
    """The places of the rows in order, as rows × trials. Ties stay as they stand."""
    if len(keys) == 1:
        key = np.ascontiguousarray(keys[0].T)
        ranked = np.sort(key)
        # Where nothing ties, the sort that is several times as fast gives the same order.
        return np.argsort(key, kind="stable" if (ranked[:, 1:] == ranked[:, :-1]).any() else None).T
    return np.lexsort([key.T for key in np.broadcast_arrays(*keys[::-1])]).T


@function("SORT", "aaaa")
def sort(array: Value, index: Value | None = None, order: Value | None = None, by_col: Value | None = None) -> Value:
    (columns, directions, across), error = _settings((index, 1), (order, 1), _flag(by_col))
    if error is not None:
        return error
    array = _turned(array, across[0])
    directions = directions * len(columns) if len(directions) == 1 else directions
    if len(directions) != len(columns) or set(directions) - {1, -1}:
        return _mismatch("SORT needs an order of 1 or -1 for each index", array)
    if min(columns) < 1 or max(columns) > array.shape[1]:
        return _mismatch(f"SORT needs an index from 1 to {array.shape[1]}", array)
    if array.shape[1] == 1 and v.is_plain(array):
        return _turned(np.sort(array, axis=0)[:: directions[0]], across[0])
    keys = [key for i, way in zip(columns, directions, strict=True) for key in _keys(array[:, i - 1], way)]
    return _turned(_rows(array, _order(keys)), across[0])


@function("SORTBY", "*a")
def sort_by(array: Value, by: Value, *others: Value) -> Value:
    lines, orders = [by, *others[1::2]], [*others[::2], None]
    directions, error = _settings(*((order, 1) for order in orders[: len(lines)]))
    if error is not None:
        return error
    if any(direction not in ([1], [-1]) for direction in directions):
        return _mismatch("SORTBY needs an order of 1 or -1", array)
    across = by.shape[:2] != (len(array), 1)
    array, lines = _turned(array, across), [_turned(line, across) for line in lines]
    if any(line.shape[:2] != (len(array), 1) for line in lines):
        return _mismatch("SORTBY needs single columns as tall as its array, or single rows as wide", array, *lines)
    keys = [key for line, (way,) in zip(lines, directions, strict=True) for key in _keys(line[:, 0], way)]
    return _turned(_rows(array, _order(keys)), across)


@function("UNIQUE", "aaa")
def unique(array: Value, by_col: Value | None = None, exactly_once: Value | None = None) -> Value:
    (across, once), error = _settings(_flag(by_col), _flag(exactly_once))
    if error is not None:
        return error
    array = _turned(array, across[0])
    return _turned(_kept(array, _firsts(array, once[0])), across[0])


def unique_in_place(array: Value, by_col: Value | None = None, exactly_once: Value | None = None) -> Value:
    """UNIQUE for a reader that passes over empty cells and minds no order of numbers, so all trials have one size."""
    (across, once), error = _settings(_flag(by_col), _flag(exactly_once))
    if error is not None:
        return error
    array = _turned(array, across[0])
    if array.shape[1] == 1 and not once[0] and v.is_plain(array):
        result = np.sort(array, axis=0)
        result[1:] = np.where(result[1:] == result[:-1], v.BLANK, result[1:])
        return result
    keep = _firsts(array, once[0])
    result = np.where(keep[:, None], v.boxed(array), v.BLANK)
    result[0, 0, ~keep.any(axis=0)] = v.CALC
    return _turned(result, across[0])


def _firsts(array: Value, is_once: int) -> Any:
    """Return which rows are the first of their like, or the only one, as rows × trials."""
    keys = [key for column in _turned(array) for key in _keys(column)]
    order = _order(keys)
    starts = np.zeros((len(array) + 1, array.shape[2]), bool)
    starts[[0, -1]] = True
    for key in keys:
        ranked = np.take_along_axis(key, order, axis=0)
        starts[1:-1] |= ranked[1:] != ranked[:-1]
    keep = np.empty(order.shape, bool)
    np.put_along_axis(keep, order, starts[:-1] & starts[1:] if is_once else starts[:-1], axis=0)
    return keep


def _chosen(array: Value, numbers: tuple[Value, ...], across: bool) -> Value:
    array, wanted = _turned(array, across), v.as_numbers(column_of(numbers))
    places = np.trunc(wanted)
    inside = (places != 0) & (np.abs(places) <= len(array))
    _require_alike(inside.all(axis=(0, 1)))
    if not inside.all():
        reason = f"the array has no such {'column' if across else 'row'}; count from 1 to {len(array)}, or from -1"
        return v.with_errors(_mismatch(reason, array), v.first_error(wanted))
    return _turned(_rows(array, (places - (places > 0))[:, 0].astype(np.intp)), across)


@function("CHOOSEROWS", "*a")
def chosen_rows(array: Value, first: Value, *others: Value) -> Value:
    return _chosen(array, (first, *others), across=False)


@function("CHOOSECOLS", "*a")
def chosen_columns(array: Value, first: Value, *others: Value) -> Value:
    return _chosen(array, (first, *others), across=True)


@function("TOCOL", "aaa")
def to_column(array: Value, ignore: Value | None = None, by_column: Value | None = None) -> Value:
    (ignored, down), error = _settings((ignore, 0), _flag(by_column))
    if error is not None:
        return error
    if ignored not in ([0], [1], [2], [3]):
        return v.failure("#VALUE!", "what to ignore must be 0 (nothing), 1 (empty cells), 2 (errors) or 3 (both)")
    column = _turned(array, down[0]).reshape(-1, 1, array.shape[2])
    if not ignored[0] or v.is_plain(column):
        return column
    dropped = [v.EMPTY] * (ignored[0] & 1) + [v.ERROR] * (ignored[0] >> 1)
    return _kept(column, ~np.isin(v.kinds(column[:, 0]), dropped))


@function("TOROW", "aaa")
def to_row(array: Value, ignore: Value | None = None, by_column: Value | None = None) -> Value:
    return _turned(to_column(array, ignore, by_column))


@function("TEXTJOIN", "av*r", gives_one=True)
def joined(delimiters: Value, ignore_empty: Value, first: Value, *others: Value) -> Value:
    """Several delimiters are used in turn. If `ignore_empty` is skipped, it is TRUE."""
    count = delimiters.shape[0] * delimiters.shape[1]
    truth, error = v.as_logical(ignore_empty)
    ignoring = v.with_errors(truth | v.is_code(ignore_empty, v.BLANK), error)

    def join(*cells: Cell) -> str:
        words = [word for word in map(v.text_of, cells[count + 1 :]) if word or not cells[count]]
        marks = itertools.chain([""], itertools.cycle(map(v.text_of, cells[:count])))
        return "".join(mark + word for mark, word in zip(marks, words, strict=False))

    return by_cell(join, *column_of([delimiters, ignoring, first, *others])[:, None])
