"""Which cells meet a criterion of COUNTIF, SUMIFS and their kin."""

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

_SPELT: dict[str, Cell] = {"TRUE": True, "FALSE": False, **{code: CellError(code) for code in ERROR_CODES}}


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


def numerals_read(cells: Value) -> Value:
    """Return cells in which text that spells a number is that number, as a test of equality takes it."""
    if not (is_other := np.isnan(cells)).any():
        return cells
    others = cells[is_other]
    is_text = v.kinds(others) == v.TEXT
    if not is_text.any() or np.isnan(numbers := v.as_numbers(others[is_text])).all():
        return cells
    others[is_text], cells = numbers, cells.copy()
    cells[is_other] = others
    return cells


def surroundings(numbers: Value) -> tuple[Value, Value]:
    """Return bounds outside which nothing agrees with these numbers to the 15 digits that Excel compares."""
    slack = np.abs(numbers) * 2e-14
    return numbers - slack, numbers + slack


def _against_numbers(cells: Value, operator: str, numbers: Value) -> Any:
    """Compare exactly, unless a cell is so near its number that the digits must decide."""
    test, (low, high) = COMPARISONS[operator], surroundings(numbers)
    result = test(cells, numbers)
    passed = np.count_nonzero(result)
    if operator in ("=", "<>"):
        equal = passed if operator == "=" else result.size - passed
        unsettled = result.size - equal - np.count_nonzero(cells < low) - np.count_nonzero(cells > high)
        if unsettled and operator == "=" and (read := numerals_read(cells)) is not cells:
            return _against_numbers(read, operator, numbers)
        is_sure = not unsettled or unsettled == np.count_nonzero(np.isnan(cells)) * (result.size // cells.size)
    else:
        is_sure = passed == np.count_nonzero(test(cells, low if operator in ("<", ">=") else high))
    return result if is_sure else test(difference(cells, numbers), 0)


def _parsed(criterion: Cell) -> tuple[str, Cell]:
    """Return the operator of a criterion, which may be empty, and what it compares with."""
    if not isinstance(criterion, str):
        return "", criterion
    operator = re.match(r"<>|<=|>=|[=<>]?", criterion)[0]  # type: ignore[index]
    wanted = criterion[len(operator) :]
    number = v.number_of_text(wanted)
    return operator, _SPELT.get(wanted.upper(), wanted) if number is None else number


def numerical(criterion: Value) -> tuple[str, Value] | None:
    """Return the operator and the number of each lane, if all lanes compare with a number in one way."""
    if v.is_plain(criterion):
        return "=", criterion
    operators, numbers = set(), np.empty(criterion.size)
    for item, places, asked in v.sources(criterion.ravel()):
        if isinstance(item, Criterion):
            operator, numbers[places] = item.operator, item.numbers[asked]
        else:
            operator, wanted = _parsed(item)
            if type(wanted) is not float:
                return None
            numbers[places] = wanted
        operators.add(operator or "=")
    return (operators.pop(), numbers.reshape(criterion.shape)) if len(operators) == 1 else None


def _meets_one(cells: Value, criterion: Cell) -> Any:
    operator, wanted = _parsed(criterion)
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
    if found := numerical(criterion):
        return _against_numbers(cells, *found)
    codes = v.boxed(criterion).ravel()
    others = np.flatnonzero(codes != codes)
    result = _against_numbers(cells, "=", np.where(codes == codes, codes, 0.0)[None, None])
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
