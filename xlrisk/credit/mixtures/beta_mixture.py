"""The beta default rate."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import scipy

from ...checks import Floats
from ...descriptions.parameters import POSITIVE, alternative, parameter
from ...distributions import Beta
from ...distributions.arrays import Varying
from ...distributions.plan import Values
from ...numerics.logs import quiet
from ..links import LOGIT
from .default_rate import CORRELATION, UNCERTAIN, CountsSearch, DefaultRate


class BetaMixture(DefaultRate):
    """The default rate is beta with the shapes `a` and `b`: `pd` = a / (a + b), and `default_corr` = 1 / (a + b + 1).

    Either pair sets it.

    >>> import xlrisk
    >>> rate = xlrisk.credit.BetaMixture(pd=0.05, default_corr=0.01)
    >>> round(rate.a, 6), round(rate.b, 6)
    (4.95, 94.05)
    """

    family = "beta mixture"
    _aliases = {"alpha": "a", "beta": "b"}
    _derived: ClassVar[tuple[str, ...]] = (*DefaultRate._derived, "a", "b")
    _link = LOGIT
    _reported = ("a", "b")

    pd: float = parameter(UNCERTAIN, default=None)
    default_corr: float = parameter(CORRELATION, default=None)
    a: float = alternative(POSITIVE)
    b: float = alternative(POSITIVE)

    @staticmethod
    def _restate(a: Any, b: Any) -> Values:
        return {"pd": a / (a + b), "default_corr": 1 / (a + b + 1)}

    def _implied(self) -> Values:
        total = np.divide(1, self.default_corr) - 1
        return {"a": self.pd * total, "b": (1 - self.pd) * total}

    def _counts_search(self) -> CountsSearch:
        return self._search_by_odds(self.default_corr, 0.999)

    def _log_likelihood(self, m: Floats, k: Floats) -> Floats:
        return self._log_orders(m, k)

    def _spread_over_trials(self) -> Varying:
        return Beta._varying(alpha=self.a, beta=self.b)

    @property
    def _is_constant(self) -> Any:
        return self.default_corr < 1e-15

    def _score(self, z: Floats) -> Floats:
        return scipy.special.logit(self._at(z))

    @quiet
    def _at(self, z: Floats) -> Floats:
        law, tail = Beta(self.a, self.b), scipy.special.ndtr(-np.abs(z))
        result = np.empty_like(tail)
        result[z < 0], result[z >= 0] = law._quantile(tail[z < 0]), law._upper_quantile(tail[z >= 0])
        return result

    def _normal(self, score: Floats) -> Floats:
        q = scipy.special.expit(score)
        below, above = scipy.special.betainc(self.a, self.b, q), scipy.special.betaincc(self.a, self.b, q)
        return np.where(below < 0.5, scipy.special.ndtri(below), -scipy.special.ndtri(above))

    def _log_density(self, q: Floats) -> Floats:
        return (self.a - 1) * np.log(q) + (self.b - 1) * np.log1p(-q) - scipy.special.betaln(self.a, self.b)

    def _log_orders(self, obligors: Any, defaults: Any) -> Floats:
        """Return log E(Q^k (1 - Q)^(m - k)), in a form that stays exact as the correlation goes to 0."""
        m, k = np.asarray(obligors, dtype=float), np.asarray(defaults, dtype=float)
        independent = k * math.log(self.pd) + (m - k) * math.log1p(-self.pd)
        if self._is_constant:
            return independent
        return independent + _log_rising(self.a, k) + _log_rising(self.b, m - k) - _log_rising(self.a + self.b, m)

    def _counts(self, m: int) -> Floats:
        k = np.arange(m + 1)
        return np.exp(self._log_orders(m, k) - math.log(m + 1) - scipy.special.betaln(k + 1, m - k + 1))


def _log_rising(a: float, k: Floats) -> Floats:
    """Return log(a (a + 1) ... (a + k - 1) / a^k): for a large a, Stirling's series less the terms that cancel."""
    if a < 100:
        return scipy.special.gammaln(a + k) - scipy.special.gammaln(a) - k * math.log(a)
    end = a + k
    return (end - 0.5) * np.log1p(k / a) - k + (1 / end - 1 / a) / 12 - (end**-3 - a**-3) / 360
