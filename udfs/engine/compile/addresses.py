"""From the references of a formula, and the columns of tables, to the areas that they mean in each of its cells."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...cells.values import MAX_COLUMNS, MAX_ROWS
from ..model import values as v
from ..model.book import Book, Table
from ..model.references import failed, reference
from ..model.signals import Failed, Refused
from ..model.syntax import Index, Name, Reference
from ..model.values import Value
from .terms import Places

_ITEM = re.compile(r"\[((?:'.|[^]['])*)\]|([^][,:\s][^][,:]*)")
"""This is an item in brackets, or a bare column after one, as XlsxWriter puts it: [#This Row],Price."""


def resolved(book: Book, node: Reference, areas: Places) -> list[Value]:
    """Return a reference as the formulas in `areas` see it, once for each sheet that it spans."""
    start, end = node.start, node.end or node.start
    (top, height), (left, width) = (
        _span(start[0], end[0], areas[1], MAX_ROWS),
        _span(start[1], end[1], areas[2], MAX_COLUMNS),
    )
    if node.sheet is None:
        sheets = [int(areas[0, 0])]
    else:
        names = [node.sheet] if "[" in node.sheet else node.sheet.split(":", 1)
        numbers = [sheet_number(book, name) for name in names]
        sheets = list(range(min(numbers), max(numbers) + 1))
    return [reference(sheet, top, left, height, width) for sheet in sheets]


def _span(start: Index, end: Index, here: Places, limit: int) -> tuple[Any, Any]:
    """Return the first row or column and their number, as numbers if all cells agree and else as columns."""
    own: Any = here.item(0) if len(here) == 1 else here[:, None]
    first, last = ((at + own) % limit if moves else at for at, moves in (start, end))
    return (first, 1) if start == end else ((first + last - abs(last - first)) // 2, abs(last - first) + 1)


def sheet_number(book: Book, name: str) -> int:
    number = book.sheet_number(name)
    if number is not None:
        return number
    if "[" in name or re.search(r"(?i)\.xls.?$", name):
        raise Refused(f"it links to another workbook ({name}); copy those cells into this one", "#REF!")
    raise Refused(f"it refers to the sheet {name}, which does not exist; mend the reference", "#REF!")


def table_part(book: Book, node: Name, areas: Places) -> Value:
    """Return the cells of a table that a name stands for. With no name, it is the table that each formula is in."""
    result = failed(_error("#NAME?", f"the name {node.name} is not defined; define it, or put text in quotes"))
    sheet, top, left = areas[:3, :, None]
    for name, table in book.tables.items():
        if name == node.name.lower():
            return _part(table, node, top)
        own = table.area
        is_inside = (
            (sheet == own.sheet) & (top >= own.top) & (top < own.bottom) & (left >= own.left) & (left < own.right)
        )
        if not node.name and is_inside.any():
            result = np.where(is_inside, _part(table, node, top), result)
    if v.is_error(result).all():
        raise Failed(result[:1, :, 0])
    return result


def _error(code: str, reason: str) -> Value:
    return v.failure(code, reason)[..., None]


def _part(table: Table, node: Name, row: Places) -> Value:
    part = (node.part or "").strip()
    items = ["#this row"] * part.startswith("@")
    part = part.removeprefix("@")
    found = map("".join, _ITEM.findall(part)) if part.startswith("[") else [part]
    items += [item.lower() for item in found if item]
    names = [re.sub("'(.)", r"\1", item) for item in items if not item.startswith("#")]
    if unknown := [name for name in names if name not in table.columns]:
        return failed(_error("#REF!", f"the table {node.name} has no column {unknown[0]}; mend the reference"))
    columns = [table.columns.index(name) for name in names] or [0, table.area.width - 1]
    first, *others = [_rows(table, item, row) for item in items if item.startswith("#")] or [_rows(table, "#data", row)]
    top, bottom = first
    for start, end in others:
        top, bottom = np.minimum(top, start), np.maximum(bottom, end)
    left, width = table.area.left + min(columns), max(columns) - min(columns) + 1
    missing = _error("#REF!", f"the table {node.name} has no such rows; mend the reference")
    return np.where(bottom > top, reference(table.area.sheet, top, left, bottom - top, width), missing)


def _rows(table: Table, item: str, row: Places) -> tuple[Places, Places]:
    top, bottom = table.area.top, table.area.bottom
    start, end = top + table.headers, bottom - table.totals
    if item.strip() == "#this row":
        return np.maximum(row, start), np.minimum(row + 1, bottom)
    spans = {"#all": (top, bottom), "#headers": (top, start), "#totals": (end, bottom)}
    first, last = spans.get(item.strip(), (start, end))
    return np.array(first), np.array(last)
