"""The size of a claim in each trial, in the form that the transform of a sum needs."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ..checks import Floats
from ..distributions import Distribution
from ..distributions.gpd import GPD
from ..distributions.loglogistic import LogLogistic
from ..distributions.parametric import ParametricDistribution
from ..distributions.scipy_laws import ScipyLaw
from . import laplace
from .claims import common_step, jumps


class Sizes:
    """A claim is a scale times a standard law. Here that law is the same in all trials, and the scale is 1.

    Methods take the places of some trials, and speak of the standard law. A result may have one row for them all.
    """

    scale: Any = 1.0

    def __init__(self, law: Distribution) -> None:
        self.law = law
        values, masses = jumps(law)
        self.step = common_step(values) if law.is_discrete and len(values) else None
        """If all claims are multiples of a step, this is its numerator and its denominator."""
        self.atom = (float(values[0]), float(masses[0])) if len(values) == 1 else None
        """If there is just one atom above 0, such as a limit, this is its value and its mass."""

    def sf(self, trials: Any, x: Floats) -> Floats:
        """Return P(X > x), where x has a row for each trial or one for all."""
        return self.law._sf(x.ravel()).reshape(x.shape)

    def upper_quantile(self, trials: Any, q: Floats) -> Floats:
        return self.law._upper_quantile(q.ravel()).reshape(q.shape)

    def transform(self, trials: Any, period: float, terms: int) -> Any:
        return laplace.transform(self.law, period, terms)[None]

    def typical(self, trials: Any) -> Floats:
        """Return equally likely values of a claim above 0, a row a trial."""
        return self.upper_quantile(trials, self.sf(trials, np.zeros((1, 1))) * (np.arange(256) + 0.5) / 256)

    def spacings(self, typical: Floats) -> Floats:
        """Return lengths of which the claims may be nearly multiples, a row a trial."""
        return (typical[:, 16::32, None] / np.arange(1, 13)).reshape(1, -1)

    def own_law(self, trial: int) -> Distribution:
        return self.law


class FamilySizes(Sizes):
    """Claims of one continuous family, any of whose parameters may differ by trial."""

    def __init__(self, law: ParametricDistribution) -> None:
        self.law, self.step, self.atom = law, None, None
        shapes, self.scale = law._without_scale()
        self._given, self._names = law, list(shapes)
        table = np.array(np.broadcast_arrays(*map(np.atleast_1d, shapes.values())), float)
        self._table = table[:, :1] if (table == table[:, :1]).all() else table

    def _columns(self, trials: Any) -> Floats:
        return self._table if self._table.shape[1] == 1 else self._table[:, trials]

    def _standard(self, columns: Floats) -> ParametricDistribution:
        return self._given._unchecked(**dict(zip(self._names, columns[:, :, None], strict=True)))

    def sf(self, trials: Any, x: Floats) -> Floats:
        return self._standard(self._columns(trials))._sf(x)

    def upper_quantile(self, trials: Any, q: Floats) -> Floats:
        return self._standard(self._columns(trials))._over_trials().upper_quantile(q)

    def transform(self, trials: Any, period: float, terms: int) -> Any:
        columns = self._columns(trials)
        if columns.shape[1] == 1:
            return _one_transform(self._standard(columns)._in_trial(0), period, terms)
        return _transforms(self._standard(columns), period, terms)

    def typical(self, trials: Any) -> Floats:
        return self.upper_quantile(trials, (np.arange(16.0)[None] + 0.5) / 16)

    def spacings(self, typical: Floats) -> Floats:
        return typical[:, 8:9]

    def own_law(self, trial: int) -> Distribution:
        return self._given._in_trial(trial)


def _transforms(laws: ParametricDistribution, period: float, terms: int) -> Any:
    """Return the transform of each law. One that is not smooth, or is wanted in great detail, is taken by itself."""
    survival = laws._sf(period * laplace.SMOOTH_POINTS[None])
    is_quick = laplace.is_smooth(survival) & (terms <= laplace.MOST_SMOOTH_TERMS)
    result = laplace.smooth_transforms(survival, terms) if is_quick.any() else np.empty((len(survival), terms), complex)
    for row in np.flatnonzero(~is_quick).tolist():
        result[row] = laplace.transform(laws._in_trial(row), period, terms)
    return result


_one_transform = functools.lru_cache(maxsize=1024)(_transforms)


def sizes_of(source: Any) -> Sizes | None:
    """Return the claims of a severity, given its `Varying.source`, or None if they have no such form."""
    if isinstance(source, ParametricDistribution) and source._declared:
        if isinstance(source, ScipyLaw | GPD | LogLogistic) and not source.is_discrete:
            return FamilySizes(source)
        if any(isinstance(value, np.ndarray) for value in source._params.values()):
            return None
    return None if source is None else Sizes(source)
