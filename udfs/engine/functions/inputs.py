"""What is random in a workbook and what is reported: RAND and its kin, XR_INPUT and XR_OUTPUT."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.errors import XlriskError

from ...cells import models, readers
from ...cells.ranges import Range
from ...cells.values import PassThrough
from ...xlsx.area import Area
from ..model import values as v
from ..model.syntax import Call, Node
from ..model.values import Value
from ..run.draws import Draws, drawn, joined, record, uniform
from ..run.scope import Scope
from ..run.signals import Refused, require_size
from ..run.statistics import require_no_run
from . import laws, marks, xr_calls
from .operators import numeric
from .registry import form, spread

_MOST_COPULAS = 64
_STATISTICS = "XR_SIM_MEAN|XR_SIM_PERCENTILE|XR_SIM_VAR|XR_SIM_ES|XR_SIM_STAT"

marks.OUTPUTS["XR_OUTPUT"] = 1
marks.STATISTICS.update(_STATISTICS.split("|"))


def _uniforms(scope: Scope, site: str, height: int, width: int) -> Value:
    require_size(height, width, scope.calculation.trials)
    return np.ascontiguousarray(drawn(scope, site, lambda block: block.uniform(width, height)).T)


def _cells_filled(scope: Scope) -> tuple[int, int]:
    """An array formula is calculated once for each of its cells if it is no more than a random number."""
    is_bare = scope.formula.kind == "array" and type(scope.formula.tree) is Call and not scope.formula.tree.arguments
    return scope.formula.area[3:] if is_bare else (1, 1)


@form("RAND", 0, 0)
def rand(scope: Scope, node: Call) -> Value:
    site = scope.site(node)
    return record(scope, site, "RAND()", _uniforms(scope, site, *_cells_filled(scope)))


def _whole_between(u: Any, low: Any, high: Any) -> Any:
    first = np.ceil(low)
    last = np.maximum(np.floor(high), first)
    return np.where(low > high, np.nan, np.minimum(first + np.floor(u * (last - first + 1)), last))


@form("RANDBETWEEN", 2, 2)
def rand_between(scope: Scope, node: Call) -> Value:
    site, (low, high) = scope.site(node), spread(scope.each(scope.value, node.arguments))
    u = _uniforms(scope, site, *np.broadcast_shapes(low.shape[:2], high.shape[:2]))
    return record(scope, site, "RANDBETWEEN", numeric(_whole_between, u, low, high))


@form("RANDARRAY", 0, 5)
def rand_array(scope: Scope, node: Call) -> Value:
    given: list[Any] = [None if getattr(a, "cell", 0) is None else a for a in node.arguments] + [None] * 5
    site, height, width = scope.site(node), scope.whole(given[0], 1), scope.whole(given[1], 1)
    if min(height, width) < 1:
        return v.filled(v.VALUE)
    low, high = (scope.value(given[2 + i])[:1, :1] if given[2 + i] else v.filled(i) for i in (0, 1))
    draw = _whole_between if scope.whole(given[4]) else lambda u, a, b: np.where(a > b, v.VALUE, a + u * (b - a))
    return record(scope, site, "RANDARRAY", numeric(draw, _uniforms(scope, site, height, width), low, high))


@form("|".join(laws.DESCRIBING))
def describe(scope: Scope, node: Call) -> Value:
    found = scope.each(scope.array, node.arguments)
    values = scope.each(scope.cells, found)
    quick = laws.described(node.name, values) if any(value.shape[2] > 1 for value in values) else None
    return xr_calls.call_with(scope, node, found, values) if quick is None else quick


@form("XR_OUTPUT")
def output(scope: Scope, node: Call) -> Value:
    if scope.calculation.run and 1 <= len(node.arguments) <= 2:
        return scope.cells(scope.array(node.arguments[0]))
    return xr_calls.call(scope, node)


@form(_STATISTICS)
def stored_statistic(scope: Scope, node: Call) -> Value:
    require_no_run(scope, node.name)
    return xr_calls.call(scope, node)


@form("XR_INPUT")
def input_(scope: Scope, node: Call) -> Value:
    run = scope.calculation.run
    if run is None or run.is_central or not 1 <= len(node.arguments) <= 3:
        return xr_calls.call(scope, node)
    site, found = scope.site(node), scope.each(scope.array, node.arguments)
    description, copula, position = [*scope.each(scope.cells, found), v.filled(v.BLANK), v.filled(v.BLANK)][:3]
    if copula.size == 1 and Range.of("copula", v.first(copula)).is_blank:
        if position.size > 1 or not Range.of("position", v.first(position)).is_blank:
            raise Refused("XR_INPUT has a position but its copula is empty; give the cell of a copula, or neither")
        if found[1:] and type(found[1]) is Area:
            scope.notice(f"its copula cell {found[1].a1} is empty, so it is independent")
        u = uniform(scope, site)
    else:
        u = _joined(scope, run, node, _copula_key(scope, found[1]), copula, position)
    text = v.first(description) if description.shape[2] == 1 else None
    label = " ".join(str(text).split())[:200] if isinstance(text, str) else "=" + scope.formula.text
    return record(scope, site, label, laws.quantiles(description, u))


def _copula_key(scope: Scope, found: Any) -> str:
    """Inputs are joined if they name one cell, or have one description typed in."""
    if type(found) is Area:
        return scope.book.address(Area(*found[:3]))
    if scope.cells(found).shape[2] > 1:
        raise Refused("its copula differs by trial but has no cell of its own; put it in one that all its inputs name")
    return " ".join(str(v.first(scope.cells(found))).lower().replace(",", " ").split())


def _joined(scope: Scope, run: Draws, node: Call, key: str, cells: Value, position: Value) -> Floats:
    if cells.shape[2] > 1 and len(np.unique(v.boxed(cells)[0, 0].view(np.int64))) > _MOST_COPULAS:
        raise Refused(f"its copula takes more than {_MOST_COPULAS} forms; keep the parameters fixed, or round them")
    try:
        copula = models.copula(Range("copula", v.to_grid(scope.fixed(cells))))
        given = Range("position", v.to_grid(scope.fixed(position)))
        place = _place_in_order(scope, run, node, key) if given.is_blank else readers.number(given)
        if place > copula.dim:
            raise Refused(f"it is input {place:g} of a copula that joins {copula.dim}; give the copula a larger dim")
        place = checks.whole("position", place)
    except (XlriskError, PassThrough) as error:
        raise Refused(laws.as_cell("XR_INPUT", error).message) from None
    return joined(scope, run, key, copula, place)


def _place_in_order(scope: Scope, run: Draws, node: Call, key: str) -> int:
    """With no position, the inputs of a copula are numbered by sheet, row and column, used or not."""
    if key not in run.positions:
        members, counts = dict[tuple[int, int], int](), Counter[bool]()
        for formula, call in marks.calls_of(scope.book, {"XR_INPUT"}):
            other = Scope(scope.calculation, formula, None, None)
            if len(call.arguments) > 1 and _names(other, call.arguments[1], key):
                members[formula.number, call.place] = len(members) + 1
                counts[len(call.arguments) > 2 and v.first(other.value(call.arguments[2])) not in (None, "")] += 1
        if counts[True]:
            raise Refused("other inputs of its copula have a position and it has none; give one to all or to none")
        run.positions[key] = members
    if scope.path or (scope.formula.number, node.place) not in run.positions[key]:
        raise Refused("its place in the copula cannot be told from the sheet; give it a position")
    return run.positions[key][scope.formula.number, node.place]


def _names(scope: Scope, node: Node, key: str) -> bool:
    try:
        return _copula_key(scope, scope.array(node)) == key
    except Refused:
        return False
