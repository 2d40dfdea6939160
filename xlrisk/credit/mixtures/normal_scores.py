"""What the default rates share whose score is normal: Q = link(mu + sigma Z)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import scipy

from ...checks import Floats
from ...descriptions.parameters import Domain
from ...numerics.likelihood import Coordinate
from ...numerics.logs import quiet
from ..links import PROBIT, Link
from ..pairs import probit_normal_rho, probit_normal_variance
from .default_rate import CountsSearch, DefaultRate

SIGMA = Domain(0, 1e6)


class NormalScore:
    """This gives a `DefaultRate` the score mu + sigma Z."""

    mu: float
    sigma: float

    def _score(self, z: Floats) -> Floats:
        return self.mu + self.sigma * z

    def _normal(self, score: Floats) -> Floats:
        return (score - self.mu) / self.sigma

    def _counts_search(self) -> CountsSearch:
        variance = Coordinate("variance", self.sigma**2, 0, 400, scale=self.sigma**2)
        return [Coordinate("mu", self.mu), variance], self._from_variance

    @classmethod
    def _from_variance(cls, mu: float, variance: float) -> DefaultRate:
        family: Callable[..., Any] = cls
        return family(mu, math.sqrt(variance))


class ProbitScore(NormalScore):
    """With the probit link it is the one-factor Gauss model, whose asset correlation is rho."""

    _link: ClassVar[Link] = PROBIT
    pd: float
    rho: float

    @property
    def _is_constant(self) -> Any:
        return (self.rho == 0) | (self.pd == 0) | (self.pd == 1)

    def _log_density(self, q: Floats) -> Floats:
        score = scipy.special.ndtri(q)
        return (score**2 - self._normal(score) ** 2) / 2 - math.log(self.sigma)

    def _default_corr(self) -> float:
        return float(probit_normal_variance(self.pd, self.rho)) / (self.pd * (1 - self.pd))


@quiet
def asset_rho(pd: Any, default_corr: Any) -> Floats:
    """Return the asset correlation that gives obligors alike this default correlation."""
    variance = default_corr * pd * (1 - pd)
    is_inside = (variance > 0) & (default_corr < 1)
    rho = probit_normal_rho(np.where(is_inside, pd, 0.5), np.where(is_inside, variance, 0.1))
    return np.where(is_inside, rho, default_corr == 1)


@quiet
def probit_moments(pd: Any, rho: Any) -> dict[str, Any]:
    """Return `mu` and `sigma` of the probit of the default rate in the one-factor Gauss model."""
    own = np.sqrt(1 - rho)
    return {"mu": scipy.special.ndtri(pd) / own, "sigma": np.sqrt(rho) / own}
