"""The negative binomial distribution."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ..checks import Floats, Mask
from ..descriptions.parameters import POSITIVE, Domain, parameter
from ..numerics.likelihood import Coordinate
from .atoms import ROUNDING
from .counts import PanjerCounts
from .plan import Plan, Values, positive, require_within


class NegativeBinomial(PanjerCounts):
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

    def _mean(self) -> Any:
        return self.size * (1 - self.p) / self.p

    def _dispersion(self) -> Any:
        return 1 / self.p

    def _recursion(self) -> tuple[Any, Any, Any]:
        return np.exp(self.size * np.log(self.p)), 1 - self.p, (self.size - 1) * (1 - self.p)

    def _up_to(self, k: Floats) -> Floats:
        return scipy.special.betainc(self.size, k + 1, self.p)

    def _beyond(self, k: Floats) -> Floats:
        return scipy.special.betaincc(self.size, k + 1, self.p)

    def _rough_cdf(self, k: Floats) -> Floats:
        return self._up_to(k)

    def _inner_counts(self, p: Floats) -> Floats:
        """The geometric law has a formula."""
        if np.size(self.size) > 1 or self.size != 1:
            return super()._inner_counts(p)
        steps = np.log1p(p * (ROUNDING - 1)) / np.log1p(-self.p)
        result = np.floor(steps)
        result[np.abs(steps - np.rint(steps)) * self.p * (1 - p) < 1e-14] = np.nan
        return self._completed(result, p)

    def _approximate(self, z: Floats) -> tuple[Floats, Mask]:
        """A skewed count is nearer to the shifted gamma law that has its first three moments."""
        near, is_exact = super()._approximate(z)
        if len(skewed := np.flatnonzero((self.size < 20 + 0 * z) | ~np.isfinite(near))):
            law, z = self._in_trials(skewed), z[skewed]
            shape, tail = 4 * law.size * (1 - law.p) / (2 - law.p) ** 2, scipy.special.ndtr(-z)
            gamma = scipy.special.gammainccinv(shape, tail)
            near[skewed] = law._mean() * (-law.p / (2 - law.p)) + gamma * (1 / law.p - 0.5) - 0.5
        return near, is_exact


def _log_density(x: Floats, size: float, p: float) -> Floats:
    """scipy's mass is exact for a large size, and its logarithm is not."""
    mass = scipy.stats.nbinom.pmf(x, size, p)
    return np.where(mass > 1e-300, np.log(mass), scipy.stats.nbinom.logpmf(x, size, p))
