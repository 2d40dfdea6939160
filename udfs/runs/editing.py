"""Changes cells in a copy of a workbook that has been read. No file is touched."""

from __future__ import annotations

import datetime
import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from xlrisk import checks
from xlrisk.errors import InputError

from ..cells import Cell, CellError
from ..engine.model.book import Book, Formula
from ..engine.model.syntax import tree_of
from ..engine.model.values import serial
from ..engine.run.calculation import Calculation
from ..engine.run.startup import locate
from ..xlsx.area import Area

Content: TypeAlias = Formula | Cell


def contents_of(ordinary: Calculation, changes: Mapping[str, object]) -> dict[Area, Content]:
    """Return each cell that a user names, with the formula or constant that it is to hold."""
    if not isinstance(changes, Mapping):
        raise InputError(f"changes is {checks.show(changes)}; give a dict such as {{'Model!B4': 0.03}}")
    found = {}
    for where, given in changes.items():
        cell = locate(ordinary, where)
        if not cell.is_cell:
            raise InputError(f"{where} is more than one cell; name each cell that is to change")
        unit = ordinary.program.unit_at(cell)
        if unit and not (whole := ordinary.program.formula(unit).area).is_cell:
            raise InputError(f"{where} is part of the array {whole.a1}; change a cell that the array reads")
        found[cell] = _content(ordinary.book, cell, where, given)
    return found


def _content(book: Book, cell: Area, where: str, given: object) -> Content:
    if isinstance(given, str) and given.startswith("="):
        tree = tree_of(given, cell.top, cell.left)
        if isinstance(tree, str):
            raise InputError(f"{where} cannot be changed: {tree}")
        return Formula(cell, given[1:], tree)
    if isinstance(given, bool | np.bool_):
        return bool(given)
    if given is None or isinstance(given, str | CellError):
        return given
    if isinstance(given, datetime.date):
        return serial(given, book.epoch_1904)
    if isinstance(given, numbers.Real) and math.isfinite(given):
        return float(given)
    raise InputError(f"{where} is to be {checks.show(given)}; give a number, text, or a formula that starts with =")


def content_at(ordinary: Calculation, cell: Area) -> Content:
    return ordinary.program.anchored_at(cell) or ordinary.book.sheets[cell.sheet].cells.get(cell[1:3])


def edited(book: Book, contents: Mapping[Area, Content]) -> Book:
    """Return a copy of a workbook in which some cells hold something else."""
    result = book.copy()
    for number in {cell.sheet for cell in contents}:
        cells = dict(book.sheets[number].undecoded())
        for cell, content in contents.items():
            if cell.sheet == number:
                cells.pop(cell[1:3], None)
                cells |= {} if content is None or isinstance(content, Formula) else {cell[1:3]: content}
        result.sheets[number] = replace(book.sheets[number])
        result.sheets[number].fill(cells)
    result.formulas = [formula for formula in book.formulas if formula.area not in contents]
    if added := [content for content in contents.values() if isinstance(content, Formula)]:
        result.formulas = sorted([*result.formulas, *added], key=lambda formula: formula.area)
    return result
