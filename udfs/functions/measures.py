"""Risk measures."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

import xlrisk

from ..arguments import Level, Losses, Series, Sign, Word
from ..declaration import worksheet_function

Method = Annotated[Word, 'For data: "historical" (default), "interpolated", or a fitted "normal" or "t".']


@worksheet_function("=XR_VAR({1,2,3,4,5,6,7,8,9,10}, 0.9)", gives=9)
def xr_var(losses: Losses, level: Level, sign: Sign = "loss", method: Method = "historical") -> Any:
    """Value at risk, of data or exactly of a distribution. A loss comes out positive.

    Of data it is the order statistic ceil(n × level). A table gives one value for each column.
    """
    return _across(xlrisk.var(losses, level, sign, method))


@worksheet_function('=XR_ES("normal(0, 1)", 0.975)', gives=2.337803)
def xr_es(losses: Losses, level: Level, sign: Sign = "loss", method: Method = "historical") -> Any:
    """Expected shortfall, of data or exactly of a distribution. A loss comes out positive.

    It is the mean of VaR over all levels above this one, so it is right when losses have atoms.
    """
    return _across(xlrisk.es(losses, level, sign, method))


@worksheet_function("=INDEX(XR_RISK({1,2,3,4,5,6,7,8,9,10}, 0.8), 4, 2)", gives=9.5)
def xr_risk(losses: Annotated[Series, "Independent observations or draws."], level: Level, sign: Sign = "loss") -> Any:
    """A table of the mean loss, VaR and ES of data, each with its standard error."""
    return xlrisk.risk(losses, level, sign)


def _across(result: Any) -> Any:
    """One value for each column goes across, under the columns' labels if they have any."""
    if isinstance(result, float):
        return result
    return result[None] if isinstance(result, np.ndarray) else [list(result.index), list(result)]
