"""Answers the statistic functions that point at a cell, such as RiskMean(B7): before, after or apart from a run."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from xlrisk.errors import XlriskError
from xlrisk.simulation.estimates import Sample

from ...cells import Cell, CellError
from ...cells.results_sheet import NOT_RUN
from ...xlsx.area import Area
from ..model import values as v
from ..model.syntax import Call
from ..model.values import Value
from .signals import Refused

if TYPE_CHECKING:
    from .scope import Scope


class Statistics:
    """Knows the answers that it was given, and works out others from `samples`.

    An answer is found by the cell's address and the question, which names the statistic and its arguments.
    """

    def __init__(self, answers: dict[tuple[str, str], Cell] | None = None, reason: str = NOT_RUN) -> None:
        self.answers, self.reason = answers or {}, reason
        self.samples: dict[int, Callable[[str], Sample | None]] = {}
        """For each simulation at hand, what gives the trials of an address."""
        self.asked: dict[Area, None] = {}
        self.open: dict[int, list[tuple[str, str, Callable[[Sample], float]]]] = {}
        """For each simulation, the questions that had no answer."""

    def answer(self, simulation: int, address: str, question: str, compute: Callable[[Sample], float]) -> Cell:
        if (address, question) not in self.answers:
            sample = self.samples[simulation](address) if simulation in self.samples else None
            if sample is None:
                self.open.setdefault(simulation, []).append((address, question, compute))
                return CellError("#N/A", self.reason)
            try:
                number = float(compute(sample))
                answer: Cell = number if math.isfinite(number) else CellError("#NUM!", f"{question} is not defined")
            except (XlriskError, OverflowError) as error:
                answer = CellError("#NUM!", f"{address}: {error}")
            self.answers[address, question] = answer
        return self.answers[address, question]


def require_no_run(scope: Scope, name: str) -> None:
    if scope.calculation.run:
        raise Refused(f"{name} reports on the whole run, so no trial can use it; keep it out of what outputs depend on")


def in_a_trial(scope: Scope, node: Call) -> Value:
    """A statistic that an output depends on. Such outputs get a second pass, once the others have given its value."""
    calculation = scope.calculation
    if calculation.run is None or calculation.run.is_central or scope.path or scope.variables:
        raise Refused("a statistic of the whole run stands in a name, LET or data table; give it a cell of its own")
    if calculation.is_branch:
        return v.single(calculation.run.statistics.get((scope.formula.number, node.place), CellError("#N/A")))
    calculation.late[scope.formula, node] = None
    return np.full((1, 1, calculation.trials if scope.subset is None else len(scope.subset)), v.NA)


def statistic(scope: Scope, cell: Area, simulation: int, question: str, compute: Callable[[Sample], float]) -> Value:
    statistics = scope.calculation.statistics or Statistics()
    statistics.asked[cell] = None
    question += f" in simulation {simulation}" * (simulation > 1)
    return v.single(statistics.answer(simulation, scope.book.address(cell), question, compute))
