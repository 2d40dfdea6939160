"""Calls the XR_ functions of the catalogue, as Excel and Calc do."""

from __future__ import annotations

import datetime
import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlrisk.evidence import Draws, Tail

from ...catalog import catalog
from ...cells import Grid
from ...cells.ranges import is_blank
from ...declaration import Function
from ...xlsx.area import Area
from ..model import values as v
from ..model.book import Book
from ..model.signals import Refused, Split
from ..model.values import Value
from .registry import column_of


@dataclass(frozen=True)
class Call:
    """One call of an XR_ function. Each argument is a cell, or rows of cells; None is empty or skipped."""

    function: str
    arguments: tuple[Any, ...]
    result: Grid
    evidence: set[Draws | Tail]


def function_named(name: str) -> Function:
    functions = catalog()
    found = functions.get(name) or {key.replace("_", ""): f for key, f in functions.items()}.get(name.replace("_", ""))
    if found is None:
        close = difflib.get_close_matches(name, functions, n=1)
        raise Refused(f"xlrisk has no function {name}; " + (f"did you mean {close[0]}?" if close else "check its name"))
    return found


def argument(book: Book, value: Value, source: Area | None) -> Any:
    """In a table, cells that are formatted as dates arrive as dates, so that their column is passed over."""
    rows: list[list[Any]] = v.to_grid(value)
    height, width = value.shape[:2]
    if source and min(height, width) > 1:
        epoch = datetime.datetime(1904, 1, 1) if book.epoch_1904 else datetime.datetime(1899, 12, 30)
        for row, column in book.sheets[source.sheet].dates:
            i, j = row - source.top, column - source.left
            if 0 <= i < height and 0 <= j < width and type(rows[i][j]) is float and 0 <= rows[i][j] < 2.9e6:
                rows[i][j] = epoch + datetime.timedelta(days=rows[i][j])
    return rows[0][0] if height == width == 1 else rows


def require_seed(function: Function, values: Sequence[Value]) -> None:
    """Refuse a call that draws with no seed, as a simulation must."""
    names = [argument.name for argument in function.arguments]
    if "seed" not in names:
        return
    passed = dict(zip(names, map(v.first, values), strict=False))
    if is_blank(passed.get("seed")) and not ("n" in names and is_blank(passed.get("n"))):
        raise Refused(
            f"{function.name} has no seed, so no run could be repeated; give it one, or for a new draw in each "
            "trial use XR_INPUT"
        )


def by_lane(run: Callable[..., Value], *values: Value) -> Value:
    """Apply a slow function that knows nothing of lanes, once for each distinct lane."""
    varying = [value for value in values if value.shape[2] > 1]
    if not varying:
        return run(*values)
    firsts, index = v.distinct(column_of(varying)[:, 0].view(np.int64))
    results = [run(*(x[:, :, t : t + 1] if x.shape[2] > 1 else x for x in values)) for t in firsts.tolist()]
    sizes = np.array([result.shape[0] << 20 | result.shape[1] for result in results])
    if (sizes != sizes[0]).any():
        raise Split(sizes[index])
    return np.concatenate([v.boxed(result) for result in results], axis=2)[:, :, index]
