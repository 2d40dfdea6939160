"""The binomial distribution."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..descriptions.parameters import COUNT, PROBABILITY, Domain, parameter
from ..errors import InputError
from .arrays import Varying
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
        a = p / (p - 1)
        return np.exp(n * np.log1p(-p)), a, (-1 - n) * a

    def _up_to(self, k: Floats) -> Floats:
        n, p = self._n_and_p
        return scipy.special.betaincc(k + 1, n - k, p)

    def _beyond(self, k: Floats) -> Floats:
        n, p = self._n_and_p
        return scipy.special.betainc(k + 1, n - k, p)

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying:
        """Single trials are drawn by the million, so their chances are checked by their extremes alone."""
        n, p = np.asarray(arguments.get("n", 1.0), float), np.asarray(arguments["p"], float)
        if n.size == 1 and n == 1 and p.size and p.min() >= 0 and p.max() <= 1:
            law = cls._unchecked(**{name: p if name == "p" else n for name in cls._declared})
            return dataclasses.replace(law._over_trials(), source=law, valid=np.ones(p.shape or 1, bool))
        return super()._varying(**arguments)

    def _counts(self, p: Floats, is_upper: bool = False) -> Floats:
        n, chance = self._n_and_p
        is_one = np.size(n) == 1 and n == 1 and not is_upper
        if not (is_one and np.size(p) and np.min(p) > 0 and np.max(p) < 1):
            return super()._counts(p, is_upper)
        result = np.subtract(1, chance, out=np.empty(np.broadcast(p, chance).shape))
        result *= 1 + ROUNDING
        return np.greater(p, result, out=result)

    def _trial_quantiles(self, u: Floats) -> Floats:
        return self._counts(u) if self._n_and_p[0] == 1 else super()._trial_quantiles(u)

    def _row_quantiles(self, u: Floats) -> Floats:
        n = self._n_and_p[0]
        return self._counts(u) if np.size(n) == 1 and n == 1 else super()._row_quantiles(u)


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
