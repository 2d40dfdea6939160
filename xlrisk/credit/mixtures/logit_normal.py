"""The logit-normal default rate."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import scipy

from ...checks import Floats
from ...descriptions.parameters import REAL, alternative, parameter
from ...distributions.plan import Values
from ...numerics.quadrature import in_pieces, panels_by_row
from ..links import LOGIT
from .binomial_mixing import LOG_ROOT_TWO_PI
from .default_rate import CORRELATION, UNCERTAIN, DefaultRate, rising_root
from .normal_scores import SIGMA, NormalScore, asset_rho, probit_moments

_NORMAL_EDGES = np.arange(-9.0, 16, 2)
_TURNS = np.array([-36.0, -24, -16, -10, -6, -3, 0, 3, 6, 10, 16, 24, 36])
"""Between two of these scores, and two of those normal values, the integrand of a moment is smooth."""


class LogitNormal(NormalScore, DefaultRate):
    """The default rate is 1 / (1 + exp(-`mu` - `sigma` Z)). Its moments have no closed form.

    The PD `pd` and the default correlation `default_corr` may set it instead.

    >>> import xlrisk
    >>> round(xlrisk.credit.LogitNormal(mu=-3, sigma=0.5).quantile(0.5), 6)
    0.047426
    """

    family = "logit normal"
    _link = LOGIT
    _reported = ("mu", "sigma")
    _centres = ("mu",)

    mu: float = parameter(REAL, default=None)
    sigma: float = parameter(SIGMA, default=None)
    pd: float = alternative(UNCERTAIN)
    default_corr: float = alternative(CORRELATION)

    @staticmethod
    def _restate(pd: Any, default_corr: Any) -> Values:
        mu, sigma = _solve_each(pd, default_corr) if np.ndim(pd + default_corr) else _solve(pd, default_corr)
        return {"mu": mu, "sigma": sigma}

    def _pd(self) -> Any:
        if np.ndim(self.mu):
            mu, sigma = np.broadcast_arrays(self.mu, self.sigma)
            return in_pieces(_mean_rate, mu.ravel(), sigma.ravel()).reshape(mu.shape)
        return float(scipy.special.expit(self.mu)) if self._is_constant else self._average(lambda q: q)

    def _default_corr(self) -> float:
        if not 0 < self.pd < 1:
            return 0.0
        return self._average(lambda q: (q - self.pd) ** 2, atol=1e-20 * self.pd**2) / (self.pd * (1 - self.pd))

    @property
    def _is_constant(self) -> Any:
        return self.sigma == 0

    def _log_density(self, q: Floats) -> Floats:
        return -(self._normal(scipy.special.logit(q)) ** 2) / 2 - LOG_ROOT_TWO_PI - np.log(self.sigma * q * (1 - q))


# The released interface has these as members of this class, where their declarations leave none.
LogitNormal.pd, LogitNormal.default_corr = vars(DefaultRate)["pd"], vars(DefaultRate)["default_corr"]


def _solve(pd: float, default_corr: float) -> tuple[float, float]:
    """Return mu and sigma by two nested searches, which are slow but cannot fail."""
    small = min(pd, 1 - pd)
    log_odds = float(scipy.special.logit(small))

    def mu_at(sigma: float) -> float:
        low = log_odds - 1 + sigma * float(scipy.special.ndtri(small / 2))
        return scipy.optimize.brentq(
            lambda mu: math.log(max(LogitNormal(mu, sigma).pd, 1e-300) / small), low, 1, xtol=1e-13
        )

    sigma = rising_root(lambda sigma: LogitNormal(mu_at(sigma), sigma).default_corr, default_corr)
    return (mu_at(sigma) if sigma else log_odds) * (1 if small == pd else -1), sigma


def _solve_each(pd: Floats, default_corr: Floats) -> tuple[Floats, Floats]:
    """Return mu and sigma for each trial, by Newton's method. A trial that it does not settle goes to `_solve`."""
    valid = UNCERTAIN.holds(pd) & CORRELATION.holds(default_corr)
    stated = np.array([np.where(valid, pd, 0.5), np.where(valid, default_corr, 0.0)])
    (pd, default_corr), trials = np.unique(stated, axis=1, return_inverse=True)
    small = np.minimum(pd, 1 - pd)
    mu, sigma = in_pieces(_newton, small, default_corr)
    for row in np.flatnonzero(np.isnan(mu + sigma)):
        mu[row], sigma[row] = _solve(small[row], default_corr[row])
    return np.where(small == pd, mu, -mu)[trials], sigma[trials]


def _newton(pd: Floats, default_corr: Floats) -> Floats:
    """Return a row of mu and one of sigma for PDs up to one half, with NaN where the search does not settle.

    It starts from the probit-normal law with these moments, and matches the logarithms of the mean and the variance.
    It moves log(sigma) and mu / hypot(1, sigma), which holds the PD nearly still as sigma grows.
    """
    variance, threshold = default_corr * pd * (1 - pd), scipy.special.ndtri(pd)
    probit = probit_moments(pd, asset_rho(pd, default_corr))
    slope = np.exp(-(threshold**2) / 2 - LOG_ROOT_TWO_PI) / (pd * (1 - pd))
    sigma = slope * probit["sigma"]
    mu = scipy.special.logit(pd) + slope * (probit["mu"] - threshold)
    result = np.where(default_corr < 1e-14, [scipy.special.logit(pd), np.zeros(len(pd))], np.nan)
    rows = np.flatnonzero((default_corr >= 1e-14) & (pd > 1e-15))
    for _ in range(40):
        if not len(rows):
            break
        m, s = mu[rows], sigma[rows]
        z, weights, q = _nodes(m, s)
        mean = (weights * q).sum(axis=1)
        gap = q - mean[:, None]
        spread = (weights * gap * gap).sum(axis=1)
        by_centre = weights * q * (1 - q)
        by_width = by_centre * (s[:, None] * z + (m * s * s / (1 + s * s))[:, None])
        a, b = by_centre.sum(axis=1) / mean, by_width.sum(axis=1) / mean
        c, d = (2 * (gap * change).sum(axis=1) / spread for change in (by_centre, by_width))
        short, narrow = np.log(pd[rows] / mean), np.log(variance[rows] / spread)
        shift, widening = np.array([d * short - b * narrow, a * narrow - c * short]) / (a * d - b * c)
        size = np.maximum(np.abs(shift) / np.hypot(1, s), np.abs(widening))
        damping = 1 / np.maximum(size, 1)
        sigma[rows] = s * np.exp(damping * widening)
        mu[rows] = (m + damping * shift) * np.hypot(1, sigma[rows]) / np.hypot(1, s)
        settled = rows[size < 1e-7]
        result[:, settled] = mu[settled], sigma[settled]
        rows = rows[size >= 1e-7]
    return result


def _mean_rate(mu: Floats, sigma: Floats) -> Floats:
    _, weights, q = _nodes(mu, sigma)
    return np.where(sigma == 0, scipy.special.expit(mu), (weights * q).sum(axis=1))


def _nodes(mu: Floats, sigma: Floats) -> tuple[Floats, Floats, Floats]:
    """Return normal values, their weights and the default rates there, with a row for each law."""
    turns = np.clip((_TURNS - mu[:, None]) / sigma[:, None], _NORMAL_EDGES[0], _NORMAL_EDGES[-1])
    z, weights = panels_by_row(np.column_stack([np.tile(_NORMAL_EDGES, (len(mu), 1)), turns]))
    return z, weights * np.exp(-z * z / 2 - LOG_ROOT_TWO_PI), scipy.special.expit(mu[:, None] + sigma[:, None] * z)
