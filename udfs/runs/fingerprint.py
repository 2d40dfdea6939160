"""Tells whether stored results still belong to a workbook's model."""

from __future__ import annotations

import functools
import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..cells import Cell, CellError
from ..engine.compile.program import Program
from ..engine.compile.terms import KNOWN, Places
from ..engine.model import values as v
from ..engine.model.book import Book, Formula
from ..engine.model.syntax import Call, Chain, Constants, Literal, Name, Node, Reference, walk
from ..engine.run.calculation import Calculation
from ..engine.run.compiled import Compiled
from ..xlsx.area import Area, quoted

MAX_CHECKS = 2_000
_CELLS_CHECKED_SINGLY = 50
_DECIMAL = re.compile(r"\d+\.\d{8,}")


def model_hash(compiled: Compiled) -> str:
    """Return a hash of the random formulas that the outputs need, and of the constants that these read, to ten digits.

    Where a draw decides what is read, as with OFFSET, so do constant formulas and all numbers on their sheets.
    """
    program, book, grid = compiled.program, compiled.program.book, compiled.program.grid
    random, is_dynamic = compiled.random(compiled.needed), bool(compiled.dynamic())
    is_read = np.zeros(len(grid.values), bool)
    is_read[compiled.slots] = True
    for _, slots in grid.slots_in(np.hstack([compiled.dependencies.read_by(random), *compiled.probed.areas])):
        is_read[slots] = True
    if is_dynamic:
        sheets = grid.cells_at(np.flatnonzero(is_read[1:]) + 1)[0]
        numbers = np.flatnonzero((grid.owners == 0) & (v.kinds(grid.values) % v.LOGICAL == 0))
        is_read[numbers[np.isin(grid.cells_at(numbers)[0], sheets)]] = True
    slots = np.flatnonzero(is_read & (program.states[grid.owners] == KNOWN) & ~v.is_code(grid.values, v.BLANK))
    formulas, constants = _formula_table(program, compiled.needed if is_dynamic else random), grid.cells_at(slots)
    digest = hashlib.sha256(ascii(sorted(book.address(cell) for cell in compiled.cells)).encode())
    with program.memory.pool.in_use():
        for name, number in sorted((sheet.name, number) for number, sheet in enumerate(book.sheets)):
            own, is_here = formulas[1:, formulas[0] == number], constants[0] == number
            texts = v.each_distinct(grid.values[slots[is_here]], rounded, object).tolist()
            if own.size or texts:
                digest.update(ascii((name, own.shape, texts)).encode())
                digest.update(np.append(own[:, np.lexsort(own[:2])], constants[1:, is_here]).astype("<i8").tobytes())
    return digest.hexdigest()


def _formula_table(program: Program, units: Places) -> Places:
    """Return a column for each unit: the fields of its area, and a hash of its formula."""
    formulas, digests = _formulas(program, units), dict[object, int]()
    for formula in formulas:
        if (key := (formula.tree, formula.area.sheet)) not in digests:
            text = ascii(list(tokens(program.book, formula, set())))
            digests[key] = int.from_bytes(hashlib.sha256(text.encode()).digest()[:7])
    rows = ((*formula.area, digests[formula.tree, formula.area.sheet]) for formula in formulas)
    return np.fromiter(itertools.chain.from_iterable(rows), np.int64).reshape(-1, 6).T


def _formulas(program: Program, units: Places) -> list[Formula]:
    """Return the formulas of those units that are cells of the workbook."""
    return list(map(program.formula, units[~program.is_hidden(units)].tolist()))


def rounded(cell: Cell) -> str:
    if isinstance(cell, str):
        return "'" + _DECIMAL.sub(lambda number: f"{float(number[0]):.10g}", cell)
    return cell.code if isinstance(cell, CellError) else f"{cell + 0.0:.10g}" if cell is not None else ""


def constants_in(program: Program, area: Area) -> Iterator[tuple[Area, Cell]]:
    """Yield the cells of an area that are the same in every trial and not empty, column by column."""
    slots = program.grid.slots_of(area).T
    values = program.grid.values[slots]
    is_constant = (program.states[program.grid.owners[slots]] == KNOWN) & ~v.is_code(values, v.BLANK)
    for j, i in np.argwhere(is_constant).tolist():
        yield Area(area.sheet, area.top + i, area.left + j), v.decode(values[j, i])


def areas_read(compiled: Compiled, random: Places) -> list[Area]:
    """Return the outputs, and the areas that some random units read, in order."""
    read = np.hstack([compiled.dependencies.read_by(random), *compiled.probed.areas])
    return sorted({*compiled.cells, *(Area(*fields) for fields in read.T.tolist())})


def tokens(book: Book, formula: Formula, seen: set[Formula]) -> Iterator[Any]:
    """Return a formula apart from how a host spells it, with the defined names that it uses."""
    for node in walk(formula.tree):
        match node:
            case Literal():
                yield rounded(node.cell) if type(node.cell) is not float else f"{node.cell:.15g}"
            case Constants():
                yield [[rounded(cell) for cell in row] for row in node.rows]
            case Reference():
                own = book.sheet_number(node.sheet or "") == formula.area.sheet and not formula.name
                yield "" if own else (node.sheet or "").casefold(), node.start, node.end
            case Chain() if node.operators:
                yield node.operators
            case Call() if node.name in ("TRUE", "FALSE"):
                yield rounded(node.name == "TRUE")
            case Call() | Name():
                name = node.name.lower()
                yield name, len(node.arguments) if type(node) is Call else getattr(node, "part", None)
                owner = book.sheet_number(getattr(node, "sheet", None) or book.sheets[formula.area.sheet].name)
                defined = book.names.get((owner, name)) or book.names.get((None, name))
                if defined and defined not in seen:
                    seen.add(defined)
                    yield from tokens(book, defined, seen)


def live_checks(compiled: Compiled, ordinary: Calculation) -> list[tuple[str, str, Cell]]:
    """Return what a spreadsheet can watch by itself: each an address, an expression, and its value now."""
    book, found = compiled.program.book, dict[str, tuple[str, Cell]]()
    with ordinary.pool.in_use():
        for area, expression, value in _watched(compiled, ordinary):
            if len(found) == MAX_CHECKS:
                break
            if not isinstance(value, CellError):
                reference = f"{quoted(book.sheets[area.sheet].name)}!{area.a1}"
                found[expression.replace("\0", reference)] = book.address(area), value
    return [(address, expression, value) for expression, (address, value) in found.items()]


def _watched(compiled: Compiled, ordinary: Calculation) -> Iterable[tuple[Area, str, Cell]]:
    """NUL stands for the reference in an expression."""
    program, grid, random = compiled.program, compiled.program.grid, compiled.random(compiled.needed)
    formulas, calls_in = _formulas(program, random), functools.cache(_calls)
    every = (call for formula in (*formulas, *program.book.names.values()) for call in calls_in(formula.tree))
    if not any(call.name.startswith(("RAND", "RISK")) for call in every):
        for cell in compiled.cells:
            yield cell, "\0", v.first(ordinary.value(cell))
    for formula in formulas:
        for call in (call for call in calls_in(formula.tree) if call.name.startswith("XR_")):
            for text in (getattr(node, "cell", None) for node in call.arguments):
                if isinstance(text, str) and '"' not in text and 0 < len(text) < 250:
                    yield Area(*formula.area[:3]), f'ISNUMBER(FIND("""{text}""",FORMULATEXT(\0)))', True
    for area in map(grid.trimmed, areas_read(compiled, random)):
        if area.is_cell and program.states[program.unit_at(area)] != KNOWN:
            continue
        slots = grid.slots_of(area)
        if slots.size > _CELLS_CHECKED_SINGLY and (program.states[grid.owners[slots]] == KNOWN).all():
            if not v.is_error(numbers := grid.values[slots]).any():
                weights = np.add.outer(
                    np.arange(area.top, area.bottom) + 1, np.sqrt(np.arange(area.left, area.right) + 1)
                )
                yield area, "SUMPRODUCT(\0,ROW(\0)+SQRT(COLUMN(\0)))", float(np.nansum(numbers * weights))
        else:
            yield from ((cell, "\0", value) for cell, value in constants_in(program, area))
            if area.is_cell and v.first(grid.values[slots]) is None:
                yield area, "ISBLANK(\0)", True


def _calls(tree: Node | str) -> list[Call]:
    return [node for node in walk(tree) if type(node) is Call]
