"""The workbook as it is on screen, in the engine, for the buttons that need its formulas."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path

from ..cells import Cell, Grid
from ..engine.model import syntax
from ..engine.model.book import Formula
from ..engine.reading import read_book
from ..engine.run.calculation import Calculation
from ..engine.run.scope import Scope
from ..engine.run.signals import Failed, Pending, Refused
from ..engine.run.startup import started
from ..runs.recalculation import Recalculation
from ..runs.results_in_workbook import judged
from ..xlsx import area as addresses
from . import Area, Workbook
from .report import scratch
from .workbook import date_text


@contextlib.contextmanager
def saved_copy(book: Workbook) -> Iterator[Path]:
    """A copy in a scratch folder, where other files may go beside it."""
    with scratch(book) as folder:
        book.save_copy(path := folder / "xlrisk copy.xlsx")
        yield path


class Snapshot:
    def __init__(self, path: Path) -> None:
        self.model = read_book(path)

    @classmethod
    def of(cls, book: Workbook) -> Snapshot:
        with saved_copy(book) as path:
            return cls(path)

    @functools.cached_property
    def recalculation(self) -> Recalculation:
        """Every formula computed. This also gives spilled arrays their true sizes."""
        ordinary = started(self.model, None)
        return Recalculation(ordinary, *judged(ordinary))

    @functools.cached_property
    def calculation(self) -> Calculation:
        """It computes only what is asked for, and keeps what each formula read."""
        calculation = Calculation(self.model)
        calculation.reads = {}
        return calculation

    def computed(self, area: Area) -> Grid:
        """Values as the engine computes them, for an application that cannot. A date is ISO text, as in `read`."""
        sheet = self.model.sheets[self.model.sheet_number(area.sheet) or 0]
        found = self.recalculation[str(area)]
        rows = found if isinstance(found, list) else [[found]]
        for row, column in sheet.dates:
            i, j = row + 1 - area.top, column + 1 - area.left
            if 0 <= i < len(rows) and 0 <= j < len(rows[0]) and type(rows[i][j]) is float:
                rows[i][j] = date_text(rows[i][j] + 1462 * self.model.epoch_1904)
        return rows

    def area(self, place: addresses.Area) -> Area:
        return Area(self.model.sheets[place.sheet].name, place.top + 1, place.left + 1, place.bottom, place.right)

    def formula_at(self, cell: Area) -> Formula | None:
        return next((formula for formula in self.model.formulas if self.area(formula.area).overlaps(cell)), None)

    def constant_at(self, cell: Area) -> Cell:
        sheet = next(sheet for sheet in self.model.sheets if sheet.name == cell.sheet)
        return sheet.cells.get((cell.top - 1, cell.left - 1))

    def referred(self, formula: Formula, node: syntax.Node | str) -> Area | None:
        """The cells that a reference or a name in a formula stands for; None for anything else."""
        if not isinstance(node, syntax.Reference | syntax.Name):
            return None
        with self.calculation.pool.in_use(), contextlib.suppress(Failed, Pending, Refused):
            found = Scope(self.calculation, formula, None, None).evaluate(node)
            return self.area(found) if isinstance(found, addresses.Area) else None
        return None

    def named(self, name: str, sheet: str) -> Area | None:
        """The cells of a defined name or a table, as a formula on that sheet sees it."""
        node = syntax.Name(None, name)
        if name in self.model.tables:
            return self.area(self.model.tables[name].area)
        return self.referred(Formula(addresses.Area(self.model.sheet_number(sheet) or 0, 0, 0), name, node), node)


def calls_in(formula: Formula) -> Iterator[syntax.Call]:
    return (node for node in syntax.walk(formula.tree) if isinstance(node, syntax.Call))
