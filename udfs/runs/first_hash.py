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

from xlrisk import Copula
from xlrisk.checks import Floats
from xlrisk.randomness import Block, Source
from xlrisk.simulation.draws import PLAIN, Design

from ..engine.compile.binding import Binder
from ..engine.compile.meanings import Cells, Either, Meaning
from ..engine.compile.plan import Task
from ..engine.compile.program import Program
from ..engine.compile.terms import Apply, Places, Site
from ..engine.model.syntax import Call
from ..engine.model.values import Value
from ..engine.run.blocks import Draws
from ..engine.run.compiled import Compiled
from ..xlsx.area import Area
from .fingerprint import areas_read, constants_in, rounded, tokens

_TRIALS = 8


class _Binder(Binder):
    """This reads a range that a draw chooses only in the trials that choose it."""

    def call(self, node: Call) -> Meaning:
        found = super().call(node)
        if not (isinstance(found, Either) and found.mixed and found.is_single and any(map(_is_range, found.branches))):
            return found

        def chosen(branch: Meaning) -> Meaning:
            if not isinstance(branch, Cells):
                return branch
            return replace(branch, found=Apply(lambda cells, _: cells, branch.found, found.selector))

        return Either(found.selector, list(map(chosen, found.branches)))


def _is_range(meaning: Meaning) -> bool:
    if isinstance(meaning, Either):
        return any(map(_is_range, meaning.branches))
    return isinstance(meaning, Cells) and not meaning.is_cell and not meaning.bounds


class _Draws(Draws):
    def uniforms(
        self, program: Program, task: Task, site: Site, members: Places, turns: Any, trials: range, *size: int
    ) -> Value:
        streams = (f"{program.book.address_of(task.group.formulas[member])}/{site.call}" for member in members.tolist())
        return np.stack([_block(stream).uniform(*size[::-1]).T for stream in streams], axis=2)[..., trials]

    def joint(self, key: str, copula: Copula, trials: range) -> Floats:
        return copula._uniforms(_block(f"copula {key}"))[trials]


def _block(stream: str) -> Block:
    return Source(0, f"workbook:{stream}").block(0, _TRIALS)


def first_hashes(program: Program, cells: list[Area]) -> Iterator[str]:
    """Yield the hash of a model whose formulas read the same cells in every trial, and that of any other."""
    book, compiled = program.book, Compiled(program, cells)
    with program.memory.pool.in_use():
        for group in dict.fromkeys(program.group_of[1:]):
            group.term = replace(_Binder.of(program, group), is_outright=False).result()
        compiled.probe(_Draws(0, Design(_TRIALS, PLAIN)))
        constants = [
            (book.address(at), rounded(x)) for area in areas_read(compiled) for at, x in constants_in(program, area)
        ]
    read = np.hstack([compiled.dependencies.read_by(compiled.needed), *compiled.reached])
    sheets = [book.sheets[number] for number in np.unique(read[0]).tolist()]
    for units, whole in ((compiled.random(compiled.needed), []), (compiled.needed, sheets)):
        formulas = sorted(map(program.formula, units.tolist()), key=lambda formula: formula.area)
        lines: list[Any] = [(book.address(formula.area), list(tokens(book, formula, set()))) for formula in formulas]
        lines += constants
        for sheet in whole:
            lines += sorted((sheet.name, *at, rounded(x)) for at, x in sheet.cells.items() if not isinstance(x, str))
        lines.append([book.address(cell) for cell in sorted(cells)])
        yield hashlib.sha256(ascii(lines).encode()).hexdigest()
