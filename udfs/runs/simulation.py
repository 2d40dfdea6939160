"""Simulates a workbook: it is read, compiled, and run on blocks of trials."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from xlrisk import checks
from xlrisk.parallel import Scheduler
from xlrisk.randomness import Source
from xlrisk.simulation.draws import LATIN, SAMPLINGS, Design

from ..engine.functions.marks import saved_settings
from ..engine.reading import read_book
from ..system.files import UnwritableError, check_output, run_output
from ..xlsx.editing import save_as
from ..xlsx.package import opened
from .gathering import KEEPS
from .model import Model
from .recalculation import Recalculation
from .results import Simulation
from .results_in_workbook import forget, with_results, write_results

DEFAULT_TRIALS = 10_000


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
    workbook = read_book(path)
    forget(workbook)
    saved = saved_settings(workbook)
    trials = checks.whole("trials", saved.get("trials", DEFAULT_TRIALS) if trials is None else trials, low=2)
    seed = Source.of(saved.get("seed") if seed is None else seed, "workbook").seed
    sampling = saved.get("sampling", LATIN) if sampling is None else sampling
    sampling = checks.choice(
        "sampling", sampling.replace("-", " ") if isinstance(sampling, str) else sampling, SAMPLINGS
    )
    keep = None if keep is None else checks.choice("keep", keep, KEEPS)
    named = [outputs] if isinstance(outputs, str) else list(outputs)
    model = Model(workbook, seed, Design(trials, sampling), checks.whole("simulation", simulation), named, keep)
    result = Simulation(path, model, model.run({}, scheduler))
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
    rows = run._stored_rows()
    final = Recalculation(with_results(run._survey.calculation, rows, run._answers))
    with opened(run._source) as package:
        write_results(package, final._book, rows)
        final._write_values(package)
        save_as(package, path)
