"""Kendall's tau-b for every pair of columns, in n log n time.

scipy sorts both series again for each pair. Here each column is ranked once, and the discordant pairs of many series
are counted together by vector comparisons, which is more than five times as fast for a matrix.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..checks import Floats
from ..parallel import in_order

_BATCH = 2**19
"""Entries handled at a time, over all the pairs of columns in a batch."""
_DIGIT_BITS = 7
"""The most bits of a rank that one round settles. Each further bit doubles the comparisons in a round."""


def kendall_matrix(data: Floats) -> Floats:
    """Return the matrix of tau-b for columns that each vary, with no gap."""
    rows, columns = data.shape
    first, second = np.triu_indices(columns, 1)
    ranked, step = _Ranked(data), max(_BATCH // rows, 1)

    def batch(number: int) -> Floats:
        part = slice(number * step, (number + 1) * step)
        return ranked.tau(first[part], second[part])

    result = np.eye(columns)
    result[first, second] = result[second, first] = np.concatenate([*in_order(batch, -(-len(first) // step)), []])
    return np.clip(result, -1, 1)


class _Ranked:
    """This holds the columns as rows of ranks from 0, where tied values share one."""

    def __init__(self, data: Floats) -> None:
        self.rows, columns = data.shape
        self.orders = np.empty((columns, self.rows), dtype=np.intp)
        self.ranks = np.empty(self.orders.shape, dtype=np.min_scalar_type(self.rows - 1))
        self.ascending = np.zeros_like(self.ranks)
        """Each column's ranks in its own order."""
        self.tied = np.empty(columns, dtype=np.int64)
        step = max(_BATCH // 4 // self.rows, 1)

        def rank(number: int) -> None:
            part = slice(number * step, (number + 1) * step)
            values = np.ascontiguousarray(data.T[part])
            self.orders[part] = values.argsort(axis=1)
            places = _flat(self.orders[part].copy())
            values = values.take(places)
            rises = values[:, 1:] != values[:, :-1]
            np.cumsum(rises, axis=1, dtype=self.ranks.dtype, out=self.ascending[part, 1:])
            self.ranks[part].ravel()[places] = self.ascending[part]
            self.tied[part] = _equal_pairs(rises)

        for _ in in_order(rank, -(-columns // step)):
            pass
        self.levels = self.ascending[:, -1].astype(np.int64) + 1

    def tau(self, i: Any, j: Any) -> Floats:
        i, j = np.where(self.tied[i] > self.tied[j], [j, i], [i, j])
        if self.levels[i].max() * self.levels[j].max() <= 3 * self.rows:
            discordant, tied_in_both = self._by_table(i, j)
        else:
            discordant, tied_in_both = self._by_sorting(i, j)
        pairs = self.rows * (self.rows - 1) // 2
        score = pairs - self.tied[i] - self.tied[j] + tied_in_both - 2 * discordant
        return score / np.sqrt((pairs - self.tied[i]) * (pairs - self.tied[j]).astype(float))

    def _by_table(self, i: Any, j: Any) -> tuple[Any, Any]:
        i, j = sorted((i, j), key=lambda columns: self.levels[columns].max())
        table = _counts(self.ranks[i], self.ranks[j], int(self.levels[i].max()), int(self.levels[j].max()))
        return _discordant(table), np.einsum("akb,akb->k", table, table - 1) // 2

    def _by_sorting(self, i: Any, j: Any) -> tuple[Any, Any]:
        """Sort by column j and then i; a discordant pair is then an inversion of i (Knight 1966).

        A stable order is a permutation with as many inversions as the ranks that it sorts.
        """
        along = np.array([self.ranks[b].take(self.orders[a], mode="clip") for a, b in zip(i, j, strict=True)])
        if not self.tied[j].any():
            return _inversions(along), 0
        order = _stable_order(along)
        if not self.tied[i].any():
            return _inversions(order), 0
        x, y = self.ascending[i].take(_flat(order)), self.ascending[j]
        return _inversions(_stable_order(x)), _equal_pairs((x[:, 1:] != x[:, :-1]) | (y[:, 1:] != y[:, :-1]))


def _flat(orders: Any) -> Any:
    """Turn places within each row into places in the whole table, which are quicker. The array is changed."""
    orders += np.arange(0, orders.size, orders.shape[1])[:, None]
    return orders


def _stable_order(ranks: Any) -> Any:
    """Return the stable order of each row. numpy's own is quick only up to 16 bits, where it sorts by radix."""
    narrowest = np.min_scalar_type(ranks.max())
    if narrowest.itemsize <= 2:
        return ranks.astype(narrowest).argsort(axis=1, kind="stable")
    keys = ranks.astype(np.int64) << 32 | np.arange(ranks.shape[1])
    keys.sort()
    return keys & 0xFFFFFFFF


def _equal_pairs(rises: Any) -> Any:
    """Count the pairs of equal entries in each sorted row, given where it rises from one entry to the next."""
    level = np.zeros((len(rises), rises.shape[1] + 2), dtype=bool)
    level[:, 1:-1] = ~rises
    starts, ends = np.flatnonzero(np.diff(level.ravel())).reshape(-1, 2).T
    result = np.zeros(len(rises), dtype=np.int64)
    np.add.at(result, starts // level.shape[1], (ends - starts) * (ends - starts + 1) // 2)
    return result


def _inversions(permutations: Any) -> Any:
    """Count the inversions of the permutation in each row, one digit of its values at a time.

    A round counts the pairs whose leading digits are out of order: within short stretches by comparing them all, and
    between stretches from a table of each stretch's digits. A stable sort by that digit then leaves shorter
    permutations of the digits that remain. A round takes linear time, and there are log n rounds.
    """
    count, length = permutations.shape
    needed = max((length - 1).bit_length(), 1)
    rounds = -(-needed // _DIGIT_BITS)
    bits = -(-needed // rounds)
    stretch, top = 1 << bits, bits * (rounds - 1)
    padded = length + -length % (1 << max(top, bits))
    values = np.empty((count, padded), dtype=np.min_scalar_type(padded - 1))
    values[:, :length], values[:, length:] = permutations, np.arange(length, padded)

    total = np.zeros(count, dtype=np.int64)
    for shift in range(top, 0, -bits):
        width = values.shape[1]
        digits = (values >> shift).astype(np.uint8)
        table = _counts(digits, np.arange(width) >> bits, width >> shift, width >> bits)
        total += _discordant(table).reshape(count, -1).sum(axis=1) + _within(digits, stretch, count)
        mask = (1 << shift) - 1
        rest = values.astype(np.min_scalar_type(mask)) & mask
        values = rest.take(_flat(digits.argsort(axis=1, kind="stable")), mode="clip").reshape(-1, 1 << shift)
    return total + _within(values, stretch, count)


def _within(digits: Any, stretch: int, count: int) -> Any:
    """Count the inversions that lie within a stretch, for each of `count` equal parts of the bytes `digits`."""
    stacked = np.ascontiguousarray(digits.reshape(-1, stretch).T)
    larger = np.empty(stacked.shape, dtype=bool)
    ones, total = larger.view(np.uint8), np.zeros(stacked.shape, dtype=np.uint8)
    for gap in range(1, stretch):
        np.greater(stacked[:-gap], stacked[gap:], out=larger[gap:])
        total[gap:] += ones[gap:]
    return total.sum(axis=0, dtype=np.uint16).reshape(count, -1).sum(axis=1, dtype=np.int64)


def _counts(x: Any, y: Any, height: int, width: int) -> Any:
    """Return how often each (x, y) occurs in each row of x. The axes are the value of x, the row and the value of y."""
    kind = np.int32 if len(x) * height * width < 2**31 else np.int64
    cells = x.astype(kind)
    cells *= len(x) * width
    cells += y.astype(kind)
    cells += np.arange(0, len(x) * width, width, dtype=kind)[:, None]
    return np.bincount(cells.ravel(), minlength=len(x) * height * width).reshape(height, -1, width)


def _discordant(tables: Any) -> Any:
    """Count in each table of `_counts` the pairs of which one has the smaller x and the other the smaller y.

    The first axis should be the short one. Along it a loop is several times as quick as `cumsum`.
    """
    smaller_x = np.zeros_like(tables)
    for x in range(1, len(tables)):
        np.add(smaller_x[x - 1], tables[x - 1], out=smaller_x[x])
    return np.einsum("akb,akb->k", smaller_x[:, :, 1:], tables.cumsum(axis=2)[:, :, :-1])
