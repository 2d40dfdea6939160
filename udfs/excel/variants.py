"""From what COM hands over to cells, and back. A range of plain values is never walked in Python."""

from __future__ import annotations

import decimal
import itertools
from collections.abc import Sequence
from typing import Any

from ..cells import CellError, Grid
from ..cells.values import NUM, VALUE
from ..declaration import Function

ERROR_NUMBERS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#SPILL!": 2045,
    "#CALC!": 2050,
}
"""What VBA's CVErr takes."""

MAX_ROWS_BACK = 65_535
"""The most rows that a VBA function is known to hand to a sheet whole."""

_CODES = {number: code for code, number in ERROR_NUMBERS.items()}
_COM_ERRORS = 0x800A0000 - 2**32
"""COM sends an error value as this integer plus its VBA number."""


def error_of(number: int) -> CellError:
    """Excel's newer errors, such as #FIELD!, count as #VALUE!."""
    return CellError(_CODES.get(number, VALUE))


def types_in(rows: Sequence[Sequence[Any]]) -> set[type]:
    return set(map(type, itertools.chain.from_iterable(rows)))


def as_rows(value: Any) -> Sequence[Sequence[Any]]:
    """One cell arrives bare, and an array of one row, such as {1,2,3}, flat."""
    rows = value if isinstance(value, list | tuple) else [value]
    return rows if rows and isinstance(rows[0], list | tuple) else [rows]


def from_com(value: Any) -> Sequence[Sequence[Any]]:
    if type(value) in (float, str):
        return [[value]]
    rows = as_rows(value)
    if types_in(rows).isdisjoint((int, decimal.Decimal)):
        return rows
    return [[_cell(item) for item in row] for row in rows]


def _cell(item: Any) -> Any:
    if type(item) is int and 2000 <= item - _COM_ERRORS < 2100:
        return error_of(item - _COM_ERRORS)
    return float(item) if type(item) in (int, decimal.Decimal) else item


def computed(function: Function, arguments: Sequence[Any]) -> Grid:
    """The function's result, if Excel can take it."""
    rows = function(*arguments)
    if len(rows) <= MAX_ROWS_BACK:
        return rows
    reason = (
        f"{function.name}: the result has {len(rows):,} rows, and Excel takes {MAX_ROWS_BACK:,} from an add-in; "
        "ask for fewer, and press Large simulation for more"
    )
    return [[CellError(NUM, reason)]]
