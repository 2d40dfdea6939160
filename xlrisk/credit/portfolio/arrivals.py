"""Finds the defaults of a block of scenarios at a cost in proportion to their number.

Given the state, an obligor with the conditional PD p defaults when a Poisson process of unit rate has an arrival before
its hazard, -log(1 - p). Each obligor in each scenario gets a slot on one line, as long as the highest hazard in its
bucket. One process runs along the line, and an arrival that is the first in its slot is a default if it lies within the
obligor's own hazard. This is thinning (Lewis and Shedler 1979), and it is exact whatever the buckets are.

A change in one PD moves every later slot, so this sampler cannot serve a named stream.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...checks import Floats
from ..latent import Latent
from .buckets import Buckets, Indices
from .sampler import ROWS, Uniforms

Flags: TypeAlias = NDArray[np.bool_]
Candidates: TypeAlias = Iterator[tuple[Indices, Floats, Indices]]
"""Batches of possible defaults in order of scenario: their seats, their times, and how many each scenario has."""

_LEAST_OBLIGORS, _MOST_PASSED = 300, 0.035
"""In a smaller book, or with more possible defaults, a byte for every pair is as quick."""
_BATCH = 2**18
"""Arrivals, or bounds, handled at a time."""
_LONGEST_SLOT = 1.0
"""A bucket with a higher hazard would have more arrivals than obligors, so each of them gets a uniform instead."""
_STEPS, _REACH = 128, 40
"""Hazards are tabled on a grid of scores with this many steps a unit, this far from 0."""
_ZERO = _STEPS * _REACH + 0.4321
"""The place of the score 0. It is off the grid, so that rounding does not choose the step of a round score."""


class Arrivals:
    @staticmethod
    def suit(buckets: Buckets) -> bool:
        """Tell whether defaults are rare enough, and the bounds close enough, for this sampler to be the quicker."""
        return len(buckets.of_obligor) >= _LEAST_OBLIGORS and buckets.passed <= _MOST_PASSED

    def __init__(self, latent: Latent, buckets: Buckets) -> None:
        self._link, self._corners = latent.link, buckets.corners
        self._order = np.argsort(buckets.of_obligor.astype(np.uint16), kind="stable")
        """The obligor in each seat. A bucket's seats are adjacent."""
        self._bucket = buckets.of_obligor[self._order]
        weights = latent.weights.T.take(self._order, axis=1)
        self._varies = (weights != weights[:, :1]).any(axis=1)
        self._weights, self._common = weights[self._varies], np.where(self._varies, 0, weights[:, 0])
        """The weights that differ, a column a seat, and those that all obligors share."""
        self._sizes = np.bincount(self._bucket)
        self._firsts = np.cumsum(self._sizes) - self._sizes
        hazards = -latent.link.log_q((np.arange(1, 2 * _STEPS * _REACH + 1) - _ZERO) / _STEPS)
        self._least, self._most = np.r_[0, hazards * (1 - 1e-9)], np.r_[hazards * (1 + 1e-9), np.inf]
        """The bounds on the hazard in each step of the grid."""
        self._width = min(2 ** int(math.log2(2 * _BATCH / len(self._sizes))), ROWS)
        """The scenarios on one line."""
        self._pairs = np.add.outer(np.arange(self._width + 1.0) * len(self._order), self._firsts).ravel()
        """How many pairs of an obligor and a scenario lie on a line before each bucket of each scenario."""

    def defaults(
        self, state: Floats, uniforms: Uniforms, rows: Indices | None = None
    ) -> Iterator[tuple[Indices, Indices]]:
        """Yield obligors, and the columns of `state` in which they default, in batches.

        The columns are the block's first scenarios. With `rows` only those count, and are numbered from 0.
        """
        numbers, chosen = np.full(state.shape[1], -1), np.arange(state.shape[1]) if rows is None else rows
        numbers[chosen] = np.arange(len(chosen))
        for columns, counts, seat, hit in self._thinned(state, uniforms):
            column = numbers[columns].repeat(counts)
            kept = np.flatnonzero(hit & (column >= 0))
            yield _at(self._order, _at(seat, kept)), _at(column, kept)

    def sums(self, state: Floats, uniforms: Uniforms, amounts: Floats) -> Floats:
        """Return for each scenario the sum of `amounts` over the obligors that `defaults` would list."""
        result, seated = np.zeros(state.shape[1]), amounts[self._order]
        for columns, counts, seat, hit in self._thinned(state, uniforms):
            terms, some = _at(seated, seat), counts > 0
            terms *= hit
            result[columns[some]] += np.add.reduceat(terms, (np.cumsum(counts) - counts)[some])
        return result

    def _thinned(self, state: Floats, uniforms: Uniforms) -> Iterator[tuple[Indices, Indices, Indices, Flags]]:
        """Yield scenarios, how many possible defaults each has, their seats, and which of them are defaults."""
        generator = uniforms.generator()
        for first in range(0, state.shape[1], self._width):
            part = state[:, first : first + self._width]
            columns = np.arange(first, first + part.shape[1])
            slots = _at(self._most, _step(np.vstack([np.maximum(part, 0), np.minimum(part, 0)]).T @ self._corners.T))
            crowded = np.flatnonzero(slots > _LONGEST_SLOT)
            slots.put(crowded, 0)
            found = chain(self._arrivals(slots, generator), self._everyone(crowded, uniforms, columns))
            for seat, time, counts in found:
                yield columns, counts, seat, self._within_hazard(time, self._scores(part, seat, counts))

    def _arrivals(self, slots: Floats, generator: np.random.Generator) -> Candidates:
        """Yield the arrivals, timed from the start of their slots. One that is not the first there is infinitely late.

        `slots` has their lengths, a row a scenario and a column a bucket. The line runs scenario by scenario, so a
        shorter run is the start of a longer one.
        """
        ends = np.zeros(slots.size + 1)
        np.cumsum(slots * self._sizes, out=ends[1:])
        first_pairs = self._pairs[: len(ends) : len(self._sizes)].copy()
        first_cells = np.arange(0, slots.size, len(self._sizes))
        pairs = self._pairs[: len(ends)]
        now, last = 0.0, -1.0
        while (left := ends[-1] - now) > 0:
            times = generator.standard_exponential(min(int(left + 4 * math.sqrt(left)) + 1, _BATCH))
            times[0] += now
            np.cumsum(times, out=times)
            now, place = times[-1], np.interp(times, ends, pairs)
            cuts = place.searchsorted(first_pairs)
            if not cuts[-1]:
                return
            place, counts = place[: cuts[-1]], np.diff(cuts)
            pair = np.floor(place, out=times[: cuts[-1]])
            place -= pair
            again, last = np.append(pair[0] == last, pair[1:] == pair[:-1]), pair[-1]
            pair -= first_pairs[:-1].repeat(counts)
            seat = pair.astype(np.intp)
            cell = first_cells.repeat(counts)
            cell += _at(self._bucket, seat)
            place *= _at(slots, cell)
            place[again] = np.inf
            yield seat, place, counts

    def _everyone(self, cells: Indices, uniforms: Uniforms, columns: Indices) -> Candidates:
        """Yield every obligor in `cells`, which number the buckets of the scenarios at `columns`."""
        step = max(_BATCH // self._sizes.max(), 1)
        for start in range(0, len(cells), step):
            scenario, bucket = np.divmod(cells[start : start + step], len(self._sizes))
            sizes = self._sizes[bucket]
            seat = np.arange(sizes.sum()) + np.repeat(self._firsts[bucket] + sizes - np.cumsum(sizes), sizes)
            counts = np.bincount(scenario, sizes, len(columns)).astype(np.intp)
            yield seat, -np.log(uniforms.at(seat, columns.repeat(counts))), counts

    def _scores(self, state: Floats, seat: Indices, counts: Indices) -> Floats:
        total = (self._common @ state).repeat(counts)
        for weight, values in zip(self._weights, state[self._varies], strict=True):
            term = _at(weight, seat)
            if (values != 1).any():
                term *= values.repeat(counts)
            total += term
        return total

    def _within_hazard(self, time: Floats, score: Floats) -> Flags:
        """Tell where the time is below the hazard of the score. The table settles all but a few."""
        step = _step(score)
        hit = time < _at(self._least, step)
        open_ = np.flatnonzero(hit ^ (time < _at(self._most, step)))
        hit[open_] = time[open_] < -self._link.log_q(score[open_])
        return hit


def _at(values: Any, places: Indices) -> Any:
    """Do as `values.take`, without its check of the places, which is a quarter of its time."""
    return values.take(places, mode="clip")


def _step(score: Floats) -> Indices:
    """Return the step of the grid that holds each score."""
    place = score * _STEPS
    place += _ZERO
    return place.clip(0, 2 * _STEPS * _REACH, out=place).astype(np.intp)
