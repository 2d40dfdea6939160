"""Puts the results of a run into a workbook, and judges those that it finds there."""

from __future__ import annotations

import itertools
import posixpath
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from xlrisk.errors import InputError, XlriskError

from ..cells import Cell, CellError, Grid
from ..cells.results_sheet import NAME, OUTDATED, SHEET, Live, ResultsSheet
from ..cells.values import ERROR_CODES
from ..engine.functions.statistics import Statistics
from ..engine.model.book import Book, Sheet
from ..engine.model.syntax import Literal
from ..engine.model.values import first
from ..engine.run.calculation import Calculation
from ..engine.run.compiled import Compiled
from ..engine.run.startup import locate
from ..xlsx.area import Area, cell_name, quoted
from ..xlsx.editing import add_sheet, change_sheet, define_name
from ..xlsx.markup import Element, root
from ..xlsx.package import Package
from ..xlsx.writing import cell_xml, xml_text
from .fingerprint import model_hash, rounded
from .first_hash import first_hashes

HASH_METHOD = 2.0
"""Stored results that name no method have the first."""


def live(formula: str, value: Cell) -> Live:
    result = Live(formula)
    result.value = value
    return result


def with_checks(rows: list[list[Any]], checks: Iterable[tuple[str, str, Cell]]) -> Grid:
    """Return a rectangle of the rows, then one for each check. The status in the second row follows the checks."""
    start = len(rows) + 1
    for number, (address, now, then) in enumerate(checks, start):
        test = f"EXACT({now},C{number})" if isinstance(then, str) else f"ABS({now}-C{number})<=ABS(C{number})/10^9"
        then = float(then) if isinstance(then, bool) else then
        rows.append(["check", address, then, live(f"=IFERROR(IF({test},1,0),0)", 1.0)])
    if len(rows) >= start:
        rows[1] = ["status", live(f'=IF(MIN(D{start}:D{len(rows)})=1,"current","outdated")', "current")]
    width = max(4, *map(len, rows))
    return [[*("" if cell is None else cell for cell in row), *[""] * (width - len(row))] for row in rows]


def forget(book: Book) -> None:
    """Empty the sheet of an earlier run. Do this before any calculation."""
    number = book.sheet_number(SHEET)
    if number is None:
        return
    if book.sheets[number].cells and book.sheets[number].cells.get((0, 0)) != SHEET:
        raise InputError(f'the workbook has a sheet "{SHEET}" of its own, and a run needs that name; rename it')
    book.sheets[number].cells = {}
    book.formulas = [formula for formula in book.formulas if formula.area.sheet != number]


def with_results(ordinary: Calculation, rows: Grid, answers: Statistics) -> Calculation:
    """Return a calculation of a copy of the workbook that holds these rows of results."""
    book, number = ordinary.book.copy(), ordinary.book.sheet_number(SHEET)
    number = book.add_sheet(Sheet(SHEET)) if number is None else number
    cells = {(i, j): getattr(c, "value", c) for i, row in enumerate(rows) for j, c in enumerate(row) if c != ""}
    book.sheets[number] = replace(book.sheets[number], cells=cells)
    book.define(NAME, _extent(rows))
    return Calculation(book, replace(ordinary.setting, statistics=answers), ordinary.memory)


def judged(ordinary: Calculation) -> tuple[Calculation, list[str]]:
    """Return a calculation that knows the stored answers, and a notice if the model has changed since.

    Its status cell then says so too.
    """
    book, number = ordinary.book, ordinary.book.sheet_number(SHEET)
    if number is None or book.sheets[number].cells.get((0, 0)) != SHEET:
        return ordinary, []
    cells, scenario = book.sheets[number].cells, ordinary.setting.scenario
    height, width = (max(place[axis] for place in cells) + 1 for axis in (0, 1))
    try:
        stored = ResultsSheet([[cells.get((i, j)) for j in range(max(width, 4))] for i in range(min(height, 100_000))])
        addresses = [*filter(None, stored.across("output")), *(row[1] for row in stored.labelled("watched"))]
        with ordinary.pool.in_use():
            areas = [locate(ordinary, address) for address in addresses]
        scenario = int(stored.setting("simulation") or 1)
        program = ordinary.for_trials(scenario=scenario)
        if stored.setting("hash method") is None:
            is_current = stored.setting("model hash") in first_hashes(program, areas)
        else:
            compiled = Compiled(program, areas)
            compiled.probe()
            is_current = model_hash(compiled) == stored.setting("model hash")
    except XlriskError:
        is_current = False
    if is_current:
        _pass_last_digits(ordinary, number, stored)
        rows = stored.labelled("statistic")
        answers = Statistics({(r[1], r[2]): CellError(r[3]) if r[3] in ERROR_CODES else r[3] for r in rows})
        return ordinary.again(statistics=answers, scenario=scenario), []
    if status := ordinary.program.anchored_at(Area(number, 1, 1)):
        status.tree = Literal("outdated")
    else:
        cells[1, 1] = "outdated"
    return ordinary.again(statistics=Statistics(reason=OUTDATED), scenario=scenario), [f"{SHEET}: {OUTDATED}"]


def _pass_last_digits(ordinary: Calculation, sheet: int, stored: ResultsSheet) -> None:
    """Let a check of text pass where only last digits differ, as they do in a fitted description between versions."""
    for row, (label, address, then, *_) in enumerate(stored.rows):
        check = ordinary.program.anchored_at(Area(sheet, row, 3)) if label == "check" else None
        if check and isinstance(address, str) and isinstance(then, str) and rounded(then) != "'" + then:
            with ordinary.pool.in_use():
                if rounded(first(ordinary.value(locate(ordinary, address)))) == rounded(then):
                    check.tree = Literal(1.0)


def _extent(rows: Grid) -> str:
    corner = Area(0, len(rows) - 1, len(rows[0]) - 1).fixed
    return f"{quoted(SHEET)}!$A$1:{corner}"


def write_results(package: Package, book: Book, rows: Grid) -> None:
    """Put these rows on the hidden sheet of results in the package of `book`, and name them."""
    main, number = package.workbook, book.sheet_number(SHEET)
    if number is not None and (part := book.sheets[number].part):
        change_sheet(package, part, lambda xml: _filled(xml, rows))
    else:
        stem = posixpath.join(posixpath.dirname(main), "worksheets/xlriskResults")
        choices = (f"{stem}{i}.xml" for i in itertools.count(1))
        part = next(choice for choice in choices if choice not in package)
        space = package.tree(main).tag[1:].partition("}")[0]
        blank = f'<?xml version="1.0" encoding="UTF-8"?>\n<worksheet xmlns="{space}"><sheetData/></worksheet>'
        add_sheet(package, SHEET, part, _filled(blank, rows), "hidden")
    define_name(package, NAME, _extent(rows))


def _filled(xml: str, rows: Grid) -> str:
    """Only the sheet's cells change, so that nothing that it refers to is left without an owner."""
    sheet = root(xml)
    body = "".join(sheet.new("row", "".join(_cells(sheet, i, row)), r=str(i + 1)) for i, row in enumerate(rows))
    new = {"dimension": "", "sheetData": sheet.new("sheetData", body)}
    return sheet.replaced(sheet.mapped(lambda child: new.get(child.tag, child.source)))


def _cells(sheet: Element, row: int, cells: list[Cell]) -> Iterable[str]:
    for column, cell in enumerate(cells):
        place = cell_name(row, column)
        if isinstance(cell, Live):
            formula = cell[1:].replace(",FORMULATEXT(", ",_xlfn.FORMULATEXT(")
            yield cell_xml(f' r="{place}"', cell.value, sheet.new("f", xml_text(formula)), sheet.prefix)
        elif not isinstance(cell, str):
            yield cell_xml(f' r="{place}"', cell, prefix=sheet.prefix)
        elif cell:
            text = sheet.new("t", xml_text(cell), **{"xml:space": "preserve"})
            yield sheet.new("c", sheet.new("is", text), r=place, t="inlineStr")
