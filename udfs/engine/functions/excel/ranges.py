"""Functions that give, measure or rearrange ranges and arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from xlrisk.errors import InputError

from ....xlsx.area import Area
from ...compile import references
from ...model import values as v
from ...model.syntax import Call, Name, Reference, parse
from ...model.values import Value
from ...run.signals import Refused, require_size
from ..registry import form, function, spread

if TYPE_CHECKING:
    from ...run.scope import Scope


@form("FIXED ", 1, 1)
def fixed(scope: Scope, node: Call) -> Value:
    return scope.fixed(scope.value(node.arguments[0]))


@form(":| ", 2, 2)
def span_or_overlap(scope: Scope, node: Call) -> Any:
    a, b = scope.each(scope.area, node.arguments)
    if a.sheet != b.sheet:
        return v.filled(v.VALUE)
    return a.span(b) if node.name == ":" else a.overlap(b) or v.filled(v.NULL)


@form(",", 2)
def union(scope: Scope, node: Call) -> list[Area]:
    return scope.each(scope.area, node.arguments)


@form("SINGLE", 1, 1)
def single(scope: Scope, node: Call) -> Any:
    found = scope.evaluate(node.arguments[0])
    return references.intersected(scope, found) if type(found) is Area else scope.cells(found)[:1, :1]


@form("ANCHORARRAY", 1, 1)
def spilled(scope: Scope, node: Call) -> Any:
    formula = scope.calculation.anchors.get(scope.area(node.arguments[0])[:3])
    return formula.area if formula else v.failure("#REF!", "no formula spills from that cell")


@form("OFFSET", 3, 5)
def offset(scope: Scope, node: Call) -> Any:
    start = scope.area(node.arguments[0])
    given = [*node.arguments[1:], None, None]
    down, across, height, width = map(scope.whole, given, (0, 0, start.height, start.width))
    top, left = start.top + down + min(height + 1, 0), start.left + across + min(width + 1, 0)
    area = Area(start.sheet, top, left, abs(height), abs(width))
    return area if area.is_on_sheet else v.filled(v.REF)


@form("INDIRECT", 1, 2)
def indirect(scope: Scope, node: Call) -> Any:
    text = v.text_of(scope.constant(node.arguments[0]))
    if len(node.arguments) > 1 and not scope.constant(node.arguments[1]):
        raise Refused("INDIRECT is given an R1C1 address; write it in the A1 style, or use INDEX", "#REF!")
    try:
        tree = parse(text, scope.formula.area.top, scope.formula.area.left)
    except InputError:
        return v.filled(v.REF)
    if not isinstance(tree, Reference | Name):
        return v.filled(v.REF)
    if tree.sheet and "[" not in tree.sheet and scope.book.sheet_number(tree.sheet) is None:
        return v.filled(v.REF)
    found = scope.evaluate(tree)
    return found if type(found) is Area else v.filled(v.REF)


@form("ROW|COLUMN", 0, 1)
def row_or_column(scope: Scope, node: Call) -> Value:
    area = scope.calculation.cells.trimmed(scope.area(node.arguments[0]) if node.arguments else scope.formula.area)
    if node.name == "ROW":
        numbers = np.arange(area.top + 1.0, area.bottom + 1).reshape(-1, 1, 1)
    else:
        numbers = np.arange(area.left + 1.0, area.right + 1).reshape(1, -1, 1)
    return numbers if scope.as_array and (node.arguments or scope.formula.kind == "array") else numbers[:1, :1]


@form("ROWS|COLUMNS", 1, 1)
def size(scope: Scope, node: Call) -> Value:
    found = scope.array(node.arguments[0])
    if type(found) is Area:
        return v.single(found.height if node.name == "ROWS" else found.width)
    value = scope.cells(found)
    result = v.single(value.shape[node.name == "COLUMNS"])
    return v.with_errors(result, value) if value.shape[:2] == (1, 1) else result


@form("ISREF", 1, 1)
def is_reference(scope: Scope, node: Call) -> Value:
    return v.single(isinstance(references.reference(scope, node.arguments[0]), Area | list))


@form("ISFORMULA|FORMULATEXT", 1, 1)
def formula_text(scope: Scope, node: Call) -> Value:
    formula = scope.calculation.anchors.get(scope.area(node.arguments[0])[:3])
    if node.name == "ISFORMULA":
        return v.single(formula is not None)
    return v.single("=" + formula.text.replace("_xlfn.", "").replace("_xll.", "")) if formula else v.filled(v.NA)


@form("INDEX", 2, 4)
def index(scope: Scope, node: Call) -> Any:
    source = scope.array(node.arguments[0])
    if isinstance(source, list):
        which = scope.whole(node.arguments[3] if len(node.arguments) > 3 else None, 1)
        source = source[which - 1] if 0 < which <= len(source) else v.filled(v.REF)
    height, width = source[3:] if type(source) is Area else scope.cells(source).shape[:2]
    places = [v.as_numbers(value) for value in scope.each(scope.value, node.arguments[1:3])]
    places = [v.with_errors(np.trunc(place), place) for place in places]
    if len(places) == 1:
        places.insert(height != 1, v.filled(0))
    places = [
        np.where((place == 0) & (size == 1), 1.0, place) for place, size in zip(places, (height, width), strict=True)
    ]
    if any(place.shape[:2] != (1, 1) for place in places):
        rows, columns = spread(places)
        return pick(scope.cells(source), rows, columns, height, width)
    if any(place.size > 1 for place in places):
        if not any((place == 0).any() for place in places):
            return pick(scope.cells(source), places[0], places[1], height, width)
        # Which cells the other trials will read must be known even if those at hand do not read them.
        scope.cells(source)
        places = [scope.fixed(place) for place in places]
    if not all(map(v.is_plain, places)):
        return v.with_errors(v.filled(0), *places)
    row, column = (int(place.item()) for place in places)
    if not (0 <= row <= height and 0 <= column <= width):
        return v.with_errors(v.filled(v.VALUE if min(row, column) < 0 else v.REF), _lone(source))
    part = Area(0, max(row - 1, 0), max(column - 1, 0), 1 if row else height, 1 if column else width)
    if type(source) is Area:
        return Area(source.sheet, source.top + part.top, source.left + part.left, part.height, part.width)
    return scope.cells(source)[part.top : part.bottom, part.left : part.right]


def _lone(source: Any) -> Value | None:
    return source if type(source) is np.ndarray and source.shape[:2] == (1, 1) else None


def pick(cells: Value, row: Value, column: Value, height: int = 0, width: int = 0) -> Value:
    """The cells at places counted from 1. `height` and `width` are those of a range whose empty end was not read."""
    height, width = max(height, cells.shape[0]), max(width, cells.shape[1])
    inside = (row <= cells.shape[0]) & (column <= cells.shape[1]) & (row >= 0) & (column >= 0)
    i, j = (np.where(inside, np.maximum(place - 1, 0), 0).astype(int) for place in (row, column))
    result = v.boxed(cells)[i, j, np.arange(cells.shape[2])]
    if not inside.all():
        outside = np.where((row > height) | (column > width), v.REF, v.BLANK)
        result = np.where(inside, result, np.where((row < 0) | (column < 0), v.VALUE, outside))
    return v.with_errors(result, row, column)


@function("TRANSPOSE", "a")
def transpose(array: Value) -> Value:
    return array.transpose(1, 0, 2)


@form("HSTACK|VSTACK", 1)
def stack(scope: Scope, node: Call) -> Value:
    parts = scope.each(lambda argument: v.boxed(scope.cells(scope.array(argument))), node.arguments)
    parts = [transpose(part) for part in parts] if node.name == "HSTACK" else parts
    shape = sum(map(len, parts)), max(part.shape[1] for part in parts), max(part.shape[2] for part in parts)
    require_size(*shape)
    result, top = np.full(shape, v.NA), 0
    for part in parts:
        result[top : top + len(part), : part.shape[1]] = part
        top += len(part)
    return transpose(result) if node.name == "HSTACK" else result


@form("SEQUENCE", 1, 4)
def sequence(scope: Scope, node: Call) -> Value:
    height, width = (scope.whole(size, 1) for size in [*node.arguments, None][:2])
    if min(height, width) < 1:
        return v.filled(v.VALUE if min(height, width) < 0 else v.CALC)
    require_size(height, width)
    given = [v.filled(1) if getattr(a, "cell", 0) is None else scope.value(a)[:1, :1] for a in node.arguments[2:]]
    start, step = map(v.as_numbers, [*given, v.filled(1), v.filled(1)][:2])
    return v.with_errors(v.finite(start + step * np.arange(height * width).reshape(height, width, 1)), start, step)


@form("TAKE|DROP", 2, 3)
def take(scope: Scope, node: Call) -> Value:
    array = scope.cells(scope.array(node.arguments[0]))
    cuts = []
    for count_node, length in zip([*node.arguments[1:], None], array.shape[:2], strict=False):
        count = scope.whole(count_node, length if node.name == "TAKE" else 0)
        cuts.append(slice(count) if (count >= 0) == (node.name == "TAKE") else slice(count, None))
    result = array[cuts[0], cuts[1]]
    return v.with_errors(result if result.size else v.filled(v.CALC), _lone(array))
