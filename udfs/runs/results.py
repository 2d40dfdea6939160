"""The results of simulating a workbook."""

from __future__ import annotations

import contextlib
import functools
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import xlrisk
from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.errors import InputError, RangeError
from xlrisk.labels import result_table
from xlrisk.measures.empirical import COLUMNS
from xlrisk.parallel import Scheduler
from xlrisk.randomness import Source
from xlrisk.simulation.draws import LATIN
from xlrisk.simulation.estimates import Sample
from xlrisk.simulation.summary import Accuracy, Summary

from ..cells import Cell, CellError, Grid
from ..cells.results_sheet import FORMAT, OF_AN_OUTPUT, SHEET
from ..cells.values import MAX_COLUMNS
from ..engine.model import values as v
from ..system.files import check_output, run_output
from ..xlsx.area import Area
from .editing import contents_of
from .fingerprint import live_checks
from .gathering import SUMMARIES, TRIALS
from .model import Model, Run
from .results_in_workbook import HASH_METHOD, with_checks, with_results
from .saving import write_page, write_trials, write_workbook

if TYPE_CHECKING:
    import pandas as pd

PERCENTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
_STORED_PERCENTILES = (0.001, 0.005, 0.025, *(i / 100 for i in range(1, 100)), 0.975, 0.995, 0.999)
_ACCURACY = ("exact up to", "exact from", "rank error")
_STORED_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


class Simulation:
    """A `Simulation` is a run of a workbook, as `simulate` returns it.

    Cells are named `Sheet!B7`, with no quotes. Statistics leave out trials with an error. `book_name`, `seed`,
    `trials`, `sampling`, `simulation`, `version` and `model_hash` record the run, and each of its tables has the seed
    and versions in its `attrs`. `names` has a label for each output and input, `distributions` what each input is drawn
    from, `statistics` the value of each cell that holds a statistic function, and `notices` lines for the user.

    `keep` is "trials" or "summaries". With summaries, `outputs` has only the first trials, and `accuracy` says which
    figures are approximate.
    """

    def __init__(self, source: Path, model: Model, run: Run) -> None:
        survey, gathered, design = run.survey, run.gathered, model.design
        self.book_name, self.seed, self.trials, self.sampling = source.name, model.seed, design.n, design.sampling
        self.simulation, self._source = survey.calculation.setting.scenario, source.resolve()
        self.version = f"xlrisk {xlrisk.__version__}, numpy {np.__version__}"
        self.model_hash = run.model_hash
        self.keep = TRIALS if gathered.keeping.sizes is None else SUMMARIES
        self.notices: list[str] = []
        self.statistics: dict[str, Cell] = {}
        """The value of every cell that holds a statistic function."""
        self.names: dict[str, str] = {}
        """A label for each output and input."""
        self.distributions: dict[str, str] = {}
        """What each input is drawn from. A cell's second input is `Sheet!B7 #2`."""
        self._model, self._run, self._survey, self._gathered, self._answers = model, run, survey, gathered, run.answers
        self._rows = {survey.book.address(cell): i for i, cell in enumerate(run.compiled.cells)}
        self._outputs = list(self._rows)[: len(survey.outputs)]
        self._sample = functools.lru_cache(2)(gathered.sample)
        labels, counts = survey.names(drawn.cell for drawn in run.inputs.values()), dict[Any, int]()
        for drawn in run.inputs.values():
            counts[drawn.cell] = count = counts.get(drawn.cell, 0) + 1
            mark = f" #{count}" if count > 1 else ""
            self.names[survey.book.address(drawn.cell) + mark] = drawn.name or labels[drawn.cell] + mark
            self.distributions[survey.book.address(drawn.cell) + mark] = drawn.description
        self.names.update(zip(self._outputs, survey.names(survey.outputs).values(), strict=True))
        self.notices += [*self._summary_notices(chosen=model.keep is not None), *run.notices]
        if survey.reports:
            self._answer_statistics()

    def __repr__(self) -> str:
        return f"<{self.trials:,} trials of {self.book_name}, seed {self.seed}, {len(self._outputs)} outputs>"

    @functools.cached_property
    def outputs(self) -> pd.DataFrame:
        """This table has a row for each trial, from 1, and a column for each output, by address. NaN is an error.

        A run that keeps summaries has only its first trials here.
        """
        return self._recorded(_frame(self._gathered.cells[: len(self._outputs)], self._outputs))

    @functools.cached_property
    def inputs(self) -> pd.DataFrame:
        """This table has the draws of each trial, with a column for each input. A very large run keeps its first rows.

        A cell's second input is `Sheet!B7 #2`.
        """
        return self._recorded(_frame(self._gathered.inputs, list(self.distributions)))

    def summary(self) -> pd.DataFrame:
        """Return a table with a row for each output, by address.

        Its columns are the name, the mean, its standard error, sd, min, max, the number of error trials, and nine
        percentiles from 1% to 99%.
        """
        return self._recorded(result_table(self._summary, ["name", *OF_AN_OUTPUT, *(f"{p:.0%}" for p in PERCENTILES)]))

    def risk(self, output: str, level: float, sign: str = "loss") -> pd.DataFrame:
        """Return a table of the mean loss, VaR and ES of an output, each a row with its estimate and standard error.

        `output` is an address or a label, and `level` the confidence, such as 0.99. `sign` says whether the output is a
        "loss" or a "profit", which is negated first.
        """
        level, sample = checks.level(level), self._sample_of(output)
        if checks.choice("sign", sign, ("loss", "profit")) == "profit":
            sample = sample.negated()
        var, es = zip(sample.tail(level), sample.tail_errors(level), strict=True)
        return self._recorded(result_table({"mean": (sample.mean, sample.mean_error), "VaR": var, "ES": es}, COLUMNS))

    def accuracy(self) -> pd.DataFrame:
        """Return a table with a row for each output, by address, that says how closely its percentiles were kept.

        They are those of all the trials up to the probability `exact up to`, and from `exact from`. So are VaR, ES and
        their standard errors in those tails: the upper for a loss, the lower for a profit. Between them, the percentile
        at p is the exact one at a probability within `rank error` of p, and standard errors of VaR and ES are those of
        independent trials. Where every trial is kept, the row is 1, 0, 0.
        """
        return self._recorded(result_table(self._accuracy, list(_ACCURACY)))

    def rerun(self, changes: Mapping[str, float | str | bool | None], *, scheduler: Scheduler = None) -> Simulation:
        """Return this run again, on the same draws, with some cells changed. The file and this run stay as they are.

        `changes` maps the address or defined name of a cell to a number, text, a logical value, None for an empty cell,
        or a formula that starts with =. They add to those of this run. Only what depends on them is compiled and run
        again. `scheduler` is as in `simulate`.

        >>> import xlsxwriter
        >>> from xlrisk_udfs import simulate
        >>> with xlsxwriter.Workbook("xlrisk_example.xlsx") as book:
        ...     model = ['=XR_INPUT("uniform(0, 100)")', 20, '=XR_OUTPUT(MAX(A1-A2, 0), "claim")']
        ...     _ = book.add_worksheet("Model").write_column("A1", model)
        >>> run = simulate("xlrisk_example.xlsx", trials=10_000, seed=1)
        >>> [round(float(run.rerun({"A2": excess}).summary()["mean"].iloc[0]), 1) for excess in (40, 60)]
        [18.0, 8.0]
        """
        contents = {**self._run.changes, **contents_of(self._survey.calculation, changes)}
        return Simulation(self._source, self._model, self._model.run(contents, scheduler))

    def to_html(self, path: str | os.PathLike[str], level: float = 0.99, sign: str = "loss") -> None:
        """Write one self-contained page to `path`: the run's record, statistics, charts, and what drives each output.

        `level` is a confidence at which VaR, ES and the drivers of the tail are shown. `sign` says whether the outputs
        are each a "loss" or a "profit".
        """
        level, sign = checks.level(level), checks.choice("sign", sign, ("loss", "profit"))
        with self._output(path) as temporary:
            write_page(self, temporary, level, sign)

    def to_excel(
        self,
        path: str | os.PathLike[str],
        level: float = 0.99,
        sign: str = "loss",
        book: str | os.PathLike[str] | None = None,
    ) -> None:
        """Write the report of `to_html` to `path` as a sheet with native charts, for the same `level` and `sign`.

        The sheet stands by itself, or is added to a copy of the workbook at the path `book`.
        """
        level, sign = checks.level(level), checks.choice("sign", sign, ("loss", "profit"))
        model = None if book is None else Path(book)
        with self._output(path, model) as temporary:
            write_workbook(self, temporary, level, sign, model)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a CSV file to `path` with a row for each trial: its number, outputs and inputs. An error is empty.

        A run that keeps summaries writes only its first trials.
        """
        with self._output(path) as temporary:
            write_trials(self, temporary)

    def _answer_statistics(self) -> None:
        survey, ordinary = self._survey, self._survey.calculation
        if survey.reads_stored:
            calculation = with_results(ordinary, self._stored_rows(), self._answers)
        else:
            calculation = ordinary.again(statistics=self._answers)
        with calculation.pool.in_use():
            for area in survey.reports:
                values = (cell for row in v.to_grid(calculation.value(area)) for cell in row)
                addresses = (survey.book.address(Area(area.sheet, *place)) for place in area.cells())
                self.statistics.update(zip(addresses, values, strict=True))

    def _summary_notices(self, chosen: bool) -> Iterator[str]:
        """Yield what a user must know of a run that keeps summaries, which the user has `chosen` or not."""
        if self.keep == TRIALS:
            return
        why = "" if chosen else f", as its trials make more than {checks.MAX_VALUES:,} numbers"
        yield f"the run keeps summaries{why}; counts, means, sds, higher moments and extremes are exact"
        rows = [sample.accuracy for sample in map(self._sample, self._rows.values()) if isinstance(sample, Summary)]
        low, high = min(row.exact_up_to for row in rows), max(row.exact_from for row in rows)
        if high > 0 or low < 1:
            yield (
                f"so are percentiles, VaR, ES and their standard errors in the tails: up to "
                f"{math.floor(1e4 * low) / 100:g}%, and from {math.ceil(1e4 * high) / 100:g}%"
            )
            if error := max(row.rank_error for row in rows):
                yield (
                    "other percentiles, shares, VaR and ES are approximate: their probability is off by at most "
                    f"{_percent_above(error)}; chance moves a median of as many independent trials by "
                    f"{50 / math.sqrt(self.trials):.2g}%"
                )
            if self.sampling == LATIN:
                yield "other standard errors of VaR and ES are those of independent trials, and tend to be too large"
        if (first := self._gathered.keeping.first) < self.trials:
            yield f"the table of trials, the CSV, charts and sensitivity use only the first {first:,} trials"

    def _approximate(self, output: str, level: float, sign: str) -> tuple[list[float], bool]:
        """Return the summary's percentiles that may not be exact, and whether the VaR, ES or their errors may not."""
        sample = self._sample_of(output)
        if not isinstance(sample, Summary) or not sample.n:
            return [], False
        losses = sample.negated() if sign == "profit" else sample
        return [p for p in PERCENTILES if sample.misplacement(p)], not losses.is_in_tail(level)

    def _recorded(self, table: pd.DataFrame) -> pd.DataFrame:
        return Source(self.seed, "workbook").recorded_in(table)

    def _output(
        self, path: str | os.PathLike[str], book: Path | None = None
    ) -> contextlib.AbstractContextManager[Path]:
        check_output(Path(path), self._source, book or self._source)
        return run_output(Path(path))

    def _stored_rows(self) -> Grid:
        """Return the sheet that the statistic functions read."""
        rows = list(self._stored)
        for (address, question), answer in self._answers.answers.items():
            rows.append(["statistic", address, question, answer.code if isinstance(answer, CellError) else answer])
        return with_checks(rows, self._checks)

    def _sample_of(self, output: str) -> Sample:
        found = [at for at in self._outputs if at == output] or [at for at in self._outputs if self.names[at] == output]
        if len(found) != 1:
            names = ", ".join(self._outputs[:20])
            raise InputError(f"output is {checks.show(output)}, which names {len(found)} outputs; use one of: {names}")
        return self._sample(self._rows[found[0]])

    @functools.cached_property
    def _summary(self) -> dict[str, list[Any]]:
        rows = {}
        for address in self._outputs:
            sample = self._sample_of(address)
            percentiles = [_percentile(sample, p) for p in PERCENTILES]
            rows[address] = [self.names[address], *_moments(sample), *percentiles]
        return rows

    @functools.cached_property
    def _accuracy(self) -> dict[str, Accuracy]:
        samples = ((address, self._sample(self._rows[address])) for address in self._outputs)
        return {
            at: sample.accuracy if isinstance(sample, Summary) else Accuracy(1.0, 0.0, 0.0) for at, sample in samples
        }

    @functools.cached_property
    def _checks(self) -> list[tuple[str, str, Cell]]:
        return live_checks(self._run.compiled, self._survey.calculation)

    @functools.cached_property
    def _stored(self) -> list[list[Any]]:
        if len(self._outputs) > MAX_COLUMNS - 2:
            raise RangeError(
                f"there are {len(self._outputs):,} outputs, and a sheet holds {MAX_COLUMNS - 2:,}; mark fewer"
            )
        rows: list[list[Any]] = [
            [SHEET, float(FORMAT)],
            ["status", "current"],
            ["seed", float(self.seed)],
            ["trials", float(self.trials)],
            ["sampling", self.sampling],
            ["simulation", float(self.simulation)],
            ["version", self.version],
            ["model hash", self.model_hash],
            ["hash method", HASH_METHOD],
            ["output", "", *self._outputs],
            ["name", "", *(self.names[address] for address in self._outputs)],
        ]
        columns = [list(_stored_column(self._sample_of(address), self._survey.levels)) for address in self._outputs]
        for entries in zip(*columns, strict=True):
            rows.append([*entries[0][:2], *(float(entry[2]) if math.isfinite(entry[2]) else "" for entry in entries)])
        if self.keep == SUMMARIES:
            rows += [[label, "", *row] for label, *row in zip(_ACCURACY, *self._accuracy.values(), strict=True)]
        return rows + [["watched", address] for address in list(self._rows)[len(self._outputs) :]]


def _frame(values: Floats, columns: list[str]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(
        values.T, columns=columns, index=pd.RangeIndex(1, values.shape[1] + 1, name="trial"), copy=False
    )


def _percent_above(share: float) -> str:
    """Return a bound as a percentage, rounded up to two digits."""
    unit = 10.0 ** (math.floor(math.log10(100 * share)) - 1)
    return f"{math.ceil(100 * share / unit) * unit:.10f}".rstrip("0").rstrip(".") + "%"


def _percentile(sample: Sample, p: float) -> float:
    try:
        return sample.percentile(p)
    except RangeError:
        return math.nan


def _moments(sample: Sample) -> list[float]:
    if not sample.n:
        return [*[math.nan] * 5, sample.errors]
    numbers = sample.mean, sample.mean_error, sample.sd, sample.percentile(0), sample.percentile(1)
    return [*(number if math.isfinite(number) else math.nan for number in numbers), sample.errors]


def _stored_column(sample: Sample, asked: set[float]) -> Iterator[tuple[str, Any, float]]:
    for label, number in zip(OF_AN_OUTPUT, _moments(sample), strict=True):
        yield label, "", number
    for p in sorted({*_STORED_PERCENTILES, *asked}):
        yield "percentile", p, _percentile(sample, p)
    for suffix, losses in (("", sample), (" of profit", sample.negated() if sample.n else sample)):
        for level in sorted({*_STORED_LEVELS, *asked} - {0, 1}):
            numbers = [math.nan] * 4
            with contextlib.suppress(RangeError):
                numbers = [*losses.tail(level), *(losses.tail_errors(level) if level in asked else ())]
            labels = ("VaR", "ES", "VaR standard error", "ES standard error")[: 4 if level in asked else 2]
            yield from ((label + suffix, level, number) for label, number in zip(labels, numbers, strict=False))
