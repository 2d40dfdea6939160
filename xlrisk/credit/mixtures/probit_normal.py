"""The probit-normal default rate."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import scipy

from ...descriptions.parameters import REAL, alternative, parameter
from ...distributions.plan import Values
from .default_rate import CORRELATION, UNCERTAIN, DefaultRate
from .normal_scores import SIGMA, ProbitScore, asset_rho, probit_moments


class ProbitNormal(ProbitScore, DefaultRate):
    """The default rate N(`mu` + `sigma` Z) is Vasicek's under other names, with rho = sigma^2 / (1 + sigma^2).

    The PD `pd` and the default correlation `default_corr` may set it instead.

    >>> import xlrisk
    >>> rate = xlrisk.credit.ProbitNormal(mu=-2.5, sigma=0.75)
    >>> round(rate.pd, 5), round(rate.rho, 5)
    (0.02275, 0.36)
    """

    family = "probit normal"
    _derived: ClassVar[tuple[str, ...]] = (*DefaultRate._derived, "rho")
    _reported = ("mu", "sigma", "rho")
    _centres = ("mu",)

    mu: float = parameter(REAL, default=None)
    sigma: float = parameter(SIGMA, default=None)
    pd: float = alternative(UNCERTAIN)
    default_corr: float = alternative(CORRELATION)

    @staticmethod
    def _restate(pd: Any, default_corr: Any) -> Values:
        return probit_moments(pd, asset_rho(pd, default_corr))

    def _implied(self) -> Values:
        size = np.hypot(1, self.sigma) if np.ndim(self.sigma) else math.hypot(1, self.sigma)
        return {"pd": scipy.special.ndtr(self.mu / size), "rho": (self.sigma / size) ** 2}
