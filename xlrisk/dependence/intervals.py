"""How far to trust a correlation or a tail dependence that was measured on independent rows of data."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas.base import tail_size
from ..copulas.gauss import GaussCopula
from ..errors import InputError
from ..labels import pair_names, result_table
from ..types import Table, Vector
from .correlation import in_tail, kendall, observations, pearson_matrix, ranks, tail_dependence

if TYPE_CHECKING:
    import pandas as pd

_MAX_COLUMNS = 100
_LEVELS = (0.8, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


def correlation_intervals(
    x: Vector | Table, y: Vector | None = None, level: float = 0.95, method: str = "general"
) -> pd.DataFrame:
    """Return Pearson, Spearman and Kendall correlation, each with a standard error and a confidence interval.

    `x` and `y` are two series, or `x` is a table, with at least five independent, complete rows. `level` is the
    confidence of the intervals. The `method` "general" assumes no distribution and allows for ties. "normal" is the
    textbook interval for bivariate normal data, which is too narrow for heavy tails. Both are symmetric in Fisher's z.

    The rows are "Pearson", "Spearman" and "Kendall"; a table of more than two columns gives three for each pair. The
    columns are "estimate", "standard error", "lower" and "upper".

    >>> import xlrisk
    >>> table = xlrisk.correlation_intervals([1, 2, 3, 4, 5, 6, 7], [2, 1, 4, 3, 7, 5, 6], method="normal")
    >>> table.loc["Pearson", ["estimate", "lower", "upper"]].round(2).tolist()
    [0.82, 0.18, 0.97]
    """
    data, labels = observations(x, y, at_least=5)
    level, method = checks.level(level), checks.choice("method", method, ("general", "normal"))
    n, width = len(data), checks.whole("the number of columns", data.shape[1], high=_MAX_COLUMNS)
    tail = (1 - level) / 2
    multiple = -(scipy.special.ndtri(tail) if method == "normal" else scipy.special.stdtrit(n - 2, tail))
    rows = {}
    for pair, columns in zip(pair_names(labels, width), itertools.combinations(range(width), 2), strict=True):
        for name, measure in (("Pearson", _pearson), ("Spearman", _spearman), ("Kendall", _kendall)):
            r, error = measure(data[:, columns])
            if method == "normal":
                # Fisher (1921); Bonett and Wright (2000); Fieller, Hartley and Pearson (1957).
                of_z = {"Pearson": 1 / (n - 3), "Spearman": (1 + r * r / 2) / (n - 3), "Kendall": 0.437 / (n - 4)}
                error = math.sqrt(of_z[name]) * (1 - r * r)
            rows[name if width == 2 else f"{name}: {pair}"] = _interval(r, error, multiple)
    return result_table(rows, ("estimate", "standard error", "lower", "upper"))


def tail_profile(x: Table, side: str = "upper", levels: Vector | None = None) -> pd.DataFrame:
    """Return the tail dependence of two columns at several levels, beside a Gauss copula's at their Kendall's tau.

    `x` has two columns and at least 25 complete rows, and `side` is "upper" or "lower". By default the `levels` are
    those from 0.8 to 0.999 that leave five rows in the tail.

    Each row has the "level", the "rows in the tail", the "estimate" of `tail_dependence`, the "lower" and "upper" ends
    of its 95% interval, and the value for the "Gauss copula". The interval is Wilson's for a share of the rows in the
    tail, which errs on the wide side.

    >>> import xlrisk
    >>> data = xlrisk.joint_sample("gumbel(2)", "gamma(2, 1)", 5000, seed=1)
    >>> table = xlrisk.tail_profile(data, levels=[0.9, 0.95])
    >>> table["rows in the tail"].tolist(), (table["estimate"] > table["Gauss copula"]).tolist()
    ([500.0, 250.0], [True, True])
    """
    import pandas as pd

    data, _ = observations(x, at_least=25)
    if data.shape[1] != 2:
        raise InputError(f"x has {data.shape[1]} columns; give two, or use XR_TAIL_DEP for a matrix at one level")
    upper = checks.choice("side", side, ("upper", "lower")) == "upper"
    places = ranks(-data if upper else data)
    gauss, z = GaussCopula(tau=kendall(data[:, 0], data[:, 1])), scipy.special.ndtri(0.975)

    def tail_rows(level: float) -> float:
        return math.sqrt(in_tail(places, tail_size(upper, level)).sum(axis=0).prod())

    def row(level: float) -> list[float]:
        p, k = float(tail_dependence(data, side, level)), tail_rows(level)
        ends = (k * p + z * z / 2 + np.array([-z, z]) * math.sqrt(k * p * (1 - p) + z * z / 4)) / (k + z * z)
        return [level, k, p, *np.clip(ends, 0, 1), float(gauss.tail_dependence(side, level))]

    chosen = [at for at in _LEVELS if tail_rows(at) >= 5] if levels is None else checks.vector("levels", levels)
    columns = ["level", "rows in the tail", "estimate", "lower", "upper", "Gauss copula"]
    return pd.DataFrame([row(float(level)) for level in (chosen if len(chosen) else _LEVELS[:1])], columns=columns)


def _interval(r: float, error: float, multiple: float) -> list[float]:
    """A perfect sample correlation says nothing of its own error."""
    if abs(r) > 1 - 1e-14 or not math.isfinite(error):
        return [r, math.nan, math.nan, math.nan]
    reach = multiple * error / (1 - r * r)
    return [r, error, math.tanh(math.atanh(r) - reach), math.tanh(math.atanh(r) + reach)]


def _jackknife(left_out: Floats) -> float:
    return math.sqrt((len(left_out) - 1) * left_out.var())


@np.errstate(all="ignore")
def _pearson(pair: Floats) -> tuple[float, float]:
    """Return r with the jackknife's error, taken in Fisher's z."""
    n, r = len(pair), float(pearson_matrix(pair)[0, 1])
    centred = pair / np.abs(pair).max(axis=0)
    centred -= centred.mean(axis=0)
    a, b = (centred / np.linalg.norm(centred, axis=0) * math.sqrt(n / (n - 1))).T
    rest = (1 - a * a) * (1 - b * b)
    left_out = (r - a * b) / np.sqrt(np.where(rest > 1e-13, rest, np.nan))
    return r, _jackknife(np.arctanh(left_out)) * (1 - r * r)


def _spearman(pair: Floats) -> tuple[float, float]:
    """Return rho with the error from each row's influence, which includes its effect on the other rows' ranks."""
    n = len(pair)
    a, b = ((ranks(pair) - (n + 1) / 2) / n).T
    r = float(pearson_matrix(np.column_stack([a, b]))[0, 1])

    def beyond(key: Floats, values: Floats) -> Floats:
        """Sum, for each row, the values of rows with a larger key and half those with the same, over n."""
        group = np.unique(key, return_inverse=True)[1]
        sums = np.bincount(group, values)
        return (sums[::-1].cumsum()[::-1] - sums / 2)[group] / n

    a_size, b_size = a @ a / n, b @ b / n
    influence = (a * b + beyond(a, b) + beyond(b, a)) / math.sqrt(a_size * b_size)
    influence -= r / 2 * ((a * a + 2 * beyond(a, a)) / a_size + (b * b + 2 * beyond(b, b)) / b_size)
    return r, math.sqrt(influence.var() / (n - 3))


@np.errstate(all="ignore")
def _kendall(pair: Floats) -> tuple[float, float]:
    """Return tau with the jackknife's error."""
    x, y = (np.unique(column, return_inverse=True)[1] for column in pair.T)
    net = _net_below(x, y) + _net_below(x.max() - x, y.max() - y)
    x_apart, y_apart = (len(pair) - np.bincount(codes)[codes].astype(float) for codes in (x, y))
    left_out = (net.sum() - 2 * net) / np.sqrt((x_apart.sum() - 2 * x_apart) * (y_apart.sum() - 2 * y_apart))
    return float(np.clip(net.sum() / math.sqrt(x_apart.sum() * y_apart.sum()), -1, 1)), _jackknife(left_out)


def _net_below(x: Any, y: Any) -> Floats:
    """Count, for each row, among the rows with a smaller x, those with a smaller y less those with a larger.

    A smaller x agrees with this one down to some bit, and there has 0 for its 1. So for each bit, the rows that agree
    above it are put in order of y, and those with a 0 are counted.
    """
    result, order = np.zeros(len(x)), np.argsort(y, kind="stable")
    for bit in reversed(range(int(x.max()).bit_length())):
        codes = x[order] >> bit
        ones = (codes & 1).astype(bool)
        zeros_before = np.r_[0, np.cumsum(~ones)]
        new_group = np.diff(codes >> 1) != 0
        for opens, sign in ((new_group, -1), (new_group | (np.diff(y[order]) != 0), 1)):
            edges = zeros_before[np.flatnonzero(np.r_[True, opens, True])]
            result[order] += sign * ones * (edges[:-1] + edges[1:])[np.r_[0, np.cumsum(opens)]]
        order = order[np.argsort(codes, kind="stable")]
    return result
