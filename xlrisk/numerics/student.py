"""Student's t in logarithms, for tails so far out that its quantile overflows."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from .logs import LOG_HALF, complement, quiet

MAX_DF = 1000.0
"""The most degrees of freedom that a fit tries. Beyond them no data tell a t law from a normal."""

_FAR = -40.0
"""Where log(df / x^2) is below this, the tail is a pure power to rounding."""


def _log_tail_constant(df: float) -> float:
    return -np.log(df) - scipy.special.betaln(df / 2, 0.5)


@quiet
def signed_log_quantile(df: float, log_p: Any) -> tuple[Floats, Floats]:
    """The sign and log|x| of the quantile, from P(|T| > x) = I_z(df/2, 1/2) with z = df / (df + x^2)."""
    log_p = np.asarray(log_p, dtype=float)
    log_tail = np.atleast_1d(np.where(log_p < LOG_HALF, log_p, complement(log_p)))
    both = np.minimum(2 * np.exp(log_tail), 1.0)
    outer = both < scipy.special.betainc(df / 2, 0.5, 0.5)
    log_ratio = np.empty_like(both)  # log(df / x^2)
    log_ratio[outer] = scipy.special.logit(scipy.special.betaincinv(df / 2, 0.5, both[outer]))
    log_ratio[~outer] = -scipy.special.logit(scipy.special.betainccinv(0.5, df / 2, both[~outer]))
    power = (log_tail - _log_tail_constant(df)) * 2 / df
    log_ratio = np.where(power < _FAR, power, log_ratio)
    return np.where(log_p < LOG_HALF, -1.0, 1.0), ((np.log(df) - log_ratio) / 2).reshape(log_p.shape)


@quiet
def quantile(df: float, p: Any) -> Floats:
    sign, log_x = signed_log_quantile(df, np.log(p))
    return sign * np.exp(log_x)


@quiet
def log_cdf(df: float, sign: Any, log_x: Any) -> Floats:
    """log P(T <= x) from the sign of x and log|x|."""
    log_ratio = np.log(df) - 2 * log_x
    near = np.log(scipy.special.stdtr(df, -np.exp(np.minimum(log_x, 300.0))))
    log_tail = np.where(log_ratio < _FAR, _log_tail_constant(df) + log_ratio * df / 2, near)
    return np.where(sign < 0, log_tail, complement(log_tail))
