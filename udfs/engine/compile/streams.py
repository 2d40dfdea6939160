"""The draws of a cell, which follow from its address and from nothing else in the workbook."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlrisk.simulation.draws import Design, stream_key, sub_keys

from ...cells.values import MAX_COLUMNS, MAX_ROWS
from ..model.book import Book
from ..model.signals import require_size
from ..model.values import Value
from .terms import Places, Site


def keys_of(book: Book, seed: int, site: Site, areas: Places) -> NDArray[Any]:
    """Return the key of a call in each of some cells of one sheet."""
    sheet, rows, columns = areas[:3]
    return sub_keys(stream_key(seed, f"{book.sheets[sheet[0]].name}!{site.stream}"), rows * MAX_COLUMNS + columns)


def uniforms(
    design: Design, keys: NDArray[Any], repetitions: tuple[int, ...], trials: range, height: int, width: int
) -> Value:
    """Return an array of draws for each key and trial. Each turn of a loop, and each element, has its own."""
    shape = height, width, len(keys), len(trials)
    for turn in repetitions:
        keys = sub_keys(keys, turn)
    if height * width > 1:
        require_size(height, width, len(keys) * len(trials))
        keys = sub_keys(keys, np.add.outer(np.arange(height) * MAX_ROWS, np.arange(width))[:, :, None]).ravel()
    return design.uniforms(keys, trials).reshape(shape)
