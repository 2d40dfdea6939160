"""Principal components and factor loadings, of data or of a correlation matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..errors import FitError, InputError, RangeError
from ..labels import framed, matrix_labels, rows_of, variable_names
from ..numerics.matrices import ROUNDING, correlation_matrix
from ..types import Matrix, Table
from .correlation import observations, pearson_matrix
from .covariance import covariance_matrix, covariance_parts

if TYPE_CHECKING:
    import pandas as pd

_LEAST_OWN = 0.005
"""The least share of its variance that maximum likelihood leaves to a variable itself."""


def principal_components(
    x: Table | Matrix, basis: str = "correlation", output: str = "variances"
) -> Floats | pd.DataFrame:
    """Return the principal components of `x`, the largest first.

    `x` is a table of data, or its correlation or covariance matrix; a symmetric square is taken for a matrix. `basis`
    is "correlation", or "covariance" where the variables share a unit. `output` is one of:

    - "variances": a row a component, with its "variance", "share" and "cumulative share";
    - "vectors": a row a variable and a column a component, each of length 1;
    - "scores": a row for each row of data, NaN at a gap, and a column a component. An array gives an array.

    >>> import xlrisk
    >>> xlrisk.principal_components([[1, 0.6], [0.6, 1]]).round(2)
                 variance  share  cumulative share
    component 1       1.6    0.8               0.8
    component 2       0.4    0.2               1.0
    """
    import pandas as pd

    basis = checks.choice("basis", basis, ("correlation", "covariance"))
    output = checks.choice("output", output, ("variances", "vectors", "scores"))
    correlations, sds, names, data = _read(x)
    values, vectors = _eigen(correlations * np.outer(sds, sds) if basis == "covariance" else correlations)
    titles = [f"component {k + 1}" for k in range(len(values))]
    if output == "variances":
        shares = values / values.sum()
        return pd.DataFrame({"variance": values, "share": shares, "cumulative share": shares.cumsum()}, index=titles)
    if output == "vectors":
        return framed(vectors, titles, names)
    if data is None:
        raise InputError('output is "scores", but x is a matrix and has no observations; give the data')
    scores = (checks.array("x", x) - data.mean(axis=0)) / (sds if basis == "correlation" else 1) @ vectors
    return framed(scores, titles, rows_of(x)) if checks.is_labelled(x) else scores


def factor_loadings(
    x: Table | Matrix, factors: int = 1, method: str = "ml", rotation: str = "none", output: str = "table"
) -> pd.DataFrame | Floats:
    """Return each variable's correlation with a few independent factors, and the share of its variance that is its own.

    `x` is data or a correlation matrix, and `factors` the number of factors. `method` is "ml" (factor analysis) or
    "pca" (the first principal components), and `rotation` is "none" or "varimax".

    The table has a row a variable, a column a factor, and "own variance". A "note" is added if the factors explain all
    of some variable. With `output` "loadings" in place of "table", the result is an array of the bare loadings, which
    set a factor copula.

    >>> import xlrisk
    >>> xlrisk.factor_loadings([[1, 0.72, 0.63], [0.72, 1, 0.56], [0.63, 0.56, 1]]).round(2)
              factor 1  own variance
    column 1       0.9          0.19
    column 2       0.8          0.36
    column 3       0.7          0.51
    """
    method, rotation = checks.choice("method", method, ("ml", "pca")), checks.choice("rotation", rotation, _ROTATIONS)
    output = checks.choice("output", output, ("table", "loadings"))
    correlations, _, names, _ = _read(x)
    factors = checks.whole("factors", factors, high=len(correlations))
    if method == "ml":
        loadings, bounded = _most_likely(correlations, factors)
    else:
        values, vectors = _eigen(correlations)
        loadings, bounded = (vectors * np.sqrt(values))[:, :factors], np.zeros(len(values), dtype=bool)
    loadings = _ROTATIONS[rotation](loadings)
    loadings = _signed(loadings[:, np.argsort(-(loadings**2).sum(axis=0), kind="stable")])
    if output == "loadings":
        return loadings
    table = framed(loadings, [f"factor {k + 1}" for k in range(factors)], names)
    table["own variance"] = np.maximum(1 - (loadings**2).sum(axis=1), 0)
    if bounded.any():
        table["note"] = np.where(bounded, "on the boundary: the factors explain all of it; try fewer", "")
    return table


def _read(x: Any) -> tuple[Floats, Floats, list[str], Floats | None]:
    """Return correlations, sds, names, and the complete rows if x is data. A symmetric square is a matrix."""
    values = checks.array("x", x)
    if values.ndim == 2 and 1 < len(values) == values.shape[1] and _is_symmetric(values):
        read = correlation_matrix if np.isnan(values.diagonal()).any() else covariance_matrix
        sds, correlations = covariance_parts("x", read("x", values))
        checks.require("the variance in x", sds, sds > 0, "leave that variable out")
        return correlations, sds, variable_names(matrix_labels(x, "x"), len(values)), None
    data, labels = observations(x, at_least=3)
    checks.whole("the number of columns", data.shape[1], high=checks.MAX_DIM)
    return pearson_matrix(data), data.std(axis=0, ddof=1), variable_names(labels, data.shape[1]), data


def _is_symmetric(values: Floats) -> bool:
    """Tell whether a square is meant to be symmetric: a mistyped matrix must be refused, not analysed as data."""
    apart = np.abs(values - values.T) > 1e-6 * np.abs(values)
    triangular = not np.triu(values, 1).any() or not np.tril(values, -1).any()
    return bool(triangular or (values.diagonal() == 1).all() or apart.sum() <= len(values) * (len(values) - 1) / 3)


def _eigen(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values[::-1], 0), _signed(vectors[:, ::-1])


def _signed(columns: Floats) -> Floats:
    """Return each column with a positive sum, or where that is 0, a positive first entry."""
    sums = columns.sum(axis=0)
    sizes = np.abs(columns).max(axis=0)
    firsts = columns[(np.abs(columns) > 1e-6 * sizes).argmax(axis=0), np.arange(columns.shape[1])]
    return columns * np.where(np.where(np.abs(sums) > 1e-6 * sizes, sums, firsts) < 0, -1, 1) + 0.0


def _most_likely(correlations: Floats, factors: int) -> tuple[Floats, Any]:
    """Search only the own variances, given which the best loadings are eigenvectors (Jöreskog 1967)."""
    width = len(correlations)
    most = max(k for k in range(width) if (width - k) ** 2 >= width + k)
    if factors > most:
        raise RangeError(f'factors is {factors}, but {width} variables determine at most {most}; or use method "pca"')
    if np.linalg.eigvalsh(correlations)[0] < ROUNDING:
        raise FitError('x is singular, so it has no likelihood; leave out a redundant column, or use method "pca"')

    def loadings_and_misfit(log_own: Floats) -> tuple[Floats, float]:
        scales = np.exp(log_own / 2)
        values, vectors = _eigen(correlations / np.outer(scales, scales))
        common = np.maximum(values[:factors] - 1, 0)
        rest = np.r_[values[:factors] - common, values[factors:]]
        return scales[:, None] * vectors[:, :factors] * np.sqrt(common), (rest - np.log(rest) - 1).sum()

    def misfit(log_own: Floats) -> tuple[float, Floats]:
        loadings, value = loadings_and_misfit(log_own)
        return value, 1 + ((loadings**2).sum(axis=1) - 1) * np.exp(-log_own)

    floor, unexplained = np.log(_LEAST_OWN), 1 / np.linalg.inv(correlations).diagonal()
    searches = (
        scipy.optimize.minimize(
            misfit,
            np.maximum(np.log(start), floor),
            jac=True,
            method="L-BFGS-B",
            bounds=[(floor, 0)] * width,
            options={"ftol": 0, "gtol": 1e-9},
        )
        for start in (unexplained * (1 - factors / width / 2), np.full(width, 0.5), unexplained / 4)
    )
    best = min(searches, key=lambda search: search.fun)
    bounded = best.x <= floor + 1e-9
    if np.abs(best.jac[~bounded]).max(initial=0) > 1e-4:
        raise FitError('the factor analysis did not converge; use fewer factors, or method "pca"')
    loadings = loadings_and_misfit(best.x)[0]
    return loadings / np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True), 1), bounded


def _varimax(loadings: Floats) -> Floats:
    """Turn pairs of factors until none moves, with each variable's loadings scaled to length 1 (Kaiser 1958)."""
    lengths = np.linalg.norm(loadings, axis=1, keepdims=True)
    unit = loadings / np.where(lengths > 1e-12, lengths, np.inf)
    for _ in range(1000):
        moved = False
        for i, j in zip(*np.triu_indices(unit.shape[1], 1), strict=True):
            points = unit[:, i] + 1j * unit[:, j]
            spread = (points**4).mean() - (points**2).mean() ** 2
            if abs(spread) - spread.real > 1e-14 or abs(spread.imag) > 1e-11:
                points *= np.exp(-1j * np.angle(spread) / 4)
                unit[:, i], unit[:, j], moved = points.real, points.imag, True
        if not moved:
            break
    return unit * lengths


_ROTATIONS = {"none": lambda loadings: loadings, "varimax": _varimax}
