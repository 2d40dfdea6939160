"""Any distribution, moved along the line."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from .arrays import Varying, scaled, undone
from .base import DistributionLike, Modified
from .reading import distribution


class Shifted(Modified):
    """This is the law of X + `by`, where X has the distribution `dist`.

    >>> import xlrisk
    >>> xlrisk.Shifted("poisson(2)", by=1).mean
    3.0
    """

    family = "shifted"
    _aliases = {"shift": "by"}
    by: float

    def __init__(self, dist: DistributionLike, by: float) -> None:
        self._freeze(dist=distribution(dist), by=checks.number("by", by))

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying:
        return scaled(arguments["dist"], np.atleast_1d(arguments["by"]), 1.0)

    def _unshift(self, x: Floats) -> Floats:
        """Return x - by, put back on the atom that it came from: (3 + 0.1) - 0.1 need not be 3."""
        atoms = self.dist._atoms()
        if atoms is None:
            if not self.dist._has_atoms:
                return x - self.by
            return undone(x, lambda y: y + self.by, lambda x: x - self.by, self.dist._cdf, self.dist._quantile)
        moved = atoms[0] + self.by
        index = np.searchsorted(moved[:-1], x)
        return np.where(moved[index] == x, atoms[0][index], x - self.by)

    def _cdf(self, x: Floats) -> Floats:
        return self.dist._cdf(self._unshift(x))

    def _sf(self, x: Floats) -> Floats:
        return self.dist._sf(self._unshift(x))

    def _pdf(self, x: Floats) -> Floats:
        return self.dist._pdf(self._unshift(x))

    def _logpdf(self, x: Floats) -> Floats:
        return self.dist._logpdf(self._unshift(x))

    def _mass_at(self, x: Floats) -> Floats:
        return self.dist._mass_at(self._unshift(x))

    def _quantile(self, p: Floats) -> Floats:
        return self.dist._quantile(p) + self.by

    def _trial_quantiles(self, u: Floats) -> Floats:
        return self.dist._trial_quantiles(u) + self.by

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.dist._upper_quantile(q) + self.by

    @property
    def _tail_index(self) -> tuple[float, float]:
        return self.dist._tail_index

    def _atoms(self) -> tuple[Floats, Floats] | None:
        atoms = self.dist._atoms()
        return None if atoms is None else (atoms[0] + self.by, atoms[1])

    def _mean(self) -> float:
        return self.dist.mean + self.by

    def _sd(self) -> float:
        return self.dist.sd

    def _stop_loss(self, x: float) -> float:
        return self.dist._stop_loss(x - self.by)

    def _shortfall(self, x: float) -> float:
        return self.dist._shortfall(x - self.by)
