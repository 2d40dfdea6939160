"""Maximum likelihood in a few parameters, with standard errors.

Newton's method on central differences. scipy's bounded optimisers stop on tolerances that depend on the units of the
parameters, and fail where the likelihood is zero; here differences and the stopping rule are measured in standard
errors, and a step into a region of no likelihood is halved like any other bad step.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..checks import Floats
from ..errors import FitError, RangeError
from .logs import quiet

_MAX_STEPS = 150
_DIFFERENCE = 0.004
"""The half-width of a difference, in standard errors."""


@dataclass(frozen=True)
class Coordinate:
    """One direction of a search. `low` and `high` may be reached, and the fit then says so.

    The search moves along the parameter itself, where `scale` is a change that matters; along its logarithm, for a
    positive one; or along its reciprocal, for one such as df whose limit at infinity is a model too.
    """

    name: str
    start: float
    low: float = -math.inf
    high: float = math.inf
    along: Literal["value", "log", "reciprocal"] = "value"
    scale: float = 1.0

    def position(self, value: float) -> float:
        if self.along == "value":
            return (value - self.start) / self.scale
        if value <= 0:
            return -math.inf
        return math.log(value / self.start) if self.along == "log" else -self.scale / value

    def value(self, position: float) -> float:
        for end in (self.low, self.high):
            if position == self.position(end):
                return end
        if self.along == "value":
            return self.start + position * self.scale
        return self.start * float(np.exp(position)) if self.along == "log" else -self.scale / position

    def slope(self, value: float) -> float:
        """The derivative of the value in the position."""
        return {"value": self.scale, "log": value, "reciprocal": value * value / self.scale}[self.along]


@dataclass(frozen=True)
class Maximum:
    values: Floats
    log_likelihood: float
    standard_errors: Floats
    """From the observed information. A parameter on a boundary is held there, and has NaN."""
    correlation: Floats
    on_boundary: tuple[str, ...]

    @property
    def covariance(self) -> Floats:
        return self.correlation * np.outer(self.standard_errors, self.standard_errors)


@quiet
def maximise(log_likelihood: Callable[[Floats], Any], parameters: Sequence[Coordinate], what: str) -> Maximum:
    """The maximum nearest the start, or a FitError that names `what`.

    `log_likelihood` takes the values in order and gives a number, or one for each observation. Where it is not finite,
    or raises a RangeError, the likelihood counts as zero.
    """

    def values_at(x: Floats) -> Floats:
        return np.array([parameter.value(position) for parameter, position in zip(parameters, x, strict=True)])

    def f(x: Floats) -> float:
        try:
            total = float(np.sum(log_likelihood(values_at(x))))
        except RangeError:
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    low, start, high = (
        np.array([[p.position(v) for v in (p.low, p.start, p.high)] for p in parameters]).reshape(-1, 3).T
    )
    found = _climb(f, np.clip(start, low, high), low, high)
    if found is None:
        raise not_converged(what)
    x, height, hessian = found
    # Where the likelihood flattens towards a bound, the search stops just short of it.
    for end in (low, high):
        for k in np.flatnonzero((np.abs(x - end) < 0.01) & (x != end)):
            moved = np.where(np.arange(len(x)) == k, end, x)
            if (reached := f(moved)) > height - 1e-8:
                x, height = moved, reached
    values, free = values_at(x), (x > low) & (x < high)
    inverse = inverse_information(-hessian[np.ix_(free, free)])
    if free.all() and np.isnan(inverse).any():
        raise FitError(f"the likelihood of {what} has no single maximum; give more data, or use a simpler family")
    covariance = np.full(hessian.shape, np.nan)
    covariance[np.ix_(free, free)] = inverse
    slopes = np.array([parameter.slope(value) for parameter, value in zip(parameters, values, strict=True)])
    held = tuple(parameter.name for parameter, moves in zip(parameters, free, strict=True) if not moves)
    errors = np.sqrt(covariance.diagonal())
    return Maximum(values, height, errors * slopes, covariance / np.outer(errors, errors), held)


def not_converged(what: str) -> FitError:
    return FitError(f"the fit of {what} did not converge; look for outliers and repeated values, or use another family")


def inverse_information(information: Floats) -> Floats:
    """The inverse of a positive definite matrix in any units; NaN throughout for any other matrix."""
    size = np.sqrt(np.abs(np.outer(information.diagonal(), information.diagonal())))
    if information.size and (not size.all() or np.linalg.eigvalsh(information / size)[0] < 1e-12):
        return np.full(information.shape, np.nan)
    return np.linalg.inv(information / size) / size


def _climb(f: Callable[[Floats], float], x: Floats, low: Floats, high: Floats) -> tuple[Floats, float, Floats] | None:
    """The top, its height and the Hessian there."""
    height, widest = f(x), np.minimum(0.01, (high - low) / 4)
    if height == -math.inf:
        return None
    h, small_steps = widest / 30, 0
    for _ in range(_MAX_STEPS):
        gradient, hessian = _derivatives(f, x, height, h, low, high)
        if not np.isfinite(hessian).all():
            h = h / 8
            if h.min() < 1e-14:
                return None
            continue
        used, h = h, np.clip(_DIFFERENCE / np.sqrt(np.abs(hessian.diagonal())), h / 100, widest)
        step = _newton_step(gradient * used, hessian * np.outer(used, used), x <= low, x >= high) * used
        gain = gradient @ step
        settled = (np.abs(np.log(h / used)) < 1.5).all()
        if gain < 1e-11 or small_steps > 3:
            if settled or small_steps > 6:
                return x, height, hessian
            small_steps += 1
            continue
        small_steps += bool(gain < 1e-7)
        step /= max(1.0, (np.abs(step) / (2 + np.abs(x))).max())
        for halving in range(40):
            trial = np.clip(x + step / 2**halving, low, high)
            reached = f(trial)
            # A gain this small can be lost in the rounding of the sum.
            if reached > height or (gain < 1e-7 and reached > height - 1e-7):
                x, height = trial, reached
                break
        else:
            if settled:
                return (x, height, hessian) if gain < 1e-3 else None
    return None


def _derivatives(
    f: Callable[[Floats], float], x: Floats, height: float, h: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Next to a bound the differences are centred inside it, and the gradient is carried back."""
    centre, moves = np.clip(x, low + h * 1.001, high - h * 1.001), np.diag(h)
    middle = height if (centre == x).all() else f(centre)
    up, down = (np.array([f(centre + sign * move) for move in moves]) for sign in (1, -1))
    bends = up + down - 2 * middle
    hessian = np.diag(bends)
    for i, j in itertools.combinations(range(len(x)), 2):
        both = f(centre + moves[i] + moves[j]) + f(centre - moves[i] - moves[j]) - 2 * middle
        hessian[i, j] = hessian[j, i] = (both - bends[i] - bends[j]) / 2
    hessian = hessian / np.outer(h, h)
    return (up - down) / (2 * h) + hessian @ (x - centre), hessian


def _newton_step(gradient: Floats, hessian: Floats, at_low: Any, at_high: Any) -> Floats:
    """Uphill even where the surface is not concave, and never out through a bound that has been reached."""
    free = ~(at_low & (gradient <= 0) | at_high & (gradient >= 0))
    while free.any():
        bends, axes = np.linalg.eigh(hessian[np.ix_(free, free)])
        step = np.zeros(len(free))
        step[free] = axes @ (gradient[free] @ axes / np.maximum(np.abs(bends), 1e-10 * np.abs(bends).max() + 1e-18))
        blocked = at_low & (step < 0) | at_high & (step > 0)
        if not blocked.any():
            return step
        free &= ~blocked
    return np.zeros(len(free))
