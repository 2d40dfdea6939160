"""New seed: count the seed up by one, so that the earlier draws are easy to get back."""

from __future__ import annotations

from collections.abc import Sequence

from xlrisk.errors import InputError

from ..catalog import catalog
from ..xlsx.area import Area
from .edits import Outcome, Recalculate, Write
from .fields import Answers, Field, checked
from .messages import listed
from .snapshot import Snapshot, calls_in
from .view import View


def fields(view: View) -> Sequence[Field]:
    return []


def compute(view: View, answers: Answers) -> Outcome:
    checked(fields(view), answers)
    snapshot = view.snapshot
    named = snapshot.named("seed", view.active_cell.sheet)
    cells = [named] if named and named.is_cell else _seed_arguments(snapshot)
    if not cells:
        raise InputError(
            "this workbook has no seed cell; put a whole number in a cell, name it seed, and give it to your formulas "
            "as their seed argument"
        )
    for cell in cells:
        if snapshot.formula_at(cell):
            raise InputError(
                f"the seed in {cell.address} is a formula, which is left alone; change the cell that it reads"
            )
    old = [snapshot.constant_at(cell) for cell in cells]
    for cell, value in zip(cells, old, strict=True):
        if value is not None and not (type(value) is float and value == round(value) and 0 <= value < 2**53 - 1):
            raise InputError(f"the seed in {cell.address} is not a whole number; type one there, such as 1")
    writes = [
        Write(cell, [[value + 1 if isinstance(value, float) else 1.0]]) for cell, value in zip(cells, old, strict=True)
    ]
    question = f"No cell is named seed. Add 1 to the seed in {listed([cell.address for cell in cells])}?"
    return Outcome(
        [*writes, Recalculate()],
        question="" if cells == [named] else question,
        message="" if view.computes else "The seed has changed. Press Calculate to values for the new results.",
    )


def _seed_arguments(snapshot: Snapshot) -> list[Area[str]]:
    positions = {name: i for name, f in catalog().items() for i, a in enumerate(f.arguments) if a.name == "seed"}
    found = (
        snapshot.referred(formula, call.arguments[positions[call.name]])
        for formula in snapshot.model.formulas
        for call in calls_in(formula)
        if positions.get(call.name, len(call.arguments)) < len(call.arguments)
    )
    return [cell for cell in dict.fromkeys(found) if cell and cell.is_cell]
