"""Argument checks. Each returns the value in the form that the core computes with, or raises with the remedy."""

from __future__ import annotations

import difflib
import math
import numbers
import sys
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, RangeError

Floats: TypeAlias = NDArray[np.float64]
"""A numpy array of floats."""
Mask: TypeAlias = NDArray[np.bool_]

MAX_VALUES = 500_000_000
"""The most numbers that one result may hold: 4 GB."""
MAX_DIM = 5_000


def show(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return f"{float(value):.12g}"
    text = " ".join(str(value).split())
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def number(name: str, value: Any) -> float:
    """One finite number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if value is None:
        raise InputError(f"{name} is missing; give a number")
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} is {show(value)}; give one number")
    if not math.isfinite(value):
        raise RangeError(f"{name} is {show(value)}; give a finite number")
    return float(value)


def positive(name: str, value: Any) -> float:
    result = number(name, value)
    if result <= 0:
        raise RangeError(f"{name} is {show(result)}; use a number above 0")
    return result


def between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """A number from `low` to `high`, both included."""
    result = number(name, value)
    if not low <= result <= high:
        raise RangeError(f"{name} is {show(result)}; use a number {_span(low, high)}")
    return result


def whole(name: str, value: Any, low: float = 1, high: float = 2**53) -> int:
    result = number(name, value)
    if result != round(result):
        raise RangeError(f"{name} is {show(result)}; use a whole number")
    if not low <= result <= high:
        limit = f"at least {low:,.0f}" if result < low else f"at most {high:,.0f}"
        raise RangeError(f"{name} is {show(result)}; use a whole number of {limit}")
    return int(result)


def level(value: Any, name: str = "level") -> float:
    """A confidence level, strictly between 0 and 1."""
    result = number(name, value)
    if not 0 < result < 1:
        example = show(result / 100) if 50 <= result < 100 else "0.99"
        raise RangeError(f"{name} is {show(result)}; use a fraction such as {example}")
    return result


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """One of a few words, in any case."""
    known = list(options)
    word = " ".join(value.lower().split()) if isinstance(value, str) else None
    if word not in known:
        raise InputError(f"{name} is {show(value)}; {suggest(str(value), known)}")
    return word


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word."""
    options = list(known)
    close = difflib.get_close_matches(word.lower(), options, n=1, cutoff=0.7)
    return (f'did you mean "{close[0]}"? ' if close else "") + "use one of: " + ", ".join(options)


def array(name: str, values: Any) -> Floats:
    """Numbers in any shape. NaN stands for a missing value."""
    try:
        if is_labelled(values):
            kinds = {dtype.kind for dtype in (values.dtypes if values.ndim == 2 else [values.dtype])}
            if kinds & set("Mmc"):
                raise TypeError
            return values.to_numpy(dtype=float, na_value=np.nan)
        if np.asarray(values).dtype.kind in "MmcSU":
            raise TypeError
        return values.astype(float).filled(np.nan) if hasattr(values, "filled") else np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is {show(values)}; give numbers only, in rows of equal length") from None


def require(name: str, values: Floats, valid: Any, remedy: str) -> None:
    """Raise for the first element that is not valid, naming its place."""
    if np.all(valid):
        return
    index = tuple(np.argwhere(~np.asarray(valid))[0]) if values.ndim else ()
    if np.isnan(values[index]):
        raise InputError(f"{name} is missing{place(index, values.shape)}; fill it in")
    raise RangeError(f"{name} is {show(values[index])}{place(index, values.shape)}; {remedy}")


def place(index: tuple[int, ...], shape: tuple[int, ...]) -> str:
    """Where an element stands, counted from 1."""
    if math.prod(shape) <= 1:
        return ""
    if len(shape) == 2 and shape[1] > 1:
        return f" in row {index[0] + 1}, column {index[1] + 1}"
    return f" in row {index[0] + 1}"


def within(name: str, values: Any, low: float = -math.inf, high: float = math.inf) -> Floats:
    """Finite numbers in any shape with no gap, from `low` to `high`."""
    result = array(name, values)
    require(name, result, np.isfinite(result), "give a finite number")
    require(name, result, (result >= low) & (result <= high), f"use a number {_span(low, high)}")
    return result


def vector(name: str, values: Any, low: float = -math.inf, high: float = math.inf) -> Floats:
    """One row or column of finite numbers with no gap, such as weights or exposures."""
    return within(name, flat(name, values), low, high)


def series(name: str, values: Any, at_least: int = 1) -> Floats:
    """One series of observations, less its gaps."""
    return table(name, flat(name, values), at_least)[:, 0]


def table(name: str, values: Any, at_least: int = 1) -> Floats:
    """Observations with a column a variable, less every row that has a gap."""
    result = array(name, values)
    if result.ndim not in (1, 2):
        raise InputError(f"{name} is {show(values)}; give a table with a column a variable")
    result = result[:, None] if result.ndim == 1 else result
    if not np.isfinite(result).all():
        require(name, result, ~np.isinf(result), "give finite numbers")
        gaps = np.isnan(result)
        empty = gaps.all(axis=0)
        if at_least and empty.any() and not empty.all():
            column = int(empty.argmax())
            which = show(values.columns[column]) if hasattr(values, "columns") else column + 1
            raise RangeError(f"column {which} of {name} is empty, so no row is complete; leave it out, or fill it in")
        result = result[~gaps.any(axis=1)]
    if len(result) < at_least:
        raise RangeError(f"{name} has {len(result)} complete rows; give at least {at_least}")
    return result


def varying(name: str, values: Floats, labels: list[Any] | None = None) -> None:
    """Refuse a table with a constant column."""
    for column in np.flatnonzero((values == values[0]).all(axis=0))[:1]:
        which = show(labels[column]) if labels else column + 1
        where = f"column {which} of {name}" if values.shape[1] > 1 else name
        raise RangeError(f"{where} is constant (all {show(values[0, column])}); leave it out, or give data that vary")


def draws(n: Any, width: int = 1) -> int:
    """A number of rows to draw and keep, checked before anything is allocated."""
    rows = whole("n", n)
    if rows * width > MAX_VALUES:
        raise RangeError(
            f"n is {rows:,}, which makes {rows * width:,} numbers; the limit is {MAX_VALUES:,}. "
            "Draw fewer, or ask for a summary such as portfolio_risk"
        )
    return rows


def is_labelled(values: object) -> bool:
    """Whether this is a pandas object, found out without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, pandas.Series | pandas.DataFrame)


def flat(name: str, values: Any) -> Floats:
    """One row or column, gaps and all."""
    values = array(name, values)
    if sum(size > 1 for size in values.shape) > 1:
        raise InputError(f"{name} is {' x '.join(map(str, values.shape))}; give one row or one column")
    return values.reshape(-1)


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return f"of at least {show(low)}"
    return f"of at most {show(high)}" if low == -math.inf else f"from {show(low)} to {show(high)}"
