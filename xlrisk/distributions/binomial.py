"""The binomial distribution."""

from __future__ import annotations

from typing import Any

import scipy

from .. import checks
from ..checks import Floats
from ..descriptions.parameters import COUNT, PROBABILITY, Domain, parameter
from ..errors import InputError
from .plan import Plan, Values, require_within
from .scipy_laws import ScipyCounts


class Binomial(ScipyCounts):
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
