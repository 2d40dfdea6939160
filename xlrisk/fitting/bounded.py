"""Plans for the families between two bounds. A bound that is not given is estimated, as a gap beyond the data."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..numerics.likelihood import Coordinate, not_converged
from .plans import Plan, Values, plan_for, positive, require_support

_NEAREST, _FARTHEST = 1e-10, 100.0
"""The gaps that a search tries between a bound and the data, over the data's range."""


class _Ends:
    """The bounds of a family, each either given or a parameter of the search."""

    def __init__(self, x: Floats, fixed: Values, family: str) -> None:
        self.fixed, self.least, self.most = fixed, float(x.min()), float(x.max())
        self.range = self.most - self.least
        low, high = fixed.get("min", -math.inf), fixed.get("max", math.inf)
        needs = " and ".join(f"a {end} of {checks.show(fixed[end])}" for end in ("min", "max") if end in fixed)
        require_support(x, (x >= low) & (x <= high), f"{family} with {needs}", "values within that")
        names = [name for name, end in (("below", "min"), ("above", "max")) if end not in fixed]
        self.parameters = [Coordinate(name, 0.1, _NEAREST, _FARTHEST, along="log") for name in names]
        meaning = "it is at the edge of the data, or as far from them as the search goes"
        self.limits = {"below": ("min", meaning), "above": ("max", meaning)}

    def at(self, below: float = 0.0, above: float = 0.0, **others: Any) -> dict[str, float]:
        low = min(self.least - below * self.range, np.nextafter(self.least, -math.inf))
        high = max(self.most + above * self.range, np.nextafter(self.most, math.inf))
        return {"min": self.fixed.get("min", low), "max": self.fixed.get("max", high)}


def _beta_log_density(x: Floats, alpha: float, beta: float, min: float, max: float) -> Floats:
    kernel = scipy.special.xlogy(alpha - 1, (x - min) / (max - min))
    kernel += scipy.special.xlogy(beta - 1, (max - x) / (max - min))
    return kernel - scipy.special.betaln(alpha, beta) - np.log(max - min)


@plan_for("uniform")
def _uniform(x: Floats, fixed: Values) -> Plan:
    """The least and greatest value, with the root mean square of their distance from the bound, which is one-sided."""
    ends, n = _Ends(x, fixed, "uniform"), len(x)
    return Plan(
        [Coordinate("min", ends.least), Coordinate("max", ends.most)],
        errors=lambda min, max: dict.fromkeys(("min", "max"), (max - min) * math.sqrt(2 / ((n + 1) * (n + 2)))),
    )


@plan_for("beta")
def _beta(x: Floats, fixed: Values) -> Plan:
    """From 0 to 1, as the family is, unless bounds are given or the data lie outside."""
    if not {"min", "max"} & fixed.keys() and x.min() >= 0 and x.max() <= 1:
        fixed = {**fixed, "min": 0.0, "max": 1.0}
    ends = _Ends(x, fixed, "beta")
    inside = (x > fixed.get("min", -math.inf)) & (x < fixed.get("max", math.inf))
    require_support(x, inside, "beta", "values strictly between its min and max")
    start = ends.at(0.1, 0.1)
    shares = (x - start["min"]) / (start["max"] - start["min"])
    mean = shares.mean()
    size = mean * (1 - mean) / shares.var() - 1
    estimated = [ends.limits[parameter.name][0] for parameter in ends.parameters]

    def convert(alpha: float, beta: float, **gaps: float) -> dict[str, float]:
        return {"alpha": alpha, "beta": beta} | {end: ends.at(**gaps)[end] for end in estimated}

    return Plan(
        [positive("alpha", mean * size), positive("beta", (1 - mean) * size), *ends.parameters],
        convert,
        ends.limits,
        lambda x, alpha, beta, min=0.0, max=1.0: _beta_log_density(x, alpha, beta, min, max),
        regular=not estimated,
    )


@plan_for("pert")
def _pert(x: Floats, fixed: Values) -> Plan:
    def log_density(x: Floats, min: float, mode: float, max: float) -> Floats:
        share = (mode - min) / (max - min)
        return _beta_log_density(x, 1 + 4 * share, 5 - 4 * share, min, max) if 0 <= share <= 1 else x - np.inf

    def convert(share: float = 0.0, **gaps: float) -> dict[str, float]:
        low, high = ends.at(**gaps).values()
        return {"min": low, "mode": fixed.get("mode", min(low + share * (high - low), high)), "max": high}

    ends = _Ends(x, fixed, "pert")
    if "mode" in fixed:
        ends.least, ends.most = min(ends.least, fixed["mode"]), max(ends.most, fixed["mode"])
    return Plan(
        ends.parameters if "mode" in fixed else [Coordinate("share", 0.5, 0, 1), *ends.parameters],
        convert,
        {**ends.limits, "share": ("mode", "it is at the min or the max")},
        log_density,
        regular=not ends.parameters,
    )


@plan_for("triangular")
def _triangular(x: Floats, fixed: Values) -> Plan:
    """The best mode is one of the observations (Oliver 1972), so each pair of bounds is tried with all of them."""
    ends, ordered = _Ends(x, fixed, "triangular"), np.sort(x)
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
                bounds=[(math.log(_NEAREST), math.log(_FARTHEST))] * len(names),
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
