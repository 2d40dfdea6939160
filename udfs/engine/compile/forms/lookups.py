"""The lookups that read only part of a range, or evaluate an argument only if it is needed."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...functions.excel import lookups, references
from ...functions.lanes import over_lanes
from ...model import values as v
from ...model.references import HEIGHT
from ...model.syntax import Call
from ...model.values import Value
from .. import meanings as m
from ..binding import Binder, form, is_skipped
from ..meanings import Cells, Leaf, Meaning
from ..terms import Apply, Choice, Constant, Ending, Gather, Read, Term, constant, if_known


def _picking(run: Callable[..., Value], results: int) -> Callable[..., Term | None]:
    """Return the pruning of a lookup whose part at the place `results` is all that differs by trial.

    The lookup is run once on the slots of those cells, and then only the cells that it picks are gathered.
    """

    def pruned(_values: Value, _owners: Any, *parts: Term) -> Term | None:
        cells, given = parts[results], [part.value for part in parts if isinstance(part, Constant)]
        if not isinstance(cells, Gather) or len(given) < len(parts) - 1:
            return None
        picked = run(*given[:results], cells.slots[..., None].astype(float), *given[results:])
        gather = Gather(np.nan_to_num(picked[..., 0]).astype(np.intp))
        if v.is_plain(picked):
            return gather
        return Apply(
            lambda own, other: np.where(other == other, v.boxed(own), other),
            gather,
            Constant(picked),
            is_single=gather.is_single,
        )

    return pruned


@form("MATCH|XMATCH|LOOKUP", 2)
def match(binder: Binder, node: Call) -> Meaning:
    key, line = binder.value(node.arguments[0]), binder.shared(binder.array(node.arguments[1]))
    cells = m.range_of(line, Ending.SHORT if node.name == "MATCH" else Ending.EXACT)
    others = map(binder.cells if node.name == "LOOKUP" else binder.value, node.arguments[2:])
    term = binder.function(node, [key, Apply(lookups.searched, cells, m.source_of(line)), *others])
    if node.name == "LOOKUP" and node.arguments[2:]:
        term.pruned = _picking(term.function, 2)
    return term


@form("VLOOKUP|HLOOKUP", 3, 4)
def table_lookup(binder: Binder, node: Call) -> Meaning:
    """Only the columns in use are read: the others may hold formulas that depend on this one."""
    key, which = (binder.shared(binder.value(node.arguments[i])) for i in (0, 2))
    mode = binder.shared(binder.value(node.arguments[3])) if node.arguments[3:] else constant(1.0)
    axis = int(node.name == "VLOOKUP")
    run = over_lanes(functools.partial(lookups.table_lookup, bool(axis)), is_lookup=True)
    line_of, ending = functools.partial(references.line_of, axis), Ending.SHORT

    def term_of(leaf: Leaf) -> Term:
        is_single = key.is_single and which.is_single
        if not isinstance(leaf, Cells):
            array = binder.shared(m.cells_of(leaf))
            width = Apply(functools.partial(references.count_along, axis), array)
            return Apply(run, key, array, array, which, constant(0.0), width, mode, is_single=is_single)
        table = binder.shared(leaf.found)
        part = binder.shared(if_known([which], Apply(line_of, table, which), table))
        line = Apply(lookups.searched, Read(Apply(line_of, table, constant(1.0)), False, ending), table)
        cells = line, Read(part, False, ending)
        before = Apply(functools.partial(references.lines_before, axis), part, table)
        width = Apply(functools.partial(references.field, HEIGHT + axis), table)
        return Apply(run, key, *cells, which, before, width, mode, is_single=is_single, pruned=_picking(run, 2))

    return m.converted(binder.array(node.arguments[1]), term_of)


def _are_alike(meanings: list[Meaning]) -> bool:
    """Return whether a formula says outright that two ranges have one size, so that each key gives one cell."""
    found = [each.found for each in meanings if isinstance(each, Cells)]
    sizes = [each.value[HEIGHT:] for each in found if isinstance(each, Constant)]
    return len(sizes) == 2 and bool((sizes[0] == sizes[1]).all())


@form("XLOOKUP", 3, 6)
def xlookup(binder: Binder, node: Call) -> Meaning:
    key, ranges = (
        binder.shared(binder.value(node.arguments[0])),
        [binder.shared(binder.array(x)) for x in node.arguments[1:3]],
    )
    terms = [m.cells_of(meaning) for meaning in ranges] if node.arguments[5:] else m.side_by_side(ranges, binder.depth)
    line, results = binder.shared(Apply(lookups.searched, terms[0], m.source_of(ranges[0]))), terms[1]
    options = node.arguments[4:]
    call = Call("XMATCH", [*node.arguments[:2], *options], node.place)
    places = binder.shared(binder.function(call, [key, line, *map(binder.value, options)]))
    is_single = key.is_single and _are_alike(ranges)
    run = over_lanes(lookups.xlookup, is_lookup=True)
    found = Apply(run, key, places, line, results, is_single=is_single, pruned=_picking(run, 3))
    if not node.arguments[3:] or is_skipped(node.arguments[3]):
        return found
    misses = Apply(lambda *given: np.any(lookups.is_missing(*given), axis=(0, 1), keepdims=True), key, places)

    def unread(_values: Value, _owners: Any, *parts: Term) -> Term | None:
        """A constant key gets here only if it is missing, so the results count only for their size."""
        if not (key.is_single and isinstance(parts[1], Constant) and isinstance(cells := parts[3], Gather)):
            return None
        return Apply(run, *parts[:3], Constant(np.zeros((*cells.slots.shape[:2], 1, 1))), parts[4], is_single=is_single)

    instead = Apply(run, *found.parts, binder.value(node.arguments[3]), is_single=is_single, pruned=unread)
    return Choice(misses, found, instead)
