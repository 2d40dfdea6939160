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
from ..types import Table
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


def normality_test(x: Table) -> pd.DataFrame:
    """Test whether the independent rows of `x` are multivariate normal. A small p-value rejects.

    `x` has from 2 to 40 columns, and at least 20 complete rows and five for each column. The rows of the result are
    "Mardia skewness" and "Mardia kurtosis" (Mardia 1970), with his small-sample corrections (1974), and "Henze-Zirkler"
    (1990), which compares all pairs of rows and is left out (NaN) beyond 20,000. The columns are "statistic", "df" and
    "p-value".

    >>> import xlrisk
    >>> claims = xlrisk.joint_sample("gauss(0.5)", "lognormal(mean=100, sd=120)", 500, seed=1)
    >>> (xlrisk.normality_test(claims)["p-value"] < 0.01).to_dict()
    {'Mardia skewness': True, 'Mardia kurtosis': True, 'Henze-Zirkler': True}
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


def mahalanobis_qq(x: Table) -> pd.DataFrame:
    """Return the points of a QQ plot that shows whether the rows of the table `x` are multivariate normal.

    The column "observed" has the squared Mahalanobis distance of each complete row, in ascending order, and
    "chi-squared" the quantiles that these follow for normal data.

    >>> import xlrisk
    >>> table = xlrisk.mahalanobis_qq([[1, 0], [-1, 0], [0, 2], [0, -2], [0, 0]])
    >>> table["observed"].round(2).tolist(), table["chi-squared"].round(2).tolist()
    ([0.0, 2.0, 2.0, 2.0, 2.0], [0.21, 0.71, 1.39, 2.41, 4.61])
    """
    import pandas as pd

    data, _ = observations(x)
    n, d = data.shape
    distances = np.sort((standardised(data) ** 2).sum(axis=1)) * (n - 1) / n
    return pd.DataFrame({"chi-squared": scipy.special.chdtri(d, 1 - (np.arange(n) + 0.5) / n), "observed": distances})


def ellipticity_test(x: Table) -> pd.DataFrame:
    """Test whether the standardised rows of `x` point evenly in all directions (Manzotti, Pérez and Quiroz 2002).

    `x` has from 2 to 40 columns, and at least 20 complete rows and twice the square of its columns. Rows are
    standardised by `m_estimate`, so no moment is needed.

    Spherical harmonics of degree 3 find "asymmetry", and those of degree 4 "corners", such as independent heavy tails
    make. These are rows of the result, under "ellipticity", which is their sum. The columns are "statistic", "df" and
    "p-value". A small p-value rejects.

    >>> import xlrisk
    >>> data = xlrisk.sample(["t(2)", "t(2)"], 2000, seed=1)
    >>> bool(xlrisk.ellipticity_test(data).loc["corners", "p-value"] < 0.01)
    True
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


def ellipticity_profile(x: Table) -> pd.DataFrame:
    """Return each pair's correlation among the rows outside ever larger ellipsoids. For elliptical data it stays level.

    `x` has from 2 to 40 columns and at least 20 complete rows. Each ellipsoid that leaves ten rows outside has a row in
    the result: the "share inside", the number of "rows outside", and a column for each pair.

    >>> import xlrisk
    >>> data = xlrisk.mvt_sample({"shares": 0, "bonds": 0}, [[1, 0.6], [0.6, 1]], 10, 20_000, seed=1)
    >>> xlrisk.ellipticity_profile(data).set_index("share inside").loc[[0, 0.5, 0.8]].round(1)
                  rows outside  shares and bonds
    share inside
    0.0                  20000               0.6
    0.5                  10000               0.6
    0.8                   4000               0.6
    """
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
    """Sum the inner products of all pairs of rows, to each power from 1 to `highest`, in time linear in n."""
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
    """Return the distance of the sample's characteristic function from the normal one, and its lognormal p-value."""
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
