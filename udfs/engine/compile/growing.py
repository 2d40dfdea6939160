"""Carries a sum, or the like, along ranges that grow from cell to cell, so that the work does not grow with them.

For `SUM(B$1:B9)` filled down, each cell gets a hidden one that adds its new row to the hidden one before. These are a
chain like any other, so the ranges may reach into their own group.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeGuard

import numpy as np

from ..functions.excel.aggregates import CARRIED
from ..model.references import HEIGHT, TOP, reference
from ..model.syntax import Node, Reference
from . import addresses
from .binding import Binder
from .program import Group
from .terms import Apply, ByMember, Ending, Places, Read, Term

_FEWEST = 16
"""With fewer cells than this, each reads its whole range."""


def is_growing(binder: Binder, node: Node) -> TypeGuard[Reference]:
    """Return whether a node is a range with one edge that moves with the formula while the opposite one stays."""
    if not isinstance(node, Reference) or not node.end or ":" in (node.sheet or "") or not binder.is_outright:
        return False
    if len(binder.group.formulas) < _FEWEST or (node.sheet and binder.program.book.sheet_number(node.sheet) is None):
        return False
    sizes = addresses.resolved(binder.program.book, node, binder.group.areas)[0][HEIGHT:, 0, :, 0]
    differs = (sizes != sizes[:, :1]).any(axis=1)
    # The first error of a range is sought row by row, which columns that are added at its side would upset.
    return differs.tolist() == [True, False] or (differs.tolist() == [False, True] and sizes[0, 0] == 1)


def carried(binder: Binder, name: str, node: Reference) -> Term:
    """Return the term for the function `name` of a growing range."""
    return carried_along(binder, name, [node], lambda cells: cells, Ending.SHORT)


def grow_together(binder: Binder, nodes: Sequence[Node]) -> TypeGuard[Sequence[Reference]]:
    """Return whether some nodes are growing ranges that have one size in each cell, and grow at one end."""
    ranges = [node for node in nodes if is_growing(binder, node)]
    if len(ranges) < len(nodes):
        return False
    first, *others = (_growth(binder, node) for node in ranges)
    return all(
        (areas[HEIGHT:] == first[0][HEIGHT:]).all() and (before == first[1]).all() and (ahead == first[2]).all()
        for areas, before, ahead in others
    )


def _growth(binder: Binder, node: Reference) -> tuple[Places, Places, Any]:
    """Return the area that each member adds, the member whose range it adds that to, and whether it adds at the end."""
    areas = addresses.resolved(binder.program.book, node, binder.group.areas)[0][:, 0, :, 0].astype(np.intp)
    axis, count = int((areas[HEIGHT] == areas[HEIGHT, 0]).all()), areas.shape[1]
    start, length = areas[TOP + axis], areas[HEIGHT + axis]
    fixed = next((corner[axis][0] for corner in (node.start, node.end) if corner and not corner[axis][1]), -1)
    is_forward, is_backward = start == fixed, (start != fixed) & (start + length - 1 == fixed)
    line = areas[TOP + 1 - axis] * 3 + is_forward + 2 * is_backward
    order = np.lexsort((length, line))
    follows = (line[order[1:]] == line[order[:-1]]) & (length[order[1:]] > length[order[:-1]])
    follows &= (is_forward | is_backward)[order[1:]]
    before = np.full(count, count)
    before[order[1:][follows]] = order[:-1][follows]
    covered = np.append(length, 0)[before]
    added = areas.copy()
    added[TOP + axis] += covered * is_forward
    added[HEIGHT + axis] -= covered
    return added, before, is_forward


def carried_along(
    binder: Binder, name: str, nodes: Sequence[Reference], part: Callable[..., Term], ending: Ending = Ending.EXACT
) -> Term:
    """Carry the function `name` of what `part` makes of the cells that are added to ranges which grow together."""
    program, grid = binder.program, binder.program.grid
    growths = [_growth(binder, node) for node in nodes]
    first, before, is_forward = growths[0]
    column, is_single = grid.add_column(len(before)), bool((first[HEIGHT:] == 1).all())
    own = reference(grid.hidden, np.arange(len(before))[:, None], column)
    added = (Read(ByMember(areas[:, None, :, None].astype(float)), is_single, ending) for areas, _, _ in growths)
    step = Apply(
        CARRIED[name],
        Read(ByMember(reference(grid.hidden, before[:, None], column)), True),
        part(*added),
        ByMember(is_forward[None, None, : 1 if is_forward.all() else None, None]),
        is_single=True,
    )
    program.add(Group(binder.group.formulas, own[:, 0, :, 0].astype(np.intp), term=step))
    return Read(ByMember(own), True)
