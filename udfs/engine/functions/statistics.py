"""Answers the statistic functions that point at a cell, such as RiskMean(B7): before, after or apart from a run."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeAlias

from xlrisk.errors import XlriskError
from xlrisk.simulation.estimates import Sample

from ...cells import Cell, CellError
from ...cells.results_sheet import NOT_RUN
from ...xlsx.area import Area

Samples: TypeAlias = Callable[[str], Sample | None]


class Statistics:
    """Knows the answers that it was given, and works out others from `samples`.

    An answer is found by the cell's address and the question, which names the statistic and its arguments.
    """

    def __init__(self, answers: dict[tuple[str, str], Cell] | None = None, reason: str = NOT_RUN) -> None:
        self.answers, self.reason = answers or {}, reason
        self.samples: dict[int, Samples] = {}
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
