"""The loadings of greatest likelihood in a factor copula."""

from __future__ import annotations

import numpy as np
import scipy

from ..checks import Floats
from ..numerics.likelihood import not_converged
from .elliptical import Scores

NO_NOISE = 1e-7
"""A variable with less of its variance left to its own noise is taken to have none: a Heywood case."""


def matrix_of(loadings: Floats) -> Floats:
    matrix = loadings @ loadings.T
    np.fill_diagonal(matrix, 1.0)
    return matrix


def starting_loadings(matrix: Floats, factors: int) -> Floats:
    """Return the leading principal components, shrunk so that every variable keeps some noise."""
    values, vectors = np.linalg.eigh(matrix)
    return 0.9 * (vectors * np.sqrt(values))[:, : -factors - 1 : -1]


def best_loadings(scores: Scores, loadings: Floats) -> tuple[Floats, float]:
    """A row of the search is a variable's loadings and the sd of its noise, of any length, so it has no bounds."""
    n, dim = scores.x.shape

    def depth(flat: Floats) -> tuple[float, Floats]:
        rows = flat.reshape(dim, -1)
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        unit = rows / lengths
        matrix = matrix_of(unit[:, :-1])
        state = scores.rows(matrix)
        if state is None:
            return 1e10, np.zeros_like(flat)
        slope = scores.slope(matrix, *state[1:])
        np.fill_diagonal(slope, 0.0)
        pull = np.column_stack([slope @ unit[:, :-1], np.zeros(dim)])
        return -state[0].mean(), ((unit * (unit * pull).sum(axis=1, keepdims=True) - pull) / lengths).ravel()

    # No noise is a stationary point, so a search never starts there.
    noise = np.sqrt(np.maximum(1 - (loadings**2).sum(axis=1), 1e-3))
    options = {"ftol": 1e-15, "gtol": 1e-9, "maxiter": 5000, "maxcor": 30}
    start = np.column_stack([loadings, noise]).ravel()
    found = scipy.optimize.minimize(depth, start, jac=True, method="L-BFGS-B", options=options)
    if found.status == 1 or found.fun == 1e10 or np.abs(found.jac).max() > 1e-3:
        raise not_converged("the loadings")
    rows = found.x.reshape(dim, -1)
    rows[rows[:, -1] ** 2 < NO_NOISE * (rows**2).sum(axis=1), -1] = 0.0
    return _triangular(np.clip(rows[:, :-1] / np.linalg.norm(rows, axis=1, keepdims=True), -1, 1)), -n * found.fun


def _triangular(loadings: Floats) -> Floats:
    """Turning the factors changes nothing, so variable i is left with only the first i, each positive on the whole."""
    turned = np.linalg.qr(loadings.T).R.T
    return np.clip(turned * np.where(turned.sum(axis=0) < 0, -1.0, 1.0), -1, 1) + 0.0
