"""The statistic functions: RiskMean(cell or name, [simulation]) and its kin."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from xlrisk import checks
from xlrisk.simulation.estimates import Sample

from ....xlsx.area import Area
from ...compile.references import reference
from ...model import values as v
from ...model.syntax import Call, Node
from ...model.values import Value
from ...run.scope import Scope
from ...run.signals import Failed, Refused
from ...run.statistics import in_a_trial, statistic
from .. import marks
from ..registry import form
from .properties import number, optional, require_count, split

STATISTICS: dict[str, Callable[..., float]] = {
    "Mean": lambda s: s.mean,
    "StdDev": lambda s: s.sd,
    "Variance": lambda s: s.sd * s.sd,
    "Min": lambda s: s.percentile(0),
    "Max": lambda s: s.percentile(1),
    "Range": lambda s: s.percentile(1) - s.percentile(0),
    "Mode": lambda s: s.mode,
    "Skewness": lambda s: s.skewness,
    "Kurtosis": lambda s: s.kurtosis,
    "MeanAbsDev": lambda s: s.mean_deviation,
    "StdErrOfMean": lambda s: s.mean_error,
    "Percentile|PtoX": lambda s, p: s.percentile(checks.between("p", p, 0, 1)),
    "PercentileD|QtoX": lambda s, q: s.percentile(1 - checks.between("q", q, 0, 1)),
    "Target|XtoP": lambda s, x: s.share_up_to(x),
    "TargetD|XtoQ": lambda s, x: 1 - s.share_up_to(x),
    "Data": lambda s, iteration: s.trial(iteration),
}


def _target(scope: Scope, node: Node) -> Area:
    """A cell, or the output or input with a given name."""
    found = reference(scope, node)
    if type(found) is Area and not found.is_cell:
        raise Failed(v.failure("#VALUE!", f"a statistic is asked of the range {found.a1}; point it at one cell"))
    # A cell that holds a name stands for that name. A formula is the quantity itself, and need not be computed.
    if type(found) is Area and not isinstance(scope.book.sheets[found.sheet].cells.get(found[1:3]), str):
        return found
    name = v.text_of(scope.constant(node)).strip().casefold()
    for formula, call in marks.calls_of(scope.book, ("RISKOUTPUT", "RISKNAME")):
        names = [
            Scope(scope.calculation, formula, None, None).value(given)
            for given in call.arguments[:1]
            if type(given) is not Call
        ]
        if name and name in (v.text_of(v.first(value)).strip().casefold() for value in names):
            return Area(*formula.area[:3])
    raise Failed(v.failure("#VALUE!", f"no output or input is named {checks.show(name)}; point at its cell"))


def _statistic(title: str, compute: Callable[..., float], names: list[str], scope: Scope, node: Call) -> Value:
    plain, properties = split(scope, node, {"RISKTRUNCATE"})
    require_count(scope, node, plain, 1 + len(names), 2 + len(names), ", ".join(["cell", *names, "[simulation]"]))
    if scope.calculation.run:
        others = [*plain[1:], *properties.get("RISKTRUNCATE", [])]
        if not scope.calculation.is_branch and any(x.shape[2] > 1 for x in scope.each(scope.value, others)):
            raise Refused(f"an argument of Risk{title} differs by trial; make it constant")
        return in_a_trial(scope, node)
    cell = _target(scope, plain[0])
    values = [number(scope, given) for given in plain[1 : 1 + len(names)]]
    bounds = optional(scope, properties.get("RISKTRUNCATE", []), (-np.inf, np.inf))
    (which,) = optional(scope, plain[1 + len(names) :], (scope.calculation.scenario,))
    for value in (*values, *bounds, which):
        if v.is_error(value).any():
            raise Failed(value)
    if which.item() < 1 or which.item() % 1:
        return v.failure("#VALUE!", f"simulation is {which.item():g}; count simulations from 1")
    given: list[Any] = [value.item() for value in (*values, *bounds)]

    def answer(sample: Sample) -> float:
        return compute(sample.within(*given[-2:]) if properties else sample, *given[:-2])

    shown = given if properties else given[:-2]
    question = f"Risk{title}({', '.join(f'{x:.15g}' for x in shown)})"
    return statistic(scope, cell, int(which.item()), question, answer)


for _titles, _compute in STATISTICS.items():
    _names = list(inspect.signature(_compute).parameters)[1:]
    for _title in _titles.split("|"):
        form(f"RISK{_title.upper()}")(functools.partial(_statistic, _title, _compute, _names))
        marks.STATISTICS.add(f"RISK{_title.upper()}")
