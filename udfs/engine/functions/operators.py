"""Arithmetic, comparison and joining of values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...cells import CellError
from ...cells.values import MAX_TEXT
from ..model import values as v
from ..model.values import Value

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_SMALL_POWERS = frozenset(range(1, 129))
COMPARISONS: dict[str, Any] = {
    "=": np.equal,
    "<>": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
}


@dataclass(frozen=True, eq=False)
class Criterion:
    """The text of `"<=" & A1`, kept as numbers for COUNTIF and its kin."""

    operator: str
    numbers: Value

    def __call__(self, trial: int) -> str:
        return self.operator + v.text_of(float(self.numbers[trial]))


def chain(operators: list[str], is_last: bool, result: Value, *others: Value) -> Value:
    """Apply operators from left to right. `is_last` says that nothing is done with the result in its formula."""
    if operators[0] in _ARITHMETIC and (quick := _on_numbers(operators, result, others)) is not None:
        result, other = quick, others[-1]
    else:
        for operator, other in zip(operators, others, strict=True):
            result = apply(operator, result, other)
    return cancelled(result, other) if is_last and operators[-1] in ("+", "-") and result is not other else result


def _on_numbers(operators: list[str], first: Value, others: tuple[Value, ...]) -> Value | None:
    """Return a run of arithmetic, or None unless all of it is finite. What is once not finite stays so."""
    result = first
    for operator, other in zip(operators, others, strict=True):
        is_spare = result is not first and (other.size == 1 or other.shape == result.shape)
        result = _ARITHMETIC[operator](result, other, out=result if is_spare else None, dtype=float)
    return result if v.is_plain(result) else None


def apply(operator: str, a: Value, b: Value) -> Value:
    if operator == "+" and a.size == 1 and a.item() == 0:
        return v.as_numbers(b)
    if operator in _ARITHMETIC:
        result = _ARITHMETIC[operator](a, b, dtype=float)
        if v.is_plain(result):
            return result
        return numeric(_divide if operator == "/" else _ARITHMETIC[operator], a, b)
    if operator == "^":
        is_small = b.shape[2] == 1 < a.shape[2] and a.dtype != bool and _SMALL_POWERS.issuperset(b.ravel().tolist())
        if is_small and v.is_plain(result := _whole_powers(a, b)):
            return result
        return numeric(power, a, b)
    if operator == "&":
        if a.size == 1 < b.shape[2] and b.size <= v.MOST_DEFERRED and v.is_plain(b) and v.first(a) in COMPARISONS:
            return v.deferred(Criterion(str(v.first(a)), b.ravel()), b.size).reshape(b.shape)
        return by_cell(lambda x, y: v.text_of(x) + v.text_of(y), a, b)
    return compare(operator, a, b)


def numeric(function: Callable[..., Any], *arguments: Value) -> Value:
    """A function of numbers, element by element. An error in an argument passes through; NaN becomes #NUM!."""
    if all(map(v.is_plain, arguments)):
        return v.finite(function(*arguments))
    numbers = [v.as_numbers(argument) for argument in arguments]
    return v.with_errors(
        v.finite(function(*(x if v.is_plain(x) else np.where(x == x, x, 1.0) for x in numbers))), *numbers
    )


def by_cell(function: Callable[..., Any], *arguments: Value) -> Value:
    """A function of cells, called once for each distinct combination of them. An error passes through."""
    arrays = np.broadcast_arrays(*map(v.boxed, arguments))
    bits = np.stack([array.ravel() for array in arrays]).view(np.int64)
    firsts, index = v.distinct(bits) if bits.shape[1] > 1 else (np.zeros(1, np.intp),) * 2
    results = np.empty(len(firsts))
    for i, codes in enumerate(bits.T[firsts].view(np.float64)):
        cells = [v.decode(code) for code in codes]
        result = next((cell for cell in cells if isinstance(cell, CellError)), None) or function(*cells)
        results[i] = v.VALUE if isinstance(result, str) and len(result) > MAX_TEXT else v.encode(result)
    return results[index].reshape(arrays[0].shape)


def _divide(a: Value, b: Value) -> Value:
    return np.where(b == 0, v.DIV0, a / b)


def power(a: Value, b: Value) -> Value:
    result = a**b
    return result if a.all() else np.where((a == 0) & (b <= 0), np.where(b == 0, v.NUM, v.DIV0), result)


def _whole_powers(a: Value, b: Value) -> Value:
    if b.size == 1:
        return _by_squaring(a, int(b.item()))
    bases, exponents = np.broadcast_arrays(a, b)
    result = np.empty(bases.shape)
    for place in np.ndindex(bases.shape[:2]):
        result[place] = _by_squaring(bases[place], int(exponents[place][0]))
    return result


def _by_squaring(a: Value, exponent: int) -> Value:
    """Ten times as fast as pow. Its error is no more than that which rounding `a` has already caused."""
    result = a
    for bit in bin(exponent)[3:]:
        result = result * result
        if bit == "1":
            result *= a
    return result


def cancelled(result: Value, last: Value) -> Value:
    """Excel takes the last sum of a formula for 0 if it is within rounding of that: =0.3-0.1-0.2."""
    if result.size == 1:
        return np.zeros_like(result) if abs(result.item()) < abs(last.item()) * 2.0**-50 else result
    bound = np.abs(last, dtype=float)
    bound *= 2.0**-50
    tiny = np.abs(result) < bound
    if np.count_nonzero(tiny) and np.count_nonzero(tiny := tiny & (result != 0)):
        return np.where(tiny, 0.0, result)
    return result


def difference(a: Value, b: Value) -> Value:
    """a - b, but 0 where the two agree to the 15 digits that Excel compares."""
    if b.size == 1 and b.item() == 0:
        return a
    gap = a - b
    near = np.abs(gap) < np.abs(b if b.size < a.size else a) * 1e-14
    if near.any() and (near := near & (gap != 0)).any():
        x, y = (np.broadcast_to(side, gap.shape)[near] for side in (a, b))
        scale = 10.0 ** np.minimum(14 - np.floor(np.log10(np.abs(x))), 308)
        gap[near] *= np.rint(x * scale) != np.rint(y * scale)
    return gap


def compare(operator: str, a: Value, b: Value) -> Value:
    """Numbers come before text, and text before logical values. An empty cell is 0, "" or FALSE, as the other is."""
    if v.is_plain(a) and v.is_plain(b):
        if a.size == 1 == b.size and abs(a.item() - b.item()) >= abs(b.item()) * 1e-14:
            return COMPARISONS[operator](a, b)
        return COMPARISONS[operator](difference(a, b), 0)
    if operator in ("=", "<>") and (equal := _equal_to_text(a, b)) is not None:
        return v.with_errors(equal if operator == "=" else ~equal, a, b)
    (kind_a, key_a), (kind_b, key_b) = sort_keys(a, b)
    alike = (kind_a == kind_b) | (kind_a == v.EMPTY) | (kind_b == v.EMPTY)
    return v.with_errors(COMPARISONS[operator](np.where(alike, difference(key_a, key_b), kind_a - kind_b), 0), a, b)


def _equal_to_text(a: Value, b: Value) -> Value | None:
    """Return where two values are equal if one of them is a single text, which needs no sorting, and else None."""
    for one, many in ((b, a), (a, b)):
        if one.size == 1 and isinstance(text := v.first(one), str):
            return v.is_text(many, text) | v.is_code(many, v.BLANK) if not text else v.is_text(many, text)
    return None


def sort_keys(*values: Value) -> list[tuple[Any, Value]]:
    """For each value its kinds, and numbers that order the cells of one kind. Empty text, like an empty cell, is 0."""
    values = tuple(map(v.boxed, values))
    kinds = [v.kinds(value) for value in values]
    keys = [np.where(kind == v.NUMBER, x, v.is_code(x, v.TRUE)) for x, kind in zip(values, kinds, strict=True)]
    texts = [x[kind == v.TEXT] for x, kind in zip(values, kinds, strict=True)]
    if any(map(len, texts)):
        words = {str(v.decode(code)).lower() for code in np.unique(np.concatenate(texts).view(np.int64)).view(float)}
        ranks = {word: rank for rank, word in enumerate(sorted(words | {""}, key=_collated))}
        for key, kind, text in zip(keys, kinds, texts, strict=True):
            key[kind == v.TEXT] = v.each_distinct(text, lambda word: ranks[str(word).lower()])
    return list(zip(kinds, keys, strict=True))


def _collated(word: str) -> list[tuple[bool, str]]:
    """Punctuation comes before digits and letters."""
    return [(letter.isalnum(), letter) for letter in word]
