"""What the report of a simulated workbook says, on a sheet and on a page alike."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from xlrisk.errors import RangeError
from xlrisk.measures.empirical import var_rank
from xlrisk.simulation.sensitivity import Effects, Sensitivity

from . import figures
from .figures import FEW, Chart, percent

if TYPE_CHECKING:
    import pandas as pd

MOST_DETAILED = 12
MOST_DRIVERS = 10
MOST_DRAWS = 4_000_000
"""Effects are measured on the first trials, up to this many draws of inputs but at least 10,000 trials."""


class Run(Protocol):
    """A `Run` is what a report needs of a simulated workbook. `Simulation` is one, and describes these members."""

    book_name: str
    seed: int
    trials: int
    sampling: str
    simulation: int
    keep: str
    version: str
    model_hash: str
    notices: list[str]
    names: dict[str, str]
    distributions: dict[str, str]

    @property
    def outputs(self) -> pd.DataFrame: ...
    @property
    def inputs(self) -> pd.DataFrame: ...
    def summary(self) -> pd.DataFrame: ...
    def accuracy(self) -> pd.DataFrame: ...
    def risk(self, output: str, level: float, sign: str = "loss") -> pd.DataFrame: ...


class Page(Protocol):
    """A `Page` takes the parts of a report in order. It is a sheet or an HTML page."""

    def heading(self, heading: str, *notes: str) -> None: ...
    def notes(self, *notes: str) -> None: ...
    def table(self, result: Any) -> Any: ...
    def charts(self, charts: Sequence[Chart]) -> None: ...


def describe(run: Run, page: Page, level: float = 0.99, sign: str = "loss") -> None:
    """Put on `page` the record of the run, its statistics and charts, and what drives each output."""
    page.heading("The run", "The same model, seed, trials, sampling and versions give the same numbers.")
    record = {
        "workbook": run.book_name,
        "seed": str(run.seed),
        "trials": f"{run.trials:,}",
        "sampling": run.sampling,
        "simulation": str(run.simulation),
        "version": run.version,
        "model hash": run.model_hash,
    }
    if summarised := run.keep == "summaries":
        record["kept"] = f"summaries, and the first {len(run.outputs):,} trials"
    page.table([["setting", "value"], *map(list, record.items())])
    if run.notices:
        more = [f"and {len(run.notices) - 30:,} more"] * (len(run.notices) > 30)
        page.heading("Notices", *run.notices[:30], *more)

    summary = run.summary().drop(columns=["10%", "25%", "75%", "90%"]).rename(columns={"errors": "error trials"})
    page.heading("Outputs", "Trials that end in an error are counted, and left out of every statistic.")
    if summarised:
        page.notes("Some percentiles are approximate; the last section says which, and how closely.")
    page.table(summary)
    varying = list(summary.index[summary["sd"] > 0])
    if len(varying) > MOST_DETAILED:
        page.notes(f"The first {MOST_DETAILED} outputs that vary are shown in detail.")
    inputs = run.inputs.to_numpy()[: max(MOST_DRAWS // max(len(run.distributions), 1), 10_000)]
    sensitivity = Sensitivity(inputs)
    for address in varying[:MOST_DETAILED]:
        _distribution(run, page, address, run.trials - int(summary.loc[address, "error trials"]), level, sign)
        output = run.outputs[address].to_numpy()[: len(inputs)]
        if (count := int(np.count_nonzero(~np.isnan(output)))) >= 10 * FEW:
            # The tail is widened until it holds enough trials to say anything.
            steady = level if count * (1 - level) >= FEW else figures.levels(count, FEW)[-1]
            _drivers(run, page, address, sensitivity.effects(output, steady, sign == "profit"), steady, output)

    page.heading("Inputs")
    page.table([["cell", "name", "distribution"], *([at, run.names[at], law] for at, law in run.distributions.items())])
    if summarised:
        _accuracy(run, page)


def _accuracy(run: Run, page: Page) -> None:
    page.heading(
        "Accuracy of the summaries",
        "Percentiles are exact in both tails. Between them, the probability of each is off by at most the rank error.",
    )
    table = 100 * run.accuracy()
    page.table(table.rename(columns=lambda column: f"{column} (%)"))


def _distribution(run: Run, page: Page, address: str, n: int, level: float, sign: str) -> None:
    """Show the tail of an output that has a number in n trials, and chart those of them that were kept."""
    name, x = run.names[address], run.outputs[address].dropna().to_numpy()
    page.heading(name if name == address else f"{name} ({address})", f"VaR and ES take this output for a {sign}.")
    up_to, exact_from, _ = run.accuracy().loc[address]
    exact_beyond = round(n * (up_to if sign == "profit" else 1 - exact_from)) + (sign == "loss")
    rows: list[list[Any]] = [["level", "VaR", "standard error", "ES", "standard error", "trials beyond", "note"]]
    for each in sorted({level, *figures.levels(n, FEW)}):
        with contextlib.suppress(RangeError):
            tail, beyond = np.ravel(run.risk(address, each, sign).iloc[1:]), n - var_rank(n, each)
            rows.append([percent(each), *tail, beyond, "" if beyond < exact_beyond else "approximate"])
    if rows[1:]:
        page.table(rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows])
    if len(run.outputs) < run.trials:
        page.notes(f"The charts use the first {len(run.outputs):,} trials" + ("." if len(x) else ", all errors."))
    if len(x):
        page.charts([figures.histogram(x, name), figures.cumulative(x, name)])


def _drivers(run: Run, page: Page, address: str, effects: Effects, level: float, output: Any) -> None:
    name, cells = run.names[address], list(run.distributions)
    uses = Counter(run.names[cell] for cell in cells)
    labels = [run.names[cell] + f" ({cell})" * (uses[run.names[cell]] > 1) for cell in cells]
    known = np.flatnonzero(np.isfinite(effects.spearman))
    if not len(known):
        return
    moves = np.column_stack([effects.low, effects.high]) - np.nanmean(output)
    swing = np.maximum(moves.max(axis=1), 0) - np.minimum(moves.min(axis=1), 0)
    widest = sorted(known, key=lambda i: -swing[i])[:MOST_DRIVERS]
    basis = f" From the first {len(output):,} trials." if len(output) < run.trials else ""
    page.heading(f"What moves {name}", "The output's mean when an input is in its lowest or highest 10%." + basis)
    header = ["input", "Spearman", "input low", "input high"]
    page.table([header, *([labels[i], effects.spearman[i], effects.low[i], effects.high[i]] for i in widest)])
    page.charts(
        [Chart("tornado", f"{name}: change from its mean", "input", "", [labels[i] for i in widest], moves[widest])]
    )
    worst = percent(round(1 - level, 12))
    page.heading(
        f"What drives the tail of {name}",
        f"Each input in the worst {worst} of trials. One that plays no part has a mean percentile near 50.",
    )
    page.table(
        [["input", "mean percentile", "mean in the tail", "mean in all"]]
        + [
            [labels[i], 100 * effects.tail_rank[i], effects.tail_mean[i], effects.mean[i]]
            for i in sorted(known, key=lambda i: -abs(effects.tail_rank[i] - 0.5))[:MOST_DRIVERS]
        ]
    )
