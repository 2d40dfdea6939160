"""The sums and counts that need more than the values of their ranges."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeGuard

import numpy as np

from ...functions import operators
from ...functions.excel import aggregates, arrays, conditionals, criteria, moments, ranks, references
from ...functions.lanes import over_lanes
from ...functions.registry import column_of
from ...model import values as v
from ...model.references import HEIGHT, TOP
from ...model.signals import Failed, Refused, require_size
from ...model.syntax import Call, Chain, Literal, Name, Node, Reference
from ...model.values import Value
from .. import meanings as m
from ..binding import Binder, each, form, is_skipped
from ..growing import carried, carried_along, grow_together, is_carried
from ..meanings import Cells, Leaf, Meaning
from ..shortening import shortened
from ..terms import Apply, Constant, Ending, Gather, Term, constant

_NUMBERED = "AVERAGE COUNT COUNTA MAX MIN PRODUCT STDEV STDEVP SUM VAR VARP MEDIAN MODE LARGE SMALL PERCENTILE"
_NUMBERED += " QUARTILE PERCENTILE.EXC QUARTILE.EXC"


@form("SUM|PRODUCT|MAX|MIN", 1)
def total(binder: Binder, node: Call) -> Meaning:
    """The figure of a range that grows or slides stands in for its cells."""

    def argument(given: Node) -> Term:
        return carried(binder, node.name, given) if is_carried(given, binder) else _listed(binder, given)

    return binder.function(node, list(map(argument, node.arguments)))


def _is_call(node: Node, *names: str) -> TypeGuard[Call]:
    return type(node) is Call and node.name in names and 1 <= len(node.arguments) <= 3


def _listed(binder: Binder, node: Node) -> Term:
    """Bind a list in which empty cells do not count, so that UNIQUE keeps one size and FILTER ends with its data."""
    if _is_call(node, "UNIQUE"):
        return Apply(over_lanes(arrays.unique_in_place), *map(binder.cells, node.arguments))
    if _is_call(node, "FILTER") and type(node.arguments[0]) is Reference:
        inner, given, _ = shortened(binder, node.arguments[:2])
        others = {f" other {i}": binder.cells(each) for i, each in enumerate(node.arguments[2:])}
        binder = replace(inner, variables=inner.variables | others)
        node = replace(node, arguments=[*given, *(Name(None, name) for name in others)])
    return binder.argument(node, "l")


@form("|".join([*moments.OF_ONE, "MEDIAN"]), 1)
def of_lists(binder: Binder, node: Call) -> Meaning:
    return binder.function(node, [_listed(binder, given) for given in node.arguments])


@form("|".join(moments.OF_TWO), 2, 2)
def paired(binder: Binder, node: Call) -> Meaning:
    if not all(type(given) is Reference for given in node.arguments):
        return binder.function(node)
    inner, given, _ = shortened(binder, node.arguments)
    return inner.function(replace(node, arguments=given))


@form("SUMPRODUCT", 1)
def sum_product(binder: Binder, node: Call) -> Meaning:
    inner, given, found = shortened(binder, node.arguments)
    if found is None:
        return inner.function(replace(node, arguments=given))
    ending, run = binder.program.grid.ending, over_lanes(aggregates.sum_product)

    def with_empty_rows(area: Value, *factors: Value) -> Value:
        result, left_off = (
            run(*factors),
            ending(int(np.fmax.reduce(area[HEIGHT], None, initial=1)), 1)[0] - len(factors[0]),
        )
        if left_off <= 0:
            return result
        return v.with_errors(v.finite(result + left_off * run(*(each[-1:] for each in factors))), result)

    return Apply(with_empty_rows, found, *(inner.argument(each, "a") for each in given), is_single=True)


@form(ranks.NAMES, 2)
def ranked(binder: Binder, node: Call) -> Meaning:
    place = int(node.name.startswith("RANK"))
    terms = [
        m.range_of(binder.bind(given), Ending.SHORT) if i == place else binder.value(given)
        for i, given in enumerate(node.arguments)
    ]
    whole = binder.function(node, terms)
    assert isinstance(whole, Apply)
    return Apply(functools.partial(ranks.for_like_cells, whole.function, place), *terms, is_single=whole.is_single)


@form("COUNT|AVERAGE", 1)
def count_or_mean(binder: Binder, node: Call) -> Meaning:
    cells = node.arguments[0]
    if len(node.arguments) > 1 or not is_carried(cells, binder):
        return of_lists(binder, node)
    count = carried(binder, "COUNT", cells)
    if node.name == "COUNT":
        return count
    return each(functools.partial(operators.apply, "/"), carried(binder, "SUM", cells), count)


@form("COUNTA", 1)
def count_all(binder: Binder, node: Call) -> Meaning:
    if len(node.arguments) == 1 and is_carried(node.arguments[0], binder):
        return carried(binder, node.name, node.arguments[0])

    def argument(given: Node) -> Term:
        if _is_call(given, "UNIQUE", "FILTER"):
            return _listed(binder, given)
        return constant(0.0) if is_skipped(given) else m.range_of(binder.bind(given), Ending.SHORT)

    return Apply(over_lanes(aggregates.count_filled), *map(argument, node.arguments), is_single=True)


@form("COUNTBLANK", 1, 1)
def count_blank(binder: Binder, node: Call) -> Meaning:
    found = binder.shared(binder.area(node.arguments[0]))
    cells = m.read(Cells(found), Ending.SHORT)
    return Apply(over_lanes(aggregates.count_blank), Apply(references.size, found), cells, is_single=True)


@form("COUNTIF|COUNTIFS|SUMIF|SUMIFS|AVERAGEIF|AVERAGEIFS|MAXIFS|MINIFS", 2)
def conditional(binder: Binder, node: Call) -> Meaning:
    kind, _, several = node.name.partition("IF")
    given, is_count = list(node.arguments), kind == "COUNT"
    if not is_count and not several:
        given = [given[2] if given[2:] and not is_skipped(given[-1]) else given[0], *given[:2]]
    tests = given[not is_count :]
    if len(tests) % 2:
        raise Refused(f"{node.name} has a range with no criterion; give them in pairs", "#VALUE!")
    nodes = [*tests[::2], *given[: not is_count]]
    if all(_is_fixed(binder, each) for each in tests[1::2]) and grow_together(nodes, binder):
        return _carried_if(binder, kind, nodes, tests[1::2])
    sources = [binder.shared(binder.bind(each)) for each in nodes]
    first = m.source_of(sources[0])
    if not several and not is_count:
        sources[-1] = m.mapped(sources[-1], lambda leaf: binder.shared(_resized(leaf, first)))
    ranges, wanted = m.side_by_side(sources, binder.depth), [binder.value(each) for each in tests[1::2]]
    counted = Apply(references.size, first) if is_count else ranges[-1]
    is_single = all(criterion.is_single for criterion in wanted)
    return Apply(
        over_lanes(functools.partial(conditionals.conditional, node.name), is_lookup=True),
        counted,
        *(term for pair in zip(ranges, wanted, strict=False) for term in pair),
        is_single=is_single,
        pruned=functools.partial(_only_chosen, kind) if is_single and not is_count else None,
    )


def _is_fixed(binder: Binder, node: Node) -> bool:
    """Return whether a node says outright that it is one value, and the same for all the cells of the group."""
    if type(node) is Chain:
        return all(_is_fixed(binder, operand) for operand in node.operands)
    if type(node) is not Reference:
        return type(node) is Literal and node not in binder.group.literals
    cells = binder.bind(node)
    if not isinstance(cells, Cells) or not cells.is_cell or not isinstance(cells.found, Constant):
        return False
    return bool((cells.found.value == cells.found.value[:, :, :1]).all())


def _carried_if(binder: Binder, kind: str, ranges: Sequence[Reference], wanted: Sequence[Node]) -> Term:
    """Carry a count, a sum or the like of the cells that pass along growing ranges. The range to add up comes last."""

    def chosen(*cells: Term) -> Term:
        tests = (term for pair in zip(cells, map(binder.value, wanted), strict=False) for term in pair)
        return Apply(
            over_lanes(_if_met), constant(1.0) if kind == "COUNT" else cells[-1], *tests, is_single=cells[0].is_single
        )

    if kind != "AVERAGE":
        return each(v.as_numbers, carried_along(binder, kind, ranges, chosen))
    figures = (carried_along(binder, name, ranges, chosen) for name in ("SUM", "COUNT"))
    return each(functools.partial(operators.apply, "/"), *figures)


def _if_met(cells: Value, *tests: Value) -> Value:
    return np.where(criteria.meets_all(*tests), v.boxed(cells), v.BLANK)


def _resized(leaf: Leaf, like: Term) -> Leaf:
    return Cells(Apply(references.resized, leaf.found, like)) if isinstance(leaf, Cells) else leaf


def _only_chosen(kind: str, _values: Value, _owners: Any, counted: Term, *tests: Term) -> Term | None:
    """Where the tests are constant, only the cells that pass them are gathered in each trial."""
    values = [test.value for test in tests if isinstance(test, Constant)]
    if not isinstance(counted, Gather) or len(values) < len(tests):
        return None
    if any(cells.shape[:2] != counted.slots.shape[:2] for cells in values[::2]):
        return None
    count = max(each.shape[2] for each in (counted.slots, *values))
    members, places = conditionals.passing(count, *(value[..., 0] for value in values))
    rows = np.arange(len(members)) - np.searchsorted(members, members)
    require_size(height := rows.max(initial=0) + 1, 1, count)
    slots, given = np.zeros((height, 1, count), np.intp), counted.slots.reshape(-1, counted.slots.shape[2])
    slots[rows, 0, members] = given[places, members % given.shape[1]]
    run = over_lanes(functools.partial(aggregates.summarised, conditionals.STATISTICS[kind]))
    return Apply(run, Gather(slots), is_single=True)


@form("SUBTOTAL|AGGREGATE", 2)
def subtotal(binder: Binder, node: Call) -> Meaning:
    """This passes over other subtotals, hidden rows or errors, as its numbers say."""
    is_subtotal = node.name == "SUBTOTAL"
    numbers = [binder.first(given) for given in node.arguments[: 2 - is_subtotal]]
    given = [binder.shared(binder.array(each)) for each in node.arguments[len(numbers) :]]

    def bound(inner: Binder, *values: Value) -> Meaning:
        which = v.whole(values[0])
        options = int(which > 100) if is_subtotal else v.whole(values[1])
        which -= 100 * (is_subtotal and which > 100)
        if not (1 <= which <= (11 if is_subtotal else 19) and 0 <= options <= 7 and given):
            raise Failed(v.filled(v.VALUE))
        ranges, rest = (given[:1], given[1:]) if which >= 14 else (given, [])
        visible = functools.partial(_visible, binder, options, is_subtotal)
        parts = [Apply(visible, m.cells_of(meaning), m.source_of(meaning)) for meaning in ranges]
        cells = Apply(lambda *columns: column_of(columns), *parts, constant(None))
        variables = {f" {i}": meaning for i, meaning in enumerate([cells, *rest])}
        call = Call(_NUMBERED.split()[which - 1], [Name(None, name) for name in variables], node.place)
        return replace(inner, variables=variables).bind(call)

    return binder.later(bound, *numbers)


def _visible(binder: Binder, options: int, is_subtotal: bool, cells: Value, found: Value) -> Value:
    program, is_range = binder.program, found[0, 0] == found[0, 0]
    passed = v.is_error(cells) if options & 2 else np.zeros((1, 1, 1, 1), bool)
    corners = np.where(is_range, found[:, 0], 0).astype(np.intp)
    rows = corners[TOP] + np.arange(len(cells)).reshape(-1, 1, 1, 1)
    for number in np.unique(corners[0][is_range]).tolist():
        sheet = program.book.sheets[number]
        if sheet.hidden_rows and (options & 1 or (is_subtotal and sheet.is_filtered)):
            passed = passed | (is_range & (corners[0] == number) & np.isin(rows, list(sheet.hidden_rows)))
    if options < 4 and is_range.any():
        owners = program.grid.owners[program.grid.slots(corners, *cells.shape[:2])]
        texts = {unit: program.formula(unit).text.upper() for unit in np.unique(owners[owners > 0]).tolist()}
        others = [unit for unit, text in texts.items() if "SUBTOTAL(" in text or "AGGREGATE(" in text]
        passed = passed | (is_range & np.isin(owners, others))
    return np.where(passed, v.BLANK, v.boxed(cells))
