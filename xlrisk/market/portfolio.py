"""VaR and ES of a portfolio, from the history of its assets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..labels import result_table
from ..measures.empirical import COLUMNS
from ..numerics.logs import quiet
from ..randomness import Source, Stream
from ..types import NamedVector, Table
from . import covariance_methods, scenario_methods  # noqa: F401  (they enter the methods by name)
from .book import Book, read_book
from .filters import MAX_HORIZON
from .methods import Method, Run, Window, read_method, recorded
from .outlooks import Outlook

if TYPE_CHECKING:
    import pandas as pd

PATHS = 100_000


@quiet
def risk(
    returns: Table,
    positions: NamedVector,
    level: float,
    method: str = "historical",
    horizon: int = 1,
    n: int = PATHS,
    seed: int | None = None,
    stream: Stream = None,
    kind: str = "simple",
) -> pd.DataFrame:
    """Return the mean, VaR and ES of a portfolio's loss over the next `horizon` days, at the confidence `level`.

    `returns` has a row a day, oldest first, and a column an asset. `kind` says what it holds: "simple" or "log" returns
    as fractions, "prices", or "changes" in value per unit. `positions` is the money held in each asset (units, for
    "changes"), negative if short: in order, by name, or one number for all. `method` is one of these, where what stands
    in brackets may be left out:

    - variance-covariance: "normal", "t(df)", "ewma(decay, df)", "ccc", "ccc t", "dcc", "dcc t";
    - historical simulation: "historical", "interpolated";
    - one filter on the portfolio: "garch", "garch t", "garch gpd(share)", "filtered(decay)";
    - a filter on each asset: "filtered factors(decay)", "filtered factors gpd(share, decay)";
    - Monte Carlo: "copula(family, share)", "garch copula(family, share)".

    The rows are "mean", "VaR" and "ES", with a loss positive. The columns are "estimate" and "standard error", which is
    NaN where the method has no scenarios. The number of paths `n`, and the `seed` and `stream` that fix them, matter
    only where the method simulates; the table then records the seed and versions in its `attrs`.

    >>> from xlrisk import market
    >>> returns = [[0.01, 0.02], [-0.03, -0.01], [0.02, -0.02], [-0.01, 0.01], [0.01, 0.0]]
    >>> market.risk(returns, [1000, 500], 0.8).loc[["VaR", "ES"], "estimate"].round(2).to_dict()
    {'VaR': 5.0, 'ES': 35.0}
    """
    level = checks.level(level)
    _, run, outlook = _outlook(returns, positions, method, horizon, n, seed, stream, kind)
    return recorded(result_table(outlook.rows(level), COLUMNS), run)


@quiet
def contributions(
    returns: Table,
    positions: NamedVector,
    level: float,
    method: str = "historical",
    horizon: int = 1,
    n: int = PATHS,
    seed: int | None = None,
    stream: Stream = None,
    kind: str = "simple",
) -> pd.DataFrame:
    """Return each position's Euler contribution to the VaR and ES of `risk`, to which they add up.

    The history `returns` and its `kind`, the `positions`, the confidence `level`, the `method`, the `horizon` in days,
    and the `n`, `seed` and `stream` of a simulation are those of `risk`.

    There is a row for each position and one for the "total". The columns are "position", "VaR contribution", "ES
    contribution", its "standard error", and "share of ES". If the method simulates, the table records the seed and
    versions in its `attrs`.

    >>> from xlrisk import market
    >>> returns = [[0.01, 0.02], [-0.03, -0.01], [0.02, -0.02], [-0.01, 0.01], [0.01, 0.0]]
    >>> market.contributions(returns, [1000, 500], 0.8)["ES contribution"].round(2).to_dict()
    {'position 1': 30.0, 'position 2': 5.0, 'total': 35.0}
    """
    import pandas as pd

    level = checks.level(level)
    book, run, outlook = _outlook(returns, positions, method, horizon, n, seed, stream, kind)
    var, es, errors = outlook.contributions(level)
    rows = outlook.rows(level)
    total = rows["ES"][0]
    columns = {
        "position": np.r_[book.positions, book.positions.sum()],
        "VaR contribution": np.r_[var, rows["VaR"][0]],
        "ES contribution": np.r_[es, total],
        "standard error": np.r_[errors, rows["ES"][1]],
        "share of ES": np.r_[es, total] / (total or np.nan),
    }
    return recorded(pd.DataFrame(columns, index=[*book.labels, "total"]), run)


def run_of(method: Method, book: Book, horizon: Any, n: Any, seed: int | None, stream: Stream) -> Run:
    """The stream does not depend on the data, which in a backtest include the future."""
    days = checks.whole("horizon", horizon, high=MAX_HORIZON)
    return Run(days, checks.draws(n), Source.of(seed, stream, "market", method, book.positions, days))


def _outlook(
    returns: Any, positions: Any, method: Any, horizon: Any, n: Any, seed: int | None, stream: Stream, kind: str
) -> tuple[Book, Run, Outlook]:
    chosen = read_method(method)
    book, moves, _ = read_book(returns, positions, kind)
    run = run_of(chosen, book, horizon, n, seed, stream)
    window = Window(book, checks.table("returns", moves, 2))
    return book, run, chosen._forecast(chosen._fit(window, run), window, run)
