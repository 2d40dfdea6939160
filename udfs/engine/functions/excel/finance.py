"""Present values, annuities and rates of return."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...model import values as v
from ...model.values import Value
from ..registry import column_of, elementwise, function

_GRID = np.expm1(np.sinh(np.linspace(-3, 3, 121)))


def _growth(rate: Any, periods: Any) -> Any:
    """(1 + rate)^periods - 1."""
    return np.where(rate > -1, np.expm1(periods * np.log1p(rate)), (1 + rate) ** periods - 1)


def _accumulated(rate: Any, periods: Any, due: Any) -> Any:
    """What a payment of 1 each period grows to."""
    return np.where(rate == 0, periods, (1 + rate * (due != 0)) * _growth(rate, periods) / rate)


@elementwise("FV")
def future_value(rate: Any, periods: Any, payment: Any, present: Any = 0.0, due: Any = 0.0) -> Any:
    return 0.0 - present * (1 + rate) ** periods - payment * _accumulated(rate, periods, due)


@elementwise("PV")
def present_value(rate: Any, periods: Any, payment: Any, future: Any = 0.0, due: Any = 0.0) -> Any:
    return (0.0 - future - payment * _accumulated(rate, periods, due)) / (1 + rate) ** periods


@elementwise("PMT")
def payment(rate: Any, periods: Any, present: Any, future: Any = 0.0, due: Any = 0.0) -> Any:
    return (0.0 - future - present * (1 + rate) ** periods) / _accumulated(rate, periods, due)


@elementwise("IPMT")
def interest(rate: Any, period: Any, periods: Any, present: Any, future: Any = 0.0, due: Any = 0.0) -> Any:
    owed = future_value(rate, period - 1, payment(rate, periods, present, future, due), present, due)
    result = np.where(due != 0, np.where(period == 1, 0.0, owed * rate / (1 + rate)), owed * rate)
    return np.where((period < 1) | (period > periods), np.nan, result)


@elementwise("PPMT")
def principal(rate: Any, period: Any, periods: Any, present: Any, future: Any = 0.0, due: Any = 0.0) -> Any:
    return payment(rate, periods, present, future, due) - interest(rate, period, periods, present, future, due)


@elementwise("NPER")
def periods_needed(rate: Any, payment: Any, present: Any, future: Any = 0.0, due: Any = 0.0) -> Any:
    growth = -(present + future) * rate / (payment * (1 + rate * (due != 0)) + present * rate)
    return np.where(rate == 0, -(present + future) / payment, np.log1p(growth) / np.log1p(rate))


def _flows(*values: Value) -> tuple[Any, Any, Value | None]:
    """Cells × trials of amounts and of their periods from 0, and any error. What is not a number takes no period."""
    cells = column_of(values)
    present = cells[:, 0] == cells[:, 0]
    if present.all():
        return cells[:, 0], np.arange(len(cells), dtype=float)[:, None], None
    return np.where(present, cells[:, 0], 0.0), np.cumsum(present, axis=0) - 1.0, v.first_error(cells)


def _discounted(amounts: Any, times: Any, rate: Any) -> Any:
    if times.shape[1] > 1 or rate.size == 1 or not np.array_equal(times[:, 0], np.arange(len(times))):
        return (amounts * (1 + rate) ** -times).sum(axis=0)
    factor, result = 1 / (1 + rate), np.zeros_like(rate)
    for amount in amounts[::-1]:
        result = result * factor + amount
    return result


@function("NPV", "v*l")
def net_present_value(rate: Value, first: Value, *others: Value) -> Value:
    rate, (amounts, times, error) = v.as_numbers(rate), _flows(first, *others)
    result = v.finite((_discounted(amounts, times, rate.ravel()) / (1 + rate.ravel()))[None, None])
    return v.with_errors(np.where(rate == -1, v.DIV0, result), rate, error)


def _dated(amounts: Value, dates: Value) -> tuple[Any, Any, Value | None]:
    amounts, dates = (v.as_numbers(column_of([x])) for x in (amounts, dates))
    if len(amounts) != len(dates):
        return np.ones((1, 1)), np.zeros((1, 1)), v.filled(v.NUM)
    days = np.trunc(dates[:, 0]) - np.trunc(dates[:1, 0])
    early = np.where((days < 0).any(axis=0), v.NUM, 0.0)[None, None]
    error = v.with_errors(early, v.first_error(amounts), v.first_error(dates))
    return np.nan_to_num(amounts[:, 0]), np.nan_to_num(days) / 365, error


@function("XNPV", "vaa")
def dated_present_value(rate: Value, values: Value, dates: Value) -> Value:
    rate, (amounts, times, error) = v.as_numbers(rate), _dated(values, dates)
    result = np.where(rate > -1, _discounted(amounts, times, rate.ravel()), np.nan)
    return v.with_errors(v.finite(result), rate, error)


def _root(worth: Callable[[Any, Any], Any], guess: Any) -> Any:
    """A rate above -1 at which `worth(rate, trials)` is 0, or NaN.

    Newton's method from the guess, as in Excel. Where that fails, bisection at the change of sign nearest the guess.
    """
    rate, result, left = guess.copy(), np.full(len(guess), np.nan), np.arange(len(guess))
    for _ in range(40):
        here, width = worth(rate, left), 1e-7 * (1 + rate)
        step = here * width / (worth(rate + width, left) - here)
        rate = rate - step
        settled = (np.abs(step) < 1e-11 * (1 + rate)) & (rate < 1e6)
        result[left[settled]] = rate[settled]
        going = ~settled & (rate > -1) & (rate < 1e6)
        rate, left = rate[going], left[going]
        if not len(left):
            break
    left = np.flatnonzero(np.isnan(result))
    if len(left):
        signs = np.array([np.sign(worth(np.full(len(left), point), left)) for point in _GRID])
        crosses = (signs[:-1] * signs[1:] <= 0) & (signs[:-1] != signs[1:])
        at = np.where(crosses, np.abs(_GRID[:-1, None] - guess[left]), np.inf).argmin(axis=0)
        low, high, start = _GRID[at], _GRID[at + 1], signs[at, np.arange(len(left))]
        for _ in range(55):
            middle = (low + high) / 2
            same = np.sign(worth(middle, left)) == start
            low, high = np.where(same & (start != 0), middle, low), np.where(same & (start != 0), high, middle)
        result[left] = np.where(crosses.any(axis=0), high, np.nan)
    return result


def _of(array: Any, trials: Any) -> Any:
    return array[..., trials] if array.shape[-1] not in (1, len(trials)) else array


def _rate_of_return(amounts: Any, times: Any, error: Value | None, guess: Value | None) -> Value:
    guess = v.filled(0.1) if guess is None else v.as_numbers(guess)
    start = np.where(guess.ravel() == 0, 0.1, guess.ravel()) + np.zeros(max(amounts.shape[1], times.shape[1]))
    able = np.flatnonzero((amounts > 0).any(axis=0) & (amounts < 0).any(axis=0) & (start > -1))
    amounts, times, result = _of(amounts, able), _of(times, able), np.full(len(start), np.nan)
    if len(able):
        result[able] = _root(lambda rate, left: _discounted(_of(amounts, left), _of(times, left), rate), start[able])
    return v.with_errors(v.finite(result[None, None]), error, guess)


@function("IRR", "av")
def internal_rate(values: Value, guess: Value | None = None) -> Value:
    return _rate_of_return(*_flows(values), guess)


@function("XIRR", "aav")
def dated_internal_rate(values: Value, dates: Value, guess: Value | None = None) -> Value:
    return _rate_of_return(*_dated(values, dates), guess)


@elementwise("RATE")
def annuity_rate(periods: Any, payment: Any, present: Any, future: Any = 0.0, due: Any = 0.0, guess: Any = 0.1) -> Any:
    arrays = np.broadcast_arrays(periods, payment, present, future, due, guess)
    n, paid, start, end, early, first = (array.ravel() for array in arrays)
    rate = _root(lambda r, i: future_value(r, n[i], paid[i], start[i], early[i]) - end[i], first)
    return np.where(n > 0, rate, np.nan).reshape(arrays[0].shape)
