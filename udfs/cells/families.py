"""Tells descriptions from other text, such as labels, without building their models."""

from __future__ import annotations

import contextlib

from xlrisk.copulas.families import Family, names_a_copula
from xlrisk.descriptions.model import find_family
from xlrisk.descriptions.syntax import Call
from xlrisk.errors import XlriskError


def is_family(name: str) -> bool:
    return bool(find_family("distribution", name) or find_family("model", name) or names_a_copula(name.lower()))


def kinds_of(call: Call) -> list[str]:
    """Return the kinds of model that have this family and these parameters.

    `t(0.5, 4)` may be a distribution or a copula.
    """
    kinds = ["distribution"] * _fits("distribution", call)
    with contextlib.suppress(XlriskError):
        named = {name: value for name, value in call.named.items() if name not in ("pearson", "margins")}
        family = Family.of(Call(call.name, call.values, named))
        # Where a distribution has the same name, the copula is meant only by its main name and with two values.
        if not kinds or (family.base.family == call.name and len(family.fixed) > 1):
            kinds.append("copula")
    return kinds or ["other"] * any(_fits(kind, call) for kind in ("model", "method", "mixing variable"))


def _fits(kind: str, call: Call) -> bool:
    """A number where a list or another description belongs gives a label away: `Layer (2)`."""
    family = find_family(kind, call.name)
    if family is None:
        return False
    try:
        given = family._bind(call.values, call.named)
    except XlriskError:
        return False
    return not any(isinstance(given.get(name), float) for name in ("dist", *family._lists[:1]))
