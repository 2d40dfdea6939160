"""COUNTIF, SUMIFS and their kin."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ....cells import Cell, CellError
from ....cells.text import is_date, looks_numeric
from ....cells.values import ERROR_CODES
from ...model import values as v
from ...model.signals import Refused
from ...model.values import Value
from ..operators import COMPARISONS, Criterion, compare, difference
from ..registry import lifted
from .aggregates import largest, mean, smallest, summarised, total

STATISTICS = {"SUM": total, "AVERAGE": mean, "MAX": largest, "MIN": smallest}


def pattern(text: str) -> str | Callable[[str], Any]:
    """The test for a text with the wildcards * and ?, which ~ escapes; or the text itself if it has none."""
    if not re.search(r"[*?~]", text):
        return text
    runs = [""]
    for piece in re.findall(r"~[*?~]|.", text, re.DOTALL):
        if piece == "*":
            runs.append("")
        else:
            runs[-1] += "." if piece == "?" else re.escape(piece[-1])
    # Atomic groups keep a pattern with many stars from taking exponential time.
    rest = "".join(f"(?>.*?{run})" for run in runs[1:-1]) + (f".*{runs[-1]}" if runs[1:] else "")
    return re.compile(runs[0] + rest, re.IGNORECASE | re.DOTALL).fullmatch


def _against_numbers(cells: Value, operator: str, numbers: Value) -> Any:
    if operator == "=" and not v.is_plain(cells):
        cells = np.where(v.kinds(cells) == v.TEXT, v.as_numbers(cells), cells)
    return COMPARISONS[operator](difference(cells, numbers), 0)


def _meets_one(cells: Value, criterion: Cell) -> Any:
    operator, wanted = "", criterion
    if isinstance(criterion, str):
        operator = re.match(r"<>|<=|>=|[=<>]?", criterion)[0]  # type: ignore[index]
        wanted = criterion[len(operator) :]
        known: dict[str, Cell] = {"TRUE": True, "FALSE": False, **{code: CellError(code) for code in ERROR_CODES}}
        number = v.number_of_text(wanted)
        wanted = known.get(wanted.upper(), wanted) if number is None else number
    if wanted is None or type(wanted) is float:
        return _against_numbers(cells, operator or "=", v.filled(wanted or 0.0))
    if isinstance(wanted, CellError):
        errors = np.where(v.is_error(cells), cells, 0.0)
        return v.each_distinct(errors, lambda cell: cell == wanted, bool) ^ (operator == "<>")
    if operator in ("", "=", "<>"):
        if wanted == "":
            equal = v.is_code(cells, v.BLANK) | (v.is_text(cells, "") if not operator else False)
        else:
            equal = v.is_text(cells, pattern(wanted)) if isinstance(wanted, str) else v.is_code(cells, v.encode(wanted))
        return equal ^ (operator == "<>")
    if isinstance(wanted, str) and (looks_numeric(wanted) or is_date(wanted)):
        raise Refused(f'the criterion {criterion} reads differently by country; write it as "{operator}"&A1', "#VALUE!")
    other = v.single(wanted)
    return (v.kinds(cells) == v.kinds(other)) & v.is_code(compare(operator, cells, other), v.TRUE)


def meets(cells: Value, criterion: Value) -> Any:
    if v.is_plain(criterion):
        return _against_numbers(cells, "=", criterion)
    if criterion.size == 1:
        return _meets_one(cells, v.first(criterion))
    codes = v.boxed(criterion).ravel()
    result, others = _against_numbers(cells, "=", codes[None, None]), np.flatnonzero(codes != codes)
    for item, places, asked in v.sources(codes[others]):
        part = cells[:, :, others[places]] if cells.shape[2] > 1 else cells
        if isinstance(item, Criterion):
            result[:, :, others[places]] = _against_numbers(part, item.operator, item.numbers[asked][None, None])
        else:
            result[:, :, others[places]] = _meets_one(part, v.decode(codes[others[places[0]]]))
    return result


def meets_all(*tests: Value) -> Any:
    """Return where the cells meet every criterion. `tests` are ranges and their criteria in turn."""
    chosen = meets(v.boxed(tests[0]), tests[1])
    return chosen & meets_all(*tests[2:]) if tests[2:] else chosen


def conditional(name: str, counted: Value, *tests: Value) -> Value:
    """Return the function `name`, such as SUMIFS, of the cells of `counted` that pass the tests.

    For a count, `counted` is the size of a range, whose empty end need not have been read.
    """
    kind = name.partition("IF")[0]
    ranges = [*tests[::2], *[counted] * (kind != "COUNT")]
    if len({cells.shape[:2] for cells in ranges}) > 1:
        mismatch = v.failure("#VALUE!", f"the ranges of {name} differ in size; make them alike")
        return v.with_errors(mismatch, *(cells for cells in ranges if cells.shape[:2] == (1, 1)))

    def run(*given: Value) -> Value:
        chosen = meets_all(*given)
        if kind != "COUNT":
            return summarised(STATISTICS[kind], np.where(chosen, v.boxed(counted), v.BLANK))
        blanks = np.fmax(counted - ranges[0].shape[0] * ranges[0].shape[1], 0)
        for criterion in given[1::2] if blanks.any() else ():
            blanks = blanks * meets(v.filled(v.BLANK), criterion)
        return chosen.sum(axis=(0, 1), keepdims=True, dtype=float) + blanks

    return lifted(run, list(tests), "rv" * (len(tests) // 2))
