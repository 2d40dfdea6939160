"""Pearson, Spearman and Kendall correlation, and tail dependence, of data or of a copula."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks, evidence
from ..checks import Floats, Mask
from ..copulas.base import CopulaLike, tail_size
from ..copulas.reading import copula
from ..descriptions.model import Model
from ..errors import InputError, RangeError
from ..labels import columns_of, framed, require_aligned
from ..types import Table, Vector
from .concordance import kendall_matrix
from .covariance import unit_diagonal

if TYPE_CHECKING:
    import pandas as pd


def pearson(x: Vector | Table, y: Vector | None = None) -> float | Floats | pd.DataFrame:
    """Return the linear correlation of data.

    Two series `x` and `y` give a number. A table `x`, with a column a variable, gives a matrix, under its labels if it
    is a DataFrame. Rows with a gap are left out whole.

    >>> import xlrisk
    >>> round(xlrisk.pearson([1, 2, 3, 4], [1, 3, 2, 4]), 4)
    0.8
    """
    if _is_description(x):
        raise InputError(
            "x is a description, and a copula's Pearson correlation depends on the margins; "
            "give data, or use XR_JOINT_PEARSON (joint_pearson in Python)"
        )
    return _measure(pearson_matrix, x, y)


def spearman(x: Vector | Table | CopulaLike, y: Vector | None = None) -> float | Floats | pd.DataFrame:
    """Return Spearman's rho: Pearson's correlation of the ranks, with ties given their average rank.

    Two series `x` and `y` give a number. A table `x`, with a column a variable, gives a matrix, under its labels if it
    is a DataFrame. Rows with a gap are left out whole. If `x` is a copula, the result is its exact value: a number in
    two dimensions, else a matrix.

    >>> import xlrisk
    >>> round(xlrisk.spearman([10, 20, 30, 400], [1, 3, 2, 4]), 4)
    0.8
    >>> round(xlrisk.spearman("gauss(0.5)"), 4)
    0.4826
    """
    if _is_description(x):
        return _only_copula(x, y).spearman()
    return _measure(lambda data: pearson_matrix(ranks(data)), x, y)


def kendall(x: Vector | Table | CopulaLike, y: Vector | None = None) -> float | Floats | pd.DataFrame:
    """Return Kendall's tau-b, which allows for ties, in n log n time.

    Two series `x` and `y` give a number. A table `x`, with a column a variable, gives a matrix, under its labels if it
    is a DataFrame. Rows with a gap are left out whole. If `x` is a copula, the result is its exact value: a number in
    two dimensions, else a matrix.

    >>> import xlrisk
    >>> round(xlrisk.kendall([10, 20, 30, 400], [1, 3, 2, 4]), 4)
    0.6667
    >>> round(xlrisk.kendall("clayton(theta=2)"), 4)
    0.5
    """
    if _is_description(x):
        return _only_copula(x, y).kendall()
    return _measure(kendall_matrix, x, y)


def tail_dependence(
    x: Table | CopulaLike, side: str = "upper", level: float | None = None
) -> float | Floats | pd.DataFrame:
    """Return the chance that one variable is beyond its `level` quantile given that another is.

    `x` is a copula, or a table with a column a variable. A pair gives a number, and more variables a matrix. `side` is
    "upper" or "lower"; on the lower side, levels 0.99 and 0.01 both name the lowest 1%.

    For a copula with no level, the result is the limit. Data need a level, and give the rows in both tails over the
    geometric mean of the rows in each, where a row is in the tail if its average rank over n + 1 is.

    >>> import xlrisk
    >>> round(xlrisk.tail_dependence("clayton(theta=1)", "lower"), 4)
    0.5
    >>> round(xlrisk.tail_dependence("clayton(theta=1)", "lower", 0.9), 4)
    0.5263
    """
    if _is_description(x):
        return _only_copula(x, None).tail_dependence(side, level)
    upper = checks.choice("side", side, ("upper", "lower")) == "upper"
    if level is None:
        raise InputError("level is missing, and data cannot show a limit; give one such as 0.95")
    size = tail_size(upper, level)

    def shared(data: Floats) -> Floats:
        beyond = in_tail(ranks(-data if upper else data), size).astype(float)
        both = beyond.T @ beyond
        evidence.note(evidence.Tail(int(both.diagonal().min()), len(data)))
        if not both.diagonal().all():
            raise RangeError(
                f"level is {checks.show(level)}, and a column has none of its {len(data)} rows beyond it; "
                "use a less extreme level"
            )
        return unit_diagonal(both)

    result = _measure(shared, x, None)
    return float(np.asarray(result)[0, 1]) if len(result) == 2 else result


def in_tail(places: Floats, size: float) -> Mask:
    """Tell which ranks, counted from the end of a tail that has probability `size`, lie in that tail."""
    return places <= size * (len(places) + 1) * (1 + 1e-12)


def ranks(data: Floats) -> Floats:
    """Rank each column from 1, with ties at their average. Importing scipy's would double a first answer's time."""
    result = np.empty(data.shape)
    for column, out in zip(np.atleast_2d(data.T), np.atleast_2d(result.T), strict=True):
        _, index, counts = np.unique(column, return_inverse=True, return_counts=True)
        out[:] = (counts.cumsum() - (counts - 1) / 2)[index]
    return result


def pearson_matrix(data: Floats) -> Floats:
    centred = rescaled(data)
    centred -= centred.mean(axis=0)
    return np.clip(unit_diagonal(centred.T @ centred), -1, 1)


def rescaled(data: Floats) -> Floats:
    """Return each column over the power of 2 that brings it below 1 in size, so that no product overflows."""
    return np.ldexp(data, -np.frexp(np.abs(data).max(axis=0))[1])


def observations(x: Any, y: Any = None, at_least: int = 2) -> tuple[Floats, list[Any] | None]:
    """Return two series or a table as complete rows of two or more columns that vary, and the table's labels."""
    if y is None:
        name, labels = "x", columns_of(x)
        data = checks.table(name, x, at_least)
        if data.shape[1] < 2:
            raise InputError("x has one column; give a second series as y, or a table with a column a variable")
        checks.varying(name, data, labels)
        return data, labels
    first, second = checks.flat("x", x), checks.flat("y", y)
    if len(first) != len(second):
        raise InputError(f"x has {len(first)} values and y has {len(second)}; give two series of the same length")
    require_aligned("x and y", x, y)
    data = checks.table("x with y", np.column_stack([first, second]), at_least)
    checks.varying("x", data[:, :1])
    checks.varying("y", data[:, 1:])
    return data, None


def _measure(matrix_of: Callable[[Floats], Floats], x: Any, y: Any) -> Any:
    data, labels = observations(x, y)
    matrix = matrix_of(data)
    np.fill_diagonal(matrix, 1.0)
    return framed(matrix, labels, labels) if y is None else float(matrix[0, 1])


def _is_description(x: Any) -> bool:
    return isinstance(x, str | Model)


def _only_copula(x: Any, y: Any) -> Any:
    if y is not None:
        raise InputError("x is a copula, which needs no second series; leave y out")
    return copula(x)
