"""A workbook as it is being compiled: its groups of like cells, and what is known of each cell so far."""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from xlrisk.checks import Mask

from ...cells import Cell, CellError
from ...xlsx.area import Area
from ..functions.statistics import Statistics
from ..functions.xr_calls import Call
from ..model import syntax
from ..model.book import Book, Formula
from ..model.values import Pool, Value
from .grid import Grid
from .grouping import like_cells, literals_of
from .terms import KNOWN, OPEN, Places, Term


@dataclass(frozen=True)
class Setting:
    """A `Setting` says what a workbook is compiled for."""

    seed: int
    """This fixes RAND and its kin in an ordinary recalculation."""
    mode: Literal["ordinary", "trials", "what if"] = "ordinary"
    """In a data table's what-if, RAND draws for each row, and other inputs keep their central values."""
    scenario: int = 1
    """This is which of a workbook's several simulations is meant."""
    statistics: Statistics = field(default_factory=Statistics)


@dataclass
class Memory:
    """`Memory` is what all calculations of one workbook share."""

    pool: Pool
    results: dict[tuple[Any, ...], tuple[Value, set[Any]]] = field(default_factory=dict)
    """These are the results of slow calls with constant arguments, each with its evidence for an audit."""
    blocked: set[Formula] = field(default_factory=set)
    """These formulas have no room to spill."""


@dataclass
class Findings:
    """`Findings` are what the constant parts of formulas have shown."""

    refused: dict[Formula, CellError] = field(default_factory=dict)
    notices: dict[Formula, dict[str, None]] = field(default_factory=dict)
    calls: dict[Formula, dict[Any, Call]] = field(default_factory=dict)
    sizes: dict[Formula, tuple[int, int]] = field(default_factory=dict)
    """This is the size that each spilling formula wants."""
    watchful: set[Formula] = field(default_factory=set)
    """These formulas look at more than the values of cells, so any change to the workbook may reach them."""
    positions: dict[str, dict[tuple[Formula, int], int] | None] | None = None
    """These are the places of each copula's inputs in the order of the sheets, or None if some state their own."""


@dataclass(eq=False)
class Group:
    """A `Group` is the cells of a sheet that hold one formula, written relative to each, but for typed values."""

    formulas: list[Formula]
    areas: Places
    """Each column has the fields of one member's area."""
    first: int = 0
    """The members are the units from this one on. Unit 0 stands for every constant."""
    term: Term | None = None
    pieces: list[Any] | None = None
    """These are the folded terms of the members that differ by trial, once a plan has needed them."""
    _slots: Places | None = None

    def slots(self, grid: Grid) -> Places:
        """Return the slots that the members fill, as rows × columns × members."""
        if self._slots is None:
            self._slots = grid.slots(self.areas, *self.areas[3:, 0])
        return self._slots

    @functools.cached_property
    def literals(self) -> dict[syntax.Literal, list[Cell]]:
        return literals_of(self.formulas)

    @classmethod
    def of(cls, formula: Formula) -> Group:
        return cls([formula], np.array(formula.area)[:, None])


class Program:
    """A `Program` numbers the formulas as units, group by group, and holds the state of each."""

    def __init__(self, book: Book, setting: Setting, memory: Memory) -> None:
        self.book, self.setting, self.memory, self.findings = book, setting, memory, Findings()
        alike = like_cells(book.formulas)
        fields = itertools.chain.from_iterable(formula.area for formulas in alike for formula in formulas)
        areas = np.fromiter(fields, np.intp, 5 * len(book.formulas)).reshape(-1, 5).T
        with memory.pool.in_use():
            self.grid = Grid(book, areas)
        self.group_of: list[Group] = [Group([], areas[:, :0])]
        for formulas in alike:
            first = len(self.group_of)
            self.group_of += [Group(formulas, areas[:, first - 1 : first - 1 + len(formulas)], first)] * len(formulas)
        self.grid.owners[self.grid.slots(areas)[0, 0]] = np.arange(1, len(self.group_of))
        for unit in np.flatnonzero(areas[3] * areas[4] > 1).tolist():
            self.grid.owners[self.grid.slots(areas[:, unit], *areas[3:, unit])] = unit + 1
        self.states = np.full(len(self.group_of), OPEN, np.int8)
        self.states[0] = KNOWN
        self.ranks = np.zeros(len(self.group_of), np.intp)
        """A unit needs only those of lower rank. Those of one rank were settled together."""
        self.last_rank = 0
        self.reads: list[tuple[Places, Value]] = []
        """Each entry is some units, and a reference that each of them reads."""
        self.foreseen: dict[int, set[int]] = {}
        """For a unit whose references depend on a draw, these are the units that it has been seen to read."""

    def add(self, group: Group) -> None:
        """Give cells that have slots to the members of a new group."""
        count, group.first = len(group.formulas), len(self.group_of)
        self.group_of += [group] * count
        self.states = np.append(self.states, np.full(count, OPEN, np.int8))
        self.ranks = np.append(self.ranks, np.zeros(count, np.intp))
        self.grid.owners[self.grid.slots(group.areas)[0, 0]] = group.first + np.arange(count)

    def formula(self, unit: int) -> Formula:
        """Return a unit's formula. That of a hidden cell is the formula which it serves."""
        group = self.group_of[unit]
        return group.formulas[unit - group.first]

    def is_hidden(self, units: Places) -> Mask:
        """Return which of these units are cells that the engine has added."""
        return np.isin(units, self.grid.owners[self.grid.first_hidden :])

    def first_slot(self, unit: int) -> int:
        group = self.group_of[unit]
        return group.slots(self.grid).item(0, 0, unit - group.first)

    def unit_at(self, area: Area) -> int:
        return int(self.grid.owners[self.grid.slot(*area[:3])])

    def anchored_at(self, area: Area) -> Formula | None:
        """Return the formula whose first cell is that of an area."""
        formula = self.formula(unit) if (unit := self.unit_at(area)) else None
        return formula if formula and formula.area[:3] == area[:3] else None
