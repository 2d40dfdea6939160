"""What each block of trials runs: steps in order, each a folded term for some cells that do not need each other."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...system.garbage import no_collection
from . import terms as t
from .hoisting import hoisted, is_common
from .ordering import in_order
from .pieces import Needs, Piece
from .program import Group, Program
from .terms import KNOWN, Gather, Places, Term

CONSTANT, UNKNOWN = -1, -2
"""These stand for the step of a slot that no step fills."""

MOST_ROWS = 131_072
_FEWEST_ROWS = 1_024
_STEP_VALUES = 2**18
"""About so many numbers make the work of a call long beside its cost, and still fit in a processor's cache."""
_BLOCK_VALUES, _MOST_BLOCK_VALUES = 2**24, 2**26
"""A block holds up to the first number of values at once, or up to the second if it would have too few trials."""
_LITTLE_WORK = 2**20
"""So many cells × trials are not worth a second thread."""


@dataclass(eq=False)
class Task:
    """A `Task` is a term, and the cells of a piece that it is run for."""

    piece: Piece
    term: Term
    which: Places
    """These are places in the piece, in the order that they run."""
    slots: Places
    """Each column has the slots that one of them fills."""
    ranks: Places
    size: tuple[int, int] = 1, 1
    feeds_chain: bool = False
    """Its steps are then larger, so that they seldom interrupt another thread's run of the chain."""
    input_rows: dict[str, Places] = field(default_factory=dict)
    """For each stream that the term records, these are the rows of the inputs, by place in the piece."""

    @property
    def group(self) -> Group:
        return self.piece.group


@dataclass(eq=False, slots=True)
class Step:
    number: int
    task: Task
    which: Places
    members: Places
    spent: Sequence[int] = ()
    """No later step needs the values of these."""
    gathers: dict[Gather, Any] = field(default_factory=dict)
    """The first block to run the step leaves here where each of its gathers finds its rows."""


class Plan:
    """A `Plan` computes some random units from the draws, and from those units whose trials are given."""

    @no_collection()
    def __init__(
        self, program: Program, needs: Needs, wanted: Places, given: Collection[int], trials: int, outputs: int = 0
    ) -> None:
        """A block also has to hold the trials of so many `outputs`."""
        self.program, self._count = program, program.grid.size
        is_run = needs.of(wanted, given)
        self.given = [unit for unit in given if is_run[unit]]
        """The values of these are the first steps."""
        is_run[self.given] = False
        self.is_run, self.foreseen = is_run, dict(program.foreseen)
        parts = [(piece, which) for piece in needs.pieces if len(which := np.flatnonzero(is_run[piece.units]))]
        self._rows = _rows_wanted(trials, [program.ranks[piece.units[which]] for piece, which in parts])
        self.tasks: list[Task] = []
        for piece, which in parts:
            self._add(piece, which)
        states = program.states[program.grid.owners[: program.grid.size]]
        self.step_of = np.append(np.where(states == KNOWN, CONSTANT, UNKNOWN), np.zeros(self._count - len(states), int))
        self.row_of = np.zeros(self._count, np.intp)
        """Each slot is in this row of the values of its step."""
        self.step_of[[program.first_slot(unit) for unit in self.given]] = np.arange(len(self.given))
        self.steps, peak = self._ordered(needs)
        peak += 2 * outputs + sum(len(which) * sum(term.held for term in piece.terms) for piece, which in parts)
        most = max(_BLOCK_VALUES // peak, min(_FEWEST_ROWS, _MOST_BLOCK_VALUES // peak), 1)
        self.most_rows = min(self._rows, most)

    def _add(self, piece: Piece, which: Places) -> None:
        program, group, term = self.program, piece.group, piece.term
        ranks = program.ranks[piece.units[which]]
        if len(which) > 1:
            order = np.argsort(ranks, kind="stable")
            which, ranks = which[order], ranks[order]
            levels, together = np.count_nonzero(np.diff(ranks)) + 1, self._together(term)

            def is_early(part: Term) -> bool:
                if not isinstance(part, Gather):
                    return True
                slots = part.slots if part.slots.shape[2] == 1 else part.slots[:, :, which]
                return slots.min() >= program.grid.size or program.ranks[program.grid.owners[slots]].max() < ranks[0]

            if levels > 1 or len(which) > together:
                term = hoisted(term, is_common, lambda part: self._apart(piece, part, which[:1], is_each=False))
            if levels > 1 and 2 * len(which) < levels * together:
                term = hoisted(term, is_early, lambda part: self._apart(piece, part, which, is_each=True))
        slots = group.slots(program.grid)
        own = slots.take(piece.members[which], axis=2).reshape(-1, len(which))
        self.tasks.append(Task(piece, term, which, own, ranks, slots.shape[:2]))

    def _apart(self, piece: Piece, term: Term, which: Places, is_each: bool) -> Gather:
        """Give a part of a term a task and slots of its own: one for each cell, or one for all."""
        slots = self._count + np.arange(len(piece.members) if is_each else 1)
        self._count += len(slots)
        self.tasks.append(
            Task(
                piece,
                term,
                which,
                slots[None, which if is_each else slice(1)],
                np.zeros_like(which),
                feeds_chain=is_each,
            )
        )
        return Gather(slots[None, None])

    def _together(self, term: Term) -> int:
        """Return the most cells that one step should have. Many share the work on a long range that all read."""
        sizes = [(len(slots) * slots.shape[1], slots.shape[2] > 1) for slots in _slots_in(term)]
        own, common = (sum(size for size, is_own in sizes if is_own == wanted) for wanted in (True, False))
        values = min(max(_STEP_VALUES, common * self._rows // 2), 4 * _STEP_VALUES)
        return max(values // (self._rows * max(own // 4, 1)), 1)

    def _ordered(self, needs: Needs) -> tuple[list[Step], int]:
        """Return the steps in order, and the most rows that they hold at once."""
        steps, numbers, ranks, sizes = list[Step](), [], [0] * len(self.given), [1] * len(self.given)
        for task in self.tasks:
            together = self._together(task.term) * (4 if task.feeds_chain else 1) if len(task.which) > 1 else 1
            starts = _starts(task.ranks, together)
            counts, first = np.diff(starts, append=len(task.which)), len(sizes)
            within = np.arange(len(starts)).repeat(counts)
            numbers.append(first + within)
            self.step_of[task.slots] = numbers[-1]
            places = np.arange(len(within)) - starts[within]
            self.row_of[task.slots] = np.arange(len(task.slots))[:, None] * counts[within] + places
            members, edges = task.piece.members[task.which], itertools.pairwise([*starts.tolist(), len(within)])
            steps += [Step(first + i, task, task.which[a:b], members[a:b]) for i, (a, b) in enumerate(edges)]
            ranks += task.ranks[starts].tolist()
            sizes += (counts * len(task.slots)).tolist()
        count = max(len(sizes), 1)
        pairs = [pair for task, own in zip(self.tasks, numbers, strict=True) for pair in self._pairs(task, own, count)]
        reader, source = (self.step_of[list(map(self.program.first_slot, x))] for x in needs.foreseen.tolist())
        pairs.append((reader * count + source)[self.is_run[needs.foreseen[0]]])
        result, held, peak = [], 0, 1
        for number, spent in in_order(*np.divmod(np.unique(np.concatenate(pairs)), count), np.array(ranks, int), sizes):
            held += sizes[number]
            peak = max(peak, held)
            held -= sum(sizes[other] for other in spent)
            if number >= len(self.given):
                result.append(steps[number - len(self.given)])
                result[-1].spent = spent
        return result, peak

    def _pairs(self, task: Task, numbers: Places, count: int) -> list[Places]:
        """Return each step of a task with each that it needs, as one number."""
        pairs = []
        for slots in _slots_in(task.term):
            if slots.shape[2] == 1:
                readers, sources = np.arange(numbers[0], numbers[-1] + 1), self.step_of[slots].reshape(-1, 1)
                sources = np.unique(sources)[:, None] if len(sources) > 1 else sources
            else:
                readers, sources = numbers, self.step_of[slots[:, :, task.which]]
            both = readers * count + sources
            pairs.append(both[np.broadcast_to(sources >= 0, both.shape)])
        return pairs


def _slots_in(term: Term) -> list[Places]:
    return [part.slots for part in t.within(term) if type(part) is Gather]


def _starts(ranks: Places, together: int) -> Places:
    """Return where each step begins, if cells of one rank run so many together."""
    if len(ranks) == 1:
        return np.zeros(1, np.intp)
    places = np.arange(len(ranks))
    return np.flatnonzero((places - np.searchsorted(ranks, ranks)) % together == 0)


def _rows_wanted(trials: int, ranks: list[Places]) -> int:
    """Return the trials of a block, if memory allows: an eighth of the run, or more where steps have few cells."""
    cells, levels = sum(map(len, ranks)), sum(len(set(each.tolist())) for each in ranks)
    if cells * trials <= _LITTLE_WORK:
        return min(trials, MOST_ROWS)
    return min(max(-(-trials // 8), _FEWEST_ROWS, 8 * _FEWEST_ROWS * levels // cells), trials, MOST_ROWS)
