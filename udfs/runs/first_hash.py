"""The model hash of stored results that name no method, as release 0.1.0 wrote them.

It takes in each range as its formula states it, so its work can grow with the square of a model's size. Where a draw
decides what is read, it takes in what eight trials read, on that release's draws.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from xlrisk import Copula, randomness
from xlrisk.checks import Floats
from xlrisk.simulation.draws import PLAIN, Design

from ..cells import Cell
from ..engine.compile.binding import Binder
from ..engine.compile.changes import change
from ..engine.compile.meanings import Cells, Either, Leaf, Meaning, mapped, read
from ..engine.compile.plan import Plan, Task
from ..engine.compile.program import Program
from ..engine.compile.terms import Apply, Places, Site, if_known
from ..engine.model.book import Sheet
from ..engine.model.syntax import Call, Literal, Node
from ..engine.model.values import Pool, Value, first
from ..engine.run.blocks import Block
from ..engine.run.compiled import Compiled
from ..engine.run.draws import Draws
from ..engine.run.steps import run_steps
from ..xlsx.area import Area
from .fingerprint import areas_read, constants_in, rounded, tokens

_TRIALS = 8


class _Binder(Binder):
    """This reads a range that a draw chooses only in the trials that choose it, and so too a line that INDEX takes."""

    def _is_zero(self, node: Node) -> bool:
        return isinstance(node, Literal) and not any(self.group.literals.get(node, [node.cell]))

    def call(self, node: Call) -> Meaning:
        found = super().call(node)
        if node.name == "INDEX" and any(map(self._is_zero, node.arguments[1:3])):
            return mapped(found, _line_within)
        if not (isinstance(found, Either) and found.mixed and found.is_single and any(map(_is_range, found.branches))):
            return found

        def chosen(branch: Meaning) -> Meaning:
            if not isinstance(branch, Cells):
                return branch
            return replace(branch, found=Apply(lambda cells, _: cells, branch.found, found.selector))

        return Either(found.selector, list(map(chosen, found.branches)))


def _line_within(leaf: Leaf) -> Leaf:
    if not isinstance(leaf, Cells) or not leaf.within:
        return leaf
    after_all = Apply(lambda cells, _: cells, leaf.found, read(leaf.within.whole))
    return Cells(if_known(leaf.within.places, leaf.found, after_all))


def _is_range(meaning: Meaning) -> bool:
    if isinstance(meaning, Either):
        return any(map(_is_range, meaning.branches))
    return isinstance(meaning, Cells) and not meaning.is_cell and not meaning.within


class _Draws(Draws):
    def uniforms(
        self, program: Program, task: Task, site: Site, members: Places, turns: Any, trials: range, *size: int
    ) -> Value:
        streams = (f"{program.book.address_of(task.group.formulas[member])}/{site.call}" for member in members.tolist())
        return np.stack([_block(stream).uniform(*size[::-1]).T for stream in streams], axis=2)[..., trials]

    def joint(self, key: str, copula: Copula, trials: range) -> Floats:
        return copula._uniforms(_block(f"copula {key}"))[trials]


def _block(stream: str) -> randomness.Block:
    return randomness.Source(0, f"workbook:{stream}").block(0, _TRIALS)


def first_hashes(program: Program, cells: list[Area]) -> Iterator[str]:
    """Yield each hash that the model may have had, since the stored results do not say which way it was taken."""
    compiled, draws = Compiled(program, cells), _Draws(0, Design(_TRIALS, PLAIN))
    with program.memory.pool.in_use():
        for group in dict.fromkeys(program.group_of[1:]):
            group.term = replace(_Binder.of(program, group), is_outright=False).result()
    compiled.probe(draws)
    needed = compiled.needed
    areas = np.hstack([compiled.dependencies.read_by(needed), *compiled.probed.areas])
    sheets = [program.book.sheets[number] for number in np.unique(areas[0]).tolist()]
    while True:
        random = compiled.random(needed)
        yield _hash(compiled, random, random, [])
        yield _hash(compiled, needed, random, sheets)
        if not (constants := _of_one_value(compiled, draws)):
            return
        with program.memory.pool.in_use():
            change(program, constants, compiled.dynamic())
        compiled.probe(draws)


def _of_one_value(compiled: Compiled, draws: Draws) -> dict[Area, Cell]:
    """Return the cells that read draws and yet give one value for all trials, as ROWS does. They count as constants."""
    program, found = compiled.program, dict[Area, Cell]()
    plan = Plan(program, compiled.needs, compiled.random(compiled.units), (), _TRIALS)
    steps = {step.number: step for step in plan.steps}

    def take(number: int, values: Value) -> None:
        task, members = steps[number].task, steps[number].members.tolist()
        if not values.strides[1] and task.size == (1, 1) and task.slots.max() < program.grid.size:
            found.update(zip((task.group.formulas[member].area for member in members), map(first, values), strict=True))

    with Pool(program.memory.pool).in_use():
        run_steps(Block(plan, draws, range(_TRIALS), [], np.empty((0, 0))), take)
    return found


def _hash(compiled: Compiled, units: Places, random: Places, sheets: list[Sheet]) -> str:
    """Return the hash of the formulas of `units`, the constants that `random` ones read, and numbers on `sheets`."""
    program, book = compiled.program, compiled.program.book
    ordered = sorted(map(program.formula, units.tolist()), key=lambda formula: formula.area)
    lines: list[Any] = [(book.address(formula.area), list(tokens(book, formula, set()))) for formula in ordered]
    with program.memory.pool.in_use():
        for area in areas_read(compiled, random):
            lines += [(book.address(cell), rounded(value)) for cell, value in constants_in(program, area)]
    for sheet in sheets:
        lines += sorted((sheet.name, *at, rounded(x)) for at, x in sheet.cells.items() if not isinstance(x, str))
    lines.append([book.address(cell) for cell in sorted(compiled.cells)])
    return hashlib.sha256(ascii(lines).encode()).hexdigest()
