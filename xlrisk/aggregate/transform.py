"""The survival function of a random sum by FFT, on grids that are chosen and checked here.

Each claim is split between the two nodes beside it so that its mean is kept. The survival function of that lattice
claim is the mean of the true one over each cell, and is transformed as it stands, which keeps the digits of a far
tail. Exponential tilting (Grübel and Hermesmeier 1999) damps what would wrap round.

The law up to x depends on the claims' law up to x only. So no one grid need span a heavy tail: there is a ladder of
grids, each an eighth as long as the last, and each is refined until it agrees with a grid of twice its step.
Atoms of the sum, which a grid would smear, are found on their own lattice and put back.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ..checks import Floats
from ..distributions import Distribution
from ..errors import RangeError
from .claims import AnyClaim, any_claim, breakpoints, cell_integrals, common_step, jumps

FLOOR = 1e-10
"""The tail is computed down to this share of the probability of a positive sum."""
NOISE = 1e-12
_PADDING, _TILT = 4, 28.0
_RATIO = 8
_MAX_LATTICE = 2**20
_ATTEMPTS = ((2**14, 2e-5), (2**16, 2e-5), (2**18, 1e-4), (2**20, 1e-4), (2**21, 5e-4))
"""Nodes, and the relative gap in quantiles that is allowed between them and half as many."""


class Rung(NamedTuple):
    start: float
    end: float
    step: float
    nodes: int
    tolerance: float


@dataclass(frozen=True)
class Solution:
    """P(S > x) is the sum of a continuous part, straight between `points`, and of the atoms beyond x."""

    points: Floats
    continuous: Floats
    atoms: Floats
    """In ascending order, from 0."""
    atoms_beyond: Floats
    rungs: list[Rung]


def lattice_survival(claims: AnyClaim, survival: Floats, defect: float = 0.0) -> Floats:
    """Return P(S > j) from P(X > j), for j below their number.

    With a defect, return the part of it in which no claim is missing.
    """
    n = len(survival)
    size = scipy.fft.next_fast_len(_PADDING * n, real=True)
    tilt = np.exp(-_TILT / size * np.arange(n))
    gap = -scipy.special.expm1((-_TILT - 2j * np.pi * np.arange(size // 2 + 1)) / size)
    transform = claims(defect + gap * scipy.fft.rfft(survival * tilt, size)) - claims(np.float64(defect))
    return scipy.fft.irfft(transform / gap, size)[..., :n] / tilt


class Solver:
    def __init__(self, frequency: Distribution, severity: Distribution) -> None:
        self.frequency, self.severity = frequency, severity
        self.claims = any_claim(frequency)
        self.breaks = breakpoints(severity)
        self.positive_claim = float(severity.sf(0.0))
        self.positive = float(self.claims(np.float64(self.positive_claim)))
        self.most_claims = max(float(frequency._upper_quantile(np.array([1e-14 * self.positive]))[0]), 1.0)
        self.lumps = np.empty(0), np.empty(0)
        self.defect = self.positive_claim
        """The probability that a claim is neither 0 nor one of the lumps."""

    def solve(self) -> Solution:
        if self.positive == 0:
            return Solution(np.zeros(1), np.zeros(1), np.zeros(1), np.zeros(1), [])
        top = self._top()
        atoms, beyond, rungs = self._atoms(top)
        total = float(self.claims(np.float64(self.defect)))
        points, values = [], []
        smallest = 1e-12 * float(self.severity._upper_quantile(np.array([0.01 * self.positive_claim]))[0])
        while total > 0:
            x, sf, rung = self._rung(top, total)
            top /= _RATIO
            last = total - np.interp(top, x, sf) < 1e-5 * total or top < smallest
            keep = x > (0 if last else top)
            points.append(x[keep])
            values.append(sf[keep])
            rungs.append(rung._replace(start=0.0) if last else rung)
            if last:
                break
        continuous = np.minimum.accumulate(np.maximum(np.concatenate([[total], *values[::-1]]), 0))
        return Solution(np.concatenate([[0.0], *points[::-1]]), continuous, atoms, beyond, rungs[::-1])

    def _cells(self, top: float, nodes: int) -> Floats:
        """Return the mean of the claims' survival function over each cell."""
        step = top / nodes
        used = min(nodes, math.floor(min(self.breaks[-1], top) / step) + 1)
        result = np.zeros(nodes)
        result[:used] = cell_integrals(self.severity._sf, step * np.arange(used + 1), self.breaks) / step
        return result

    def _top(self) -> float:
        """Return a point a little beyond the one where the tail falls to the floor."""
        rare = FLOOR * self.positive / max(self.frequency.mean, FLOOR) / 10
        top = float(self.severity._upper_quantile(np.array([min(rare, self.positive_claim / 2)]))[0])
        if math.isfinite(top):
            top += self.most_claims * top * self._cells(top, 1)[0]
        while 0 < top < 1e290:
            reached = lattice_survival(self.claims, self._cells(top, 2**13)) < FLOOR * self.positive / 2
            if reached[-1]:
                return top * (reached.argmax() + 2) / len(reached)
            top *= 2
        raise RangeError("the tail of the severity is beyond the range of numbers; give it a limit with layer(...)")

    def _atoms(self, top: float) -> tuple[Floats, Floats, list[Rung]]:
        """Return the sums in which every claim is an atom, if those lie on a lattice of a size that can be handled."""
        values, masses = jumps(self.severity)
        none = np.zeros(1), np.zeros(1), list[Rung]()
        step = common_step(values) if len(values) else None
        if step is None:
            return none
        unit = step[0] / step[1]
        defect = 0.0 if self.severity.is_discrete else max(self.positive_claim - masses.sum(), 0.0)
        total = self.positive - float(self.claims(np.float64(defect)))
        nodes = min(1.5 * top, values[-1] * self.most_claims) / unit + 2
        if nodes > _MAX_LATTICE or total < NOISE * self.positive:
            return none
        self.lumps, self.defect = (values, masses), defect
        survival = self._lumps_beyond(unit * (np.arange(max(int(nodes), 64)) + 0.5))
        beyond = lattice_survival(self.claims, survival, defect)
        beyond[0] = total
        beyond = np.minimum.accumulate(np.where(beyond < NOISE * self.positive / 4, 0.0, beyond))
        beyond[-1] = 0.0
        # A node is an atom if it stands out from the rounding noise, or if many faint ones before it together do.
        drops, faint = -np.diff(beyond), -np.diff(np.floor((beyond / self.positive + 0.31 * NOISE) / (20 * NOISE)))
        kept = np.r_[0, 1 + np.flatnonzero((drops > NOISE * self.positive / 4) | (faint > 0))]
        beyond[kept[-1]] = 0.0
        return kept * step[0] / step[1], beyond[kept], [Rung(0.0, unit * len(beyond), unit, len(beyond), 0.0)]

    def _lumps_beyond(self, x: Floats) -> Floats:
        values, masses = self.lumps
        return np.r_[np.cumsum(masses[::-1])[::-1], 0.0][np.searchsorted(values, x, side="right")]

    def _rung(self, top: float, total: float) -> tuple[Floats, Floats, Rung]:
        """Return the continuous part up to `top`, checked from an eighth of it on."""
        for nodes, tolerance in _ATTEMPTS:
            step = top / nodes
            parts = [self._cells(top, nodes)]
            if len(self.lumps[0]):
                edges = np.arange(nodes + 1, dtype=np.float64) * step
                parts.append(cell_integrals(self._lumps_beyond, edges, self.lumps[0]) / step)
            fine, coarse = self._continuous(parts), self._continuous([(p[::2] + p[1::2]) / 2 for p in parts])
            x = step * (np.arange(nodes) + 0.5)
            if self._agree(x, fine, coarse, total, tolerance):
                return x, fine, Rung(top / _RATIO, top, step, nodes, tolerance)
        raise too_many_claims()

    def _continuous(self, parts: list[Floats]) -> Floats:
        whole = lattice_survival(self.claims, parts[0])
        return whole - lattice_survival(self.claims, parts[1], self.defect) if parts[1:] else whole

    def _agree(self, x: Floats, fine: Floats, coarse: Floats, total: float, tolerance: float) -> bool:
        """Tell whether the coarse curve lies in a narrow band round the fine one, narrower if the law is narrow."""
        at = (x[::2] + x[1::2]) / 2
        used = slice(len(at) // _RATIO, -2)
        at, coarse = at[used], coarse[used]
        reach = at
        if fine[-1] < total / 4:
            low, median, high = (x[np.argmax(fine < total * share)] for share in (0.75, 0.5, 0.25))
            reach = np.minimum(at, 100 * (np.abs(at - median) + high - low))
        slack = 10 * NOISE * self.positive + tolerance * np.where(
            coarse < total / 2, coarse, total - coarse + 1e-4 * total
        )
        above, below = (np.interp(at + side * tolerance * reach, x, fine) for side in (-1, 1))
        return bool(((coarse <= above + slack) & (coarse >= below - slack)).all())


def too_many_claims() -> RangeError:
    return RangeError(
        f"no grid of up to {_ATTEMPTS[-1][0]:,} nodes resolves the sum of so many claims; "
        "use its shifted gamma approximation (XR_COMPOUND_APPROX), which is close at such counts"
    )
