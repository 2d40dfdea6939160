"""Dates and times of day.

A day is counted as in the 1900 date system, whichever the workbook uses, and a month from January 1900. That system
has a day 0, which is 0 January 1900, and a day 60, which is a 29 February that never was.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model import values as v
from ...model.values import Value
from ..operators import numeric
from ..registry import elementwise

_LAST_DAY = 2_958_465
"""This is 31 December 9999."""
_MONTHS = 12 * 8100
_HALF_SECOND = 0.5 / 86400
_UNITS = {"d": 0, "m": 1, "y": 2, "ym": 3, "md": 4, "yd": 5}
_FIRST_WEEKDAY = np.array([-1, 1, 2, 2, *[-1] * 7, 2, 3, 4, 5, 6, 0, 1, -1])
"""For each type of week that WEEKDAY knows, the remainder by 7 of the day that starts it."""


class _Calendar:
    """Tables by month and by day. A look-up is several times as fast as numpy's casts between units of time."""

    def __init__(self) -> None:
        starts = (np.datetime64("1900-01") + np.arange(_MONTHS + 13)).astype("datetime64[D]").astype(np.int64)
        self.true_starts = starts - starts[0]
        self.lengths = np.diff(starts)
        self.eves = self.true_starts + (np.arange(len(starts)) > 1)
        """This is the day before the first of each month."""
        days = np.diff(self.eves)
        days[0] += 1
        self.months = np.repeat(np.arange(len(days), dtype=np.int32), days)

    def month_of(self, day: Any) -> Any:
        return self.months.take(day, mode="clip").astype(np.intp)

    def parts(self, day: Any) -> tuple[Any, Any]:
        """Return the month, and the day of that month."""
        month = self.month_of(day)
        return month, day - self.eves.take(month)

    def day_in(self, month: Any, day_of_month: Any) -> Any:
        """Return that day of a month, or its last if it is too short."""
        return self.eves.take(month, mode="clip") + np.minimum(day_of_month, self.lengths.take(month, mode="clip"))

    def ends_february(self, month: Any, day_of_month: Any) -> Any:
        length = self.lengths.take(month)
        return (length < 30) & (day_of_month >= length)


_calendar = functools.cache(_Calendar)


def _epoch() -> int:
    return 1462 if v.uses_1904() else 0


def _within(x: Any, low: float, end: float) -> Any:
    """Where low <= x < end, or just True if that is everywhere."""
    least, most = (x.item(),) * 2 if x.size == 1 else (x.min(), x.max())
    return True if low <= least and most < end else (x >= low) & (x < end)


def whole(x: Any) -> Any:
    """Cut off the fraction. A number too large for any date stays too large."""
    return (x if _within(x, -1e9, 1e9) is True else np.clip(x, -1e9, 1e9)).astype(np.intp)


def day_of(serial: Any, to_second: bool = False) -> tuple[Any, Any]:
    """Return the day of a serial number, and where it is a date. Some functions first round it to a second."""
    epoch, slack = _epoch(), _HALF_SECOND * to_second
    valid = _within(serial, 0, _LAST_DAY + 1 - epoch - slack)
    serial = serial if valid is True else np.where(valid, serial, 0.0)
    day = (serial + slack if to_second else serial).astype(np.intp)
    return day + epoch if epoch else day, valid


def only_where(result: Any, *conditions: Any) -> Value:
    """Return the result as floats, with NaN where any condition fails."""
    for valid in conditions:
        if valid is not True:
            result = np.where(valid, result, np.nan)
    return result.astype(float, copy=False)


def serial_of(day: Any, *conditions: Any) -> Value:
    epoch = _epoch()
    return only_where(day - epoch if epoch else day, _within(day, epoch, _LAST_DAY + 1), *conditions)


def remainder(x: Any, divisor: int) -> Any:
    """For whole numbers this is several times as fast as `%`."""
    return x - x // divisor * divisor


def not_logical(value: Value) -> Value:
    """The functions that came from the Analysis ToolPak do not take TRUE for 1."""
    return value if v.is_plain(value) else np.where(v.kinds(value) == v.LOGICAL, v.VALUE, value)


def _from_toolpak(name: str) -> Callable[[Callable[..., Any]], Any]:
    def enter(run: Callable[..., Any]) -> Any:
        strict = functools.wraps(run)(lambda *values: numeric(run, *map(not_logical, values)))
        return elementwise(name, of_numbers=False)(strict)

    return enter


def _by_case(case: Any, results: Callable[[int], Any], count: int) -> Any:
    """Compute only those of the cases from 0 to count - 1 that are asked for. Any other is NaN."""
    if np.size(case) == 1 and 0 <= (only := np.asarray(case).item()) < count:
        return results(int(only))
    result = np.full(np.shape(case), np.nan)
    for one in range(count):
        if one == 0 or (case == one).any():
            result = np.where(case == one, results(one), result)
    return result


@elementwise("DATE")
def date(year: Any, month: Any, day: Any) -> Value:
    years = whole(year)
    months = 12 * (years - 1900 * (years >= 1900)) - 1 + whole(month)
    result = _calendar().eves.take(months, mode="clip") + whole(day)
    return serial_of(result, _within(year, 0, 10_000), _within(months, 0, _MONTHS))


@elementwise("YEAR")
def year(serial: Any) -> Value:
    day, valid = day_of(serial, to_second=True)
    return only_where(_calendar().months.take(day) // 12 + 1900, valid)


@elementwise("MONTH")
def month(serial: Any) -> Value:
    day, valid = day_of(serial, to_second=True)
    return only_where(remainder(_calendar().months.take(day), 12) + 1, valid)


@elementwise("DAY")
def day_of_month(serial: Any) -> Value:
    day, valid = day_of(serial, to_second=True)
    return only_where(_calendar().parts(day)[1], valid)


@_from_toolpak("EDATE")
def months_later(start: Any, months: Any) -> Value:
    day, valid = day_of(start)
    month, day = _calendar().parts(day)
    month = month + whole(months)
    return serial_of(_calendar().day_in(month, day), valid, _within(month, 0, _MONTHS))


@_from_toolpak("EOMONTH")
def end_of_month(start: Any, months: Any) -> Value:
    day, valid = day_of(start)
    month = _calendar().month_of(day) + whole(months)
    return serial_of(_calendar().day_in(month, 31), valid, _within(month, 0, _MONTHS))


@elementwise("DAYS")
def days(end: Any, start: Any) -> Value:
    (last, last_valid), (first, first_valid) = day_of(end), day_of(start)
    return only_where(last - first, last_valid, first_valid)


def _european_360(first: Any, last: Any) -> Any:
    (m1, d1), (m2, d2) = _calendar().parts(first), _calendar().parts(last)
    return 30 * (m2 - m1) + np.minimum(d2, 30) - np.minimum(d1, 30)


def _american_360(first: Any, last: Any, as_yearfrac: bool = False) -> Any:
    """DAYS360 and YEARFRAC differ on where a period ends if it starts on the last of February."""
    calendar = _calendar()
    (m1, d1), (m2, d2) = calendar.parts(first), calendar.parts(last)
    from_february = calendar.ends_february(m1, d1)
    d2 = d2 - ((d2 == 31) & (d1 >= 30 if as_yearfrac else (d1 >= 30) | from_february))
    if from_february.any():
        d1 = np.where(from_february, 30, d1)
        d2 = np.where(from_february & calendar.ends_february(m2, d2), 30, d2) if as_yearfrac else d2
    return 30 * (m2 - m1) + d2 - np.minimum(d1, 30)


@elementwise("DAYS360", of_numbers=False)
def days_360(start: Value, end: Value, european: Value | None = None) -> Value:
    method, error = (False, None) if european is None else v.as_logical(european)

    def run(start: Any, end: Any) -> Value:
        (first, first_valid), (last, last_valid) = day_of(start, to_second=True), day_of(end, to_second=True)
        result = _by_case(method, lambda case: (_european_360 if case else _american_360)(first, last), 2)
        return only_where(result, first_valid, last_valid)

    result = numeric(run, start, end)
    return result if error is None else v.with_errors(result, v.as_numbers(start), v.as_numbers(end), error)


def _actual_year(first: Any, last: Any) -> Any:
    """The mean length of the years touched. Up to a year that spans New Year has 366 days if it holds a leap day."""
    calendar = _calendar()
    (m1, d1), (m2, d2) = calendar.parts(first), calendar.parts(last)
    y1, y2, new_years = m1 // 12, m2 // 12, calendar.true_starts[::12]
    mean = (new_years.take(y2 + 1) - new_years.take(y1)) / (y2 + 1 - y1)
    short = (y1 != y2) & (m2 - m1 + (d2 > d1) <= 12)
    if not short.any():
        return mean
    leap_first, leap_last = (calendar.lengths[1::12].take(y) == 29 for y in (y1, y2))
    has_leap_day = (leap_first & (m1 - 12 * y1 < 2)) | (leap_last & (m2 - 12 * y2 + (d2 >= 29) >= 2))
    return np.where(short, 365 + has_leap_day, mean)


@_from_toolpak("YEARFRAC")
def year_fraction(start: Any, end: Any, basis: Any = 0.0) -> Value:
    (a, a_valid), (b, b_valid) = day_of(start), day_of(end)
    first, last = (a, b) if (a <= b).all() else (np.minimum(a, b), np.maximum(a, b))
    bases = (
        lambda: _american_360(first, last, as_yearfrac=True) / 360,
        lambda: (last - first) / _actual_year(first, last),
        lambda: (last - first) / 360,
        lambda: (last - first) / 365,
        lambda: _european_360(first, last) / 360,
    )
    return only_where(_by_case(np.floor(basis), lambda case: bases[case](), len(bases)), a_valid, b_valid)


def _days_beyond_years(month: Any, end: Any) -> Any:
    """Excel moves both dates back until the start is the first of its month, and counts in the year that follows."""
    end_month, day = _calendar().parts(end)
    eves = _calendar().eves
    return eves.take(month + remainder(end_month - month, 12), mode="clip") + day - eves.take(month) - 1


@elementwise("DATEDIF", of_numbers=False)
def date_difference(start: Value, end: Value, unit: Value) -> Value:
    case = v.each_distinct(unit, lambda cell: _UNITS.get(str(cell).lower(), -1))
    calendar = _calendar()

    def run(start: Any, end: Any) -> Value:
        (first, first_valid), (last, last_valid) = day_of(start), day_of(end)
        (m1, d1), (m2, d2) = calendar.parts(first), calendar.parts(last)
        months = m2 - m1 - (d2 < d1)
        units = (
            lambda: last - first,
            lambda: months,
            lambda: months // 12,
            lambda: remainder(months, 12),
            lambda: d2 - d1 + (d2 < d1) * calendar.lengths.take(m2 - 1),
            lambda: _days_beyond_years(m1, last - d1 + 1),
        )
        result = _by_case(case, lambda case: units[case](), len(units))
        return only_where(result, first_valid, last_valid, _within(last - first, 0, np.inf))

    result = numeric(run, start, end)
    return v.with_errors(result, v.as_numbers(start), v.as_numbers(end), unit) if v.is_error(unit).any() else result


@elementwise("WEEKDAY")
def weekday(serial: Any, kind: Any = 1.0) -> Value:
    (day, valid), kind = day_of(serial, to_second=True), whole(np.asarray(kind))
    first = _FIRST_WEEKDAY.take(kind, mode="clip")
    return only_where(remainder(day - first, 7) + (kind != 3), valid, _within(first, 0, 7))


def _new_year(day: Any) -> Any:
    return _calendar().eves.take(_calendar().month_of(day) // 12 * 12) + 1


def _iso_week(day: Any) -> Any:
    """A week belongs to the year of its Thursday. The first two days are in the last week of 1899."""
    thursday = (day - 2) // 7 * 7 + 5
    return (thursday - _new_year(thursday)) // 7 + 1 + 52 * (thursday < 0)


@_from_toolpak("WEEKNUM")
def week_number(serial: Any, kind: Any = 1.0) -> Value:
    (day, valid), kind = day_of(serial), whole(np.asarray(kind))
    first = _FIRST_WEEKDAY.take(kind, mode="clip")

    def week(is_iso: int) -> Any:
        return _iso_week(day) if is_iso else (day - first) // 7 - (_new_year(day) - first) // 7 + 1

    known = (kind == 21) | ((first >= 0) & (kind != 3))
    return only_where(_by_case(kind == 21, week, 2), valid, bool(known.all()) or known)


@elementwise("ISOWEEKNUM")
def iso_week_number(serial: Any) -> Value:
    day, valid = day_of(serial, to_second=True)
    return only_where(_iso_week(day), valid)


@elementwise("TIME")
def time(hour: Any, minute: Any, second: Any) -> Value:
    seconds = 3600 * whole(hour) + 60 * whole(minute) + whole(second)
    fitting = (_within(part, -np.inf, 32768) for part in (hour, minute, second))
    return only_where(remainder(seconds, 86400) / 86400, _within(seconds, 0, np.inf), *fitting)


def _clock(seconds_in_unit: int, units: int) -> Callable[[Any], Value]:
    def run(serial: Any) -> Value:
        seconds = ((serial - np.floor(serial)) * 86400 + 0.5).astype(np.int32)
        return only_where(remainder(seconds // seconds_in_unit, units), _within(serial, 0, _LAST_DAY + 1 - _epoch()))

    return run


for _name, _unit in {"HOUR": (3600, 24), "MINUTE": (60, 60), "SECOND": (1, 60)}.items():
    elementwise(_name)(_clock(*_unit))
