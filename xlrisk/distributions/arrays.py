"""The form of a distribution whose parameters are arrays, with one value for each trial of a simulation.

Use all of this with numpy's warnings off.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..checks import Floats, Mask
from ..numerics.logs import quiet

Function: TypeAlias = Callable[[Floats], Floats]

PIECE = 16_384
"""A calculation of many steps is done for this many draws at a time, which fit the processor's cache."""


@dataclass(frozen=True)
class Varying:
    """A law for each trial. Each function takes one argument a trial, and gives NaN where the trial is not valid."""

    quantile: Function
    upper_quantile: Function
    cdf: Function
    sf: Function
    below: Function
    """This gives P(X < x)."""
    at_least: Function
    mean: Callable[[], Any]
    is_discrete: bool = False
    valid: Mask | bool = True
    """This tells in which trials the parameters make a law."""
    has_atoms: bool = True
    """This is False for a law that is known to give no single value a probability of its own."""
    source: Any = None
    """This is the distribution behind these functions, if there is one. Its parameters may be arrays."""

    def only_where(self, valid: Mask) -> Varying:
        """Return the same law, with NaN in the trials that are not `valid`."""
        if valid.all():
            return self

        def masked(function: Callable[..., Floats]) -> Callable[..., Floats]:
            return lambda *x: np.where(valid, function(*x), np.nan)

        names = ("quantile", "upper_quantile", "cdf", "sf", "below", "at_least", "mean")
        functions: dict[str, Any] = {name: masked(getattr(self, name)) for name in names}
        return dataclasses.replace(self, **functions, valid=valid & self.valid)

    def central(self, trials: int) -> Floats:
        """Return the mean, or the median where there is none. A discrete law gives the possible value nearest to it."""
        mean = self.mean() + np.zeros(trials)
        if not self.is_discrete and np.isfinite(mean).all():
            return mean
        median = self.quantile(np.full(trials, 0.5))
        mean = np.where(np.isfinite(mean), mean, median)
        if self.is_discrete:
            step = np.clip(self.cdf(mean), 1e-300, 1 - 1e-12)
            low, high = self.quantile(step * (1 - 1e-13)), self.quantile(step + 1e-13)
            mean = np.where(np.abs(mean - low) < np.abs(high - mean), low, high)
        return np.where(median == median, mean, np.nan)


def in_pieces(function: Callable[..., Floats], u: Any, *parameters: Any) -> Floats:
    """Apply an elementwise function to vectors of at most `PIECE` levels. A single parameter stays a vector of one."""
    if not parameters and np.ndim(u) == 1 and 0 < len(u) <= PIECE:
        return function(u)
    shape = np.broadcast(u, *parameters).shape

    def flat(values: Any) -> Floats:
        values = np.asarray(values, dtype=float)
        return (values if values.shape == shape else np.broadcast_to(values, shape)).ravel()

    u, vectors = flat(u), [np.full(1, np.ravel(x)[0], float) if np.size(x) == 1 else flat(x) for x in parameters]
    if 0 < len(u) <= PIECE:
        return function(u, *vectors).reshape(shape)
    result = np.empty(len(u))
    for start in range(0, len(u), PIECE):
        piece = slice(start, start + PIECE)
        result[piece] = function(u[piece], *(x if len(x) == 1 else x[piece] for x in vectors))
    return result.reshape(shape)


def by_row(rows: int, *columns: Any) -> Iterator[tuple[float, ...]]:
    """Return the numbers in each row of some columns. A single number is in every row."""
    return zip(*(np.ravel(x).tolist() * (rows if np.size(x) == 1 else 1) for x in columns), strict=True)


@quiet
def undone(x: Floats, forward: Function, back: Function, cdf: Function, quantile: Function) -> Floats:
    """Return back(x), put on the law's atom that `forward` takes to x if there is one: (2 + 0.3) - 0.3 is not 2."""
    y = back(x)
    reach = np.nan_to_num(np.abs(back(x + 2 * np.spacing(x)) - y) + 2 * np.abs(np.spacing(y)), posinf=0.0)
    low, high = cdf(y - reach), cdf(y + reach)
    is_jump = high - low > 1e-14
    if not is_jump.any():
        return y
    atom = quantile(np.where(is_jump, (low + high) / 2, 1 - 1e-9))
    return np.where(is_jump & (forward(atom) == x), atom, y)


def mapped(law: Varying, forward: Function, back: Function, mean: Callable[[], Any], is_point: Any = False) -> Varying:
    """Return the law of an increasing function of X. In trials where that function is constant, it is a point."""
    point = forward(np.zeros(1))

    def source(x: Floats) -> Floats:
        return undone(x, forward, back, law.cdf, law.quantile) if law.has_atoms else back(x)

    def probability(function: Function, test: Any) -> Function:
        return lambda x: np.where(is_point & (point == point), test(point, x), function(source(x)))

    tests = np.less_equal, np.greater, np.less, np.greater_equal
    cdf, sf, below, at_least = map(probability, (law.cdf, law.sf, law.below, law.at_least), tests)
    quantiles = lambda p: forward(law.quantile(p)), lambda q: forward(law.upper_quantile(q))
    valid, has_atoms = law.valid & (point == point), law.has_atoms or bool(np.any(is_point))
    return Varying(*quantiles, cdf, sf, below, at_least, mean, law.is_discrete, valid, has_atoms)


def scaled(law: Varying, location: Any, scale: Any) -> Varying:
    """Return the law of location + scale × X. The scale may be 0."""
    scale = np.where(scale >= 0, scale, np.nan)
    return mapped(
        law,
        lambda x: location + scale * x,
        lambda x: (x - location) / scale,
        lambda: location + scale * law.mean(),
        scale == 0,
    )
