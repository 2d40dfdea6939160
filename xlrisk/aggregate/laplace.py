"""The Laplace transform of a claim's survival function, on the line along which a sum's transform is inverted.

Lengths are in units of a period. The transform is taken over the first half of it, which is all that a sum below that
depends on, at the points `DAMPING` + 2 pi i k.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import chebyshev, legendre

from ..checks import Floats, Mask
from ..distributions import Distribution
from .claims import breakpoints, jumps

DAMPING = 26.0
"""What lies a period farther on is mixed into a probability with the weight exp(-DAMPING)."""
MOST_SMOOTH_TERMS = 1024
_HALVINGS, _ORDER = 32, 20
_NODES = chebyshev.chebpts2(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_PANEL_STARTS = 0.25 / 2.0 ** np.arange(_HALVINGS)
SMOOTH_POINTS = (_PANEL_STARTS[:, None] * (1.5 + _NODES / 2)).ravel()
"""These are the Chebyshev points of each halving of the range."""
_ROWS = 16
_MOMENTS = 9


def frequencies(terms: int) -> Any:
    return DAMPING + 2j * np.pi * np.arange(terms)


def is_smooth(survival: Floats) -> Mask:
    """Tell for each row of values at `SMOOTH_POINTS` whether polynomials fit it, and a constant the rest near 0."""
    panels = survival.reshape(len(survival), _HALVINGS, _ORDER)
    last = np.abs(np.einsum("rpn,cn->rpc", panels, _TO_SERIES[-2:])).sum(axis=2)
    missed = (1 - panels[:, -1, 0]) * _PANEL_STARTS[-1]
    is_resolved = missed <= 1e-6 * (panels[:, :, 0] * _PANEL_STARTS).max(axis=1)
    return is_resolved & (last <= 1e-9 * panels[:, :, 0] + 1e-13).all(axis=1)


def smooth_transforms(survival: Floats, terms: int) -> Any:
    """Return the transform of each such row. Every product has one shape, so that no row depends on the others."""
    padded = np.zeros((-(-len(survival) // _ROWS), _ROWS, survival.shape[1]))
    padded.reshape(-1, survival.shape[1])[: len(survival)] = survival
    return (padded @ _weights(terms)).reshape(-1, 2 * terms)[: len(survival)].view(complex)


@functools.cache
def _weights(terms: int) -> Floats:
    """Return the transform of the polynomial that is 1 at each point and 0 at the rest, as pairs of real numbers."""
    s, (nodes, weights) = frequencies(terms), legendre.leggauss(32)
    rows = []
    for start in _PANEL_STARTS:
        parts = math.ceil(abs(s[-1]) * start / 30)
        offsets, inner = np.arange(parts) / parts, (nodes + 1) / (2 * parts)
        shapes = chebyshev.chebvander(2 * (offsets[:, None] + inner) - 1, _ORDER - 1) @ _TO_SERIES
        within = np.exp(-start * inner[:, None] * s) * (weights * start / (2 * parts))[:, None]
        pieces = zip(shapes, offsets, strict=True)
        rows.append(sum(shape.T @ within * np.exp(-start * (1 + offset) * s) for shape, offset in pieces))
    result = np.concatenate(rows)
    result[-_ORDER] += _PANEL_STARTS[-1]
    return result.view(float)


@functools.lru_cache(maxsize=1024)
def transform(law: Distribution, period: float, terms: int) -> Any:
    """Return the transform for any law, from the moments of its survival function in each cell of a grid."""
    cells = 8 * terms
    breaks = _breaks(law) * (cells / period)
    cuts = np.union1d(np.arange(cells // 2 + 1), breaks[(breaks > 0) & (breaks < cells // 2)])
    nodes, weights = legendre.leggauss(5)
    width, cell = np.diff(cuts), cuts[:-1].astype(np.intp)
    points = cuts[:-1] + width * (nodes[:, None] + 1) / 2
    masses = law._sf(points.ravel() * (period / cells)).reshape(points.shape) * (weights[:, None] * width / (2 * cells))
    s, tilt = frequencies(terms) / cells, np.exp(-DAMPING / cells * np.arange(cells // 2))
    result, factor, offsets = np.zeros(terms, complex), np.exp(-s / 2), points - (cell + 0.5)
    for order in range(1, _MOMENTS + 1):
        result += factor * scipy.fft.rfft(np.bincount(cell, masses.sum(axis=0)) * tilt, cells)[:terms]
        masses, factor = masses * offsets, factor * (-s / order)
    return result


@functools.lru_cache(maxsize=64)
def _breaks(law: Distribution) -> Floats:
    points = breakpoints(law)
    return np.r_[points if law.is_discrete else points[::3], points[-1], jumps(law)[0]]
