"""The base of the families whose parameters are single numbers."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np

from ..checks import Floats
from ..descriptions.parameters import REAL, Domain, Parametric
from ..errors import XlriskError
from ..numerics.logs import quiet
from .arrays import Varying, by_row
from .base import Distribution
from .plan import Plan, Values, require_within

LAWS_KEPT = 8192
"""A cache of laws or of their tables holds this many, so that each block of trials finds those of a large workbook."""


class ParametricDistribution(Parametric, Distribution):
    """A family that declares its parameters, the data that it takes, and where a fit starts.

    Its checks, description, fit and form for arrays follow. For that form its formulas, `_mean` and `_tail_index` among
    them, are written in numpy so that they also work where each parameter is an array. If they cannot be, it overrides
    `_over_trials`.
    """

    _support: ClassVar[Domain] = REAL
    """The values that data must have to be fitted."""

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        """Give the parameters that a fit estimates, each with its first guess. The user has set those in `fixed`.

        Any other entry is the `unit` of a search.
        """
        raise NotImplementedError

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        require_within(x, cls._support, cls.family)
        start = cls._start(x, fixed)
        estimated = {name: declared for name, declared in cls._declared.items() if name in start}
        coordinates = [declared.coordinate(name, start) for name, declared in estimated.items()]
        return Plan(coordinates, limits={name: (name, known.search.at_bound) for name, known in estimated.items()})

    @classmethod
    def _can_be_fitted(cls) -> bool:
        below = cls.__mro__[: cls.__mro__.index(ParametricDistribution)]
        return any("_start" in vars(family) or "_plan" in vars(family) for family in below)

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying:
        law, valid = cls._with_arrays(**arguments)
        return dataclasses.replace(law._over_trials(), source=law).only_where(valid)

    @classmethod
    def _unchecked(cls, **params: Any) -> Self:
        """Return the law with these values of the family's own parameters, which may be arrays."""
        law = object.__new__(cls)
        vars(law).update(params, _params=params)
        return law

    def _in_trials(self, trials: Any) -> Self:
        """Return the law of some trials of this one, whose parameters are vectors or single numbers."""
        return self._unchecked(**{name: x if np.size(x) == 1 else x[trials] for name, x in self._params.items()})

    def _in_trial(self, trial: int) -> Self:
        """Return the ordinary law of one trial."""
        return type(self)(**{name: np.ravel(x)[trial if np.size(x) > 1 else 0] for name, x in self._params.items()})

    def _without_scale(self) -> tuple[Values, Any]:
        """Return the parameters of a law Y, and the factor that makes Y this law."""
        if "scale" not in self._params or "location" in self._params:
            return self._params, 1.0
        return {**self._params, "scale": 1.0}, self._params["scale"]

    @classmethod
    def _of(cls, **arguments: Any) -> Varying:
        """Return the form for arrays. Where no parameter varies it stands on the ordinary law, which is quicker.

        Parameters that are columns give an ordinary law for each row of the draws.
        """
        if all(np.size(value) == 1 for value in arguments.values()):
            with contextlib.suppress(XlriskError):
                return _fixed(cls, **{name: np.asarray(value).item() for name, value in arguments.items()})
        law = cls._varying(**arguments)
        if all(np.ndim(value) < 2 for value in arguments.values()):
            return law
        valid = np.ravel(law.valid)

        def quantile(u: Floats) -> Floats:
            if valid.all():
                return law.source._row_quantiles(u)
            result = np.full(u.shape, np.nan)
            if valid.any():
                result[valid] = law.source._in_trials(valid)._row_quantiles(u[valid])
            return result

        return dataclasses.replace(law, quantile=quantile)

    def _row_quantiles(self, u: Floats) -> Floats:
        """Return for each row of draws the very `_trial_quantiles` of the law in that row of the parameters."""
        result = np.empty(u.shape)
        for i, values in enumerate(by_row(len(u), *self._params.values())):
            result[i] = _fixed(type(self), **dict(zip(self._params, values, strict=True))).quantile(u[i])
        return result

    @abstractmethod
    def _logpdf(self, x: Floats) -> Floats: ...

    @quiet
    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._logpdf(x))

    @property
    def _has_atoms(self) -> bool:
        return self.is_discrete

    def _over_trials(self) -> Varying:
        """Return the functions of this law, whose parameters are arrays."""

        def mean() -> Floats:
            return np.where(np.minimum(*self._tail_index) > 1, self._mean(), np.nan)

        return Varying(
            self._quantile, self._upper_quantile, self._cdf, self._sf, self._cdf, self._sf, mean, has_atoms=False
        )


@functools.lru_cache(maxsize=LAWS_KEPT)
def _fixed(family: Callable[..., Distribution], **arguments: float) -> Varying:
    return family(**arguments)._in_every_trial()
