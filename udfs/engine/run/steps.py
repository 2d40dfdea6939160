"""Runs the steps of a plan on one block of trials."""

from __future__ import annotations

import functools
import math
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from xlrisk import Copula
from xlrisk.errors import InputError

from ...cells import CellError
from ...xlsx.area import Area
from ..compile.folding import cut, refusal
from ..compile.plan import CONSTANT, Step, Task
from ..compile.terms import OPEN, Ending, Frame, Gather, Places, Recorded, Site
from ..functions.excel.references import sizes_of
from ..model import values as v
from ..model.references import HEIGHT, WIDTH
from ..model.signals import Crowded, Split, require_size
from ..model.values import Value
from .blocks import Block, InputKey, Layout, Probe, Remark

_BRIEF_SECONDS, _BRIEF_VALUES = 5e-4, 2**14
_turn = threading.RLock()
"""Threads take turns at runs of brief steps, as in a chain. Side by side they would mostly pass Python's lock about."""


def run_steps(block: Block, take: Callable[[int, Value], object] = lambda *_: None) -> None:
    """Hand `take` the number and values of each step, given ones first. A pool of the block's own must be in use."""
    values, count, brief, has_turn = block.values, len(block.trials), set[Task](), False
    for number, given in values.items():
        take(number, given)
    try:
        for step in block.plan.steps:
            if (step.task in brief) != has_turn:
                (_turn.release if has_turn else _turn.acquire)()
                has_turn = not has_turn
            before = time.perf_counter()
            result = _computed(_Part(block, step))
            height, width, cells, trials = result.shape
            if cells < len(step.which) or trials < count:
                result = np.broadcast_to(result, (height, width, len(step.which), count))
            values[step.number] = result = result.reshape(-1, count)
            block.seconds[step.task] += (seconds := time.perf_counter() - before)
            (brief.add if seconds < _BRIEF_SECONDS and result.size < _BRIEF_VALUES else brief.discard)(step.task)
            take(step.number, result)
            for number in step.spent:
                del values[number]
            block.drawn.clear()
    finally:
        if has_turn:
            _turn.release()


class _Part(Frame):
    """A `_Part` is a step, or some of its cells in some of the block's trials."""

    def __init__(self, block: Block, step: Step, cells: Places | None = None, trials: Places | None = None) -> None:
        members, which = (step.members, step.which) if cells is None else (step.members[cells], step.which[cells])
        super().__init__(step.task.piece.group.formulas, members, which)
        self.block, self.step, self.cells, self.trials = block, step, cells, trials
        self.count = len(block.trials if trials is None else trials)

    def parts(self, signal: Exception) -> list[tuple[Places, Places]]:
        """Return the sets of cells and trials that are to be tried apart after an exception."""
        cells, trials = np.arange(len(self.members)), np.arange(self.count)
        if isinstance(signal, Split) and len(signal.groups) == 1:
            return [(cells, part) for part in v.grouped(signal.groups[0].astype(np.intp))]
        if isinstance(signal, Crowded) and self.count >= 2 * signal.parts * len(cells):
            return [(cells, part) for part in np.array_split(trials, signal.parts)]
        if isinstance(signal, Crowded) and len(cells) == 1 < self.count:
            return [(cells, part) for part in np.array_split(trials, min(signal.parts, self.count))]
        return [(part, trials) for part in cut(signal, len(cells))]

    def part(self, cells: Places, trials: Places) -> _Part:
        def within(own: Places | None, chosen: Places, count: int) -> Places | None:
            return own if len(chosen) == count else chosen if own is None else own[chosen]

        chosen = within(self.cells, cells, len(self.members)), within(self.trials, trials, self.count)
        return _Part(self.block, self.step, *chosen)

    def gather(self, term: Gather) -> Value:
        if term.is_single and self.cells is None and self.trials is None and len(self.which) == 1:
            plan, slot = self.block.plan, term.slots.item(self.which.item() if term.slots.size > 1 else 0)
            if (step := plan.step_of.item(slot)) != CONSTANT:
                return self.block.values[step][plan.row_of.item(slot), None, None, None]
        height, width, cells = term.slots.shape
        is_whole, cells = self.cells is None or cells == 1, len(self.which) if cells > 1 else 1
        layout = self.step.gathers.get(term) if is_whole else None
        if layout is None:
            layout = Layout(self.block.plan, term.slots_in(self).ravel())
            if is_whole:
                self.step.gathers[term] = layout
        if height * width > 1:
            require_size(height, width, cells * self.count)
        return self.block.rows(layout, self.trials).reshape(height, width, cells, -1)

    def read(self, found: Value, ending: Ending) -> Value:
        grid, wrong = self.block.plan.program.grid, v.is_error(found[:1])
        if wrong.all():
            return found[:1]
        size = None if ending is Ending.LOOSE else sizes_of(found)
        cells, areas, labels = _distinct_areas(np.where(wrong, 0, found) if wrong.any() else found)
        height, width = grid.ending(*(size or areas[HEIGHT:].max(axis=1).tolist()))
        require_size(height, width, len(labels) * self.count)
        if self.block.probe:
            self.block.probe.areas.append(areas[:, areas[HEIGHT] > 0])
        is_inside = (np.arange(height)[:, None, None] < areas[HEIGHT]) & (np.arange(width)[:, None] < areas[WIDTH])
        slots = grid.slots(areas, height, width) * is_inside
        distinct, places = np.unique(slots, return_inverse=True)
        is_missed = self._note_missed(distinct, places, cells if len(labels) > 1 else None)
        table = v.boxed(self.block.rows(Layout(self.block.plan, np.where(is_missed, 0, distinct)), self.trials))
        table = np.where(is_missed[:, None], v.NA, table) if is_missed.any() else table
        result = table.take((places * table.shape[1]).take(labels, axis=2) + np.arange(table.shape[1]))
        return np.where(wrong, found[:1], result) if wrong.any() else result

    def _note_missed(self, distinct: Places, places: Places, cells: Places | None) -> Any:
        """Return which of the distinct slots have no value at hand, and tell the block which cells read them.

        `places` are those of each area's slots among them. `cells` read the areas, or with None, all do.
        """
        block, program = self.block, self.block.plan.program
        steps, owners = block.plan.step_of[distinct], program.grid.owners[distinct]
        is_missed = np.array([step != CONSTANT and step not in block.values for step in steps.tolist()])
        is_noted = owners > 0 if block.probe or program.findings.refused else is_missed
        if is_noted.any():
            units = self.step.task.group.first + self.members.astype(np.int64)
            read = (owners * is_noted)[places].reshape(-1, 1, places.shape[2])
            pairs = np.unique((units[:, None] if cells is None else units[cells]) << 32 | read).tolist()
            for unit, other in (divmod(pair, 1 << 32) for pair in pairs):
                if other and other not in block.plan.foreseen.get(unit, ()):
                    block.missed.add((unit, other))
        return is_missed

    def uniforms(self, site: Site, height: int = 1, width: int = 1) -> Value:
        block, trials = self.block, self.trials
        draw = functools.partial(block.draws.uniforms, block.plan.program, self.step.task, site, self.members)
        if trials is None:
            return draw(self.repetitions, block.trials, height, width)
        if height * width > 1 or self.repetitions:
            span = block.trials[trials[0] : trials[-1] + 1]
            return draw(self.repetitions, span, height, width)[..., trials - trials[0]]
        if (key := (site.stream, self.members.tobytes())) not in block.drawn:
            block.drawn[key] = draw((), block.trials, 1, 1)
        return block.drawn[key][..., trials]

    def joined(self, cell: int, key: str, copula: Copula, position: int) -> Value:
        block = self.block
        block.remarks[Remark(Area(*self.formula(cell).area[:3]), key, position)] = None
        if (key, copula) not in block.joint:
            block.joint[key, copula] = np.ascontiguousarray(block.draws.joint(key, copula, block.trials).T)
        u = block.joint[key, copula][position - 1]
        return (u if self.trials is None else u[self.trials])[None, None, None]

    def record(self, term: Recorded, value: Value) -> None:
        block, inputs, values = self.block, self.block.inputs, value[0, 0]
        if block.probe and term.state == OPEN:
            self._note_input(block.probe, term)
        if not inputs.size:
            return
        if term.state == OPEN:
            rows = np.array([block.input_rows.get(self._key(term, cell), -1) for cell in range(len(self.members))])
        else:
            rows = self.step.task.input_rows[term.site.stream].take(self.which)
        if self.trials is None and rows.min() >= 0:
            inputs[rows] = values[:, : inputs.shape[1]]
            return
        trials = np.arange(self.count) if self.trials is None else self.trials
        is_kept = np.ix_(rows >= 0, trials < inputs.shape[1])
        inputs[np.ix_(rows[rows >= 0], trials[is_kept[1][0]])] = np.broadcast_to(values, (len(rows), self.count))[
            is_kept
        ]

    def _key(self, term: Recorded, cell: int) -> InputKey:
        return Area(*self.formula(cell).area[:3]), "/".join([term.site.stream, *map(str, self.repetitions)])

    def _note_input(self, probe: Probe, term: Recorded) -> None:
        """Describe an input that was not folded, such as one in a loop, which only running the formula shows."""
        facts = [fact.run(self) for fact in term.parts[1:]]
        for cell in range(len(self.members)):
            own = (v.first(x[:, :, cell % x.shape[2]]) if x.shape[3] == 1 < self.count else None for x in facts)
            found = self.repetitions, term.order, term.describe(self.formula(cell), *own)
            probe.inputs.setdefault(self._key(term, cell), found)

    def statistic(self, place: int) -> Value:
        known = self.block.draws.statistics
        cells = [known.get((self.formula(cell), place), CellError("#N/A")) for cell in range(len(self.members))]
        return v.from_grid([cells])[None]

    def notice(self, cell: int, text: str) -> None:
        self.block.remarks[Remark(Area(*self.formula(cell).area[:3]), text)] = None

    def slow(self, function: str) -> None:
        self.block.slow.setdefault(self.step.task, function)


def _distinct_areas(found: Value) -> tuple[Places, Places, Places]:
    """Return each area that a cell has in some trial, as the cell and a column of fields; and which each lane has."""
    fields, lanes = found[:, 0], found[0, 0].size
    lowest = fields.min(axis=2, keepdims=True)
    spans = (fields.max(axis=2, keepdims=True) - lowest).max(axis=(1, 2)).astype(np.intp) + 1
    keys = np.broadcast_to(np.arange(fields.shape[1])[:, None], fields.shape[1:])
    if (count := len(keys) * math.prod(spans.tolist())) > 8 * lanes:
        firsts, labels = v.distinct(np.vstack([keys[None], fields]).reshape(6, -1).astype(np.intp))
    else:
        for i in np.flatnonzero(spans > 1):
            keys = keys * spans[i] + (fields[i] - lowest[i]).astype(np.intp)
        lane_of = np.full(count, -1)
        lane_of[keys.ravel()] = np.arange(lanes)
        firsts, labels = lane_of[lane_of >= 0], (np.cumsum(lane_of >= 0) - 1).take(keys)
    cells, trials = np.divmod(firsts, fields.shape[2])
    return cells, fields[:, cells, trials].astype(np.intp), labels.reshape(fields.shape[1:])


def _computed(frame: _Part) -> Value:
    """Return the value of a step's term, in parts if its cells or trials cannot be computed together."""
    task = frame.step.task
    try:
        return task.term.run(frame)
    except Exception as signal:
        parts = frame.parts(signal)
        if len(parts) < 2 and frame.block.missed:
            return np.full((*task.size, 1, 1), v.NA)
        if len(parts) < 2:
            address = frame.block.plan.program.book.address_of(frame.formula(0))
            raise InputError(f"{address} cannot be simulated: {refusal(signal).reason}") from None
    result = np.empty((*task.size, len(frame.members), frame.count))
    for cells, trials in parts:
        result[:, :, cells[:, None], trials] = v.boxed(_computed(frame.part(cells, trials)))
    return result
