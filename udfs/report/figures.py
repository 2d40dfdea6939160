"""The tables and charts that several reports share."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import xlrisk
from xlrisk.checks import Floats
from xlrisk.measures.empirical import var_rank

FEW = 25
"""With this many observations in an exponential tail, the mean excess has a standard error of a fifth of itself."""
LEVELS = (0.5, 0.75, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9999)
SIDES = ("input in its lowest 10%", "input in its highest 10%")

_MOST_POINTS = 1000
_BINS = 50


class Chart(NamedTuple):
    kind: str
    """One of "column" (bars over categories), "histogram" (bars that touch), "scatter", "line" and
    "tornado" (two bars for each category, a column of y for each of `SIDES`)."""
    title: str
    x_name: str
    y_name: str
    x: Any
    y: Any
    diagonal: bool = False
    limits: tuple[float | None, float | None, float, float] | None = None
    """Lowest and highest x, then y."""


def is_two_sided(tornado: Chart) -> bool:
    """Return whether the two bars of each input point apart.

    Otherwise one would hide the other, and they go side by side.
    """
    return bool((np.prod(tornado.y, axis=1) <= 0).all())


def moments(values: Floats, labels: Sequence[str]) -> list[list[Any]]:
    rows: list[list[Any]] = [["", "mean", "standard error", "sd", "lowest", "median", "highest"]]
    for label, x in zip(labels, values.T, strict=True):
        sd = x.std(ddof=1)
        rows.append([label, x.mean(), sd / math.sqrt(len(x)), sd, x.min(), np.median(x), x.max()])
    return rows


def levels(n: int, beyond: int = 1) -> list[float]:
    """Return the usual levels that leave this many observations in the tail, or if there are none, lower ones."""
    found = [level for level in LEVELS if n - var_rank(n, level) >= beyond]
    return [level for level in found if level >= 0.9] or found


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def tails(losses: Floats, labels: Sequence[str], wanted: Sequence[float]) -> list[list[Any]]:
    rows: list[list[Any]] = [["", "level", "VaR", "standard error", "ES", "standard error", "beyond VaR", "note"]]
    for label, x in zip(labels, losses.T, strict=True):
        for level in wanted:
            table, beyond = xlrisk.risk(x, level), len(x) - var_rank(len(x), level)
            note = "too few: unreliable" if beyond < FEW else ""
            rows.append([label, percent(level), *table.loc["VaR"], *table.loc["ES"], beyond, note])
    return rows if any(row[-1] for row in rows[1:]) else [row[:-1] for row in rows]


def matrix(values: Any, labels: Sequence[str]) -> list[list[Any]]:
    """Return the table of a measure of pairs, which for two variables may come as one number."""
    square = np.array([[1, values], [values, 1]]) if np.ndim(values) == 0 else np.asarray(values)
    return [["", *labels], *([label, *row] for label, row in zip(labels, square.tolist(), strict=True))]


def pairs(count: int, most: int) -> list[tuple[int, int]]:
    """Return the first pairs of variables, taking the earlier variables first."""
    return list(itertools.islice(((i, j) for j in range(count) for i in range(j)), most))


def histogram(x: Floats, label: str) -> Chart:
    """Round bins. A heavy tail would stretch them over the whole chart, so up to 1% at each end is left out."""
    q = np.quantile(x, [0.001, 0.01, 0.25, 0.75, 0.99, 0.999], method="nearest")
    reach = 6 * (q[3] - q[2])
    low, high = np.clip(q[2] - reach, q[0], q[1]), np.clip(q[3] + reach, q[4], q[5])
    if np.array_equal(x, np.round(x)) and high - low <= _BINS:
        low, high = (x.min(), x.max()) if np.ptp(x) <= _BINS else (low, high)
        centres, position = np.arange(low, high + 1), x - low
    else:
        rough = (high - low or abs(high) or 1) / min(_BINS, 2 * math.sqrt(len(x)))
        rough = max(rough, 1e-12 * max(abs(low), abs(high)))
        width = _round_step(rough)
        first, last = math.floor(low / width), math.floor(high / width)
        centres, position = (np.arange(first, last + 1) + 0.5) * width, np.floor(x / width) - first
    inside = (position >= 0) & (position < len(centres))
    shares = np.bincount(position[inside].astype(int), minlength=len(centres)) / len(x)
    left_out = "" if inside.all() else f" ({len(x) - inside.sum():,} lie outside)"
    return Chart("histogram", f"{label}{left_out}", label, "share", [float(f"{c:.14g}") for c in centres], shares)


def round_limits(x: Floats) -> tuple[float, float]:
    """Return the ends of an axis that shows every value."""
    step = _round_step((np.ptp(x) or 1) / 6)
    return float(f"{math.floor(x.min() / step) * step:.14g}"), float(f"{(math.floor(x.max() / step) + 1) * step:.14g}")


def _round_step(rough: float) -> float:
    unit = 10.0 ** math.floor(math.log10(rough))
    return unit * next(step for step in (1, 2, 5, 10) if step * unit >= rough * 0.8)


def cumulative(x: Floats, label: str) -> Chart:
    p = np.linspace(0.001, 0.999, 200)
    quantiles = np.quantile(x, p, method="inverted_cdf")
    return Chart("line", f"{label}: cumulative", label, "probability", quantiles, p, limits=(None, None, 0, 1))


def spread(n: int) -> Any:
    """Return as many row numbers as a scatter chart shows well, evenly spaced."""
    return np.linspace(0, n - 1, min(n, _MOST_POINTS)).round().astype(int)


def scatter(values: Floats, pair: tuple[int, int], labels: Sequence[str], title: str, unit: bool = False) -> Chart:
    i, j = pair
    shown = values[spread(len(values))]
    part = f" ({len(shown):,} of {len(values):,} rows)" if len(shown) < len(values) else ""
    limits = (0.0, 1.0, 0.0, 1.0) if unit else None
    return Chart("scatter", title + part, labels[i], labels[j], shown[:, i], shown[:, j], limits=limits)
