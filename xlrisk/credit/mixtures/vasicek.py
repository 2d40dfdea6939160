"""Vasicek's default rate."""

from __future__ import annotations

from typing import Any, ClassVar

import scipy

from ...checks import Floats
from ...descriptions.parameters import PROBABILITY, Search, alternative, parameter
from ...distributions.plan import Values, require_support
from .default_rate import DefaultRate
from .normal_scores import ProbitScore, asset_rho, probit_moments
from .probit_normal import ProbitNormal


class Vasicek(ProbitScore, DefaultRate):
    """This is the default rate of a very large portfolio in the one-factor Gauss model.

    Each obligor has the PD `pd`, and each pair the asset correlation `rho` or the default correlation `default_corr`.
    The quantile is N((N^-1(pd) + sqrt(rho) N^-1(p)) / sqrt(1 - rho)). Vasicek (2002).

    >>> import xlrisk
    >>> round(xlrisk.credit.Vasicek(pd=0.02, rho=0.1).quantile(0.999), 6)
    0.128237
    """

    family = "vasicek"
    _derived: ClassVar[tuple[str, ...]] = (*DefaultRate._derived, "mu", "sigma")
    _reported = ("rho",)

    pd: float = parameter(PROBABILITY, search=Search(along="log"))
    rho: float = parameter(PROBABILITY, default=None, search=Search(along="log"))
    default_corr: float = alternative(PROBABILITY)

    @staticmethod
    def _restate(pd: Any, default_corr: Any) -> Values:
        return {"rho": asset_rho(pd, default_corr)[()]}

    def _implied(self) -> Values:
        return probit_moments(self.pd, self.rho)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        """Rates are normal after the probit, so the start is the maximum unless a parameter is fixed."""
        needs = "rates strictly between 0 and 1 (XR_MIXTURE_FIT takes counts, with years of no default)"
        require_support(x, (x > 0) & (x < 1), "vasicek", needs)
        scores = scipy.special.ndtri(x)
        start = ProbitNormal(scores.mean(), scores.std())
        return {"pd": start.pd, "rho": start.rho}

    @classmethod
    def _from_variance(cls, mu: float, variance: float) -> DefaultRate:
        return cls(ProbitNormal._from_variance(mu, variance).pd, variance / (1 + variance))

    @property
    def _is_all_or_none(self) -> Any:
        return self.rho == 1
