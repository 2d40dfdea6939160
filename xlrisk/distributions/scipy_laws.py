"""Families that scipy.stats computes."""

from __future__ import annotations

import dataclasses
import functools
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from ..checks import Floats, Mask
from ..descriptions.parameters import COUNT
from ..errors import RangeError
from ..numerics.logs import quiet
from ..numerics.whole_numbers import least_reached
from .arrays import Varying
from .atoms import ROUNDING
from .parametric import ParametricDistribution

_MAX_ATOMS = 20_000_000
_FAR = 1e-6


class ScipyLaw(ParametricDistribution):
    """A continuous family that is a scipy.stats distribution under other parameter names."""

    @staticmethod
    @abstractmethod
    def _scipy(*args: Any, **params: Any) -> tuple[Any, dict[str, Any]]:
        """Return the scipy.stats distribution and its arguments. Parameters may be arrays."""

    @functools.cached_property
    def _law(self) -> tuple[Any, dict[str, Any]]:
        return self._scipy(**self._params)

    @quiet
    def _ask(self, method: str, *values: Any) -> Any:
        law, arguments = self._law
        return getattr(law, method)(*values, **arguments)

    def _cdf(self, x: Floats) -> Floats:
        return self._ask("cdf", x)

    def _sf(self, x: Floats) -> Floats:
        return self._ask("sf", x)

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(np.isinf(x), -np.inf, self._ask("logpdf", x))

    def _quantile(self, p: Floats) -> Floats:
        return self._ask("ppf", p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._ask("isf", q)

    def _mean(self) -> float:
        return self._ask("mean")

    def _sd(self) -> float:
        return self._ask("std")

    def _over_trials(self) -> Varying:
        ppf, isf, mean = (functools.partial(self._ask, method) for method in ("ppf", "isf", "mean"))
        return Varying(ppf, isf, self._cdf, self._sf, self._cdf, self._sf, mean, has_atoms=False)


class ScipyCounts(ScipyLaw):
    """A family on the whole numbers. Quantiles are looked up in a table of the cdf: scipy searches anew for each."""

    is_discrete = True
    _support = COUNT

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(np.isinf(x), -np.inf, self._ask("logpmf", x))

    def _pdf(self, x: Floats) -> Floats:
        return np.where(np.isinf(x), 0.0, self._ask("pmf", x))

    @functools.cached_property
    def _values(self) -> Floats:
        """These whole numbers hold all but 1e-30 of the probability."""
        low, high = self._ask("support")
        centre = math.floor(self.mean if math.isfinite(self.mean) else self._ask("median"))
        reach = 2.0 ** np.arange(3, 26)
        below, above = reach[self._cdf(centre - reach) < 1e-30], reach[self._sf(centre + reach) < 1e-30]
        if not len(below) or not len(above) or below[0] + above[0] > _MAX_ATOMS:
            raise RangeError(
                f"{self} spreads over more than {_MAX_ATOMS:,} values; use a continuous law such as normal or gamma"
            )
        return np.arange(max(centre - below[0], low), min(centre + above[0], high) + 1, dtype=float)

    @functools.cached_property
    def _cdf_table(self) -> Floats:
        return np.maximum.accumulate(self._cdf(self._values))

    @functools.cached_property
    def _sf_table(self) -> Floats:
        return np.minimum.accumulate(self._sf(self._values))

    def _atoms(self) -> tuple[Floats, Floats]:
        return self._values, self._pdf(self._values)

    def _quantile(self, p: Floats) -> Floats:
        result = self._values[np.searchsorted(self._cdf_table[:-1], p * (1 - ROUNDING))]
        far = (p < 1e-30) | (p == 1)
        if far.any():
            low, high = self._ask("support") if self.sd > 0 else (self.mean, self.mean)
            result[far] = np.clip(self._ask("ppf", p[far]), low, high)
        return result

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._values[np.searchsorted(-self._sf_table[:-1], -q * (1 + ROUNDING))]

    def _over_trials(self) -> Varying:
        return dataclasses.replace(
            super()._over_trials(),
            upper_quantile=self._searched_upper_quantile,
            below=lambda x: self._cdf(np.ceil(x) - 1),
            at_least=lambda x: self._sf(np.ceil(x) - 1),
            is_discrete=True,
            has_atoms=True,
        )

    def _searched_upper_quantile(self, q: Floats) -> Floats:
        """scipy works from 1 - q, which loses a tiny q. From where that still holds, search the survival function."""
        q, low = np.broadcast_arrays(np.atleast_1d(q), self._ask("isf", np.maximum(q, _FAR)))

        def is_reached(trials: Any, k: Floats) -> Mask:
            counts = low.copy()
            counts[trials] = k
            return ~(self._sf(counts) > q)[trials]

        return least_reached(is_reached, low, low, low + np.where(q < _FAR, 2.0**52, 0))
