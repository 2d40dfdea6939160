"""Recalculates a workbook."""

from __future__ import annotations

import functools
import os
from collections.abc import Sequence
from pathlib import Path

from ..cells import Cell, CellError, Grid
from ..engine.functions.xr_calls import Call
from ..engine.model import values as v
from ..engine.model.book import Formula
from ..engine.model.syntax import tree_of
from ..engine.reading import read_book
from ..engine.run.calculation import Calculation
from ..engine.run.startup import locate, started
from ..system.files import UnwritableError, check_output, run_output
from ..xlsx.area import Area
from ..xlsx.editing import change_sheet, save_as
from ..xlsx.package import Package, opened
from ..xlsx.writing import with_values
from .results_in_workbook import judged


class Recalculation:
    """A `Recalculation` holds the values of a workbook that `recalculate` has computed.

    `result[where]` is the value of a cell, or the rows of a range, by its address or defined name. Addresses are
    written `Sheet!B7`, with no quotes. A value is a float, text, a bool, a `CellError`, or None for an empty cell.
    """

    def __init__(self, calculation: Calculation, notices: Sequence[str] = ()) -> None:
        self._book, self._calculation, self._notices = calculation.book, calculation, notices
        self._findings = calculation.program.findings
        calculation.compute(self._book.formulas)

    def __getitem__(self, where: str) -> Cell | Grid:
        """Return the value of a cell, or the rows of a range, by address or defined name."""
        with self._calculation.pool.in_use():
            rows = v.to_grid(self._calculation.value(locate(self._calculation, where)))
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows

    def evaluate(self, formula: str, cell: str) -> Grid:
        """Return the rows of values that `formula` would give as an array formula at the address `cell`.

        The workbook does not change. A formula that cannot be read gives one #NAME? error, with the reason.
        """
        with self._calculation.pool.in_use():
            area = Area(*locate(self._calculation, cell)[:3])
            tree = tree_of(formula, area.top, area.left)
            if isinstance(tree, str):
                return [[CellError("#NAME?", tree)]]
            return v.to_grid(self._calculation.result(Formula(area, formula, tree, "array"), tree))

    @functools.cached_property
    def errors(self) -> dict[str, CellError]:
        """This maps the first cell with an error value in each formula to that error, with its reason if known."""
        found: dict[Formula, tuple[Area, CellError]] = {}
        program = self._calculation.program
        with self._calculation.pool.in_use():
            for cell, error in self._calculation.formula_cells():
                if isinstance(error, CellError):
                    found.setdefault(program.formula(program.unit_at(Area(*cell))), (Area(*cell), error))
        return {self._book.address(cell): error for cell, error in found.values()}

    @property
    def refused(self) -> dict[str, CellError]:
        """These are the errors, by address, that stand for what xlrisk cannot compute.

        Examples are a macro function, a circular reference and a link to another workbook.
        """
        return {
            self._book.address_of(formula): error
            for formula, error in sorted(self._findings.refused.items(), key=lambda item: item[0].area)
        }

    @property
    def calls(self) -> dict[str, list[Call]]:
        """These are the XR_ calls that each formula made, by its address, with inner calls first."""
        made = self._findings.calls
        return {
            self._book.address_of(formula): list(made[formula].values())
            for formula in self._book.formulas
            if formula in made
        }

    @property
    def notices(self) -> list[str]:
        """These are lines for the user about the workbook and its cells, such as that stored results are outdated."""
        found = self._findings.notices.items()
        own = (f"{self._book.address_of(formula)}: {text}" for formula, texts in found for text in texts)
        return [*self._book.notices, *self._notices, *own]

    def _write_values(self, package: Package) -> None:
        """Put the new values into each sheet of the workbook's package that has formulas."""
        values: dict[int, dict[tuple[int, int], Cell]] = {}
        spills: dict[int, dict[tuple[int, int], Area]] = {}
        for formula in self._book.formulas:
            if (old := formula.saved_area) and old != formula.area:
                values.setdefault(old.sheet, {}).update(dict.fromkeys(old.cells()))
                spills.setdefault(old.sheet, {})[old.top, old.left] = formula.area
        with self._calculation.pool.in_use():
            for (sheet, *place), cell in self._calculation.formula_cells():
                values.setdefault(sheet, {})[place[0], place[1]] = cell
        for number, due in values.items():
            if part := self._book.sheets[number].part:
                change_sheet(package, part, functools.partial(with_values, values=due, spills=spills.get(number, {})))


def recalculate(
    book: str | os.PathLike[str], out: str | os.PathLike[str] | None = None, *, seed: int | None = None
) -> Recalculation:
    """Compute every formula of the .xlsx or .xlsm workbook at the path `book` afresh, and return the values.

    `seed` fixes RAND and its kin. The file `book` is never changed.

    `out` becomes a copy of the workbook with the new values and nothing else changed. If it is open in another program,
    it is refused at once. If it is opened meanwhile, the error's `kept` is where the copy went, and its `result` holds
    the values.

    >>> import xlsxwriter
    >>> from xlrisk_udfs import recalculate
    >>> with xlsxwriter.Workbook("xlrisk_example.xlsx") as book:
    ...     _ = book.add_worksheet("Model").write_column("A1", [10, 40, 20, 30, "=XR_ES(A1:A4, 0.5)", "=A5/0"])
    >>> result = recalculate("xlrisk_example.xlsx")
    >>> result["Model!A5"], result.errors["Model!A6"].code
    (35.0, '#DIV/0!')
    """
    if out is not None:
        check_output(Path(out), Path(book))
    result = Recalculation(*judged(started(read_book(Path(book)), seed)))
    if out is not None:
        try:
            with run_output(Path(out)) as temporary, opened(Path(book)) as package:
                result._write_values(package)
                save_as(package, temporary)
        except UnwritableError as error:
            error.result = result
            raise
    return result
