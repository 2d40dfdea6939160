"""Which functions mark outputs and report on a run, and where a workbook uses them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import Any

from ..model.book import Book, Formula
from ..model.syntax import Call, walk
from .registry import forms

OUTPUTS: dict[str, int] = {}
"""Functions that mark their cell as an output, each with the place of the argument that names it."""
STATISTICS: set[str] = set()
SETTINGS: list[Callable[[Book], dict[str, Any]]] = []
"""Each reads the `trials`, `seed` and `sampling` that a workbook has saved, if any."""


def calls_of(book: Book, names: Collection[str]) -> Iterator[tuple[Formula, Call]]:
    """In the order of sheets, rows and columns."""
    forms()
    known: dict[int, list[Call]] = {}
    for formula in book.formulas:
        if id(formula.tree) not in known:
            known[id(formula.tree)] = [node for node in walk(formula.tree) if type(node) is Call and node.name in names]
        for node in known[id(formula.tree)]:
            yield formula, node


def saved_settings(book: Book) -> dict[str, Any]:
    forms()
    return {name: value for read in SETTINGS for name, value in read(book).items()}
