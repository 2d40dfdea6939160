"""Single firms."""

from __future__ import annotations

from typing import Annotated, Any

from xlrisk import credit

from ..arguments import Column, Number, OptionalColumn, Timeline
from ..cells import loans, readers
from ..declaration import worksheet_function

Debt = Annotated[Column, "Face value of the debt, in the same currency unit."]
Rate = Annotated[Column, "Risk-free rate, compounded continuously."]
Years = Annotated[Column, "Years until the debt is due."]
Drift = Annotated[OptionalColumn, "Expected return on the assets, for the real-world PD."]


@worksheet_function("=INDEX(XR_MERTON(150, 0.2, 100, 0.03, 1), 2, 2)", gives=53.080697)
def xr_merton(
    assets: Annotated[Column, "Market value of the firm's assets."],
    asset_vol: Annotated[Column, "Their yearly volatility, such as 0.2."],
    debt: Debt,
    rate: Rate,
    years: Years,
    drift: Drift = None,
) -> Any:
    """A table of equity, its volatility, debt value, distance to default, PD and spread in Merton's model.

    The distance to default is d2, and the PD is risk-neutral. Ranges give a column for each firm.
    """
    return credit.merton(
        **loans.lined_up(assets=assets, asset_vol=asset_vol, debt=debt, rate=rate, years=years, drift=drift)
    )


@worksheet_function("=INDEX(XR_MERTON_SOLVE(53.080697, 0.558744, 100, 0.03, 1), 2, 2)", gives=150)
def xr_merton_solve(
    equity: Annotated[Column, "Market value of all the firm's shares."],
    equity_vol: Annotated[Column, "Their yearly volatility, such as 0.5."],
    debt: Debt,
    rate: Rate,
    years: Years,
    drift: Drift = None,
) -> Any:
    """A table of asset value, asset volatility, distance to default, PD and spread, solved from equity.

    The distance to default is d2, and the PD is risk-neutral. Ranges give a column for each firm.
    """
    firms = loans.lined_up(equity=equity, equity_vol=equity_vol, debt=debt, rate=rate, years=years, drift=drift)
    return credit.solve_merton(**firms)


@worksheet_function("=XR_KMV({50;51;49;52;53;51;50;48;49;51;52}, 100, 0.03)")
def xr_kmv(
    equity: Annotated[Timeline, "Market value of all the firm's shares on each day, oldest first."],
    debt: Annotated[Column, "Short-term debt: one number, or one for each day."],
    rate: Rate,
    years: Annotated[Number, "The horizon in years. Default 1."] = 1.0,
    long_term_debt: Annotated[OptionalColumn, "Half of it is added to the default point. Default 0."] = None,
    periods: Annotated[Number, "Observations in a year. Default 252."] = 252.0,
) -> Any:
    """A table of asset value and volatility, distance to default and PD, by KMV's iteration on an equity series."""
    given = {"equity": equity, "debt": debt, "rate": rate, "long_term_debt": long_term_debt}
    blocks = {name: part for name, part in given.items() if part is not None}
    series = {name: part for name, part in blocks.items() if part.values.size > 1 or name == "equity"}
    columns = {name: part.values for name, part in blocks.items()} | dict(
        zip(series, readers.aligned(series), strict=True)
    )
    return credit.kmv(**columns, years=years, periods=periods)
