"""Working days, between weekends and holidays.

The days outside weekends are numbered in order, so that both counting and stepping are sums. numpy's business days
take one weekend and one list of holidays for a call, and here either may differ by trial.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ....cells import Cell, CellError
from ...model import values as v
from ...model.values import Value
from ..operators import numeric
from ..registry import function
from .dates import day_of, not_logical, only_where, serial_of, whole

_WEEKENDS = {n: 1 << (n + 4) % 7 | 1 << (n + 5) % 7 for n in range(1, 8)} | {n: 1 << (n + 2) % 7 for n in range(11, 18)}
"""A weekend is a bit for each day off, with Monday's the lowest. These are the ones that have numbers in Excel."""
_ALL_WEEK = 127
_MONDAY = 2
_IS_WORKED = 1 - (np.arange(128)[:, None] >> np.arange(7) & 1)
_WORKED_SO_FAR = np.cumsum(_IS_WORKED, axis=1)
_WORKED_IN_ORDER = np.argsort(1 - _IS_WORKED, axis=1, kind="stable")
_NEVER = 2**40


class _Schedule:
    """The working days of each trial. `holidays` is days × trials, and a negative one stands for none."""

    def __init__(self, weekend: Any, holidays: Any) -> None:
        self._row, self._per_week = 7 * weekend, _WORKED_SO_FAR[weekend, 6]
        if len(holidays):
            numbers = self._number(holidays)
            counts = (holidays >= 0) & (numbers > self._number(holidays - 1))
            holidays = np.sort(np.where(counts, numbers, _NEVER), axis=0)
            holidays[1:][holidays[1:] == holidays[:-1]] = _NEVER
            holidays.sort(axis=0)
        self._holidays = holidays

    def _number(self, day: Any) -> Any:
        weeks = (day - _MONDAY) // 7
        return weeks * self._per_week + _WORKED_SO_FAR.take(day - 7 * weeks + (self._row - _MONDAY))

    def worked_by(self, day: Any) -> Any:
        """Return the number of the last working day up to this day."""
        number = self._number(day)
        return number - _count_up_to(self._holidays, number) if len(self._holidays) else number

    def day(self, number: Any) -> Any:
        """Return the working day that has this number."""
        if len(self._holidays):
            number = number + _count_up_to(self._holidays - np.arange(len(self._holidays))[:, None], number)
        per_week = np.maximum(self._per_week, 1)
        weeks = (number - 1) // per_week
        return 7 * weeks + _MONDAY + _WORKED_IN_ORDER.take(number - weeks * per_week + (self._row - 1))


def _count_up_to(marks: Any, x: Any) -> Any:
    """How many of each trial's marks are at most x. Those that can be reached are in order."""
    if marks.shape[1] > 1:
        return sum(row <= x for row in marks)
    low, high = x.min(), x.max()
    if high - low < x.size // 2:
        return np.searchsorted(marks[:, 0], np.arange(low, high + 1), side="right").take(x - low)
    return np.searchsorted(marks[:, 0], x, side="right")


def _weekend_of(cell: Cell) -> float:
    if isinstance(cell, CellError):
        return v.encode(cell)
    if isinstance(cell, str):
        return int(cell[::-1], 2) if re.fullmatch("[01]{7}", cell) else v.VALUE
    return _WEEKENDS.get(1 if cell is None else int(cell), v.NUM)


def _weekends(weekend: Value | None) -> Value:
    if weekend is None or weekend.size == 1:
        return v.filled(_weekend_of(None if weekend is None else v.first(weekend)))
    return v.each_distinct(weekend, _weekend_of)


def _holidays(cells: Value | None) -> tuple[Any, Value | None]:
    """Days × trials, with -1 for an empty cell, and any error."""
    if cells is None:
        return np.empty((0, 1), np.intp), None
    if cells.shape[2] > 1 and v.is_plain(cells) and (cells == cells[:, :, :1]).all():
        cells = cells[:, :, :1]
    numbers = v.as_numbers(not_logical(cells))
    days, valid = day_of(numbers)
    error = None if valid is True else v.first_error(v.with_errors(np.where(valid, 0.0, v.NUM), numbers))
    days = np.where(v.is_code(cells, v.BLANK), -1, days).reshape(-1, cells.shape[2])
    return days[(days >= 0).any(axis=1)], error


def _on_schedule(run: Any, a: Value, b: Value, weekend: Value, holidays: Value | None) -> Value:
    a, b = (v.as_numbers(not_logical(x)) for x in (a, b))
    days, error = _holidays(holidays)

    def on_numbers(a: Any, b: Any, weekend: Any) -> Value:
        return run(_Schedule(weekend.ravel().astype(np.intp), days), a, b)

    result = numeric(on_numbers, a, b, weekend)
    trials = max(result.shape[2], days.shape[1])
    result = result if result.shape[2] == trials else np.repeat(result, trials, axis=2)
    return result if error is None else v.with_errors(result, a, b, weekend, error)


def _stepped(schedule: _Schedule, start: Any, count: Any) -> Value:
    (day, valid), steps = day_of(start), whole(count)
    back = steps < 0
    result = schedule.day(schedule.worked_by(day - back) + (steps + back))
    return serial_of(result if steps.all() else np.where(steps == 0, day, result), valid)


def _counted(schedule: _Schedule, start: Any, end: Any) -> Value:
    (first, first_valid), (last, last_valid) = day_of(start), day_of(end)
    back = last < first
    if back.any():
        count = schedule.worked_by(last - back) - schedule.worked_by(first - ~back)
    else:
        count = schedule.worked_by(last) - schedule.worked_by(first - 1)
    return only_where(count, first_valid, last_valid)


@function("WORKDAY.INTL", "vvva", gives_one=True)
def workday_with_weekend(
    start: Value, count: Value, weekend: Value | None = None, holidays: Value | None = None
) -> Value:
    weekend = _weekends(weekend)
    return _on_schedule(_stepped, start, count, np.where(weekend == _ALL_WEEK, v.VALUE, weekend), holidays)


@function("WORKDAY", "vva", gives_one=True)
def workday(start: Value, count: Value, holidays: Value | None = None) -> Value:
    return workday_with_weekend(start, count, None, holidays)


@function("NETWORKDAYS.INTL", "vvva", gives_one=True)
def working_days_with_weekend(
    start: Value, end: Value, weekend: Value | None = None, holidays: Value | None = None
) -> Value:
    return _on_schedule(_counted, start, end, _weekends(weekend), holidays)


@function("NETWORKDAYS", "vva", gives_one=True)
def working_days(start: Value, end: Value, holidays: Value | None = None) -> Value:
    return working_days_with_weekend(start, end, None, holidays)
