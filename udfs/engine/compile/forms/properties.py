"""The property functions of @RISK, which nest among the arguments of a distribution or a statistic."""

from __future__ import annotations

import re
from collections.abc import Collection

from ....cells import Cell
from ...functions.atrisk.distributions import MODIFIERS
from ...model import values as v
from ...model.signals import Refused
from ...model.syntax import Call, Node
from ..binding import FORMS, Binder, form, is_skipped
from ..terms import Term, constant

LABELS = {
    *("RISKNAME", "RISKUNITS", "RISKCATEGORY", "RISKCOLLECT", "RISKISDISCRETE", "RISKISDATE", "RISKFIT"),
    *("RISKLIBRARY", "RISKSIXSIGMA", "RISKCONVERGENCE", "RISKSEED"),
}
"""These leave the law of a value alone."""
_ALL = {*LABELS, *MODIFIERS, "RISKSTATIC", "RISKLOCK", "RISKCORRMAT"}

Properties = dict[str, list[Node]]


def split(binder: Binder, node: Call, allowed: Collection[str] = _ALL) -> tuple[list[Node], Properties]:
    """Return the plain arguments of a call, and the arguments of each of its properties."""
    plain, properties = [], {}
    for argument in node.arguments:
        if type(argument) is not Call or argument.name not in _ALL:
            plain.append(argument)
        elif argument.name not in allowed or argument.name in properties:
            inner, outer = binder.spelt(argument), binder.spelt(node)
            raise Refused(f"xlrisk does not support this use of {inner} in {outer}; take it out")
        else:
            properties[argument.name] = argument.arguments
    while plain and is_skipped(plain[-1]):
        plain.pop()
    return plain, properties


def require_count(binder: Binder, node: Call, plain: list[Node], fewest: int, most: int, usage: str) -> None:
    if not fewest <= len(plain) <= most:
        for extra in plain[most:]:
            # An unknown property is the likely cause, and binding it names it.
            if type(extra) is Call and extra.name.startswith("RISK") and extra.name not in FORMS:
                binder.call(extra)
        name = binder.spelt(node)
        raise Refused(f"{name} got {len(plain)} values; write {name}({usage})", "#VALUE!")


def padded(binder: Binder, nodes: list[Node], count: int) -> list[Term]:
    """Return so many single values, which are empty where they are left out."""
    return [*map(binder.first, nodes[:count]), *[constant(None)] * (count - len(nodes))]


def name_of(binder: Binder, properties: Properties) -> Term:
    return padded(binder, properties.get("RISKNAME", []), 1)[0]


def label(name: Cell) -> str:
    return re.sub(r"\s+", " ", v.text_of(name)) if isinstance(name, str | float) else ""


@form("|".join(_ALL))
def misplaced(binder: Binder, node: Call) -> Term:
    raise Refused(f"{binder.spelt(node)} stands outside a distribution; make it an argument of one", "#VALUE!")
