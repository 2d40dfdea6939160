"""Joins the inputs that name one copula, and numbers those that state no position."""

from __future__ import annotations

import numpy as np

from xlrisk import checks
from xlrisk.errors import XlriskError

from ....cells import models, readers
from ....cells.ranges import Range
from ....cells.values import PassThrough
from ....xlsx.area import Area
from ...functions import laws, marks
from ...functions.lanes import cell_by_cell
from ...model import values as v
from ...model.book import Formula
from ...model.signals import Refused
from ...model.syntax import Call, walk
from ...model.values import Value
from .. import meanings as m
from ..binding import Binder
from ..meanings import Cells, Leaf, Meaning
from ..program import Program
from ..settling import values_of
from ..terms import Act, Apply, Choice, Frame, Refusal, Term, if_known
from .references import for_each_area

_MOST_COPULAS = 64


def joined(binder: Binder, node: Call, copula: Meaning, cells: Term, position: Term, is_stated: Term) -> Term:
    """Return the uniform draws of an XR_INPUT with a copula. `is_stated` tells whether it has a position."""
    key = binder.shared(_key(binder, copula))

    def in_order(frame: Frame, keys: Value) -> Value:
        def place(cell: int, own: Value) -> Value:
            places = positions(binder.program).get(str(v.first(own)), {})
            if places is None:
                raise Refused("other inputs of its copula have a position and it has none; give one to all or to none")
            if binder.path or (frame.formula(cell), node.place) not in places:
                raise Refused("its place in the copula cannot be told from the sheet; give it a position")
            return np.full((1, 1, 1, 1), float(places[frame.formula(cell), node.place]))

        return cell_by_cell(place, [keys], len(frame.members))

    place = Choice(is_stated, Act(in_order, key, is_single=True), position)
    return Act(_uniforms, key, cells, place, is_single=True, varies=True).holding(3)


def _key(binder: Binder, copula: Meaning) -> Term:
    """Inputs are joined if they name one cell, or have one description typed in."""

    def address(found: Value) -> Value:
        return for_each_area(found, lambda area: v.single(binder.program.book.address(Area(*area[:3]))))

    def typed(cells: Value) -> Value:
        return v.each_distinct(cells[:1, :1], lambda x: v.encode(" ".join(str(x).lower().replace(",", " ").split())))

    def term_of(leaf: Leaf) -> Term:
        return Apply(address, leaf.found) if isinstance(leaf, Cells) else Apply(typed, m.cells_of(leaf))

    key = binder.shared(m.converted(copula, term_of))
    reason = "its copula differs by trial but has no cell of its own; put it in one that all its inputs name"
    return if_known([key], key, Refusal(reason))


def _uniforms(frame: Frame, *given: Value) -> Value:
    def draws(cell: int, key: Value, cells: Value, position: Value) -> Value:
        if cells.shape[3] > 1 and len(np.unique(v.boxed(cells)[0, 0].view(np.int64))) > _MOST_COPULAS:
            raise Refused(f"its copula takes more than {_MOST_COPULAS} forms; keep the parameters fixed, or round them")
        cells, position = v.same(cells)[..., 0], v.same(position)[..., 0]
        try:
            copula = v.cached((cells.shape, cells.tobytes()), lambda: models.copula(Range("copula", v.to_grid(cells))))
            place = readers.number(Range("position", v.to_grid(position)))
            if place > copula.dim:
                raise Refused(
                    f"it is input {place:g} of a copula that joins {copula.dim}; give the copula a larger dim"
                )
            return frame.joined(cell, str(v.first(key)), copula, checks.whole("position", place))
        except (XlriskError, PassThrough) as error:
            raise Refused(laws.as_cell("XR_INPUT", error).message) from None

    return cell_by_cell(draws, given, len(frame.members))


def positions(program: Program) -> dict[str, dict[tuple[Formula, int], int] | None]:
    """Return the place of each input in its copula, by sheet, row and column, whether it is used or not."""
    if program.findings.positions is None:
        program.findings.positions = _positions(program)
    return program.findings.positions


def _positions(program: Program) -> dict[str, dict[tuple[Formula, int], int] | None]:
    found: dict[str, dict[tuple[Formula, int], int] | None] = {}
    known: dict[object, list[list[Value | None]]] = {}
    for formula, call in marks.calls_of(program.book, {"XR_INPUT"}):
        if len(call.arguments) < 2:
            continue
        unit = program.unit_at(formula.area)
        group = program.group_of[unit]
        if (group, call.place) not in known:
            binder = Binder.of(program, group)
            own = next(node for node in walk(binder.formula.tree) if type(node) is Call and node.place == call.place)
            terms = [_key(binder, binder.array(own.arguments[1])), *map(binder.value, own.arguments[2:3])]
            known[group, call.place] = [values_of(program, group, term) for term in terms]
        key, *position = (values[unit - group.first] for values in known[group, call.place])
        if key is None or not isinstance(name := v.first(key), str):
            continue
        if position and (position[0] is None or v.first(position[0]) not in (None, "")):
            found[name] = None
        elif (places := found.setdefault(name, {})) is not None:
            places[formula, call.place] = len(places) + 1
    return found
