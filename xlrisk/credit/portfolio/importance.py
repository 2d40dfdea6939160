"""Importance sampling of a loan book: shift the factors, and tilt the conditional PDs. Glasserman and Li (2005).

One shift can miss a second way to lose, such as another sector, and then gives a wrong number with a small standard
error. So the shift is drawn from a mixture, fitted by the cross-entropy method to an approximation of the book, and a
tenth of the scenarios are left as they are, which bounds every weight by 10 (Hesterberg 1995). The approximation
affects the variance only: the weights are exact whatever it says.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import scipy

from ...checks import Floats
from ...errors import InputError
from ...numerics.logs import log_sum, quiet
from ...randomness import Block
from .book import Book, Events, Scenarios, total
from .buckets import Indices
from .sampler import Uniforms

_PLAIN_SHARE = 0.1
_MAX_FACTORS = 200
_PILOT = 3000
_LARGEST, _STAND_INS = 100, 200
"""The approximate book keeps this many of the largest risks, and this many obligors stand for the others."""
_SIZE_CLASSES = 24
_CELLS = 2**17
"""Conditional PDs computed at a time when they are tilted."""


class Importance:
    """This sampler aims at the losses beyond `loss`, or beyond the VaR whose tail has the probability `tail`."""

    def __init__(self, book: Book, tail: float | None = None, loss: float | None = None) -> None:
        if book.latent.normals > _MAX_FACTORS:
            raise InputError(
                f"rho has {book.latent.normals:,} factors, and importance sampling takes at most {_MAX_FACTORS}; "
                'use fewer, or the method "plain"'
            )
        self.book = book
        self.shifts, self.shares, self.target, explained = _plan(book, tail, loss)
        self.tilted = explained < 0.4
        """Tilting needs every conditional PD, so it is used only where the factors leave the tail unlikely."""
        self._order = np.argsort(book.exposure, kind="stable")
        sizes = book.exposure[self._order]
        cuts = np.searchsorted(np.cumsum(sizes), sizes.sum() * np.arange(_SIZE_CLASSES) / _SIZE_CLASSES)
        self._starts = np.unique(np.minimum(cuts, book.size - 1))

    @quiet
    def scenarios(self, block: Block) -> Scenarios:
        z, uniforms = self.book.draws(block)
        pick = block.uniform()
        aimed = pick > _PLAIN_SHARE
        z[aimed] += self.shifts[
            np.searchsorted(np.cumsum(self.shares)[:-1], (pick[aimed] - _PLAIN_SHARE) / (1 - _PLAIN_SHARE))
        ]
        log_ratio = log_sum(_log_ratios(z, self.shifts, self.shares))
        if self.tilted:
            state = self.book.latent.state(z)
            events = functools.partial(self._tilted_events, state, uniforms, aimed)
            losses = total(events(np.arange(block.rows), log_ratio), block.rows)
        else:
            events = functools.partial(self.book.events, z, uniforms)
            losses = total(events(), block.rows)
        return Scenarios(losses, _weights(log_ratio), events)

    def _tilted_events(
        self, state: Floats, uniforms: Uniforms, aimed: Any, rows: Indices, log_ratio: Floats | None = None
    ) -> Events:
        """Each conditional odds is multiplied by exp(theta × exposure). The log likelihood ratio is added in place."""
        book = self.book
        step = max(_CELLS // book.size, 1)
        for first in range(0, len(rows), step):
            part = rows[first : first + step]
            p = book.latent.link.probability(np.einsum("ki,jk->ij", state[:, part], book.latent.weights))
            exponent = np.minimum(self._theta(p)[:, None] * book.exposure, 600)
            growth = np.expm1(exponent) * p
            chance = np.where(aimed[part, None], (p + growth) / (1 + growth), p)
            hit = uniforms.at(np.arange(book.size), part[:, None], which=2) < chance
            if log_ratio is not None:
                log_ratio[part] += (exponent * hit - np.log1p(growth)).sum(axis=1)
            column, obligor = np.nonzero(hit)
            yield obligor, column + first, book.amounts(obligor, part[column], state, uniforms)

    def _theta(self, p: Floats) -> Floats:
        """Return the tilt that brings each scenario's mean loss up to the target, in a book pooled by size."""
        sizes = self.book.exposure[self._order]
        amounts = np.add.reduceat(sizes, self._starts)
        weight = np.maximum(amounts, 1e-300)
        typical = np.add.reduceat(sizes**2, self._starts) / weight
        pooled = np.add.reduceat(p[:, self._order] * sizes, self._starts, axis=1) / weight
        log_odds = scipy.special.logit(np.minimum(pooled, 1))
        theta, step = np.zeros(len(p)), 1.0
        with np.errstate(over="ignore"):
            for _ in range(14):
                step /= 2
                trial = self._stretched(theta + step)
                mean = (amounts / (1 + np.exp(-log_odds - trial[:, None] * typical))).sum(axis=1)
                theta += step * (mean < self.target)
        return self._stretched(theta)

    def _stretched(self, position: Floats) -> Floats:
        """Map 0 to 1 onto the tilts that can matter, finest near 0."""
        return 0.02 * np.expm1(9 * position) / max(self.book.exposure.max(), 1e-300)


def _log_ratios(z: Floats, shifts: Floats, shares: Floats) -> Floats:
    """Return for each row and shift the log of its share of the shifted density over the standard normal density."""
    return z @ shifts.T - (shifts**2).sum(axis=1) / 2 + np.log(shares)


def _weights(log_ratio: Floats) -> Floats:
    return 1 / (_PLAIN_SHARE + (1 - _PLAIN_SHARE) * np.exp(log_ratio))


@quiet
def _plan(book: Book, tail: float | None, loss: float | None) -> tuple[Floats, Floats, float, float]:
    """Return shifts, their shares, the target loss, and the chance of reaching it given the factors of a typical bad
    year.

    Each round aims at a tail ten times smaller than the last. The draws are fixed, so the plan is the book's alone.
    """
    dim = book.latent.normals
    shifts, shares = np.zeros((1, dim)), np.ones(1)
    most = float(book.exposure[book.pd > 0].sum())
    if not (book.exposure * book.pd * (1 - book.pd)).any():
        return shifts, shares, 0.0, 1.0
    generator = np.random.default_rng(0)
    weights, first, second = _approximate_book(book, most)
    # Where the VaR is the smallest possible loss, the aim is still a default.
    uncertain = book.exposure[(book.pd > 0) & (book.pd < 1) & (book.exposure > 0)]
    least = (book.exposure[book.pd == 1].sum() + uncertain.min() / 2) / most
    arrived = 0
    for round_ in range(1, 17):
        noise = generator.standard_normal((_PILOT, dim))
        z = noise + shifts[generator.choice(len(shares), _PILOT, p=shares)]
        ratio = np.exp(-log_sum(_log_ratios(z, shifts, shares)))
        p = book.latent.link.probability(book.latent.state(z).T @ weights.T)
        beyond = functools.partial(_gamma_tail, p @ first, (p * (1 - p)) @ second)
        target = _quantile(beyond, ratio, max(0.1**round_, tail or 0))
        arrived += 0.1**round_ <= 1.01 * tail if tail else target * most >= (loss or 0)
        target = max(target if loss is None else min(target, loss / most), least)
        chance = beyond(target)
        mass = ratio * chance
        if not mass.sum() > 0:
            return shifts, shares, target * most, 0.0
        mass /= mass.sum()
        shifts, shares = _mixture(z, mass, generator)
        if arrived == 2:
            break
    return shifts, shares, target * most, float(mass @ chance)


def _approximate_book(book: Book, most: float) -> tuple[Floats, Floats, Floats]:
    """Return a few obligors' weights, and the sums of exposures and their squares that each stands for, in units of
    `most`.
    """
    size = book.exposure / most
    importance = size * np.sqrt(book.pd)
    order = np.argsort(-importance, kind="stable")[: np.count_nonzero(importance)]
    chosen, copies = order, np.ones(len(order))
    if len(order) > _LARGEST + _STAND_INS:
        rest = order[_LARGEST:]
        rest = rest[np.lexsort((book.pd[rest], np.abs(book.latent.weights[rest, 1:]).argmax(axis=1)))]
        running = np.cumsum(importance[rest])
        picked = rest[np.searchsorted(running, (np.arange(_STAND_INS) + 0.5) / _STAND_INS * running[-1])]
        chosen = np.r_[order[:_LARGEST], picked]
        copies = np.r_[np.ones(_LARGEST), running[-1] / _STAND_INS / importance[picked]]
    return book.latent.weights[chosen], copies * size[chosen], copies * size[chosen] ** 2


def _gamma_tail(mean: Floats, variance: Floats, x: float) -> Floats:
    """Return P(L > x) for gamma laws with these moments, which unlike normal laws allow for rare, large defaults."""
    mean = np.maximum(mean, 1e-100)
    shape = np.clip(mean**2 / np.maximum(variance, 1e-300), 1e-100, 1e4)
    return scipy.special.gammaincc(shape, x * shape / mean)


def _quantile(beyond: Any, ratio: Floats, tail: float) -> float:
    """Find the quantile by bisection of its logarithm, up to nearly the whole exposure."""
    low, high = math.log(1e-7), math.log(0.98)
    for _ in range(12):
        middle = (low + high) / 2
        low, high = (middle, high) if (ratio * beyond(math.exp(middle))).mean() > tail else (low, middle)
    return math.exp(low)


def _mixture(z: Floats, mass: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
    """Return normal laws of unit variance fitted to weighted points by EM; each centre is shrunk by its own noise."""
    dim = z.shape[1]
    count = 1 if dim == 1 else min(4 + 3 * dim, 32)
    shifts, shares = z[generator.choice(len(z), count, p=mass)], np.full(count, 1 / count)
    for _ in range(8):
        logs = _log_ratios(z, shifts, shares)
        members = np.exp(logs - log_sum(logs)[:, None]) * mass[:, None] + 1e-100
        shares = members.sum(axis=0)
        shifts = members.T @ z / shares[:, None]
    noise = max(dim - 2, 0) * ((members / shares) ** 2).sum(axis=0)
    shifts *= np.maximum(1 - noise / np.maximum((shifts**2).sum(axis=1), 1e-300), 0)[:, None]
    return shifts, 0.8 * shares / shares.sum() + 0.2 / count
