"""What interrupts a function. Each is raised on many cells or trials at once, and whoever runs those decides."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from ...cells.values import MAX_CELLS

ROOM = 2**21
"""The most numbers that one array should hold while it could be cut into fewer cells or trials."""


class Split(Exception):
    """The size of an array differs among the cells or trials at hand. Those with one label are computed together."""

    def __init__(self, groups: NDArray[Any]) -> None:
        self.groups = groups


class Crowded(Exception):
    """The cells or trials at hand need too much memory together, and are computed in this many parts."""

    def __init__(self, parts: int) -> None:
        self.parts = parts


class Failed(Exception):
    """The function at hand gives this error value."""

    def __init__(self, value: NDArray[Any]) -> None:
        self.value = value


class Refused(Exception):
    """It cannot be computed here at all. Unlike an error value, IFERROR does not hide this.

    A general refusal holds for all the cells at hand. For any other, the cell that causes it is searched for.
    """

    def __init__(self, reason: str, code: str = "#NAME?", is_general: bool = False) -> None:
        self.reason, self.code, self.is_general = reason, code, is_general


def require_size(height: int, width: int, lanes: int = 1) -> None:
    """Stop unless there is room for an array of this size in each of so many cells or trials."""
    if height * width > MAX_CELLS:
        reason = f"it needs an array of {height:,} x {width:,} cells, which is past the limit; use smaller ranges"
        raise Refused(reason, "#NUM!")
    if lanes > 1 and height * width * lanes > ROOM:
        raise Crowded(min(-(-height * width * lanes // ROOM), lanes))
