"""The law of a random default rate Q: the loss of a very large portfolio, or the mixing law of a Bernoulli mixture.

Given Q, obligors default independently with probability Q. So the PD is E(Q), and the default correlation is
var(Q) / (PD (1 - PD)). McNeil, Frey and Embrechts (2015), sections 11.2 and 11.3.
"""

from __future__ import annotations

import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import scipy

from ...checks import Floats
from ...distributions import Discrete, Distribution
from ...numerics.logs import quiet
from ...numerics.quadrature import integrate
from ..links import Link
from .binomial_mixing import NORMAL_EDGES, over_normal

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class DefaultRate(Distribution):
    """Q = link(score(Z)) for a standard normal Z and an increasing score.

    Every family can be set by `pd` and `default_corr`. With no correlation Q is the PD itself.
    """

    _derived: ClassVar[tuple[str, ...]] = ("pd", "default_corr", "joint_pd", "mean", "sd")
    _link: ClassVar[Link]
    pd: float
    default_corr: float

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
    def _is_constant(self) -> bool: ...

    @property
    def joint_pd(self) -> float:
        """This is the probability that two given obligors both default."""
        return self.pd**2 + self.default_corr * self.pd * (1 - self.pd)

    @functools.cached_property
    def _limit(self) -> Distribution | None:
        """Return the discrete law that the family becomes at the ends of its range."""
        return Discrete([self.pd], [1]) if self._is_constant else None

    @property
    def is_discrete(self) -> bool:  # type: ignore[override]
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
    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._logpdf(x))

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
