"""Takes out of a term the parts that are better computed by themselves.

A part that is the same for all cells is computed once. In a chain, whose cells run a few at a time, a part that needs
nothing of the chain, such as a draw, is computed for many cells together.
"""

from __future__ import annotations

from collections.abc import Callable

from . import terms as t
from .terms import RANDOM, Constant, Gather, Term

_PLAIN = (t.Apply, t.Shared, t.Recorded, t.Act)
"""These evaluate each of their parts once, for the cells and trials at hand."""


def hoisted(term: Term, is_free: Callable[[Term], bool], apart: Callable[[Term], Term]) -> Term:
    """Return a term in which `apart` has replaced each largest part of one cell that is free throughout."""
    free: dict[Term, bool] = {}
    done: dict[Term, Term] = {}

    def parts_of(outer: Term) -> list[Term]:
        return list(outer.parts[:1] if type(outer) is t.Recorded else outer.parts)

    def is_all_free(part: Term) -> bool:
        if part not in free:
            is_plain = type(part) in _PLAIN or isinstance(part, Constant | Gather)
            free[part] = is_plain and is_free(part) and all(map(is_all_free, parts_of(part)))
        return free[part]

    def changed(part: Term) -> Term:
        if part not in done:
            if type(part) not in _PLAIN:
                done[part] = part
            elif part.is_single and _does_work(part) and is_all_free(part):
                done[part] = apart(part)
            else:
                done[part] = part.rebuilt([changed(inner) for inner in parts_of(part)], RANDOM)
        return done[part]

    return changed(term)


def _does_work(term: Term) -> bool:
    return _does_work(term.parts[0]) if type(term) is t.Shared else not isinstance(term, Constant | Gather)


def is_common(term: Term) -> bool:
    """Return whether a term, apart from its parts, is the same for all cells."""
    if isinstance(term, Constant):
        return term.value.shape[2] == 1
    return term.slots.shape[2] == 1 if isinstance(term, Gather) else type(term) in (t.Apply, t.Shared)
