"""The Pearson correlations that given margins can have."""

from __future__ import annotations

import functools
import itertools
from typing import Any

from .. import checks
from ..copulas.joint import read_margins
from ..copulas.pearson import attainable
from ..labels import columns_of, pair_names, result_table


def pearson_range(margins: Any) -> Any:
    """The lowest and the highest Pearson correlation of two margins under any copula; for more, a row for each pair.

    They are those of the countermonotone and the comonotone pair (Höffding 1940), and reach -1 and 1 only for margins
    of one shape.
    """
    import pandas as pd

    laws = read_margins(margins)
    if len(laws) <= 2:
        return pd.Series(attainable(laws[0], laws[-1]), index=["lowest", "highest"])
    checks.whole("the number of margins", len(laws), high=200)
    ends = functools.cache(attainable)
    pairs = zip(pair_names(columns_of(margins), len(laws)), itertools.combinations(laws, 2), strict=True)
    return result_table({name: ends(*pair) for name, pair in pairs}, ("lowest", "highest"))
