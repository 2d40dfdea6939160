"""VaR and ES of a portfolio, from the history of its assets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..labels import result_table
from ..measures.empirical import COLUMNS
from ..numerics.logs import quiet
from ..randomness import Source, Stream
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
    returns: Any,
    positions: Any,
    level: float,
    method: str = "historical",
    horizon: int = 1,
    n: int = PATHS,
    seed: int | None = None,
    stream: Stream = None,
    kind: str = "simple",
) -> pd.DataFrame:
    """The mean, VaR and ES of the loss over the next `horizon` days, with standard errors where it has scenarios.

    `returns` has a row a day, oldest first, and a column an asset. `kind` says what it holds: "simple" or "log"
    returns, "prices", or "changes" in value per unit. `positions` is the money held in each asset (units, for
    "changes"), negative if short. `n`, `seed` and `stream` matter only where the method simulates. The methods are:

    - variance-covariance: "normal", "t(df)", "ewma(decay, df)", "ccc", "ccc t", "dcc", "dcc t";
    - historical simulation: "historical", "interpolated";
    - one filter on the portfolio: "garch", "garch t", "garch gpd(share)", "filtered(decay)";
    - a filter on each asset: "filtered factors(decay)", "filtered factors gpd(share, decay)";
    - Monte Carlo: "copula(family, share)", "garch copula(family, share)".

    What stands in brackets may be left out.
    """
    level = checks.level(level)
    _, run, outlook = _outlook(returns, positions, method, horizon, n, seed, stream, kind)
    return recorded(result_table(outlook.rows(level), COLUMNS), run)


@quiet
def contributions(
    returns: Any,
    positions: Any,
    level: float,
    method: str = "historical",
    horizon: int = 1,
    n: int = PATHS,
    seed: int | None = None,
    stream: Stream = None,
    kind: str = "simple",
) -> pd.DataFrame:
    """Each position's Euler contribution to the VaR and ES of `risk`, which takes the same arguments."""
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
