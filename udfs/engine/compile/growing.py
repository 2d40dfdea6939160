"""Carries a sum, or the like, along ranges that grow or slide from cell to cell, so that their length adds no work.

For `SUM(B$1:B9)` filled down, each cell gets a hidden one that adds its new row to the hidden one before. These are a
chain like any other, so the ranges may reach into their own group. A long range that slides is cut in two at a fixed
row: one part shrinks towards that row and the other grows from it, so nothing is ever taken from a sum.
The figure of one very long range is carried through it a slab at a time, so that a block need not hold all its cells.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeGuard

import numpy as np
from numpy.typing import NDArray

from ...cells.values import MAX_CELLS
from ..functions.excel.aggregates import CARRIED
from ..model.references import HEIGHT, TOP, reference
from ..model.syntax import Node, Reference
from . import addresses
from .binding import Binder
from .program import Group
from .terms import Apply, ByMember, Constant, Ending, Places, Read, Term

_FEWEST = 16
"""With fewer cells than this, each reads its whole range."""
_LONG_WINDOW = 48
"""A sliding range that is shorter than this is quicker to read whole."""
_SLAB = 256
"""A range with four times so many formulas is added so many cells at a time."""


class _Growth(NamedTuple):
    added: Places
    """Each column has the area that a member adds."""
    before: Places
    """It adds that to the range of this member, or to none if this is the count of members."""
    is_forward: NDArray[np.bool_]


def _areas(node: Reference, binder: Binder) -> Places:
    return addresses.resolved(binder.program.book, node, binder.group.areas)[0][:, 0, :, 0].astype(np.intp)


def _is_plain_range(node: Node, binder: Binder) -> TypeGuard[Reference]:
    if not isinstance(node, Reference) or not node.end or ":" in (node.sheet or "") or not binder.is_outright:
        return False
    return not node.sheet or binder.program.book.sheet_number(node.sheet) is not None


def _is_filled_range(node: Node, binder: Binder) -> TypeGuard[Reference]:
    return len(binder.group.formulas) >= _FEWEST and _is_plain_range(node, binder)


def _is_growing(node: Node, binder: Binder) -> TypeGuard[Reference]:
    """Return whether a node is a range with one edge that moves with the formula while the opposite one stays."""
    if not _is_filled_range(node, binder):
        return False
    sizes = _areas(node, binder)[HEIGHT:]
    differs = (sizes != sizes[:, :1]).any(axis=1)
    # The first error of a range is sought row by row, which columns that are added at its side would upset.
    return differs.tolist() == [True, False] or (differs.tolist() == [False, True] and sizes[0, 0] == 1)


def _is_sliding(node: Node, binder: Binder) -> bool:
    """Return whether a node is a long range of one size that moves along its length, mostly a cell at a time."""
    if not _is_filled_range(node, binder):
        return False
    areas = _areas(node, binder)
    axis = int(areas[HEIGHT, 0] == 1)
    if areas[HEIGHT + axis, 0] < _LONG_WINDOW or (areas[HEIGHT:] != areas[HEIGHT:, :1]).any():
        return False
    places = np.unique(areas[TOP + 1 - axis] << 22 | areas[TOP + axis])
    return bool(np.count_nonzero(np.diff(places) == 1) > 0.9 * areas.shape[1])


def _slabs(node: Node, binder: Binder) -> Places | None:
    """Return the slabs of a range that one cell reads in each trial, if it has very many formulas."""
    grid, is_alone = binder.program.grid, len(binder.group.formulas) == 1 and binder.group.first > 0
    if not (is_alone and binder.program.setting.mode == "trials" and _is_plain_range(node, binder)):
        return None
    area = _areas(node, binder)
    height, width = grid.ending(*area[HEIGHT:, 0].tolist())
    height = min(height, grid.rows_in_use(area, width))
    if (
        not 4 * _SLAB <= height * width <= MAX_CELLS
        or np.count_nonzero(grid.owners[grid.slots(area, height, width)]) < 4 * _SLAB
    ):
        return None
    axis, area[HEIGHT:, 0] = int(height == 1), (height, width)
    length = (height, width)[axis]
    starts = np.arange(0, length, max(_SLAB * length // (height * width), 1))
    slabs = area.repeat(len(starts), axis=1)
    slabs[TOP + axis] += starts
    slabs[HEIGHT + axis] = np.diff(starts, append=length)
    return slabs


def is_carried(node: Node, binder: Binder) -> TypeGuard[Reference]:
    return _is_growing(node, binder) or _is_sliding(node, binder) or _slabs(node, binder) is not None


def grow_together(nodes: Sequence[Node], binder: Binder) -> TypeGuard[Sequence[Reference]]:
    """Return whether some nodes are growing ranges that have one size in each cell, and grow at one end."""
    growths = [_growth(node, binder) for node in nodes if _is_growing(node, binder)]
    return len(growths) == len(nodes) and all(
        (each.added[HEIGHT:] == growths[0].added[HEIGHT:]).all()
        and (each.before == growths[0].before).all()
        and (each.is_forward == growths[0].is_forward).all()
        for each in growths[1:]
    )


def carried(binder: Binder, name: str, node: Reference) -> Term:
    """Return the term for the function `name` of a range that grows, slides or is very long."""
    if (slabs := _slabs(node, binder)) is not None:
        count = slabs.shape[1]
        before = np.append(count, np.arange(count - 1))
        return _chain(binder, name, [_Growth(slabs, before, np.ones(count, bool))], _as_read, Ending.SHORT)
    if _is_growing(node, binder):
        return _chain(binder, name, [_growth(node, binder)], _as_read, Ending.SHORT)
    head = _areas(node, binder)
    axis, tail, always = int(head[HEIGHT, 0] == 1), head.copy(), np.ones(head.shape[1], bool)
    stride = head[HEIGHT + axis] - 1
    tail[TOP + axis] = edge = (head[TOP + axis] // stride + 1) * stride
    head[HEIGHT + axis] = edge - head[TOP + axis]
    tail[HEIGHT + axis] -= head[HEIGHT + axis]
    growths = _linked(head, axis, edge, ~always, always), _linked(tail, axis, edge, always, ~always)
    figures = [_chain(binder, name, [growth], _as_read, Ending.SHORT) for growth in growths]
    if name.startswith("COUNT"):
        return Apply(np.add, *figures, is_single=True)
    return Apply(CARRIED[name], *figures, Constant(np.ones((1, 1, 1, 1), bool)), is_single=True)


def carried_along(binder: Binder, name: str, nodes: Sequence[Reference], part: Callable[..., Term]) -> Term:
    """Carry the function `name` of what `part` makes of the cells that are added to ranges which grow together."""
    return _chain(binder, name, [_growth(node, binder) for node in nodes], part, Ending.EXACT)


def _as_read(cells: Term) -> Term:
    return cells


def _growth(node: Reference, binder: Binder) -> _Growth:
    areas = _areas(node, binder)
    axis = int((areas[HEIGHT] == areas[HEIGHT, 0]).all())
    start, length = areas[TOP + axis], areas[HEIGHT + axis]
    fixed = next((corner[axis][0] for corner in (node.start, node.end) if corner and not corner[axis][1]), -1)
    return _linked(areas, axis, np.zeros_like(start), start == fixed, (start != fixed) & (start + length - 1 == fixed))


def _linked(
    areas: Places, axis: int, edge: Places, is_forward: NDArray[np.bool_], is_backward: NDArray[np.bool_]
) -> _Growth:
    """Link each area to the next shorter one that lies in its line and grows the same way from the same edge."""
    count, length = areas.shape[1], areas[HEIGHT + axis]
    line = (edge << 22 | areas[TOP + 1 - axis]) * 3 + is_forward + 2 * is_backward
    order = np.lexsort((length, line))
    follows = (line[order[1:]] == line[order[:-1]]) & (length[order[1:]] > length[order[:-1]])
    follows &= (is_forward | is_backward)[order[1:]]
    before = np.full(count, count)
    before[order[1:][follows]] = order[:-1][follows]
    covered = np.append(length, 0)[before]
    added = areas.copy()
    added[TOP + axis] += covered * is_forward
    added[HEIGHT + axis] -= covered
    return _Growth(added, before, is_forward)


def _chain(binder: Binder, name: str, growths: Sequence[_Growth], part: Callable[..., Term], ending: Ending) -> Term:
    program, grid = binder.program, binder.program.grid
    first, before, is_forward = growths[0]
    column, is_single = grid.add_column(len(before)), bool((first[HEIGHT:] == 1).all())
    own = reference(grid.hidden, np.arange(len(before))[:, None], column)
    added = (Read(ByMember(each.added[:, None, :, None].astype(float)), is_single, ending) for each in growths)
    step = Apply(
        CARRIED[name],
        Read(ByMember(reference(grid.hidden, before[:, None], column)), True),
        part(*added),
        ByMember(is_forward[None, None, : 1 if (is_forward == is_forward[0]).all() else None, None]),
        is_single=True,
    )
    formulas = binder.group.formulas
    program.add(Group(formulas * (len(before) // len(formulas)), own[:, 0, :, 0].astype(np.intp), term=step))
    return Read(ByMember(own[:, :, -len(formulas) :]), True)
