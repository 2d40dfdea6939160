"""What one block of trials holds while its steps run, and what it finds."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from xlrisk import Copula
from xlrisk.checks import Floats

from ...xlsx.area import Area
from ..compile.plan import CONSTANT, Plan, Task
from ..compile.terms import Places
from ..model import values as v
from ..model.values import Value
from .draws import Draws

InputKey: TypeAlias = tuple[Area, str]
"""An input is known by its cell and the stream of its draws."""


@dataclass
class Probe:
    """A `Probe` is what a few trials have shown, that the formulas do not state."""

    areas: list[Places] = field(default_factory=list)
    """The columns of these are the areas that draws have led to."""
    inputs: dict[InputKey, tuple[tuple[int, ...], int, tuple[str, str]]] = field(default_factory=dict)
    """Each has its turns of the loops around it, its order within a turn, and its description and name."""


class Remark(NamedTuple):
    """A `Remark` is a notice about a cell, or with a position, says that the cell has it in the copula `text`."""

    cell: Area
    text: str
    position: int = 0


class Block:
    """A `Block` holds the values of a plan's steps, a row for each slot, for as long as they are needed."""

    def __init__(self, plan: Plan, draws: Draws, trials: range, given: list[Value], inputs: Floats) -> None:
        """`given` has the trials of the plan's given units. The first trials of the inputs are put in `inputs`."""
        self.plan, self.draws, self.trials, self.inputs = plan, draws, trials, inputs
        self.values: dict[int, Value] = {i: row[None, trials.start : trials.stop] for i, row in enumerate(given)}
        self.remarks: dict[Remark, None] = {}
        self.missed: set[tuple[int, int]] = set()
        """Each pair is a unit, and one that a draw has made it read although the plan did not provide for that."""
        self.input_rows: Mapping[InputKey, int] = {}
        self.probe: Probe | None = None
        """A block that probes also misses a constant formula that is not foreseen."""
        self.seconds = defaultdict[Task, float](float)
        self.slow: dict[Task, str] = {}
        self.joint: dict[tuple[str, Copula], Floats] = {}
        self.drawn: dict[Any, Value] = {}
        """These are the draws of the step at hand, which may be evaluated many times."""

    def rows(self, layout: Layout, trials: Any) -> Value:
        """Return a row for each slot of a layout, in some of the trials or with None in all."""
        values, columns = self.values, slice(None) if trials is None else trials
        if trials is not None and trials[-1] - trials[0] == len(trials) - 1:
            columns = slice(trials[0], trials[-1] + 1)
        if len(layout.runs) == 1 and not len(layout.constants):
            _, step, rows = layout.runs[0]
            return values[step][rows, columns]
        result = np.empty((layout.count, len(self.trials if trials is None else trials)))
        result[layout.constants] = layout.values
        for places, step, rows in layout.runs:
            result[places] = v.boxed(values[step][rows, columns])
        return result


class Layout:
    """A `Layout` says where the values of some slots are: in runs of rows of steps, or among the constants."""

    def __init__(self, plan: Plan, slots: Places) -> None:
        self.count = len(slots)
        steps, rows = plan.step_of[slots], plan.row_of[slots]
        self.constants = np.flatnonzero(steps == CONSTANT)
        self.values = plan.program.grid.values[slots[self.constants], None]
        breaks = (np.diff(steps) != 0) | ((np.diff(rows) != 1) & (steps[1:] != CONSTANT))
        starts = np.append(0, np.flatnonzero(breaks) + 1)
        runs = zip(
            itertools.pairwise([*starts.tolist(), self.count]),
            *(x[starts].tolist() for x in (steps, rows)),
            strict=True,
        )
        self.runs = [(slice(a, b), step, slice(row, row + b - a)) for (a, b), step, row in runs if step != CONSTANT]
