"""One-day forecasts made afresh for each day of a history, from the days before it only."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError, RangeError, XlriskError
from ..labels import result_table, rows_of
from ..numerics.logs import quiet
from ..randomness import Stream
from ..types import NamedVector, Table
from .backtests import statistics
from .book import read_book
from .methods import Method, Run, Window, read_method, recorded
from .portfolio import run_of

if TYPE_CHECKING:
    import pandas as pd

PATHS = 10_000
WINDOW = 1000
USUAL = ("normal", "ewma", "historical", "garch", "garch t", "filtered", "garch gpd")


def rolling_var(
    returns: Table,
    positions: NamedVector,
    level: float,
    methods: str | Sequence[str] = "historical",
    window: int = WINDOW,
    refit: int | None = None,
    n: int = PATHS,
    seed: int | None = None,
    stream: Stream = None,
    kind: str = "simple",
) -> pd.DataFrame:
    """Return each day's loss, and the one-day VaR and ES that `risk` gave from the `window` days before it.

    The history `returns` and its `kind`, the `positions`, the confidence `level`, and the `n`, `seed` and `stream` of a
    simulation are those of `risk`. `methods` is one of its methods, or several. Parameters are estimated every `refit`
    days: by default daily, but every 25 for "ccc t", DCC and copulas. Filters run daily.

    There is a row for each day after the first window, under its label or its position from 0. The columns are "loss",
    "VaR" and "ES"; for several methods, "VaR: method" and "ES: method". If a method simulates, the table records the
    seed and versions in its `attrs`.

    >>> from xlrisk import market
    >>> market.rolling_var([0.01, -0.02, 0.03, -0.01, -0.04, 0.02], 100, 0.75, window=4).round(2)
       loss  VaR   ES
    4   4.0  1.0  2.0
    5  -2.0  2.0  4.0
    """
    import pandas as pd

    runs, rows, losses, forecasts = _roll(returns, positions, level, methods, window, refit, n, seed, stream, kind)
    columns = [measure if len(runs) == 1 else f"{measure}: {name}" for name in runs for measure in ("VaR", "ES")]
    days = rows_of(returns)
    index = rows if days is None else days[rows]
    table = pd.DataFrame(np.c_[losses, forecasts.reshape(len(rows), -1)], index=index, columns=["loss", *columns])
    return recorded(table, *runs.values())


def compare_methods(
    returns: Table,
    positions: NamedVector,
    level: float,
    methods: str | Sequence[str] = USUAL,
    window: int = WINDOW,
    refit: int | None = None,
    n: int = PATHS,
    seed: int | None = None,
    stream: Stream = None,
    kind: str = "simple",
) -> pd.DataFrame:
    """Return a backtest of each of `methods`, a row a method, with the best quantile score first.

    The forecasts are those of `rolling_var`, from the same history `returns` and its `kind`, `positions`, confidence
    `level`, `window` and `refit` in days, and `n`, `seed` and `stream` of a simulation.

    The columns come from `backtest`: "quantile score", "days", "expected violations", "violations", "traffic light",
    "Kupiec p-value", "independence p-value", "conditional coverage p-value" and "ES test p-value". If a method
    simulates, the table records the seed and versions in its `attrs`.

    >>> from xlrisk import market
    >>> returns = market.Garch(0, 2e-6, 0.1, 0.88).sample(450, seed=1)
    >>> table = market.compare_methods(returns, 1e6, 0.95, ["historical", "ewma"], window=250)
    >>> table.loc["ewma", ["days", "expected violations"]].astype(float).round(2).to_dict()
    {'days': 200.0, 'expected violations': 10.0}
    """
    runs, _, losses, forecasts = _roll(returns, positions, level, methods, window, refit, n, seed, stream, kind)
    tests = {name: statistics(losses, forecasts[:, i, 0], level, forecasts[:, i, 1]) for i, name in enumerate(runs)}
    values = ("quantile score", "days", "expected violations", "violations", "traffic light")
    chances = ("Kupiec", "independence", "conditional coverage", "ES test")
    rows = {
        name: [*(found[key][0] for key in values), *(found[key][1] for key in chances)]
        for name, found in sorted(tests.items(), key=lambda item: item[1]["quantile score"][0])
    }
    table = result_table(rows, [*values, *(f"{key} p-value" for key in chances)]).rename_axis("method")
    return recorded(table, *runs.values())


@quiet
def _roll(
    returns: Any,
    positions: Any,
    level: float,
    methods: Any,
    window: Any,
    refit: Any,
    n: Any,
    seed: int | None,
    stream: Stream,
    kind: str,
) -> tuple[dict[str, Run], Any, Floats, Floats]:
    """Return each method's run by name, the rows that are forecast, their losses, and VaR and ES by day and method."""
    level, chosen = checks.level(level), _read_methods(methods)
    book, moves, rows = read_book(returns, positions, kind)
    length = checks.whole("window", window, low=2)
    if length >= len(moves):
        raise RangeError(
            f"window is {length:,} and there are {len(moves):,} returns, so none is left to test; lower it"
        )
    runs = {name: run_of(method, book, 1, n, seed, stream) for name, method in chosen.items()}
    first, *others = runs.values()
    for run in others:  # A fresh seed must be one for all methods, so that it repeats the whole table.
        run.source = dataclasses.replace(run.source, seed=first.source.seed)
    every = [method._refit if refit is None else checks.whole("refit", refit) for method in chosen.values()]
    fits: list[Any] = [None] * len(chosen)
    forecasts = np.empty((len(moves) - length, len(chosen), 2))
    for day in range(len(forecasts)):
        past = Window(book, moves[day : day + length])
        for i, (name, method) in enumerate(chosen.items()):
            try:
                if day % every[i] == 0:
                    fits[i] = method._fit(past, runs[name])
                forecasts[day, i] = method._forecast(fits[i], past, runs[name]).measures(level)
            except XlriskError as error:
                raise type(error)(f"{name}, on the window before row {rows[day + length] + 1}: {error}") from None
    return runs, rows[length:], book.losses(moves[length:]).sum(axis=1), forecasts


def _read_methods(methods: Any) -> dict[str, Method]:
    """Return the methods by the names that the caller gave them."""
    given = list(methods) if np.ndim(methods) == 1 else [methods]
    chosen = {" ".join(str(method).lower().split()): read_method(method) for method in given}
    if not chosen or len(chosen) < len(given):
        raise InputError("methods " + ("names one twice; keep one" if chosen else 'is empty; give one such as "ewma"'))
    return chosen
