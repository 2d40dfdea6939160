"""Links from a score on the real line to a probability of default, and the gamma law from a normal score."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ..checks import Floats
from ..numerics.logs import complement, from_log_hazard, quiet


@dataclass(frozen=True)
class Link:
    """A `Link` is an increasing map p(x) onto (0, 1). Its logarithms are exact in both tails."""

    name: str
    probability: Callable[[Floats], Floats]
    log_p: Callable[[Floats], Floats]
    log_q: Callable[[Floats], Floats]
    """log(1 - p)."""
    score: Callable[[Floats], Floats]
    """The inverse."""

    def __reduce__(self) -> str:
        """A link travels to a cluster by its name in this module."""
        return self.name


PROBIT = Link(
    "PROBIT",
    lambda x: scipy.special.ndtr(x),
    lambda x: scipy.special.log_ndtr(x),
    lambda x: scipy.special.log_ndtr(-x),
    lambda p: scipy.special.ndtri(p),
)
LOGIT = Link(
    "LOGIT",
    lambda x: scipy.special.expit(x),
    lambda x: scipy.special.log_expit(x),
    lambda x: scipy.special.log_expit(-x),
    lambda p: scipy.special.logit(p),
)
LOG_LOG = Link(
    "LOG_LOG",
    quiet(lambda x: np.exp(-np.exp(-x))),
    quiet(lambda x: -np.exp(-x)),
    lambda x: from_log_hazard(-x),
    quiet(lambda p: -np.log(-np.log(p))),
)
HAZARD = Link(
    "HAZARD",
    quiet(lambda x: -np.expm1(-np.exp(x))),
    from_log_hazard,
    quiet(lambda x: -np.exp(x)),
    quiet(lambda p: np.log(-complement(np.log(p)))),
)


@quiet
def log_gamma_at(shape: float | Floats, z: Floats) -> Floats:
    """Return the logarithm of the Gamma(shape, 1) quantile at the normal score z, finite for the smallest shapes."""
    shapes, z = np.broadcast_arrays(shape, np.clip(z, -37.5, 37.5))
    tail, lower = scipy.special.ndtr(-np.abs(z)), z < 0
    quantile = np.empty_like(tail)
    quantile[lower] = scipy.special.gammaincinv(shapes[lower], tail[lower])
    quantile[~lower] = scipy.special.gammainccinv(shapes[~lower], tail[~lower])
    power = (scipy.special.log_ndtr(z) + scipy.special.gammaln(shape + 1)) / shape
    return np.where(power < -37, power, np.log(quantile))


@quiet
def gamma_score(shape: float, log_x: Floats) -> Floats:
    """Return the inverse of `log_gamma_at`."""
    x = np.exp(log_x)
    power = scipy.special.ndtri_exp(np.minimum(shape * log_x - scipy.special.gammaln(shape + 1), 0))
    below, above = scipy.special.gammainc(shape, x), scipy.special.gammaincc(shape, x)
    return np.where(log_x < -37, power, np.where(below < 0.5, scipy.special.ndtri(below), -scipy.special.ndtri(above)))
