"""Correlation matrices."""

from __future__ import annotations

from typing import Annotated, Any

import xlrisk

from ..arguments import Matrix, Number, OptionalNumber, Whole, Word
from ..declaration import worksheet_function

Correlations = Annotated[Matrix, "A square matrix of correlations, with or without labels. One triangle is enough."]
Method = Annotated[Word, '"higham" (default), the nearest matrix; or "eigenvalue", which cuts and rescales.']
Floor = Annotated[Number, "The smallest eigenvalue allowed. The default, 0, gives a singular matrix."]
Measure = Annotated[Word, '"pearson" (default); or "spearman" or "kendall" for a matrix that is to set a copula.']
Df = Annotated[OptionalNumber, "Degrees of freedom, if a rank correlation matrix is to set a t copula."]


@worksheet_function("=INDEX(XR_CHECK_CORR({1,1,0;1,1,1;0,1,1}), 4, 2)", gives=1 - 2**0.5)
def xr_check_corr(matrix: Correlations, measure: Measure = "pearson", df: Df = None) -> Any:
    """A table that says whether a matrix is a valid correlation matrix and, if not, which entries are at fault.

    Its rows are valid (TRUE or FALSE), finding, size, smallest eigenvalue, negative eigenvalues and rank.
    """
    return xlrisk.check_correlation(matrix, measure, df)


@worksheet_function("=INDEX(XR_NEAREST_CORR({1,1,0;1,1,1;0,1,1}), 2, 1)", gives=0.760690)
def xr_nearest_corr(
    matrix: Correlations,
    method: Method = "higham",
    min_eigenvalue: Floor = 0.0,
    measure: Measure = "pearson",
    df: Df = None,
) -> Any:
    """The valid correlation matrix nearest to one that is not. A valid one comes back as it is.

    With measure "spearman" or "kendall" the result is a matrix of that kind which a Gauss or t copula can have.
    """
    return xlrisk.nearest_correlation(matrix, method, min_eigenvalue, measure, df)


@worksheet_function("=INDEX(XR_CORR_CHANGES({1,1,0;1,1,1;0,1,1}), 2, 5)", gives=-0.239310)
def xr_corr_changes(
    matrix: Correlations,
    method: Method = "higham",
    min_eigenvalue: Floor = 0.0,
    measure: Measure = "pearson",
    df: Df = None,
    count: Annotated[Whole, "How many entries to list; 10 by default."] = 10,
) -> Any:
    """A table of the entries that XR_NEAREST_CORR moves most, the largest move first."""
    return xlrisk.correlation_changes(matrix, method, min_eigenvalue, measure, df, count)
