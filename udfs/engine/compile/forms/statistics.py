"""The statistic functions of @RISK: RiskMean(cell or name, [simulation]) and its kin."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable

import numpy as np

from xlrisk import checks
from xlrisk.simulation.estimates import Sample

from ....xlsx.area import Area
from ...functions import marks
from ...functions.atrisk.distributions import optional
from ...functions.atrisk.statistics import STATISTICS
from ...functions.lanes import cell_by_cell, lanes_of
from ...model import values as v
from ...model.references import area_at, failed, reference
from ...model.signals import Refused
from ...model.syntax import Call, Literal, Node
from ...model.values import Value
from .. import meanings as m
from ..binding import Binder, form
from ..meanings import Meaning
from ..program import Group, Program
from ..settling import values_of
from ..terms import Apply, Choice, Late, Refusal, Term, if_known
from .properties import padded, require_count, split
from .references import for_each_area


def _target(binder: Binder, node: Node) -> Term:
    """Return the reference of a cell, or of the output or input with a given name."""
    program, meaning = binder.program, binder.shared(binder.bind(node))
    found = binder.shared(m.source_of(meaning))

    def is_meant(area: Area) -> Value:
        """A cell that holds a name stands for that name. A formula is the quantity itself, and need not be computed."""
        return np.array(
            float(not area.is_cell or not isinstance(program.book.sheets[area.sheet].cells.get(area[1:3]), str))
        )

    def named(_: int, name: Value) -> Value:
        return failed(name) if v.is_error(name).any() else _named(program, v.text_of(v.first(name)).strip().casefold())

    by_name = Apply(lambda names: cell_by_cell(named, [names[:1, :1]], names.shape[2]), binder.value_of(meaning))
    return Choice(Apply(lambda each: for_each_area(each, is_meant) == 1, found), by_name, found)


def _named(program: Program, name: str) -> Value:
    for formula, call in marks.calls_of(program.book, ("RISKOUTPUT", "RISKNAME")) if name else ():
        for given in (node for node in call.arguments[:1] if type(node) is not Call):
            if type(given) is Literal:
                own = given.cell
            else:
                group = Group.of(formula)
                value = values_of(program, group, Binder.of(program, group).value(given))[0]
                own = None if value is None else v.first(value)
            if v.text_of(own).strip().casefold() == name:
                return reference(*formula.area[:3])
    reason = f"no output or input is named {checks.show(name)}; point at its cell"
    return failed(v.failure("#VALUE!", reason)[..., None])


def _statistic(title: str, compute: Callable[..., float], names: list[str], binder: Binder, node: Call) -> Meaning:
    (plain, properties), setting = split(binder, node, {"RISKTRUNCATE"}), binder.program.setting
    require_count(binder, node, plain, 1 + len(names), 2 + len(names), ", ".join(["cell", *names, "[simulation]"]))
    numbers = [*padded(binder, plain[1:], len(names) + 1), *padded(binder, properties.get("RISKTRUNCATE", []), 2)]
    if setting.mode != "ordinary":
        if setting.mode != "trials" or binder.path or binder.variables:
            raise Refused("a statistic of the whole run stands in a name, LET or data table; give it a cell of its own")
        return if_known(numbers, Late(node), Refusal(f"an argument of Risk{title} differs by trial; make it constant"))

    def answer(_: int, found: Value, *values: Value) -> Value:
        cell = area_at(found)
        if cell is None:
            return found[:1]
        if not cell.is_cell:
            return v.failure("#VALUE!", f"a statistic is asked of the range {cell.a1}; point it at one cell")[..., None]
        which, *bounds = map(optional, values[-3:], (setting.scenario, -np.inf, np.inf))
        given = [*map(v.as_numbers, values[:-3]), *bounds]
        if wrong := [value for value in (*given, which) if v.is_error(value).any()]:
            return wrong[0]
        if which.item() < 1 or which.item() % 1:
            return v.failure("#VALUE!", f"simulation is {which.item():g}; count simulations from 1")[..., None]
        *asked, low, high = (value.item() for value in given)

        def of(sample: Sample) -> float:
            return compute(sample.within(low, high) if properties else sample, *asked)

        question = f"Risk{title}({', '.join(f'{x:.15g}' for x in (*asked, *[low, high] * bool(properties)))})"
        question += f" in simulation {which.item():.0f}" * (which.item() > 1)
        setting.statistics.asked[cell] = None
        address = binder.program.book.address(cell)
        return v.single(setting.statistics.answer(int(which.item()), address, question, of))[..., None]

    parts = _target(binder, plain[0]), *numbers
    return Apply(lambda *given: cell_by_cell(answer, given, lanes_of(given)[0]), *parts, is_single=True)


for _titles, _compute in STATISTICS.items():
    _names = list(inspect.signature(_compute).parameters)[1:]
    for _title in _titles.split("|"):
        form(f"RISK{_title.upper()}")(functools.partial(_statistic, _title, _compute, _names))
