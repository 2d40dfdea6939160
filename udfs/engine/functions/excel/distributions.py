"""Excel's distribution functions and their inverses, under their old and new names."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy
from scipy import special as s

from ..registry import elementwise
from .maths import except_where
from .quantiles import beta_quantile, binomial_quantile, gamma_quantile, student_quantile


def _where(valid: Any, result: Any) -> Any:
    return result if valid is True else except_where(~valid, np.nan, result)


def _inside(p: Any) -> Any:
    return (p > 0) & (p < 1)


def _unit(p: Any) -> Any:
    return (p >= 0) & (p <= 1)


def _either(cumulative: Any, cdf: Any, pdf: Any) -> Any:
    """Evaluates only the one that is asked for, where all cells ask for the same."""
    if np.size(cumulative) == 1:
        return cdf() if cumulative else pdf()
    return np.where(cumulative != 0, cdf(), pdf())


@elementwise("NORM.DIST|NORMDIST")
def normal(x: Any, mean: Any, sd: Any, cumulative: Any) -> Any:
    z = (x - mean) / sd
    return _where(
        sd > 0, _either(cumulative, lambda: s.ndtr(z), lambda: np.exp(-z * z / 2) / (sd * np.sqrt(2 * np.pi)))
    )


@elementwise("NORM.INV|NORMINV")
def normal_inverse(p: Any, mean: Any, sd: Any) -> Any:
    return _where(sd > 0, mean + sd * s.ndtri(p))


@elementwise("LOGNORM.DIST|LOGNORMDIST")
def lognormal(x: Any, mean: Any, sd: Any, cumulative: Any = 1.0) -> Any:
    return _where(x > 0, normal(np.log(x), mean, sd, cumulative) / np.where(cumulative != 0, 1.0, x))


@elementwise("GAMMA.DIST|GAMMADIST")
def gamma(x: Any, shape: Any, scale: Any, cumulative: Any) -> Any:
    z = x / scale
    result = _either(cumulative, lambda: s.gammainc(shape, z), lambda: scipy.stats.gamma.pdf(z, shape) / scale)
    return _where((x >= 0) & (shape > 0) & (scale > 0), result)


@elementwise("BETA.DIST")
def beta(x: Any, a: Any, b: Any, cumulative: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
    z = (x - low) / (high - low)
    result = _either(cumulative, lambda: s.betainc(a, b, z), lambda: scipy.stats.beta.pdf(z, a, b) / (high - low))
    return _where((a > 0) & (b > 0) & _unit(z) & (low < high), result)


@elementwise("BETA.INV|BETAINV")
def beta_inverse(p: Any, a: Any, b: Any, low: Any = 0.0, high: Any = 1.0) -> Any:
    return _where((a > 0) & (b > 0) & (low < high) & (p > 0), low + (high - low) * beta_quantile(p, a, b))


@elementwise("T.DIST")
def student(x: Any, df: Any, cumulative: Any) -> Any:
    df = np.trunc(df)
    return _where(df >= 1, _either(cumulative, lambda: s.stdtr(df, x), lambda: scipy.stats.t.pdf(x, df)))


@elementwise("T.INV")
def student_inverse(p: Any, df: Any) -> Any:
    return _where(df >= 1, _where(_inside(p), student_quantile(p, np.trunc(df))))


@elementwise("F.DIST")
def fisher(x: Any, m: Any, n: Any, cumulative: Any) -> Any:
    m, n = np.trunc(m), np.trunc(n)
    result = _either(cumulative, lambda: s.fdtr(m, n, x), lambda: scipy.stats.f.pdf(x, m, n))
    return _where((x >= 0) & (m >= 1) & (n >= 1), result)


@elementwise("F.INV.RT|FINV")
def fisher_upper_inverse(q: Any, m: Any, n: Any) -> Any:
    m, n = np.trunc(m), np.trunc(n)
    ratio = s.betainccinv(m / 2, n / 2, q) / s.betaincinv(n / 2, m / 2, q)
    return _where((q > 0) & (q <= 1) & (m >= 1) & (n >= 1), ratio * n / m)


@elementwise("WEIBULL.DIST|WEIBULL")
def weibull(x: Any, shape: Any, scale: Any, cumulative: Any) -> Any:
    hazard = (x / scale) ** shape
    density = shape / scale * (x / scale) ** (shape - 1) * np.exp(-hazard)
    return _where((x >= 0) & (shape > 0) & (scale > 0), np.where(cumulative != 0, -np.expm1(-hazard), density))


@elementwise("BINOM.DIST|BINOMDIST")
def binomial(k: Any, n: Any, p: Any, cumulative: Any) -> Any:
    k, n, law = np.floor(k), np.floor(n), scipy.stats.binom
    return _where((k >= 0) & (k <= n), _either(cumulative, lambda: law.cdf(k, n, p), lambda: law.pmf(k, n, p)))


@elementwise("BINOM.INV|CRITBINOM")
def binomial_inverse(n: Any, p: Any, level: Any) -> Any:
    return binomial_quantile(level, np.floor(n), p)


@elementwise("POISSON.DIST|POISSON")
def poisson(k: Any, mean: Any, cumulative: Any) -> Any:
    k = np.floor(k)
    result = _either(cumulative, lambda: s.pdtr(k, mean), lambda: scipy.stats.poisson.pmf(k, mean))
    return _where((k >= 0) & (mean >= 0), result)


@elementwise("NEGBINOM.DIST|NEGBINOMDIST")
def negative_binomial(k: Any, size: Any, p: Any, cumulative: Any = 0.0) -> Any:
    k, size, law = np.floor(k), np.floor(size), scipy.stats.nbinom
    result = _either(cumulative, lambda: law.cdf(k, size, p), lambda: law.pmf(k, size, p))
    return _where((k >= 0) & (size >= 1) & _inside(p), result)


@elementwise("GAMMA.INV|GAMMAINV")
def gamma_inverse(p: Any, shape: Any, scale: Any) -> Any:
    return _where((shape > 0) & (scale > 0) & (p >= 0), scale * gamma_quantile(p, shape))


_FUNCTIONS: dict[str, Any] = {
    "NORM.S.DIST|NORMSDIST": lambda z, cumulative=1.0: normal(z, 0.0, 1.0, cumulative),
    "NORM.S.INV|NORMSINV": s.ndtri,
    "LOGNORM.INV|LOGINV": lambda p, mean, sd: _where(p > 0, np.exp(normal_inverse(p, mean, sd))),
    "STANDARDIZE": lambda x, mean, sd: _where(sd > 0, (x - mean) / sd),
    "BETADIST": lambda x, a, b, low=0.0, high=1.0: beta(x, a, b, 1.0, low, high),
    "EXPON.DIST|EXPONDIST": lambda x, rate, cumulative: _where(rate > 0, weibull(x, 1.0, 1 / rate, cumulative)),
    "CHISQ.DIST": lambda x, df, cumulative: gamma(x, np.trunc(df) / 2, 2.0, cumulative),
    "CHISQ.DIST.RT|CHIDIST": lambda x, df: _where((x >= 0) & (df >= 1), s.gammaincc(np.trunc(df) / 2, x / 2)),
    "CHISQ.INV": lambda p, df: gamma_inverse(p, np.trunc(df) / 2, 2.0),
    "CHISQ.INV.RT|CHIINV": lambda q, df: _where(df >= 1, 2 * s.gammainccinv(np.trunc(df) / 2, q)),
    "T.DIST.RT": lambda x, df: student(-x, df, 1.0),
    "T.DIST.2T": lambda x, df: _where(x >= 0, 2 * student(-x, df, 1.0)),
    "TDIST": lambda x, df, tails: _where((x >= 0) & (tails >= 1) & (tails < 3), tails // 1 * student(-x, df, 1.0)),
    "T.INV.2T|TINV": lambda p, df: _where(p <= 1, 0.0 - student_inverse(p / 2, df)),
    "F.DIST.RT|FDIST": lambda x, m, n: _where((x >= 0) & (m >= 1) & (n >= 1), s.fdtrc(m // 1, n // 1, x)),
    "F.INV": lambda p, m, n: _where((p < 1) & (m >= 1) & (n >= 1), s.fdtri(m // 1, n // 1, p)),
}
for _names, _function in _FUNCTIONS.items():
    elementwise(_names)(_function)
