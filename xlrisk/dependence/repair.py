"""The nearest valid correlation matrix, and what it changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.gauss import GaussCopula
from ..copulas.student_t import TCopula
from ..errors import InputError, RangeError
from ..labels import framed, matrix_labels
from ..numerics.matrices import ROUNDING, symmetric_matrix
from ..types import Matrix

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("pearson", "spearman", "kendall")


def nearest_correlation(
    matrix: Matrix,
    method: str = "higham",
    min_eigenvalue: float = 0.0,
    measure: str = "pearson",
    df: float | None = None,
) -> Floats | pd.DataFrame:
    """Return a valid correlation matrix close to `matrix`, under the same labels. A valid one comes back as it is.

    The `method` "higham" gives the nearest in the sum of squared changes; "eigenvalue" raises the eigenvalues that are
    too small and rescales. A repaired matrix is singular unless `min_eigenvalue`, the least eigenvalue to allow, is
    above 0.

    `measure` says what the entries are: "pearson", "spearman" or "kendall". A rank matrix is turned into the rho of a
    Gauss copula, or of a t copula with `df` degrees of freedom, then repaired and turned back, so that it sets that
    copula.

    >>> import xlrisk
    >>> xlrisk.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])[0].round(4).tolist()
    [1.0, 0.7607, 0.1573]
    """
    labels = matrix_labels(matrix)
    return framed(_repaired(symmetric_matrix("matrix", matrix), method, min_eigenvalue, measure, df), labels, labels)


def correlation_changes(
    matrix: Matrix,
    method: str = "higham",
    min_eigenvalue: float = 0.0,
    measure: str = "pearson",
    df: float | None = None,
    count: int = 10,
) -> pd.DataFrame:
    """Return the `count` entries of `matrix` that `nearest_correlation` moves most, the largest move first.

    `method`, `min_eigenvalue`, `measure` and `df` set the repair, as in that function. Each row has an entry's "row"
    and "column", by label or counted from 1, its "given" and "repaired" values, and the "change".

    >>> import xlrisk
    >>> xlrisk.correlation_changes([[1, 1, 0], [1, 1, 1], [0, 1, 1]], count=2).round(4)
       row  column  given  repaired  change
    0    2       1    1.0    0.7607 -0.2393
    1    3       2    1.0    0.7607 -0.2393
    """
    import pandas as pd

    given, count = symmetric_matrix("matrix", matrix), checks.whole("count", count)
    repaired = _repaired(given, method, min_eigenvalue, measure, df)
    names = matrix_labels(matrix) or range(1, len(given) + 1)
    rows, columns = np.tril_indices(len(given), -1)
    order = np.argsort(-np.abs(repaired - given)[rows, columns].round(12), kind="stable")[:count]
    return pd.DataFrame(
        [
            (names[i], names[j], given[i, j], repaired[i, j], repaired[i, j] - given[i, j])
            for i, j in zip(rows[order], columns[order], strict=True)
        ],
        columns=["row", "column", "given", "repaired", "change"],
    )


def rho_of(given: Floats, measure: str, df: float | None) -> Floats:
    """Return the rho of the Gauss or t copula that has these pairwise correlations. It need not be a valid matrix."""
    measure = checks.choice("measure", measure, MEASURES)
    if df is not None and measure == "pearson":
        raise InputError('df is given, but only a rank correlation depends on it; set measure to "spearman"')
    family = GaussCopula(0.0) if df is None else TCopula(0.0, df)
    if measure == "spearman":
        return family._rho_from_spearman(given)
    return np.sin(np.pi / 2 * given) if measure == "kendall" else given


def _repaired(given: Floats, method: str, min_eigenvalue: float, measure: str, df: float | None) -> Floats:
    repair = _METHODS[checks.choice("method", method, _METHODS)]
    floor = checks.between("min_eigenvalue", min_eigenvalue, 0, 0.99)
    measure = checks.choice("measure", measure, MEASURES)
    rho = rho_of(given, measure, df)
    if np.linalg.eigvalsh(rho)[0] >= (max(floor - 1e-12, floor / 2) if floor else -ROUNDING):
        return given
    # R has no eigenvalue below the floor exactly when (R - floor I) / (1 - floor) is a correlation matrix.
    root = repair((rho - floor * np.eye(len(rho))) / (1 - floor))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    rho = np.clip(root @ root.T, -1, 1) * (1 - floor)
    np.fill_diagonal(rho, 1.0)
    if measure == "pearson":
        return rho
    copula = GaussCopula(rho) if df is None else TCopula(rho, df)
    result = np.array(np.broadcast_to(getattr(copula, measure)(), rho.shape))
    np.fill_diagonal(result, 1.0)
    return result


def _positive_root(matrix: Floats) -> Floats:
    """Return B such that B B' is the matrix less its negative eigenvalues (Rebonato and Jäckel 1999)."""
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0))


def _nearest_root(matrix: Floats) -> Floats:
    """Return B such that B B' solves Higham's (2002) problem, by Newton's method on its dual (Qi and Sun 2006).

    The solution is the positive part of matrix + diag(y), for the y that gives it a unit diagonal. Newton takes under
    ten eigendecompositions where alternating projections take hundreds.
    """

    def at(y: Floats) -> tuple[float, Floats, Floats, Floats]:
        values, vectors = np.linalg.eigh(matrix + np.diag(y))
        positive = np.maximum(values, 0)
        return positive @ positive / 2 - y.sum(), (vectors * vectors) @ positive - 1, values, vectors

    y = np.zeros(len(matrix))
    objective, gradient, values, vectors = at(y)
    for _ in range(200):
        if np.abs(gradient).max() < 1e-13 * max(np.abs(values).max(), 10):
            return vectors * np.sqrt(np.maximum(values, 0))
        step = _newton_step(gradient, values, vectors)
        for _ in range(40):
            trial = at(y + step)
            if trial[0] <= objective + 1e-4 * (gradient @ step) + 1e-14 * (values @ values):
                break
            step /= 2
        y += step
        objective, gradient, values, vectors = trial
    raise RangeError('the search for the nearest matrix did not converge; use method "eigenvalue"')


def _newton_step(gradient: Floats, values: Floats, vectors: Floats) -> Floats:
    """Find the step by conjugate gradients, with the diagonal preconditioner of Borsdorf and Higham (2010)."""
    from scipy.sparse.linalg import LinearOperator, cg

    size, positive = float(np.linalg.norm(gradient)), np.maximum(values, 0)
    spans = np.abs(values)[:, None] + np.abs(values)
    slopes = (positive[:, None] + positive) / np.where(spans > 0, spans, 1.0)
    ridge = min(1e-8, size)
    squares = vectors * vectors
    diagonal = np.maximum(((squares @ slopes) * squares).sum(axis=1), 1e-8)

    def jacobian(h: Floats) -> Floats:
        return ((vectors @ (slopes * ((vectors.T * h) @ vectors))) * vectors).sum(axis=1) + ridge * h

    operator, scaling = (LinearOperator(slopes.shape, f, dtype=float) for f in (jacobian, lambda h: h / diagonal))
    return cg(operator, -gradient, rtol=min(max(size, 1e-6), 0.01), maxiter=200, M=scaling)[0]


_METHODS: dict[str, Callable[[Floats], Floats]] = {"higham": _nearest_root, "eigenvalue": _positive_root}
