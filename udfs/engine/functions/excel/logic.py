"""Choices, logical functions, tests of a cell's kind, LET and LAMBDA."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ....xlsx.area import Area
from ...model import values as v
from ...model.syntax import Call, Literal, Name, Node
from ...model.values import Value
from ...run.signals import Failed, Refused, require_size
from ..operators import compare
from ..registry import Closure, column_of, elementwise, form, gives_cells, spread

if TYPE_CHECKING:
    from ...run.scope import Scope


def choose(test: Any, yes: Value, no: Value) -> Value:
    """By masking bits: np.where branches, and takes three times as long on a test that is random."""
    if yes.dtype == no.dtype == bool:
        return np.where(test, yes, no)
    a, b = v.boxed(yes).view(np.int64), v.boxed(no).view(np.int64)
    bits = (a ^ b) & -test.view(np.int8)
    bits ^= b
    return bits.view(float)


def _first_true(scope: Scope, cases: list[tuple[Callable[[], Value], Node]], otherwise: Node) -> Any:
    """A test that is one constant decides what is evaluated at all. Otherwise all is, and each cell chooses."""
    open_cases = []
    for test, branch in cases:
        value = test()
        if value.size > 1:
            open_cases.append((value, branch))
            continue
        holds, error = v.as_logical(value)
        if error is not None or holds.item():
            otherwise = branch if error is None else Literal(v.first(error))
            break
    if not open_cases:
        return scope.evaluate(_zero_if_skipped(otherwise))
    nodes = [_zero_if_skipped(node) for node in (*(branch for _, branch in open_cases), otherwise)]
    if all(value.shape[:2] == (1, 1) for value, _ in open_cases):
        found = scope.each(scope.evaluate, nodes)
        if not all(_is_one_value(scope, item) for item in found):
            for (value, _), item in zip(open_cases, found, strict=False):
                holds, error = v.as_logical(value)
                outcome = scope.fixed(v.with_errors(holds, error))
                if v.first(outcome):
                    return outcome if v.is_error(outcome).any() else item
            return found[-1]
        branches = scope.each(scope.cells, found)
    else:
        branches = scope.each(scope.value, nodes)
    result = branches.pop()
    for (value, _), chosen in zip(reversed(open_cases), reversed(branches), strict=True):
        value, chosen, result = spread([value, chosen, result])
        holds, error = v.as_logical(value)
        result = v.with_errors(choose(holds, chosen, result), error)
    return result


def _is_one_value(scope: Scope, found: Any) -> bool:
    """Otherwise the trials that choose it are evaluated apart: arrays may differ in size, and a cell stays a cell."""
    if type(found) is not Area:
        return type(found) is np.ndarray and found.shape[:2] == (1, 1)
    return found.is_cell and not (scope.tells_cells and (v.kinds(scope.cells(found)) % v.ERROR).any())


def _zero_if_skipped(node: Node) -> Node:
    return Literal(0.0) if isinstance(node, Literal) and node.cell is None else node


def _not_available() -> Node:
    return Literal(v.decode(v.NA))


@form("IF", 2, 3)
def if_(scope: Scope, node: Call) -> Any:
    test, yes, no = [*node.arguments, Literal(False)][:3]
    return _first_true(scope, [(lambda: scope.value(test), yes)], no)


@form("IFS", 2)
def ifs(scope: Scope, node: Call) -> Any:
    pairs = zip(node.arguments[::2], node.arguments[1::2], strict=False)
    cases: list[Any] = [(lambda test=test: scope.value(test), branch) for test, branch in pairs]
    return _first_true(scope, cases, _not_available())


@form("SWITCH", 3)
def switch(scope: Scope, node: Call) -> Any:
    key, rest = scope.value(node.arguments[0]), node.arguments[1:]
    pairs = zip(rest[::2], rest[1::2], strict=False)
    cases: list[Any] = [(lambda c=case: compare("=", *spread([key, scope.value(c)])), then) for case, then in pairs]
    return _first_true(scope, cases, rest[-1] if len(rest) % 2 else _not_available())


@form("CHOOSE", 2)
def choose_(scope: Scope, node: Call) -> Any:
    index = v.as_numbers(scope.value(node.arguments[0]))
    cases: list[Any] = [
        (lambda i=i: v.with_errors(np.floor(index) == i, index), branch)
        for i, branch in enumerate(node.arguments[1:], 1)
    ]
    return _first_true(scope, cases, Literal(v.decode(v.VALUE)))


def is_not_available(value: Value) -> Value:
    result = v.is_error(value)
    if result.any():
        result[result] = v.each_distinct(value[result], lambda error: error.code == "#N/A", bool)
    return result


@form("IFERROR|IFNA", 2, 2)
def if_error(scope: Scope, node: Call) -> Value:
    caught = v.is_error if node.name == "IFERROR" else is_not_available
    value = scope.value(node.arguments[0])
    if value.shape[2] == 1 and not caught(value).any():
        return value
    value, instead = spread([value, scope.value(_zero_if_skipped(node.arguments[1]))])
    return choose(caught(value), instead, value)


@form("AND|OR|XOR", 1)
def connective(scope: Scope, node: Call) -> Value:
    """Text and empty cells in a range are passed over."""

    def operand(argument: Node) -> Value:
        found = scope.listed(argument)
        value = column_of(scope.each(scope.cells, found)) if isinstance(found, list) else scope.cells(found)
        is_direct = found is value and value.shape[:2] == (1, 1) and not gives_cells(argument)
        return v.with_errors(*v.as_logical(value)) if is_direct else value

    join: Any = {"AND": np.logical_and, "OR": np.logical_or, "XOR": np.logical_xor}[node.name]
    values = scope.each(operand, node.arguments)
    if all(value.dtype == bool for value in values):
        parts = np.broadcast_arrays(*(join.reduce(value, axis=(0, 1), keepdims=True) for value in values))
        return join.reduce(parts)
    cells = column_of(values)
    kind = v.kinds(cells)
    counts = (kind == v.NUMBER) | (kind == v.LOGICAL)
    holds = np.where(counts, np.where(kind == v.NUMBER, cells != 0, v.is_code(cells, v.TRUE)), node.name == "AND")
    result = choose(counts.any(axis=0, keepdims=True), join.reduce(holds, keepdims=True), v.filled(v.VALUE))
    return v.with_errors(result, v.first_error(cells))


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


def _variable(node: Node) -> str:
    if not isinstance(node, Name):
        raise Refused("a variable of LET or LAMBDA is not a name; use one that does not look like a cell")
    return node.name.lower()


@form("LET", 3)
def let(scope: Scope, node: Call) -> Any:
    outer = scope.variables
    try:
        for name, value in zip(node.arguments[:-1:2], node.arguments[1::2], strict=False):
            scope.variables = {**scope.variables, _variable(name): scope.array(value)}
        return scope.array(node.arguments[-1])
    finally:
        scope.variables = outer


@form("LAMBDA", 1)
def lambda_(scope: Scope, node: Call) -> Closure:
    return Closure([_variable(name) for name in node.arguments[:-1]], node.arguments[-1], scope.variables)


def _closure(scope: Scope, node: Node) -> Closure:
    """A LAMBDA, or the bare name of a function, as in BYROW(A1:C9, SUM)."""
    found = scope.evaluate(node)
    if isinstance(found, Closure):
        return found
    if isinstance(node, Name):
        return Closure([" x"], Call(node.name.upper(), [Name(None, " x")], 0), {})
    raise Failed(v.failure("#VALUE!", "a LAMBDA is due; give one as the last argument"))


@form("()", 1)
def invoke(scope: Scope, node: Call) -> Any:
    return _closure(scope, node.arguments[0])(scope, *scope.each(scope.array, node.arguments[1:]))


@form("MAP|BYROW|BYCOL|MAKEARRAY", 2)
def map_(scope: Scope, node: Call) -> Value:
    closure = _closure(scope, node.arguments[-1])
    if node.name == "MAKEARRAY":
        height, width = (max(scope.whole(size), 1) for size in node.arguments[:2])
        require_size(height, width)
        arrays = list(np.indices((height, width, 1), dtype=float)[:2] + 1)
    else:
        arrays = [scope.cells(found) for found in scope.each(scope.array, node.arguments[:-1])]
    height = 1 if node.name == "BYCOL" else max(array.shape[0] for array in arrays)
    width = 1 if node.name == "BYROW" else max(array.shape[1] for array in arrays)
    arrays = [v.fitted(array, height, width) for array in arrays] if node.name == "MAP" else arrays

    def one(place: tuple[int, ...]) -> Value:
        rows = slice(None) if node.name == "BYCOL" else slice(place[0], place[0] + 1)
        columns = slice(None) if node.name == "BYROW" else slice(place[1], place[1] + 1)
        result = scope.cells(closure(scope, *(array[rows, columns] for array in arrays)))
        return result if result.shape[:2] == (1, 1) else v.filled(v.CALC)

    return column_of(scope.each(one, np.ndindex(height, width))).reshape(height, width, -1)


@form("REDUCE|SCAN", 3, 3)
def reduce(scope: Scope, node: Call) -> Value:
    total, array = (scope.cells(found) for found in scope.each(scope.array, node.arguments[:2]))
    closure, steps = _closure(scope, node.arguments[2]), []
    for cell in column_of([array]):
        total = scope.cells(closure(scope, total, cell[None]))
        steps.append(total[:1, :1])
    return total if node.name == "REDUCE" else column_of(steps).reshape(*array.shape[:2], -1)
