"""Pseudo-observations: the data of a copula, freed of their margins."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..dependence.correlation import kendall_matrix
from ..errors import FitError, InputError
from ..labels import columns_of, like
from ..types import Array, Table
from .elliptical import Quantiles

TIES = ("average", "max", "min", "first")
_MIN_ROWS = 5


def pseudo_observations(data: Table, ties: str = "average") -> Array:
    """Return each value's rank in its column over n + 1, in the shape of `data`.

    A row with a gap is not counted, and stays as a row of gaps. By `ties`, tied values share their "average" rank, the
    "max" (the empirical distribution function) or the "min"; with "first" they are ranked in the order of their rows.

    >>> import xlrisk
    >>> xlrisk.pseudo_observations([30, 10, 20]).tolist()
    [0.75, 0.25, 0.5]
    """
    ties = checks.choice("ties", ties, TIES)
    values = checks.array("data", data)
    table = values.reshape(-1) if values.ndim == 2 and len(values) == 1 else values
    complete = checks.table("data", table)
    result = np.full((len(table), complete.shape[1]), np.nan)
    result[~np.isnan(table.reshape(result.shape)).any(axis=1)] = scaled_ranks(complete, ties)
    return like(data, result.reshape(values.shape))


def scaled_ranks(data: Floats, ties: str = "average") -> Floats:
    """Rank complete rows over n + 1. It does without scipy.stats, whose import takes longer than most fits."""
    n = len(data)
    result = np.empty(data.shape)
    for j, column in enumerate(data.T):
        order = np.argsort(column, kind="stable" if ties == "first" else None)
        ordered = column[order]
        starts = np.flatnonzero(np.r_[True, (ordered[1:] != ordered[:-1]) | (ties == "first")])
        sizes = np.diff(starts, append=n)
        within = {"average": (sizes + 1) / 2, "max": sizes}.get(ties, 1)
        result[order, j] = np.repeat(starts + within, sizes)
    return result / (n + 1)


@dataclass(frozen=True)
class Ranked:
    """Complete rows as pseudo-observations."""

    u: Floats
    labels: list[Any] | None = None

    @classmethod
    def of(cls, data: Any, ties: str) -> Ranked:
        ties, labels = checks.choice("ties", ties, TIES), columns_of(data)
        table = checks.table("data", data)
        if table.shape[1] < 2:
            raise InputError("data has one column; give a table with a column for each of two or more variables")
        checks.whole("the number of columns of data", table.shape[1], 2, checks.MAX_DIM)
        checks.varying("data", checks.table("data", table, _MIN_ROWS), labels)
        ranked = cls(scaled_ranks(table, ties), labels)
        seen: dict[bytes, int] = {}
        for j, column in enumerate(table.T):
            levels = np.unique(column, return_inverse=True)[1]
            for pattern, how in ((levels, "the same"), (levels.max() - levels, "opposite")):
                if pattern.tobytes() in seen:
                    raise FitError(
                        f"columns {ranked.name(seen[pattern.tobytes()])} and {ranked.name(j)} of data have {how} "
                        "ranks, which is perfect dependence; leave one out, or use the comonotone or "
                        "countermonotone copula"
                    )
            seen[levels.tobytes()] = j
        return ranked

    def name(self, column: int) -> str:
        return str(self.labels[column] if self.labels and len(set(self.labels)) == self.dim else column + 1)

    @property
    def dim(self) -> int:
        return self.u.shape[1]

    @functools.cached_property
    def tau(self) -> Floats:
        return kendall_matrix(self.u)

    @property
    def mean_tau(self) -> float:
        return float(self.tau[np.triu_indices(self.dim, 1)].mean())

    @functools.cached_property
    def quantiles(self) -> Quantiles:
        return Quantiles(self.u)
