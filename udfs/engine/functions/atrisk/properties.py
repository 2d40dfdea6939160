"""The property functions that nest among the arguments of a distribution or a statistic."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...model import values as v
from ...model.syntax import Call, Node, spelling
from ...model.values import Value
from ...run.scope import Scope
from ...run.signals import Refused
from ..registry import form

LABELS = {
    *("RISKNAME", "RISKUNITS", "RISKCATEGORY", "RISKCOLLECT", "RISKISDISCRETE", "RISKISDATE", "RISKFIT"),
    *("RISKLIBRARY", "RISKSIXSIGMA", "RISKCONVERGENCE", "RISKSEED"),
}
"""Those that leave the law of a value alone."""
_ALL = LABELS | {"RISKSHIFT", "RISKTRUNCATE", "RISKTRUNCATE2", "RISKTRUNCATEP", "RISKSTATIC", "RISKLOCK", "RISKCORRMAT"}

Properties = dict[str, list[Node]]


def split(scope: Scope, node: Call, allowed: set[str] = _ALL) -> tuple[list[Node], Properties]:
    """The plain arguments of a call, and the arguments of each of its properties."""
    plain, properties = [], {}
    for argument in node.arguments:
        if type(argument) is not Call or argument.name not in _ALL:
            plain.append(argument)
        elif argument.name not in allowed or argument.name in properties:
            inner, outer = (spelling(scope.formula.text, name) for name in (argument.name, node.name))
            raise Refused(f"xlrisk does not support this use of {inner} in {outer}; take it out")
        else:
            properties[argument.name] = argument.arguments
    while plain and is_skipped(plain[-1]):
        plain.pop()
    return plain, properties


def require_count(scope: Scope, node: Call, plain: list[Node], fewest: int, most: int, usage: str) -> None:
    if not fewest <= len(plain) <= most:
        # An unknown property is the likely cause, and evaluating it names it.
        scope.each(scope.array, plain[most:])
        name = spelling(scope.formula.text, node.name)
        raise Refused(f"{name} got {len(plain)} values; write {name}({usage})", "#VALUE!")


def is_skipped(node: Node) -> bool:
    return getattr(node, "cell", 0) is None


def number(scope: Scope, node: Node) -> Value:
    return v.as_numbers(scope.value(node)[:1, :1])


def optional(scope: Scope, nodes: list[Node], defaults: tuple[float, ...]) -> list[Value]:
    """Numbers of which any may be left out, skipped or empty."""
    given = [value[:1, :1] for value in scope.each(scope.value, nodes)] + [v.filled(v.BLANK)] * len(defaults)
    empty = [v.is_code(value, v.BLANK) | v.is_text(value, "") for value in given]
    return [np.where(empty[i], default, v.as_numbers(given[i])) for i, default in enumerate(defaults)]


def label(scope: Scope, properties: Properties) -> str:
    cells: list[Any] = [v.first(scope.value(node)) for node in properties.get("RISKNAME", [])[:1]]
    return next((re.sub(r"\s+", " ", v.text_of(cell)) for cell in cells if isinstance(cell, str | float)), "")


@form("|".join(_ALL))
def misplaced(scope: Scope, node: Call) -> Value:
    name = spelling(scope.formula.text, node.name)
    raise Refused(f"{name} stands outside a distribution; make it an argument of one", "#VALUE!")
