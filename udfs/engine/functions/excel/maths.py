"""Mathematics and rounding, element by element, and matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ...model import values as v
from ...model.signals import require_size
from ...model.values import Value
from ..operators import apply
from ..registry import elementwise, function


def except_where(condition: Any, other: Any, result: Any) -> Any:
    """np.where, at little cost if the condition holds nowhere."""
    needed = condition if condition.size == 1 else condition.shape != result.shape or np.count_nonzero(condition)
    return np.where(condition, other, result) if needed else result


def _slack(x: Any) -> Any:
    """How far a number may fall short of a step and still reach it, as Excel's 15 digits have it: 1.005 × 100."""
    slack = np.abs(x)
    slack *= 4.5e-16
    return np.minimum(slack, 0.25) if np.count_nonzero(slack > 0.25) else slack


def _down(x: Any) -> Any:
    result = np.ceil(x)
    result -= result - x > _slack(x)
    return result


def _up(x: Any) -> Any:
    result = np.floor(x)
    result += x - result > _slack(x)
    return result


def _half_up(x: Any) -> Any:
    result = np.floor(x)
    short = result - x
    short += 0.5
    result += (short <= _slack(x)) & (short < 0.25)
    return result


def _to_digits(rounding: Callable[[Any], Any]) -> Callable[..., Any]:
    def run(x: Any, digits: Any = 0.0) -> Any:
        digits = np.trunc(digits)
        scale, coarse = 10.0 ** np.minimum(np.abs(digits), 308), digits < 0
        any_coarse = np.count_nonzero(coarse)
        scaled = np.abs(np.where(coarse, x / scale, x * scale) if any_coarse else x * scale)
        whole = rounding(scaled)
        result = np.where(coarse, whole * scale, whole / scale) if any_coarse else np.divide(whole, scale, out=whole)
        np.copysign(result, x, out=result)
        result += 0.0
        return except_where(scaled >= 1e15, x, result)

    return run


def _to_multiple(rounding: Callable[[Any], Any], x: Any, step: Any) -> Any:
    if step.size == 1 and step.item() == 1:
        result = rounding(x)
    else:
        result = rounding(x / step)
        result *= step
    result += 0.0
    return except_where(step == 0, 0.0, result)


def _towards(up: Callable[[Any], Any], down: Callable[[Any], Any]) -> Callable[..., Any]:
    def run(x: Any, step: Any = 1.0, mode: Any = 0.0) -> Any:
        result = _to_multiple(up, x, np.abs(step))
        if np.size(mode) == 1 and not mode:
            return result
        return np.where((x < 0) & (mode != 0), _to_multiple(down, x, np.abs(step)), result)

    return run


def _ceiling(x: Any, step: Any) -> Any:
    result = _to_multiple(_up, x, step)
    return np.where((x > 0) & (step < 0), np.nan, result) if np.count_nonzero(step < 0) else result


def _floor(x: Any, step: Any) -> Any:
    result = _to_multiple(_down, x, step)
    if not np.count_nonzero(step <= 0):
        return result
    return np.where((x > 0) & (step < 0), np.nan, np.where((step == 0) & (x != 0), v.DIV0, result))


def _mod(x: Any, y: Any) -> Any:
    if x.size > 100 and y.size == 1 and 1 <= y.item() < 1e15 and y.item() % 1 == 0 and np.abs(x).max() < 1e15:
        # The multiple of a whole number is exact, so this is np.mod, unless the quotient was rounded up.
        result = np.floor(x / y)
        result *= y
        np.subtract(x, result, out=result)
        if result.min() >= 0:
            return result
    return except_where(y == 0, v.DIV0, np.mod(x, y))


def _log(x: Any, base: Any = 10.0) -> Any:
    result = np.where(base == 10, np.log10(x), np.where(base == 2, np.log2(x), np.log(x) / np.log(base)))
    return np.where((x <= 0) | (base <= 0), np.nan, np.where(base == 1, v.DIV0, result))


def _combinations(n: Any, k: Any) -> Any:
    n, k = np.trunc(n), np.trunc(k)
    return np.where((k < 0) | (k > n), np.nan, np.rint(scipy.special.binom(n, k)))


def _away(x: Any, size: Any) -> Any:
    return np.where(x < 0, -size, size)


_FUNCTIONS: dict[str, Any] = {
    "-": lambda x: 0.0 - x,
    "%": lambda x: x / 100,
    "ABS": np.abs,
    "SIGN": np.sign,
    "SQRT": np.sqrt,
    "EXP": np.exp,
    "LN": np.log,
    "LOG10": np.log10,
    "LOG": _log,
    "MOD": _mod,
    "QUOTIENT": lambda x, y: except_where(y == 0, v.DIV0, np.trunc(x / y) + 0.0),
    "PI": lambda: v.filled(np.pi),
    "SIN": np.sin,
    "COS": np.cos,
    "TAN": np.tan,
    "ASIN": np.arcsin,
    "ACOS": np.arccos,
    "ATAN": np.arctan,
    "ATAN2": lambda x, y: np.where((x == 0) & (y == 0), v.DIV0, np.arctan2(y + 0.0, x)),
    "SINH": np.sinh,
    "COSH": np.cosh,
    "TANH|FISHERINV": np.tanh,
    "ASINH": np.arcsinh,
    "ACOSH": np.arccosh,
    "ATANH|FISHER": np.arctanh,
    "DEGREES": np.degrees,
    "RADIANS": np.radians,
    "FACT": lambda x: np.where(x < 0, np.nan, np.rint(scipy.special.gamma(np.trunc(x) + 1))),
    "COMBIN": _combinations,
    "GAMMA": lambda x: scipy.special.gamma(x),
    "GAMMALN|GAMMALN.PRECISE": lambda x: np.where(x > 0, scipy.special.gammaln(x), np.nan),
    "INT": _down,
    "ROUND": _to_digits(_half_up),
    "ROUNDUP": _to_digits(_up),
    "ROUNDDOWN|TRUNC": _to_digits(_down),
    "MROUND": lambda x, step: except_where(x * step < 0, np.nan, _to_multiple(_half_up, x, step)),
    "CEILING": _ceiling,
    "FLOOR": _floor,
    "CEILING.MATH|CEILING.PRECISE|ISO.CEILING": _towards(_up, _down),
    "FLOOR.MATH|FLOOR.PRECISE": _towards(_down, _up),
    "EVEN": lambda x: _away(x, 2 * np.ceil(_up(np.abs(x)) / 2)),
    "ODD": lambda x: _away(x, 2 * np.ceil((_up(np.abs(x)) + 1) / 2) - 1),
    "ISEVEN": lambda x: np.trunc(x) % 2 == 0,
    "ISODD": lambda x: np.trunc(x) % 2 == 1,
}
for _names, _function in _FUNCTIONS.items():
    elementwise(_names)(_function)
elementwise("POWER", of_numbers=False)(lambda x, y: apply("^", x, y))


def _on_matrices(run: Callable[..., Any], *matrices: Value) -> Value:
    """A trial in which any cell is not a number gives an error in every cell."""
    errors = [v.first_error(np.where(v.kinds(x) % v.ERROR == v.NUMBER, v.boxed(x), v.VALUE)) for x in matrices]
    stacks = [np.where(x == x, x, 1.0).transpose(2, 0, 1) for x in matrices]
    return v.with_errors(v.finite(run(*stacks).transpose(1, 2, 0)), *errors)


@function("MMULT", "aa")
def matrix_product(a: Value, b: Value) -> Value:
    if a.shape[1] != b.shape[0]:
        mismatch = v.failure("#VALUE!", f"MMULT has {a.shape[1]} columns on the left and {len(b)} rows on the right")
        return v.with_errors(mismatch, v.first_error(a), v.first_error(b))
    require_size(a.shape[0], b.shape[1], max(a.shape[2], b.shape[2]))
    return _on_matrices(np.matmul, a, b)


@function("MDETERM", "a", gives_one=True)
def determinant(a: Value) -> Value:
    return _on_matrices(lambda x: np.linalg.det(x)[:, None, None], a) if len(a) == a.shape[1] else v.filled(v.VALUE)


@function("MINVERSE", "a")
def inverse(a: Value) -> Value:
    def run(stack: Any) -> Any:
        singular = (np.linalg.slogdet(stack)[0] == 0)[:, None, None]
        return np.where(singular, np.nan, np.linalg.inv(np.where(singular, np.eye(len(a)), stack)))

    return _on_matrices(run, a) if len(a) == a.shape[1] else v.filled(v.VALUE)
