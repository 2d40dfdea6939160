"""The sum of claims whose frequency or severity differs by trial, without a whole law for each.

A trial needs its survival function only near its own answer. So it starts in a window that is guessed from its moments,
and moves by octaves until the window holds the answer. A quantile is within 1e-4, relatively, of the trial's own at a
level whose smaller tail is within 1e-4 of that asked for. A trial whose series does not converge, or whose level is
within 1e-7 of an end, gets its own `Compound`. Every choice is made for each trial alone.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..distributions import Distribution
from ..distributions.arrays import Varying
from ..errors import XlriskError
from .transform import NOISE
from .varying_frequency import FormulaCounts, ListedCounts, counts_of
from .varying_severity import Sizes, sizes_of
from .windows import FIRST_LATTICE_OCTAVE, Curves, Windows

_FAR = 1e-7
_MOST_MOVES = 80
_HALVINGS = 24


def varying_compound(build: Callable[..., Distribution], frequency: Varying, severity: Varying) -> Varying | None:
    """Return the form for arrays. `build` makes the ordinary law from an ordinary frequency and severity."""
    found, sizes = counts_of(frequency), sizes_of(severity.source)
    if found is None or sizes is None:
        return None
    valid = found[1] & severity.valid & (severity.cdf(np.array([-1e-300])) <= 1e-13)
    sums = _Sums(functools.lru_cache(maxsize=4)(build), found[0], sizes, valid)

    def at_least(x: Floats) -> Floats:
        return np.where(x <= 0, 1.0, sums.sf(x * (1 - 1e-12)))

    return Varying(
        lambda p: sums.upper_quantile(1 - p),
        sums.upper_quantile,
        lambda x: 1 - sums.sf(x),
        sums.sf,
        lambda x: 1 - at_least(x),
        at_least,
        lambda: np.where((count := sums.counts.moments()[0]) == 0, 0.0, count * severity.mean()),
        sizes.step is not None,
    ).only_where(valid)


class _Cells:
    """For each trial, the two neighbouring points of its curve between which its answer lies."""

    def __init__(self, windows: Windows) -> None:
        self.windows, trials = windows, len(windows.positive)
        self.low, self.high = np.full((2, trials), np.nan)
        self.series = np.zeros((4, trials))
        """These are the values of the series at those points and one more on each side."""
        self.on_lattice = np.zeros(trials, bool)

    def keep(self, curves: Curves, cell: Any) -> None:
        """Note a cell for each trial of the curves. On a lattice a cell is one point."""
        trials, rows = curves.trials, np.arange(len(cell))
        self.on_lattice[trials] = curves.series is None
        if curves.series is None:
            self.low[trials] = self.high[trials] = curves.x[cell]
            self.series[:, trials] = curves.survival[rows, cell]
        else:
            self.low[trials], self.high[trials] = curves.x[cell], curves.x[cell + 1]
            self.series[:, trials] = curves.series[rows, cell + np.arange(4)[:, None]]

    def sf(self, trials: Any, x: Floats) -> Floats:
        """Return the survival function within the cells: a cubic through the series, and the exact part."""
        t, (a, b, c, d) = (x - self.low[trials]) / (self.high - self.low)[trials], self.series[:, trials]
        cubic = b + t * (c - b + (t - 1) * ((a - 2 * b + c) / 2 + (t + 1) * (d - a + 3 * (b - c)) / 6))
        return np.where(self.on_lattice[trials], b, cubic + np.ravel(self.windows.exact_part(trials, x[:, None])))

    def solved(self, q: Floats) -> Floats:
        """Return where each survival function falls to q. Halving keeps the order of levels, and finds a jump."""
        result, trials = self.high.copy(), np.flatnonzero(self.low < self.high)
        low, high = self.low[trials], self.high[trials]
        for _ in range(_HALVINGS if len(trials) else 0):
            middle = (low + high) / 2
            is_reached = self.sf(trials, middle) <= q[trials]
            low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
        sizes = self.windows.sizes
        if sizes.step:
            high = np.rint(high / self.windows.unit) * sizes.step[0] / sizes.step[1]
        elif sizes.atom:
            multiple = np.rint(high / sizes.atom[0]) * sizes.atom[0]
            high = np.where(np.abs(high - multiple) <= 1.01 * (high - low), multiple, high)
        result[trials] = high
        return result


@dataclass(frozen=True)
class _Sums:
    build: Callable[..., Distribution]
    counts: FormulaCounts | ListedCounts
    sizes: Sizes
    valid: Any

    def _prepared(self, values: Floats) -> tuple[Floats, Windows]:
        values = np.where(self.valid, values, np.nan)
        windows = Windows(self.counts, self.sizes, len(values))
        return np.where(windows.positive >= 0, values, np.nan), windows

    def _octaves(self, windows: Windows, x: Floats) -> Floats:
        octaves = np.ceil(np.log2(x / windows.unit))
        return np.maximum(octaves, FIRST_LATTICE_OCTAVE) if self.sizes.step else octaves

    def upper_quantile(self, q: Floats) -> Floats:
        q, windows = self._prepared(q)
        positive, cells = windows.positive, _Cells(windows)
        # A level that ties with the cdf at an atom, to within the noise of the transform, gives that atom.
        level = q + NOISE * positive
        is_inner = (q > _FAR * positive) & (q < (1 - _FAR) * positive)
        octaves = np.where(is_inner, self._octaves(windows, _guess(windows, q)), np.nan)
        moves = np.zeros(len(q))
        for _ in range(_MOST_MOVES):
            following = np.full(len(q), np.nan)
            for curves in _each_curve(windows, octaves):
                trials, is_reached = curves.trials, curves.survival <= level[curves.trials, None]
                first, is_within = is_reached.argmax(axis=1), is_reached.any(axis=1)
                first[~is_within] = len(curves.x) - 1
                cells.keep(curves, first if curves.series is None else np.maximum(first - 1, 0))
                move = np.where(is_within, -1.0 * (first == 0) * (curves.x[0] > 0), 1.0)
                move[move == -moves[trials]] = 0  # Two windows put the answer in each other, so it is at their border.
                moving = trials[move != 0]
                moves[trials], cells.high[moving] = move, np.nan
                following[moving] = octaves[moving] + moves[moving]
            octaves = following
            if np.isnan(octaves).all():
                break
        result = cells.solved(level) * self.sizes.scale
        result[(level + 2e-16 >= positive) & (positive < 1 - _FAR)] = 0.0
        result[(q > positive) | (positive == 0) & (q == q)] = 0.0
        return self._completed(result, q, lambda law, q: law._upper_quantile(q))

    def sf(self, x: Floats) -> Floats:
        x, windows = self._prepared(x)
        standard, cells = x / self.sizes.scale, _Cells(windows)
        if self.sizes.step:
            standard = np.floor(standard / windows.unit * (1 + 1e-15)) * windows.unit + windows.unit / 2
        is_inner = (x > 0) & (windows.positive > 0)
        for curves in _each_curve(windows, np.where(is_inner, self._octaves(windows, standard), np.nan)):
            cell = np.searchsorted(curves.x, standard[curves.trials]) - 1
            cells.keep(curves, np.clip(cell, 0, len(curves.x) - 2))
        result, found = np.full(len(x), np.nan), np.flatnonzero(cells.high == cells.high)
        if len(found):
            result[found] = np.clip(cells.sf(found, standard[found]), 0, windows.positive[found])
        result = np.select([x < 0, x == np.inf, ~is_inner & (x == x)], [1.0, 0.0, windows.positive], result)
        return self._completed(result, x, lambda law, x: law._sf(x))

    def _completed(self, result: Floats, asked: Floats, ask: Callable[[Distribution, Floats], Floats]) -> Floats:
        """Give each trial that has no answer yet that of its own law, if there is such a law."""
        for trial in np.flatnonzero((result != result) & (asked == asked)).tolist():
            with contextlib.suppress(XlriskError):
                law = self.build(self.counts.own_law(trial), self.sizes.own_law(trial))
                result[trial] = ask(law, asked[trial : trial + 1])[0]
        return result


def _each_curve(windows: Windows, octaves: Floats) -> Iterator[Curves]:
    for octave in np.unique(octaves[np.abs(octaves) < 900]):
        yield from windows.curves(np.flatnonzero(octaves == octave), int(octave))


def _guess(windows: Windows, q: Floats) -> Floats:
    """Return the largest claim at this level plus typical ones. It rises with the level, as the answers must."""
    others = np.maximum(windows.count - 1 - scipy.special.ndtri(q) * windows.count_sd / 2, 0)
    tail = windows.positive_claim[:, 0] * -np.log1p(-q / windows.positive * -np.expm1(-windows.count)) / windows.count
    tail = np.clip(np.nan_to_num(tail, nan=1e-9), 1e-300, windows.positive_claim[:, 0])
    return others * windows.claim + windows.sizes.upper_quantile(np.arange(len(q)), tail[:, None])[:, 0]
