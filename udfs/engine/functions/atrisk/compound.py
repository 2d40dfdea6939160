"""RiskCompound: a random number of random amounts, each drawn afresh."""

from __future__ import annotations

import numpy as np

from ....xlsx.area import Area
from ...model import values as v
from ...model.syntax import Call, Name, Node, Reference, walk
from ...model.values import Value
from ...run.draws import record
from ...run.scope import Scope
from ...run.signals import Refused
from ..registry import form
from .distributions import LAWS, is_static
from .properties import LABELS, label, number, optional, require_count, split

MAX_COUNT = 100_000
_RANDOM = {"RISKCOMPOUND", *(f"RISK{title.upper()}" for title in LAWS)}


@form("RISKCOMPOUND")
def compound(scope: Scope, node: Call) -> Value:
    site, (plain, properties) = scope.site(node), split(scope, node, LABELS | {"RISKSHIFT", "RISKSTATIC"})
    require_count(scope, node, plain, 2, 4, "frequency, severity, [deductible], [limit]")
    if is_static(scope, properties) and properties.get("RISKSTATIC"):
        return scope.value(properties["RISKSTATIC"][0])
    frequency = number(scope, plain[0])
    deductible, limit = optional(scope, plain[2:], (-np.inf, np.inf))
    (shift,) = optional(scope, properties.get("RISKSHIFT", []), (0.0,))
    count = np.nan_to_num(np.maximum(np.trunc(frequency), 0))
    if count.max() > MAX_COUNT:
        raise Refused(f"RiskCompound draws {count.max():,.0f} amounts, and the limit is {MAX_COUNT:,}; use XR_COMPOUND")
    inner, severity = _severity(scope, site, plain[1])

    def payment() -> Value:
        amount = number(inner, severity)
        paid = np.minimum(np.where(deductible > -np.inf, np.maximum(amount - deductible, 0), amount), limit)
        return v.with_errors(paid, amount)

    total = v.filled(0)
    steps = 1 if is_static(scope, properties) else max(int(count.max()), 1)
    for step in range(steps):
        paid = np.where(count > step, payment(), 0.0)
        total = v.with_errors(total + paid * (count if is_static(scope, properties) else 1), total, paid)
    scope.varies |= inner.varies
    result = v.with_errors(v.finite(total + shift), frequency, total, deductible, limit, shift)
    return record(scope, site, "=" + scope.formula.text.replace("_xll.", ""), result, label(scope, properties))


def _severity(scope: Scope, site: str, node: Node) -> tuple[Scope, Node]:
    """A cell whose own formula holds a distribution is drawn again for each amount. Any other keeps its one value."""
    formula, found = scope.formula, scope.evaluate(node) if isinstance(node, Reference | Name) else None
    if type(found) is Area and found.is_cell and (other := scope.calculation.anchors.get(found[:3])):
        scope.cells(found)
        if not isinstance(other.tree, str) and any(getattr(part, "name", "") in _RANDOM for part in walk(other.tree)):
            formula, node = other, other.tree
    inner = Scope(scope.calculation, formula, scope.subset, scope.reads)
    inner.path, inner.variables, inner.is_repeated = (*scope.path, site), scope.variables, True
    return inner, node
