"""Simulates a workbook: each formula between its inputs and outputs is evaluated once for a whole block of trials."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from xlrisk import checks
from xlrisk.errors import InputError, RangeError
from xlrisk.parallel import Scheduler, in_order
from xlrisk.randomness import Source
from xlrisk.simulation.design import LATIN, SAMPLINGS, Design

from ..engine.functions.marks import saved_settings
from ..engine.model import values as v
from ..engine.reading import read_book
from ..engine.run.calculation import Calculation
from ..engine.run.plan import Plan
from ..engine.run.startup import started
from ..engine.run.survey import Survey
from ..system.files import UnwritableError, check_output, run_output
from ..xlsx.area import Area
from ..xlsx.editing import save_as
from ..xlsx.package import opened
from .recalculation import Recalculation
from .results import Simulation
from .results_in_workbook import forget, install, write_results

DEFAULT_TRIALS = 10_000
MAX_KEPT_INPUTS = 20_000_000
"""The most draws of inputs that a run keeps."""


def simulate(
    book: str | os.PathLike[str],
    trials: int | None = None,
    seed: int | None = None,
    outputs: Iterable[str] | str = (),
    *,
    sampling: str | None = None,
    simulation: int = 1,
    scheduler: Scheduler = None,
    out: str | os.PathLike[str] | None = None,
) -> Simulation:
    """Run the formulas of the .xlsx or .xlsm workbook at the path `book` on random inputs, and return the run.

    `trials` is their number, at least 2, and `seed` fixes the draws. `sampling` is "latin hypercube" or "monte carlo".
    What is not given comes from the workbook's saved settings, and failing those is 10,000 trials, a fresh seed and
    Latin hypercubes. `outputs` are addresses, ranges or defined names, besides the cells that the workbook marks.
    `simulation` picks the value of each RiskSimtable, from 1. `scheduler` is a Dask client or its address, on which the
    blocks of trials then run, with the same results.

    `out` becomes a recalculated copy of the workbook that holds the results. If it is open in another program, it is
    refused before the run. If it is opened during the run, the error's `kept` is where the copy went, and its `result`
    is the run.

    >>> import xlsxwriter
    >>> from xlrisk_udfs import simulate
    >>> with xlsxwriter.Workbook("xlrisk_example.xlsx") as book:
    ...     model = ['=XR_INPUT("uniform(0, 100)")', '=XR_OUTPUT(MAX(A1-20, 0), "claim")']
    ...     _ = book.add_worksheet("Model").write_column("A1", model)
    >>> run = simulate("xlrisk_example.xlsx", trials=10_000, seed=1)
    >>> run.risk("claim", 0.9)["estimate"].round(1).to_dict()
    {'mean': 32.0, 'VaR': 70.0, 'ES': 75.0}
    """
    path = Path(book)
    if out is not None:
        check_output(Path(out), path)
    model = read_book(path)
    forget(model)
    saved = saved_settings(model)
    trials = checks.whole("trials", saved.get("trials", DEFAULT_TRIALS) if trials is None else trials, low=2)
    seed = Source.of(saved.get("seed") if seed is None else seed, "workbook").seed
    sampling = saved.get("sampling", LATIN) if sampling is None else sampling
    sampling = checks.choice(
        "sampling", sampling.replace("-", " ") if isinstance(sampling, str) else sampling, SAMPLINGS
    )
    ordinary = started(model, seed, checks.whole("simulation", simulation))
    survey = Survey(ordinary, [outputs] if isinstance(outputs, str) else outputs)
    cells = [*survey.outputs, *survey.watched]
    if trials * len(cells) > checks.MAX_VALUES:
        raise RangeError(
            f"{trials:,} trials of {len(cells):,} outputs make {trials * len(cells):,} numbers, and the limit is "
            f"{checks.MAX_VALUES:,}; run fewer trials, or mark fewer outputs"
        )
    plan = Plan(ordinary, cells)
    result, reasons = _run(path, seed, Design(trials, sampling, plan.most_rows), survey, plan, scheduler)
    for other in sorted(survey.questions.keys() - {ordinary.scenario}):
        _answer_for(other, result, scheduler)
    if plan.probe.late:
        _second_pass(result, reasons, scheduler)
    result.notices += _remarks(result, reasons)
    if survey.reads_stored:
        install(model, result._stored_rows())
    if survey.reports:
        _answer_statistics(result, survey)
    if out is not None:
        try:
            with run_output(Path(out)) as temporary:
                write_copy(result, temporary)
        except UnwritableError as error:
            error.result = result
            raise
    return result


def write_copy(run: Simulation, path: Path) -> None:
    """Write a recalculated copy of the workbook that holds the results of the run."""
    model, rows = run._survey.book, run._stored_rows()
    install(model, rows)
    final = Recalculation(run._survey.calculation, run._answers)
    with opened(run._source) as package:
        write_results(package, model, rows)
        final._write_values(package)
        save_as(package, path)


def _run(
    path: Path, seed: int, design: Design, survey: Survey, plan: Plan, scheduler: Scheduler
) -> tuple[Simulation, dict[int, str]]:
    """Return the run, and the first error of each cell that had one."""
    kept = min(design.n, MAX_KEPT_INPUTS // max(len(plan.inputs), 1))
    cells, inputs = np.empty((len(plan.cells), design.n)), np.empty((len(plan.inputs), kept))
    reasons: dict[int, str] = {}
    notices = dict.fromkeys(plan.notices)
    for outcome in in_order(functools.partial(plan.block, seed, design, kept), design.blocks, scheduler):
        cells[:, outcome.trials], inputs[:, outcome.trials] = outcome.cells, outcome.inputs
        reasons = outcome.reasons | reasons
        notices.update(dict.fromkeys(outcome.notices))
    result = Simulation(path, seed, design, survey, plan, cells, inputs)
    result.notices += notices
    return result, reasons


def _answer_for(simulation: int, result: Simulation, scheduler: Scheduler) -> None:
    """Run another of the workbook's simulations, on the same draws, for the statistic functions that ask about it."""
    survey = result._survey
    ordinary = Calculation(survey.book, result.seed, earlier=survey.calculation)
    ordinary.scenario = simulation
    plan = Plan(ordinary, result._plan.cells)
    design = Design(result.trials, result.sampling, plan.most_rows)
    other = _run(result._source, result.seed, design, survey, plan, scheduler)[0]
    late = {survey.book.address(plan.cells[i]) for i in plan.late_cells()}
    result._answers.samples[simulation] = lambda address: None if address in late else other._sample_at(address)
    for question in survey.questions[simulation]:
        result._answers.answer(simulation, *question)
    del result._answers.samples[simulation]


def _second_pass(result: Simulation, reasons: dict[int, str], scheduler: Scheduler) -> None:
    """Run the outputs that depend on statistics again, on the same draws, now that those have their values."""
    plan, book, answers = result._plan, result._survey.book, result._answers
    places, known = plan.late_cells(), {}
    late = {plan.cells[i] for i in places}
    calculation = Calculation(book, result.seed, earlier=result._survey.calculation)
    calculation.statistics = answers
    with calculation.pool.in_use():
        for formula, call in plan.probe.late:
            known[formula.number, call.place] = v.first(calculation.evaluate(formula, call))
            if circle := late.intersection(answers.asked):
                raise InputError(
                    f"{book.address_of(formula)} cannot be simulated: an output needs this statistic of "
                    f"{book.address(min(circle))}, which needs a statistic itself; keep one of them out of the outputs"
                )
    for i in places:
        reasons.pop(i, None)
    block = functools.partial(plan.second_pass(known).block, result.seed, result._design, 0)
    for outcome in in_order(block, result._design.blocks, scheduler):
        result._cells[places, outcome.trials] = outcome.cells
        for i, reason in outcome.reasons.items():
            reasons.setdefault(places[i], reason)
    cells = ", ".join(book.address(plan.cells[i]) for i in places[:3]) + f" and {len(places) - 3} more" * (
        len(places) > 3
    )
    result.notices.append(f"{cells}: an output that uses a statistic of the run has its final value in every trial")


def _remarks(result: Simulation, reasons: dict[int, str]) -> Iterator[str]:
    addresses = list(result._rows)
    for i, reason in sorted(reasons.items()):
        # A bare #N/A is how a model says that a trial does not count.
        if (count := np.count_nonzero(np.isnan(result._cells[i]))) == result.trials or reason != "#N/A":
            yield f"{addresses[i]}: {count:,} of {result.trials:,} trials are left out; the first gives {reason}"
    for i in result._plan.shown.get(0, ()):
        if i < len(result._outputs):
            yield f"{addresses[i]}: no input affects it, so it never varies"


def _answer_statistics(result: Simulation, survey: Survey) -> None:
    calculation = Calculation(survey.book, result.seed, earlier=survey.calculation)
    calculation.statistics = result._answers
    with calculation.pool.in_use():
        for area in survey.reports:
            values = (cell for row in v.to_grid(calculation.value(area)) for cell in row)
            addresses = (survey.book.address(Area(area.sheet, *place)) for place in area.cells())
            result.statistics.update(zip(addresses, values, strict=True))
