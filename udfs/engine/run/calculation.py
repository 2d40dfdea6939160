"""Computes formulas in the order that they need each other, with no recursion from cell to cell."""

from __future__ import annotations

import copy
import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from xlrisk.errors import InputError, XlriskError
from xlrisk.randomness import Source

from ...cells import CellError
from ...xlsx.area import Area
from ..functions.xr_calls import Call
from ..model import values as v
from ..model.book import Book, Formula
from ..model.syntax import Chain, Node
from ..model.values import Pool, Value
from .cell_columns import CellColumns
from .scope import Scope
from .signals import Pending, Refused, Split, require_size

if TYPE_CHECKING:
    from .draws import Draws
    from .statistics import Statistics


class Calculation:
    """One pass over a workbook: an ordinary recalculation, or with `run` set, some trials of a simulation."""

    def __init__(
        self, book: Book, seed: int | None = None, run: Draws | None = None, earlier: Calculation | None = None
    ) -> None:
        """An earlier calculation of the same workbook saves this one from repeating its slow calls."""
        self.book, self.run = book, run
        self.trials: int = run.trials if run else 1
        self.source = Source.of(seed, "workbook")
        self.pool: Pool = earlier.pool if earlier else Pool(epoch_1904=book.epoch_1904)
        with self.pool.in_use():
            self.cells = CellColumns(book)
        self.anchors = {formula.area[:3]: formula for formula in book.formulas}
        self.results: dict[int, Value] = {}
        """By formula number, the results that `cells` does not hold."""
        self.memory: dict[tuple[Any, ...], Value] = earlier.memory if earlier else {}
        """The results of slow calls whose arguments are the same in every trial."""
        self.evidence: dict[tuple[Any, ...], set[Any]] = earlier.evidence if earlier else {}
        self.calls: dict[Formula, list[Call]] = {}
        self.notices: dict[tuple[Formula, str], None] = {}
        self.refused: dict[Formula, CellError] = {}
        self.sizes: dict[Formula, tuple[int, int]] = {}
        """The size that each spilling formula wants."""
        self.blocked: set[Formula] = earlier.blocked if earlier else set()
        self.scenario: int = earlier.scenario if earlier else 1
        """Which of a workbook's several simulations this is."""
        self.unsteady = False
        """Whether some formula may read other cells in other trials."""
        self.statistics: Statistics | None = None
        """Answers the statistic functions."""
        self.late: dict[tuple[Formula, Any], None] = {}
        """The calls of statistic functions that trials have met."""
        self.reads: dict[Formula, list[Area]] | None = None
        """If kept, what each formula read, in the order that they were computed."""
        self.widest = 1
        """The most cells in one value that differs by trial."""
        self.is_branch = False
        self._done: set[int] = set()

    def branch(self, run: Draws) -> Calculation:
        """A calculation of other trials, which shares the constants that this one has found and changes nothing."""
        other = copy.copy(self)
        other.run, other.trials, other.is_branch, other.pool = run, run.trials, True, Pool(self.pool)
        other.results, other.calls, other.notices, other.refused, other.sizes = {}, {}, {}, {}, {}
        other.reads = None
        return other

    def compute(self, formulas: Iterable[Formula]) -> None:
        """Call this, and `read`, with the pool in use."""
        for wanted in formulas:
            stack, waiting = [wanted], dict[Formula, None]()
            while stack:
                formula = stack[-1]
                if formula.number in self.results or formula.number in self._done:
                    waiting.pop(stack.pop(), None)
                    continue
                try:
                    self._enter(formula, self._evaluate(formula))
                except Pending as pending:
                    waiting[formula] = None
                    if start := next((other for other in pending.formulas if other in waiting), None):
                        self._refuse_circle(list(waiting)[list(waiting).index(start) :])
                    else:
                        stack += reversed(pending.formulas)
                except Exception as error:
                    self._refuse(formula, _refusal(error))

    def value(self, area: Area) -> Value:
        """The cells of an area, computed if need be."""
        while True:
            try:
                return self.read(area)
            except Pending as pending:
                self.compute(pending.formulas)

    def evaluate(self, formula: Formula, node: Node, as_cells: bool = True) -> Any:
        """A part of a formula by itself: its value, or else whatever it evaluates to, such as an Area."""
        while True:
            try:
                scope = Scope(self, formula, None, None)
                if node is formula.tree and as_cells:
                    return scope.result()
                return scope.cells(scope.array(node)) if as_cells else scope.array(node)
            except Pending as pending:
                self.compute(pending.formulas)
            except Exception as error:
                return v.failure(_refusal(error).code, _refusal(error).reason)

    def read(self, area: Area, subset: Any = None) -> Value:
        """Raises Pending for cells that have no value yet. `subset` picks some of the trials."""
        if area.height == 1 == area.width:
            return v.in_trials(self._read_cell(area), subset)
        area = self.cells.trimmed(area)
        require_size(area.height, area.width)
        slices = list(self.cells.slices(area))
        owners = dict.fromkeys(n for _, _, numbers in slices if numbers.any() for n in numbers[numbers > 0].tolist())
        if missing := [self.book.formulas[number - 1] for number in owners if number not in self.results]:
            raise Pending(missing)
        trials = max((self.results[number].shape[2] for number in owners), default=1)
        trials = trials if subset is None or trials == 1 else len(subset)
        require_size(area.height, area.width, trials)
        result = np.empty((area.height, area.width, trials))
        if sum(np.count_nonzero(numbers) for _, _, numbers in slices) < area.height * area.width:
            result.fill(v.BLANK)
            for j, cells, _ in slices:
                result[: len(cells), j] = cells[:, None]
        for number in owners:
            source = self.book.formulas[number - 1].area
            part = source.overlap(area) or source
            result[_within(part, area)] = v.boxed(v.in_trials(self.results[number][_within(part, source)], subset))
        return result

    def _read_cell(self, area: Area) -> Value:
        column = self.cells.columns.get((area.sheet, area.left))
        if column is None or area.top >= len(column[0]):
            return v.filled(v.BLANK)
        number = column[1].item(area.top)
        if not number:
            return column[0][area.top : area.top + 1, None, None]
        formula, result = self.book.formulas[number - 1], self.results.get(number)
        if result is None:
            raise Pending([formula])
        return result if formula.kind == "plain" else result[_within(area, formula.area)]

    def _evaluate(self, formula: Formula) -> Value:
        reads: list[Area] | None = None if self.reads is None else []
        scope = Scope(self, formula, None, reads)
        self.calls.pop(formula, None)
        try:
            result = self._shaped(formula, scope.result())
            if scope.varies:
                self.unsteady = True
                result = np.broadcast_to(result, (*result.shape[:2], self.trials))
        except Split as split:
            self.unsteady = True
            result = self._in_groups(formula, split, reads)
        if self.reads is not None:
            self.reads[formula] = reads or []
        return result

    def _in_groups(self, formula: Formula, split: Split, reads: list[Area] | None) -> Value:
        result = np.empty((formula.area.height, formula.area.width, self.trials))
        groups, missing = _grouped(np.arange(self.trials), split), []
        while groups:
            trials = groups.pop()
            try:
                result[:, :, trials] = v.boxed(self._shaped(formula, Scope(self, formula, trials, reads).result()))
            except Split as again:
                groups += _grouped(trials, again)
            except Pending as pending:
                missing += pending.formulas
        if missing:
            raise Pending(missing)
        return result

    def _shaped(self, formula: Formula, value: Value) -> Value:
        """A result in the shape of the formula's cells. A formula that points at an empty cell gives 0."""
        area = formula.area
        if value.dtype != bool and type(formula.tree) is not Chain and not v.is_plain(value):
            value = np.where(v.is_code(value, v.BLANK), 0.0, value)
        if formula.kind == "spill":
            if formula in self.blocked:
                return v.failure("#SPILL!", "the cells that its result needs are not empty; clear them")
            if self.run is None:
                self.sizes[formula] = value.shape[:2]
            elif value.shape[:2] != area[3:] and not v.is_error(value).all():
                raise Refused("the size of its array differs by trial; give it a fixed size, or sum it in place")
        return value if value.shape[:2] == area[3:] else v.fitted(value, area.height, area.width)

    def _enter(self, formula: Formula, value: Value) -> None:
        if value.shape[2] > 1 or self.is_branch:
            self.results[formula.number] = value
        else:
            self.cells.settle(formula.area, value)
            self._done.add(formula.number)

    def _refuse(self, formula: Formula, refusal: Refused) -> None:
        if self.run:
            raise InputError(f"{self.book.address_of(formula)} cannot be simulated: {refusal.reason}")
        self.refused[formula] = CellError(refusal.code, refusal.reason)
        self._enter(formula, v.fitted(v.single(self.refused[formula]), *formula.area[3:]))

    def _refuse_circle(self, circle: list[Formula]) -> None:
        names = [self.book.address_of(formula) for formula in circle[:8]] + ["..."] * (len(circle) > 8)
        reason = f"it is in a circular reference ({' → '.join([*names, names[0]])}); break the circle"
        for formula in circle:
            self._refuse(formula, Refused(reason, "#REF!"))


def _refusal(error: Exception) -> Refused:
    if isinstance(error, Refused):
        return error
    if isinstance(error, RecursionError):
        return Refused("its names or functions nest too deeply; split it up", "#NUM!")
    if isinstance(error, MemoryError | OverflowError):
        return Refused("its numbers or sizes are too large to compute; use smaller ones", "#NUM!")
    if isinstance(error, XlriskError):
        return Refused(str(error), "#NUM!")
    logging.getLogger("xlrisk").debug("a formula failed", exc_info=error)
    return Refused(f"internal error, please report it with this formula ({type(error).__name__}: {error})", "#VALUE!")


def _within(part: Area, whole: Area) -> tuple[slice, slice]:
    return slice(part.top - whole.top, part.bottom - whole.top), slice(part.left - whole.left, part.right - whole.left)


def _grouped(trials: Any, split: Split) -> list[Any]:
    return [trials[places] for places in v.grouped(split.groups)]
