"""IF and its kin. A constant test decides what is evaluated at all. Otherwise all is, and each trial chooses."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ...functions import operators
from ...functions.excel import logic
from ...model import values as v
from ...model.syntax import Call, Literal, Node
from ...model.values import Value
from ..binding import Binder, each, form, is_skipped
from ..meanings import Either, Meaning, failure
from ..sparing import spared
from ..terms import Apply, Choice, Term, constant


def _branch(binder: Binder, node: Node) -> Meaning:
    return constant(0.0) if is_skipped(node) else binder.bind(node)


def _first_true(binder: Binder, cases: list[tuple[Term, Meaning]], otherwise: Meaning) -> Meaning:
    for test, then in reversed(cases):
        otherwise = _either(binder.shared(test), then, otherwise)
    return otherwise


def _either(test: Term, yes: Meaning, no: Meaning) -> Meaning:
    def mixed(terms: list[Term]) -> Term:
        is_single = all(term.is_single for term in (test, *terms[:2]))
        return Apply(logic.either, test, *terms[:2], is_single=is_single, pruned=_sparing if is_single else None)

    error = Apply(logic.error_of_test, test, is_single=True)
    return Either(Apply(logic.outcome, test), [no, yes, error], mixed, test.is_single)


def _sparing(_values: Value, _owners: Any, test: Term, no: Term, yes: Term) -> Term:
    return Apply(logic.either, test, spared(test, False, no), spared(test, True, yes), is_single=True)


@form("IF", 2, 3)
def if_(binder: Binder, node: Call) -> Meaning:
    test, yes, no = [*node.arguments, Literal(False)][:3]
    return _first_true(binder, [(binder.value(test), _branch(binder, yes))], _branch(binder, no))


@form("IFS", 2)
def ifs(binder: Binder, node: Call) -> Meaning:
    pairs = zip(node.arguments[::2], node.arguments[1::2], strict=False)
    return _first_true(binder, [(binder.value(test), _branch(binder, then)) for test, then in pairs], failure("#N/A"))


@form("SWITCH", 3)
def switch(binder: Binder, node: Call) -> Meaning:
    key, rest = binder.shared(binder.value(node.arguments[0])), node.arguments[1:]
    equal, pairs = functools.partial(operators.compare, "="), zip(rest[::2], rest[1::2], strict=False)
    cases = [(each(equal, key, binder.value(case)), _branch(binder, then)) for case, then in pairs]
    return _first_true(binder, cases, _branch(binder, rest[-1]) if len(rest) % 2 else failure("#N/A"))


@form("CHOOSE", 2)
def choose(binder: Binder, node: Call) -> Meaning:
    index = binder.shared(binder.value(node.arguments[0]))
    branches = [_branch(binder, branch) for branch in node.arguments[1:]]

    def mixed(terms: list[Term]) -> Term:
        return Apply(logic.numbered, index, *terms[:-1], is_single=all(term.is_single for term in (index, *terms)))

    selector = Apply(functools.partial(logic.numbered_outcome, len(branches)), index)
    return Either(selector, [*branches, Apply(logic.error_of_index, index, is_single=True)], mixed, index.is_single)


@form("IFERROR|IFNA", 2, 2)
def if_error(binder: Binder, node: Call) -> Meaning:
    caught = v.is_error if node.name == "IFERROR" else logic.is_not_available
    value = binder.shared(binder.value(node.arguments[0]))
    instead = binder.value_of(_branch(binder, node.arguments[1]))
    replaced = Apply(
        functools.partial(logic.unless_caught, caught), value, instead, is_single=value.is_single and instead.is_single
    )
    return Choice(Apply(lambda x: np.any(caught(x), axis=(0, 1), keepdims=True), value), value, replaced)
