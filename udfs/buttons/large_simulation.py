"""Large simulation: one of the workbook's own XR_ calls again, with more scenarios than a sheet would hold well."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.errors import InputError

from ..catalog import catalog
from ..cells import CellError, Grid
from ..cells.ranges import Range, is_label
from ..cells.values import MAX_CELLS
from ..engine.functions.xr_calls import Call
from ..engine.model import syntax
from ..engine.model.book import Formula
from ..report import figures
from ..report.sheet import Report
from ..xlsx.area import Area
from .edits import Outcome
from .fields import Answers, Condition, Count, Field, Menu, checked
from .report import new_report
from .sections import describe_correlation, describe_risk
from .snapshot import Snapshot
from .view import View

_SCENARIOS = 1_000_000
_MOST_SUMMARISED = 1_000_000_000
_MOST_COLUMNS = 12
"""Of more columns than this, only the total is described."""
_MOST_CHOICES = 12


class _Draw(NamedTuple):
    formula: Formula
    area: Area[str]
    call: Call

    @property
    def title(self) -> str:
        return f"{self.call.function} in {self.area.address}"

    @property
    def arguments(self) -> dict[str, Any]:
        names = [argument.name for argument in catalog()[self.call.function].arguments]
        return dict.fromkeys(names) | dict(zip(names, self.call.arguments, strict=False))

    @property
    def gives_rows(self) -> bool:
        """Return whether it returns the scenarios themselves, rather than a summary of them."""
        rows = self.call.result
        return not self.call.function.endswith("_RISK") and all(type(cell) is float for cell in rows[0])


def fields(view: View) -> Sequence[Field]:
    draws = view.once(_choices)
    if len(draws) == 1:
        return [_scenarios(draws[0])]
    question = "Which formula? For another one, cancel and select its cell."
    menu = Menu("formula", "Formula", question, 1, tuple(draw.title for draw in draws))
    return [menu, *(_scenarios(draw, when=("formula", number)) for number, draw in enumerate(draws, 1))]


def compute(view: View, answers: Answers) -> Outcome:
    answers = checked(fields(view), answers)
    draw, n = view.once(_choices)[answers.get("formula", 1) - 1], answers["scenarios"]
    arguments = draw.arguments | {"n": float(n)}
    if Range.of("seed", arguments["seed"]).is_blank:
        arguments["seed"] = float(secrets.randbelow(10**9))
    rows = catalog()[draw.call.function](*arguments.values())
    if isinstance(rows[0][0], CellError):
        raise InputError(rows[0][0].message)
    source = f"{n:,} scenarios of the {draw.call.function} call in {draw.area.address}."
    with new_report(view, "Large simulation", source) as report:
        report.heading("Model")
        report.table([["argument", "value"], *_listed(arguments)])
        if draw.gives_rows:
            _describe(report, np.array(rows), _labels(view.snapshot, draw))
        else:
            report.heading("Results")
            report.table(rows)
        return Outcome([report.finished()])


def _scenarios(draw: _Draw, when: Condition | None = None) -> Count:
    most = min(_SCENARIOS, MAX_CELLS // len(draw.call.result[0])) if draw.gives_rows else _MOST_SUMMARISED
    return Count.of("scenarios", f"scenarios of {draw.title}", min(_SCENARIOS, most), most, when)


def _choices(view: View) -> list[_Draw]:
    """Return the usable calls of the active cell, or else those of the workbook, with the likeliest first."""
    snapshot = view.snapshot
    made, active = snapshot.recalculation.calls, view.active_cell
    draws = [
        _Draw(formula, snapshot.area(formula.area), call)
        for formula in snapshot.model.formulas
        for call in made.get(snapshot.model.address_of(formula), [])
        if {"n", "seed"} <= {argument.name for argument in catalog()[call.function].arguments}
    ]
    selected = [draw for draw in draws if draw.area.meets(active)]
    usable = [draw for draw in selected or draws if _is_usable(draw)]
    if not usable:
        for draw in selected or draws:
            if isinstance(error := draw.call.result[0][0], CellError):
                raise InputError(f"{draw.area.address} fails as it stands: {error}")
        raise InputError(
            "select a formula that draws scenarios, such as XR_JOINT_SAMPLE or XR_PORTFOLIO_RISK; "
            "for a model made of XR_INPUT cells, press Simulate"
        )
    # Independent draws are usually raw material for other formulas, so they come last.
    usable.sort(key=lambda d: (not d.gives_rows, d.call.function == "XR_SAMPLE", d.area.sheet != active.sheet))
    return usable[:_MOST_CHOICES]


def _is_usable(draw: _Draw) -> bool:
    n = Range.of("n", draw.arguments["n"])
    if n.is_blank or isinstance(draw.call.result[0][0], CellError):
        return False
    return draw.call.function.endswith("_RISK") or (draw.gives_rows and len(draw.call.result) == n.number_at(0, 0))


def _labels(snapshot: Snapshot, draw: _Draw) -> list[str]:
    """Return the headings above the formula, unless it goes on to change what was drawn."""
    area, tree, width = draw.area, draw.formula.tree, len(draw.call.result[0])
    above = [snapshot.constant_at(Area(area.sheet, area.top - 1, area.left + j)) for j in range(width)]
    if isinstance(tree, syntax.Call) and tree.name == draw.call.function and all(map(is_label, above)):
        return list(map(str, above))
    return [f"variable {j}" for j in range(1, width + 1)]


def _listed(arguments: dict[str, Any]) -> Grid:
    rows: Grid = []
    for name, value in arguments.items():
        cells = Range.of(name, value)
        texts = [c if isinstance(c, str) else checks.show(c) for row in cells.rows[:12] for c in row if c is not None]
        if cells.shape[0] * cells.shape[1] > 12:
            texts = [f"{cells.shape[0]:,} x {cells.shape[1]:,} cells"]
        rows += [[name, "; ".join(texts)[:2000]]] if texts else []
    return rows


def _describe(report: Report, values: Floats, labels: list[str]) -> None:
    if len(labels) > _MOST_COLUMNS:
        values, labels = values.sum(axis=1, keepdims=True), [f"total of the {len(labels):,} columns"]
    levels = figures.levels(len(values), figures.FEW) or figures.levels(len(values))
    describe_risk(report, values, labels, levels)
    if len(labels) > 1 and np.ptp(values, axis=0).all():
        describe_correlation(report, values, labels)
