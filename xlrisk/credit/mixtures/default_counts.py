"""The exact law of the number of defaults among obligors alike: in a threshold model, or in any mixture."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...distributions import Beta, distribution
from ...distributions.arrays import Varying
from ...distributions.atoms import Tabulated
from ...distributions.base import DistributionLike
from ...errors import InputError
from ...numerics import student
from ...numerics.logs import quiet
from ...numerics.quadrature import fixed_panels, integrate
from .. import inputs
from ..links import PROBIT, gamma_score, log_gamma_at
from .beta_mixture import BetaMixture
from .binomial_mixing import NORMAL_EDGES, mixed, over_normal, score_edges
from .default_rate import DefaultRate, VaryingRate
from .varying_counts import OBLIGORS, varying_count
from .vasicek import Vasicek

_FAR = 38.0
"""Beyond this score the conditional PD is 0 or 1."""


class Defaults(Tabulated):
    """This is the number of defaults among `m` obligors with the PD `pd` and the asset correlation `rho`.

    The model is Gauss, or t with `df` degrees of freedom. Given the factors the count is binomial, so its law is an
    integral. McNeil, Frey and Embrechts (2015), 11.1.

    >>> import xlrisk
    >>> round(xlrisk.credit.Defaults(3, 0.05, 0.3).pdf(0), 6)
    0.869681
    """

    family = "defaults"
    _aliases = {"n": "m", "obligors": "m", "nu": "df"}
    m: int
    pd: float
    rho: float
    df: float | None

    def __init__(self, m: int, pd: float, rho: float, df: float | None = None) -> None:
        self._freeze(
            m=OBLIGORS.checked("m", m),
            pd=checks.between("pd", pd, 0, 1),
            rho=checks.between("rho", rho, 0, 1),
            df=inputs.degrees(df),
        )

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        """The Gauss model mixes over Vasicek's rate. The t model has two factors, so it takes a table for each law."""
        if "df" in arguments:
            return None
        return MixedBinomial._varying(m=arguments["m"], rate=Vasicek._varying(pd=arguments["pd"], rho=arguments["rho"]))

    def _mean(self) -> float:
        return self.m * self.pd

    def _quantile(self, p: Floats) -> Floats:
        """Every count is possible, even where its probability is too small for a number."""
        result = super()._quantile(p)
        return np.where(p == 1, self.m, np.where(p == 0, 0.0, result)) if 0 < self.pd < 1 else result

    @quiet
    def _table(self) -> tuple[Floats, Floats]:
        m, pd = self.m, min(self.pd, 1 - self.pd)
        if pd == 0 or self.rho == 1:
            return np.array([0.0, m]), np.array([1 - self.pd, self.pd])
        masses = _gauss(m, pd, self.rho) if self.df is None or pd == 0.5 else _student(m, pd, self.rho, self.df)
        return np.arange(m + 1.0), masses if pd == self.pd else masses[::-1]


class MixedBinomial(Tabulated):
    """A `MixedBinomial` is the number of defaults among `m` obligors whose common PD has the law `rate`.

    It is a Bernoulli mixture. The rate is a `DefaultRate`, or a beta law from 0 to 1.

    >>> import xlrisk
    >>> count = xlrisk.credit.MixedBinomial(100, "beta mixture(a=1, b=19)")
    >>> round(count.mean, 6), round(count.pdf(0), 6)
    (5.0, 0.159664)
    """

    family = "mixed binomial"
    _aliases = {"n": "m", "obligors": "m"}
    _laws = ("rate",)
    m: int
    rate: DefaultRate

    def __init__(self, m: int, rate: DistributionLike) -> None:
        law = distribution(rate)
        if isinstance(law, Beta) and (law.min, law.max) == (0, 1):
            law = BetaMixture(a=law.alpha, b=law.beta)
        if not isinstance(law, DefaultRate):
            raise InputError(
                f"rate is {checks.show(law)}; use vasicek, probit normal, logit normal, beta mixture or clayton mixture"
            )
        self._freeze(m=OBLIGORS.checked("m", m), rate=law)

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        rate = arguments["rate"]
        return varying_count(arguments["m"], rate) if isinstance(rate, VaryingRate) else None

    def _mean(self) -> float:
        return self.m * self.rate.pd

    def _table(self) -> tuple[Floats, Floats]:
        atoms = self.rate._atoms()
        masses = self.rate._counts(self.m) if atoms is None else mixed(self.m, PROBIT, PROBIT.score(atoms[0]), atoms[1])
        return np.arange(self.m + 1.0), masses


def _gauss(m: int, pd: float, rho: float) -> Floats:
    threshold, load, own = scipy.special.ndtri(pd), math.sqrt(rho), math.sqrt(1 - rho)
    return over_normal(m, PROBIT, lambda z: (threshold + load * z) / own, lambda x: (own * x - threshold) / load)


def _student(m: int, pd: float, rho: float, df: float) -> Floats:
    """The score is (load Z - D) / own, with D = |threshold| sqrt(chi2 / df). Its density is an integral over log D."""
    shape, load, own = df / 2, math.sqrt(rho), math.sqrt(1 - rho)
    log_threshold = float(student.signed_log_quantile(df, math.log(pd))[1])

    def log_distance(z: Floats) -> Floats:
        return log_threshold + (log_gamma_at(shape, z) - math.log(shape)) / 2

    if rho < 1e-14:

        def inverse(x: Floats) -> Floats:
            return gamma_score(shape, 2 * (np.log(-x) - log_threshold) + math.log(shape))

        return over_normal(m, PROBIT, lambda z: -np.exp(log_distance(z)), inverse)

    coarse = log_distance(np.array([-37.0, -25, -16, -10, -6, -3, -1, 1, 3, 6, 10, 16]))

    def averaged(kernel: Any, centres: Floats) -> Floats:
        """Return for each centre the mean of kernel((D - centre) / load), times a constant."""

        def integrand(s: Floats, row: Any) -> Floats:
            twice = 2 * (s - log_threshold)
            return np.exp(shape * (twice - np.expm1(twice))) * kernel((np.exp(s) - centres[row]) / load)

        near = np.log(np.maximum(centres[:, None] + load * np.array([-9, -3, 0, 3, 9]), 1e-3 * load))
        small = math.log(load) + np.array([-30.0, -15, -3, 0])
        edges = np.column_stack([np.tile(np.r_[coarse, small], (len(centres), 1)), near])
        return integrate(integrand, np.sort(np.clip(edges, coarse[0], coarse[-1]), axis=1), rtol=1e-9)

    distances = np.exp(log_distance(NORMAL_EDGES))
    around = load * NORMAL_EDGES[::2]
    doubling = -load * 2.0 ** np.arange(32)
    edges = np.r_[-distances[distances > load], around, around - np.exp(log_distance(np.zeros(1))), doubling] / own
    scores, weights = fixed_panels(
        np.clip(np.r_[-_FAR, edges, score_edges(m, PROBIT), -score_edges(1, PROBIT), _FAR], -_FAR, _FAR)
    )
    weights *= averaged(lambda x: np.exp(-x * x / 2), -own * scores) * own / load / math.sqrt(2 * math.pi)
    none = averaged(scipy.special.ndtr, np.array([own * _FAR]))
    every = averaged(lambda x: scipy.special.ndtr(-x), np.array([-own * _FAR]))
    return mixed(m, PROBIT, np.r_[-np.inf, scores, np.inf], np.r_[none, weights, every])
