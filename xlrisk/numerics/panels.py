"""Integrates many smooth densities at once, and inverts the integrals. It says where a result cannot be trusted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from ..checks import Floats, Mask

_PANELS = 16
_NODES, _WEIGHTS = legendre.leggauss(16)
_TO_LEGENDRE = legendre.legvander(_NODES, 15).T * _WEIGHTS * (np.arange(16)[:, None] + 0.5)
_REACH = 2.0 ** np.arange(-20, 8)
_TOLERANCE = 1e-10


def live_range(log_density: Callable[[Floats], Floats], centre: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """Return the points on either side of each law's centre beyond which its log density stays under its floor."""
    ends = []
    for side in (-1, 1):
        live = log_density(centre + side * _REACH[:, None]) > floor
        inner = np.where(live, _REACH[:, None], _REACH[0]).max(axis=0)
        outer = 2 * inner
        for _ in range(5):
            middle = (inner + outer) / 2
            is_live = log_density(centre + side * middle) > floor
            inner, outer = np.where(is_live, middle, inner), np.where(is_live, outer, middle)
        ends.append(centre + side * outer)
    return ends[0], ends[1]


class Panels:
    """Each law's density from `low` to `high`, as a Legendre series on each of a few equal panels.

    `log_density` takes an array whose last axis is the laws.
    """

    def __init__(self, log_density: Callable[[Floats], Floats], low: Floats, high: Floats) -> None:
        self._low, self._width = low, (high - low) / _PANELS
        places = np.arange(_PANELS)[:, None, None] + (_NODES[:, None] + 1) / 2
        self._series = _TO_LEGENDRE @ np.exp(log_density(low + self._width * places)) * (self._width / 2)
        self._below = np.cumsum(np.insert(2 * self._series[:, 0], 0, 0.0, axis=0), axis=0)
        self._last_terms = np.abs(self._series[:, -2:]).sum(axis=1)

    @property
    def mass(self) -> Floats:
        return self._below[-1]

    @property
    def is_exact(self) -> Mask:
        """Tell where the mass is good. Gauss's rule has twice the degree of the series, so about twice its digits."""
        return self._last_terms.sum(axis=0) <= np.sqrt(_TOLERANCE) / 10 * self.mass

    def reaching(self, mass: Floats) -> tuple[Floats, Mask]:
        """Return the points up to which the densities have these masses, and where they are good."""
        laws = np.arange(len(mass))
        panel = (self._below[1:-1] < mass).sum(axis=0)
        series, rest = self._series[panel, :, laws].T, mass - self._below[panel, laws]
        integral = legendre.legint(series, lbnd=-1)
        low, z, high = (np.full(len(mass), start) for start in (-1.0, 0.0, 1.0))
        for _ in range(60):
            excess = legendre.legval(z, integral, tensor=False) - rest
            is_open = np.abs(excess) > 1e-13 * mass
            if not is_open.any():
                break
            low, high = np.where(excess < 0, z, low), np.where(excess < 0, high, z)
            newton = z - excess / legendre.legval(z, series, tensor=False)
            z = np.where(is_open, np.where((newton > low) & (newton < high), newton, (low + high) / 2), z)
        is_good = (np.abs(excess) + self._last_terms[panel, laws] / 16 <= _TOLERANCE * mass) & self.is_exact
        return self._low + self._width * (panel + (z + 1) / 2), is_good
