"""Six large models, each of a shape that is common in public workbooks. To write them to a folder:

python benchmarks/large_models.py FOLDER [SIZE]

The number of formulas is in proportion to the size. Each model can also be written with its draws replaced by fixed
values, so that any spreadsheet engine can compute it, and each random one has a plain numpy version of its outputs.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name as letters

SCATTER = "(MOD(ROW()*37+COLUMN()*101,997)+0.5)/997"
"""Stands for a uniform draw: a fraction that differs from cell to cell."""


class Draft:
    """The cells of a model, by sheet and address. If `is_fixed`, nothing is random and no add-in is needed."""

    def __init__(self, is_fixed: bool = False) -> None:
        self.is_fixed, self.uniform = is_fixed, SCATTER if is_fixed else "RAND()"
        self.sheets: dict[str, dict[str, Any]] = {}

    def sheet(self, name: str) -> dict[str, Any]:
        return self.sheets.setdefault(name, {})

    def draw(self, formula: str, fixed: float) -> str:
        return str(fixed) if self.is_fixed else formula

    def event(self, chance: str) -> str:
        return f"IF({SCATTER}<{chance},1,0)" if self.is_fixed else f"_xll.RiskBinomial(1,{chance})"

    def output(self, formula: str, is_atrisk: bool = False) -> str:
        if self.is_fixed:
            return f"={formula}"
        return f"=_xll.RiskOutput()+{formula}" if is_atrisk else f"=XR_OUTPUT({formula})"

    def formulas(self) -> list[tuple[str, str]]:
        return [(name, at) for name, cells in self.sheets.items() for at, cell in cells.items() if str(cell)[0] == "="]

    def write(self, path: Path) -> Path:
        with xlsxwriter.Workbook(path) as book:
            for name, cells in self.sheets.items():
                sheet = book.add_worksheet(name)
                for at, cell in cells.items():
                    (sheet.write_dynamic_array_formula if "FILTER(" in str(cell) else sheet.write)(at, cell)
        return path


def scaled(count: int, size: float) -> int:
    return max(round(count * size), 2)


def welds(draft: Draft, size: float) -> None:
    """An @RISK model of leaks in 100 pipes at each of 14 plants. A plant is five rows, with three draws a pipe."""
    cells, pipes = draft.sheet("Plants"), [letters(2 + pipe) for pipe in range(100)]
    cells |= {"A1": "growth", "B1": 0.3, "A2": "flaws a km", "B2": "=" + draft.draw("_xll.RiskLognorm(25,30)", 25)}
    cells |= {"A3": "missed", "B3": "=" + draft.draw("_xll.RiskBeta(8,9)", 0.47), "A5": "metres of weld"}
    for pipe, c in enumerate(pipes):
        cells[f"{c}5"] = "=" + draft.draw("_xll.RiskPert(20,60,140,_xll.RiskTruncate(25,130))", 25 + pipe)
    for plant in range(scaled(14, size)):
        expected, flaws, chance, cracked, leaks = range(7 + 6 * plant, 12 + 6 * plant)
        cells[f"B{expected}"] = f"=$B$2*{1 / (1 + plant % 14):.4f}"
        cells[f"B{leaks}"] = draft.output(f"SUM(C{leaks}:{pipes[-1]}{leaks})", is_atrisk=True)
        for c in pipes:
            whole = f"INT({c}{expected})"
            cells[f"{c}{expected}"] = f"={c}$5/1000*$B{expected}"
            cells[f"{c}{flaws}"] = f"={whole}+" + draft.event(f"{c}{expected}-{whole}")
            cells[f"{c}{chance}"] = f"=MIN(1-(1-$B$1)^{c}{flaws},1)"
            cells[f"{c}{cracked}"] = "=" + draft.event(f"{c}{chance}")
            cells[f"{c}{leaks}"] = f"=IF({c}{cracked}>0,{draft.event('$B$3')},0)"


def plain_welds(rng: np.random.Generator, n: int, size: float) -> list[np.ndarray]:
    spread = np.log1p((30 / 25) ** 2)
    rate, missed = rng.lognormal(np.log(25) - spread / 2, spread**0.5, (n, 1)), rng.beta(8, 9, (n, 1))
    metres = 20 + 120 * rng.beta(1 + 4 / 3, 1 + 8 / 3, 110 * n + 100)
    metres = metres[(metres > 25) & (metres < 130)][: 100 * n].reshape(n, 100)
    totals = []
    for plant in range(scaled(14, size)):
        flaws = np.floor(metres / 1000 * rate * round(1 / (1 + plant % 14), 4) + rng.random((n, 100)))
        totals.append((rng.random((n, 100)) < (1 - 0.7**flaws) * missed).sum(axis=1))
    return totals


def outages(draft: Draft, size: float) -> None:
    """No add-in draws: 500 winters of up to 15 power cuts, and a high percentile of a winter's cost."""
    cells, last = draft.sheet("Winters"), 3 + scaled(500, size)
    cells |= {f"{letters(2 + cut)}3": cut for cut in range(1, 16)}
    for r in range(4, last + 1):
        cells[f"B{r}"] = f"=SUM(D{r}:R{r})"
        cells[f"C{r}"] = f"=_xlfn.BINOM.INV(15,0.35,{draft.uniform})"
        for c in map(letters, range(3, 18)):
            cells[f"{c}{r}"] = f"=IF({c}$3>$C{r},0,EXP(_xlfn.NORM.INV({draft.uniform},1.5,0.7)))"
    cells["B1"] = draft.output(f"PERCENTILE(B4:B{last},0.98)")


def plain_outages(rng: np.random.Generator, n: int, size: float) -> list[np.ndarray]:
    def trial() -> float:
        cuts = rng.binomial(15, 0.35, scaled(500, size))
        costs = np.bincount(np.repeat(np.arange(len(cuts)), cuts), rng.lognormal(1.5, 0.7, cuts.sum()), len(cuts))
        return float(np.quantile(costs, 0.98))

    return [np.array([trial() for _ in range(n)])]


def stock(draft: Draft, size: float) -> None:
    """A chain of 10,000 hours, in each of which a store gains three pallets or loses two."""
    cells, last = draft.sheet("Store"), 3 + scaled(10_000, size)
    cells |= {"C3": 500, "C1": draft.output(f"C{last}")}
    cells |= {f"C{r}": f"=C{r - 1}+5*FLOOR({draft.uniform}*2,1)-2" for r in range(4, last + 1)}


def plain_stock(rng: np.random.Generator, n: int, size: float) -> list[np.ndarray]:
    hours = scaled(10_000, size)
    return [500 + 5 * rng.binomial(hours, 0.5, n) - 2 * hours]


def _order(day: Any) -> Any:
    return day * 5 % 11 - 3


def orders(draft: Draft, size: float) -> None:
    """2,000 days of orders and returns at an uncertain price, each day with the sum of all so far."""
    cells, last = draft.sheet("Orders"), 3 + scaled(2_000, size)
    cells |= {"C1": "=" + draft.draw('XR_INPUT("normal(12, 1.5)")', 12.3), "D1": draft.output(f"MAX(D4:D{last})")}
    for r in range(4, last + 1):
        cells |= {f"B{r}": _order(r), f"C{r}": f"=$C$1*B{r}", f"D{r}": f"=SUM($C$4:C{r})"}


def plain_orders(rng: np.random.Generator, n: int, size: float) -> list[np.ndarray]:
    return [rng.normal(12, 1.5, n) * _order(np.arange(4, 4 + scaled(2_000, size))).cumsum().max()]


def wind_farms(draft: Draft, size: float) -> None:
    """21 farms of eight lines over 120 months, with loans carried forward, an uncertain start, and an NPV and IRR."""
    terms, cells, farms = draft.sheet("Terms"), draft.sheet("Farms"), scaled(21, size)
    terms |= {"B1": 46023, "B2": "=" + draft.draw('XR_INPUT("pert(0, 2, 12)")', 3.2)}  # 1 January 2026
    terms |= {"B3": "=" + draft.draw('XR_INPUT("normal(0.025, 0.008)")', 0.025), "B4": f"gauss(rho=0.4, dim={farms})"}
    terms |= {"B6": draft.output("Farms!D5+NPV(0.006,Farms!E5:DT5)"), "B7": draft.output("IRR(Farms!D5:DT5,0.01)")}
    cells["D5"] = -3000 * farms
    months = [(letters(3 + month), letters(4 + month)) for month in range(120)]
    for month, (_, c) in enumerate(months):
        cells[f"{c}1"] = f"=EOMONTH(Terms!$B$1,ROUND(Terms!$B$2,0)+{month})"
        cells[f"{c}2"] = f"=YEAR({c}1)"
        cells[f"{c}3"] = f"=(1+Terms!$B$3)^YEARFRAC(Terms!$B$1,{c}1)"
        cells[f"{c}5"] = f'=SUMIF($B$8:$B$9000,"free cash",{c}$8:{c}$9000)'
    labels = ("sales", "upkeep", "margin", "interest", "tax", "free cash", "loan", "to date")
    for farm in range(farms):
        sales, upkeep, margin, interest, tax, cash, loan, total = rows = range(8 + 9 * farm, 16 + 9 * farm)
        cells |= {f"B{r}": label for r, label in zip(rows, labels, strict=True)}
        cells[f"C{sales}"] = "=" + draft.draw('XR_INPUT("lognormal(mean=80, sd=14)",Terms!$B$4)', 45 + farm % 21 * 3)
        cells[f"D{loan}"] = 3600
        for before, c in months:
            cells[f"{c}{sales}"] = f"={c}$3*$C{sales}"
            cells[f"{c}{upkeep}"] = f"={c}$3*-28"
            cells[f"{c}{margin}"] = f"={c}{sales}+{c}{upkeep}"
            cells[f"{c}{interest}"] = f"=-0.005*{before}{loan}"
            cells[f"{c}{tax}"] = f"=-0.2*MAX({c}{margin}+{c}{interest},0)"
            cells[f"{c}{cash}"] = f"=SUM({c}{margin}:{c}{tax})"
            cells[f"{c}{loan}"] = f"=MAX(0,{before}{loan}-IF({c}{cash}<0,0,{c}{cash}))"
            cells[f"{c}{total}"] = f"={c}{cash}+{before}{total}"


def plain_wind_farms(rng: np.random.Generator, n: int, size: float) -> list[np.ndarray]:
    farms, spread = scaled(21, size), np.log1p((14 / 80) ** 2)
    wind = 0.4**0.5 * rng.standard_normal(n) + 0.6**0.5 * rng.standard_normal((farms, n))
    sales, inflation = 80 * np.exp(spread**0.5 * wind - spread / 2), rng.normal(0.025, 0.008, n)
    delay = np.rint(12 * rng.beta(1 + 4 / 6, 1 + 20 / 6, n)).astype(int)
    lengths = np.diff(np.arange("2026-01", "2038-01", dtype="datetime64[M]").astype("datetime64[D]")).astype(int)
    loan, flows = np.full((farms, n), 3600.0), [np.full(n, -3000.0 * farms)]
    for month in range(120):
        years = (30 * (delay + month) + lengths[delay + month] - 1) / 360
        profit = (sales - 28) * (1 + inflation) ** years - 0.005 * loan
        cash = profit - 0.2 * np.maximum(profit, 0)
        loan = np.maximum(loan - np.maximum(cash, 0), 0)
        flows.append(cash.sum(axis=0))

    def worth(rate: Any) -> np.ndarray:
        return np.polynomial.polynomial.polyval(1 / (1 + rate), np.array(flows), tensor=False)

    low, high = np.full(n, -0.2), np.full(n, 0.2)
    for _ in range(40):
        is_low = worth(middle := (low + high) / 2) > 0
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return [worth(0.006), low]


def prices(draft: Draft, size: float) -> None:
    """Nothing is random: 200 products over 290 weeks, each cell a two-way INDEX and MATCH, and 50 filters."""
    cells, changes, products = draft.sheet("Prices"), draft.sheet("Changes"), scaled(200, size)
    headers = [f"{region}/{week}" for region in ("north", "south") for week in range(1, 291)]
    end, last = letters(len(headers)), products + 1
    changes |= {f"{letters(k)}1": header for k, header in enumerate(headers, 1)}
    cells |= {"A1": "south"} | {f"{letters(2 + week)}1": week for week in range(1, 291)}
    for r in range(2, last + 1):
        changes[f"A{r}"] = f"item {last + 3 - r}"  # so the first item is missing
        changes |= {f"{letters(k)}{r}": ((r + 3) * k % 23 - 9) / 2000 for k in range(1, len(headers) + 1)}
        cells |= {f"A{r}": f"item {r}", f"C{r}": 20 + r % 9}
        for week in range(1, 291):
            row = f"MATCH($A{r},Changes!$A$1:$A${last},0)"
            column = f'MATCH($A$1&"/"&{letters(2 + week)}$1,Changes!$A$1:${end}$1,0)'
            change = f"INDEX(Changes!$A$1:${end}${last},{row},{column})"
            cells[f"{letters(2 + week)}{r}"] = f"=_xlfn.IFNA((1+{change})*{letters(1 + week)}{r},0)"
        if r % 4 == 3:
            cells[f"B{r}"] = f"=SUM(_xlfn._xlws.FILTER(Changes!$B$1:$F$5000,Changes!$A$1:$A$5000=A{r}))"


@dataclass(frozen=True)
class Shape:
    build: Callable[[Draft, float], None]
    plain: Callable[[np.random.Generator, int, float], list[np.ndarray]] | None
    """Trials of each output, in the order of their cells. None if nothing is random."""
    least_ratio: float | None
    """A check against getting slower: ironcalc's time for a pass a trial, over ours for 10,000 trials."""
    most_recalculation: float = 5
    """Our recalculation, in units of ironcalc's load and pass."""

    def draft(self, size: float = 1, is_fixed: bool = False) -> Draft:
        self.build(draft := Draft(is_fixed), size)
        return draft


SHAPES = {
    "welds": Shape(welds, plain_welds, 30),
    "outages": Shape(outages, plain_outages, 30),
    "stock": Shape(stock, plain_stock, 20),
    "orders": Shape(orders, plain_orders, 30),
    "wind_farms": Shape(wind_farms, plain_wind_farms, 100),
    "prices": Shape(prices, None, None, most_recalculation=1),
}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, shape in SHAPES.items():
        shape.draft(float(sys.argv[2]) if sys.argv[2:] else 1).write(folder / f"{name}.xlsx")
