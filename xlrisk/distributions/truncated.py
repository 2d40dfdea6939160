"""Any distribution, cut off at one or both ends."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError, RangeError
from ..numerics.quantile_table import QuantileTable
from .arrays import Function, Varying, in_pieces
from .base import DistributionLike, Modified
from .discrete import Discrete
from .reading import distribution

_FAR = 1e-3
"""Beyond this upper tail probability a level is given as its complement, which keeps its digits."""
_LITTLE = 0.1
"""A law that keeps less probability than this, some of it in a far tail, is drawn from a table of its own."""


class Truncated(Modified):
    """This is the distribution `dist`, given that `lower` <= X <= `upper`. Either bound may be left out.

    >>> import xlrisk
    >>> round(xlrisk.Truncated("normal(0, 1)", lower=0).mean, 4)
    0.7979
    """

    family = "truncated"
    _aliases = {"min": "lower", "max": "upper"}
    lower: float | None
    upper: float | None

    def __init__(self, dist: DistributionLike, lower: float | None = None, upper: float | None = None) -> None:
        if lower is None and upper is None:
            raise InputError("there is no bound; give lower, upper or both")
        self._freeze(
            dist=distribution(dist),
            lower=None if lower is None else checks.number("lower", lower),
            upper=None if upper is None else checks.number("upper", upper),
        )
        if self._bounds[0] > self._bounds[1] or not self._mass > (1e-20 if self.is_discrete else 1e-250):
            low, high = map(checks.show, self._bounds)
            raise RangeError(f"{checks.show(self.dist)} has next to no probability from {low} to {high}; widen them")

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        law = arguments.pop("dist")
        return truncated(law, **arguments) if arguments else None

    @property
    def _bounds(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    @functools.cached_property
    def _cuts(self) -> tuple[float, float, float, float]:
        """These are the cdf just below the lower bound and at the upper one, then the survival function there."""
        low, high = self._bounds
        x = np.array([low, high])
        at_low = self.dist._mass_at(x[:1])[0]
        cdf, sf = self.dist.cdf(x), self.dist.sf(x)
        return max(cdf[0] - at_low, 0.0), cdf[1], sf[0] + at_low, sf[1]

    @functools.cached_property
    def _mass(self) -> float:
        cdf_low, cdf_high, sf_low, sf_high = self._cuts
        return cdf_high - cdf_low if cdf_low < 0.5 else sf_low - sf_high

    @functools.cached_property
    def _kept(self) -> Discrete | None:
        """A discrete law is its remaining atoms, rescaled."""
        atoms = self.dist._atoms()
        if atoms is None:
            return None
        keep = (atoms[0] >= self._bounds[0]) & (atoms[0] <= self._bounds[1])
        return Discrete(atoms[0][keep], atoms[1][keep] / atoms[1][keep].sum())

    def _atoms(self) -> tuple[Floats, Floats] | None:
        return self._kept._atoms() if self._kept else None

    def _cdf(self, x: Floats) -> Floats:
        if self._kept:
            return self._kept._cdf(x)
        cdf_low, _, sf_low, _ = self._cuts
        gained = self.dist._cdf(x) - cdf_low if cdf_low < 0.5 else sf_low - self.dist._sf(x)
        return np.where(x >= self._bounds[1], 1.0, np.clip(gained / self._mass, 0, 1))

    def _sf(self, x: Floats) -> Floats:
        if self._kept:
            return self._kept._sf(x)
        _, cdf_high, _, sf_high = self._cuts
        left = self.dist._sf(x) - sf_high if sf_high < 0.5 else cdf_high - self.dist._cdf(x)
        return np.where(x < self._bounds[0], 1.0, np.clip(left / self._mass, 0, 1))

    def _pdf(self, x: Floats) -> Floats:
        low, high = self._bounds
        return np.where((x >= low) & (x <= high), self.dist._pdf(x) / self._mass, 0.0)

    def _quantile(self, p: Floats) -> Floats:
        if self._kept:
            return np.where(p == 1, min(self._bounds[1], self.dist.quantile(1)), self._kept._quantile(p))
        return self._invert(p, 1 - p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._kept._upper_quantile(q) if self._kept else self._invert(1 - q, q)

    def _invert(self, p: Floats, q: Floats) -> Floats:
        """Work through the smaller tail of the whole law, so that an interval far out keeps its digits."""
        cdf_low, _, _, sf_high = self._cuts
        below, above = cdf_low + p * self._mass, sf_high + q * self._mass
        lower = below < 0.5
        result = np.empty_like(below)
        result[lower] = self.dist._quantile(below[lower])
        result[~lower] = self.dist._upper_quantile(above[~lower])
        return np.clip(result, *self._bounds)

    @property
    def _tail_index(self) -> tuple[float, float]:
        lower, upper = self.dist._tail_index
        return lower if self.lower is None else math.inf, upper if self.upper is None else math.inf

    def _stop_loss(self, x: float) -> float:
        if self.upper is not None:
            return super()._stop_loss(x)
        start = max(x, self._bounds[0])
        return self.dist._stop_loss(start) / self._mass + (start - x)


def truncated(law: Varying, lower: Any = -np.inf, upper: Any = np.inf) -> Varying:
    """Return the form for arrays. It works through the smaller tail, so that an interval far out keeps its digits."""
    lower, upper = np.atleast_1d(lower).astype(float), np.atleast_1d(upper).astype(float)
    left, right = law.below(lower), law.sf(upper)
    from_lower, to_upper = law.at_least(lower), law.cdf(upper)
    mass = np.where(left < 0.5, to_upper - left, from_lower - right)
    mass = np.where((lower <= upper) & (mass > 1e-250), mass, np.nan)
    is_one_law = mass.size == 1 or np.size(law.cdf(np.zeros(1))) == 1

    def invert(p: Floats, q: Floats) -> Floats:
        below = np.maximum(left + p * mass, 1e-300)
        result = law.quantile(np.minimum(below, 1 - _FAR))
        if (far := below > 1 - _FAR).any():
            above = np.clip(right + q * mass, 1e-300, 1)
            if is_one_law:
                result[far] = law.upper_quantile(above[far])
            else:
                result = np.where(far, law.upper_quantile(np.where(far, above, 0.5)), result)
        return np.minimum(np.maximum(result, lower), upper)

    def exact(p: Floats) -> Floats:
        return invert(p, 1 - p)

    def upper_quantile(q: Floats) -> Floats:
        return invert(1 - q, q)

    quantile: Function = functools.partial(in_pieces, exact) if mass.size == 1 else exact
    if mass.size == 1 and not law.has_atoms and mass < _LITTLE and np.minimum(left, right) < _FAR:
        # Many of these draws lie in the far tails, where the whole law has no quick way.
        tabled = functools.partial(QuantileTable().at, lower=exact, upper=upper_quantile)

        def quantile(p: Floats) -> Floats:
            return np.where(p == p, in_pieces(tabled, np.where(p == p, p, 0.5)), np.nan)

    def rising(lower_tail: Function, upper_tail: Function) -> Function:
        return lambda x: np.clip(np.where(left < 0.5, lower_tail(x) - left, from_lower - upper_tail(x)) / mass, 0, 1)

    def falling(lower_tail: Function, upper_tail: Function) -> Function:
        return lambda x: np.clip(np.where(right < 0.5, upper_tail(x) - right, to_upper - lower_tail(x)) / mass, 0, 1)

    def mean() -> Any:
        """Apply the tanh-sinh rule to the quantile function. For a discrete law that is good to about 1%."""
        steps = np.linspace(-4, 4, 257)
        p = 1 / (1 + np.exp(-np.pi * np.sinh(steps)))
        weights = np.cosh(steps) * p * p[::-1]
        values = invert(p, p[::-1])[:, None] if mass.size == 1 else np.array(list(map(invert, p, p[::-1])))
        is_bounded = np.isfinite(law.mean()) | (np.isfinite(upper) & np.isfinite(lower))
        return np.where(is_bounded, weights @ values / weights.sum(), np.nan)

    cdf, sf = rising(law.cdf, law.sf), falling(law.cdf, law.sf)
    below, at_least = rising(law.below, law.at_least), falling(law.below, law.at_least)
    return Varying(
        quantile,
        upper_quantile,
        cdf,
        sf,
        below,
        at_least,
        mean,
        law.is_discrete,
        mass == mass,
        law.has_atoms,
    )
