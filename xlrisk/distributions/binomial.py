"""The binomial distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..descriptions.parameters import COUNT, PROBABILITY, Domain, parameter
from ..errors import InputError
from .atoms import ROUNDING
from .counts import PanjerCounts
from .plan import Plan, Values, require_within


class Successes(PanjerCounts):
    """The formulas for the number of successes in n trials, which the Bernoulli law shares."""

    @property
    def _n_and_p(self) -> tuple[Any, Any]:
        return self._params.get("n", 1.0), self._params["p"]

    def _ends(self) -> tuple[Any, Any]:
        return 0.0, self._n_and_p[0] + 0 * self._n_and_p[1]

    def _mean(self) -> Any:
        return np.multiply(*self._n_and_p)

    def _dispersion(self) -> Any:
        return 1 - self._n_and_p[1]

    def _recursion(self) -> tuple[Any, Any, Any]:
        n, p = self._n_and_p
        odds = np.where(p < 0.999, p / (1 - p), np.nan)
        return np.exp(n * np.log1p(-p)) + 0 * odds, -odds, (n + 1) * odds

    def _up_to(self, k: Floats) -> Floats:
        n, p = self._n_and_p
        return scipy.special.betaincc(k + 1, n - k, p)

    def _beyond(self, k: Floats) -> Floats:
        n, p = self._n_and_p
        return scipy.special.betainc(k + 1, n - k, p)

    def _inner_counts(self, p: Floats) -> Floats:
        n, chance = self._n_and_p
        if np.size(n) > 1 or n != 1:
            return super()._inner_counts(p)
        excess = p * (1 - ROUNDING)
        excess -= 1 - chance
        return np.ceil(excess, out=excess).clip(0, out=excess) + 0.0

    def _trial_quantiles(self, u: Floats) -> Floats:
        n, p = self._n_and_p
        if n == 1 and 1e-12 < p < 1:
            return (u * (1 - ROUNDING) > 1 - p).astype(float)
        return super()._trial_quantiles(u)


class Binomial(Successes):
    """The binomial distribution counts the successes in `n` independent trials, each with probability `p`.

    >>> import xlrisk
    >>> round(xlrisk.Binomial(4, 0.5).pdf(2), 6)
    0.375
    """

    family = "binomial"
    _aliases = {"trials": "n"}

    n: int = parameter(COUNT)
    p: float = parameter(PROBABILITY)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        return {"p": x.mean() / fixed["n"]}

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        if "n" not in fixed:
            raise InputError("counts hardly tell the number of trials; give it, as in binomial(n=20)")
        require_within(x, Domain(0, checks.whole("n", fixed["n"]), whole=True), cls.family)
        return super()._plan(x, fixed)

    @staticmethod
    def _scipy(n: Any, p: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.binom, {"n": n, "p": p}
