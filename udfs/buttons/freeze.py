"""Freeze values: replace the XR_ formulas of the selection, or of the whole workbook, by what they show."""

from __future__ import annotations

from collections.abc import Sequence

from xlrisk.errors import InputError

from ..engine.model.book import Formula
from ..xlsx.area import Area
from .edits import Freeze, Outcome
from .fields import Answers, Field, checked
from .messages import listed
from .snapshot import Snapshot, calls_in
from .view import View


def fields(view: View) -> Sequence[Field]:
    return []


def compute(view: View, answers: Answers) -> Outcome:
    checked(fields(view), answers)
    if not view.computes:
        raise InputError("XR_ formulas have no values of their own on a Mac; press Calculate to values instead")
    selection, snapshot = view.selection, view.snapshot
    ours = [f for f in snapshot.model.formulas if any(call.name.startswith("XR_") for call in calls_in(f))]
    if not ours:
        raise InputError("this workbook has no XR_ formulas")
    selected = [formula for formula in ours if any(map(snapshot.area(formula.area).meets, selection))]
    chosen = _with_spill_readers(snapshot, selected or ours)
    areas = _joined([snapshot.area(formula.area) for formula in chosen])
    scope = "in the selection" if selected else "of the whole workbook"
    readers = len(chosen) - len(selected or ours)
    also = f", and {readers:,} that would lose the spilled range they read," if readers else ""
    question = (
        f"Replace the {len(selected or ours):,} XR_ formula(s) {scope}{also} by their values?\n\n"
        f"{listed([area.address for area in areas])}\n\nThis cannot be undone, so save a copy first."
    )
    return Outcome([Freeze(areas)], question)


def _with_spill_readers(snapshot: Snapshot, formulas: list[Formula]) -> list[Formula]:
    """A reference such as B2# gives #REF! once B2 is a value."""
    readers = [
        (formula, snapshot.referred(formula, call.arguments[0]))
        for formula in snapshot.model.formulas
        for call in calls_in(formula)
        if call.name == "ANCHORARRAY" and call.arguments
    ]
    chosen = dict.fromkeys(formulas)
    while True:
        corners = {snapshot.area(formula.area)[:3] for formula in chosen}
        more = [formula for formula, anchor in readers if formula not in chosen and anchor and anchor[:3] in corners]
        if not more:
            return list(chosen)
        chosen |= dict.fromkeys(more)


def _joined(areas: list[Area[str]]) -> list[Area[str]]:
    """Areas that stand one on another become one."""
    found: list[Area[str]] = []
    for area in sorted(areas, key=lambda area: (area.sheet, area.left, area.right, area.top)):
        if found and found[-1]._replace(top=found[-1].bottom, height=area.height) == area:
            found[-1] = found[-1].span(area)
        else:
            found.append(area)
    return found
