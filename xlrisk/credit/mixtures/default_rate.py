"""The law of a random default rate Q: the loss of a very large portfolio, or the mixing law of a Bernoulli mixture.

Given Q, obligors default independently with probability Q. So the PD is E(Q), and the default correlation is
var(Q) / (PD (1 - PD)). McNeil, Frey and Embrechts (2015), sections 11.2 and 11.3.
"""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import scipy

from ...checks import Floats
from ...descriptions.model import one_of
from ...descriptions.parameters import Domain
from ...distributions import Discrete, Distribution
from ...distributions.arrays import Function, Varying
from ...distributions.atoms import ROUNDING
from ...distributions.parametric import ParametricDistribution
from ...distributions.plan import Values
from ...errors import InputError
from ...numerics.likelihood import Coordinate
from ...numerics.logs import quiet
from ...numerics.quadrature import integrate
from ..links import Link
from .binomial_mixing import LOG_ROOT_TWO_PI, NORMAL_EDGES, over_normal, yearly_log_likelihood

UNCERTAIN = Domain(0, 1, open_low=True, open_high=True)
CORRELATION = Domain(0, 0.9999)

CountsSearch: TypeAlias = "tuple[list[Coordinate], Callable[..., DefaultRate]]"
"""These are the directions of a fit to yearly counts, and the function that makes a law from a point along them."""


@dataclass(frozen=True, kw_only=True)
class VaryingRate(Varying):
    """The form for arrays of a default rate also keeps its `law`, from which a count of defaults picks trials."""

    law: DefaultRate


class DefaultRate(ParametricDistribution):
    """A default rate is Q = link(score(Z)), for a standard normal Z and an increasing score.

    Every family can be set by `pd` and `default_corr`. With no correlation Q is the PD itself.
    """

    _derived: ClassVar[tuple[str, ...]] = ("pd", "default_corr", "joint_pd", "mean", "sd")
    _link: ClassVar[Link]
    _reported: ClassVar[tuple[str, ...]]
    """A fit to counts reports these besides the PD and the default correlation."""
    _centres: ClassVar[tuple[str, ...]] = ()
    """Of those, these still have a standard error where the fit finds no correlation."""

    @classmethod
    def _stated(cls, given: Mapping[str, Any], check: Callable[[str, Any], Any]) -> dict[str, Any]:
        """Refuse a mix of the two ways to state a rate, in words that name both."""
        others = [name for name in cls._declared if name not in ("pd", "default_corr")]
        if len(others) == 1:
            one_of(**{name: given.get(name) for name in (*others, "default_corr")})
        elif {name for name, value in given.items() if value is not None} not in ({"pd", "default_corr"}, set(others)):
            raise InputError(f"give either pd and default_corr, or {' and '.join(others)}")
        return super()._stated(given, check)

    @quiet
    def _freeze(self, **params: Any) -> None:
        super()._freeze(**params)
        vars(self).update({name: value if np.ndim(value) else float(value) for name, value in self._implied().items()})

    def _implied(self) -> Values:
        """Give the attributes that follow from the parameters in closed form."""
        return {}

    def _pd(self) -> Any:
        """Return the PD, in a family where it is neither a parameter nor implied."""
        raise NotImplementedError

    def _default_corr(self) -> float:
        """Return the default correlation of a rate that is not discrete, in a family where it is no parameter."""
        raise NotImplementedError

    @abstractmethod
    def _counts_search(self) -> CountsSearch:
        """Return the fit to yearly counts that starts at this law.

        Its second direction grows like the correlation, so that the likelihood has a slope where that is 0.
        """

    @abstractmethod
    def _score(self, z: Floats) -> Floats: ...

    @abstractmethod
    def _normal(self, score: Floats) -> Floats:
        """Return the inverse of `_score`."""

    @abstractmethod
    def _log_density(self, q: Floats) -> Floats:
        """Return the log density strictly between 0 and 1."""

    @property
    @abstractmethod
    def _is_constant(self) -> Any: ...

    @property
    def _is_all_or_none(self) -> Any:
        """Tell whether all obligors default together."""
        return False

    @functools.cached_property
    def pd(self) -> float:
        """This is the probability that a given obligor defaults, which is the mean rate."""
        return self._pd()

    @functools.cached_property
    def default_corr(self) -> float:
        """This is the correlation of the defaults of two given obligors."""
        if self._limit:
            return 0.0 if self._is_constant else 1.0
        return self._default_corr()

    @property
    def joint_pd(self) -> float:
        """This is the probability that two given obligors both default."""
        return self.pd**2 + self.default_corr * self.pd * (1 - self.pd)

    @functools.cached_property
    def _limit(self) -> Distribution | None:
        """Return the discrete law that the family becomes at the ends of its range."""
        if self._is_constant:
            return Discrete([self.pd], [1])
        return Discrete([0, 1], [1 - self.pd, self.pd]) if self._is_all_or_none else None

    @property
    def is_discrete(self) -> bool:  # type: ignore[override]
        """Tell whether the rate takes one or two values only, as it does at the ends of its range."""
        return self._limit is not None

    def _atoms(self) -> tuple[Floats, Floats] | None:
        return self._limit._atoms() if self._limit else None

    def _normal_of(self, x: Floats) -> Floats:
        inside = self._normal(self._link.score(np.where((x > 0) & (x < 1), x, 0.5)))
        return np.where(x <= 0, -np.inf, np.where(x >= 1, np.inf, inside))

    def _cdf(self, x: Floats) -> Floats:
        return self._limit._cdf(x) if self._limit else scipy.special.ndtr(self._normal_of(x))

    def _sf(self, x: Floats) -> Floats:
        return self._limit._sf(x) if self._limit else scipy.special.ndtr(-self._normal_of(x))

    @quiet
    def _logpdf(self, x: Floats) -> Floats:
        if self._limit:
            return self._limit._logpdf(x)
        inside = (x > 0) & (x < 1)
        return np.where(inside, self._log_density(np.where(inside, x, 0.5)), -np.inf)

    @quiet
    def _at(self, z: Floats) -> Floats:
        return np.where(np.isinf(z), z > 0, self._link.probability(self._score(z)))

    def _quantile(self, p: Floats) -> Floats:
        return self._limit._quantile(p) if self._limit else self._at(scipy.special.ndtri(p))

    def _upper_quantile(self, q: Floats) -> Floats:
        return self._limit._upper_quantile(q) if self._limit else self._at(-scipy.special.ndtri(q))

    def _mean(self) -> float:
        return self.pd

    def _sd(self) -> float:
        return math.sqrt(self.default_corr * self.pd * (1 - self.pd))

    def _stop_loss(self, x: float) -> float:
        return self._beyond(x, 1)

    def _shortfall(self, x: float) -> float:
        return self._beyond(x, -1)

    @quiet
    def _beyond(self, x: float, sign: int) -> float:
        if self._limit:
            return self._limit._partial_moment(x, 1, sign > 0)
        return self._average(lambda q: np.maximum(sign * (q - x), 0), self._normal_of(np.array([x])), 1e-15 * abs(x))

    @quiet
    def _average(self, function: Callable[[Floats], Floats], kinks: Any = (), atol: float = 0.0) -> float:
        """Return the mean of a function of Q."""
        turns = self._normal_of(np.array([1e-12, 1e-4, 0.1, 0.5, 0.9, 1 - 1e-4, 1 - 1e-12]))
        edges = np.unique(np.clip(np.r_[NORMAL_EDGES[::4], kinks, turns], NORMAL_EDGES[0], NORMAL_EDGES[-1]))

        def integrand(z: Floats, _: Any) -> Floats:
            return function(self._at(z)) * np.exp(-z * z / 2 - LOG_ROOT_TWO_PI)

        return float(integrate(integrand, edges, atol=atol * 1e-3 + 1e-305)[0])

    def _counts(self, m: int) -> Floats:
        """Return P(0) to P(m) of the number of defaults among m, where the law is not discrete."""
        return over_normal(m, self._link, self._score, self._normal)

    def _log_likelihood(self, m: Floats, k: Floats) -> Floats:
        """Return the log-likelihood of each year's k defaults among m, without its binomial coefficient."""
        if self.is_discrete:
            return scipy.special.xlogy(k, self.pd) + scipy.special.xlog1py(m - k, -self.pd)
        return yearly_log_likelihood(self._link, lambda z: self._score(z)[..., None], m[:, None], k[:, None])

    def _search_by_odds(self, spread: float, most: float) -> CountsSearch:
        """Return the fit to counts of a family whose parameters are the PD and a `spread` from 0 to `most`."""
        family: Callable[..., DefaultRate] = type(self)
        directions = [
            Coordinate("log odds", scipy.special.logit(self.pd)),
            Coordinate("spread", spread, 0, most, scale=spread),
        ]
        return directions, lambda log_odds, spread: family(scipy.special.expit(log_odds), spread)

    def _in_trials(self, trials: Any) -> Self:
        """Return the law of some trials, whose parameters have the shape of that index."""
        law = object.__new__(type(self))
        law._freeze(**{name: np.take(value, trials, mode="clip") for name, value in self._params.items()})
        return law

    def _in_every_trial(self) -> Varying:
        return VaryingRate(**vars(super()._in_every_trial()), law=self)

    def _spread_over_trials(self) -> Varying:
        """Return the form for arrays, which need not hold in trials where the rate is discrete."""

        def cdf(x: Floats) -> Floats:
            return scipy.special.ndtr(self._normal_of(x))

        def sf(x: Floats) -> Floats:
            return scipy.special.ndtr(-self._normal_of(x))

        quantiles = lambda p: self._at(scipy.special.ndtri(p)), lambda q: self._at(-scipy.special.ndtri(q))
        return Varying(*quantiles, cdf, sf, cdf, sf, self._mean)

    def _over_trials(self) -> Varying:
        spread, is_constant = self._spread_over_trials(), self._is_constant
        is_discrete = is_constant | self._is_all_or_none
        if not np.any(is_discrete):
            return VaryingRate(**vars(spread), law=self)
        pd = self.pd
        low, high = np.where(is_constant, pd, 0.0), np.where(is_constant, pd, 1.0)

        def either(discrete: Function, other: Function) -> Function:
            return lambda x: np.where(is_discrete & (x == x), discrete(x), other(x))

        def side(test: Callable[..., Any]) -> Function:
            return lambda x: np.where(test(low, x), 1 - pd, 0.0) + np.where(test(high, x), pd, 0.0)

        return VaryingRate(
            either(lambda p: np.where((p * (1 - ROUNDING) > 1 - pd) | (p == 1), high, low), spread.quantile),
            either(lambda q: np.where(q * (1 + ROUNDING) < pd, high, low), spread.upper_quantile),
            either(side(np.less_equal), spread.cdf),
            either(side(np.greater), spread.sf),
            either(side(np.less), spread.below),
            either(side(np.greater_equal), spread.at_least),
            self._mean,
            law=self,
        )


def rising_root(correlation: Callable[[float], float], target: float) -> float:
    """Return the positive parameter at which a default correlation that rises from 0 with it meets the target."""
    if target < 1e-14:
        return 0.0
    low = high = -1.0
    while correlation(math.exp(high)) < target:
        low, high = high, high + 1.5
    while correlation(math.exp(low)) >= target:
        low, high = low - 1.5, low
    return math.exp(scipy.optimize.brentq(lambda x: correlation(math.exp(x)) - target, low, high, xtol=1e-12))
