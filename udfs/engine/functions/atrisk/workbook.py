"""Outputs, tables of simulations and the settings that a workbook has saved."""

from __future__ import annotations

from typing import Any

from xlrisk.simulation.design import PLAIN

from ...model import values as v
from ...model.book import Book
from ...model.syntax import Call
from ...model.values import Value
from ...run.draws import record
from ...run.scope import Scope
from .. import marks
from ..registry import column_of, form
from .properties import LABELS, label, require_count, split

_MONTE_CARLO = 2


def settings(book: Book) -> dict[str, Any]:
    """A number of iterations below 1 means that @RISK chooses it."""
    found = {}
    if isinstance(trials := book.setting("RiskNumIterations"), float) and trials >= 2:
        found["trials"] = trials
    if book.setting("RiskUseFixedSeed") and isinstance(seed := book.setting("RiskFixedSeed"), float):
        found["seed"] = abs(seed)
    return found | ({"sampling": PLAIN} if book.setting("RiskSamplingType") == _MONTE_CARLO else {})


marks.SETTINGS.append(settings)
marks.OUTPUTS["RISKOUTPUT"] = 0


@form("RISKOUTPUT|MODELREF")
def mark(scope: Scope, node: Call) -> Value:
    """Both are worth 0. ModelRef is how @RISK's hidden sheets point at a cell."""
    return v.filled(0)


@form("RISKMAKEINPUT")
def make_input(scope: Scope, node: Call) -> Value:
    plain, properties = split(scope, node, LABELS)
    require_count(scope, node, plain, 1, 1, "formula")
    value, description = scope.value(plain[0]), "=" + scope.formula.text.replace("_xll.", "")
    return (
        record(scope, scope.site(node), description, v.boxed(value), label(scope, properties))
        if value.size > 1
        else value
    )


@form("RISKCURRENTSIM", 0, 0)
def current_simulation(scope: Scope, node: Call) -> Value:
    return v.filled(scope.calculation.scenario)


@form("RISKSIMTABLE")
def simulation_table(scope: Scope, node: Call) -> Value:
    plain, _ = split(scope, node, LABELS)
    require_count(scope, node, plain, 1, 1, "values")
    cells, which = column_of([scope.cells(scope.array(plain[0]))]), scope.calculation.scenario
    if scope.calculation.run:
        # Its other values count towards the stored results too.
        scope.calculation.unsteady = True
        scope.notice(f"RiskSimtable takes value {which} of {len(cells)}; --simulation picks another")
    if which > len(cells):
        return v.failure("#VALUE!", f"this is simulation {which}, and RiskSimtable has {len(cells)} values")
    return cells[which - 1 : which]
