"""The start of an ordinary calculation, and the finding of cells in it."""

from __future__ import annotations

from dataclasses import replace

from xlrisk.errors import InputError
from xlrisk.randomness import Source

from ...cells.results_sheet import SHEET
from ...xlsx.area import Area, quoted
from ..compile.program import Memory, Setting
from ..functions.statistics import Statistics
from ..model.book import Book, Formula
from ..model.syntax import Name, Node, Reference, tree_of
from .calculation import Calculation

_MAX_PASSES = 20


def started(book: Book, seed: int | None, scenario: int = 1, memory: Memory | None = None) -> Calculation:
    """Return a calculation in which every formula that spills has the cells that it needs."""
    calculation = Calculation(
        book, Setting(Source.of(seed, "workbook").seed, scenario=scenario), memory and replace(memory, blocked=set())
    )
    for _ in range(_MAX_PASSES):
        calculation.compute([formula for formula in book.formulas if formula.kind == "spill"])
        if not _resize_spills(calculation):
            return calculation
        calculation = calculation.again(statistics=Statistics())
    raise InputError("the sizes of the spilled arrays do not settle; look for one that depends on its own size")


def locate(calculation: Calculation, where: str) -> Area:
    """Return the area of an address or a defined name.

    An address with no sheet is on the one sheet that has formulas.
    """
    book = calculation.book
    if not isinstance(where, str):
        raise InputError(f"{where} is not an address; give text such as Sheet!B7")
    sheet, mark, cells = where.strip().removeprefix("=").rpartition("!")
    text = quoted(sheet) + mark + cells if book.sheet_number(sheet) is not None else sheet + mark + cells
    busy = sorted({f.area.sheet for f in book.formulas} - {book.sheet_number(SHEET)} if not mark else ()) or [0]
    tree = tree_of(text, 0, 0)
    if len(busy) > 1 and isinstance(tree, Reference):
        raise InputError(f"{where} names no sheet; write it as {book.sheets[busy[0]].name}!{where}")
    formula = Formula(Area(busy[0], 0, 0), text, tree, "array")
    found = None if isinstance(tree, str) else calculation.area(formula, tree)
    if found is None:
        sheets = ", ".join(sheet.name for sheet in book.sheets)
        raise InputError(f"{where} is not a cell or a name of this workbook; write Sheet!B7, with one of: {sheets}")
    return found


def referred(calculation: Calculation, formula: Formula, node: Node | str) -> Area | None:
    """Return the cells that a reference or a name in a formula stands for, and None for anything else."""
    return calculation.area(formula, node) if isinstance(node, Reference | Name) else None


def _resize_spills(calculation: Calculation) -> bool:
    """Give each spilling formula the cells that it wants, if they are free. Whether any has changed."""
    book, changed = calculation.book, False
    for formula, size in calculation.program.findings.sizes.items():
        wanted = Area(*formula.area[:3], *size)
        if wanted == formula.area:
            continue
        changed = True
        others = (other.area for other in book.formulas if other is not formula and other.area.sheet == wanted.sheet)
        constants = (Area(wanted.sheet, *place) for place in book.sheets[wanted.sheet].cells)
        if wanted.is_on_sheet and not any(map(wanted.overlap, (*others, *constants))):
            formula.area = wanted
        else:
            formula.area = Area(*wanted[:3])
            calculation.memory.blocked.add(formula)
    return changed
