"""The part of a workbook that some cells need, compiled for their trials."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from xlrisk.errors import InputError
from xlrisk.simulation.draws import PLAIN, Design

from ...system.garbage import no_collection
from ...xlsx.area import Area
from ..compile import terms as t
from ..compile.changes import reopen
from ..compile.dependencies import Dependencies
from ..compile.pieces import Needs, Piece
from ..compile.plan import Plan
from ..compile.program import Program
from ..compile.settling import settle
from ..compile.terms import OPEN, RANDOM, Places
from ..model import values as v
from ..model.book import Formula
from ..model.syntax import Call
from ..model.values import Pool, Value
from .blocks import Block, InputKey, Probe
from .draws import Draws
from .steps import run_steps

_PROBE = Design(64, PLAIN)
"""These trials find the cells that references which depend on a draw are likely to reach."""


class Input(NamedTuple):
    cell: Area
    description: str
    name: str


class Compiled:
    """A `Compiled` is the part of a workbook that some cells need, settled and folded."""

    def __init__(self, program: Program, cells: list[Area]) -> None:
        self.program, self.cells = program, cells
        self.slots = np.array([program.grid.slot(*cell[:3]) for cell in cells], np.intp)
        self.probed = Probe()
        self.given: dict[int, Value] = {}
        """The trials of these units are known, and are not computed."""

    def suppose(self, cell: Area, trials: Value) -> None:
        """Let a cell that holds a formula of its own have these trials. Do this before anything is prepared."""
        unit = self.program.unit_at(cell)
        self.given[unit], self.program.states[unit], self.program.group_of[unit].pieces = trials, RANDOM, []

    @no_collection()
    def prepare(self) -> None:
        """Compile what is open. A run is refused if it needs a cell that cannot be computed."""
        program = self.program
        self.units = program.grid.owners[self.slots].astype(np.intp)
        with program.memory.pool.in_use():
            settle(program, self.units[program.states[self.units] == OPEN].tolist())
            self.dependencies = Dependencies(program)
            self.needed = self.dependencies.needed_by(self.units)
            if refused := program.findings.refused:
                formulas = set(map(program.formula, self.needed.tolist()))
                for formula in filter(formulas.__contains__, refused):
                    address = program.book.address_of(formula)
                    raise InputError(f"{address} cannot be simulated: {refused[formula].message}")
            self.needs = Needs(program, self.random(self.needed))
        self.is_needed = self.needs.of(self.random(self.needed))

    def probe(self, draws: Draws | None = None) -> None:
        """Prepare, and run a few trials for as long as they reach cells that were not foreseen."""
        self.prepare()
        self.probed, draws = Probe(), draws or Draws(0, _PROBE)
        while self.dynamic():
            plan = Plan(self.program, self.needs, self.random(self.needed), (), draws.design.n)
            self.probed, missed = Probe(), set()
            for trials in draws.design.blocks(plan.most_rows):
                block = Block(plan, draws, trials, [], np.empty((0, 0)))
                block.probe = self.probed
                with Pool(self.program.memory.pool).in_use():
                    run_steps(block)
                missed |= block.missed
            if not self.foresee(missed):
                return

    def foresee(self, missed: set[tuple[int, int]]) -> bool:
        """Let each first unit need the second from now on. Return whether that is news."""
        foreseen = self.program.foreseen
        new = [(unit, other) for unit, other in missed if other not in foreseen.get(unit, ())]
        for unit, other in new:
            foreseen[unit] = foreseen.get(unit, set()) | {other}
        if new:
            reopen(self.program, self.dependencies.needing(unit for unit, _ in new))
            self.prepare()
        return bool(new)

    def units_of(self, inputs: Iterable[InputKey]) -> Places:
        corners = np.array([cell[:3] for cell, _ in inputs], np.intp).reshape(-1, 3).T
        return self.program.grid.owners[self.program.grid.slots(corners)[0, 0]]

    def random(self, units: Places) -> Places:
        return units[self.program.states[units] == RANDOM]

    def _pieces(self) -> Iterator[tuple[Piece, list[int]]]:
        """Yield each piece that is needed, with the places in it that are."""
        for piece in self.needs.pieces:
            if places := np.flatnonzero(self.is_needed[piece.units]).tolist():
                yield piece, places

    def dynamic(self) -> list[int]:
        """Return the units that find the cells which they read only as they run."""
        pieces = (piece for piece in self.needs.pieces if piece.is_dynamic)
        return [unit for piece in pieces for unit in piece.units[self.is_needed[piece.units]].tolist()]

    def late(self) -> list[tuple[Formula, Call]]:
        """Return the calls of statistic functions that trials need."""
        pieces = (piece for piece in self.needs.pieces if any(type(term) is t.Late for term in piece.terms))
        return [
            (self.program.formula(unit), term.call)
            for piece in pieces
            for unit in piece.units[self.is_needed[piece.units]].tolist()
            for term in piece.terms
            if isinstance(term, t.Late)
        ]

    def late_cells(self) -> list[int]:
        """Return the places in `cells` of those that depend on a statistic of the run."""
        late = [self.program.unit_at(formula.area) for formula, _ in self.late()]
        return np.flatnonzero(np.isin(self.units, self.dependencies.needing(late))).tolist() if late else []

    @no_collection()
    def inputs(self) -> dict[InputKey, Input]:
        """Return the inputs that the cells need, in the order of the sheets."""
        found = dict(self.probed.inputs)
        with self.program.memory.pool.in_use():
            for piece, places in self._pieces():
                for term in (term for term in piece.terms if isinstance(term, t.Recorded)):
                    facts = [_firsts(fact, len(piece.members)) for fact in term.parts[1:]]
                    members = piece.members.tolist()
                    for i in places:
                        formula = piece.group.formulas[members[i]]
                        described = term.describe(formula, *(cells[i] for cells in facts))
                        found[Area(*formula.area[:3]), term.site.stream] = (), term.order, described
        return {key: Input(key[0], *found[key][2]) for key in sorted(found, key=lambda key: (key[0], found[key]))}

    def notices(self) -> list[str]:
        """Return what compiling has found to say about the workbook and the cells that are needed."""
        program, notices = self.program, self.program.findings.notices
        formulas = set(map(program.formula, self.needed.tolist())) if notices else set()
        own = (
            f"{program.book.address_of(f)}: {text}" for f, texts in notices.items() if f in formulas for text in texts
        )
        return [*program.book.notices, *own]


def _firsts(fact: t.Term, count: int) -> list[Any]:
    """Return the first cell of a constant for each of so many members, and None for any other term."""
    if not isinstance(fact, t.Constant):
        return [None] * count
    cells = v.to_grid(fact.value[:1, 0])[0]
    return cells * (count // len(cells))
