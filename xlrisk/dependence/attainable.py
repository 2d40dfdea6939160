"""The Pearson correlations that given margins can have."""

from __future__ import annotations

import functools
import itertools
from typing import TYPE_CHECKING

from .. import checks
from ..copulas.margins import Margins, read_margins
from ..copulas.pearson import attainable
from ..labels import columns_of, pair_names, result_table

if TYPE_CHECKING:
    import pandas as pd


def pearson_range(margins: Margins) -> pd.Series | pd.DataFrame:
    """Return the lowest and the highest Pearson correlation that `margins` can have under any copula.

    Two margins, or one that serves for both, give a Series of "lowest" and "highest". More, up to 200, give those
    columns and a row for each pair. The ends are those of the countermonotone and the comonotone pair (Höffding 1940),
    and reach -1 and 1 only for margins of one shape.

    >>> import xlrisk
    >>> margins = ["lognormal(meanlog=0, sdlog=1)", "lognormal(meanlog=0, sdlog=2)"]
    >>> xlrisk.pearson_range(margins).round(3).to_dict()
    {'lowest': -0.09, 'highest': 0.666}
    """
    import pandas as pd

    laws = read_margins(margins)
    if len(laws) <= 2:
        return pd.Series(attainable(laws[0], laws[-1]), index=["lowest", "highest"])
    checks.whole("the number of margins", len(laws), high=200)
    ends = functools.cache(attainable)
    pairs = zip(pair_names(columns_of(margins), len(laws)), itertools.combinations(laws, 2), strict=True)
    return result_table({name: ends(*pair) for name, pair in pairs}, ("lowest", "highest"))
