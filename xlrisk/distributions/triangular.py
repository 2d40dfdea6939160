"""The triangular distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import REAL, parameter
from ..numerics.likelihood import Coordinate, not_converged
from ..numerics.logs import quiet
from .arrays import Varying
from .bounds import FARTHEST, NEAREST, Bounded, Ends, three_point
from .plan import Plan, Values
from .scipy_laws import ClosedForm


class Triangular(Bounded, ClosedForm):
    """The density rises in a straight line from `min` to `mode`, and falls in another to `max`.

    >>> import xlrisk
    >>> round(xlrisk.Triangular(4, 6, 14).cdf(6), 6)
    0.2
    """

    family = "triangular"

    min: float = parameter(REAL)
    mode: float = parameter(REAL)
    max: float = parameter(REAL)

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """The best mode is one of the observations (Oliver 1972), so each pair of bounds is tried with all of them."""
        ends, ordered = Ends(x, fixed, "triangular"), np.sort(x)
        modes = np.array([fixed["mode"]]) if "mode" in fixed else ordered
        ends.least, ends.most = min(ends.least, modes[0]), max(ends.most, modes[-1])
        before, after = np.searchsorted(ordered, modes), len(x) - np.searchsorted(ordered, modes, side="right")
        names = [parameter.name for parameter in ends.parameters]

        def bounds(log_gaps: Any) -> dict[str, float]:
            return ends.at(**dict(zip(names, np.exp(log_gaps), strict=True)))

        def heights(log_gaps: Any) -> Floats:
            low, high = bounds(log_gaps).values()
            rising = np.r_[0, np.log(ordered - low).cumsum()][before] - scipy.special.xlogy(before, modes - low)
            falling = np.r_[0, np.log(high - ordered[::-1]).cumsum()][after] - scipy.special.xlogy(after, high - modes)
            return np.nan_to_num(rising + falling - len(x) * np.log((high - low) / ends.range), nan=-np.inf)

        best = np.zeros(0)
        if names:
            # Each mode has a maximum of its own, so the search is started from both sides of the usual gap.
            searches = [
                scipy.optimize.minimize(
                    lambda log_gaps: -heights(log_gaps).max(),
                    start[: len(names)] - math.log(len(x)) / 2,
                    method="Nelder-Mead",
                    bounds=[(math.log(NEAREST), math.log(FARTHEST))] * len(names),
                    options={"xatol": 1e-6, "fatol": 1e-9, "maxfev": 2000},
                )
                for start in np.array([[-2.0, 0.0], [0.0, -2.0]])
            ]
            found = min(searches, key=lambda search: search.fun)
            if not found.success:
                raise not_converged("triangular")
            best = found.x
        mode, (low, high) = float(modes[heights(best).argmax()]), bounds(best).values()
        if "mode" not in fixed:
            low = fixed.get("min", mode if mode == ends.least else low)
            high = fixed.get("max", mode if mode == ends.most else high)
        return Plan(
            [Coordinate("min", low), Coordinate("mode", mode, low, high), Coordinate("max", high)],
            limits={"mode": ("mode", "it is at the min or the max")},
            errors=lambda **_: {},
            regular=False,
        )

    @staticmethod
    def _scipy(min: Any, mode: Any, max: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.triang, {"c": (mode - min) / (max - min), "loc": min, "scale": max - min}

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return _unit_cdf((x - self.min) / self._width, (self.mode - self.min) / self._width)

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return _unit_cdf((self.max - x) / self._width, (self.max - self.mode) / self._width)

    @quiet
    def _quantile(self, p: Floats) -> Floats:
        return np.minimum(self.min + self._width * _unit_quantile(p, (self.mode - self.min) / self._width), self.max)

    @quiet
    def _upper_quantile(self, q: Floats) -> Floats:
        return np.maximum(self.max - self._width * _unit_quantile(q, (self.max - self.mode) / self._width), self.min)

    def _mean(self) -> Any:
        return self.min + self._width * (((self.mode - self.min) / self._width + 1) / 3)


def _unit_cdf(z: Floats, mode: Any) -> Floats:
    """Return the cdf of the triangular law on 0 to 1."""
    z = np.maximum(z, 0)
    return np.where(
        z >= 1, 1.0, np.where(z < mode, z * z / mode, np.minimum(mode + (z - mode) * (2 - z - mode) / (1 - mode), 1))
    )


def _unit_quantile(p: Floats, mode: Any) -> Floats:
    rising, falling = np.sqrt(np.minimum(p, mode) * mode), np.sqrt((1 - np.maximum(p, mode)) * (1 - mode))
    return rising + (1 - mode - falling)


def triangle_from_percentiles(bottom: Floats, mode: Floats, top: Floats, p_bottom: Floats, p_top: Floats) -> Varying:
    """Return the form for arrays of the triangular law whose cdf is p_bottom at `bottom` and p_top at `top`."""
    valid = (bottom <= mode) & (mode <= top) & (p_bottom >= 0) & (p_bottom < p_top) & (p_top <= 1)

    def reach(gap: Floats, tail: Floats, width: Floats) -> Floats:
        """From the mode to one end: the root of (reach - gap)^2 = tail × width × reach."""
        return gap + tail * width / 2 + np.sqrt(tail * width * (gap + tail * width / 4))

    low = np.where(valid, top - bottom, np.nan)
    high = 2 * low / (p_top - p_bottom)
    for _ in range(64):
        width = (low + high) / 2
        left, right = reach(mode - bottom, p_bottom, width), reach(top - mode, 1 - p_top, width)
        low, high = np.where(left + right > width, width, low), np.where(left + right > width, high, width)
    return three_point(Triangular, mode - left, mode, mode + right)
