"""Explain error: compute the active cell again, and follow its error value back to where it starts."""

from __future__ import annotations

from collections.abc import Sequence

from ..cells import Cell, CellError
from ..engine.model import values as v
from ..xlsx.area import Area
from .edits import Outcome
from .fields import Answers, Field, checked
from .snapshot import Snapshot
from .view import View

_USUAL = {
    "#DIV/0!": "it divides by zero, or by an empty cell",
    "#N/A": "a value is missing, a lookup finds nothing, or the array formula covers more cells than its result has",
    "#NAME?": "it uses a name or a function that is not known; check the spelling, and put text in quotes",
    "#NULL!": "two ranges with a space between them do not meet; use a comma or a colon",
    "#NUM!": "a number is outside the range that its function takes",
    "#REF!": "it refers to a cell that was deleted, or lies outside its range",
    "#SPILL!": "the cells that its result needs are not empty; clear them",
}


def fields(view: View) -> Sequence[Field]:
    return []


def compute(view: View, answers: Answers) -> Outcome:
    checked(fields(view), answers)
    return Outcome(message=_explanation(view, view.active_cell))


def _explanation(view: View, cell: Area[str]) -> str:
    [[shown]] = view.shown(cell)
    if not isinstance(shown, CellError):
        return f"{cell.address} holds no error value. Select a cell that does, and press Explain error."
    snapshot = view.snapshot
    if not view.computes:
        snapshot.computed(cell)  # Spilled arrays, which the application cannot compute, get their sizes.
    place = Area(snapshot.model.sheet_number(cell.sheet) or 0, cell.top, cell.left)
    with snapshot.calculation.pool.in_use():
        found = v.to_grid(snapshot.calculation.value(place))[0][0]
        if isinstance(found, CellError) and shown.code != "#SPILL!":
            return _story(snapshot, cell, found)
    return _only_here(view, cell.address, shown, found)


def _story(snapshot: Snapshot, cell: Area[str], error: CellError) -> str:
    origin, seen = cell, {cell}
    while (upstream := _upstream(snapshot, origin, error)) and upstream[0] not in seen:
        origin, error = upstream
        seen.add(origin)
    formula = snapshot.formula_at(origin)
    start = f"{cell.address} shows {error.code}" + ("" if origin == cell else f", which comes from {origin.address}")
    if formula is None:
        return f"{start}.\n\nThat cell holds the error as a value; type a number there, or empty it."
    reason = error.message or _USUAL.get(error.code, "an argument is of the wrong kind, such as text for a number")
    return f"{start}.\n\n{reason[0].upper()}{reason[1:]}."


def _upstream(snapshot: Snapshot, cell: Area[str], error: CellError) -> tuple[Area[str], CellError] | None:
    """Return a cell that this one reads and that holds the same error, if its own formula did not make it."""
    formula = snapshot.formula_at(cell)
    for place in snapshot.calculation.read_by(formula) if formula else []:
        for i, row in enumerate(v.to_grid(snapshot.calculation.value(place))):
            for j, other in enumerate(row):
                if isinstance(other, CellError) and other == error and _passed_on(other, error):
                    return snapshot.area(Area(place.sheet, place.top + i, place.left + j)), other
    return None


def _passed_on(earlier: CellError, later: CellError) -> bool:
    """An error keeps its reason as it travels. One that had none is given "... holds #N/A" by an XR_ function."""
    return earlier.message == later.message or (not earlier.message and f"holds {later.code}" in later.message)


def _only_here(view: View, cell: str, shown: CellError, found: Cell) -> str:
    if shown.code == "#SPILL!":
        return f"{cell} shows #SPILL!: {_USUAL[shown.code]}."
    value = f"{found:.10g}" if isinstance(found, float) else repr(found)[:200]
    if not view.computes:
        return f"{cell} is {value}, but Excel for macOS cannot call Python from a cell. Press Calculate to values."
    return (
        f"{cell} shows {shown.code}, but xlrisk computes {value} for it. Recalculate everything (Ctrl+Alt+F9 in Excel, "
        "Ctrl+Shift+F9 in Calc). If the error stays, select the first cell that shows it and press Explain error "
        "there, or run 'xlrisk addin doctor' in a terminal."
    )
