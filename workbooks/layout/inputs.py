"""The cells that a reader may change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Input:
    """A marked cell with a name. It refuses what is typed outside `low` to `high`, or outside `choices`."""

    name: str
    label: str
    value: float | str
    low: float = 0
    high: float = 0
    number: str = "General"
    whole: bool = False
    choices: Sequence[str] = ()
    hint: str = ""


def seed_input() -> Input:
    return Input("seed", "Seed", 1, 0, 2**31 - 1, "0", whole=True, hint="any whole number; each gives other draws")
