"""Families that scipy.stats computes.

Importing scipy.stats takes most of a second, and each call 100 microseconds. So the families that are common as inputs
have their own cdf, quantiles and mean, and leave it the density and the standard deviation.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from abc import abstractmethod
from typing import Any

import numpy as np

from ..checks import Floats
from ..descriptions.parameters import COUNT
from ..errors import RangeError
from ..numerics import smooth_quantiles
from ..numerics.logs import quiet
from .arrays import PIECE, Varying, by_row, in_pieces
from .atoms import ROUNDING
from .parametric import ParametricDistribution

_MAX_ATOMS = 20_000_000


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


class ClosedForm(ScipyLaw):
    """A family whose `_quantile` is quicker than a table."""

    def _trial_quantiles(self, u: Floats) -> Floats:
        return self._quantile(u)

    def _row_quantiles(self, u: Floats) -> Floats:
        return self._quantile(u)


class SmoothLaw(ScipyLaw):
    """A family that is drawn from a table of `smooth_quantiles`, which laws with the same shapes share."""

    @abstractmethod
    def _shapes(self) -> tuple[Any, ...]:
        """Return the parameters that decide the table."""

    @staticmethod
    @abstractmethod
    def _smooth_table(*shapes: float) -> Floats | None:
        """Return the table of these shapes, or None if none fits."""

    @abstractmethod
    def _from_table(self, values: Floats) -> Floats:
        """Return the quantiles that the table's values stand for."""

    @quiet
    def _trial_quantiles(self, u: Floats) -> Floats:
        table = self._smooth_table(*self._shapes())
        if table is None:
            return super()._trial_quantiles(u)
        values = in_pieces(lambda piece: self._from_table(smooth_quantiles.read(table, piece)), u)
        if (far := values != values).any():
            values[far] = self._quantile(u[far])
        return values

    @quiet
    def _row_quantiles(self, u: Floats) -> Floats:
        tables = [
            table for shapes in by_row(len(u), *self._shapes()) if (table := self._smooth_table(*shapes)) is not None
        ]
        if len(tables) < len(u) or (step := PIECE // u.shape[1]) < 2:
            return super()._row_quantiles(u)
        values = np.empty(u.shape)
        for start in range(0, len(u), step):
            rows = slice(start, start + step)
            read = smooth_quantiles.read(np.concatenate(tables[rows], axis=1), u[rows])
            values[rows] = self._in_trials(rows)._from_table(read)
        if (far := values != values).any():
            values[far] = self._in_trials(np.nonzero(far)[0])._quantile(u[far][:, None])[:, 0]
        return values


class ScipyCounts(ScipyLaw):
    """A family on the whole numbers. Quantiles are looked up in a table of the cdf: scipy searches anew for each."""

    is_discrete = True
    _support = COUNT

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(np.isinf(x), -np.inf, self._ask("logpmf", x))

    def _pdf(self, x: Floats) -> Floats:
        return np.where(np.isinf(x), 0.0, self._ask("pmf", x))

    def _ends(self) -> tuple[Any, Any]:
        """Return the least count and the greatest."""
        return self._ask("support")

    @functools.cached_property
    def _values(self) -> Floats:
        """These whole numbers hold all but 1e-30 of the probability."""
        low, high = self._ends()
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
            result[far] = self._far_quantile(p[far])
        return result

    def _far_quantile(self, p: Floats) -> Floats:
        return np.clip(self._ask("ppf", p), *(self._ends() if self.sd > 0 else (self.mean, self.mean)))

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._values[np.searchsorted(-self._sf_table[:-1], -q * (1 + ROUNDING))]

    def _over_trials(self) -> Varying:
        return self._on_whole_numbers(super()._over_trials())

    def _on_whole_numbers(self, law: Varying) -> Varying:
        return dataclasses.replace(
            law,
            below=lambda x: self._cdf(np.ceil(x) - 1),
            at_least=lambda x: self._sf(np.ceil(x) - 1),
            is_discrete=True,
            has_atoms=True,
        )
