"""The likelihood of the Gauss and t copulas, and its maximum over correlation matrices and df."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ..checks import Floats
from ..dependence.covariance import unit_diagonal
from ..errors import FitError
from ..numerics.likelihood import not_converged
from ..numerics.student import MAX_DF

MIN_DF = 0.3
_MAX_STEPS = 3000


@dataclass(frozen=True)
class Scores:
    """Pseudo-observations as quantiles of a t law, or with no df of the normal law."""

    x: Floats
    df: float | None
    offset: Floats
    """The part of each row's log density that the correlations do not change."""

    def rows(self, matrix: Floats) -> tuple[Floats, Floats, Floats] | None:
        """Return each row's log density and scatter weight, and the inverse; or None unless positive definite."""
        try:
            factor = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            return None
        whiten = np.linalg.inv(factor)
        y = self.x @ whiten.T
        distance = np.einsum("ij,ij->i", y, y)
        base = self.offset - np.log(factor.diagonal()).sum()
        if self.df is None:
            return base - distance / 2, np.ones(len(y)), whiten.T @ whiten
        power = self.df + len(matrix)
        return base - power / 2 * np.log1p(distance / self.df), power / (self.df + distance), whiten.T @ whiten

    def scatter(self, weights: Floats) -> Floats:
        weighted = self.x * np.sqrt(weights)[:, None]
        return weighted.T @ weighted / len(weights)

    def slope(self, matrix: Floats, weights: Floats, inverse: Floats) -> Floats:
        """Return, off the diagonal, the derivative of the mean log density in each correlation."""
        return inverse @ (self.scatter(weights) - matrix) @ inverse


class Quantiles:
    """This makes `Scores` for any df. Ranks repeat across columns and mirror each other, so it needs few quantiles."""

    def __init__(self, u: Floats) -> None:
        tails = np.minimum(u, 1 - u).round(15)
        self._tails, index = np.unique(tails, return_inverse=True)
        self._index, self._signs = index.reshape(u.shape), np.where(u < 0.5, 1.0, -1.0)
        self._dim = u.shape[1]

    def __call__(self, df: float | None) -> Scores:
        if df is None:
            x = scipy.special.ndtri(self._tails)
            own, constant = x * x / 2, 0.0
        else:
            x = scipy.special.stdtrit(df, self._tails)
            half_steps = np.log(scipy.special.poch((df + np.arange(self._dim)) / 2, 0.5))
            own, constant = (df + 1) / 2 * np.log1p(x * x / df), (half_steps - half_steps[0]).sum()
        return Scores(x[self._index] * self._signs, df, own[self._index].sum(axis=1) + constant)


def starting_matrix(quantiles: Quantiles) -> Floats:
    x = quantiles(None).x
    products = x.T @ x
    matrix = unit_diagonal(products)
    if np.linalg.eigvalsh(matrix)[0] < 1e-12:
        raise FitError("the ranks of a column follow from those of others; leave it out, or give more rows")
    return matrix


def best_matrix(scores: Scores, matrix: Floats, tolerance: float = 1e-11) -> tuple[Floats, float]:
    """Return the correlation matrix of greatest likelihood and that likelihood, by Fisher scoring from `matrix`.

    The information for a change A is a tr((A/R)^2) - b tr(A/R)^2, up to a factor (Lange, Little and Taylor 1989), so
    the step that keeps a unit diagonal takes one linear system of the size of the matrix.
    """
    n, dim = scores.x.shape
    b = 0.0 if scores.df is None else 1 / (scores.df + dim + 2)
    a = 1 - 2 * b
    state = scores.rows(matrix)
    for _ in range(_MAX_STEPS):
        if state is None:
            break
        rows, weights, inverse = state
        height, excess = float(rows.sum()), scores.scatter(weights) - matrix
        multipliers = np.linalg.solve(matrix * matrix, np.column_stack([excess.diagonal(), np.ones(dim)]))
        shape, size = (m - (matrix * k) @ matrix for m, k in zip((excess, matrix), multipliers.T, strict=True))
        step = (shape + b * np.vdot(inverse, shape) / (a - b * np.vdot(inverse, size)) * size) / a
        step = (step + step.T) / 2
        np.fill_diagonal(step, 0.0)
        gain = n / 2 * np.vdot(inverse @ excess @ inverse, step)
        if gain < tolerance:
            return matrix, height
        for halving in range(30):
            state = scores.rows(matrix + step / 2**halving)
            if state is not None and state[0].sum() > height + gain / 2**halving / 4:
                matrix = matrix + step / 2**halving
                break
        else:
            if gain < 1e-5:
                return matrix, height
            break
    raise not_converged("the correlation matrix")


def best_df(profile: Callable[[float], float]) -> float:
    """Return the df of greatest profile likelihood, which is close to a parabola in 1/df."""
    low, high = 1 / MAX_DF, 1 / MIN_DF
    heights: dict[float, float] = {}

    def depth(x: float) -> float:
        if x not in heights:
            heights[x] = profile(1 / x)
        return -heights[x]

    grid = [low, 0.05, 0.15, 0.3, 0.6, 1.2, high]
    at = 2
    for step in (1, -1):
        while 0 <= at + step < len(grid) and depth(grid[at + step]) < depth(grid[at]):
            at += step
    if 0 < at < len(grid) - 1:
        bracket = grid[at - 1 : at + 2]
    else:
        inward = grid[at] + (1e-5 if at == 0 else -1e-3)
        if depth(inward) >= depth(grid[at]):
            return MAX_DF if at == 0 else MIN_DF
        bracket = [grid[at], inward, grid[1 if at == 0 else -2]]
    if depth(bracket[1]) < min(depth(bracket[0]), depth(bracket[2])):
        scipy.optimize.minimize_scalar(depth, bracket=tuple(bracket), method="brent", options={"xtol": 2e-6})
    best = max(heights, key=heights.__getitem__)
    if not math.isfinite(heights[best]):
        raise not_converged("df")
    return 1 / best
