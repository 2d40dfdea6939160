"""Descriptions in cells. One too long for a cell continues below it, each piece marked like `[2 of 3] `."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import xlrisk
from xlrisk.checks import show
from xlrisk.descriptions.model import Model, find_family, signature
from xlrisk.descriptions.syntax import parse
from xlrisk.errors import InputError, XlriskError

from . import readers
from .ranges import Range, as_number, is_blank, is_gap, is_label
from .values import MAX_TEXT, Cell

_PIECE = re.compile(r"\[(\d{1,7}) of (\d{1,7})\] ")


def pieces(description: str) -> list[str]:
    if len(description) <= MAX_TEXT:
        return [description]
    size = MAX_TEXT - 40
    parts = []
    while len(description) > size:
        cut = description.rfind(",", 0, size) + 1
        parts.append(description[:cut])
        description = description[cut:].lstrip()
    parts.append(description)
    return [f"[{i} of {len(parts)}] {part}" for i, part in enumerate(parts, 1)]


def descriptions(cells: Range) -> list[str]:
    """The texts of one row or column, with the pieces of each joined. Empty cells at the ends are passed over."""
    cells = cells.upright()
    if cells.shape[1] > 1:
        raise InputError(f"{cells.name} has {cells.shape[1]} columns of text; give one row or column of descriptions")
    cells.raise_errors()
    column = [row[0] for row in cells.rows]
    used = [i for i, cell in enumerate(column) if not is_blank(cell)]
    if not used:
        raise InputError(f"{cells.name} is empty; give a description such as gamma(3, 1)")
    texts, row = [], used[0]
    while row <= used[-1]:
        cell = column[row]
        if not isinstance(cell, str) or is_blank(cell):
            found = "empty" if is_blank(cell) else show(cell)
            raise InputError(f"{cells.name} is {found}{cells.where(row)}; give a description such as gamma(3, 1)")
        mark = _PIECE.match(cell)
        count = max(int(mark[2]), 1) if mark else 1
        parts = [str(part) for part in column[row : row + count]]
        if mark and (len(parts) < count or any(not p.startswith(f"[{i} of {count}] ") for i, p in enumerate(parts, 1))):
            raise InputError(f"{cells.name} is cut short: this description needs {count} cells; select all of them")
        texts.append(" ".join(_PIECE.sub("", part, count=1) for part in parts) if mark else cell)
        row += count
    return texts


def description(cells: Range) -> str:
    found = descriptions(cells)
    if len(found) > 1:
        raise InputError(f"{cells.name} has {len(found)} descriptions; give one")
    return found[0]


@functools.lru_cache(maxsize=256)
def _built(build: Callable[[str], Any], text: str) -> Any:
    """Models are immutable, so a sheet of calls on one description parses it, and builds its tables, once."""
    return build(text)


def distribution(cells: Range) -> xlrisk.Distribution:
    return _built(xlrisk.distribution, description(cells))


def copula(cells: Range) -> xlrisk.Copula:
    return _built(xlrisk.copula, description(cells))


def model(cells: Range) -> Model:
    return _built(xlrisk.model, description(cells))


def distribution_or_table(cells: Range) -> Any:
    return readers.table(cells) if readers.is_numeric(cells) or not _has_text(cells) else distribution(cells)


def copula_or_block(cells: Range) -> Any:
    return readers.block(cells) if readers.is_numeric(cells) or not _has_text(cells) else copula(cells)


def margins(cells: Range) -> Any:
    """Columns of data, or descriptions: a row or column of them, with or without a header or a name for each."""
    if readers.is_numeric(cells) and not any(_is_distribution(cell) for row in cells.rows for cell in row):
        return readers.table(cells)
    cells.raise_errors()
    for view in (cells, cells.turned()):
        if view.shape[1] == 2 and view.shape[0] > 1:
            rows = view.rows[1:] if not any(map(_is_distribution, view.rows[0])) else view.rows
            if all(is_label(name) and not _is_distribution(name) and _is_distribution(law) for name, law in rows):
                named = {str(name).strip(): _built(xlrisk.distribution, str(law)) for name, law in rows}
                if len(named) < len(rows):
                    raise InputError(f"{cells.name} uses a name twice; give each margin its own")
                return named
    texts = descriptions(cells)
    if len(texts) > 1 and not _is_distribution(texts[0]) and "(" in texts[1]:
        texts = texts[1:] if "(" not in texts[0] else texts
    laws = []
    for position, text in enumerate(texts, 1):
        try:
            laws.append(_built(xlrisk.distribution, text))
        except XlriskError as error:
            raise type(error)(f"entry {position} of {cells.name}: {error}" if texts[1:] else str(error)) from None
    return laws


class Matched(NamedTuple):
    """The cells that hold one parameter of a family."""

    cells: Range
    """They carry the parameter's name."""
    spelling: str | None
    """This is the name as the user gave it, or None for a value in order."""


def parameters(family: type[Model], given: tuple[Range, ...]) -> tuple[list[Any], dict[str, Any]]:
    """Return the values in order, and by name, among the trailing arguments of XR_DIST or XR_COPULA."""
    return split([(spelling, parameter(family, cells)) for cells, spelling in matched(family, given)])


def split(values: list[tuple[str | None, Any]]) -> tuple[list[Any], dict[str, Any]]:
    """Part the values that have no name from those that have one."""
    return [value for name, value in values if name is None], {name: value for name, value in values if name}


def matched(family: type[Model], given: tuple[Range, ...]) -> Iterator[Matched]:
    """Tell which cells among the trailing arguments of XR_DIST or XR_COPULA hold which parameter.

    A name is followed by its value. A range of two columns holds such pairs, and a range of numbers where single
    numbers are due holds several values in order.
    """
    order = [name for name, known in signature(family).items() if known.kind is not known.KEYWORD_ONLY]
    named: set[str] = set()
    queue, count = list(given), 0
    while queue:
        cells = queue.pop(0)
        if cells.shape[1] == 2 and all(_is_name(row[0]) for row in cells.rows):
            queue[:0] = [Range(cells.name, [[cell]]) for row in cells.rows for cell in row]
        elif cells.shape == (1, 1) and _is_name(cells.rows[0][0]):
            spelling = str(cells.rows[0][0]).strip().lower()
            if spelling in named:
                raise InputError(f"{family.family} got {spelling} twice; keep one")
            if not queue:
                raise InputError(f"{show(spelling)} has no value after it; give name, value pairs")
            named.add(spelling)
            yield Matched(Range(family._aliases.get(spelling, spelling), queue.pop(0).rows), spelling)
        elif named:
            raise InputError(f"{cells.name} has no name, but names have begun; put its name before it")
        else:
            name = order[count] if count < len(order) else cells.name
            if name not in family._lists and cells.shape != (1, 1) and readers.is_numeric(cells):
                readers.vector(cells)
                queue[:0] = [Range(cells.name, [[cell]]) for cell in numeric_cells(cells)]
            else:
                count += 1
                yield Matched(Range(name, cells.rows), None)


def numeric_cells(cells: Range) -> list[Cell]:
    """Return the cells of a range that hold a number, row by row."""
    return [cell for row in cells.rows for cell in row if not is_gap(cell) and as_number(cell) is not None]


def parameter(family: type[Model], cells: Range) -> Any:
    """Read the value of the parameter that the cells are named for."""
    name = cells.name
    if cells.is_blank:
        if name in signature(family) and signature(family)[name].default is None:
            return None
        raise InputError(f"{name} is empty; fill it in")
    if name == "margins":
        return margins(cells)
    if not readers.is_numeric(cells) and any("(" in str(cell) or _is_distribution(cell) for cell in cells.rows[0]):
        calls = [parse(text) for text in descriptions(cells)]
        return calls[0] if len(calls) == 1 else calls
    if name == "data":
        return readers.series(cells)
    return readers.number_or_matrix(cells)


def _has_text(cells: Range) -> bool:
    return any(is_label(cell) for row in cells.rows for cell in row)


def _is_name(cell: Any) -> bool:
    if not isinstance(cell, str) or is_gap(cell) or as_number(cell) is not None:
        return False
    # "t" and "beta" name families too, but neither can stand without parameters.
    return cell.strip().isidentifier() and cell.strip().lower() not in ("normal", "uniform", "logistic", "laplace")


def _is_distribution(cell: Any) -> bool:
    if not isinstance(cell, str):
        return False
    name, bracket, _ = cell.partition("(")
    return bool(_PIECE.match(cell)) or (
        find_family("distribution", name) is not None and (bool(bracket) or not _is_name(cell))
    )
