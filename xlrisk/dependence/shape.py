"""Whether independent rows of data are multivariate normal, or at least elliptical, so that correlation says it all."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..errors import RangeError
from ..labels import pair_names, result_table
from .correlation import observations, pearson_matrix
from .robust import standardised, t_estimate

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("statistic", "df", "p-value")
_MAX_COLUMNS = 40
_MAX_PAIRED_ROWS = 20_000
_CHUNK = 2**18
_INNER_SHARE = 0.05
"""The rows nearest the centre are left out of the test of ellipticity: their directions hang on its estimate."""


def normality_test(x: Any) -> pd.DataFrame:
    """Mardia's (1970) tests of skewness and kurtosis, and that of Henze and Zirkler (1990). A small p-value rejects.

    Mardia's have his small-sample corrections (1974). Henze-Zirkler compares all pairs of rows, and is left out (NaN)
    beyond 20,000.
    """
    white = standardised(_rows(x, lambda columns: 5 * columns))
    n, d = white.shape
    skewness = _power_sums(white, 3)[2] / n**2
    skewness *= (d + 1) * (n + 1) * (n + 3) / (6 * ((n + 1) * (d + 1) - 6))
    df = d * (d + 1) * (d + 2) / 6
    variance = 8 * d * (d + 2) * (n - 3) * (n - d - 1) * (n - d + 1) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    kurtosis = (((white * white).sum(axis=1) ** 2).mean() - d * (d + 2) * (n - 1) / (n + 1)) / math.sqrt(variance)
    rows = {
        "Mardia skewness": (skewness, df, scipy.special.chdtrc(df, skewness)),
        "Mardia kurtosis": (kurtosis, math.nan, 2 * scipy.special.ndtr(-abs(kurtosis))),
        "Henze-Zirkler": _henze_zirkler(white) if n <= _MAX_PAIRED_ROWS else (math.nan,) * 3,
    }
    return result_table(rows, _COLUMNS)


def mahalanobis_qq(x: Any) -> pd.DataFrame:
    """Squared Mahalanobis distances in order, beside the chi-squared quantiles that they follow for normal data."""
    import pandas as pd

    data, _ = observations(x)
    n, d = data.shape
    distances = np.sort((standardised(data) ** 2).sum(axis=1)) * (n - 1) / n
    return pd.DataFrame({"chi-squared": scipy.special.chdtri(d, 1 - (np.arange(n) + 0.5) / n), "observed": distances})


def ellipticity_test(x: Any) -> pd.DataFrame:
    """Whether the standardised rows point evenly in all directions (Manzotti, Pérez and Quiroz 2002).

    Spherical harmonics of degree 3 find asymmetry, and those of degree 4 corners, such as independent heavy tails make.
    Rows are standardised by `m_estimate`, so no moment is needed. A small p-value rejects.
    """
    white = _robustly_standardised(_rows(x, lambda columns: 2 * columns**2))
    lengths = np.linalg.norm(white, axis=1)
    outer = lengths > np.quantile(lengths, _INNER_SHARE)
    n, d = int(outer.sum()), white.shape[1]
    first, second, third, fourth = _power_sums(white[outer] / lengths[outer, None], 4) / n
    # The harmonics of one degree add up to a Gegenbauer polynomial in the cosine between two rows.
    cubic = ((d + 2) * third - 3 * first) / (d - 1)
    quartic = ((d + 2) * (d + 4) * fourth - 6 * (d + 2) * second + 3 * n) / (d * d - 1)
    dfs = np.array([math.comb(d + k - 1, k) - math.comb(d + k - 3, k - 2) for k in (3, 4)])
    statistics = np.maximum(dfs * [cubic, quartic], 0)
    tests = zip(
        ("ellipticity", "asymmetry", "corners"), [statistics.sum(), *statistics], [dfs.sum(), *dfs], strict=True
    )
    return result_table({name: (value, df, scipy.special.chdtrc(df, value)) for name, value, df in tests}, _COLUMNS)


def ellipticity_profile(x: Any) -> pd.DataFrame:
    """Each pair's correlation among the rows outside ever larger ellipsoids. For elliptical data it stays level."""
    import pandas as pd

    data, labels = observations(x, at_least=20)
    width = checks.whole("the number of columns", data.shape[1], high=_MAX_COLUMNS)
    ordered = data[np.argsort(np.linalg.norm(_robustly_standardised(data), axis=1), kind="stable")]
    rows = []
    for percent in (0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99):
        outside = ordered[len(data) * percent // 100 :]
        if len(outside) >= 10:
            with np.errstate(invalid="ignore"):
                rows.append([percent / 100, len(outside), *pearson_matrix(outside)[np.triu_indices(width, 1)]])
    return pd.DataFrame(rows, columns=["share inside", "rows outside", *pair_names(labels, width)])


def _rows(x: Any, least: Callable[[int], int]) -> Floats:
    data, _ = observations(x)
    needed = max(20, least(checks.whole("the number of columns", data.shape[1], high=_MAX_COLUMNS)))
    if len(data) < needed:
        raise RangeError(f"x has {len(data)} complete rows, too few for a p-value to hold; give at least {needed}")
    return data


def _robustly_standardised(data: Floats) -> Floats:
    location, dispersion = t_estimate(data, 4.0)
    return scipy.linalg.solve_triangular(np.linalg.cholesky(dispersion), (data - location).T, lower=True).T


def _power_sums(rows: Floats, highest: int) -> Floats:
    """The sums over all pairs of rows of their inner product to the powers from 1 to `highest`, in time linear in n."""
    n, d = rows.shape
    i, j = np.triu_indices(d)
    third, fourth = np.zeros((len(i), d)), np.zeros((len(i), len(i)))
    step = _CHUNK // len(i)
    for start in range(0, n, step):
        part = rows[start : start + step]
        products = part[:, i] * part[:, j] * np.where(i == j, 1, math.sqrt(2))
        third += products.T @ part
        if highest == 4:
            fourth += products.T @ products
    return np.array([(moment * moment).sum() for moment in (rows.sum(axis=0), rows.T @ rows, third, fourth)[:highest]])


def _henze_zirkler(white: Floats) -> tuple[float, float, float]:
    """The distance between the sample's characteristic function and the normal one, with its lognormal p-value."""
    n, d = white.shape
    b2 = (n * (2 * d + 1) / 4) ** (2 / (d + 4)) / 2
    squares, step = (white * white).sum(axis=1), max(_CHUNK // n, 1)
    paired = sum(
        np.exp(b2 * (white[k : k + step] @ white.T - (squares[k : k + step, None] + squares) / 2)).sum()
        for k in range(0, n, step)
    )
    a, w = 1 + 2 * b2, (1 + b2) * (1 + 3 * b2)
    statistic = paired / n - 2 * (1 + b2) ** (-d / 2) * np.exp(-b2 * squares / (2 + 2 * b2)).sum() + n * a ** (-d / 2)
    mean = 1 - a ** (-d / 2) * (1 + d * b2 / a + d * (d + 2) * b2**2 / (2 * a * a))
    variance = (
        2 * (1 + 4 * b2) ** (-d / 2)
        + 2 * a**-d * (1 + 2 * d * b2**2 / a**2 + 3 * d * (d + 2) * b2**4 / (4 * a**4))
        - 4 * w ** (-d / 2) * (1 + 3 * d * b2**2 / (2 * w) + d * (d + 2) * b2**4 / (2 * w * w))
    )
    spread = math.log1p(variance / mean**2)
    return statistic, math.nan, scipy.special.ndtr(-(math.log(statistic / mean) + spread / 2) / math.sqrt(spread))
