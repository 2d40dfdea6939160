"""Checks of the arguments that credit models share: columns with a row an obligor, and element-by-element inputs."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Floats
from ..copulas.student_t import DF_RANGE
from ..errors import InputError
from ..labels import like

Names: TypeAlias = ArrayLike | Sequence[Hashable]
"""One row or column of names or numbers that label things, such as ratings or segments."""

FRACTIONS = ("pd", "lgd", "rho", "lgd_sd", "recovery", "recovery_sd")
"""Arguments that run from 0 to 1. Any other column of a book is an amount of at least 0, but for `lgd_corr`."""
LARGEST_AMOUNT = 1e100
"""Sums of squares of amounts up to this cannot overflow."""


def in_range(name: str, values: Floats) -> Floats:
    """Check one column of a book, where gaps are passed over."""
    low, high = (0, 1) if name in FRACTIONS else (-1, 1) if name == "lgd_corr" else (0, math.inf)
    remedy = f"use a number from {low} to 1" + ", such as 0.05 for 5%" * (name in ("pd", "lgd", "recovery"))
    checks.require(name, values, ~((values < low) | (values > high)), remedy if high == 1 else "use at least 0")
    checks.require(name, values, ~(values > LARGEST_AMOUNT), "use a larger currency unit")
    return values


def columns(rows: int = 1, /, **given: Any) -> list[Floats]:
    """Return columns of one length with no gap.

    A single number stands for every row, of which there are at least `rows`.
    """
    same_labels(given)
    found = {name: in_range(name, checks.vector(name, values)) for name, values in given.items()}
    longest = max(found, key=lambda name: len(found[name]))
    size = len(found[longest]) if len(found[longest]) > 1 else rows
    for name, values in found.items():
        if not len(values):
            raise InputError(f"{name} is empty; give a value for each obligor")
        if len(values) not in (1, size):
            raise InputError(f"{longest} has {size} values and {name} has {len(values)}; give one for each obligor")
    return [np.array(np.broadcast_to(values, size)) for values in found.values()]


def same_labels(given: Mapping[str, Any]) -> list[Any] | None:
    """Return the row labels of the pandas inputs. Rows are matched by position, so labels that differ are a mistake."""
    labelled = {name: values.index for name, values in given.items() if checks.is_labelled(values)}
    first = next(iter(labelled), None)
    if first is None:
        return None
    for name, index in labelled.items():
        if len(index) == len(labelled[first]) and not index.equals(labelled[first]):
            raise InputError(f"{first} and {name} have different row labels; put them in the same order")
    return list(labelled[first])


def degrees(df: Any) -> float | None:
    """Return the degrees of freedom of a t model, or None for the Gauss model."""
    return None if df is None else checks.between("df", df, *DF_RANGE)


def inside(name: str, values: Floats, low: float, high: float = math.inf, strict: bool = False) -> None:
    """Check that element-by-element inputs lie within a range, where gaps are passed over."""
    outside = ((values <= low) | (values >= high)) if strict else ((values < low) | (values > high))
    if high == math.inf:
        span = "that is finite" if low == -math.inf else f"above {low:g}" if strict else f"of at least {low:g}"
    else:
        span = f"strictly between {low:g} and {high:g}" if strict else f"from {low:g} to {high:g}"
    checks.require(name, values, ~(outside | np.isinf(values)), f"use a number {span}")


def elementwise(function: Callable[..., Floats], **given: Any) -> Any:
    """Return `function` of arrays broadcast to one shape, in the form of the largest input. NaN marks a gap."""
    same_labels(given)
    arrays = {name: checks.array(name, values) for name, values in given.items()}
    try:
        shaped = np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} has shape {values.shape}" for name, values in arrays.items() if values.size > 1)
        raise InputError(f"{shapes}; give one shape, or single numbers") from None
    with np.errstate(all="ignore"):
        result = np.where(np.isnan(shaped).any(axis=0), np.nan, function(*shaped))
    full = [given[name] for name, values in arrays.items() if values.shape == result.shape]
    return like(next((values for values in full if checks.is_labelled(values)), None), result)


def each_distinct(function: Callable[..., float], *arrays: Floats) -> Floats:
    """Return a function of single numbers, called once for each distinct set of elements that has no gap."""
    rows, index = np.unique(np.column_stack([values.ravel() for values in arrays]), axis=0, return_inverse=True)
    results = [math.nan if np.isnan(row).any() else function(*row.tolist()) for row in rows]
    return np.array(results, dtype=float)[index].reshape(arrays[0].shape)


def names_in(name: str, values: Any, size: int | None = None) -> list[Any]:
    """Return a column of names, such as segments or ratings, with no gap."""
    found = np.asarray(values, dtype=object)
    if sum(length > 1 for length in found.shape) > 1 or size not in (None, found.size):
        wanted = "one row or column" if size is None else f"one for each of the {size} obligors"
        raise InputError(f"{name} has {found.size} names; give {wanted}")
    names = found.ravel().tolist()
    for row, entry in enumerate(names, 1):
        if not isinstance(entry, Hashable) or entry is None or str(entry).strip() in ("", "nan", "<NA>"):
            raise InputError(f"{name} is missing in row {row}; fill it in")
    return names


def grouped(segments: Any, labels: list[Any] | None, size: int) -> tuple[list[Any], Any]:
    """Return the names of the parts of a book in order of first appearance, and the part of each obligor."""
    if segments is None:
        return (labels if labels and len(labels) == size else list(range(1, size + 1))), np.arange(size)
    names = names_in("segments", segments, size)
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    if "total" in places:
        raise InputError(f'segments is "total" in row {names.index("total") + 1}; leave a total out of the book')
    return list(places), np.array([places[name] for name in names], dtype=np.intp)


def common_unit(amounts: Floats, finest: float) -> float | None:
    """Return the largest unit that measures all these positive amounts to rounding, unless it is below `finest`."""
    distinct = np.unique(amounts)
    unit = float(distinct[0])
    while unit >= finest:
        ratios = distinct / unit
        odd = np.flatnonzero(np.abs(ratios - np.rint(ratios)) > 1e-12 * ratios)
        if not len(odd):
            return float(f"{unit:.15g}")
        parts = Fraction(float(ratios[odd[0]])).limit_denominator(int(unit / finest) + 1)
        if parts.denominator == 1 or abs(parts - ratios[odd[0]]) > 1e-12 * parts:
            break
        unit /= parts.denominator
    return None


def in_units(amounts: Floats, unit: float) -> Floats:
    """Return amounts / unit, where a ratio within rounding of a whole number is that number."""
    ratios = amounts / unit
    return np.where(np.abs(ratios - np.rint(ratios)) <= 1e-11 * ratios, np.rint(ratios), ratios)


def multiples(unit: float, count: int) -> Floats:
    """Return 0, unit, 2 unit, ... as a user would type them: 3 × 0.1 is 0.3."""
    exact = Fraction(repr(unit))
    if max(exact.numerator * count, exact.denominator) < 2**53:
        return (np.arange(count) * exact.numerator / exact.denominator).astype(float)
    return (np.arange(count) * unit).astype(float)


def brief(column: Floats) -> Any:
    """Return one number for a column that does not vary, which keeps a description short."""
    return float(column[0]) if (column == column[0]).all() else column


def digest(*tables: Floats) -> str:
    """Return a hash of these numbers rounded to ten digits, to derive a stream from; a large book is slow to write as
    text.
    """
    found = hashlib.sha256()
    for table in tables:
        values = np.where(np.abs(table) > 1e-15, table, 0.0)
        exponents = np.floor(np.log10(np.where(values == 0, 1, np.abs(values))) + 2e-11)
        found.update(repr(table.shape).encode())
        found.update(np.array([exponents, np.rint(values * 10.0 ** (9 - exponents))], dtype="<i8").tobytes())
    return found.hexdigest()


def body(exposure: Floats, pd: Floats) -> Any:
    """Return all but the largest loans whose PDs add up to 5%.

    They can rule the variance yet leave the VaR to the rest.
    """
    order = np.argsort(-exposure, kind="stable")
    result = np.empty(len(order), dtype=bool)
    result[order] = np.cumsum(pd[order]) > 0.05
    return result
