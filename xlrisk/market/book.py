"""Positions in assets, and the history of those assets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError
from ..labels import columns_of
from .prices import history, price_changes, refuse_prices, require_moderate, timeline

KINDS = ("simple", "log", "prices", "changes")


@dataclass(frozen=True)
class Book:
    positions: Floats
    """Today's value of each holding; or for "changes", the units held."""
    kind: str
    """What a day's row holds: "simple" or "log" returns, or "changes" in value per unit."""
    labels: list[Any]

    def losses(self, moves: Floats) -> Floats:
        """Return the loss on each position under each row of moves, revalued in full."""
        return -self.positions * (np.expm1(moves) if self.kind == "log" else moves)

    def joined(self, earlier: Any, later: Floats) -> Floats:
        """Return the move over two periods in a row. No price falls below 0."""
        if self.kind != "simple":
            return earlier + later
        return earlier + (1 + earlier) * np.maximum(later, -1.0)


def read_book(data: Any, positions: Any, kind: str) -> tuple[Book, Floats, Any]:
    """Return the book, the complete rows of moves, and the row of `data` on which each ends."""
    kind = checks.choice("kind", kind, KINDS)
    if kind == "prices":
        moves, rows = price_changes(timeline("prices", data))
    else:
        moves, rows = history("returns", data, 2)
        refuse_prices("returns", moves, 'set kind to "prices"')
        if kind != "changes":
            values = timeline("returns", data)
            remedy = 'give fractions, such as 0.01 for 1%, or set kind to "changes" for profits in money'
            checks.require("returns", values, ~(values < -1 if kind == "simple" else np.abs(values) > 5), remedy)
    names = columns_of(data)
    labels = names or [f"position {j + 1}" for j in range(moves.shape[1])]
    amounts = _amounts(positions, names, len(labels))
    require_moderate("positions", amounts)
    return Book(amounts, "simple" if kind == "prices" else kind, labels), moves, rows


def _amounts(positions: Any, names: list[Any] | None, width: int) -> Floats:
    """Positions with names go to the columns of those names; a column that is not named is not held."""
    if checks.is_labelled(positions):
        if positions.ndim == 2 and 1 in positions.shape:
            across = positions.shape[1] > 1 or not isinstance(positions.index[0], str)
            positions = positions.iloc[0] if len(positions) == 1 and across else positions.iloc[:, 0]
        if positions.ndim == 1 and all(isinstance(name, str) for name in positions.index):
            if positions.index.has_duplicates:
                raise InputError("positions uses a name twice; add up the amounts of each asset")
            positions = dict(positions)
    if isinstance(positions, Mapping):
        values = checks.vector("positions", list(positions.values()))
        if names is not None and len(values) * width > 1:
            known = [str(name).strip().lower() for name in names]
            amounts = np.zeros(width)
            for name, value in zip(positions, values, strict=True):
                amounts[known.index(checks.choice("a name in positions", str(name), known))] += value
            return amounts
        positions = values
    values = checks.vector("positions", positions)
    if len(values) not in (1, width):
        raise InputError(f"positions has {len(values)} values and there are {width} assets; give one for each")
    return np.broadcast_to(values, width)
