"""Finds the like cells of a workbook."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...cells import Cell
from ..functions import marks
from ..model.book import Formula
from ..model.syntax import Call, Chain, Constants, Literal, Name, Node, Reference, walk

_FEW = 4
"""Up to so many cells with one formula are put with others that differ from it only in typed numbers and text."""


def like_cells(formulas: Iterable[Formula]) -> list[list[Formula]]:
    """Return sets of formulas that are alike, relative to their cells, as when a register has its figures typed in."""
    same: dict[Any, list[Formula]] = {}
    for formula in formulas:
        area, kind = formula.area, formula.kind
        key = (formula.tree, area.sheet) if kind == "plain" else (formula.tree, area.sheet, *area[3:])
        same.setdefault(formula if kind == "spill" else key, []).append(formula)
    alike: dict[Any, list[Formula]] = {}
    for key, cells in same.items():
        first = cells[0]
        outline = _outline(first.tree) if len(cells) <= _FEW and first.kind == "plain" else None
        alike.setdefault((outline, first.area.sheet) if outline else key, []).extend(cells)
    return list(alike.values())


def _outline(tree: Node | str) -> tuple[Any, ...] | None:
    """Return all of a tree but its typed numbers and text. A statistic of the run is asked for by its own tree."""
    parts: list[Any] = []
    for node in walk(tree):
        match node:
            case Reference(sheet, start, end):
                parts.append((sheet, start, end))
            case Literal(cell):
                parts.append(type(cell) if type(cell) in (float, str) else repr(cell))
            case Chain(_, operators):
                parts.append("".join(f"({operator})" for operator in ("", *operators)))
            case Call(name, arguments, place):
                if name in marks.STATISTICS:
                    return None
                parts.append((name, len(arguments), place))
            case Name(sheet, name, part):
                parts.append((sheet, name, part, Name))
            case Constants(rows):
                parts.append(repr(rows))
    return tuple(parts)


def literals_of(formulas: list[Formula]) -> dict[Literal, list[Cell]]:
    """Return, for each literal of the first formula in which like ones differ, what each of them has there."""
    trees = dict.fromkeys(formula.tree for formula in formulas)
    if len(trees) == 1:
        return {}
    own = {tree: [node for node in walk(tree) if type(node) is Literal] for tree in trees}
    columns = zip(*(own[formula.tree] for formula in formulas), strict=True)
    cells = {column[0]: [node.cell for node in column] for column in columns}
    return {node: column for node, column in cells.items() if column.count(column[0]) < len(column)}
