"""Simulates a workbook: each formula between its inputs and outputs is evaluated once for a whole block of trials."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from xlrisk import checks
from xlrisk.errors import InputError
from xlrisk.parallel import Scheduler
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
from .gathering import KEEPS, Gathered, Keeping, gather
from .recalculation import Recalculation
from .results import Simulation
from .results_in_workbook import forget, install, write_results

DEFAULT_TRIALS = 10_000
_PERCENTILE = re.compile(r"Risk(?:PercentileD?|[PQ]toX)\((0\.\d+)\)")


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
    keep: str | None = None,
) -> Simulation:
    """Run the formulas of the .xlsx or .xlsm workbook at the path `book` on random inputs, and return the run.

    `trials` is their number, at least 2, and `seed` fixes the draws. `sampling` is "latin hypercube" or "monte carlo".
    What is not given comes from the workbook's saved settings, and failing those is 10,000 trials, a fresh seed and
    Latin hypercubes. `outputs` are addresses, ranges or defined names, besides the cells that the workbook marks.
    `simulation` picks the value of each RiskSimtable, from 1. `scheduler` is a Dask client or its address, on which the
    blocks of trials then run, with the same results.

    `keep` is "trials", or "summaries" for a run too large to hold. By default trials are kept up to 500 million
    numbers. Summaries give exact moments and tails, and other percentiles as closely as the run's `accuracy` says.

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
    keep = None if keep is None else checks.choice("keep", keep, KEEPS)
    ordinary = started(model, seed, checks.whole("simulation", simulation))
    survey = Survey(ordinary, [outputs] if isinstance(outputs, str) else outputs)
    cells = [*survey.outputs, *survey.watched]
    keeping = Keeping.chosen(keep, trials, len(cells), _levels(survey))
    plan = Plan(ordinary, cells)
    design = Design(trials, sampling, plan.most_rows)
    result = Simulation(path, seed, design, survey, plan, _run(seed, design, plan, keeping, scheduler))
    result.notices += dict.fromkeys([*plan.notices, *result._gathered.remarks.notices])
    for other in sorted(survey.questions.keys() - {ordinary.scenario}):
        _answer_for(other, result, scheduler)
    if plan.probe.late:
        _second_pass(result, scheduler)
    result.notices = [*result._summary_notices(chosen=keep is not None), *result.notices, *_remarks(result)]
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


def _levels(survey: Survey) -> set[float]:
    """Return the probabilities and levels that the workbook's cells ask about."""
    matches = (_PERCENTILE.match(question) for asked in survey.questions.values() for _, question, _ in asked)
    return survey.levels | {float(match[1]) for match in matches if match}


def _run(seed: int, design: Design, plan: Plan, keeping: Keeping, scheduler: Scheduler) -> Gathered:
    block = functools.partial(plan.block, seed, design, keeping.rows_of_inputs(len(plan.inputs)))
    return gather(block, design, keeping, len(plan.cells), len(plan.inputs), scheduler)


def _answer_for(simulation: int, result: Simulation, scheduler: Scheduler) -> None:
    """Run another of the workbook's simulations, on the same draws, for the statistic functions that ask about it."""
    survey = result._survey
    ordinary = Calculation(survey.book, result.seed, earlier=survey.calculation)
    ordinary.scenario = simulation
    plan = Plan(ordinary, result._plan.cells)
    design = Design(result.trials, result.sampling, plan.most_rows)
    other = functools.lru_cache(2)(_run(result.seed, design, plan, result._gathered.keeping, scheduler).sample)
    late = set(plan.late_cells())
    rows = {address: row for address, row in result._rows.items() if row not in late}
    result._answers.samples[simulation] = lambda address: other(rows[address]) if address in rows else None
    for question in survey.questions[simulation]:
        result._answers.answer(simulation, *question)
    del result._answers.samples[simulation]


def _second_pass(result: Simulation, scheduler: Scheduler) -> None:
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
    gathered = result._gathered
    gathered.replace(places, _run(result.seed, result._design, plan.second_pass(known), gathered.keeping, scheduler))
    cells = ", ".join(book.address(plan.cells[i]) for i in places[:3]) + f" and {len(places) - 3} more" * (
        len(places) > 3
    )
    result.notices.append(f"{cells}: an output that uses a statistic of the run has its final value in every trial")


def _remarks(result: Simulation) -> Iterator[str]:
    addresses = list(result._rows)
    for i, reason in sorted(result._gathered.remarks.reasons.items()):
        # A bare #N/A is how a model says that a trial does not count.
        if (count := result._gathered.sample(i).errors) == result.trials or reason != "#N/A":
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
