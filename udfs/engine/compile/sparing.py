"""Computes the costly functions in a branch of IF only for the cells and trials that take the branch."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence

import numpy as np

from ..functions.lanes import lanes_of
from ..model import values as v
from ..model.values import Value
from .hoisting import is_common
from .terms import Apply, Term, within

_MOST_TAKEN = 0.75
"""Where a larger share takes the branch, picking those lanes costs more than it saves."""

Part = Callable[[Sequence[Value]], Value]


def spared(test: Term, is_taken_if: bool, branch: Term) -> Term:
    """Return a folded branch of single values as a term that may be anything where the branch is not taken."""
    if not _is_costly(branch):
        return branch
    leaves: list[Term] = []

    def part_of(term: Term) -> Part:
        if not (isinstance(term, Apply) and _is_costly(term)):
            leaves.append(term)
            return operator.itemgetter(len(leaves) - 1)
        parts = list(map(part_of, term.parts))
        return lambda values: term.function(*(part(values) for part in parts))

    return Apply(functools.partial(_where_taken, part_of(branch), is_taken_if), test, *leaves, is_single=True)


def _is_costly(term: Term) -> bool:
    """Return whether a term works element by element down to a costly function that differs by cell."""
    if not (isinstance(term, Apply) and term.by_element):
        return False
    return (term.is_costly and not all(map(is_common, within(term)))) or any(map(_is_costly, term.parts))


def _where_taken(branch: Part, is_taken_if: bool, test: Value, *leaves: Value) -> Value:
    shape = 1, 1, *lanes_of([test, *leaves])
    taken = np.flatnonzero(np.broadcast_to(v.as_logical(test)[0] == is_taken_if, shape))
    if len(taken) > _MOST_TAKEN * shape[2] * shape[3]:
        return branch(leaves)
    result = np.zeros(shape)
    if len(taken):
        picked = [x if x.size == 1 else np.broadcast_to(x, shape).take(taken)[None, None, None] for x in leaves]
        result.reshape(-1)[taken] = v.boxed(branch(picked)).ravel()
    return result
