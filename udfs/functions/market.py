"""Market risk."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from xlrisk import market
from xlrisk.checks import Floats
from xlrisk.market.portfolio import PATHS

from ..arguments import Draws, Level, Seed, Stream, Whole, Word
from ..cells import readers
from ..cells.ranges import Range, is_label
from ..declaration import worksheet_function


@dataclass(frozen=True)
class Dated:
    """A time series from cells, with what is needed to label a result by its header and its dates."""

    values: Floats
    names: list[str] | None
    dates: list[Any] | None
    date_header: str

    @property
    def data(self) -> Any:
        """Labelled only if the cells were."""
        return self.frame if self.names else self.values

    @property
    def frame(self) -> Any:
        """Its index is the row's place in `dates`."""
        import pandas as pd

        return pd.DataFrame(self.values, columns=self.names or [f"column {j + 1}" for j in range(self.values.shape[1])])

    def cells(self, result: Any, header: bool | None = None) -> list[list[Any]]:
        """A frame with that index, beside its dates and under its header."""
        rows = result.to_numpy(dtype=object).tolist()
        top = list(result.columns)
        if self.dates:
            rows = [[self.dates[i], *row] for i, row in zip(result.index, rows, strict=True)]
            top.insert(0, self.date_header)
        return [top, *rows] if header or self.names else rows


def dated(cells: Range) -> Dated:
    """Series under an optional header, beside an optional column of dates, which must run forward."""
    block = readers.timeline(cells)
    labels = block.labels or [None] * block.values.shape[1]
    used = [j for j, label in enumerate(labels) if label or not np.isnan(block.values[:, j]).all()]
    names = [labels[j] or f"column {j + 1}" for j in used] if block.labels else None
    header = str(block.date_header) if is_label(block.date_header) else "date"
    return Dated(block.values[:, used], names, block.dates, header)


History = Annotated[Dated, dated]


@worksheet_function("=XR_RETURNS({100;110;99})", gives=0.1)
def xr_returns(
    prices: Annotated[History, "A column of prices for each asset, oldest first, with or without a header and dates."],
    kind: Annotated[Word, '"simple" (default) or "log".'] = "simple",
    gaps: Annotated[Word, '"drop" (default) leaves out a row with a gap; "carry" repeats the last price.'] = "drop",
) -> Any:
    """The return from each row of prices to the next. The header and the dates are kept."""
    return prices.cells(market.returns(prices.frame, kind, gaps))


def _positions(cells: Range) -> Any:
    """Amounts in the order of the columns, or beside or under the names of the columns."""
    if cells.shape in ((1, 2), (2, 1)) and is_label(cells.rows[0][0]):
        return {str(cells.rows[0][0]).strip(): readers.vector(cells)[0]}
    return readers.vector(cells) if 1 in cells.shape else readers.matrix(cells)


Returns = Annotated[History, "A row a day, oldest first, and a column an asset: simple returns, unless kind says else."]
Positions = Annotated[
    Any, _positions, "The money held in each asset, negative if short; or weights. Names may be given."
]
Method = Annotated[
    Word,
    '"historical" (default), "interpolated", "normal", "t", "ewma", "ccc", "dcc", "garch", "garch t", "garch gpd", '
    '"filtered", "filtered factors", "filtered factors gpd", "copula" or "garch copula". Or with values: "t(5)".',
]
Horizon = Annotated[Whole, "Days ahead. Default 1."]
Paths = Annotated[Draws, "Number of scenarios, where the method simulates. Default 100,000."]
Kind = Annotated[
    Word, 'What the data are: "simple" (default) or "log" returns, "prices", or "changes" in value a unit.'
]

PRICES = "{100,50;101,51;99,50;102,49;98,50;100,52}"


@worksheet_function(f'=INDEX(XR_MARKET_RISK({PRICES}, {{1020,490}}, 0.8, , , , , , "prices"), 4, 2)', gives=30)
def xr_market_risk(
    returns: Returns,
    positions: Positions,
    level: Level,
    method: Method = "historical",
    horizon: Horizon = 1,
    n: Paths = PATHS,
    seed: Seed = None,
    stream: Stream = None,
    kind: Kind = "simple",
) -> Any:
    """A table of the mean, VaR and ES of a portfolio's loss over the coming days, from the history of its assets.

    Standard errors are given where the method has scenarios. Beyond one day, "normal", "ewma", "ccc" and "dcc" add up
    daily covariances and the other methods simulate paths.
    """
    return market.risk(returns.data, positions, level, method, horizon, n, seed, stream, kind)


@worksheet_function(f'=XR_MARKET_CONTRIB(XR_RETURNS({PRICES}), {{1020,490}}, 0.99, "normal")')
def xr_market_contrib(
    returns: Returns,
    positions: Positions,
    level: Level,
    method: Method = "historical",
    horizon: Horizon = 1,
    n: Paths = PATHS,
    seed: Seed = None,
    stream: Stream = None,
    kind: Kind = "simple",
) -> Any:
    """A table of each position's contribution to the VaR and ES of XR_MARKET_RISK. The contributions add up to them."""
    return market.contributions(returns.data, positions, level, method, horizon, n, seed, stream, kind)
