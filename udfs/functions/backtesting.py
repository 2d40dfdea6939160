"""Backtesting."""

from __future__ import annotations

from typing import Annotated, Any

from xlrisk import market
from xlrisk.errors import InputError
from xlrisk.market.rolling import PATHS, USUAL, WINDOW

from ..arguments import Draws, Level, OptionalTimeline, OptionalWhole, Seed, Sign, Stream, Timeline, Whole
from ..cells import readers
from ..cells.ranges import Range
from ..declaration import worksheet_function
from .market import Kind, Positions, Returns


def _methods(cells: Range) -> list[str]:
    names = [name for name in readers.labels(cells) if name]
    if len(names) > 1 and names[0].lower() in ("method", "methods"):
        return names[1:]
    if not names:
        raise InputError(f'{cells.name} is empty; give one such as "ewma"')
    return names


Methods = Annotated[Any, _methods]
Window = Annotated[Whole, "How many earlier days each forecast uses. Default 1,000."]
Refit = Annotated[OptionalWhole, "Days between fits of the parameters. Default 1; for DCC and copulas 25."]
Paths = Annotated[Draws, "Number of scenarios, for the copula methods. Default 10,000."]

RETURNS = "{0.01;-0.02;0.03;-0.01;0;-0.04;0.02}"


@worksheet_function(f"=INDEX(XR_ROLLING_VAR({RETURNS}, 100, 0.8, , 5), 2, 2)", gives=1)
def xr_rolling_var(
    returns: Returns,
    positions: Positions,
    level: Level,
    methods: Annotated[
        Methods, 'One method of XR_MARKET_RISK, or a range of them. Default "historical".'
    ] = "historical",
    window: Window = WINDOW,
    refit: Refit = None,
    n: Paths = PATHS,
    seed: Seed = None,
    stream: Stream = None,
    kind: Kind = "simple",
) -> Any:
    """A row for each day after the first window: its loss, and each method's VaR and ES from the days before it.

    It has a header, and a column of dates if the data have one.
    """
    table = market.rolling_var(returns.data, positions, level, methods, window, refit, n, seed, stream, kind)
    return returns.cells(table, header=True)


@worksheet_function(f'=XR_BACKTEST_COMPARE({RETURNS}, 100, 0.8, {{"normal","historical"}}, 5)')
def xr_backtest_compare(
    returns: Returns,
    positions: Positions,
    level: Level,
    methods: Annotated[Methods, "A range of methods of XR_MARKET_RISK. Default: seven usual ones."] = USUAL,
    window: Window = WINDOW,
    refit: Refit = None,
    n: Paths = PATHS,
    seed: Seed = None,
    stream: Stream = None,
    kind: Kind = "simple",
) -> Any:
    """A backtest of several methods, a row each, best quantile score first: violations, traffic light and p-values."""
    return market.compare_methods(returns.data, positions, level, methods, window, refit, n, seed, stream, kind)


@worksheet_function("=INDEX(XR_BACKTEST({1;5;2;7;0}, 4, 0.8), 4, 2)", gives=2)
def xr_backtest(
    losses: Annotated[Timeline, "The loss of each day, oldest first."],
    var: Annotated[Timeline, "The VaR that was forecast for each day, or one for all."],
    level: Level,
    es: Annotated[OptionalTimeline, "The ES that was forecast for each day, to test it too."] = None,
    sign: Sign = "loss",
) -> Any:
    """A table of tests of VaR forecasts: violations, score, Kupiec, Christoffersen, spacings, ES and the traffic light.

    A violation is a loss above its VaR. A small p-value speaks against the forecasts.
    """
    blocks = {"losses": losses, "var": var} | ({"es": es} if es else {})
    daily = {name: block for name, block in blocks.items() if block.values.size > 1 or name == "losses"}
    found = {name: block.values for name, block in blocks.items()} | dict(
        zip(daily, readers.aligned(daily), strict=True)
    )
    return market.backtest(found["losses"], found["var"], level, found.get("es"), sign)


@worksheet_function("=INDEX(XR_COVERAGE_TEST(43, 2065, 0.99), 5, 2)", gives=22.35 / 20.4435**0.5)
def xr_coverage_test(
    violations: Annotated[Whole, "On how many days the loss was above its VaR."],
    days: Annotated[Whole, "How many days were forecast."],
    level: Level,
) -> Any:
    """A table of the tests that need only the number of violations: score, Kupiec and the Basel traffic light."""
    return market.coverage_test(violations, days, level)
