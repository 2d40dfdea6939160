"""The text functions that models use on labels and flags. Each is worked out once for each distinct trial."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from ....cells import Cell, CellError
from ...model import values as v
from ...model.values import Value, text_of
from ..operators import by_cell
from ..registry import column_of, elementwise, function

_WRONG = CellError("#VALUE!")


def _number(cell: Cell) -> Any:
    if isinstance(cell, bool):
        return _WRONG
    number = v.number_of_text(cell) if isinstance(cell, str) else cell or 0.0
    return _WRONG if number is None else number


def _on_cells(run: Callable[..., Any]) -> Callable[..., Value]:
    return functools.wraps(run)(lambda *values: by_cell(run, *values))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "CONCATENATE": lambda *cells: "".join(map(text_of, cells)),
    "LEN": lambda cell: len(text_of(cell)),
    "UPPER": lambda cell: text_of(cell).upper(),
    "LOWER": lambda cell: text_of(cell).lower(),
    "TRIM": lambda cell: " ".join(filter(None, text_of(cell).split(" "))),
    "EXACT": lambda a, b: text_of(a) == text_of(b),
    "T": lambda cell: cell if isinstance(cell, str) else "",
    "VALUE": _number,
}
for _name, _function in _FUNCTIONS.items():
    elementwise(_name, of_numbers=False)(_on_cells(_function))


def _part(cut: Callable[..., Any], text: Value, *counts: Value) -> Value:
    def run(cell: Cell, *numbers: float) -> Any:
        return _WRONG if min(numbers) < 0 else cut(text_of(cell), *map(int, numbers))

    return by_cell(run, text, *map(v.as_numbers, counts))


@elementwise("LEFT", of_numbers=False)
def left(text: Value, count: Value | None = None) -> Value:
    return _part(lambda word, n: word[:n], text, v.filled(1) if count is None else count)


@elementwise("RIGHT", of_numbers=False)
def right(text: Value, count: Value | None = None) -> Value:
    return _part(lambda word, n: word[max(len(word) - n, 0) :], text, v.filled(1) if count is None else count)


@elementwise("MID", of_numbers=False)
def middle(text: Value, start: Value, count: Value) -> Value:
    return _part(lambda word, at, n: word[at - 1 : at - 1 + n] if at else _WRONG, text, start, count)


@function("CONCAT", "*r", gives_one=True)
def concat(*values: Value) -> Value:
    return by_cell(_FUNCTIONS["CONCATENATE"], *(cell[None] for cell in column_of(values)))
