"""Builds an example from its script, and stores the value of every formula in it."""

from __future__ import annotations

import importlib
import tempfile
from pathlib import Path

from xlrisk.errors import InputError
from xlrisk_udfs import simulate
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_udfs.system.files import atomic_output

from . import Example
from .layout import Book


def write_formulas(example: Example, path: Path) -> None:
    """The workbook as its script writes it, with 0 for the value of each formula."""
    book = Book(path)
    importlib.import_module(f"{__package__}.{example.script}").build(book)
    book.file.close()


def rebuild(example: Example, path: Path) -> None:
    """Nothing is written if a cell shows an error."""
    with tempfile.TemporaryDirectory() as scratch, atomic_output(path) as output:
        write_formulas(example, draft := Path(scratch) / path.name)
        if example.trials:
            simulate(draft, example.trials, 1, out=output)
        result = recalculate(output) if example.trials else recalculate(draft, output)
        for address, error in result.errors.items():
            raise InputError(f"{example.name} has an error in {address}: {error}")
