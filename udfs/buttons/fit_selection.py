"""Fit selection: ranked margins and copulas for the selected columns, plots, and formulas that use the best."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

import xlrisk
from xlrisk import checks
from xlrisk.checks import Floats

from ..catalog import catalog
from ..cells import Grid
from ..report import figures
from ..report.figures import Chart
from ..report.sheet import Report
from ..xlsx.area import Area
from .edits import Outcome
from .fields import Answers, Field, checked
from .messages import progress
from .report import new_report
from .selection import Observations, observations
from .view import View

_MOST_COLUMNS = 30
_MOST_PAIRS = 3
_SEED = 1


def fields(view: View) -> Sequence[Field]:
    return []


def compute(view: View, answers: Answers) -> Outcome:
    checked(fields(view), answers)
    data = observations(view, _MOST_COLUMNS)
    checks.varying("the selection", data.values, data.labels)
    tables = []
    for label, x in zip(data.labels, data.values.T, strict=True):
        progress(f"fitting {label}...")
        try:
            tables.append(xlrisk.compare_fits(x))
        except xlrisk.XlriskError as error:
            raise type(error)(f"{label}: {error}") from None
    progress("fitting copulas...")
    copulas = xlrisk.compare_copulas(data.values) if len(data.labels) > 1 else None
    laws = [table["description"].iloc[0] for table in tables]
    copula = None if copulas is None else copulas["description"].iloc[0]

    with new_report(view, "Fit", data.source, "Maximum likelihood, ranked by AIC: lower is better.") as report:
        report.heading("The best fits", "Point your formulas at these descriptions, or paste another from below.")
        rows = [["variable", "description"], *zip(data.labels, laws, strict=True)]
        best = report.table([list(row) for row in rows] + ([["copula", copula]] if copula else []))
        ranked = zip([*data.labels, "copula"], [*tables, copulas], strict=True)
        report.notes(*(f"{name}: {t['note'].iloc[0]}" for name, t in ranked if t is not None and t["note"].iloc[0]))
        _plots(report, data, laws, copula)
        if copulas is not None:
            report.heading("Copulas", "Fitted to the ranks. Tau and the tail coefficients are means over the pairs.")
            _ranking(report, copulas)
        for label, table in zip(data.labels, tables, strict=True):
            report.heading(f"Distributions for {label}")
            _ranking(report, table)
        _formulas(report, Area(report.name, best[0] - 1, 1, len(best)), laws, copula)
        return Outcome([report.finished()])


def _ranking(report: Report, table: Any) -> None:
    """Notes, and the families that could not be fitted, go below the table, where they have room."""
    report.table(table[table["description"] != ""].drop(columns="note"))
    report.notes(*(f"{family}: {note}" for family, note in table["note"].items() if note))


def _plots(report: Report, data: Observations, laws: list[str], copula: str | None) -> None:
    n = len(data.values)
    report.heading("Margins", "On the line, the model's quantiles agree with the data's.")
    charts = []
    for label, law, x in zip(data.labels, laws, data.values.T, strict=True):
        model, seen = np.asarray(xlrisk.qq(x, law))[_with_both_ends(n)].T
        charts.append(
            Chart("scatter", f"{label}: {law.partition('(')[0]}", "model", "data", model, seen, diagonal=True)
        )
    report.charts(charts)
    if copula is None:
        return
    uniforms = xlrisk.copula(copula).sample(n, seed=_SEED)
    simulated = np.column_stack([xlrisk.distribution(law).quantile(u) for law, u in zip(laws, uniforms.T, strict=True)])
    ranks = xlrisk.pseudo_observations(data.values)
    report.heading("Data beside simulation", f"As many scenarios of the best fits as there are rows, seed {_SEED}.")
    charts = []
    for pair in figures.pairs(len(laws), _MOST_PAIRS):
        charts += _on_one_scale(data.values, simulated, pair, data.labels)
        charts += [
            figures.scatter(points, pair, data.labels, title, unit=True)
            for title, points in (("Ranks of the data", ranks), ("Simulated copula", uniforms))
        ]
    report.charts(charts)


def _with_both_ends(n: int) -> Any:
    """A thinned QQ plot must still show every extreme point."""
    ends = np.arange(min(n, 50))
    return np.unique(np.r_[ends, figures.spread(n)[::4], n - 1 - ends])


def _on_one_scale(data: Floats, simulated: Floats, pair: tuple[int, int], labels: list[str]) -> list[Chart]:
    charts = [
        figures.scatter(points, pair, labels, title) for title, points in (("Data", data), ("Simulation", simulated))
    ]
    across, up = (figures.round_limits(np.concatenate([getattr(c, axis) for c in charts])) for axis in "xy")
    return [chart._replace(limits=(*across, *up)) for chart in charts]


def _formulas(report: Report, best: Area[str], laws: list[str], copula: str | None) -> None:
    def show(label: str, name: str, *arguments: tuple[str, Any] | float) -> None:
        pairs = [a if isinstance(a, tuple) else (f"{a:.15g}", float(a)) for a in arguments]
        value: Grid = catalog()[name](*(value for _, value in pairs))
        report.formula(label, f"={name}({', '.join(text for text, _ in pairs)})", value)

    report.heading("Formulas ready to use", "They read the best fits above. Each takes high values for losses.")
    margins = best._replace(height=len(laws)).fixed, [[law] for law in laws]
    if copula is None:
        show("VaR at 99%", "XR_VAR", margins, 0.99)
        show("ES at 99%", "XR_ES", margins, 0.99)
        show("Five draws", "XR_SAMPLE", margins, 5, _SEED)
        return
    joined = best._replace(top=best.bottom - 1, height=1).fixed, copula
    show("Five scenarios", "XR_JOINT_SAMPLE", joined, margins, 5, _SEED)
    show("Risk of the sum at 99%", "XR_PORTFOLIO_RISK", joined, margins, 0.99, 100_000, _SEED)
