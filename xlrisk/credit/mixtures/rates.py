"""Families of default rates: Vasicek, probit-normal, logit-normal, beta and Clayton."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...descriptions.model import one_of
from ...distributions import Beta, Discrete, Distribution
from ...distributions.plan import Plan, Values, require_support
from ...errors import InputError, RangeError
from ...numerics.likelihood import Coordinate
from ...numerics.logs import log_expm1, quiet
from ..links import LOG_LOG, LOGIT, PROBIT, gamma_score, log_gamma_at
from ..pairs import probit_normal_rho, probit_normal_variance
from .default_rate import LOG_ROOT_TWO_PI, DefaultRate


class _Probit(DefaultRate):
    _link = PROBIT
    mu: float
    sigma: float
    rho: float

    @functools.cached_property
    def default_corr(self) -> float:  # type: ignore[override]
        if self._limit:
            return 0.0 if self._is_constant else 1.0
        return float(probit_normal_variance(self.pd, self.rho)) / (self.pd * (1 - self.pd))

    @property
    def _is_constant(self) -> bool:
        return self.rho == 0 or self.pd in (0, 1)

    def _score(self, z: Floats) -> Floats:
        return self.mu + self.sigma * z

    def _normal(self, score: Floats) -> Floats:
        return (score - self.mu) / self.sigma

    def _log_density(self, q: Floats) -> Floats:
        score = scipy.special.ndtri(q)
        return (score**2 - self._normal(score) ** 2) / 2 - math.log(self.sigma)


class Vasicek(_Probit):
    """The default rate of a very large portfolio in the one-factor Gauss model, with asset correlation `rho`.

    Its quantile is N((N^-1(pd) + sqrt(rho) N^-1(p)) / sqrt(1 - rho)). Vasicek (2002).
    """

    family = "vasicek"
    _derived: ClassVar[tuple[str, ...]] = (*DefaultRate._derived, "mu", "sigma")

    def __init__(self, pd: float, rho: float | None = None, *, default_corr: float | None = None) -> None:
        name, value = one_of(rho=rho, default_corr=default_corr)
        pd, value = checks.between("pd", pd, 0, 1), checks.between(name, value, 0, 1)
        self._freeze(pd=pd, rho=value if name == "rho" or value == 1 else _asset_correlation(pd, value))
        with np.errstate(all="ignore"):
            own = np.sqrt(1 - self.rho)
            vars(self).update(mu=float(scipy.special.ndtri(pd) / own), sigma=float(math.sqrt(self.rho) / own))

    @classmethod
    def _can_be_fitted(cls) -> bool:
        return True

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        """Rates are normal after the probit, so the start is the maximum unless a parameter is fixed."""
        needs = "rates strictly between 0 and 1 (XR_MIXTURE_FIT takes counts, with years of no default)"
        require_support(x, (x > 0) & (x < 1), "vasicek", needs)
        scores = scipy.special.ndtri(x)
        start = ProbitNormal(scores.mean(), scores.std())
        return Plan([Coordinate("pd", start.pd, along="log"), Coordinate("rho", start.rho, along="log")])

    @functools.cached_property
    def _limit(self) -> Distribution | None:
        if self._is_constant:
            return Discrete([self.pd], [1])
        return Discrete([0, 1], [1 - self.pd, self.pd]) if self.rho == 1 else None


class ProbitNormal(_Probit):
    """Q = N(mu + sigma Z): Vasicek's law under other names, with rho = sigma^2 / (1 + sigma^2)."""

    family = "probit normal"
    _derived: ClassVar[tuple[str, ...]] = (*DefaultRate._derived, "rho")

    def __init__(
        self,
        mu: float | None = None,
        sigma: float | None = None,
        *,
        pd: float | None = None,
        default_corr: float | None = None,
    ) -> None:
        if _by_moments(pd, default_corr, mu=mu, sigma=sigma):
            same = Vasicek(_uncertain(pd), default_corr=_correlation(default_corr))
            mu, sigma = same.mu, same.sigma
        self._freeze(mu=checks.number("mu", mu), sigma=checks.between("sigma", sigma, 0, 1e6))
        size = math.hypot(1, self.sigma)
        vars(self).update(pd=float(scipy.special.ndtr(self.mu / size)), rho=(self.sigma / size) ** 2)


class LogitNormal(DefaultRate):
    """Q = 1 / (1 + exp(-mu - sigma Z)). Its moments have no closed form."""

    family = "logit normal"
    _link = LOGIT
    mu: float
    sigma: float

    def __init__(
        self,
        mu: float | None = None,
        sigma: float | None = None,
        *,
        pd: float | None = None,
        default_corr: float | None = None,
    ) -> None:
        if _by_moments(pd, default_corr, mu=mu, sigma=sigma):
            mu, sigma = _logit_normal(_uncertain(pd), _correlation(default_corr))
        self._freeze(mu=checks.number("mu", mu), sigma=checks.between("sigma", sigma, 0, 1e6))

    @functools.cached_property
    def pd(self) -> float:  # type: ignore[override]
        return float(scipy.special.expit(self.mu)) if self._is_constant else self._average(lambda q: q)

    @functools.cached_property
    def default_corr(self) -> float:  # type: ignore[override]
        if self._is_constant or not 0 < self.pd < 1:
            return 0.0
        return self._average(lambda q: (q - self.pd) ** 2, atol=1e-20 * self.pd**2) / (self.pd * (1 - self.pd))

    @property
    def _is_constant(self) -> bool:
        return self.sigma == 0

    def _score(self, z: Floats) -> Floats:
        return self.mu + self.sigma * z

    def _normal(self, score: Floats) -> Floats:
        return (score - self.mu) / self.sigma

    def _log_density(self, q: Floats) -> Floats:
        return -(self._normal(scipy.special.logit(q)) ** 2) / 2 - LOG_ROOT_TWO_PI - np.log(self.sigma * q * (1 - q))


class BetaMixture(DefaultRate):
    """Q is beta with the shapes a and b, so pd = a / (a + b) and default_corr = 1 / (a + b + 1)."""

    family = "beta mixture"
    _aliases = {"alpha": "a", "beta": "b"}
    _derived: ClassVar[tuple[str, ...]] = (*DefaultRate._derived, "a", "b")
    _link = LOGIT
    a: float
    b: float

    def __init__(
        self,
        pd: float | None = None,
        default_corr: float | None = None,
        *,
        a: float | None = None,
        b: float | None = None,
    ) -> None:
        if not _by_moments(pd, default_corr, a=a, b=b):
            total = checks.positive("a", a) + checks.positive("b", b)
            pd, default_corr = checks.positive("a", a) / total, 1 / (total + 1)
        self._freeze(pd=_uncertain(pd), default_corr=_correlation(default_corr))
        total = 1 / self.default_corr - 1 if self.default_corr else math.inf
        vars(self).update(a=self.pd * total, b=(1 - self.pd) * total)

    @property
    def _is_constant(self) -> bool:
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
        """log E(Q^k (1 - Q)^(m - k)), in a form that stays exact as the correlation goes to 0."""
        m, k = np.asarray(obligors, dtype=float), np.asarray(defaults, dtype=float)
        independent = k * math.log(self.pd) + (m - k) * math.log1p(-self.pd)
        if self._is_constant:
            return independent
        return independent + _log_rising(self.a, k) + _log_rising(self.b, m - k) - _log_rising(self.a + self.b, m)

    def _counts(self, m: int) -> Floats:
        k = np.arange(m + 1)
        return np.exp(self._log_orders(m, k) - math.log(m + 1) - scipy.special.betaln(k + 1, m - k + 1))


class ClaytonMixture(DefaultRate):
    """Q = exp(-V (pd^-theta - 1)) with V gamma(1 / theta): the threshold model with a Clayton copula."""

    family = "clayton mixture"
    _link = LOG_LOG
    theta: float

    def __init__(self, pd: float, theta: float | None = None, *, default_corr: float | None = None) -> None:
        name, value = one_of(theta=theta, default_corr=default_corr)
        pd = _uncertain(pd)
        if name == "default_corr":
            value = _solve(lambda theta: ClaytonMixture(pd, theta).default_corr, _correlation(value))
        self._freeze(pd=pd, theta=checks.between("theta", value, 0, 1e30))

    @functools.cached_property
    def default_corr(self) -> float:  # type: ignore[override]
        """The joint PD is pd^2 (1 - (1 - pd^theta)^2)^(-1 / theta)."""
        if self._is_constant:
            return 0.0
        log_power = self.theta * math.log(self.pd)
        gap = -math.expm1(log_power)
        log_rest = math.log1p(-gap * gap) if gap < 0.5 else log_power + math.log1p(gap)
        return self.pd * math.expm1(-log_rest / self.theta) / (1 - self.pd)

    @property
    def _is_constant(self) -> bool:
        return self.theta < 1e-15

    @property
    def _log_rate(self) -> float:
        return float(log_expm1(-self.theta * math.log(self.pd)))

    def _score(self, z: Floats) -> Floats:
        return -self._log_rate - log_gamma_at(1 / self.theta, -z)

    def _normal(self, score: Floats) -> Floats:
        return -gamma_score(1 / self.theta, -score - self._log_rate)

    def _log_density(self, q: Floats) -> Floats:
        shape, log_v = 1 / self.theta, np.log(-np.log(q)) - self._log_rate
        return (shape - 1) * log_v - np.exp(log_v) - scipy.special.gammaln(shape) - self._log_rate - np.log(q)


def _log_rising(a: float, k: Floats) -> Floats:
    """log(a (a + 1) ... (a + k - 1) / a^k). For a large a, Stirling's series less the terms that cancel."""
    if a < 100:
        return scipy.special.gammaln(a + k) - scipy.special.gammaln(a) - k * math.log(a)
    end = a + k
    return (end - 0.5) * np.log1p(k / a) - k + (1 / end - 1 / a) / 12 - (end**-3 - a**-3) / 360


def _by_moments(pd: Any, default_corr: Any, **own: Any) -> bool:
    moments, others = [v is not None for v in (pd, default_corr)], [v is not None for v in own.values()]
    if all(moments) == all(others) or any(moments) == any(others):
        raise InputError(f"give either pd and default_corr, or {' and '.join(own)}")
    return all(moments)


def _uncertain(pd: Any) -> float:
    value = checks.number("pd", pd)
    if not 0 < value < 1:
        raise RangeError(f"pd is {checks.show(value)}; use a number strictly between 0 and 1")
    return value


def _correlation(default_corr: Any) -> float:
    return checks.between("default_corr", default_corr, 0, 0.9999)


@quiet
def _asset_correlation(pd: float, default_corr: float) -> float:
    variance = default_corr * pd * (1 - pd)
    return float(probit_normal_rho(np.array(pd), np.array(variance))) if variance else 0.0


def _solve(correlation: Callable[[float], float], target: float) -> float:
    """The positive parameter at which a default correlation that rises from 0 with it meets the target."""
    if target < 1e-14:
        return 0.0
    low = high = -1.0
    while correlation(math.exp(high)) < target:
        low, high = high, high + 1.5
    while correlation(math.exp(low)) >= target:
        low, high = low - 1.5, low
    return math.exp(scipy.optimize.brentq(lambda x: correlation(math.exp(x)) - target, low, high, xtol=1e-12))


def _logit_normal(pd: float, default_corr: float) -> tuple[float, float]:
    small = min(pd, 1 - pd)
    log_odds = float(scipy.special.logit(small))

    def mu_at(sigma: float) -> float:
        low = log_odds - 1 + sigma * float(scipy.special.ndtri(small / 2))
        return scipy.optimize.brentq(
            lambda mu: math.log(max(LogitNormal(mu, sigma).pd, 1e-300) / small), low, 1, xtol=1e-13
        )

    sigma = _solve(lambda sigma: LogitNormal(mu_at(sigma), sigma).default_corr, default_corr)
    return (mu_at(sigma) if sigma else log_odds) * (1 if small == pd else -1), sigma
