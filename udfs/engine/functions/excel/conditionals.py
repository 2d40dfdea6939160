"""COUNTIF, SUMIFS and their kin. Where lanes share a range, the work is kept well below its cells × the lanes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...model import values as v
from ...model.signals import require_size
from ...model.values import Value
from ..registry import column_of, lifted
from .aggregates import largest, mean, smallest, summarised, tally, total
from .criteria import meets, meets_all, numerals_read, numerical, surroundings

STATISTICS = {"SUM": total, "AVERAGE": mean, "MAX": largest, "MIN": smallest}
_ALL = slice(None)
_LITTLE = 2**15
"""Up to so many cells × lanes, it is quickest to test them all."""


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
        columns = [column_of([x]) for x in given]
        added = np.zeros((len(columns[0]), 1, 1)) if kind == "COUNT" else column_of([counted])
        result = np.empty((1, 1, max(x.shape[2] for x in (added, *columns))))
        for rows, lanes, left in _narrowed(columns, result.size):
            result[:, :, lanes] = _figure(kind, _part(added, rows, lanes), left)
        if kind != "COUNT":
            return result
        blanks = np.fmax(counted - len(added), 0)
        for criterion in given[1::2] if blanks.any() else ():
            blanks = blanks * meets(v.filled(v.BLANK), criterion)
        return result + blanks

    return lifted(run, list(tests), "rv" * (len(tests) // 2))


def passing(count: int, *tests: Value) -> tuple[Any, Any]:
    """Return the lane and the place in the range of each cell that passes, in order, among so many lanes."""
    columns, found = [column_of([x]) for x in tests], []
    size = len(columns[0])
    for rows, lanes, left in _narrowed(columns, count):
        places, own = np.arange(size)[rows], np.arange(count)[lanes]
        require_size(len(places), 1, len(own))
        pairs = own * size + places[:, None]
        found.append(pairs[np.broadcast_to(meets_all(*left)[:, 0], pairs.shape)] if left else pairs.ravel())
    return np.divmod(np.sort(np.concatenate(found)), size)


def _part(column: Value, rows: Any, lanes: Any) -> Value:
    if column.shape[2] == 1 or lanes is _ALL:
        return column[rows]
    return column[:, :, lanes] if rows is _ALL else column[rows[:, None], 0, lanes][:, None]


def _narrowed(tests: Sequence[Value], count: int) -> Iterator[tuple[Any, Any, Sequence[Value]]]:
    """Part so many lanes by the criteria that they put to a shared range, and test that range once for each part.

    Yield the rows that are left, the lanes, and their remaining tests.
    """
    is_much = tests and count > 1 and len(tests[0]) * count > _LITTLE
    shared = [i for i in range(0, len(tests), 2) if tests[i].shape[2] == 1] if is_much else []
    parts = {i: np.unique(tests[i + 1].view(np.int64).ravel(), return_inverse=True) for i in shared}
    for i in sorted(shared, key=lambda i: len(parts[i][0])):
        codes, labels = parts[i][0].view(float), parts[i][1]
        is_last_number = len(tests) == 2 and len(codes) > 1 and numerical(codes) is not None
        if not is_last_number and (len(codes) * _LITTLE <= len(tests[0]) * count or _are_words(codes)):
            rest = [*tests[:i], *tests[i + 2 :]]
            for code, lanes in zip(codes, v.grouped(np.broadcast_to(labels, count)), strict=True):
                rows = np.flatnonzero(meets(tests[i], v.filled(code)))
                own = [_part(x, _ALL if j % 2 else rows, lanes) for j, x in enumerate(rest)]
                for inner_rows, inner_lanes, left in _narrowed(own, len(lanes)):
                    yield rows[inner_rows], lanes[inner_lanes], left
            return
    yield _ALL, _ALL, tests


def _are_words(codes: Value) -> bool:
    """Return whether distinct criteria have to be taken one at a time in any case."""
    return bool(np.isnan(codes).all()) and numerical(codes) is None and len(list(v.sources(codes))) == len(codes)


def _figure(kind: str, added: Value, tests: Sequence[Value]) -> Value:
    is_shared = len(tests) == 2 and added.shape[2] == tests[0].shape[2] == 1 and tests[1].size > 8
    found = numerical(tests[1]) if is_shared and len(added) * tests[1].size > _LITTLE else None
    if not found or found[0] == "<>" or v.is_error(added).any():
        return _cell_by_cell(kind, added, tests)
    result, is_near = _from_sorted(kind, added.ravel(), tests[0].ravel(), found[0], found[1].ravel())
    if is_near.any():
        _, firsts, labels = np.unique(found[1][0, 0, is_near], return_index=True, return_inverse=True)
        criteria = tests[1][:, :, np.flatnonzero(is_near)[firsts]]
        result[is_near] = _cell_by_cell(kind, added, [tests[0], criteria])[0, 0, labels]
    return result[None, None]


def _cell_by_cell(kind: str, added: Value, tests: Sequence[Value]) -> Value:
    if not tests:
        if kind == "COUNT":
            return v.filled(len(added))
        return summarised(STATISTICS[kind], added if len(added) else v.filled(v.BLANK))
    require_size(len(added), 1, max(x.shape[2] for x in (added, *tests)))
    chosen = meets_all(*tests)
    if kind == "COUNT":
        return tally(chosen)[None]
    if kind == "SUM" and v.is_plain(result := np.einsum("i...,i...->...", chosen, added)[None]):
        return result
    return _cell_by_cell(kind, np.where(chosen, added, v.BLANK), ())


def _from_sorted(kind: str, added: Any, cells: Any, operator: str, numbers: Any) -> tuple[Any, Any]:
    """Return the figure for each number from running figures in the order of the cells, and where it may be wrong.

    It may be wrong where a cell is near the number and not equal to it. No sum is taken from another.
    """
    cells = numerals_read(cells) if operator == "=" else cells
    is_used = ~np.isnan(cells) & ~np.isnan(added)
    order = np.argsort(cells[is_used], kind="stable")
    cells, added = cells[is_used][order], added[is_used][order]
    low, high = surroundings(numbers)
    first, end = np.searchsorted(cells, low), np.searchsorted(cells, high, side="right")
    padded = np.append(cells, np.nan)
    is_near = (first < end) & ((padded[first] != numbers) | (padded[end - 1] != numbers))
    edge = first if operator in ("<", ">=") else end
    count = end - first if operator == "=" else edge if "<" in operator else len(cells) - edge
    if kind == "COUNT":
        return count.astype(float), is_near
    join, figures = {"MAX": np.maximum, "MIN": np.minimum}.get(kind, np.add), np.zeros(len(cells) + 1)
    if operator == "=":
        starts = np.flatnonzero(padded[:-1] != np.append(np.nan, cells)[:-1])
        figures[starts] = join.reduceat(added, starts)
        result = np.where(count > 0, figures[first], 0.0)
    else:
        figures[1:] = join.accumulate(added if "<" in operator else added[::-1])
        result = figures[count]
    return v.finite(np.where(count > 0, result / count, v.DIV0) if kind == "AVERAGE" else result), is_near
