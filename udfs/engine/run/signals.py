"""What interrupts the evaluation of a formula."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from ...cells.values import MAX_CELLS
from ..model.book import Formula
from ..model.values import Value


class Pending(Exception):
    """It reads formulas that have no value yet, and is evaluated again once they have."""

    def __init__(self, formulas: list[Formula]) -> None:
        self.formulas = formulas


class Split(Exception):
    """A reference or the size of an array differs by trial. It is evaluated again for each group of like trials."""

    def __init__(self, groups: NDArray[Any]) -> None:
        self.groups = groups


class Failed(Exception):
    """The function at hand gives this error value."""

    def __init__(self, value: Value) -> None:
        self.value = value


class Refused(Exception):
    """It cannot be computed here at all. Unlike an error value, IFERROR does not hide this."""

    def __init__(self, reason: str, code: str = "#NAME?") -> None:
        self.reason, self.code = reason, code


def require_size(height: int, width: int, trials: int = 1) -> None:
    if height * width > MAX_CELLS or height * width * trials > 20 * MAX_CELLS:
        reason = f"it needs an array of {height:,} x {width:,} cells, which is past the limit; use smaller ranges"
        raise Refused(reason, "#NUM!")
