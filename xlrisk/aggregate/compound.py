"""The sum of a random number of claims."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .. import checks
from ..checks import Floats
from ..distributions import Distribution, Gamma, Normal, Poisson, Shifted, distribution
from ..distributions.arrays import Varying
from ..distributions.atoms import ROUNDING
from ..distributions.base import DistributionLike
from ..distributions.gpd import GPD
from ..distributions.piecewise import Polygon
from ..errors import InputError, RangeError
from ..labels import result_table
from ..numerics.logs import quiet
from .claims import any_claim
from .transform import FLOOR, NOISE, Solution, Solver, too_many_claims
from .varying_compound import varying_compound

if TYPE_CHECKING:
    import pandas as pd

_NARROWEST = 2_000
"""No grid resolves a sum whose mean is more than this many standard deviations."""


class Compound(Polygon):
    """A `Compound` is X1 + ... + XK, with the count K from `frequency` and independent claims X from `severity`.

    Its moments are exact. Its probabilities come from an FFT, made when they are first asked for.

    >>> import xlrisk
    >>> total = xlrisk.aggregate.Compound("poisson(100)", "exponential(1)")
    >>> total.mean, round(total.quantile(0.99), 1)
    (100.0, 135.1)
    """

    family = "compound"
    _derived: ClassVar[tuple[str, ...]] = ("mean", "sd", "skewness")
    _laws = ("frequency", "severity")
    frequency: Distribution
    severity: Distribution

    def __init__(self, frequency: DistributionLike, severity: DistributionLike) -> None:
        self._freeze(frequency=distribution(frequency), severity=distribution(severity))
        any_claim(self.frequency)
        require_not_negative("severity", self.severity)

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        return varying_compound(cls, **arguments)

    @functools.cached_property
    @quiet
    def skewness(self) -> float:
        """The skewness is infinite where the third moment does not exist."""
        if self._tail_index[1] <= 3:
            return math.inf
        count, claim = self.frequency, self.severity
        third = count.mean * _third(claim) + 3 * count.sd**2 * claim.mean * claim.sd**2 + _third(count) * claim.mean**3
        return third / self.sd / self.sd / self.sd if self.sd else 0.0

    def approximation(self, method: str = "gamma") -> Distribution:
        """Return the law that matches the moments, by `method`.

        That is the shifted "gamma" with the same mean, sd and skewness, or the "normal" with the same mean and sd.
        """
        normal = checks.choice("method", method, ("gamma", "normal")) == "normal"
        if not 0 < self.sd < math.inf:
            raise RangeError(f"the sd is {checks.show(self.sd)}, so nothing matches it; use the compound itself")
        if normal:
            return Normal(self.mean, self.sd)
        if not 1e-6 < self.skewness < math.inf:
            raise RangeError(
                f"the skewness is {checks.show(self.skewness)}, which no gamma has; use the compound itself"
            )
        shape, scale = 4 / self.skewness**2, self.sd * self.skewness / 2
        return Shifted(Gamma(shape, scale), self.mean - shape * scale)

    def grids(self) -> pd.DataFrame:
        """Return the grids that were chosen, a row each.

        The columns are "from", "to", "step", "nodes", and the relative "tolerance" to which a grid of twice the step
        agreed.
        """
        rows = {f"grid {i}" if rung.tolerance else "atoms": rung for i, rung in enumerate(self._solution.rungs, 1)}
        return result_table(rows, ("from", "to", "step", "nodes", "tolerance"))

    @property
    def is_discrete(self) -> bool:  # type: ignore[override]
        """The sum is discrete if the claims are, and all its atoms could be found."""
        return self.severity.is_discrete and len(self._solution.points) == 1

    @functools.cached_property
    @quiet
    def _solution(self) -> Solution:
        if self._tail_index[1] > 2 and self.mean > _NARROWEST * self.sd > 0:
            raise too_many_claims()
        return Solver(self.frequency, self.severity).solve()

    @property
    def _positive(self) -> float:
        return float(self._solution.continuous[0] + self._solution.atoms_beyond[0])

    @functools.cached_property
    def _support(self) -> tuple[float, float]:
        counts, claims = self.frequency.quantile([0, 1]), np.maximum(self.severity.quantile([0, 1]), 0)
        low, high = (float(k * x) if k and x else 0.0 for k, x in zip(counts, claims, strict=True))
        return low, high

    @functools.cached_property
    def _jumps(self) -> tuple[Floats, Floats]:
        return self._solution.atoms, -np.diff(np.r_[1 - self._solution.continuous[0], self._solution.atoms_beyond])

    def _atoms(self) -> tuple[Floats, Floats] | None:
        return self._jumps if self.is_discrete else None

    @functools.cached_property
    def _far(self) -> tuple[int, GPD | None]:
        """Return how many points of the solution are above the floor, and the law of the sum beyond the last of them.

        Its shape is the severity's. Its scale continues the computed tail, or gives the mean excess of one huge claim
        if that is larger.
        """
        x, sf = self._solution.points, self._solution.continuous
        count = max(int(np.count_nonzero(sf > FLOOR * self._positive)), 1)
        before = int(np.count_nonzero(sf > 3 * sf[count - 1])) - 1
        if before < 0 or not sf[count - 1] or sf[min(count, len(sf) - 1)] < sf[count - 1] / 2:
            return min(count + 1, len(x)), None
        xi, end = 1 / self._tail_index[1], float(x[count - 1])
        beta = (end - x[before]) / -float(GPD(xi, 1)._upper_quantile(sf[before : before + 1] / sf[count - 1])[0])
        if xi < 1 and end > self.mean:
            excess = self.frequency.mean * self.severity._stop_loss(end - self.mean + self.severity.mean)
            excess -= float(np.maximum(self._jumps[0] - end, 0) @ self._jumps[1])  # Atoms are put back by themselves.
            beta = max(beta, (1 - xi) * excess / sf[count - 1])
        return count, GPD(xi, beta, end)

    @quiet
    def _corners(self) -> tuple[Floats, Floats, Floats]:
        solution, (count, far) = self._solution, self._far
        x, sf = solution.points[:count], solution.continuous[:count].copy()
        if far is not None:
            shares = np.exp(-np.arange(0.02, 46, 0.02))
            more = far._upper_quantile(shares)
            x, sf = np.r_[x, more[more < 1e305]], np.r_[sf, sf[-1] * shares[more < 1e305]]
        sf[-1] = 0.0
        # Each atom is two corners, one before its jump and one after.
        atoms, after = solution.atoms, solution.atoms_beyond
        values = np.r_[atoms, atoms, x[1:]]
        lumps = np.r_[1 - sf[0], after[:-1], after, after[np.searchsorted(atoms, x[1:], side="right") - 1]]
        order = np.lexsort((-lumps, values))
        values, survival = values[order], np.minimum((np.interp(values, x, sf) + lumps)[order], 1.0)
        survival[0] = 1.0
        survival = np.minimum.accumulate(survival)
        keep = np.r_[survival[1:] < 1 - NOISE, True]
        keep[:2] = True
        cdf = 1 - survival
        if self.is_discrete and self._positive:
            # Rounding off the noise makes a probability such as 0.99 exact, so that a level can tie with it.
            digits = min(12 - math.ceil(math.log10(self._positive) - 1e-9), 300)
            cdf, survival = np.round(cdf, min(digits, 15)), np.round(survival, digits)
        return np.clip(values[keep], *self._support), cdf[keep], survival[keep]

    def _pdf(self, x: Floats) -> Floats:
        if not self.is_discrete:
            return super()._pdf(x)
        values, masses = self._jumps
        index = np.searchsorted(values[:-1], x)
        return np.where(values[index] == x, masses[index], 0.0)

    def _quantile(self, p: Floats) -> Floats:
        inside = super()._quantile(p * (1 - ROUNDING)) if self.is_discrete else self._upper_quantile(1 - p)
        return np.where(p == 0, self._support[0], np.where(p == 1, self._support[1], inside))

    def _upper_quantile(self, q: Floats) -> Floats:
        """A level that ties with the cdf at an atom, to within the noise of the transform, gives that atom."""
        result = super()._upper_quantile(q)
        nearby = super()._upper_quantile(np.minimum(q + NOISE * self._positive + 2e-16 * (q > 1e-14), 1.0))
        atoms = self._solution.atoms
        result = np.where(atoms[np.searchsorted(atoms[:-1], nearby)] == nearby, nearby, result)
        return np.where(q == 0, self._support[1], result)

    def _require_level(self, level: float, profit: bool) -> None:
        if min(level, 1 - level) < 5 * FLOOR:
            raise RangeError(f"level is {level!r}, beyond what the FFT resolves; stay 1e-9 or more from 0 and 1")

    @property
    def _tail_index(self) -> tuple[float, float]:
        return math.inf, self.severity._tail_index[1] if self.frequency.mean else math.inf

    def _mean(self) -> float:
        return self.frequency.mean and self.frequency.mean * self.severity.mean

    def _sd(self) -> float:
        count, claim = self.frequency, self.severity
        return count.mean and math.hypot(count.sd * claim.mean, math.sqrt(count.mean) * claim.sd)

    def _stop_loss(self, x: float) -> float:
        return self.mean - x if x <= 0 else super()._stop_loss(x)

    def _partial_moment(self, x: float, order: int, upper: bool) -> float:
        """The corners end where the tail is 1e-30. A power tail's moment beyond them may still count."""
        values, _, sf = self._knots
        index = self._tail_index[1]
        within = super()._partial_moment(x, order, upper)
        if not upper or math.isinf(index) or self._far[1] is None:
            return within
        end = max(values[-2], x)
        return within + sf[-2] * (values[-2] / end) ** index * end**order * order / (index - order)


def as_compound(model: Any) -> Compound:
    law = distribution(model)
    if not isinstance(law, Compound):
        raise InputError(f"dist is {checks.show(law)}; give one such as compound(poisson(100), gamma(2, 3))")
    return law


def require_not_negative(name: str, law: Distribution) -> None:
    negative = law.cdf(-1e-300)
    if negative > 1e-13:
        raise RangeError(
            f"{name} is negative with probability {negative:.3g}, and a claim cannot be; "
            "write truncated(..., lower=0) or layer(...) round it"
        )


def _third(law: Distribution) -> float:
    """Return the third central moment."""
    if isinstance(law, Poisson):
        return law.mean
    return law._partial_moment(law.mean, 3, upper=True) - law._partial_moment(law.mean, 3, upper=False)
