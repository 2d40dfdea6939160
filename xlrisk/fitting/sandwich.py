"""Standard errors of copula parameters that allow for the margins being estimated by ranks.

Each row has an influence on the estimate: through its own score, and through the ranks of all the rows above it
(Genest, Ghoudi and Rivest 1995). The variance is the sum of the squared influences. The inverse Hessian leaves the
second part out, and is too small.
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Floats
from ..errors import InputError, RangeError
from ..numerics.likelihood import inverse_information
from ..numerics.logs import quiet
from .elliptical import Quantiles, Scores
from .empirical import count_below
from .factors import matrix_of

_MAX_PARAMETERS = 1300
_MAX_SCORES = 30_000_000
_DF_STEP = 2e-4
"""In 1/df."""


class Surface(ABC):
    """A log-likelihood near its estimate."""

    u: Floats

    @abstractmethod
    def scores(self, u: Floats) -> Floats:
        """Return, at the estimate, the derivatives of each row's log density: a column for each parameter."""

    @abstractmethod
    def hessian(self) -> Floats: ...


@dataclass(frozen=True)
class DifferencedSurface(Surface):
    """The derivatives are central differences of a log density, which takes the parameters and the logarithms of u."""

    u: Floats
    log_density: Callable[[Floats, Floats], Floats]
    centre: Floats
    steps: Floats

    def _at(self, move: Floats | float, log_u: Floats) -> Floats:
        return self.log_density(self.centre + move, log_u)

    def scores(self, u: Floats) -> Floats:
        log_u = np.log(u)
        rises = [self._at(move, log_u) - self._at(-move, log_u) for move in np.diag(self.steps)]
        return np.column_stack(rises) / (2 * self.steps)

    def hessian(self) -> Floats:
        log_u, moves = np.log(self.u), np.diag(self.steps)
        middle = self._at(0.0, log_u)

        def bend(move: Floats) -> float:
            return (self._at(move, log_u) + self._at(-move, log_u) - 2 * middle).sum()

        bends = np.diag([bend(move) for move in moves])
        for i, j in itertools.combinations(range(len(moves)), 2):
            bends[i, j] = bends[j, i] = (bend(moves[i] + moves[j]) - bend(moves[i] - moves[j])) / 4
        return bends / np.outer(self.steps, self.steps)


@dataclass(frozen=True)
class EllipticalSurface(Surface):
    """The parameters are some entries of the correlation matrix or of the loadings, and then perhaps 1/df."""

    u: Floats
    table: Floats
    entries: tuple[Any, Any]
    is_loadings: bool
    df: float | None
    fits_df: bool

    def _matrix(self, table: Floats) -> Floats:
        return matrix_of(table) if self.is_loadings else np.triu(table) + np.triu(table, 1).T

    def _state(self, scores: Scores, table: Floats) -> tuple[Floats, Floats, Floats]:
        state = scores.rows(self._matrix(table))
        if state is None:
            raise RangeError("the fitted correlations are too near to singular for standard errors; leave a column out")
        return state

    def _shifted(self, quantiles: Quantiles, steps: int) -> Scores:
        return quantiles(1 / (1 / self.df + steps * _DF_STEP) if self.df else None)

    def scores(self, u: Floats) -> Floats:
        quantiles, (i, j) = Quantiles(u), self.entries
        scores = quantiles(self.df)
        _, weights, inverse = self._state(scores, self.table)
        y = scores.x @ inverse
        if self.is_loadings:
            others = (y @ self.table)[:, j] - y[:, i] * self.table[i, j]
            constant = (inverse @ self.table)[i, j] - inverse[i, i] * self.table[i, j]
        else:
            others, constant = y[:, j], inverse[i, j]
        result = (weights[:, None] * y)[:, i] * others - constant
        if not self.fits_df:
            return result
        up, down = (self._state(self._shifted(quantiles, steps), self.table)[0] for steps in (1, -1))
        return np.column_stack([result, (up - down) / (2 * _DF_STEP)])

    def _gradient(self, scores: Scores, table: Floats) -> Floats:
        slope = len(self.u) * scores.slope(self._matrix(table), *self._state(scores, table)[1:])
        np.fill_diagonal(slope, 0.0)
        return (slope @ table if self.is_loadings else slope)[self.entries]

    def hessian(self) -> Floats:
        quantiles, count = Quantiles(self.u), len(self.entries[0])
        scores = quantiles(self.df)
        step = 1e-7 * np.linalg.eigvalsh(self._matrix(self.table))[0] ** 0.75
        centre, result = self._gradient(scores, self.table), np.zeros((count + self.fits_df,) * 2)
        for k, entry in enumerate(zip(*self.entries, strict=True)):
            moved = self.table.copy()
            moved[entry] += step
            result[k, :count] = (self._gradient(scores, moved) - centre) / step
        if self.fits_df:
            up, down = (self._shifted(quantiles, steps) for steps in (1, -1))
            across = (self._gradient(up, self.table) - self._gradient(down, self.table)) / (2 * _DF_STEP)
            result[-1, :count] = result[:count, -1] = across
            heights = [self._state(each, self.table)[0] for each in (up, scores, down)]
            result[-1, -1] = (heights[0] - 2 * heights[1] + heights[2]).sum() / _DF_STEP**2
        return (result + result.T) / 2


def require_size(rows: int, parameters: int) -> None:
    if parameters > _MAX_PARAMETERS or rows * parameters > _MAX_SCORES:
        raise RangeError(
            f"standard errors of {parameters:,} parameters from {rows:,} rows are too large a job (the limits are "
            f"{_MAX_PARAMETERS:,}, and {_MAX_SCORES:,} for their product); use fewer columns, or a factor copula"
        )


@quiet
def likelihood_errors(surface: Surface, errors: str) -> Floats:
    inverse = inverse_information(-surface.hessian())
    return np.sqrt(inverse.diagonal()) if errors == "hessian" else spread_of(adjusted_scores(surface) @ inverse)


def require_ranks(errors: str) -> None:
    if errors == "hessian":
        raise InputError('errors is "hessian", which goes with method "ml" only; leave one of them out')


def spread_of(influence: Floats) -> Floats:
    return influence.std(axis=0) * math.sqrt(len(influence))


def adjusted_scores(surface: Surface) -> Floats:
    """Return each row's scores, plus what it does to those of the others by raising their ranks."""
    u, n = surface.u, len(surface.u)
    own = surface.scores(u)
    result = own.copy()
    for j, column in enumerate(u.T):
        step, moved = 1e-4 * np.minimum(column, 1 - column), u.copy()
        moved[:, j] += step
        order = np.argsort(column)
        below = np.zeros((n + 1, own.shape[1]))
        np.cumsum(((surface.scores(moved) - own) / step[:, None])[order], axis=0, out=below[1:])
        # A tied row raises an average rank by a half.
        first, last = (np.searchsorted(column[order], column, side=side) for side in ("left", "right"))
        result += (below[-1] - (below[first] + below[last]) / 2) / (n + 1)
    return result


def tau_influence(u: Floats, tau: Floats) -> Floats:
    """Return each row's influence on tau-b, a column for each pair: Hoeffding's projection of its three counts."""
    n = len(u)
    untied = []
    for column in u.T:
        _, index, counts = np.unique(column, return_inverse=True, return_counts=True)
        untied.append(n - counts[index])
    columns = []
    for i, j in zip(*np.triu_indices(len(tau), 1), strict=True):
        turned = [(a * b, u[:, [i, j]] * [a, b]) for a in (1, -1) for b in (1, -1)]
        agreement = sum(sign * count_below(pair, pair) for sign, pair in turned)
        first, second = untied[i].mean(), untied[j].mean()
        columns.append(2 * agreement / math.sqrt(first * second) - tau[i, j] * (untied[i] / first + untied[j] / second))
    return np.column_stack(columns) / n
