"""Gathers the blocks of a run, as every trial or as a summary of each cell. It knows nothing of the engine."""

from __future__ import annotations

import copy
import functools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.errors import RangeError
from xlrisk.parallel import Scheduler, in_order, reporting
from xlrisk.simulation.estimates import Sample
from xlrisk.simulation.summary import Summary
from xlrisk.simulation.tally import Layout, Sizes, Stretch, Sums, Tally

TRIALS, SUMMARIES = KEEPS = ("trials", "summaries")
MAX_KEPT_INPUTS = 20_000_000
"""The most draws of inputs that a run keeps."""
MAX_SUMMARISED = 20_000_000_000
"""The most trials × cells that a run summarises."""
_BATCH_ROWS, _BATCH_VALUES = 16_384, 4_000_000
"""Small blocks are tallied together, up to either of these, as each call costs as much as thousands of trials."""
_TRIALS_PER_BIN = 12
"""A task on a cluster has this many, so that the bins that it sends are much smaller than its trials."""


class Outcome(Protocol):
    """An `Outcome` is one block of trials. Its arrays have a column a trial, and NaN for an error."""

    trials: slice
    cells: Floats
    inputs: Floats
    """These stop at the last trial whose inputs are kept."""
    reasons: dict[int, str]
    notices: list[Any]
    seconds: dict[Any, float]


class Design(Protocol):
    @property
    def n(self) -> int: ...
    @property
    def blocks(self) -> int: ...
    def starts(self) -> Any: ...


class Keeping(NamedTuple):
    """A `Keeping` says what a run keeps: the trials that stay whole, and the sizes of its summaries if it has any."""

    first: int
    sizes: Sizes | None

    @classmethod
    def chosen(cls, keep: str | None, trials: int, cells: int, levels: Iterable[float] = ()) -> Keeping:
        """Without `keep`, trials are kept while they fit. `levels` are those that the tails should reach."""
        numbers, most = trials * cells, checks.MAX_VALUES
        made = f"{trials:,} trials of {cells:,} outputs make {numbers:,} numbers"
        if trials > most:
            raise RangeError(f"trials is {trials:,}, and the limit is {most:,}; run fewer trials")
        if keep != SUMMARIES and numbers <= most:
            return cls(trials, None)
        if keep == TRIALS:
            raise RangeError(
                f"{made}, and the limit is {most:,}; run fewer trials, or mark fewer outputs, or keep summaries in "
                'place of trials with keep="summaries" (--keep summaries)'
            )
        if numbers > MAX_SUMMARISED:
            raise RangeError(
                f"{made}, and the limit for summaries is {MAX_SUMMARISED:,}; run fewer trials, or mark fewer outputs"
            )
        sizes = Sizes.of(trials, cells, levels)
        return cls(sizes.first, sizes)

    def rows_of_inputs(self, inputs: int) -> int:
        """Return the number of trials whose inputs are kept."""
        return min(self.first, MAX_KEPT_INPUTS // max(inputs, 1))


@dataclass
class Remarks:
    reasons: dict[int, str] = field(default_factory=dict)
    """The first error of each cell that had one."""
    notices: list[Any] = field(default_factory=list)
    seconds: dict[Any, float] = field(default_factory=dict)

    def add(self, later: Outcome | Remarks) -> None:
        self.reasons = later.reasons | self.reasons
        self.notices = list(dict.fromkeys([*self.notices, *later.notices]))
        for key, seconds in later.seconds.items():
            self.seconds[key] = self.seconds.get(key, 0.0) + seconds


class Gathered:
    """A `Gathered` is what was kept of a run. `cells` and `inputs` have a column for each of its first trials."""

    def __init__(self, design: Design, keeping: Keeping, cells: int, inputs: int) -> None:
        self.keeping, self.remarks, self.n, self._starts = keeping, Remarks(), design.n, design.starts()
        self.cells = np.empty((cells, keeping.first))
        self._inputs, self._input_trials = [np.empty((inputs, 0))], keeping.rows_of_inputs(inputs)
        self._summaries: list[tuple[Sums, Tally]] = []

    @property
    def inputs(self) -> Floats:
        """The blocks are joined only now, since many runs never look at their inputs."""
        if len(self._inputs) > 1:
            self._inputs = [np.hstack(self._inputs)]
        return self._inputs[0]

    def sample(self, row: int) -> Sample:
        if self.keeping.sizes is None:
            return Sample(self.cells[row], self._starts)
        sums, tally = self._summaries[row]
        return Summary(self.cells[row], self.n, sums, tally.bins, (tally.lower, tally.upper))

    def replace(self, rows: Sequence[int], other: Gathered) -> None:
        """Put the cells of another pass over the same trials in place of these `rows`."""
        self.cells[list(rows)] = other.cells
        for row, summary in zip(rows, other._summaries, strict=False):
            self._summaries[row] = summary
        for row in rows:
            self.remarks.reasons.pop(row, None)
        self.remarks.reasons.update({rows[i]: reason for i, reason in other.remarks.reasons.items()})

    def updated(self, rows: Sequence[int], other: Gathered) -> Gathered:
        """Return a copy with the cells of a later run in place of these `rows`, and with its inputs and notices."""
        result = copy.copy(other)
        result.cells, result._summaries = self.cells.copy(), list(self._summaries)
        result.remarks = Remarks(dict(self.remarks.reasons), other.remarks.notices, other.remarks.seconds)
        result.replace(rows, other)
        return result

    def _keep(self, outcome: Outcome) -> None:
        """Keep as much of a block as falls among the first trials."""
        place = self.cells[:, outcome.trials]
        place[:] = outcome.cells[:, : place.shape[1]]
        if outcome.trials.start < self._input_trials:
            self._inputs.append(outcome.inputs[:, : self._input_trials - outcome.trials.start])
        self.remarks.add(outcome)


def gather(
    block: Callable[[int], Outcome], design: Design, keeping: Keeping, cells: int, inputs: int, scheduler: Scheduler
) -> Gathered:
    """Run the blocks of a design, which give so many `cells` and `inputs`, and return what is kept of them.

    `block` takes a block's number, and must give the inputs of the first `keeping.rows_of_inputs(inputs)` trials.
    """
    gathered = Gathered(design, keeping, cells, inputs)
    if keeping.sizes is None:
        for outcome in in_order(block, design.blocks, scheduler, small=1):
            gathered._keep(outcome)
    else:
        gathered._summaries = _summarise(block, design, keeping.sizes, gathered, scheduler)
    return gathered


@dataclass
class _Reducer:
    """A `_Reducer` runs batches of blocks and tallies them. It is what travels to a worker."""

    block: Callable[[int], Outcome]
    layouts: list[Layout]
    starts: Any
    batches: list[range]

    def tallied(self, cells: Floats, start: int, tallies: list[Tally], locks: list[Any]) -> list[Sums]:
        """Add the trials from `start` on to the tallies, which other threads may share, and return their sums."""
        stretch, sums = Stretch.of(slice(start, start + cells.shape[1]), self.starts), []
        for values, layout, tally, lock in zip(cells, self.layouts, tallies, locks, strict=True):
            with lock:
                sums.append(tally.add(layout, values, stretch))
        return sums

    def batch(self, tallies: list[Tally], locks: list[Any], number: int) -> tuple[list[Sums], Remarks]:
        outcomes, remarks = [self.block(i) for i in self.batches[number]], Remarks()
        for outcome in outcomes:
            remarks.add(outcome)
        cells = np.hstack([outcome.cells for outcome in outcomes]) if outcomes[1:] else outcomes[0].cells
        return self.tallied(cells, outcomes[0].trials.start, tallies, locks), remarks

    def task(self, tasks: list[range], number: int) -> tuple[list[Tally], list[tuple[list[Sums], Remarks]]]:
        """Return tallies of several batches, and the sums of each, which are added in the same order anywhere."""
        tallies, locks = _fresh_tallies(self.layouts)
        results = [self.batch(tallies, locks, i) for i in tasks[number]]
        for tally in tallies:
            tally.settle()
        return tallies, results

    def on_cluster(self, tallies: list[Tally], step: int, scheduler: Scheduler) -> Iterator[tuple[list[Sums], Remarks]]:
        tasks = _runs(0, len(self.batches), step)
        for parts, results in in_order(functools.partial(self.task, tasks), len(tasks), scheduler):
            for tally in reversed(tallies):
                tally.merge(parts.pop())
            yield from results


def _summarise(
    block: Callable[[int], Outcome], design: Design, sizes: Sizes, gathered: Gathered, scheduler: Scheduler
) -> list[tuple[Sums, Tally]]:
    """The first trials, which are kept whole, lay out the bins and tails in which all the trials are then tallied."""
    done, rest = _first_blocks(block, design, gathered, scheduler)
    starts, rows = design.starts(), -(-design.n // design.blocks)
    replicates = 1 if starts is None else len(starts)
    layouts = [Layout(first, design.n, sizes, replicates) for first in gathered.cells]
    step = max(min(_BATCH_ROWS, _BATCH_VALUES // len(layouts)) // rows, 1)
    reducer = _Reducer(block, layouts, starts, _runs(done, design.blocks, step))
    (tallies, locks), totals = _fresh_tallies(layouts), [Sums.empty(replicates) for _ in layouts]

    def fold(sums: list[Sums]) -> None:
        for total, later in zip(totals, sums, strict=True):
            total.merge(later)

    fold(reducer.tallied(gathered.cells, 0, tallies, locks))
    if rest.size:
        fold(reducer.tallied(rest, sizes.first, tallies, locks))
    del rest
    if scheduler is None:
        results = in_order(functools.partial(reducer.batch, tallies, locks), len(reducer.batches))
    else:
        results = reducer.on_cluster(tallies, -(-_TRIALS_PER_BIN * sizes.bins // (step * rows)), scheduler)
    for sums, remarks in results:
        fold(sums)
        gathered.remarks.add(remarks)
    for tally in tallies:
        tally.settle()
    return list(zip(totals, tallies, strict=True))


def _first_blocks(
    block: Callable[[int], Outcome], design: Design, gathered: Gathered, scheduler: Scheduler
) -> tuple[int, Floats]:
    """Keep the first trials. Return the number of blocks that this took, and the cells of their other trials."""
    done, reached, wanted, rest = 0, 0, gathered.keeping.first, []
    while reached < wanted:
        count = min(-(-(wanted - reached) * design.blocks // design.n), design.blocks - done)
        with reporting(None):
            for outcome in in_order(functools.partial(_later_block, block, done), count, scheduler, small=1):
                gathered._keep(outcome)
                reached = outcome.trials.stop
                rest.append(outcome.cells[:, max(wanted - outcome.trials.start, 0) :].copy())
        done += count
    return done, np.hstack(rest)


def _later_block(block: Callable[[int], Outcome], skipped: int, number: int) -> Outcome:
    return block(skipped + number)


def _fresh_tallies(layouts: list[Layout]) -> tuple[list[Tally], list[Any]]:
    return [Tally(layout) for layout in layouts], [threading.Lock() for _ in layouts]


def _runs(start: int, stop: int, step: int) -> list[range]:
    return [range(i, min(i + step, stop)) for i in range(start, stop, step)]
