"""What a cell can hold. Every host turns its own values into these before a call, and back after it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

VALUE, NUM, NA = "#VALUE!", "#NUM!", "#N/A"
ERROR_CODES = ("#NULL!", "#DIV/0!", VALUE, "#REF!", "#NAME?", NUM, NA, "#SPILL!", "#CALC!")

MAX_TEXT = 32_767
MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
MAX_CELLS = 10_000_000
"""The most cells that one formula may return."""
MAX_DRAWS = 100_000_000


@dataclass(frozen=True)
class CellError:
    """A `CellError` is the error value of a cell.

    `code` is what the cell shows, such as "#NUM!". `message` is the reason, or empty if that is not known. Two errors
    are equal if their codes are.

    >>> from xlrisk_udfs import CellError
    >>> error = CellError("#NUM!", "level is 99; give a fraction")
    >>> print(error)
    #NUM! level is 99; give a fraction
    >>> error == CellError("#NUM!")
    True
    """

    code: str
    message: str = field(default="", compare=False)

    def __str__(self) -> str:
        return f"{self.code} {self.message}".strip()


Cell: TypeAlias = float | str | bool | CellError | None
Grid: TypeAlias = list[list[Cell]]


class PassThrough(Exception):
    """An error value was found in an argument, and becomes the result."""

    def __init__(self, error: CellError, where: str) -> None:
        self.error = CellError(error.code, error.message or f"{where} holds {error.code}; mend that cell first")
