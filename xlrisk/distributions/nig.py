"""The normal inverse Gaussian distribution. Barndorff-Nielsen (1997)."""

from __future__ import annotations

from ..checks import Floats
from .hyperbolic import GeneralisedHyperbolic, ridge_plan
from .plan import Plan, Values


class NIG(GeneralisedHyperbolic):
    """The normal inverse Gaussian distribution is the generalised hyperbolic one of index -1/2.

    `alpha` sets how fast the tails fall, `beta` the skew, `delta` the scale and `mu` the location. Sums of variables
    with the same alpha and beta stay in the family.

    >>> import xlrisk
    >>> round(xlrisk.NIG(alpha=5, beta=3, delta=2).mean, 6)
    1.5
    """

    family = "nig"
    _other_names = ("normal inverse gaussian",)
    index = -0.5

    def __init__(self, alpha: float, beta: float = 0.0, delta: float = 1.0, mu: float = 0.0) -> None:
        self._set(alpha=alpha, beta=beta, delta=delta, mu=mu)

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        return ridge_plan(x, fixed, None)
