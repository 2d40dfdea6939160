"""The slow calls: those of XR_ functions and those that formualizer computes. With constants, each is made once."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Sequence
from typing import Any

from xlrisk.evidence import recording

from ...functions import formualizer_calls, laws, xr_calls
from ...functions.lanes import cell_by_cell, flattened, lanes_of, over_lanes
from ...model import values as v
from ...model.references import area_at
from ...model.signals import require_size
from ...model.syntax import Call
from ...model.values import Value
from .. import meanings as m
from ..binding import ANY_OTHER, OF_THE_CATALOGUE, Binder, form, is_skipped
from ..program import Memory
from ..terms import Act, Frame, Term


def _remembered(memory: Memory, key: Any, run: Callable[..., Value], values: Sequence[Value]) -> tuple[Value, Any]:
    key = key, *((x.shape, hashlib.blake2b(x.tobytes()).digest()) for x in values)
    if key not in memory.results:
        with recording() as evidence:
            memory.results[key] = run(*values), evidence
    return memory.results[key]


@form(OF_THE_CATALOGUE)
def of_the_catalogue(binder: Binder, node: Call) -> Term:
    program, site, function = binder.program, binder.site(node, draws=False), xr_calls.function_named(node.name)
    meanings = [binder.shared(binder.array(given)) for given in node.arguments]
    is_ordinary, count = program.setting.mode == "ordinary", len(meanings)

    def in_one_cell(frame: Frame, cell: int, *given: Value) -> Value:
        sources = [area_at(found) for found in given[count:]]

        def arguments(values: Sequence[Value]) -> tuple[Any, ...]:
            return tuple(xr_calls.argument(program.book, *pair) for pair in zip(values, sources, strict=True))

        def call(*values: Value) -> Value:
            return v.from_grid(function(*arguments(values)))

        if not is_ordinary:
            xr_calls.require_seed(function, given[:count])
        if not frame.is_constant:
            return over_lanes(functools.partial(xr_calls.by_lane, call), is_lookup=True)(*given[:count])
        formula, values = frame.formula(cell), [value[..., 0] for value in given[:count]]
        key = function.name, formula.area[:3], site.call, frame.repetitions
        result, evidence = _remembered(program.memory, key, call, values)
        if is_ordinary and binder.group.first:
            made = xr_calls.Call(function.name, arguments(values), v.to_grid(result), evidence)
            program.findings.calls.setdefault(formula, {})[key] = made
        return result[..., None]

    def run(frame: Frame, *given: Value) -> Value:
        if lanes_of(given[:count])[1] > 1:
            if (quick := _described(function.name, given[:count])) is not None:
                return quick
            frame.slow(function.name)
        return cell_by_cell(functools.partial(in_one_cell, frame), given, len(frame.members))

    return Act(run, *map(m.cells_of, meanings), *map(m.source_of, meanings)).holding(count)


def _described(name: str, values: Sequence[Value]) -> Value | None:
    """Return a description with random parameters for all trials at once, if it has such a form."""
    if name not in laws.DESCRIBING:
        return None
    cells, trials = lanes_of(values)
    for value in values:
        if value.shape[2:] != (1, 1):
            require_size(max(value.shape[0], 2), value.shape[1], cells * trials)
    found = laws.described(name, [flattened(value, cells, trials) for value in values])
    return None if found is None else found.reshape(1, 1, cells, trials)


@form(ANY_OTHER)
def any_other(binder: Binder, node: Call) -> Term:
    skipped = [is_skipped(given) for given in node.arguments]
    call, kinds = formualizer_calls.function_named(node.name, binder.spelt(node), skipped)
    key, memory = (node.name, *skipped), binder.program.memory

    def once(*values: Value) -> Value:
        return _remembered(memory, key, call, values)[0]

    def run(frame: Frame, *given: Value) -> Value:
        if lanes_of(given)[1] > 1:
            frame.slow(node.name)
        return over_lanes(functools.partial(xr_calls.by_lane, once if frame.is_constant else call), True)(*given)

    return Act(run, *map(binder.argument, node.arguments, kinds))
