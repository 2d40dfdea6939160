"""The survival function of each trial's sum of claims over one window, which runs from half its top to its top.

The sum's Laplace transform is the count's generating function of the claim's. It is inverted as a damped Fourier
series with a smooth cutoff, whose terms are doubled until the last 30% of them are negligible throughout the window.
Such a series converges slowly at a jump or a corner, so the sums that have those are taken out and added exactly: the
sums of one claim, and under a limit those in which all claims, or all but one, reach it.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..checks import Floats, Mask
from . import laplace
from .transform import lattice_survival
from .varying_frequency import FormulaCounts, ListedCounts
from .varying_severity import Sizes

TOLERANCE = 2e-5
FIRST_LATTICE_OCTAVE, _LAST_LATTICE_OCTAVE = 5, 13
_FEWEST_TERMS, _MOST_TERMS = 128, 16_384
_PERIODS = 3
"""The period of the series is this many times the top of the window."""
_CUTOFF = 11
"""The series fades out over some ten times this many terms."""
_MOST_LIMITS = 16
_NUMBERS = 2**16
"""Trials are taken so many at a time that they have about this many terms."""


class Curves(NamedTuple):
    """The survival functions of some trials at the points x, a row each."""

    trials: Any
    x: Floats
    survival: Floats
    series: Floats | None
    """This is the part that the series gives, with one more point at each end. On a lattice it is None."""


class Windows:
    """The sums of the trials of one call. Lengths are in units of the severity's scale."""

    def __init__(self, counts: FormulaCounts | ListedCounts, sizes: Sizes, trials: int) -> None:
        self.counts, self.sizes, everyone = counts, sizes, np.arange(trials)
        self.unit = sizes.step[0] / sizes.step[1] if sizes.step else 1.0
        self.positive_claim = sizes.sf(everyone, np.zeros((1, 1))) + np.zeros((trials, 1))
        self.positive = np.real(counts.any_claim(everyone, self.positive_claim))[:, 0]
        """This is the probability that the sum is above 0."""
        mean, sd = counts.moments()
        share = self.positive_claim[:, 0]
        self.count, self.count_sd = mean * share, np.sqrt(share * (share * sd * sd + (1 - share) * mean))
        """These are the mean and the standard deviation of the number of claims above 0."""
        typical = sizes.typical(everyone)
        self.claim, self.claim_sd = (x + np.zeros(trials) for x in (typical.mean(axis=1), typical.std(axis=1)))
        self._ripples = self._find_ripples(typical)
        self._exact_terms = self._count_positive_claims()

    def _find_ripples(self, typical: Floats) -> tuple[Floats, Floats]:
        """Claims near the multiples of a length give their sum a ripple. Return such lengths, and each ripple's size.

        Its terms come after a stretch of negligible ones, at which the series would otherwise be taken to end.
        """
        lengths = self.sizes.spacings(typical)
        blur = 1 - np.abs(np.exp(2j * np.pi * typical[:, None, :] / lengths[:, :, None]).mean(axis=2))
        kept = (blur < 0.5).any(axis=0)
        lengths, blur, everyone = lengths[:, kept], blur[:, kept], np.arange(len(self.positive))
        height = 1 - np.real(self.counts.any_claim(everyone, self.positive_claim * blur)) / self.positive[:, None]
        return np.broadcast_to(lengths, height.shape), np.where(blur < 0.5, height * lengths, 0.0)

    def _count_positive_claims(self) -> Floats:
        """Return the probabilities of 1, 2, ... claims above 0, as far as the exact part needs them, a row a trial."""
        radius, points = (0.65, 64) if self.sizes.atom else (0.03, 8)
        circle = radius * np.exp(-2j * np.pi * np.arange(points // 2 + 1) / points)
        values = self.counts.any_claim(np.arange(len(self.positive)), self.positive_claim * (1 - circle))
        orders = np.arange(1, _MOST_LIMITS + 1 if self.sizes.atom else 2)
        masses = -scipy.fft.irfft(values, points)[:, orders] / radius**orders
        return np.where(masses > 1e-11 * self.positive[:, None], masses, 0.0)

    def _exact_weights(self, trials: Any) -> Iterator[tuple[float, Floats, Floats]]:
        """Give each multiple of the limit, and the weights of one more claim below the limit and of one at it."""
        limit, mass = self.sizes.atom or (0.0, 0.0)
        positive = self.positive_claim[trials]
        for j, column in enumerate(self._exact_terms[trials].T):
            if column.any():
                weight = column[:, None] * (mass / positive) ** j / positive
                yield j * limit, (j + 1) * weight, mass * weight

    def exact_part(self, trials: Any, x: Floats) -> Any:
        """Return the part of P(S > x) that is kept out of the series. x has a row a trial, or one for all."""
        limit, mass = self.sizes.atom or (0.0, 0.0)
        total: Any = 0.0
        for paid, below, at in self._exact_weights(trials):
            rest = np.maximum(x - paid, 0)
            total = total + below * self.sizes.sf(trials, rest)
            if mass:
                total = total + (at - below * mass) * (rest < limit)
        return total

    def _series(self, trials: Any, period: float, terms: int) -> Any:
        """Return the transform of the rest of P(S > x)."""
        s, (limit, mass) = laplace.frequencies(terms), self.sizes.atom or (0.0, 0.0)
        w = s * self.sizes.transform(trials, period, terms)
        result = self.counts.any_claim(trials, w) + np.zeros((len(trials), 1))
        limited = -np.expm1(-s * min(limit / period, 0.5)) if mass else 0.0
        constant = np.zeros((len(trials), 1))
        for paid, below, at in self._exact_weights(trials):
            if not mass:
                result -= below * w
                continue
            constant += below * (self.positive_claim[trials] - mass) + at
            if paid < period / 2:
                delay = np.exp(-s * (paid / period))
                result -= below * (delay * (w - self.positive_claim[trials[:1]] + mass * (1 - limited)))
                result += at * (delay * (1 - limited))
        return (result - constant) * (1 / s)

    def curves(self, trials: Any, octave: int) -> Iterator[Curves]:
        """Give the curves up to unit × 2^octave, for some trials at a time. Those that do not converge are left out."""
        if self.sizes.step and octave <= _LAST_LATTICE_OCTAVE:
            yield from self._on_lattice(trials, octave, *self.sizes.step)
            return
        period, terms = _PERIODS * self.unit * 2.0**octave, _FEWEST_TERMS
        lengths, ripples = (x[trials] for x in self._ripples)
        needed = np.where(ripples > TOLERANCE * period, 3.4 * period / lengths + 5 * _CUTOFF, 0).max(axis=1, initial=0)
        spread = np.hypot(self.count_sd * self.claim, np.sqrt(self.count) * self.claim_sd)[trials]
        holds_bulk = (self.count * self.claim)[trials] > period / 8
        needed = np.maximum(needed, np.where(holds_bulk, np.fmin(0.8 * period / spread, 1024), 0))
        waiting = np.ones(len(trials), bool)
        while terms <= _MOST_TERMS and waiting.any():
            for places in _batches(np.flatnonzero(waiting & (needed <= terms)), terms):
                curves, agrees = self._inverted(trials[places], period, terms)
                waiting[places] = ~agrees
                if agrees.any():
                    yield curves
            terms *= 2

    def _inverted(self, trials: Any, period: float, terms: int) -> tuple[Curves, Mask]:
        """Return the curves of the trials for which so many terms are enough, and which those are."""
        (cutoff, last, points, growth), series = _grid(terms), self._series(trials, period, terms)
        smooth = scipy.fft.irfft(series * cutoff, 2 * _PERIODS * terms)[:, terms - 1 : 2 * terms + 2] * growth
        change = scipy.fft.irfft(series * last, _PERIODS * terms)[:, terms // 2 : terms] * (growth[1:-2:2] / 2)
        x = period * points[1:-1]
        survival, positive = smooth[:, 1:-1] + self.exact_part(trials, x[None]), self.positive[trials, None]
        here = survival[:, :-1:2]
        # The slope is the lesser of two, so that a jump does not excuse an error beside it.
        slope = np.minimum(here - survival[:, 1::2], survival[:, 1::2] - survival[:, 2::2]) * terms
        slack = TOLERANCE * np.maximum(slope, np.minimum(here, positive - here)) + 1e-11 * positive
        agrees = (np.abs(change) <= slack).all(axis=1)
        return Curves(trials[agrees], x, survival[agrees], smooth[agrees]), agrees

    def _on_lattice(self, trials: Any, octave: int, numerator: float, denominator: float) -> Iterator[Curves]:
        nodes = np.arange(2**octave + 1)
        claims = self.sizes.sf(trials, self.unit * (nodes + 0.5))
        first = 0 if octave == FIRST_LATTICE_OCTAVE else 2 ** (octave - 1)
        for batch in _batches(trials, 2 * len(nodes)):
            survival = lattice_survival(functools.partial(self.counts.any_claim, batch), claims)
            survival = np.broadcast_to(survival, (len(batch), len(nodes)))
            yield Curves(batch, nodes[first:] * numerator / denominator, survival[:, first:], None)


def _batches(places: Any, terms: int) -> list[Any]:
    size = max(_NUMBERS // terms, 1)
    return [places[start : start + size] for start in range(0, len(places), size)]


@functools.cache
def _grid(terms: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the weights of the terms and of the last ones, the points, and the factors that undo the damping."""
    end = terms - 5 * _CUTOFF
    cutoff, early = (scipy.special.erfc((np.arange(terms) - k) / _CUTOFF) / 2 for k in (end, max(0.7 * end, 56)))
    points = np.arange(terms - 1, 2 * terms + 2) / (2 * _PERIODS * terms)
    return cutoff, cutoff - early, points, 2 * _PERIODS * terms * np.exp(laplace.DAMPING * points)
