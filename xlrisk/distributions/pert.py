"""The PERT distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import REAL, parameter
from ..numerics.likelihood import Coordinate
from .beta import BetaShaped, beta_log_density
from .bounds import Ends
from .plan import Plan, Values


class Pert(BetaShaped):
    """This is the beta law from `min` to `max` that peaks at `mode` and has the mean (min + 4 mode + max) / 6.

    >>> import xlrisk
    >>> round(xlrisk.Pert(4, 6, 14).mean, 6)
    7.0
    """

    family = "pert"

    min: float = parameter(REAL)
    mode: float = parameter(REAL)
    max: float = parameter(REAL)

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        def log_density(x: Floats, min: float, mode: float, max: float) -> Floats:
            share = (mode - min) / (max - min)
            return beta_log_density(x, 1 + 4 * share, 5 - 4 * share, min, max) if 0 <= share <= 1 else x - np.inf

        def convert(share: float = 0.0, **gaps: float) -> dict[str, float]:
            low, high = ends.at(**gaps).values()
            return {"min": low, "mode": fixed.get("mode", min(low + share * (high - low), high)), "max": high}

        ends = Ends(x, fixed, "pert")
        if "mode" in fixed:
            ends.least, ends.most = min(ends.least, fixed["mode"]), max(ends.most, fixed["mode"])
        return Plan(
            ends.parameters if "mode" in fixed else [Coordinate("share", 0.5, 0, 1), *ends.parameters],
            convert,
            {**ends.limits, "share": ("mode", "it is at the min or the max")},
            log_density,
            regular=not ends.parameters,
        )

    @staticmethod
    def _scipy(min: Any, mode: Any, max: Any) -> tuple[Any, dict[str, Any]]:
        share = (mode - min) / (max - min)
        return scipy.stats.beta, {"a": 1 + 4 * share, "b": 5 - 4 * share, "loc": min, "scale": max - min}

    def _shapes(self) -> tuple[Any, Any]:
        share = (self.mode - self.min) / (self.max - self.min)
        return 1 + 4 * share, 5 - 4 * share
