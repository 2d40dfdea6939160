"""Choices, logical functions and tests of a cell's kind."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...model import values as v
from ...model.signals import Split
from ...model.values import Value
from ..lanes import spread
from ..registry import column_of, elementwise, function


def choose(test: Any, yes: Value, no: Value) -> Value:
    """By masking bits: np.where branches, and takes three times as long on a test that is random."""
    if yes.dtype == no.dtype == bool:
        return np.where(test, yes, no)
    a, b = v.boxed(yes).view(np.int64), v.boxed(no).view(np.int64)
    bits = (a ^ b if b.size > 1 or b.item() else a) & -test.view(np.int8)
    if b.size > 1 or b.item():
        bits ^= b
    return bits.view(float)


def outcome(test: Value) -> Value:
    """Return which branch of IF a test takes: 0 if it fails, 1 if it holds, 2 for an error and 3 for an array."""
    if test.shape[:2] != (1, 1):
        return np.full((1, 1, 1, 1), 3)
    holds, error = v.as_logical(test)
    return holds if error is None else np.where(v.is_error(error), 2, holds)


def error_of_test(test: Value) -> Value:
    return v.with_errors(*v.as_logical(test))


def either(test: Value, no: Value, yes: Value) -> Value:
    """Return IF of a test that differs by trial or is an array, from the values of both branches."""
    if _differ_in_size(test, [no, yes], outcome):
        return _of_one_size(outcome(test), [no, yes, error_of_test(test)])
    test, no, yes = spread([test, no, yes])
    holds, error = v.as_logical(test)
    return v.with_errors(choose(holds, yes, no), error)


def _differ_in_size(test: Value, branches: Sequence[Value], taken: Callable[[Value], Value]) -> bool:
    """Return whether a single test chooses among results of several sizes. An error of the test is one cell."""
    sizes = {branch.shape[:2] for branch in branches}
    if test.shape[:2] != (1, 1) or sizes == {(1, 1)}:
        return False
    return len(sizes) > 1 or bool((taken(test) == len(branches)).any())


def _of_one_size(taken: Value, branches: list[Value]) -> Value:
    """Arrays that differ in size cannot be mixed, so the trials that take each are computed apart."""
    if (taken != taken.flat[0]).any():
        raise Split(taken[0, 0].astype(int))
    return branches[int(taken.flat[0])]


def numbered_outcome(count: int, index: Value) -> Value:
    """Return which of the `count` branches of CHOOSE is taken, from 0. Next comes an error, and then an array."""
    if index.shape[:2] != (1, 1):
        return np.full((1, 1, 1, 1), count + 1)
    number = np.floor(v.as_numbers(index))
    return np.where((number >= 1) & (number <= count), number - 1, count)


def error_of_index(index: Value) -> Value:
    return v.with_errors(np.full((1, 1, 1, 1), v.VALUE), v.as_numbers(index))


def numbered(index: Value, *branches: Value) -> Value:
    """Return CHOOSE of an index that differs by trial or is an array, from the values of all branches."""
    if _differ_in_size(index, branches, functools.partial(numbered_outcome, len(branches))):
        return _of_one_size(numbered_outcome(len(branches), index), [*branches, error_of_index(index)])
    index, *values = spread([index, *branches])
    number, result = np.floor(v.as_numbers(index)), error_of_index(index)
    for i, value in enumerate(values, 1):
        result = choose(number == i, value, result)
    return result


def is_not_available(value: Value) -> Value:
    result = v.is_error(value)
    if result.any():
        result[result] = v.each_distinct(value[result], lambda error: error.code == "#N/A", bool)
    return result


def unless_caught(caught: Callable[[Value], Value], value: Value, instead: Value) -> Value:
    """Return IFERROR or IFNA, where `caught` tells which cells are replaced."""
    value, instead = spread([value, instead])
    wrong = caught(value)
    return choose(wrong, instead, value) if wrong.any() or instead.shape[:2] != (1, 1) else value


def _connective(join: np.ufunc, *values: Value) -> Value:
    """Text and empty cells in a range are passed over."""
    if all(value.dtype == bool for value in values):
        return functools.reduce(join, (join.reduce(value, axis=(0, 1), keepdims=True) for value in values))
    cells = column_of(values)
    kind = v.kinds(cells)
    counts = (kind == v.NUMBER) | (kind == v.LOGICAL)
    holds = np.where(counts, np.where(kind == v.NUMBER, cells != 0, v.is_code(cells, v.TRUE)), join is np.logical_and)
    result = choose(counts.any(axis=0, keepdims=True), join.reduce(holds, keepdims=True), v.filled(v.VALUE))
    return v.with_errors(result, v.first_error(cells))


for _name, _join in (("AND", np.logical_and), ("OR", np.logical_or), ("XOR", np.logical_xor)):
    function(_name, "*b", gives_one=True)(functools.partial(_connective, _join))


@elementwise("NOT", of_numbers=False)
def not_(value: Value) -> Value:
    holds, error = v.as_logical(value)
    return v.with_errors(~holds, error)


@elementwise("ERROR.TYPE", of_numbers=False)
def error_type(value: Value) -> Value:
    numbers = {"#NULL!": 1, "#DIV/0!": 2, "#VALUE!": 3, "#REF!": 4, "#NAME?": 5, "#NUM!": 6, "#N/A": 7, "#SPILL!": 9}
    errors = np.where(v.is_error(value), v.boxed(value), 0.0)
    return v.each_distinct(errors, lambda cell: numbers.get(cell.code, 14) if cell else v.NA)


@elementwise("N", of_numbers=False)
def n(value: Value) -> Value:
    return v.as_numbers(np.where(v.kinds(value) == v.TEXT, 0.0, v.boxed(value)))


_TESTS: dict[str, Callable[..., Value]] = {
    "ISNUMBER": lambda x: v.kinds(x) == v.NUMBER,
    "ISTEXT": lambda x: v.kinds(x) == v.TEXT,
    "ISNONTEXT": lambda x: v.kinds(x) != v.TEXT,
    "ISLOGICAL": lambda x: v.kinds(x) == v.LOGICAL,
    "ISBLANK": lambda x: v.kinds(x) == v.EMPTY,
    "ISERROR": v.is_error,
    "ISNA": is_not_available,
    "ISERR": lambda x: v.is_error(x) & ~is_not_available(x),
    "TRUE": lambda: v.filled(v.TRUE),
    "FALSE": lambda: v.filled(v.FALSE),
    "NA": lambda: v.filled(v.NA),
}
for _name, _test in _TESTS.items():
    elementwise(_name, of_numbers=False)(_test)
