"""Freeze values: replace the XR_ formulas of the selection, or of the whole workbook, by what they show."""

from __future__ import annotations

from xlrisk.errors import InputError

from ..engine.model.book import Formula
from . import Area, Workbook, dialogs
from .snapshot import Snapshot, calls_in


def run(book: Workbook) -> None:
    if not book.computes():
        raise InputError("XR_ formulas have no values of their own on a Mac; press Calculate to values instead")
    selection, snapshot = book.selection(), Snapshot.of(book)
    ours = [f for f in snapshot.model.formulas if any(call.name.startswith("XR_") for call in calls_in(f))]
    if not ours:
        raise InputError("this workbook has no XR_ formulas")
    selected = [formula for formula in ours if any(map(snapshot.area(formula.area).overlaps, selection))]
    chosen = _with_spill_readers(snapshot, selected or ours)
    areas = _joined([snapshot.area(formula.area) for formula in chosen])
    scope = "in the selection" if selected else "of the whole workbook"
    readers = len(chosen) - len(selected or ours)
    also = f", and {readers:,} that would lose the spilled range they read," if readers else ""
    dialogs.require(
        book,
        f"Replace the {len(selected or ours):,} XR_ formula(s) {scope}{also} by their values?\n\n"
        f"{dialogs.listed(list(map(str, areas)))}\n\nThis cannot be undone, so save a copy first.",
    )
    book.freeze(areas)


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


def _joined(areas: list[Area]) -> list[Area]:
    """Areas that stand one on another become one."""
    found: list[Area] = []
    for area in sorted(areas, key=lambda area: (area.sheet, area.left, area.right, area.top)):
        if found and found[-1]._replace(top=found[-1].bottom + 1, bottom=area.bottom) == area:
            found[-1] = found[-1]._replace(bottom=area.bottom)
        else:
            found.append(area)
    return found
