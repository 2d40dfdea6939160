"""LET, LAMBDA, and the functions that apply a LAMBDA to each cell of an array."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace

from ...functions.excel import loops
from ...model.signals import Refused
from ...model.syntax import Call, Name, Node
from ...model.values import Value
from .. import meanings as m
from ..binding import Binder, form
from ..meanings import Closure, Leaf, Meaning
from ..terms import Loop, Parameter

_LOOPS: dict[str, Callable[..., Value]] = {
    "MAP": loops.each_cell,
    "BYROW": loops.each_row,
    "BYCOL": loops.each_column,
    "MAKEARRAY": loops.each_place,
    "REDUCE": functools.partial(loops.accumulated, False),
    "SCAN": functools.partial(loops.accumulated, True),
}


def _variable(node: Node) -> str:
    if not isinstance(node, Name):
        raise Refused("a variable of LET or LAMBDA is not a name; use one that does not look like a cell")
    return node.name.lower()


@form("LET", 3)
def let(binder: Binder, node: Call) -> Meaning:
    for name, value in zip(node.arguments[:-1:2], node.arguments[1::2], strict=False):
        binder = replace(binder, variables=binder.variables | {_variable(name): binder.shared(binder.array(value))})
    return binder.array(node.arguments[-1])


@form("LAMBDA", 1)
def lambda_(binder: Binder, node: Call) -> Meaning:
    return Closure([_variable(name) for name in node.arguments[:-1]], node.arguments[-1], binder.variables)


def _invoked(binder: Binder, node: Node, arguments: list[Meaning]) -> Meaning:
    """Call a LAMBDA, or the bare name of a function, as in BYROW(A1:C9, SUM)."""

    def call(leaf: Leaf) -> Meaning:
        if not isinstance(leaf, Closure) and isinstance(node, Name):
            leaf = Closure([" x"], Call(node.name.upper(), [Name(None, " x")], 0), {})
        if isinstance(leaf, Closure):
            return binder.invoked(leaf, arguments)
        return m.failure("#VALUE!", "a LAMBDA is due; give one as the last argument")

    return m.mapped(binder.bind(node), call)


@form("()", 1)
def invoke(binder: Binder, node: Call) -> Meaning:
    return _invoked(binder, node.arguments[0], [binder.shared(binder.array(given)) for given in node.arguments[1:]])


def loop(binder: Binder, node: Call) -> Meaning:
    bound = binder.value if node.name == "MAKEARRAY" else binder.cells
    arguments, inner = [bound(given) for given in node.arguments[:-1]], replace(binder, depth=binder.depth + 1)
    parameters = [Parameter(inner.depth) for _ in arguments]
    body = m.cells_of(_invoked(inner, node.arguments[-1], list(parameters)))
    return Loop(_LOOPS[node.name], parameters, body, *arguments)


form("MAP|BYROW|BYCOL", 2)(loop)
form("MAKEARRAY|REDUCE|SCAN", 3, 3)(loop)
