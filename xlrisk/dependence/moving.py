"""Correlation through time: over a rolling window, or with weights that fade."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from .. import checks
from ..checks import Floats
from ..dates import require_forward
from ..errors import RangeError
from ..labels import columns_of, framed, like, pair_names
from ..numerics.logs import quiet
from ..types import Array, Table, Vector
from .correlation import observations, rescaled
from .repair import MEASURES

_CHUNK = 2**18
_MAX_WORK = 5e9


def rolling_correlation(
    x: Vector | Table, y: Vector | None = None, window: int = 60, measure: str = "pearson"
) -> Array:
    """Return, at each row, the correlation of the last `window` complete rows, that row included.

    Two series `x` and `y` give a series, and a table `x` gives a column for each pair of its columns. Rows run from the
    oldest to the newest, and pandas labels are kept. `measure` is "pearson", "spearman" or "kendall". The result is NaN
    until the window is full, at a gap, and where a variable is constant all through the window.

    >>> import xlrisk
    >>> xlrisk.rolling_correlation([1, 2, 3, 4, 5], [1, 2, 3, 1, 2], window=3).round(2).tolist()
    [nan, nan, 1.0, -0.5, -0.5]
    """
    window, measure = checks.whole("window", window, low=3), checks.choice("measure", measure, MEASURES)

    def over(data: Floats) -> Floats:
        if window > len(data):
            raise RangeError(f"window is {window:,} and there are {len(data):,} complete rows; use a shorter one")
        if len(data) * window * data.shape[1] ** 2 > _MAX_WORK:
            raise RangeError(f"window is {window:,}, too long for this much data; use fewer rows or columns")
        return _kendall_windows(data, window) if measure == "kendall" else _windows(data, window, measure == "spearman")

    return _by_row(x, y, over)


def ewma_correlation(x: Vector | Table, y: Vector | None = None, decay: float = 0.94) -> Array:
    """Return, at each row, the correlation of returns about zero, each older row weighing `decay` times the next.

    Two series `x` and `y` give a series, and a table `x` gives a column for each pair of its columns. Rows run from the
    oldest to the newest, and pandas labels are kept. The decay is strictly between 0 and 1. The result is NaN at a gap,
    and until 1 / (1 - decay) rows have been seen.

    >>> import xlrisk
    >>> xlrisk.ewma_correlation([0.01, -0.01, 0.01], [0.02, -0.02, -0.02], decay=0.5).round(3).tolist()
    [nan, 1.0, -0.143]
    """
    decay = checks.number("decay", decay)
    if not 0 < decay < 1:
        raise RangeError(f"decay is {checks.show(decay)}; use a fraction below 1, such as 0.94")
    memory = max(math.ceil(1 / (1 - decay) - 1e-9), 2)

    def over(data: Floats) -> Floats:
        if memory > len(data):
            raise RangeError(f"decay is {checks.show(decay)}, which needs {memory:,} rows; lower it, or give more")
        i, j = np.triu_indices(data.shape[1], 1)
        products, squares = (
            scipy.signal.lfilter([1], [1, -decay], terms, axis=0)[memory - 1 :]
            for terms in (data[:, i] * data[:, j], data * data)
        )
        sds = np.sqrt(np.where(squares > 1e-290, squares, np.nan))
        return products / sds[:, i] / sds[:, j]

    return _by_row(x, y, over)


@quiet
def _by_row(x: Any, y: Any, over: Callable[[Floats], Floats]) -> Any:
    """Line up what `over` gives for the last of the complete rows with the rows of the input."""
    require_forward("x", x)
    require_forward("y", y)
    data, _ = observations(x, y)
    given = checks.array("x", x) if y is None else np.column_stack([checks.flat("x", x), checks.flat("y", y)])
    width = data.shape[1]
    pairs = width * (width - 1) // 2
    if len(given) * pairs > checks.MAX_VALUES // 10:
        raise RangeError(f"x has {pairs:,} pairs of columns in {len(given):,} rows, too many to follow; give fewer")
    values = over(rescaled(data))
    result = np.full((len(given), pairs), np.nan)
    result[np.flatnonzero(~np.isnan(given).any(axis=1))[-len(values) :]] = np.clip(values, -1, 1)
    if y is not None:
        return like(x, result[:, 0]) if np.shape(x)[0] == len(result) else result[:, 0]
    return result if columns_of(x) is None else framed(result, pair_names(columns_of(x), width), x.index)


def _windows(data: Floats, window: int, ranked: bool) -> Floats:
    """Each window is centred by itself: running sums lose every digit once an outlier has passed through them."""
    views, (i, j) = sliding_window_view(data, window, axis=0), np.triu_indices(data.shape[1], 1)
    step = max(_CHUNK // (data.shape[1] * max(window, data.shape[1])), 1)
    parts = []
    for start in range(0, len(views), step):
        part = views[start : start + step]
        part = scipy.stats.rankdata(part, axis=2) if ranked else part - part[:, :, :1]
        part = part - part.mean(axis=2, keepdims=True)
        part /= np.linalg.norm(part, axis=2, keepdims=True)
        parts.append((part @ part.transpose(0, 2, 1))[:, i, j])
    return np.concatenate(parts)


def _kendall_windows(data: Floats, window: int) -> Floats:
    """Two rows count from when the later one enters until the earlier one leaves. The counts are exact."""
    i, j = np.triu_indices(data.shape[1])
    changes = np.zeros((len(data) + window, len(i)), dtype=np.int32)
    for lag in range(1, window):
        signs = np.sign(data[lag:] - data[:-lag]).astype(np.int8)
        agreement = signs[:, i] * signs[:, j]
        changes[lag : len(data)] += agreement
        changes[window : window + len(agreement)] -= agreement
    counts = changes.cumsum(axis=0, dtype=np.int64)[window - 1 : len(data)]
    sizes = np.sqrt(counts[:, i == j])
    return (counts / sizes[:, i] / sizes[:, j])[:, i != j]
