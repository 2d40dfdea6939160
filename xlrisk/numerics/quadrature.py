"""Adaptive quadrature of many integrals at once.

scipy's `quad` calls its integrand one point at a time, and `quad_vec` refines every integral alike; a copula's cdf over
a column of points needs each refined by itself, in a few array calls.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import Floats
from ..errors import RangeError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_MAX_HALVINGS = 45
_MAX_PANELS = 2_000_000
_BATCH = 2048
_PIECE = 256


def integrate(f: Callable[[Floats, Any], Floats], edges: Any, rtol: float = 1e-11, atol: float = 1e-305) -> Floats:
    """One integral for each row of `edges`, from its first entry to its last, by Gauss-Legendre panels.

    `f(x, row)` gets a matrix of points and, as a column, the row of `edges` that each belongs to. Put an edge at every
    jump and narrow peak: a panel is halved only where its two halves disagree with it.
    """
    edges = np.atleast_2d(np.asarray(edges, dtype=float))
    parts = [_refine(f, edges[i : i + _BATCH], i, rtol, atol) for i in range(0, len(edges), _BATCH)]
    return np.concatenate(parts) if parts else np.empty(0)


def fixed_panels(edges: Floats) -> tuple[Floats, Floats]:
    """Return the Gauss-Legendre nodes and weights between all these edges, which may come in any order."""
    nodes, weights = panels_by_row(np.unique(edges)[None])
    return nodes[0], weights[0]


def panels_by_row(edges: Floats) -> tuple[Floats, Floats]:
    """Return a row of Gauss-Legendre nodes, and one of weights, for each row of edges in any order."""
    edges = np.sort(edges, axis=1)[:, :, None]
    half, shape = np.diff(edges, axis=1) / 2, (len(edges), -1)
    return (edges[:, :-1] + half * (1 + _NODES)).reshape(shape), (half * _WEIGHTS).reshape(shape)


def in_pieces(function: Callable[..., Floats], *vectors: Any) -> Floats:
    """Apply a function to a few elements of these vectors at a time, so that its nodes fit the processor's cache."""
    columns = np.broadcast_arrays(*vectors)
    starts = range(0, len(columns[0]), _PIECE)
    return np.concatenate([function(*(column[i : i + _PIECE] for column in columns)) for i in starts], axis=-1)


def _refine(f: Callable[[Floats, Any], Floats], edges: Floats, first: int, rtol: float, atol: float) -> Floats:
    def panels(low: Floats, high: Floats, row: Any) -> Floats:
        half = (high - low) / 2
        return half * (f((low + half)[:, None] + half[:, None] * _NODES, first + row[:, None]) @ _WEIGHTS)

    count = len(edges)
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    row = np.repeat(np.arange(count), edges.shape[1] - 1)
    coarse = panels(low, high, row)
    total, size = np.zeros(count), np.zeros(count)
    for halving in range(_MAX_HALVINGS):
        middle = (low + high) / 2
        left, right = panels(np.append(low, middle), np.append(middle, high), np.append(row, row)).reshape(2, -1)
        fine = left + right
        tolerance = atol + rtol * (size + np.bincount(row, np.abs(fine), count))[row]
        again = (np.abs(fine - coarse) > tolerance) & (halving < _MAX_HALVINGS - 1)
        total += np.bincount(row[~again], fine[~again], count)
        size += np.bincount(row[~again], np.abs(fine[~again]), count)
        if not again.any():
            break
        if again.sum() > _MAX_PANELS:
            raise RangeError("an integral did not converge; use less extreme parameters")
        low, high = np.append(low[again], middle[again]), np.append(middle[again], high[again])
        row, coarse = np.append(row[again], row[again]), np.append(left[again], right[again])
    return total
