"""The negative binomial distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, Domain, parameter
from ..numerics.likelihood import Coordinate
from .plan import Plan, Values, positive, require_within
from .scipy_laws import ScipyCounts


class NegativeBinomial(ScipyCounts):
    """This counts the failures before `size` successes of probability `p`, as in NEGBINOM.DIST.

    The size may be any positive number.

    >>> import xlrisk
    >>> round(xlrisk.NegativeBinomial(size=2.5, p=0.2).mean, 6)
    10.0
    """

    family = "negative binomial"
    _other_names = ("negbin", "negbinom")
    _aliases = {"successes": "size", "n": "size"}

    size: float = parameter(POSITIVE)
    p: float = parameter(Domain(0, 1, open_low=True))

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """With both free the search moves the mean instead of p, as it stays finite on the way to the Poisson law."""
        require_within(x, cls._support, cls.family)
        mean = float(x.mean())
        start = fixed.get("size", mean / max(x.var() / mean - 1, 0.1))
        size = Coordinate("size", start, high=1e4 * math.ceil(mean), along="reciprocal", scale=start)
        limits = {"size": ("size", "the counts vary no more than a Poisson's")}
        if fixed:
            return Plan([size, Coordinate("p", start / (start + mean), 0, 1)], limits=limits, log_density=_log_density)
        return Plan(
            [size, positive("mean", mean)],
            lambda size, mean: {"size": size, "p": size / (size + mean)},
            limits,
            _log_density,
        )

    @staticmethod
    def _scipy(size: Any, p: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.nbinom, {"n": size, "p": p}


def _log_density(x: Floats, size: float, p: float) -> Floats:
    """scipy's mass is exact for a large size, and its logarithm is not."""
    mass = scipy.stats.nbinom.pmf(x, size, p)
    return np.where(mass > 1e-300, np.log(mass), scipy.stats.nbinom.logpmf(x, size, p))
