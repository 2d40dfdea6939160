"""An ordinary calculation of a workbook, which computes cells as they are asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from xlrisk.randomness import Source

from ...cells import Cell
from ...xlsx.area import Area
from ..compile import forms  # noqa: F401  Importing the forms enters them.
from ..compile import meanings as m
from ..compile.binding import Binder
from ..compile.dependencies import Dependencies
from ..compile.folding import refusal
from ..compile.program import Group, Memory, Program, Setting
from ..compile.settling import settle, values_of
from ..compile.terms import OPEN, Term
from ..model import values as v
from ..model.book import Book, Formula
from ..model.references import area_at
from ..model.syntax import Node
from ..model.values import Pool, Value
from . import data_tables  # noqa: F401


class Calculation:
    """A `Calculation` gives the values of a workbook outside a run. Its `pool` must be in use to decode them."""

    def __init__(self, book: Book, setting: Setting | None = None, memory: Memory | None = None) -> None:
        self.book, self.memory = book, memory or Memory(Pool(epoch_1904=book.epoch_1904))
        self.setting, self.pool = setting or Setting(Source.of(None, "workbook").seed), self.memory.pool
        self.program = Program(book, self.setting, self.memory)
        self._dependencies: Dependencies | None = None

    def again(self, **changes: Any) -> Calculation:
        """Return a new calculation of the workbook as it now is, in another setting. No slow call is repeated."""
        return Calculation(self.book, replace(self.setting, **changes), self.memory)

    def for_trials(self, **changes: Any) -> Program:
        """Return the workbook, ready to be compiled for a simulation."""
        return Program(self.book, replace(self.setting, mode="trials", **changes), self.memory)

    def compute(self, formulas: list[Formula]) -> None:
        corners = np.array([formula.area[:3] for formula in formulas], np.intp).reshape(-1, 3).T
        self._values_at(self.program.grid.slots(corners))

    def value(self, area: Area) -> Value:
        """Return the cells of an area, computed if need be."""
        return self._values_at(self.program.grid.slots_of(area))[:, :, None]

    def formula_cells(self) -> Iterator[tuple[list[int], Cell]]:
        """Yield the sheet, row and column of each cell that a formula fills, in that order, with its value."""
        grid = self.program.grid
        slots = np.flatnonzero(grid.owners)
        cells = grid.cells_at(slots)
        order = np.lexsort(cells[::-1])[: np.count_nonzero(cells[0] != grid.hidden)]
        yield from zip(
            cells[:, order].T.tolist(), v.to_grid(self._values_at(slots[order])[None, :, None])[0], strict=True
        )

    def _values_at(self, slots: Any) -> Value:
        owners = self.program.grid.owners[slots]
        if len(units := owners[self.program.states[owners] == OPEN]):
            with self.pool.in_use():
                settle(self.program, units.tolist())
        return self.program.grid.values[slots]

    def evaluate(self, formula: Formula, node: Node) -> Value:
        """Return the value of a part of a formula by itself, as in an array formula."""
        return self._part(formula, lambda binder: binder.cells(node))[..., 0]

    def result(self, formula: Formula, node: Node) -> Value:
        """Return the same for a whole formula that is in no cell, and so may have any size."""
        return self._part(formula, lambda binder: binder.outermost(node))[..., 0]

    def area(self, formula: Formula, node: Node, one_is_due: bool = False) -> Area | None:
        """Return the range that a part of a formula stands for, or None if it is none."""

        def bound(binder: Binder) -> Term:
            meaning = binder.array(node)
            if one_is_due:
                meaning = m.mapped(
                    meaning, lambda leaf: binder.intersected(leaf) if isinstance(leaf, m.Cells) else leaf
                )
            return m.source_of(meaning)

        return area_at(self._part(formula, bound))

    def _part(self, formula: Formula, bound: Callable[[Binder], Term]) -> Value:
        group = Group.of(formula)
        with self.pool.in_use():
            try:
                (value,) = values_of(self.program, group, bound(Binder.of(self.program, group)))
            except RecursionError as error:
                return v.failure(refusal(error).code, refusal(error).reason)[..., None]
        assert value is not None, "nothing differs by trial outside a run"
        return value

    def read_by(self, formula: Formula) -> list[Area]:
        """Return the ranges that a formula has read."""
        if self._dependencies is None or len(self.program.reads) != 1:
            self._dependencies = Dependencies(self.program)
        areas = self._dependencies.read_by(np.array([self.program.unit_at(formula.area)]))
        return [Area(*fields) for fields in areas.T.tolist()]
