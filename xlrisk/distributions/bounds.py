"""What the families between two bounds share. A fit estimates a bound that is not given, as a gap beyond the data."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..numerics.likelihood import Coordinate
from .arrays import Varying, scaled
from .plan import Values, require_support
from .scipy_laws import ScipyLaw

NEAREST, FARTHEST = 1e-10, 100.0
"""These are the gaps that a search tries between a bound and the data, over the data's range."""


class Bounded(ScipyLaw):
    """A family with the parameters `min` and `max`, and perhaps a `mode` between them."""

    _aliases = {"low": "min", "high": "max", "lower": "min", "upper": "max"}

    @property
    def _width(self) -> Any:
        return self._params["max"] - self._params["min"]

    def _conditions(self) -> Iterable[tuple[Any, str]]:
        low, high = self._params["min"], self._params["max"]
        yield (low < high) & (high - low < math.inf), "min is {min} and max is {max}; max must be above min"
        if (mode := self._params.get("mode")) is not None:
            yield (low <= mode) & (mode <= high), "mode is {mode}; use a number from {min} to {max}"


class Ends:
    """The bounds of a family, each either given or a parameter of the search."""

    def __init__(self, x: Floats, fixed: Values, family: str) -> None:
        self.fixed, self.least, self.most = fixed, float(x.min()), float(x.max())
        self.range = self.most - self.least
        low, high = fixed.get("min", -math.inf), fixed.get("max", math.inf)
        needs = " and ".join(f"a {end} of {checks.show(fixed[end])}" for end in ("min", "max") if end in fixed)
        require_support(x, (x >= low) & (x <= high), f"{family} with {needs}", "values within that")
        names = [name for name, end in (("below", "min"), ("above", "max")) if end not in fixed]
        self.parameters = [Coordinate(name, 0.1, NEAREST, FARTHEST, along="log") for name in names]
        meaning = "it is at the edge of the data, or as far from them as the search goes"
        self.limits = {"below": ("min", meaning), "above": ("max", meaning)}

    def at(self, below: float = 0.0, above: float = 0.0, **others: Any) -> dict[str, float]:
        """Return min and max at these gaps from the data."""
        low = min(self.least - below * self.range, np.nextafter(self.least, -math.inf))
        high = max(self.most + above * self.range, np.nextafter(self.most, math.inf))
        return {"min": self.fixed.get("min", low), "max": self.fixed.get("max", high)}


def three_point(family: type[Bounded], low: Floats, mode: Floats, high: Floats) -> Varying:
    """Return the form for arrays of a triangular or PERT law, whose three values may be one."""
    share = np.where((low == mode) & (mode == high), 0.5, (mode - low) / (high - low))
    return scaled(family._of(min=0.0, mode=share, max=1.0), low, high - low)
