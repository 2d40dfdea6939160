"""A loan book in cells: columns that line up row by row, with a dependence model and segment names beside them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from xlrisk.credit.inputs import in_range
from xlrisk.credit.portfolio.irb import CLASSES, class_codes
from xlrisk.errors import InputError

from . import models, readers
from .ranges import Block, Range, is_blank, is_label

_NAMES = re.compile(r"(segment|sector|industry|business|country|region|rating|name|end|to)s?", re.IGNORECASE)
_HEADER = re.compile(r"class|type|category|segment|portfolio|rating|grade|start|from|today", re.IGNORECASE)


def dependence(cells: Range) -> Any:
    """Asset correlations as a column or a matrix, or the description of a copula or of factors."""
    if not readers.is_numeric(cells) and any(is_label(cell) for row in cells.rows for cell in row):
        return models.description(cells)
    if cells.shape == (1, 1):
        return readers.number(cells)
    return readers.block(cells) if 1 in cells.shape else readers.matrix(cells)


def book(**given: Any) -> dict[str, Any]:
    """As `lined_up`, and a value out of range is named by its row in the range, header and all."""
    for name, part in given.items():
        if isinstance(part, Block):
            in_range(name, np.vstack([np.full((part.start, part.values.shape[1]), np.nan), part.values]))
    return lined_up(**given)


def lined_up(**given: Any) -> dict[str, Any]:
    """The arguments by name, less those left out, with the columns among them lined up and free of gaps."""
    blocks = {name: part for name, part in given.items() if isinstance(part, Block)}
    columns = dict(zip(blocks, readers.complete(blocks), strict=True)) if blocks else {}
    return {name: columns.get(name, value) for name, value in given.items() if value is not None}


def counts(obligors: Block, defaults: Block) -> tuple[Any, Any]:
    """Yearly counts as two columns that line up, or as two tables."""
    if obligors.values.shape[1] == defaults.values.shape[1] == 1 and obligors.values.size > 1:
        first, second = readers.aligned({"obligors": obligors, "defaults": defaults})
        return first, second
    return obligors.labelled(), defaults.labelled()


def names(cells: Range, count: int | None = None) -> list[str]:
    """A row or column of names. Where `count` are due, a header above them is passed over, and so are empty rows."""
    column = readers.labels(cells)
    used = [i for i, name in enumerate(column) if name]
    headed = count is not None and len(used) > 1 and (len(used) == count + 1 or _NAMES.fullmatch(column[used[0]]))
    used = used[1:] if headed else used
    gaps = [i for i in range(used[0], used[-1]) if not column[i]] if used else []
    if len(used) != count and gaps:
        raise InputError(f"{cells.name} is empty in row {gaps[0] + 1}; fill it in")
    if count not in (None, len(used)):
        raise InputError(f"{cells.name} has {len(used)} names and there are {count} rows; give one for each")
    return [column[i] for i in used]


def names_beside(cells: Range, *parts: Block) -> list[str]:
    """The name of each loan. A range as high as the book's lines up by position, as its columns of numbers do."""
    part = max(parts, key=lambda part: len(part.values))
    loans = (part.start + np.flatnonzero(~np.isnan(part.values[:, 0]))).tolist()
    column = readers.labels(cells)
    if len(column) != part.start + len(part.values):
        return names(cells, len(loans))
    for row in loans:
        if not column[row]:
            raise InputError(f"{cells.name} is empty in row {row + 1}; fill it in")
    return [column[row] for row in loans]


def rows(cells: Range) -> Any:
    """A table with a row an obligor, less its labels and the empty rows at its ends."""
    table = readers.matrix(cells)
    filled = np.flatnonzero(~np.isnan(np.asarray(table)).all(axis=1))
    if not len(filled):
        raise InputError(f"{cells.name} has no numbers; give some")
    table = table[filled[0] : filled[-1] + 1]
    return table.reset_index(drop=True) if hasattr(table, "index") and not is_label(table.index[0]) else table


def ratings(cells: Range, known: list[Any]) -> list[str]:
    """A row or column of ratings. A first cell that is not `known` and reads like a header is passed over."""
    found = names(cells)
    is_known = found[:1] and found[0].lower() in {str(name).lower() for name in known}
    return found[1:] if len(found) > 1 and not is_known and _HEADER.search(found[0]) else found


def asset_classes(cells: Range) -> readers.Elements:
    """The place of each cell's class in `CLASSES`. An empty cell is a corporate, and a header stays in its place."""
    cells.raise_errors()
    words = [[CLASSES[0] if is_blank(cell) else cell for cell in row] for row in cells.rows]
    first = words[0][0]
    if cells.shape != (1, 1) and isinstance(first, str) and _HEADER.search(first):
        words[0][0] = CLASSES[0]
        return readers.Elements(class_codes(words), {(0, 0): first})
    return readers.Elements(class_codes(words), {})


def elements_or(default: float) -> Callable[[Range], readers.Elements]:
    """A reader for an optional range whose empty cells take the default."""

    def read(cells: Range) -> readers.Elements:
        part = readers.elements(cells)
        empty = {(i, j) for (i, j), cell in part.fillers.items() if cell != "" and is_blank(cells.rows[i][j])}
        for place in empty:
            part.values[place] = default
        return readers.Elements(
            part.values, {place: cell for place, cell in part.fillers.items() if place not in empty}
        )

    return read
