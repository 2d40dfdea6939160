"""What is wrong with a correlation matrix, in words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import XlriskError
from ..labels import matrix_labels, variable_names
from ..numerics.matrices import ROUNDING, symmetric_matrix
from ..types import Matrix
from .repair import MEASURES, rho_of

if TYPE_CHECKING:
    import pandas as pd

_ROWS = ["valid", "finding", "size", "smallest eigenvalue", "negative eigenvalues", "rank"]
_SEARCHED = 48
"""How many variables are searched for a smallest conflict."""


def check_correlation(matrix: Matrix, measure: str = "pearson", df: float | None = None) -> pd.Series:
    """Tell whether `matrix` is a correlation matrix, and if not, why, and which variables contradict each other.

    `measure` says what the entries are: "pearson", "spearman" or "kendall". A rank matrix must also be one that a Gauss
    copula, or a t copula with `df` degrees of freedom, can have; the eigenvalues are then those of its rho.

    The Series has "valid", the "finding" in words, "size", "smallest eigenvalue", the number of "negative eigenvalues",
    and "rank". A fault in the matrix is reported, not raised.

    >>> import xlrisk
    >>> found = xlrisk.check_correlation([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])
    >>> found["valid"], round(found["smallest eigenvalue"], 4)
    (False, -0.8)
    """
    import pandas as pd

    rho_of(np.eye(1), measure, df)
    try:
        given = symmetric_matrix("matrix", matrix)
        names = variable_names(matrix_labels(matrix), len(given))
    except XlriskError as error:
        return pd.Series([False, str(error), *[math.nan] * 4], _ROWS, dtype=object)
    measure = checks.choice("measure", measure, MEASURES)
    rho = rho_of(given, measure, df)
    values = np.linalg.eigvalsh(rho)
    negative, rank = int((values < -ROUNDING).sum()), int((np.abs(values) > ROUNDING).sum())
    repair = "repair it with XR_NEAREST_CORR" + ("" if measure == "pearson" else f' and measure "{measure}"')
    if not negative:
        singular = "valid but singular: some variables determine others, so it samples but has no density"
        finding = "valid" if rank == len(rho) else singular
    elif measure != "pearson" and np.linalg.eigvalsh(given)[0] >= -ROUNDING:
        finding = (
            f"valid as given, but not after conversion to rho: no {'Gauss' if df is None else 't'} copula has these "
            f"correlations among {_listed(names, _conflict(rho))}; {repair}"
        )
    else:
        finding = f"{_contradiction(given, names, measure)}; {repair}"
    return pd.Series([not negative, finding, len(rho), float(values[0]), negative, rank], _ROWS, dtype=object)


def _conflict(matrix: Floats) -> list[int]:
    """Return variables whose correlations are impossible together; where they are few, none can be left out."""

    def smallest(chosen: list[int]) -> float:
        return np.linalg.eigvalsh(matrix[np.ix_(chosen, chosen)])[0]

    ranked = np.argsort(-np.abs(np.linalg.eigh(matrix)[1][:, 0]), kind="stable").tolist()
    size = 3
    while size < len(ranked) and smallest(ranked[:size]) >= -ROUNDING:
        size *= 2
    chosen = ranked[:size]
    for variable in chosen[::-1] if len(chosen) <= _SEARCHED else ():
        rest = [other for other in chosen if other != variable]
        if smallest(rest) < -ROUNDING:
            chosen = rest
    return sorted(chosen)


def _contradiction(matrix: Floats, names: list[str], measure: str) -> str:
    chosen = _conflict(matrix)
    text = f"the correlations among {_listed(names, chosen)} contradict each other"
    if len(chosen) > 3 or measure != "pearson":
        return text
    i, j, k = chosen
    first, second = matrix[i, j], matrix[i, k]
    centre, reach = first * second, math.sqrt((1 - first**2) * (1 - second**2))
    return (
        f"{text}: as {names[i]} has {first:.6g} with {names[j]} and {second:.6g} with {names[k]}, those two must have "
        f"from {centre - reach:.6g} to {centre + reach:.6g}, not {matrix[j, k]:.6g}"
    )


def _listed(names: list[str], chosen: list[int]) -> str:
    shown = [names[i] for i in chosen[:10]] + ([f"{len(chosen) - 10} more"] if len(chosen) > 10 else [])
    return f"{', '.join(shown[:-1])} and {shown[-1]}"
