"""What a simulation computes in each block of trials.

A few trials are run first, from the outputs backwards. That finds the formulas that matter, settles those that are
constant, and gives the order of the random ones and the memory that they need.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from xlrisk.checks import Floats
from xlrisk.simulation.design import PLAIN, Design

from ...cells import Cell, CellError
from ...xlsx.area import Area
from ..model import values as v
from ..model.book import Formula
from ..model.values import Value
from .calculation import Calculation
from .draws import Draws

_PROBE_TRIALS = 8
_MOST_ROWS = 131_072
_SLOW_ROWS = 512
_BLOCK_VALUES = 2**24
"""About the most numbers that a block holds at once: 128 MB."""
_BLOCK_WORK = 2**27
"""The most formulas × trials in a block, which keeps a run quick to stop."""


@dataclass
class Outcome:
    """One block's trials. NaN is an error."""

    trials: slice
    cells: Floats
    inputs: Floats
    reasons: dict[int, str]
    """For each cell that had an error, the first."""
    notices: list[str]


class Plan:
    def __init__(self, ordinary: Calculation, cells: list[Area]) -> None:
        self.cells = cells
        run = Draws(0, Design(_PROBE_TRIALS, PLAIN, _PROBE_TRIALS), 0)
        self.probe = probe = Calculation(ordinary.book, 0, run, earlier=ordinary)
        probe.reads, texts = {}, len(probe.pool.items)
        with probe.pool.in_use():
            for cell in cells:
                probe.value(cell)
        self.needed = list(probe.reads)
        self.sheets = sorted({area.sheet for areas in probe.reads.values() for area in areas})
        self.reads = {formula: areas for formula, areas in probe.reads.items() if formula.number in probe.results}
        """The random formulas in order, each with what it reads."""
        self.inputs, self.positions = dict(sorted(run.inputs.items(), key=lambda item: item[1].cell)), run.positions
        self.notices = [*probe.book.notices, *_notices(probe), *_lone_inputs(run)]
        self.statistics: dict[tuple[int, int], Cell] = {}
        self.shown = self._shown()
        self.spent, peak = self._lifetimes()
        joint = sum(draws.shape[1] for draws in run.joint.values())
        size = peak + 6 * probe.widest + len(cells) + 2 * len(self.inputs) + 3 * (joint + len(probe.pool.items) - texts)
        rows = min(_BLOCK_VALUES // size, _BLOCK_WORK // max(len(self.reads), 1), _MOST_ROWS)
        rows = min(rows, _SLOW_ROWS) if any("trial by trial" in notice for notice in self.notices) else rows
        self.most_rows = 1 << max(rows, 1).bit_length() - 1
        probe.results, probe.reads = {}, None

    def owners(self, area: Area) -> list[int]:
        """The numbers of the random formulas in an area."""
        slices = self.probe.cells.slices(self.probe.cells.trimmed(area))
        return list(dict.fromkeys(number for _, _, numbers in slices for number in numbers[numbers > 0].tolist()))

    def late_cells(self) -> list[int]:
        """The places in `cells` of those that depend on a statistic of the run."""
        late = {formula.number for formula, _ in self.probe.late}
        for formula, areas in self.reads.items() if late else ():
            if any(late.intersection(self.owners(area)) for area in areas):
                late.add(formula.number)
        return sorted(i for number in late for i in self.shown.get(number, ()))

    def second_pass(self, statistics: dict[tuple[int, int], Cell]) -> Plan:
        """The part of the plan that gives the late cells."""
        part = copy.copy(self)
        part.cells, part.inputs, part.statistics = [self.cells[i] for i in self.late_cells()], {}, statistics
        part.shown = part._shown()
        needed = set(part.shown)
        for formula in reversed(self.reads):
            if formula.number in needed:
                needed.update(number for area in self.reads[formula] for number in self.owners(area))
        part.reads = {formula: areas for formula, areas in self.reads.items() if formula.number in needed}
        part.spent = part._lifetimes()[0]
        return part

    def _shown(self) -> dict[int, list[int]]:
        """By formula number, or 0 for constants, the places in `cells` that it gives."""
        shown: dict[int, list[int]] = {}
        for i, cell in enumerate(self.cells):
            shown.setdefault(next(iter(self.owners(cell)), 0), []).append(i)
        return shown

    def _lifetimes(self) -> tuple[list[list[int]], int]:
        """The results that can be freed after each step, and the most cells that are held at once."""
        last = {}
        for step, (formula, areas) in enumerate(self.reads.items()):
            last[formula.number] = step
            for area in areas:
                last.update(dict.fromkeys(self.owners(area), step))
        spent: list[list[int]] = [[] for _ in self.reads]
        for number, step in last.items():
            spent[step].append(number)
        held = peak = 0
        for formula, numbers in zip(self.reads, spent, strict=True):
            held += _size(formula)
            peak = max(peak, held)
            held -= sum(_size(self.probe.book.formulas[number - 1]) for number in numbers)
        return spent, peak

    def block(self, seed: int, design: Design, kept: int, number: int) -> Outcome:
        """Inputs are returned for the first `kept` trials of the run."""
        draws = Draws(seed, design, number, positions=dict(self.positions), statistics=self.statistics)
        calculation = self.probe.branch(draws)
        rows = min(max(kept - draws.start, 0), draws.trials)
        trials = slice(draws.start, draws.start + draws.trials)
        outcome = Outcome(trials, np.empty((len(self.cells), draws.trials)), np.empty((len(self.inputs), rows)), {}, [])

        def collect(owner: int) -> None:
            for i in self.shown.get(owner, ()):
                outcome.cells[i] = _numbers(calculation.value(self.cells[i]), i, outcome.reasons)

        with calculation.pool.in_use():
            collect(0)
            for formula, spent in zip(self.reads, self.spent, strict=True):
                calculation.compute((formula,))
                collect(formula.number)
                draws.recent.clear()
                for old in spent:
                    calculation.results.pop(old, None)
        for i, site in enumerate(self.inputs):
            if rows and site in draws.inputs:
                values = draws.inputs[site].values[:rows]
                outcome.inputs[i] = values if v.is_plain(values) else np.where(values == values, values, np.nan)
            else:
                outcome.inputs[i] = np.nan
        outcome.notices = _notices(calculation)
        return outcome


def _size(formula: Formula) -> int:
    return formula.area.height * formula.area.width


def _notices(calculation: Calculation) -> list[str]:
    return [f"{calculation.book.address_of(formula)}: {text}" for formula, text in calculation.notices]


def _lone_inputs(run: Draws) -> list[str]:
    """As when a formula was filled down without a $ in the reference to its copula."""
    return [
        f"{next(iter(members.values()))}: no other input that the outputs use shares its copula or matrix"
        for members in run.members.values()
        if len(members) == 1
    ]


def _numbers(value: Value, place: int, reasons: dict[int, str]) -> Floats:
    """TRUE and FALSE count as 1 and 0, and anything else that is not a number as an error."""
    if value.dtype == bool or v.is_plain(value):
        return value[0, 0]
    codes = value[0, 0]
    numbers = np.where(v.kinds(codes) == v.LOGICAL, v.is_code(codes, v.TRUE), np.where(codes == codes, codes, np.nan))
    if (wrong := np.isnan(numbers)).any():
        cell = v.decode(codes[wrong.argmax()])
        found = "an empty cell" if cell is None else f'the text "{str(cell)[:40]}"'
        reasons[place] = str(cell) if isinstance(cell, CellError) else f"{found}, which is not a number"
    return numbers
