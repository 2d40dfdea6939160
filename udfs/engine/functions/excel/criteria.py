"""COUNTIF, SUMIFS and their kin."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ....cells import Cell, CellError
from ....cells.text import is_date, looks_numeric
from ....cells.values import ERROR_CODES
from ....xlsx.area import Area
from ...model import values as v
from ...model.syntax import Call
from ...model.values import Value
from ...run.signals import Refused
from ..operators import COMPARISONS, Criterion, compare, difference
from ..registry import form, lifted
from .aggregates import largest, mean, smallest, summarised, total

if TYPE_CHECKING:
    from ...run.scope import Scope

_STATISTICS = {"SUM": total, "AVERAGE": mean, "MAX": largest, "MIN": smallest}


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


@form("COUNTIF|COUNTIFS|SUMIF|SUMIFS|AVERAGEIF|AVERAGEIFS|MAXIFS|MINIFS", 2)
def conditional(scope: Scope, node: Call) -> Value:
    name, _, several = node.name.partition("IF")
    given = list(node.arguments)
    if name != "COUNT" and not several:
        given = [given[2] if getattr(given[-1], "cell", 0) is not None and given[2:] else given[0], *given[:2]]
    tests = given[name != "COUNT" :]
    if len(tests) % 2:
        raise Refused(f"{node.name} has a range with no criterion; give them in pairs", "#VALUE!")
    sources = scope.each(scope.evaluate, [*tests[::2], *given[: name != "COUNT"]])
    if not several and all(type(source) is Area for source in sources):
        sources[-1] = Area(*sources[-1][:3], *sources[0][3:])
    ranges = [v.boxed(cells) for cells in scope.each(scope.cells, sources)]
    if len({cells.shape[:2] for cells in ranges}) > 1:
        mismatch = v.failure("#VALUE!", f"the ranges of {node.name} differ in size; make them alike")
        return v.with_errors(mismatch, *(cells for cells in ranges if cells.size == 1))
    size = ranges[0].shape[0] * ranges[0].shape[1]
    unread = sources[0].height * sources[0].width - size if type(sources[0]) is Area else 0

    def run(*criteria: Value) -> Value:
        if any(criterion.size > 1 for criterion in criteria):
            scope.uses(size)
        chosen: Any = True
        for cells, criterion in zip(ranges, criteria, strict=False):
            chosen = chosen & meets(cells, criterion)
        if name != "COUNT":
            return summarised(_STATISTICS[name], np.where(chosen, ranges[-1], v.BLANK))
        blanks: Any = unread
        for criterion in criteria if unread else ():
            blanks = blanks * meets(v.filled(v.BLANK), criterion)
        return chosen.sum(axis=(0, 1), keepdims=True, dtype=float) + blanks

    return lifted(run, scope.each(scope.value, tests[1::2]), "v" * (len(tests) // 2))
