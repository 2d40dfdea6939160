"""The default rate of the threshold model with Clayton's copula."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ...checks import Floats
from ...descriptions.parameters import Domain, alternative, parameter
from ...distributions.plan import Values
from ...numerics.logs import log_expm1
from ..links import LOG_LOG, gamma_score, log_gamma_at
from .default_rate import CORRELATION, UNCERTAIN, CountsSearch, DefaultRate, rising_root


class ClaytonMixture(DefaultRate):
    """The default rate is exp(-V (`pd`^-`theta` - 1)) with V gamma(1 / theta), as a Clayton copula makes it.

    The default correlation `default_corr` may stand for theta.

    >>> import xlrisk
    >>> round(xlrisk.credit.ClaytonMixture(pd=0.05, theta=1).joint_pd, 6)
    0.025641
    """

    family = "clayton mixture"
    _link = LOG_LOG
    _reported = ("theta",)

    pd: float = parameter(UNCERTAIN)
    theta: float = parameter(Domain(0, 1e30), default=None)
    default_corr: float = alternative(CORRELATION)

    @staticmethod
    def _restate(pd: Any, default_corr: Any) -> Values:
        if not np.ndim(pd + default_corr):
            return {"theta": rising_root(lambda theta: ClaytonMixture(pd, theta).default_corr, default_corr)}
        # Bisection of log(theta) over the family's whole range serves all trials at once.
        low, width = np.full(np.shape(pd + default_corr), -36.0), 105.0
        for _ in range(52):
            width /= 2
            low += width * (_correlation(pd, np.exp(low + width)) < default_corr)
        return {"theta": np.where(default_corr < 1e-14, 0.0, np.exp(low + width / 2))}

    def _counts_search(self) -> CountsSearch:
        return self._search_by_odds(self.theta, 100)

    def _default_corr(self) -> float:
        return float(_correlation(self.pd, self.theta))

    @property
    def _is_constant(self) -> Any:
        return self.theta < 1e-15

    @property
    def _log_rate(self) -> Floats:
        return log_expm1(-scipy.special.xlogy(self.theta, self.pd))

    def _score(self, z: Floats) -> Floats:
        return -self._log_rate - log_gamma_at(1 / self.theta, -z)

    def _normal(self, score: Floats) -> Floats:
        return -gamma_score(1 / self.theta, -score - self._log_rate)

    def _log_density(self, q: Floats) -> Floats:
        shape, log_v = 1 / self.theta, np.log(-np.log(q)) - self._log_rate
        return (shape - 1) * log_v - np.exp(log_v) - scipy.special.gammaln(shape) - self._log_rate - np.log(q)


# The released interface has this as a member of this class, where its declaration leaves none.
ClaytonMixture.default_corr = vars(DefaultRate)["default_corr"]


def _correlation(pd: Any, theta: Any) -> Any:
    """Return the default correlation, from the joint PD pd^2 (1 - (1 - pd^theta)^2)^(-1 / theta).

    One law takes the functions of `math`, whose last digit does not depend on the processor as numpy's does.
    """
    use = np if np.ndim(theta) else math
    log_power = theta * use.log(pd)
    gap = -use.expm1(log_power)
    log_rest = np.where(gap < 0.5, use.log1p(-np.minimum(gap * gap, 0.25)), log_power + use.log1p(gap))
    return pd * use.expm1(-log_rest / theta) / (1 - pd)
