"""Dates against Python's calendar, numpy's business days, and values that Excel gave."""

import calendar
import datetime

import numpy as np
import pytest
from on_trials import grids, numbers

from support import formula
from xlrisk_udfs import CellError
from xlrisk_udfs.engine.functions.excel import dates, workdays

DAYS = np.random.default_rng(1).integers(2000, 2_900_000, 2000)
NUM, VALUE, NA = CellError("#NUM!"), CellError("#VALUE!"), CellError("#N/A")


def as_date(serial):
    return datetime.date(1899, 12, 30) + datetime.timedelta(int(serial))


def as_numpy(serials):
    return np.datetime64("1899-12-30") + np.asarray(serials)


@pytest.mark.parametrize("epoch", [0, 1462])
def test_the_parts_of_a_date_are_those_of_the_calendar(epoch):
    def ours(function, *arguments):
        return numbers(function, *arguments, epoch_1904=bool(epoch))

    parts = dates.year, dates.month, dates.day_of_month, dates.iso_week_number, dates.weekday
    found = np.array([ours(part, DAYS - epoch + 0.7) for part in parts])
    expected = [[d.year, d.month, d.day, d.isocalendar().week, d.isoweekday() % 7 + 1] for d in map(as_date, DAYS)]
    assert found.T.tolist() == expected
    assert (ours(dates.date, *found[:3]) == DAYS - epoch).all()
    assert np.isnan(ours(dates.date, 1903, 12, 31)) == bool(epoch)
    assert (ours(workdays.workday, DAYS - epoch, 5) == numbers(workdays.workday, DAYS, 5) - epoch).all()


def test_months_are_added_as_in_the_calendar():
    steps = np.random.default_rng(2).integers(-50, 50, len(DAYS))
    found = numbers(dates.months_later, DAYS, steps), numbers(dates.end_of_month, DAYS, steps)
    for start, step, later, end in zip(map(as_date, DAYS), steps.tolist(), *found, strict=True):
        year, month = divmod(12 * start.year + start.month - 1 + step, 12)
        last = calendar.monthrange(year, month + 1)[1]
        assert as_date(later) == datetime.date(year, month + 1, min(start.day, last))
        assert as_date(end) == datetime.date(year, month + 1, last)


@pytest.mark.parametrize("weekend", ["0000011", "1000001", "0101001", "1111110", "0000000"])
@pytest.mark.parametrize("lists", [1, 300])
def test_working_days_are_numpys_business_days(weekend, lists):
    chance = np.random.default_rng(3)
    start, steps = chance.integers(45000, 45040, 300), chance.integers(1, 30, 300) * chance.choice([-1, 1], 300)
    holidays = chance.integers(44990, 45050, (lists, 12))
    cells = [[[float(day)] for day in days] + [[None]] for days in holidays]
    starts, counts, ends = ([[[float(x)]] for x in column] for column in (start, steps, start + steps))
    stepped = grids(workdays.workday_with_weekend, starts, counts, [[[weekend]]], cells)
    counted = grids(workdays.working_days_with_weekend, starts, ends, [[[weekend]]], cells)
    for t, (day, step) in enumerate(zip(as_numpy(start), steps, strict=True)):
        rules = {"weekmask": [mark == "0" for mark in weekend], "holidays": as_numpy(holidays[t % lists])}
        expected = np.busday_offset(day, step, "backward" if step > 0 else "forward", **rules)
        assert as_numpy(int(stepped[t][0][0])) == expected
        low, high = sorted([day, day + step])
        assert counted[t] == [[np.sign(step) * np.busday_count(low, high + 1, **rules)]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("DATE(1900, 2, {28,29,30})", [[59, 60, 61]]),
        ("DAY({0,59,60,61})", [[0, 28, 29, 1]]),
        ("DATE({99,9999,10000,-1}, 12, 31)", [[36525, 2958465, NUM, NUM]]),
        ("YEAR({-1,0,2958465,2958466})", [[NUM, 1900, 9999, NUM]]),
        ('MONTH({"2024-03-05","45000","soon"})', [[3, 3, VALUE]]),
        ("EDATE(32112, {-235.5,82.9,1E300,TRUE})", [[24959, 34608, NUM, VALUE]]),
        ("EOMONTH(44987, {-4.7,77.8})", [[44895, 47361]]),
        ("DAYS(46000.999999, 45992.000001)", 8),
        ("DAYS360(45992.000001, 46000.999999)", 9),
        ("DAYS360(45351, 45716)", 358),
        ('DAYS360(45658, 45688, {0,0.1,"TRUE","abc"})', [[30, 29, 29, VALUE]]),
        ("YEARFRAC(39691, 39508, {0,1,2,3,4,5})", [[0.5, 0.5, 183 / 360, 183 / 365, 179 / 360, NUM]]),
        ("YEARFRAC({44988,44988,44594}, {45350,45351,45351}, 1)", [[362 / 365, 363 / 366, 757 / (1096 / 3)]]),
        ("YEARFRAC(45351, 45716)", 1),
        ('DATEDIF(DATE(2001,6,1), DATE(2002,8,15), {"D","m","y","ym","md","yd","w"})', [[440, 14, 1, 2, 14, 75, NUM]]),
        ('DATEDIF(DATE({1999,2000}, 2, 15), DATE(2003,3,15), "yd")', [[28, 29]]),
        ('DATEDIF(DATE(2000,2,29), DATE({2000,2002}, 3, 8), "yd")', [[8, 7]]),
        ('DATEDIF(2, 1, "d")', NUM),
        ("WEEKDAY(DATE(2008,2,14), {1,2,3,11,14,17,4})", [[5, 4, 3, 4, 1, 5, NUM]]),
        ("WEEKNUM(DATE(2012,3,9), {1,2,21,3})", [[10, 11, 10, NUM]]),
        ("TIME({23,12,0}, {59,-720,0}, {60,0,-1})", [[0, 0, NUM]]),
        ("HOUR(0.5274305555555555)&MINUTE(0.5274305555555555)&SECOND(0.5274305555555555)", "123930"),
        ("WORKDAY(45003, {0,1,-1})", [[45003, 45005, 45002]]),
        ("WORKDAY(45000, 1, NA())", NA),
        ('WORKDAY(45000, 1, {45001,"Easter"})', VALUE),
        ('WORKDAY.INTL(45000, 3, {1,7,11,8,"1111111","11"})', [[45005, 45005, 45003, NUM, VALUE, VALUE]]),
        ("WORKDAY.INTL(45000, 1, , 45001)", 45002),
        ('NETWORKDAYS.INTL(45000, 45020, "1111111")', 0),
    ],
)
def test_rule(text, value):
    assert formula(text) == value


def test_the_weekend_may_differ_by_trial():
    weekends = [[[1.0]], [[11.0]], [["0011000"]], [[9.0]]]
    found = grids(workdays.working_days_with_weekend, [[[45000.0]]], [[[45003.0]]], weekends, [[[45001.0]]])
    assert found == [[[2]], [[3]], [[2]], [[NUM]]]
