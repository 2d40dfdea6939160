"""What a script has written, kept as data so that a student's copy can be made from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .checks import Check
from .inputs import Input


@dataclass(frozen=True)
class Cell:
    """A named formula on a page. A model gives a description, and any other gives a number."""

    label: str
    formula: str
    is_model: bool = False


@dataclass(frozen=True)
class Block:
    """The columns, by name and title, that one formula fills."""

    titles: Mapping[str, str]
    formula: str
    number: str | list[str]
    recipe: str
    rows: int


@dataclass
class Outline:
    title: str = ""
    task: str = ""
    inputs: list[Input] = field(default_factory=list)
    cells: dict[str, Cell] = field(default_factory=dict)
    columns: dict[str, Block] = field(default_factory=dict)
    results: list[dict[str, Check]] = field(default_factory=list)
    """Each group of the table of results, by label."""
