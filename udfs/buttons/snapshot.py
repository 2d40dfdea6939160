"""The workbook as it is on screen, in the engine, for the buttons that need its formulas."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from pathlib import Path

from ..cells import Cell, Grid
from ..engine.model import syntax
from ..engine.model.book import Formula
from ..engine.reading import read_book
from ..engine.run.calculation import Calculation
from ..engine.run.startup import referred, started
from ..runs.recalculation import Recalculation
from ..runs.results_in_workbook import judged
from ..xlsx.area import Area
from .workbook import date_text


class Snapshot:
    def __init__(self, path: Path) -> None:
        self.model = read_book(path)

    @functools.cached_property
    def recalculation(self) -> Recalculation:
        """Return every formula computed. This also gives spilled arrays their true sizes."""
        return Recalculation(*judged(started(self.model, None)))

    @functools.cached_property
    def calculation(self) -> Calculation:
        """Return a calculation that computes only what is asked for, and keeps what each formula read."""
        return Calculation(self.model)

    def computed(self, area: Area[str]) -> Grid:
        """Return the values as the engine computes them. A date is ISO text, as when the application shows it."""
        sheet = self.model.sheets[self.model.sheet_number(area.sheet) or 0]
        found = self.recalculation[area.address]
        rows = found if isinstance(found, list) else [[found]]
        for row, column in sheet.dates:
            i, j = row - area.top, column - area.left
            if 0 <= i < len(rows) and 0 <= j < len(rows[0]) and type(serial := rows[i][j]) is float:
                rows[i][j] = date_text(serial + 1462 * self.model.epoch_1904)
        return rows

    def area(self, place: Area[int]) -> Area[str]:
        """Return the engine's area with the name of its sheet."""
        return Area(self.model.sheets[place.sheet].name, *place[1:])

    def formula_at(self, cell: Area[str]) -> Formula | None:
        return next((formula for formula in self.model.formulas if self.area(formula.area).meets(cell)), None)

    def constant_at(self, cell: Area[str]) -> Cell:
        sheet = next(sheet for sheet in self.model.sheets if sheet.name == cell.sheet)
        return sheet.cells.get((cell.top, cell.left))

    def referred(self, formula: Formula, node: syntax.Node | str) -> Area[str] | None:
        """Return the cells that a reference or a name in a formula stands for, and None for anything else."""
        found = referred(self.calculation, formula, node)
        return self.area(found) if found else None

    def named(self, name: str, sheet: str) -> Area[str] | None:
        """Return the cells of a defined name or a table, as a formula on that sheet sees it."""
        node = syntax.Name(None, name)
        if name in self.model.tables:
            return self.area(self.model.tables[name].area)
        return self.referred(Formula(Area(self.model.sheet_number(sheet) or 0, 0, 0), name, node), node)


def calls_in(formula: Formula) -> Iterator[syntax.Call]:
    return (node for node in syntax.walk(formula.tree) if isinstance(node, syntax.Call))
