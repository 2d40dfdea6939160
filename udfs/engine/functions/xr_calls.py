"""Calls the XR_ functions of the catalogue, as Excel and Calc do."""

from __future__ import annotations

import datetime
import difflib
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from xlrisk.evidence import Draws, Tail, recording

from ...catalog import catalog
from ...cells import Grid
from ...cells.ranges import is_blank
from ...declaration import Function
from ...xlsx.area import Area
from ..model import syntax
from ..model import values as v
from ..model.values import Value
from ..run.signals import Refused, Split
from .registry import column_of

if TYPE_CHECKING:
    from ..run.scope import Scope


@dataclass(frozen=True)
class Call:
    """One call of an XR_ function. Each argument is a cell, or rows of cells; None is empty or skipped."""

    function: str
    arguments: tuple[Any, ...]
    result: Grid
    evidence: set[Draws | Tail]


def call(scope: Scope, node: syntax.Call) -> Value:
    found = scope.each(scope.array, node.arguments)
    return call_with(scope, node, found, scope.each(scope.cells, found))


def call_with(scope: Scope, node: syntax.Call, found: list[Any], values: list[Value]) -> Value:
    """`found` is what each argument evaluated to, and `values` its cells."""
    function, calculation = _function(node.name), scope.calculation

    def given(arguments: Sequence[Value]) -> tuple[Any, ...]:
        return tuple(_argument(scope, value, source) for value, source in zip(arguments, found, strict=True))

    if calculation.run and _is_unseeded(function, values):
        raise Refused(
            f"{function.name} has no seed, so no run could be repeated; give it one, or for a new draw in each "
            "trial use XR_INPUT"
        )
    with recording() as evidence:
        result = by_trial(scope, node, lambda *arguments: v.from_grid(function(*given(arguments))), values)
    if not calculation.run:
        # A call that is answered from memory brings no evidence of its own.
        known = calculation.evidence.setdefault((scope.address, *scope.path, node.place), set())
        known |= evidence
        made = Call(function.name, given(values), v.to_grid(result), known)
        calculation.calls.setdefault(scope.formula, []).append(made)
    return result


def by_trial(scope: Scope, node: syntax.Call, run: Callable[..., Value], values: list[Value]) -> Value:
    """Apply a slow function that knows nothing of trials, once for each distinct trial."""
    calculation = scope.calculation
    varying = [value for value in values if value.shape[2] > 1]
    if not varying:
        key = scope.site(node), *((x.shape, hashlib.blake2b(x.tobytes()).digest()) for x in values)
        if key in calculation.memory:
            return calculation.memory[key]
        result = run(*values)
        if not calculation.is_branch:
            calculation.memory[key] = result
        return result
    scope.notice(f"{node.name} is computed trial by trial, which is slow")
    bits = column_of(varying)[:, 0].view(np.int64)
    _, firsts, index = np.unique(bits, axis=1, return_index=True, return_inverse=True)
    results = [run(*(x[:, :, t : t + 1] if x.shape[2] > 1 else x for x in values)) for t in firsts.tolist()]
    sizes = np.array([result.shape[0] << 20 | result.shape[1] for result in results])
    if (sizes != sizes[0]).any():
        raise Split(sizes[index.ravel()])
    return np.concatenate([v.boxed(result) for result in results], axis=2)[:, :, index.ravel()]


def _function(name: str) -> Function:
    functions = catalog()
    found = functions.get(name) or {key.replace("_", ""): f for key, f in functions.items()}.get(name.replace("_", ""))
    if found is None:
        close = difflib.get_close_matches(name, functions, n=1)
        raise Refused(f"xlrisk has no function {name}; " + (f"did you mean {close[0]}?" if close else "check its name"))
    return found


def _argument(scope: Scope, value: Value, source: Any) -> Any:
    """In a table, cells that are formatted as dates arrive as dates, so that their column is passed over."""
    rows: list[list[Any]] = v.to_grid(value)
    height, width = value.shape[:2]
    if type(source) is Area and min(height, width) > 1:
        epoch = datetime.datetime(1904, 1, 1) if scope.book.epoch_1904 else datetime.datetime(1899, 12, 30)
        for row, column in scope.book.sheets[source.sheet].dates:
            i, j = row - source.top, column - source.left
            if 0 <= i < height and 0 <= j < width and type(rows[i][j]) is float and 0 <= rows[i][j] < 2.9e6:
                rows[i][j] = epoch + datetime.timedelta(days=rows[i][j])
    return rows[0][0] if height == width == 1 else rows


def _is_unseeded(function: Function, values: list[Value]) -> bool:
    names = [argument.name for argument in function.arguments]
    if "seed" not in names:
        return False
    passed = dict(zip(names, map(v.first, values), strict=False))
    return is_blank(passed.get("seed")) and not ("n" in names and is_blank(passed.get("n")))
