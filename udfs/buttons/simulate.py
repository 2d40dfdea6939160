"""Simulate: Monte Carlo of the workbook as it is on screen. Results go to a new sheet and to the statistic cells."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from xlrisk.errors import InputError
from xlrisk.parallel import reporting

from ..cells import Grid, results_sheet
from ..engine.functions import marks
from ..report.simulation import describe
from ..runs.simulation import DEFAULT_TRIALS, simulate
from ..system import progress
from .edits import Outcome, Recalculate, Store
from .fields import Answers, Count, Field, Number, checked
from .messages import listed
from .report import new_report
from .snapshot import Snapshot, calls_in
from .view import View

_MOST_TRIALS = 100_000_000


def fields(view: View) -> Sequence[Field]:
    saved, outputs = marks.saved_settings(view.snapshot.model), view.once(_selected_outputs)
    of = f" of {listed(outputs)}" if outputs else ""
    return [
        Count.of("trials", f"trials{of}", int(saved.get("trials", DEFAULT_TRIALS)), _MOST_TRIALS),
        Number("seed", "Seed", "Which seed? The same seed repeats a run.", _usual_seed(view.snapshot, saved), "seed"),
    ]


def compute(view: View, answers: Answers) -> Outcome:
    answers = checked(fields(view), answers)
    with view.saved_copy() as path, reporting(functools.partial(progress.report, "simulating")):
        result = simulate(path, answers["trials"], answers["seed"], view.once(_selected_outputs))
    result.book_name = "this workbook"  # not the scratch copy that was read
    with new_report(view, "Simulation") as report:
        describe(result, report)
        return Outcome([report.finished(), _store(result._stored_rows()), Recalculate()])


def _marks_outputs(snapshot: Snapshot) -> bool:
    names = {call.name for formula in snapshot.model.formulas for call in calls_in(formula)}
    return any(name in marks.OUTPUTS or name in marks.STATISTICS or name.startswith("XR_SIM_") for name in names)


def _selected_outputs(view: View) -> list[str]:
    """Return the addresses of the selected formulas, unless the workbook marks its own outputs."""
    snapshot = view.snapshot
    if _marks_outputs(snapshot):
        return []
    selection = view.selection
    areas = (snapshot.area(formula.area) for formula in snapshot.model.formulas)
    outputs = [area.address for area in areas if any(map(area.meets, selection))]
    if not outputs:
        raise InputError("the workbook has no outputs; wrap a result in XR_OUTPUT(...), or select its cell")
    return outputs


def _usual_seed(snapshot: Snapshot, saved: dict[str, Any]) -> float:
    cell = snapshot.named("seed", "")
    value = snapshot.constant_at(cell) if cell else None
    return saved.get("seed", value if isinstance(value, float) else 1)


def _store(rows: Grid) -> Store:
    formulas = [
        (i, j, str(cell))
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if type(cell) is results_sheet.Live
    ]
    values = [[None if cell == "" or type(cell) is results_sheet.Live else cell for cell in row] for row in rows]
    return Store(results_sheet.SHEET, results_sheet.NAME, values, formulas)
