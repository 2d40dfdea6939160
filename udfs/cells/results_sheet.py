"""The results of a run as a sheet of the workbook holds them. docs/jobs/simulation.md describes the format."""

from __future__ import annotations

from typing import Any

from xlrisk import checks
from xlrisk.errors import InputError

from . import Cell, CellError, Grid
from .values import NA, PassThrough

SHEET = "xlrisk results"
NAME = "xlrisk_results"
FORMAT = 1
NOT_RUN = "there are no results for this yet; run Simulate, or xlrisk simulate with -o"
OUTDATED = "the results are outdated, as the model has changed since its last run; simulate again"

OF_THE_RUN = ("status", "seed", "trials", "sampling", "version", "model hash")
OF_AN_OUTPUT = ("mean", "standard error", "sd", "min", "max", "errors")
AT_A_LEVEL = ("percentile", "VaR", "ES", "VaR standard error", "ES standard error")


class Live(str):
    """A `Live` is a formula among the stored cells. Everything else is a value, even if it begins with =."""

    value: Cell
    """What it gives when the results are stored."""


class Unavailable(PassThrough):
    def __init__(self, reason: str) -> None:
        self.error = CellError(NA, reason)


def _is_near(cell: Cell, level: float) -> bool:
    return isinstance(cell, float) and abs(cell - level) < 1e-12


class ResultsSheet:
    """A `ResultsSheet` reads the rows that a run has stored. The first cell of each says what it holds."""

    def __init__(self, rows: Grid) -> None:
        first = rows[0][0]
        if first is None or first == "" or isinstance(first, CellError):
            raise Unavailable(NOT_RUN)
        if first != SHEET or len(rows[0]) < 3:
            raise InputError(f"results is {checks.show(first)}; give the name {NAME}, which a run defines")
        if rows[0][1] != FORMAT:
            raise InputError(f"the results are in format {checks.show(rows[0][1])}; update xlrisk, or simulate again")
        self.rows = rows

    def labelled(self, label: str) -> list[list[Any]]:
        return [row for row in self.rows if row[0] == label]

    def setting(self, label: str) -> Any:
        return next((row[1] for row in self.labelled(label)), None)

    def across(self, label: str) -> list[Any]:
        return next((row[2:] for row in self.labelled(label)), [])

    def statistic(self, output: Cell, label: str, level: float | None = None) -> Cell:
        if label in OF_THE_RUN:
            return self.setting(label)
        if self.setting("status") != "current":
            raise Unavailable(OUTDATED)
        column = self._column(output)
        rows = [row for row in self.labelled(label) if level is None or _is_near(row[1], level)]
        if not rows:
            raise Unavailable(f"the last run did not store this {label}; simulate again, and it will")
        if isinstance(rows[0][column], float):
            return rows[0][column]
        raise Unavailable(f"too few trials of {checks.show(output)} gave a number for this; mend errors, or run more")

    def _column(self, output: Cell) -> int:
        if not isinstance(output, str):
            found = "empty" if output is None else checks.show(output)
            raise InputError(f'output is {found}; give its name, or its address in quotes, such as "Model!B7"')
        for label, marks in (("name", ""), ("output", "$'")):
            drop = str.maketrans("", "", marks)
            wanted = output.strip().translate(drop).casefold()
            found_at = [
                i for i, cell in enumerate(self.across(label), 2) if str(cell).translate(drop).casefold() == wanted
            ]
            if len(found_at) > 1:
                raise InputError(f"several outputs are named {checks.show(output)}; give an address, or rename one")
            if found_at:
                return found_at[0]
        names = ", ".join(str(name) for name in self.across("name")[:10] if name)
        raise Unavailable(f"the last run had no output {checks.show(output)}; simulate again, or use one of: {names}")
