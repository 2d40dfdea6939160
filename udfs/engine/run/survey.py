"""Finds what a run has to report: the outputs and their names, and what the statistic functions ask for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from xlrisk.errors import InputError

from ...xlsx.area import Area
from ..functions import marks
from ..model import values as v
from ..model.book import Book
from ..model.syntax import Reference
from .calculation import Calculation
from .startup import locate

_LABEL_REACH = 8


class Survey:
    def __init__(self, calculation: Calculation, wanted: Iterable[str]) -> None:
        self.calculation, self.book = calculation, calculation.book
        self.outputs: dict[Area, str] = {}
        """Each cell with the name that it was given, or empty text."""
        self.levels: set[float] = set()
        """The probabilities and levels that cells ask the stored results for."""
        self.reads_stored = False
        asked = calculation.setting.statistics
        with calculation.pool.in_use():
            for formula, call in marks.calls_of(self.book, marks.OUTPUTS):
                given = call.arguments[marks.OUTPUTS[call.name] :][:1]
                names = [v.first(calculation.evaluate(formula, node)) for node in given]
                self._add(formula.area, next((v.text_of(n) for n in names if isinstance(n, str | float)), ""))
            for where in wanted:
                self._add(calculation.program.grid.trimmed(locate(calculation, where)), "")
            self.reports = self._read_statistics()
        self.questions = asked.open
        self.watched = [cell for cell in asked.asked if cell not in self.outputs]
        """Cells that statistic functions point at, and that are not outputs."""
        if not self.outputs:
            self.outputs, self.watched = dict.fromkeys(self.watched, ""), []
        if not self.outputs:
            raise InputError(
                "the workbook has no outputs; wrap a result in XR_OUTPUT(...), or name its cell, as in --output "
                f"{self.book.sheets[0].name}!B7"
            )

    def _add(self, area: Area, name: str) -> None:
        name = name.strip()
        for i, place in enumerate(area.cells(), 1):
            cell = Area(area.sheet, *place)
            self.outputs[cell] = self.outputs.get(cell) or (f"{name} {i}" if name and not area.is_cell else name)

    def _read_statistics(self) -> list[Area]:
        """The cells that hold statistic functions."""
        cells: dict[Area, None] = {}
        for formula, call in marks.calls_of(self.book, marks.STATISTICS):
            cells[formula.area] = None
            if not call.name.startswith("XR_"):
                self.calculation.evaluate(formula, call)
                continue
            self.reads_stored = True
            given = [v.first(self.calculation.evaluate(formula, node)) for node in call.arguments[1:]]
            self.levels.update(cell for cell in given[1:] if type(cell) is float and 0 <= cell <= 1)
            if given and isinstance(given[0], str) and given[0].strip() not in self.outputs.values():
                self._add_if_cell(given[0])
        return list(cells)

    def _add_if_cell(self, text: str) -> None:
        try:
            area = locate(self.calculation, text)
        except InputError:
            return
        if area.is_cell and ("!" in text or (None, text.strip().lower()) in self.book.names):
            self._add(area, "")

    def names(self, cells: Iterable[Area]) -> dict[Area, str]:
        """For each cell the name that it was given, its defined name, the text to its left, or its address."""
        defined = _defined_names(self.book)
        found = {cell: self.outputs.get(cell) or defined.get(cell) or self._label(cell) for cell in cells}
        counts = Counter(name.casefold() for name in found.values())
        for cell, name in found.items():
            if not name:
                found[cell] = self.book.address(cell)
            elif counts[name.casefold()] > 1 and not self.outputs.get(cell):
                found[cell] = f"{name} ({cell.a1})"
        return found

    def _label(self, cell: Area) -> str:
        cells = self.book.sheets[cell.sheet].cells
        left = (cells.get((cell.top, cell.left - step)) for step in range(1, _LABEL_REACH + 1))
        texts = (text.strip().rstrip(":=").strip() for text in left if isinstance(text, str))
        return next((text[:80] for text in texts if text and not text.partition("(")[2][:1].isdigit()), "")


def _defined_names(book: Book) -> dict[Area, str]:
    found = {}
    for (_, name), defined in book.names.items():
        tree = defined.tree
        if isinstance(tree, Reference) and tree.sheet and not tree.end and not name.startswith("_"):
            (row, down), (column, across), sheet = *tree.start, book.sheet_number(tree.sheet)
            if sheet is not None and not down and not across:
                found[Area(sheet, row, column)] = defined.name
    return found
