"""What is random in a workbook and what is reported: RAND and its kin, XR_INPUT and XR_OUTPUT."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ....cells import Cell
from ....cells.ranges import is_blank
from ...functions import laws, marks, random_numbers
from ...functions.lanes import drawing
from ...functions.operators import numeric
from ...model import values as v
from ...model.book import Formula
from ...model.references import area_at
from ...model.signals import Failed, Refused, require_size
from ...model.syntax import Call, Literal
from ...model.values import Value
from .. import meanings as m
from ..binding import Binder, each, form, is_skipped
from ..meanings import Meaning
from ..terms import Act, Apply, Choice, Constant, Frame, Refusal, Term, constant
from .calls import of_the_catalogue
from .copulas import joined


def _titled(title: str) -> Callable[[Formula], tuple[str, str]]:
    return lambda _: (title, "")


def _shape(height: int, width: int) -> Term:
    """Return a term that serves only for its size."""
    require_size(height, width)
    return Constant(np.broadcast_to(0.0, (height, width, 1, 1)))


@form("RAND", 0, 0)
def rand(binder: Binder, node: Call) -> Meaning:
    """An array formula is calculated once for each of its cells if it is no more than a random number."""
    site, formula = binder.site(node), binder.formula
    size = formula.area[3:] if formula.kind == "array" and formula.tree is node else (1, 1)
    return binder.recorded(site, _titled("RAND()"), binder.uniforms(site, _shape(*size)))


@form("RANDBETWEEN", 2, 2)
def rand_between(binder: Binder, node: Call) -> Meaning:
    site, bounds = binder.site(node), [binder.shared(binder.value(given)) for given in node.arguments]
    value = each(functools.partial(numeric, random_numbers.whole_between), binder.uniforms(site, *bounds), *bounds)
    return binder.recorded(site, _titled("RANDBETWEEN"), value)


@form("RANDARRAY", 0, 5)
def rand_array(binder: Binder, node: Call) -> Meaning:
    site, given = binder.site(node), [*node.arguments, *[Literal(None)] * 5]
    rows, columns, low, high, is_whole = (
        constant(default) if is_skipped(each) else binder.shared(binder.first(each))
        for each, default in zip(given, (1.0, 1.0, 0.0, 1.0, 0.0), strict=False)
    )

    def bound(_: Binder, *numbers: Value) -> Term:
        height, width, whole = map(v.whole, numbers)
        if min(height, width) < 1:
            raise Failed(v.filled(v.VALUE))
        draw = functools.partial(numeric, random_numbers.whole_between if whole else random_numbers.between)
        value = each(draw, binder.uniforms(site, _shape(height, width)), low, high)
        return binder.recorded(site, _titled("RANDARRAY"), value)

    return binder.later(bound, *(Apply(v.truncated, number) for number in (rows, columns, is_whole)))


@form("XR_OUTPUT")
def output(binder: Binder, node: Call) -> Meaning:
    if binder.program.setting.mode != "ordinary" and 1 <= len(node.arguments) <= 2:
        return binder.cells(node.arguments[0])
    return of_the_catalogue(binder, node)


@form("|".join(marks.STORED))
def stored_statistic(binder: Binder, node: Call) -> Meaning:
    if binder.program.setting.mode != "ordinary":
        raise Refused(
            f"{node.name} reports on the whole run, so no trial can use it; keep it out of what outputs depend on"
        )
    return of_the_catalogue(binder, node)


@form("XR_INPUT")
def input_(binder: Binder, node: Call) -> Meaning:
    if binder.program.setting.mode != "trials" or not 1 <= len(node.arguments) <= 3:
        return of_the_catalogue(binder, node)
    site, description = binder.site(node), binder.shared(binder.cells(node.arguments[0]))
    u = binder.uniforms(site)
    if node.arguments[1:]:
        copula = binder.shared(binder.array(node.arguments[1]))
        cells = binder.shared(m.cells_of(copula))
        position = binder.shared(binder.cells(node.arguments[2])) if node.arguments[2:] else constant(None)
        reason = "XR_INPUT has a position but its copula is empty; give the cell of a copula, or neither"
        alone = Choice(Apply(_is_given, position), Act(_noted, u, m.source_of(copula), is_single=True), Refusal(reason))
        together = joined(binder, node, copula, cells, position, Apply(_is_given, position))
        u = Choice(Apply(_is_given, cells), alone, together)
    quantiles = drawing(lambda draws, cells: laws.quantiles(cells, draws), laws.quantiles_by_cell)
    return binder.recorded(site, _described, Apply(quantiles, u, description, is_single=True), description)


def _is_given(cells: Value) -> Value:
    if cells.shape[:2] != (1, 1) or cells.shape[3] > 1:
        return np.ones((1, 1, 1, 1), bool)
    return v.each_distinct(cells, lambda cell: not is_blank(cell), bool)


def _noted(frame: Frame, u: Value, copula: Value) -> Value:
    for cell in range(len(frame.members)):
        if area := area_at(copula, cell):
            frame.notice(cell, f"its copula cell {area.a1} is empty, so it is independent")
    return u


def _described(formula: Formula, text: Cell | Any) -> tuple[str, str]:
    return " ".join(text.split())[:200] if isinstance(text, str) else "=" + formula.text, ""
