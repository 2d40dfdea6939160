"""Kendall's tau-b for every pair of columns.

scipy sorts both series again for each pair. Here each column is ranked once, and the discordant pairs of many series
are counted together by vector comparisons, which is several times as fast for a matrix.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..parallel import in_order

_MAX_ROWS = 2**18
"""Beyond this the table of blocks outgrows the cache, and scipy's merge sort, which takes n log n, catches up."""
_BATCH = 2**19


def kendall_matrix(data: Floats) -> Floats:
    """Return the matrix of tau-b for columns that each vary, with no gap."""
    rows, columns = data.shape
    first, second = np.triu_indices(columns, 1)
    ranked = _Ranked(data) if rows <= _MAX_ROWS else None
    step = max(_BATCH // rows, 1) if ranked else 1

    def batch(number: int) -> Any:
        i, j = first[number * step : (number + 1) * step], second[number * step : (number + 1) * step]
        return ranked.tau(i, j) if ranked else [scipy.stats.kendalltau(data[:, i[0]], data[:, j[0]]).statistic]

    result = np.eye(columns)
    result[first, second] = result[second, first] = np.concatenate([*in_order(batch, -(-len(first) // step)), []])
    return np.clip(result, -1, 1)


class _Ranked:
    """This holds the columns as rows of ranks from 0, where tied values share one."""

    def __init__(self, data: Floats) -> None:
        self.rows = len(data)
        found = [np.unique(column, return_inverse=True, return_counts=True) for column in data.T]
        self.ranks = np.array([rank for _, rank, _ in found], dtype=np.uint16 if self.rows <= 2**16 else np.uint32)
        self.levels = np.array([len(counts) for _, _, counts in found])
        self.tied = np.array([counts @ (counts - 1) // 2 for _, _, counts in found])
        self.orders = np.argsort(self.ranks, axis=1, kind="stable")

    def tau(self, i: Any, j: Any) -> Floats:
        if not (self.tied[i].any() or self.tied[j].any()):
            discordant, tied_in_both = _inversions(self._along(j, i), self._along(i, j)), 0
        elif self.levels[i].max() * self.levels[j].max() <= 3 * self.rows:
            discordant, tied_in_both = self._by_table(i, j)
        else:
            discordant, tied_in_both = self._by_sorting(i, j)
        pairs = self.rows * (self.rows - 1) // 2
        score = pairs - self.tied[i] - self.tied[j] + tied_in_both - 2 * discordant
        return score / np.sqrt((pairs - self.tied[i]) * (pairs - self.tied[j]).astype(float))

    def _along(self, i: Any, j: Any) -> Any:
        """Return the ranks of each column i, in the order of its column j."""
        return np.array([self.ranks[a].take(self.orders[b]) for a, b in zip(i, j, strict=True)])

    def _by_table(self, i: Any, j: Any) -> tuple[Any, Any]:
        table = _counts(self.ranks[i], self.ranks[j], self.levels[i].max(), self.levels[j].max())
        return _discordant(table), np.einsum("kab,kab->k", table, table - 1) // 2

    def _by_sorting(self, i: Any, j: Any) -> tuple[Any, Any]:
        """Sort by x and then y; a discordant pair is then an inversion of y (Knight 1966)."""
        places, width = np.arange(self.rows, dtype=self.ranks.dtype), 8 * self.ranks.itemsize
        keys = self.ranks[i].astype(f"u{width // 4}") << width | self.ranks[j]
        keys.sort()
        tied_in_both = _equal_pairs(keys)
        keys = keys << width | places
        keys.sort()
        orders = keys.astype(places.dtype)
        inverses = np.empty_like(orders)
        for inverse, order in zip(inverses, orders.astype(np.intp), strict=True):
            inverse[order] = places
        return _inversions(orders, inverses), tied_in_both


def _equal_pairs(keys: Any) -> Any:
    """Count the pairs of equal keys in each sorted row."""
    row, place = np.nonzero(keys[:, 1:] == keys[:, :-1])
    steps = np.arange(len(row))
    fresh = np.diff(row * keys.shape[1] + place, prepend=-2) > 1
    return np.bincount(row, steps + 1 - np.maximum.accumulate(steps * fresh), len(keys)).astype(np.int64)


def _inversions(orders: Any, inverses: Any) -> Any:
    """Count the inversions of the permutation in each row, which is given with its inverse.

    Positions and values are cut into blocks. An inversion lies within a block of positions, or else within a block of
    values, or else shows in the table that counts the entries of each pair of blocks.
    """
    count, length = orders.shape
    bits = min(max(length.bit_length() // 2, 2), 7 if length <= 2**16 else 8)
    blocks = -(-length >> bits)
    places = np.arange(blocks << bits, dtype=orders.dtype)
    both = np.empty((count, 2, len(places)), dtype=orders.dtype)
    both[:, 0, :length], both[:, 1, :length], both[:, :, length:] = orders, inverses, places[length:]
    both[:, 1] >>= bits

    stacked = np.ascontiguousarray(_narrowed(both.reshape(-1, 1 << bits)).T)
    larger = np.empty(stacked.shape, dtype=bool)
    ones, total = larger.view(np.uint8), np.zeros(stacked.shape, dtype=np.uint8)
    for gap in range(1, 1 << bits):
        np.greater(stacked[:-gap], stacked[gap:], out=larger[gap:])
        total[gap:] += ones[gap:]
    within = total.sum(axis=0, dtype=np.uint16).reshape(count, -1).sum(axis=1, dtype=np.int64)
    return within + _discordant(_counts((places >> bits)[None], both[:, 0] >> bits, blocks, blocks))


def _narrowed(rows: Any) -> Any:
    """Return rows of up to 256 wide numbers as bytes with as many inversions, which compare faster.

    The bytes are a row's places in stable sorted order: a permutation has as many inversions as its inverse.
    """
    if rows.itemsize < 4:
        return rows
    keys = rows << 8 | np.arange(rows.shape[1], dtype=rows.dtype)
    keys.sort()
    return keys.astype(np.uint8)


def _counts(x: Any, y: Any, height: int, width: int) -> Any:
    """Return, for each row of y, the table of how often each (x, y) occurs."""
    cells = x * np.intp(width) + (np.arange(len(y))[:, None] * height * width + y)
    return np.bincount(cells.ravel(), minlength=len(y) * height * width).reshape(-1, height, width)


def _discordant(table: Any) -> Any:
    earlier_and_larger = table[:, :-1, :0:-1].cumsum(axis=1).cumsum(axis=2)[:, :, ::-1]
    return np.einsum("kab,kab->k", table[:, 1:, :-1], earlier_and_larger)
