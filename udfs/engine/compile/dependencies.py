"""Which cells need which, from what the settled formulas have read."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from ...xlsx.area import Area
from ..model import values as v
from .program import Program
from .terms import Places


def reached(edges: tuple[Places, Places], starts: Places, count: int) -> Any:
    """Return for each of `count` nodes whether edges lead to it from one of the starts."""
    tails, heads = np.append(edges[0], np.full(len(starts), count)), np.append(edges[1], starts)
    graph = scipy.sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(count + 1, count + 1))
    result = np.zeros(count + 1, bool)
    result[scipy.sparse.csgraph.breadth_first_order(graph, count, return_predecessors=False)] = True
    return result[:count]


def table_of_reads(program: Program) -> tuple[Places, Places]:
    """Return the unit of each read, and the fields of its area as a column."""
    readers = np.concatenate([np.zeros(0, np.intp), *(units for units, _ in program.reads)])
    areas = [x if x.shape[2] == len(units) else x.repeat(len(units), axis=2) for units, x in program.reads]
    table = np.concatenate([np.zeros((5, 1, 0, 1)), *areas], axis=2)
    program.reads = [(readers, table)]
    return readers, table[:, 0, :, 0].astype(np.intp)


class Dependencies:
    """`Dependencies` are a graph from each unit to the areas that it reads, and from each area to its units."""

    def __init__(self, program: Program) -> None:
        self.program, self.count = program, len(program.states)
        self.readers, areas = table_of_reads(program)
        self.read: Places
        firsts, self.read = v.distinct(areas) if len(self.readers) else (self.readers, self.readers)
        self.areas = areas[:, firsts]
        """Each column is one distinct area. The unit `readers[i]` reads the area `read[i]`."""

    @functools.cached_property
    def _edges(self) -> tuple[Places, Places]:
        tails, heads = [self.readers], [self.count + self.read]
        for places, slots in self.program.grid.slots_in(self.areas):
            owners = self.program.grid.owners[slots]
            tails.append(self.count + places[np.nonzero(owners)[1]])
            heads.append(owners[owners > 0])
        for unit, others in self.program.foreseen.items():
            tails.append(np.full(len(others), unit))
            heads.append(np.array(list(others), np.intp))
        return np.concatenate(tails), np.concatenate(heads)

    def needed_by(self, units: Iterable[int]) -> Places:
        """Return these units and all that they need."""
        found = reached(self._edges, np.fromiter(units, np.intp), self.count + self.areas.shape[1])
        return np.flatnonzero(found[1 : self.count]) + 1

    def needing(self, units: Iterable[int], cells: Iterable[Area] = ()) -> Places:
        """Return these units, those that read any of these cells, and all that need them."""
        sheet, top, left, height, width = self.areas
        starts = [np.fromiter(units, np.intp)]
        for cell in cells:
            down, across = cell.top - top, cell.left - left
            holds = (sheet == cell.sheet) & (down >= 0) & (down < height) & (across >= 0) & (across < width)
            starts.append(self.count + np.flatnonzero(holds))
        found = reached(self._edges[::-1], np.concatenate(starts), self.count + self.areas.shape[1])
        return np.flatnonzero(found[1 : self.count]) + 1

    def read_by(self, units: Places) -> Places:
        """Return the areas that these units read, also through hidden cells, in order and as columns."""
        is_reader = np.zeros(self.count, bool)
        is_reader[units] = True
        hidden = self.areas[0] == self.program.grid.hidden
        if hidden.any():
            tails, heads = self._edges
            serves = np.append(np.zeros(self.count, bool), hidden)
            serves[self.program.grid.owners[self.program.grid.slots(self.areas[:, hidden])]] = True
            edges = tails[serves[heads]], heads[serves[heads]]
            is_reader = reached(edges, units, len(serves))[: self.count]
        found = dict.fromkeys(self.read[is_reader[self.readers] & ~hidden[self.read]].tolist())
        return self.areas[:, list(found)]
