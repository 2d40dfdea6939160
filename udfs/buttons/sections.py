"""The parts of a report on a table of numbers, which the selection and a large simulation share."""

from __future__ import annotations

from typing import Any

import numpy as np

import xlrisk
from xlrisk.checks import Floats
from xlrisk.errors import RangeError
from xlrisk.measures.streaming import sample_summary

from ..report import figures
from ..report.figures import Chart
from ..report.sheet import Report

_MOST_HISTOGRAMS = 6
_MOST_PAIRS = 3


def describe_risk(report: Report, losses: Floats, labels: list[str], levels: list[float]) -> None:
    """Write the summary, charts, tail measures and contributions. Several columns also get their total."""
    several = len(labels) > 1
    columns = np.column_stack([losses.sum(axis=1), losses]) if several else losses
    names = ["total of the columns", *labels] if several else labels
    report.heading("Summary")
    report.table(figures.moments(columns, names))
    report.heading(
        "VaR and ES",
        "VaR is the order statistic ceil(n × level). Standard errors suppose independent rows and a finite variance.",
    )
    report.table(figures.tails(columns, names, levels))
    report.heading("Distribution")
    histograms = [figures.histogram(x, name) for name, x in zip(names[: _MOST_HISTOGRAMS - 1], columns.T, strict=False)]
    report.charts([histograms[0], figures.cumulative(columns[:, 0], names[0]), *histograms[1:]])
    if several:
        steady = [level for level in figures.levels(len(losses), figures.FEW) if level <= 0.99]
        _contributions(report, losses, labels, steady[-1] if steady else levels[0])


def _contributions(report: Report, losses: Floats, labels: list[str], level: float) -> None:
    summary = sample_summary(losses, level)
    alone = np.atleast_1d(xlrisk.es(losses, level))
    rows: list[list[Any]] = [["", "contribution", "standard error", "ES alone"]]
    rows += [list(row) for row in zip(labels, *summary.contributions, alone, strict=True)]
    rows.append(["sum", *summary.es, alone.sum()])
    title = f"Contributions to the total's ES at {figures.percent(level)}"
    report.heading(title, "A column's mean over the rows that the total's ES averages. They add up to that ES.")
    report.table(rows)
    report.charts([Chart("column", title, "column", "contribution", labels, summary.contributions.value)])


def describe_correlation(report: Report, values: Floats, labels: list[str]) -> None:
    """Write three correlation matrices, the tail dependence in both tails, and scatter charts."""
    for title, note, measure in (
        (
            "Pearson",
            "Linear correlation. It depends on the margins, and a few large values can rule it.",
            xlrisk.pearson,
        ),
        ("Spearman", "The correlation of the ranks, with ties given their average rank.", xlrisk.spearman),
        ("Kendall", "Tau-b: concordant less discordant pairs of rows, allowing for ties.", xlrisk.kendall),
    ):
        report.heading(title, note)
        report.table(figures.matrix(measure(values), labels), number_format="0.000")

    level = next((level for level in (0.99, 0.95) if len(values) * (1 - level) > 49.9), 0.9)
    for side, extreme in (("upper", "highest"), ("lower", "lowest")):
        tail = figures.percent(round(1 - level, 9))
        note = f"How often one variable is in its {extreme} {tail} when the other is. Independence gives {tail}."
        try:
            found = xlrisk.tail_dependence(values, side, level)
        except RangeError:
            report.heading(f"Tail dependence, {side}", f"Too few rows, or too many ties, for the {extreme} {tail}.")
        else:
            report.heading(f"Tail dependence, {side}", note)
            report.table(figures.matrix(found, labels), number_format="0.000")

    shown = figures.pairs(len(labels), _MOST_PAIRS)
    ranks = xlrisk.pseudo_observations(values[:, : shown[-1][1] + 1])
    report.heading("Scatter charts", "Ranks show the dependence apart from the margins.")
    report.charts(
        [
            figures.scatter(points, pair, labels, title, unit=points is ranks)
            for pair in shown
            for title, points in (("Values", values), ("Ranks", ranks))
        ]
    )
