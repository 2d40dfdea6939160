"""Mathematics and rounding, element by element, and matrices."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ...model import values as v
from ...model.values import Value
from ...run.signals import require_size
from ..operators import power
from ..registry import elementwise, function


def snapped(x: Any) -> Any:
    """A number within rounding of a multiple of a half is that multiple, as Excel's 15 digits have it: 1.005 × 100."""
    nearest = np.rint(2 * x) / 2
    return np.where(np.abs(x - nearest) <= np.abs(x) * 4.5e-16, nearest, x)


def _to_digits(rounding: Callable[[Any], Any]) -> Callable[..., Any]:
    def run(x: Any, digits: Any = 0.0) -> Any:
        digits = np.clip(np.trunc(digits), -308, 308)
        scale = 10.0 ** np.abs(digits)
        scaled = np.where(digits < 0, np.abs(x) / scale, np.abs(x) * scale)
        whole = rounding(snapped(scaled))
        return np.where(scaled < 1e15, np.sign(x) * np.where(digits < 0, whole * scale, whole / scale) + 0.0, x)

    return run


def _to_multiple(rounding: Callable[[Any], Any], x: Any, step: Any) -> Any:
    return np.where(step == 0, 0.0, rounding(snapped(x / step)) * step + 0.0)


def _towards(up: Callable[[Any], Any], down: Callable[[Any], Any]) -> Callable[..., Any]:
    def run(x: Any, step: Any = 1.0, mode: Any = 0.0) -> Any:
        return np.where((x < 0) & (mode != 0), _to_multiple(down, x, np.abs(step)), _to_multiple(up, x, np.abs(step)))

    return run


def _half_up(x: Any) -> Any:
    return np.floor(x + 0.5)


def _mod(x: Any, y: Any) -> Any:
    return np.where(y == 0, v.DIV0, np.mod(x, y))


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
    "POWER": power,
    "MOD": _mod,
    "QUOTIENT": lambda x, y: np.where(y == 0, v.DIV0, np.trunc(x / y) + 0.0),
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
    "INT": lambda x: np.floor(snapped(x)),
    "ROUND": _to_digits(_half_up),
    "ROUNDUP": _to_digits(np.ceil),
    "ROUNDDOWN|TRUNC": _to_digits(np.floor),
    "MROUND": lambda x, step: np.where(x * step < 0, np.nan, _to_multiple(_half_up, x, step)),
    "CEILING": lambda x, step: np.where((x > 0) & (step < 0), np.nan, _to_multiple(np.ceil, x, step)),
    "FLOOR": lambda x, step: np.where(
        (x > 0) & (step < 0), np.nan, np.where((step == 0) & (x != 0), v.DIV0, _to_multiple(np.floor, x, step))
    ),
    "CEILING.MATH|CEILING.PRECISE|ISO.CEILING": _towards(np.ceil, np.floor),
    "FLOOR.MATH|FLOOR.PRECISE": _towards(np.floor, np.ceil),
    "EVEN": lambda x: _away(x, 2 * np.ceil(snapped(np.abs(x)) / 2)),
    "ODD": lambda x: _away(x, 2 * np.ceil((snapped(np.abs(x)) + 1) / 2) - 1),
    "ISEVEN": lambda x: np.trunc(x) % 2 == 0,
    "ISODD": lambda x: np.trunc(x) % 2 == 1,
}
for _names, _function in _FUNCTIONS.items():
    elementwise(_names)(_function)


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


@function("MDETERM", "a")
def determinant(a: Value) -> Value:
    return _on_matrices(lambda x: np.linalg.det(x)[:, None, None], a) if len(a) == a.shape[1] else v.filled(v.VALUE)


@function("MINVERSE", "a")
def inverse(a: Value) -> Value:
    def run(stack: Any) -> Any:
        singular = (np.linalg.slogdet(stack)[0] == 0)[:, None, None]
        return np.where(singular, np.nan, np.linalg.inv(np.where(singular, np.eye(len(a)), stack)))

    return _on_matrices(run, a) if len(a) == a.shape[1] else v.filled(v.VALUE)
