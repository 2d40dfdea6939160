"""Measuring dependence."""

from __future__ import annotations

from typing import Annotated, Any

import xlrisk

from ..arguments import OptionalColumn, OptionalNumber, Word
from ..cells import models, readers
from ..declaration import worksheet_function

DataOrCopula = Annotated[Any, models.copula_or_block, "A series, a table with a column for each variable, or a copula."]
Second = Annotated[OptionalColumn, "A second series, of the same length."]


@worksheet_function("=XR_PEARSON({1,2,3,4}, {1,3,2,4})", gives=0.8)
def xr_pearson(
    x: Annotated[DataOrCopula, "A series, or a table with a column for each variable."], y: Second = None
) -> Any:
    """Linear correlation: a number for two series, a matrix for a table."""
    return xlrisk.pearson(*readers.pair_or_table(x, y))


@worksheet_function("=XR_SPEARMAN({1,1,2,3}, {1,2,2,3})", gives=5 / 6)
def xr_spearman(x: DataOrCopula, y: Second = None) -> Any:
    """Spearman's rank correlation, with ties given their average rank; or a copula's exact value."""
    return xlrisk.spearman(*readers.pair_or_table(x, y))


@worksheet_function("=XR_KENDALL({1,1,2,3}, {1,2,2,3})", gives=0.8)
def xr_kendall(x: DataOrCopula, y: Second = None) -> Any:
    """Kendall's tau-b, which allows for ties; or a copula's exact value."""
    return xlrisk.kendall(*readers.pair_or_table(x, y))


@worksheet_function('=XR_TAIL_DEP("clayton(theta=1)", "lower")', gives=0.5)
def xr_tail_dep(
    x: Annotated[DataOrCopula, "A copula, or a table with a column for each variable."],
    side: Annotated[Word, '"upper" (default) or "lower".'] = "upper",
    level: Annotated[OptionalNumber, "Where the tail starts, such as 0.99. Leave it out for a copula's limit."] = None,
) -> Any:
    """The chance that one variable is in its tail given that another is: a number for a pair, else a matrix.

    On the lower side, levels 0.99 and 0.01 both name the lowest 1%.
    """
    return xlrisk.tail_dependence(readers.pair_or_table(x, None)[0], side, level)
