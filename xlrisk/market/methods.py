"""The contract of a method of forecasting market risk, and the simulation of paths that several share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model, as_call, family_named
from ..errors import RangeError
from ..randomness import Block, Source
from .book import Book
from .filters import Filter
from .garch import MIN_RETURNS, Garch, fitted
from .outlooks import Outlook

if TYPE_CHECKING:
    import pandas as pd

_MAX_STEPS = 5e9


@dataclass(frozen=True)
class Window:
    """A `Window` is all that a forecast may know. Methods that need the same GARCH fit share it."""

    book: Book
    moves: Floats
    _fits: dict[tuple[int | None, bool], Garch] = field(default_factory=dict)

    def portfolio_garch(self, student: bool) -> Garch:
        """Return the GARCH of the losses that today's positions would have made."""
        return self._garch(None, student, self.book.losses(self.moves).sum(axis=1), "the portfolio's loss")

    def asset_garches(self, student: bool) -> list[Garch]:
        return [
            self._garch(j, student, column, f"column {checks.show(label)} of returns")
            for j, (column, label) in enumerate(zip(self.moves.T, self.book.labels, strict=True))
        ]

    def _garch(self, key: int | None, student: bool, x: Floats, name: str) -> Garch:
        if len(x) < MIN_RETURNS:
            raise RangeError(f"there are {len(x)} days of returns, and GARCH needs {MIN_RETURNS}; give more")
        if (key, student) not in self._fits:
            self._fits[key, student] = fitted(x, student, name)
        return self._fits[key, student]


@dataclass
class Run:
    """A `Run` says how far to look, and how to simulate if that is needed."""

    horizon: int
    n: int
    source: Source
    has_drawn: bool = field(default=False, init=False)

    def collect(self, draw: Callable[[Block], Floats], width: int) -> Floats:
        if self.n * self.horizon * width > _MAX_STEPS:
            raise RangeError(f"{self.n:,} paths of {self.horizon:,} days are too much to simulate; lower n or horizon")
        self.has_drawn = True
        return self.source.collect(draw, self.n, width)


def recorded(table: pd.DataFrame, *runs: Run) -> pd.DataFrame:
    """Return a table with the seed that these runs share and the versions, if any of them drew random numbers."""
    return runs[0].source.recorded_in(table) if any(run.has_drawn for run in runs) else table


class Method(Model, ABC):
    """A method estimates its parameters in `_fit`, which a backtest may do less often than it forecasts."""

    kind = "method"
    _refit: ClassVar[int] = 1
    """The days between fits in a backtest, unless the caller says."""

    def _fit(self, window: Window, run: Run) -> Any:
        return None

    @abstractmethod
    def _forecast(self, fit: Any, window: Window, run: Run) -> Outlook: ...


def read_method(description: Any) -> Method:
    if isinstance(description, Method):
        return description
    call = as_call(str(description) if isinstance(description, Model) else description, "method")
    return cast(Method, family_named("method", call.name)._build(call.values, call.named))


def resampled(block: Block, rows: Floats) -> Floats:
    """Return whole days, drawn with replacement, so that what happened together stays together."""
    return rows[np.minimum((block.uniform() * len(rows)).astype(int), len(rows) - 1)]


def asset_paths(
    book: Book, run: Run, shocks: Callable[[Block], Floats], filters: Sequence[Filter] = (), tomorrow: Any = 1.0
) -> Floats:
    """Return the losses on positions bought today and held.

    With filters, each day's shocks feed the next day's variances.
    """
    mu, omega, alpha, beta = np.array([(f.mu, f.omega, f.alpha, f.beta) for f in filters] or [(0, 1, 0, 0)]).T

    def draw(block: Block) -> Floats:
        total, variance = np.zeros((block.rows, len(book.positions))), tomorrow
        for _ in range(run.horizon):
            error = np.sqrt(variance) * shocks(block)
            total = book.joined(total, mu + error)
            if filters:
                variance = omega + alpha * error * error + beta * variance
        return book.losses(total)

    return run.collect(draw, len(book.positions))
