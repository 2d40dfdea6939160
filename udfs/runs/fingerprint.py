"""Tells whether stored results still belong to a workbook's model."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..cells import Cell, CellError
from ..engine.model import values as v
from ..engine.model.book import Book, Formula
from ..engine.model.syntax import Call, Chain, Constants, Literal, Name, Reference, walk
from ..engine.run.calculation import Calculation
from ..engine.run.plan import Plan
from ..xlsx.area import Area, quoted

MAX_CHECKS = 2_000
_CELLS_CHECKED_SINGLY = 50
_DECIMAL = re.compile(r"\d+\.\d{8,}")


def model_hash(plan: Plan) -> str:
    """Of the random formulas that the outputs depend on, and of the constants that these read, to ten digits.

    Where a random cell decides what is read, as with OFFSET, so do constant formulas and all numbers on its sheets.
    """
    book, probe, lines = plan.probe.book, plan.probe, list[Any]()
    for formula in sorted(plan.needed if probe.unsteady else plan.reads, key=lambda formula: formula.area):
        lines.append((book.address(formula.area), list(_tokens(book, formula, set()))))
    with probe.pool.in_use():
        for area in _areas(plan):
            lines += [(book.address(cell), _rounded(value)) for cell, value in _constants(probe, area)]
    for sheet in (book.sheets[number] for number in plan.sheets if probe.unsteady):
        lines += sorted((sheet.name, *at, _rounded(x)) for at, x in sheet.cells.items() if not isinstance(x, str))
    lines.append([book.address(cell) for cell in sorted(plan.cells)])
    return hashlib.sha256(ascii(lines).encode()).hexdigest()


def _areas(plan: Plan) -> list[Area]:
    return sorted({*plan.cells, *(area for areas in plan.reads.values() for area in areas)})


def _rounded(cell: Cell) -> str:
    if isinstance(cell, str):
        return "'" + _DECIMAL.sub(lambda number: f"{float(number[0]):.10g}", cell)
    return cell.code if isinstance(cell, CellError) else f"{cell + 0.0:.10g}" if cell is not None else ""


def _constants(probe: Calculation, area: Area) -> Iterator[tuple[Area, Cell]]:
    for j, codes, owners in probe.cells.slices(probe.cells.trimmed(area)):
        if owners.all():
            continue
        for i in np.flatnonzero((owners == 0) & ~v.is_code(codes, v.BLANK)).tolist():
            yield Area(area.sheet, area.top + i, area.left + j), v.decode(codes[i])


def _tokens(book: Book, formula: Formula, seen: set[Formula]) -> Iterator[Any]:
    """Return a formula apart from how a host spells it, with the defined names that it uses."""
    for node in walk(formula.tree):
        match node:
            case Literal():
                yield _rounded(node.cell) if type(node.cell) is not float else f"{node.cell:.15g}"
            case Constants():
                yield [[_rounded(cell) for cell in row] for row in node.rows]
            case Reference():
                own = book.sheet_number(node.sheet or "") == formula.area.sheet and not formula.name
                yield "" if own else (node.sheet or "").casefold(), node.start, node.end
            case Chain() if node.operators:
                yield node.operators
            case Call() if node.name in ("TRUE", "FALSE"):
                yield _rounded(node.name == "TRUE")
            case Call() | Name():
                name = node.name.lower()
                yield name, len(node.arguments) if type(node) is Call else getattr(node, "part", None)
                owner = book.sheet_number(getattr(node, "sheet", None) or book.sheets[formula.area.sheet].name)
                defined = book.names.get((owner, name)) or book.names.get((None, name))
                if defined and defined not in seen:
                    seen.add(defined)
                    yield from _tokens(book, defined, seen)


def live_checks(plan: Plan, ordinary: Calculation) -> list[tuple[str, str, Cell]]:
    """Return what a spreadsheet can watch by itself: each an address, an expression, and its value now."""
    book, found = plan.probe.book, dict[str, tuple[str, Cell]]()
    with ordinary.pool.in_use():
        for area, expression, value in _watched(plan, ordinary):
            if len(found) == MAX_CHECKS:
                break
            if not isinstance(value, CellError):
                reference = f"{quoted(book.sheets[area.sheet].name)}!{area.a1}"
                found[expression.replace("\0", reference)] = book.address(area), value
    return [(address, expression, value) for expression, (address, value) in found.items()]


def _watched(plan: Plan, ordinary: Calculation) -> Iterable[tuple[Area, str, Cell]]:
    """NUL stands for the reference in an expression."""
    calls = {node.name for formula in (*plan.reads, *plan.probe.book.names.values()) for node in _calls(formula)}
    if not any(name.startswith(("RAND", "RISK")) for name in calls):
        for cell in plan.cells:
            yield cell, "\0", v.first(ordinary.value(cell))
    for formula in plan.reads:
        for call in _calls(formula):
            for text in (getattr(node, "cell", None) for node in call.arguments if call.name.startswith("XR_")):
                if isinstance(text, str) and '"' not in text and 0 < len(text) < 250:
                    yield Area(*formula.area[:3]), f'ISNUMBER(FIND("""{text}""",FORMULATEXT(\0)))', True
    for area in map(plan.probe.cells.trimmed, _areas(plan)):
        if area.height * area.width > _CELLS_CHECKED_SINGLY and not plan.owners(area):
            numbers = v.boxed(plan.probe.read(area))[:, :, 0]
            if not v.is_error(numbers).any():
                weights = np.add.outer(
                    np.arange(area.top, area.bottom) + 1, np.sqrt(np.arange(area.left, area.right) + 1)
                )
                yield area, "SUMPRODUCT(\0,ROW(\0)+SQRT(COLUMN(\0)))", float(np.nansum(numbers * weights))
        else:
            yield from ((cell, "\0", value) for cell, value in _constants(plan.probe, area))
            if area.is_cell and not plan.owners(area) and v.first(plan.probe.read(area)) is None:
                yield area, "ISBLANK(\0)", True


def _calls(formula: Formula) -> list[Call]:
    return [node for node in walk(formula.tree) if type(node) is Call]
