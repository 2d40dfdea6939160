"""The Bernoulli distribution."""

from __future__ import annotations

from typing import Any

import scipy

from ..checks import Floats
from ..descriptions.parameters import PROBABILITY, Domain, parameter
from .binomial import Successes
from .plan import Values


class Bernoulli(Successes):
    """A Bernoulli variable is 1 with probability `p`, and otherwise 0.

    >>> import xlrisk
    >>> round(xlrisk.Bernoulli(0.2).sd, 6)
    0.4
    """

    family = "bernoulli"
    _support = Domain(0, 1, whole=True)

    p: float = parameter(PROBABILITY)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        return {"p": x.mean()}

    @staticmethod
    def _scipy(p: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.binom, {"n": 1, "p": p}
