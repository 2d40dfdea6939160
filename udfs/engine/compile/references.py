"""From references, names and the columns of tables to areas."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from ...cells.values import MAX_COLUMNS, MAX_ROWS
from ...xlsx.area import Area
from ..model import values as v
from ..model.book import Formula, Table
from ..model.syntax import Call, Index, Name, Node, Reference
from ..run.signals import Failed, Refused

if TYPE_CHECKING:
    from ..run.scope import Scope

_ITEM = re.compile(r"\[((?:'.|[^]['])*)\]")


def resolve(scope: Scope, node: Reference) -> Area | list[Area]:
    here = scope.formula.area
    area = Area(here.sheet, *_corner(node.start, here))
    if node.end:
        area = area.span(Area(here.sheet, *_corner(node.end, here)))
    if node.sheet is None:
        return area
    first, _, last = node.sheet.partition(":")
    start = sheet_number(scope, first if "[" not in node.sheet else node.sheet)
    if not last:
        return Area(start, *area[1:])
    start, end = sorted((start, sheet_number(scope, last)))
    return [Area(number, *area[1:]) for number in range(start, end + 1)]


def _corner(corner: tuple[Index, Index], here: Area) -> tuple[int, int]:
    (row, down), (column, across) = corner
    return (row + down * here.top) % MAX_ROWS, (column + across * here.left) % MAX_COLUMNS


def sheet_number(scope: Scope, name: str) -> int:
    number = scope.book.sheet_number(name)
    if number is not None:
        return number
    if "[" in name or re.search(r"(?i)\.xls.?$", name):
        raise Refused(f"it links to another workbook ({name}); copy those cells into this one", "#REF!")
    raise Refused(f"it refers to the sheet {name}, which does not exist; mend the reference", "#REF!")


def definition(scope: Scope, name: str, sheet: str | None = None) -> Formula | None:
    owner = scope.formula.area.sheet if sheet is None else sheet_number(scope, sheet)
    return scope.book.names.get((owner, name.lower())) or scope.book.names.get((None, name.lower()))


def named(scope: Scope, node: Name) -> Any:
    key = node.name.lower()
    if node.part is None and node.sheet is None and key in scope.variables:
        return scope.variables[key]
    defined = definition(scope, key, node.sheet) if node.part is None else None
    if defined is None:
        return _table_part(scope, node)
    if isinstance(defined.tree, str) or key in scope.path:
        reason = defined.tree if isinstance(defined.tree, str) else "it refers to itself; break the circle"
        raise Refused(f"the name {node.name} cannot be used: {reason}")
    outer = scope.path, scope.variables
    scope.path, scope.variables = (*scope.path, key), {}
    try:
        return scope.array(defined.tree)
    finally:
        scope.path, scope.variables = outer


def reference(scope: Scope, node: Node) -> Any:
    """Evaluate where an area is due. INDEX, IF and CHOOSE then give one even if their choice is random."""
    if isinstance(node, Call) and node.name in ("INDEX", "IF", "CHOOSE"):
        choosers = node.arguments[1:] if node.name == "INDEX" else node.arguments[:1]
        fixed = [Call("FIXED ", [a], 0) if a in choosers else a for a in node.arguments]
        node = Call(node.name, list(fixed), node.place)
    return scope.evaluate(node)


def intersected(scope: Scope, area: Area) -> Any:
    """The cell of a range in the formula's own row or column."""
    here = scope.formula.area
    cell = Area(area.sheet, here.top if area.height > 1 else area.top, here.left if area.width > 1 else area.left)
    return area.overlap(cell) or v.failure(
        "#VALUE!", f"the range {area.a1} stands where one value is due; enter the formula as an array formula"
    )


def _table_part(scope: Scope, node: Name) -> Area:
    here = scope.formula.area
    around = (t for t in scope.book.tables.values() if t.area.sheet == here.sheet and t.area.overlap(here))
    table = scope.book.tables.get(node.name.lower()) if node.name else next(around, None)
    if table is None:
        raise Failed(v.failure("#NAME?", f"the name {node.name} is not defined; define it, or put text in quotes"))
    part = (node.part or "").strip()
    items = ["#this row"] * part.startswith("@")
    part = part.removeprefix("@")
    items += [item.lower() for item in (_ITEM.findall(part) if part.startswith("[") else [part]) if item]
    names = [re.sub("'(.)", r"\1", item) for item in items if not item.startswith("#")]
    if unknown := [name for name in names if name not in table.columns]:
        raise Failed(v.failure("#REF!", f"the table {node.name} has no column {unknown[0]}; mend the reference"))
    columns = [table.columns.index(name) for name in names] or [0, table.area.width - 1]
    rows = [_table_rows(table, item, here.top) for item in items if item.startswith("#")]
    rows = rows or [_table_rows(table, "#data", here.top)]
    top, bottom = min(r[0] for r in rows), max(r[1] for r in rows)
    if bottom <= top:
        raise Failed(v.failure("#REF!", f"the table {node.name} has no such rows; mend the reference"))
    return Area(table.area.sheet, top, table.area.left + min(columns), bottom - top, max(columns) - min(columns) + 1)


def _table_rows(table: Table, item: str, row: int) -> tuple[int, int]:
    top, bottom = table.area.top, table.area.bottom
    start, end = top + table.headers, bottom - table.totals
    this_row = max(row, start), min(row + 1, bottom)
    spans = {"#all": (top, bottom), "#headers": (top, start), "#totals": (end, bottom), "#this row": this_row}
    return spans.get(item.strip(), (start, end))
