"""Present values, annuities and rates of return."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...model import values as v
from ...model.values import Value
from ..registry import column_of, elementwise, function
from .maths import except_where

_MANY_RATES = 100
_NEAR = 0.2
_GRID = np.expm1(np.sinh(np.linspace(-3, 3, 121)))


def _growth(rate: Any, periods: Any) -> Any:
    """(1 + rate)^periods - 1."""
    result = np.expm1(periods * np.log1p(rate))
    return np.where(rate > -1, result, (1 + rate) ** periods - 1) if np.count_nonzero(rate <= -1) else result


def _accumulated(rate: Any, periods: Any, due: Any) -> Any:
    """What a payment of 1 each period grows to."""
    return except_where(rate == 0, periods, (1 + rate * (due != 0)) * _growth(rate, periods) / rate)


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
    periods = np.cumsum(_once_if_alike(present), axis=0) - 1.0
    return np.where(present, cells[:, 0], 0.0), periods, v.first_error(cells)


def _once_if_alike(array: Any) -> Any:
    """Cells × trials, with one trial if all are the same."""
    return array[:, :1] if array.shape[1] > 1 and (array == array[:, :1]).all() else array


def _discounted(amounts: Any, times: Any, rate: Any) -> Any:
    """The worth at time 0 in each trial. The last axis of `rate` is that of trials."""
    if times.shape[1] == 1 and rate.size >= _MANY_RATES:
        return _nested(amounts, times[:, 0], rate)
    base = 1 + rate[..., None, :]
    factors = np.exp(times * -np.log(base)) if times.shape[1] > 1 and base.min() > 0 else base**-times
    return np.einsum("...ij,...ij->...j", amounts, factors)


def _nested(amounts: Any, times: Any, rate: Any) -> Any:
    """Horner's rule, which needs a power for each distinct gap between times and not for each amount."""
    order = np.argsort(times, kind="stable")[::-1]
    days = np.rint(times[order] * 365)  # Times are whole days or years, and equal gaps must be equal numbers.
    gaps = ((days - np.append(days[1:], 0.0)) / 365).tolist()
    factor = functools.lru_cache(maxsize=32)(lambda gap: 1 / (1 + rate) if gap == 1 else (1 + rate) ** -gap)
    result = np.zeros(np.broadcast_shapes(rate.shape, amounts.shape[1:]))
    for row, gap in zip(order.tolist(), gaps, strict=True):
        result += amounts[row]
        if gap:
            result *= factor(gap)
    return result


@function("NPV", "v*l", gives_one=True)
def net_present_value(rate: Value, first: Value, *others: Value) -> Value:
    rate, (amounts, times, error) = v.as_numbers(rate), _flows(first, *others)
    result = v.finite((_discounted(amounts, times, rate.ravel()) / (1 + rate.ravel()))[None, None])
    return v.with_errors(except_where(rate == -1, v.DIV0, result), rate, error)


def _dated(amounts: Value, dates: Value) -> tuple[Any, Any, Value | None]:
    amounts, dates = (v.as_numbers(column_of([x])) for x in (amounts, dates))
    if len(amounts) != len(dates):
        return np.ones((1, 1)), np.zeros((1, 1)), v.filled(v.NUM)
    days = np.trunc(_once_if_alike(dates[:, 0]))
    days -= days[0].copy()
    early = np.where((days < 0).any(axis=0), v.NUM, 0.0)[None, None]
    if v.is_plain(amounts) and v.is_plain(days):
        return amounts[:, 0], days / 365, early
    error = v.with_errors(early, v.first_error(amounts), v.first_error(dates))
    return np.nan_to_num(amounts[:, 0]), np.nan_to_num(days) / 365, error


@function("XNPV", "vaa", gives_one=True)
def dated_present_value(rate: Value, values: Value, dates: Value) -> Value:
    rate, (amounts, times, error) = v.as_numbers(rate), _dated(values, dates)
    result = np.where(rate > -1, _discounted(amounts, times, rate.ravel()), np.nan)
    return v.with_errors(v.finite(result), rate, error)


def _root(worth_in: Callable[[Any], Callable[[Any], Any]], guess: Any) -> Any:
    """A rate above -1 at which `worth_in(trials)(rate)` is 0, or NaN.

    Newton's method from the guess, as in Excel. Where that fails, bisection at the change of sign nearest the guess.
    """
    rate, result, left = guess.copy(), np.full(len(guess), np.nan), np.arange(len(guess))
    worth, going = worth_in(left), np.ones(len(guess), bool)
    for _ in range(40):
        width = 1e-7 * (1 + rate)
        here, beside = worth(np.array([rate, rate + width]))
        step = here * width / (beside - here)
        rate = rate - step
        settled = going & (np.abs(step) < 1e-11 * (1 + rate)) & (rate < 1e6)
        result[left[settled]] = rate[settled]
        going &= ~settled & (rate > -1) & (rate < 1e6)
        if not (count := np.count_nonzero(going)):
            break
        if count < len(left) / 3:  # Picking trials out costs more than a step does.
            rate, left, going = rate[going], left[going], going[going]
            worth = worth_in(left)
        elif count < len(left):
            rate[~going] = 0.0
    left = np.flatnonzero(np.isnan(result))
    if len(left):
        result[left] = _bisected(worth_in, left, guess[left])
    return result


def _bracket(worth: Callable[[Any], Any], guess: Any, grid: Any) -> tuple[Any, Any, Any]:
    """The neighbours in the grid, nearest the guess, between which the sign changes; and how far away they are."""
    signs = np.array([np.sign(worth(np.array([point]))) + np.zeros(len(guess)) for point in grid])
    crosses = (signs[:-1] * signs[1:] <= 0) & (signs[:-1] != signs[1:])
    distances = np.where(crosses, np.abs(grid[:-1, None] - guess), np.inf)
    at = distances.argmin(axis=0)
    return grid[at], grid[at + 1], distances.min(axis=0)


def _bisected(worth_in: Callable[[Any], Callable[[Any], Any]], trials: Any, guess: Any) -> Any:
    """The grid is searched near the guess first. The last bracket is so narrow that a straight line ends the search."""
    worth, (first, last) = worth_in(trials), np.searchsorted(_GRID, [guess.min() - _NEAR, guess.max() + _NEAR])
    low, high, distance = _bracket(worth, guess, _GRID[max(first - 2, 0) : last + 2])
    if len(far := np.flatnonzero(distance >= _NEAR)):
        low[far], high[far], distance[far] = _bracket(worth_in(trials[far]), guess[far], _GRID)
    start = np.sign(worth(low))
    for _ in range(28):
        middle = (low + high) / 2
        same = (np.sign(worth(middle)) == start) & (start != 0)
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    below, above = worth(low), worth(high)
    share = np.nan_to_num(below / (below - above)).clip(0, 1)
    return np.where(distance < np.inf, low + share * (high - low), np.nan)


def _of(array: Any, trials: Any) -> Any:
    return array.take(trials, axis=-1) if array.shape[-1] not in (1, len(trials)) else array


def _rate_of_return(amounts: Any, times: Any, error: Value | None, guess: Value | None) -> Value:
    guess = v.filled(0.1) if guess is None else v.as_numbers(guess)
    start = np.where(guess.ravel() == 0, 0.1, guess.ravel()) + np.zeros(max(amounts.shape[1], times.shape[1]))
    able = np.flatnonzero((amounts > 0).any(axis=0) & (amounts < 0).any(axis=0) & (start > -1))
    amounts, times, result = _of(amounts, able), _of(times, able), np.full(len(start), np.nan)
    if len(able):
        result[able] = _root(lambda at: functools.partial(_discounted, _of(amounts, at), _of(times, at)), start[able])
    return v.with_errors(v.finite(result[None, None]), error, guess)


@function("IRR", "av", gives_one=True)
def internal_rate(values: Value, guess: Value | None = None) -> Value:
    return _rate_of_return(*_flows(values), guess)


@function("XIRR", "aav", gives_one=True)
def dated_internal_rate(values: Value, dates: Value, guess: Value | None = None) -> Value:
    return _rate_of_return(*_dated(values, dates), guess)


@elementwise("RATE")
def annuity_rate(periods: Any, payment: Any, present: Any, future: Any = 0.0, due: Any = 0.0, guess: Any = 0.1) -> Any:
    arrays = np.broadcast_arrays(periods, payment, present, future, due, guess)
    n, paid, start, end, early, first = (array.ravel() for array in arrays)
    rate = _root(lambda i: lambda r: future_value(r, n[i], paid[i], start[i], early[i]) - end[i], first)
    return np.where(n > 0, rate, np.nan).reshape(arrays[0].shape)
