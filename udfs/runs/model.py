"""A workbook that is compiled for simulation and kept, so that a change reruns only what depends on it."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from xlrisk.errors import InputError
from xlrisk.parallel import Scheduler
from xlrisk.simulation.draws import Design

from ..cells import Cell
from ..engine.compile.changes import change
from ..engine.compile.forms.copulas import positions
from ..engine.compile.terms import Places
from ..engine.functions.statistics import Samples, Statistics
from ..engine.model import values as v
from ..engine.model.book import Book, Formula
from ..engine.run.blocks import InputKey
from ..engine.run.compiled import Compiled, Input
from ..engine.run.draws import Draws
from ..engine.run.startup import started
from ..engine.run.survey import Survey
from ..engine.run.trials import Trials
from ..xlsx.area import Area
from . import notices
from .editing import Content, content_at, edited
from .fingerprint import model_hash
from .gathering import Gathered, Keeping, gather

_PERCENTILE = re.compile(r"Risk(?:PercentileD?|[PQ]toX)\((0\.\d+)\)")
_MOST_KEPT = 2**25
"""So many values of the cells that feed a change are kept for the next one: 256 MB."""


@dataclass
class Run:
    """A `Run` is what one simulation of a model gave. Later changes to the model leave it as it is."""

    changes: Mapping[Area, Content]
    survey: Survey
    compiled: Compiled
    model_hash: str
    inputs: dict[InputKey, Input]
    gathered: Gathered
    answers: Statistics
    notices: list[str]


class Model:
    """A `Model` runs a workbook with any changes to its cells, always on the same draws."""

    def __init__(
        self, book: Book, seed: int, design: Design, scenario: int, outputs: Collection[str], keep: str | None
    ) -> None:
        self.seed, self.design, self.keep, self._outputs = seed, design, keep, outputs
        self._original = started(book, seed, scenario)
        self._last: Run | None = None

    def run(self, changes: Mapping[Area, Content], scheduler: Scheduler) -> Run:
        """Run the workbook with these changes to what its file holds."""
        last, self._last, ordinary = self._last, None, self._original
        if changes or last or ordinary.setting.statistics.asked:
            ordinary = started(edited(ordinary.book, changes), self.seed, ordinary.setting.scenario, ordinary.memory)
        survey = Survey(ordinary, self._outputs)
        cells = [*survey.outputs, *survey.watched]
        keeping = Keeping.chosen(self.keep, self.design.n, len(cells), _levels(survey))
        is_alike = last and last.compiled.cells == cells and last.gathered.keeping == keeping
        opened = self._change(last, changes, ordinary.book) if last and is_alike else None
        compiled = Compiled(ordinary.for_trials(), cells) if last is None or opened is None else last.compiled
        compiled.probe()
        digest, inputs = model_hash(compiled), compiled.inputs()
        if last is None or opened is None:
            gathered = self._gather(compiled, range(len(cells)), keeping, scheduler, inputs)
        else:
            gathered = self._rerun(last, opened, {*changes, *last.changes}, inputs, scheduler)
        run = Run(changes, survey, compiled, digest, inputs, gathered, Statistics(), [])
        run.answers.samples[ordinary.setting.scenario] = _samples(run.compiled, gathered)
        for other in sorted(survey.questions.keys() - {ordinary.setting.scenario}):
            self._answer_for(other, run, scheduler)
        late = self._second_pass(run, scheduler)
        lines = notices.of_cells(ordinary.book, gathered.remarks.notices), notices.of_time(gathered.remarks.seconds)
        run.notices += dict.fromkeys([*_changed(run), *compiled.notices(), *lines[0], *lines[1], *late, *_remarks(run)])
        self._last = run
        return run

    def _change(self, last: Run, changes: Mapping[Area, Content], book: Book) -> Places | None:
        """Change the compiled model and return the units that depend on that, or None if it must be compiled afresh."""
        compiled, program = last.compiled, last.compiled.program
        wanted = {cell: content_at(self._original, cell) for cell in last.changes} | dict(changes)
        before = {cell: content_at(self._original, cell) for cell in changes} | dict(last.changes)
        contents = {cell: content for cell, content in wanted.items() if not _is_same(content, before[cell])}
        spills = (formula for formula in book.formulas if formula.kind == "spill")
        if any(tuple(program.group_of[program.unit_at(f.area)].areas.ravel()) != f.area for f in spills):
            return None
        if not all(program.grid.slot(*cell[:3]) for cell in contents):
            return None
        places, program.book, program.findings.positions = program.findings.positions, book, None
        with program.memory.pool.in_use():
            opened = change(program, contents, compiled.dynamic())
            if places is not None and _by_cell(positions(program)) != _by_cell(places):
                return None
        for unit in opened.tolist():
            compiled.given.pop(unit, None)
        return opened

    def _rerun(
        self, last: Run, opened: Places, changed: set[Area], inputs: dict[InputKey, Input], scheduler: Scheduler
    ) -> Gathered:
        """Run the outputs that a change reaches, from the kept trials of what feeds it, and copy the rest."""
        compiled, program, keeping = last.compiled, last.compiled.program, last.gathered.keeping
        is_moved = np.zeros(len(program.states), bool)
        is_moved[opened] = True
        is_moved[compiled.dependencies.needing(program.unit_at(formula.area) for formula, _ in compiled.late())] = True
        places = [i for i, cell in enumerate(compiled.cells) if is_moved[compiled.units[i]] or cell in changed] or [0]
        drawn = compiled.units_of(inputs)
        also = drawn[is_moved[drawn]]
        is_run = compiled.needs.of(compiled.random(np.append(compiled.units[places], also)), compiled.given)
        is_run[list(compiled.given)] = False
        rows, columns = {key: row for row, key in enumerate(last.inputs)}, keeping.rows_of_inputs(len(inputs))
        copied = {row: rows.get(key, -1) for row, key in enumerate(inputs) if not is_run[drawn[row]]}
        if -1 in copied.values() or columns > last.gathered.inputs.shape[1] or (scheduler and compiled.given):
            compiled.given.clear()
            return self._gather(compiled, range(len(compiled.cells)), keeping, scheduler, inputs)
        feeding = np.flatnonzero(is_run & ~is_moved & compiled.needs.read_by(is_moved & is_run)).tolist()
        kept = [unit for unit in feeding if program.group_of[unit].areas[3:, 0].max() == 1 and not scheduler]
        room = max(_MOST_KEPT // self.design.n - len(compiled.given), 0)
        new = self._gather(compiled, places, keeping, scheduler, inputs, also, kept[:room])
        new.inputs[list(copied)] = last.gathered.inputs[list(copied.values()), :columns]
        is_copied = compiled.is_needed & ~is_run
        new.remarks.notices += (each for each in last.gathered.remarks.notices if is_copied[program.unit_at(each.cell)])
        return last.gathered.updated(places, new)

    def _gather(
        self,
        compiled: Compiled,
        places: Collection[int],
        keeping: Keeping,
        scheduler: Scheduler,
        inputs: Collection[InputKey] = (),
        also: Places | None = None,
        kept: Collection[int] = (),
        statistics: Mapping[tuple[Formula, int], Cell] | None = None,
    ) -> Gathered:
        trials = Trials(compiled, list(places), Draws(self.seed, self.design, statistics or {}), inputs, also, kept)
        block = functools.partial(trials.block, keeping.rows_of_inputs(len(inputs)))
        gathered = gather(block, trials, keeping, len(places), len(inputs), scheduler)
        compiled.given |= {unit: values for unit, values in trials.kept.items() if v.is_lasting(values)}
        return gathered

    def _answer_for(self, scenario: int, run: Run, scheduler: Scheduler) -> None:
        """Run another of the workbook's simulations, for the statistic functions that ask about it."""
        compiled = Compiled(run.survey.calculation.for_trials(scenario=scenario), run.compiled.cells)
        compiled.probe()
        gathered = self._gather(compiled, range(len(compiled.cells)), run.gathered.keeping, scheduler)
        run.answers.samples[scenario] = _samples(compiled, gathered, compiled.late_cells())
        for question in run.survey.questions[scenario]:
            run.answers.answer(scenario, *question)
        del run.answers.samples[scenario]

    def _second_pass(self, run: Run, scheduler: Scheduler) -> list[str]:
        """Run the outputs that depend on statistics again, now that those have their values, and return a notice."""
        compiled, book, places = run.compiled, run.survey.book, run.compiled.late_cells()
        if not places:
            return []
        late, known = {compiled.cells[i] for i in places}, {}
        calculation = run.survey.calculation.again(statistics=run.answers)
        with calculation.pool.in_use():
            for formula, call in compiled.late():
                known[formula, call.place] = v.first(calculation.evaluate(formula, call))
                if circle := late.intersection(run.answers.asked):
                    raise InputError(
                        f"{book.address_of(formula)} cannot be simulated: an output needs this statistic of "
                        f"{book.address(min(circle))}, which needs a statistic itself; "
                        "keep one of them out of the outputs"
                    )
        run.gathered.replace(places, self._gather(compiled, places, run.gathered.keeping, scheduler, statistics=known))
        cells = ", ".join(book.address(compiled.cells[i]) for i in places[:3])
        cells += f" and {len(places) - 3} more" * (len(places) > 3)
        return [f"{cells}: an output that uses a statistic of the run has its final value in every trial"]


def _is_same(a: Content, b: Content) -> bool:
    return type(a) is type(b) and a == b


def _by_cell(places: Mapping[str, Mapping[tuple[Formula, int], int] | None]) -> dict[str, object]:
    return {key: own and [formula.area for formula, _ in own] for key, own in places.items()}


def _levels(survey: Survey) -> set[float]:
    """Return the probabilities and levels that the workbook's cells ask about."""
    matches = (_PERCENTILE.match(question) for asked in survey.questions.values() for _, question, _ in asked)
    return survey.levels | {float(match[1]) for match in matches if match}


def _samples(compiled: Compiled, gathered: Gathered, without: Collection[int] = ()) -> Samples:
    """Return a function from an address to its trials, or to None for a cell that was not run."""
    rows = {compiled.program.book.address(cell): i for i, cell in enumerate(compiled.cells) if i not in without}
    sample = functools.lru_cache(2)(gathered.sample)
    return lambda address: sample(rows[address]) if address in rows else None


def _changed(run: Run) -> Iterator[str]:
    for cell, content in run.changes.items():
        shown = (
            f"={content.text}" if isinstance(content, Formula) else "empty" if content is None else v.text_of(content)
        )
        yield f"{run.survey.book.address(cell)}: in this run it is {shown}, whatever the file holds"


def _remarks(run: Run) -> Iterator[str]:
    compiled, gathered, address = run.compiled, run.gathered, run.survey.book.address
    for i, reason in sorted(gathered.remarks.reasons.items()):
        # A bare #N/A is how a model says that a trial does not count.
        if (count := gathered.sample(i).errors) == gathered.n or reason != "#N/A":
            where = address(compiled.cells[i])
            yield f"{where}: {count:,} of {gathered.n:,} trials are left out; the first gives {reason}"
    for cell, unit in zip(run.survey.outputs, compiled.units.tolist(), strict=False):
        if not compiled.is_needed[unit]:
            yield f"{address(cell)}: no input affects it, so it never varies"
