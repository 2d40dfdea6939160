"""Runs the trials of some cells of a compiled workbook, block by block."""

from __future__ import annotations

import functools
import threading
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from xlrisk.checks import Floats

from ...cells import CellError
from ...xlsx.area import Area
from ..compile import terms as t
from ..compile.plan import CONSTANT, Plan, Task
from ..compile.terms import Places
from ..model import values as v
from ..model.values import Pool, Value
from .blocks import Block, InputKey, Remark
from .compiled import Compiled
from .draws import Draws
from .steps import run_steps

_COSTLY = 5e-7
"""A formula that takes more seconds than this in a trial is some fifty times as slow as a usual one."""
_compiling = threading.RLock()

_Shown = dict[int, list[tuple[int, int]]]
"""For each step, these are the place and the row of each cell that it gives. A kept unit is there negated."""


@dataclass
class Outcome:
    """An `Outcome` is one block's trials. NaN is an error."""

    trials: slice
    cells: Floats
    inputs: Floats
    reasons: dict[int, str] = field(default_factory=dict)
    """For each cell that had an error, this is the first."""
    notices: list[Remark] = field(default_factory=list)
    seconds: dict[tuple[str, str], float] = field(default_factory=dict)
    """These are the times of slow cells, by their address and their function if it runs trial by trial, and of all."""


class Trials:
    """`Trials` give some of the cells of a compiled workbook in each block. This is what travels to a worker.

    The block's size follows from the memory that the plan needs. No draw depends on it.
    """

    def __init__(
        self,
        compiled: Compiled,
        places: list[int],
        draws: Draws,
        inputs: Collection[InputKey] = (),
        also: Places | None = None,
        kept: Collection[int] = (),
    ) -> None:
        """`places` are those of the cells, and `inputs` the rows of the draws.

        The units `also` are run though no cell may need them, by default those of the inputs. Those `kept` are kept.
        """
        self.also = compiled.units_of(inputs) if also is None else also
        self.compiled, self.places, self.draws = compiled, np.array(places, np.intp), draws
        self.inputs = {key: row for row, key in enumerate(inputs)}
        self.kept = {unit: np.empty(draws.design.n) for unit in kept}
        self._prepared = self._prepare()
        self.ranges = draws.design.blocks(self._prepared[0].most_rows)
        self.n, self.blocks, self.starts = draws.design.n, len(self.ranges), draws.design.starts

    @property
    def plan(self) -> Plan:
        return self._prepared[0]

    def _prepare(self) -> tuple[Plan, _Shown]:
        """Return a plan, and which of its steps give the cells."""
        compiled, program = self.compiled, self.compiled.program
        wanted = compiled.random(np.append(compiled.units[self.places], self.also))
        plan = Plan(program, compiled.needs, wanted, compiled.given, self.draws.design.n, len(self.places))
        for task in plan.tasks if self.inputs else ():
            for term in (term for term in t.within(task.term) if isinstance(term, t.Recorded)):
                cells = (Area(*task.group.formulas[member].area[:3]) for member in task.piece.members.tolist())
                task.input_rows[term.site.stream] = np.array(
                    [self.inputs.get((cell, term.site.stream), -1) for cell in cells]
                )
        shown: _Shown = {}
        slots = [*compiled.slots[self.places].tolist(), *map(program.first_slot, self.kept)]
        for place, slot in zip([*range(len(self.places)), *(-unit for unit in self.kept)], slots, strict=True):
            shown.setdefault(plan.step_of.item(slot), []).append((place, plan.row_of.item(slot)))
        return plan, shown

    def values(self, trials: range, inputs: Floats) -> tuple[Value, Block, Pool]:
        """Return the cells as values, with the block that ran and the pool of its texts."""
        program = self.compiled.program
        while True:
            (plan, shown), pool = (prepared := self._prepared), Pool(program.memory.pool)
            block = Block(plan, self.draws, trials, [self.compiled.given[unit] for unit in plan.given], inputs)
            block.input_rows = self.inputs
            cells = np.empty((len(self.places), len(trials)))
            for place, _ in shown.get(CONSTANT, ()):
                cells[place] = program.grid.values[self.compiled.slots[self.places[place]]]
            with pool.in_use():
                run_steps(block, functools.partial(self._take, shown, cells, trials))
            if not block.missed:
                return cells, block, pool
            inputs.fill(np.nan)
            with _compiling:
                if self.compiled.foresee(block.missed) or prepared is self._prepared:
                    self._prepared = self._prepare()

    def _take(self, shown: _Shown, cells: Value, trials: range, step: int, values: Value) -> None:
        for place, row in shown.get(step, ()):
            own = cells[place] if place >= 0 else self.kept[-place][trials.start : trials.stop]
            own[:] = v.boxed(values[row])

    def block(self, kept: int, number: int) -> Outcome:
        """Return a block's trials. Inputs are given for the first `kept` trials of the run."""
        trials = self.ranges[number]
        inputs = np.full((len(self.inputs), min(max(kept - trials.start, 0), len(trials))), np.nan)
        cells, block, pool = self.values(trials, inputs)
        outcome = Outcome(slice(trials.start, trials.stop), cells, inputs, notices=list(block.remarks))
        with pool.in_use():
            for place in np.flatnonzero(np.isnan(cells).any(axis=1)).tolist():
                cells[place] = _numbers(cells[place], place, outcome.reasons)
        outcome.seconds["", ""] = sum(block.seconds.values())
        for task, seconds in block.seconds.items():
            if task in block.slow or seconds > _COSTLY * len(trials) * task.slots.size:
                key = self._label(task), block.slow.get(task, "")
                outcome.seconds[key] = outcome.seconds.get(key, 0.0) + seconds
        return outcome

    def _label(self, task: Task) -> str:
        members = task.piece.members[self.plan.is_run[task.piece.units]]
        address = self.compiled.program.book.address_of(task.group.formulas[members[0]])
        return address + f" and {len(members) - 1:,} like it" * (len(members) > 1)


def _numbers(codes: Value, place: int, reasons: dict[int, str]) -> Floats:
    """TRUE and FALSE count as 1 and 0, and anything else that is not a number as an error."""
    numbers = np.where(v.kinds(codes) == v.LOGICAL, v.is_code(codes, v.TRUE), np.where(codes == codes, codes, np.nan))
    if (wrong := np.isnan(numbers)).any():
        cell = v.decode(codes[wrong.argmax()])
        found = "an empty cell" if cell is None else f'the text "{str(cell)[:40]}"'
        reasons[place] = str(cell) if isinstance(cell, CellError) else f"{found}, which is not a number"
    return numbers
