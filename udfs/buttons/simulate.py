"""Simulate: Monte Carlo of the workbook as it is on screen. Results go to a new sheet and to the statistic cells."""

from __future__ import annotations

from typing import Any

from xlrisk import checks
from xlrisk.errors import InputError
from xlrisk.parallel import reporting

from ..cells import Grid, results_sheet
from ..engine.compile import marks
from ..runs.simulation import DEFAULT_TRIALS, simulate
from ..runs.simulation_report import describe
from . import Workbook, dialogs
from .report import new_report
from .snapshot import Snapshot, calls_in, saved_copy

_MOST_TRIALS = 100_000_000


def run(book: Workbook) -> None:
    with saved_copy(book) as path:
        snapshot = Snapshot(path)
        saved = marks.saved_settings(snapshot.model)
        outputs = [] if _marks_outputs(snapshot) else _selected_outputs(book, snapshot)
        of = f" of {dialogs.listed(outputs)}" if outputs else ""
        trials = dialogs.count(book, f"trials{of}", int(saved.get("trials", DEFAULT_TRIALS)), _MOST_TRIALS)
        seed = dialogs.number(book, "Which seed? The same seed repeats a run.", "seed", _usual_seed(snapshot, saved))
        with reporting(_Progress(book)):
            result = simulate(path, trials, checks.whole("seed", seed, low=0), outputs)
    result.book_name = "this workbook"  # not the scratch copy that was read
    with new_report(book, "Simulation") as report:
        describe(result, report)
    _store(book, result._stored_rows())
    book.recalculate()


def _marks_outputs(snapshot: Snapshot) -> bool:
    names = {call.name for formula in snapshot.model.formulas for call in calls_in(formula)}
    return any(name in marks.OUTPUTS or name in marks.STATISTICS or name.startswith("XR_SIM_") for name in names)


def _selected_outputs(book: Workbook, snapshot: Snapshot) -> list[str]:
    selection = book.selection()
    areas = (snapshot.area(formula.area) for formula in snapshot.model.formulas)
    outputs = [str(area) for area in areas if any(map(area.overlaps, selection))]
    if not outputs:
        raise InputError("the workbook has no outputs; wrap a result in XR_OUTPUT(...), or select its cell")
    return outputs


def _usual_seed(snapshot: Snapshot, saved: dict[str, Any]) -> float:
    cell = snapshot.named("seed", "")
    value = snapshot.constant_at(cell) if cell else None
    return saved.get("seed", value if isinstance(value, float) else 1)


class _Progress:
    """Each line costs a call into the application, so there are ten at most."""

    def __init__(self, book: Workbook) -> None:
        self._book, self._tenths = book, 0

    def __call__(self, done: int, count: int) -> None:
        if 10 * done // count > self._tenths:
            self._tenths = 10 * done // count
            self._book.progress(f"xlrisk: simulating, {self._tenths}0%")


def _store(book: Workbook, rows: Grid) -> None:
    formulas = [
        (i, j, str(cell))
        for i, row in enumerate(rows, 1)
        for j, cell in enumerate(row, 1)
        if type(cell) is results_sheet.Live
    ]
    values = [[None if cell == "" or type(cell) is results_sheet.Live else cell for cell in row] for row in rows]
    book.store(results_sheet.SHEET, results_sheet.NAME, values, formulas)
