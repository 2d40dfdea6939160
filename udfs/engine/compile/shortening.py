"""Ends ranges with their data where a formula works on them row by row, as in `SUMPRODUCT((A1:A50000="x")*B1:B50000)`.

All the empty rows at the end give the same, so one of them is kept and stands for the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..functions.table import FUNCTIONS
from ..model.syntax import Call, Chain, Name, Node
from . import meanings as m
from .binding import FORMS, Binder, is_skipped
from .meanings import Cells, Meaning
from .terms import ByMember, Term


def shortened(binder: Binder, nodes: Sequence[Node]) -> tuple[Binder, list[Node], Term | None]:
    """Return a binder and nodes to bind in place of these, and the reference of a range if they may end short."""
    variables: dict[str, Meaning] = {}

    def named(node: Node) -> Node:
        if type(node) is Chain:
            return replace(node, operands=list(map(named, node.operands)))
        if type(node) is Call and _is_element_by_element(node.name):
            return replace(node, arguments=list(map(named, node.arguments)))
        if is_skipped(node):
            return node
        meaning = binder.array(node)
        variables[name := f" {len(variables)}"] = meaning
        return Name(None, name)

    renamed = list(map(named, nodes))
    many = {name: meaning for name, meaning in variables.items() if not _is_single(meaning)}
    found = [each.found for each in many.values() if isinstance(each, Cells) and type(each.found) is ByMember]
    if not found or len(found) < len(many):
        return replace(binder, variables=variables), renamed, None
    variables.update(zip(many, m.side_by_side(list(many.values()), binder.depth), strict=True))
    return replace(binder, variables=variables), renamed, found[0]


def _is_element_by_element(name: str) -> bool:
    return name not in FORMS and name in FUNCTIONS and FUNCTIONS[name].letters is None


def _is_single(meaning: Meaning) -> bool:
    return meaning.is_cell if isinstance(meaning, Cells) else isinstance(meaning, Term) and meaning.is_single
