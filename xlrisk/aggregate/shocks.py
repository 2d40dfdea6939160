"""Losses of several lines under Poisson common shocks (Lindskog and McNeil 2003)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..copulas.margins import Margins, read_margins, through_margins
from ..dependence.common_factors import rates_by_row
from ..distributions import Distribution, Poisson
from ..errors import InputError, RangeError
from ..labels import columns_of, framed, order_of, result_table
from ..measures.empirical import COLUMNS
from ..measures.streaming import tail_summary
from ..randomness import BLOCK_ROWS, SMALLEST, Block, Source, Stream
from ..types import Table, Vector
from .compound import require_not_negative

if TYPE_CHECKING:
    import pandas as pd

_MAX_CLAIMS = 2e9
_MAX_RATE = 1e6


@dataclass(frozen=True)
class _Shocks:
    counts: list[Poisson]
    hits: Floats
    severities: tuple[Distribution, ...]
    labels: list[Any] | None

    @classmethod
    def of(cls, rates: Any, hits: Any, severities: Any, n: Any) -> _Shocks:
        means = checks.vector("rates", rates, 0, _MAX_RATE)
        chances = np.atleast_2d(checks.within("hits", hits, 0, 1))
        if chances.ndim != 2 or len(chances) != len(means):
            raise InputError(
                f"hits has {len(chances)} rows and there are {len(means)} rates; give a row for each shock"
            )
        laws, lines = read_margins(severities, "severities"), chances.shape[1]
        if len(laws) not in (1, lines):
            raise InputError(f"severities has {len(laws)} entries and hits has {lines} columns; give one for each line")
        for law in laws:
            require_not_negative("a severity", law)
        labels = columns_of(hits)
        order = order_of("severities", columns_of(severities), labels)
        laws, means = laws if order is None else tuple(laws[j] for j in order), rates_by_row(rates, means, hits)
        labels = labels or (columns_of(severities) if len(laws) == lines else None)
        model = cls([Poisson(mean) for mean in means], chances, laws * (lines // len(laws)), labels)
        if checks.whole("n", n) * model.claims > _MAX_CLAIMS:
            raise RangeError(
                f"n is {int(n):,}, which makes about {n * model.claims:.2g} claims; the limit is {_MAX_CLAIMS:.0g}. "
                "Draw fewer, or join compound(...) lines by a copula"
            )
        return model

    @property
    def claims(self) -> float:
        return float(np.array([count.mean for count in self.counts]) @ (self.hits > 0).sum(axis=1))

    @property
    def block_rows(self) -> int:
        return int(np.clip(1e6 / max(self.claims, 1), 1, BLOCK_ROWS))

    def source(self, seed: int | None, stream: Stream) -> Source:
        return Source.of(seed, stream, "shock losses", self.counts, self.hits, self.severities)

    def draw(self, block: Block) -> Floats:
        losses = np.zeros((block.rows, len(self.severities)))
        for count, chances in zip(self.counts, self.hits, strict=True):
            periods = np.repeat(np.arange(block.rows), count._quantile(block.uniform()).astype(int))
            for line, (chance, severity) in enumerate(zip(chances, self.severities, strict=True)):
                generator = block.generator()
                if chance and len(periods):
                    # A uniform below the chance is a hit, and its place below the chance is again uniform.
                    u = generator.random(len(periods))
                    hit = u < chance
                    claims = through_margins(np.maximum(u[hit] / chance, SMALLEST)[:, None], [severity])[:, 0]
                    losses[:, line] += np.bincount(periods[hit], claims, block.rows)
        return losses


def shock_losses(
    rates: Vector, hits: Table, severities: Margins, n: int, seed: int | None = None, stream: Stream = None
) -> Floats | pd.DataFrame:
    """Return `n` periods of total claims under common shocks, with a column for each line.

    Shock k arrives `rates`[k] times a period on average. Each time it causes a claim in line j with probability
    `hits`[k][j], of a size drawn from that line's law in `severities`, independently of all else. The same `seed` and
    `stream` give the same periods. Named lines give a DataFrame, whose `attrs` hold the seed and versions.

    >>> import xlrisk
    >>> hits = [[1, 0], [0, 1], [1, 1]]
    >>> xlrisk.aggregate.shock_losses([3, 4, 2], hits, ["gamma(2, 3)", "pareto(4, 9)"], n=1000, seed=1).shape
    (1000, 2)
    """
    model = _Shocks.of(rates, hits, severities, n)
    source = model.source(seed, stream)
    rows = source.collect(model.draw, n, len(model.severities), model.block_rows)
    return rows if model.labels is None else source.recorded_in(framed(rows, model.labels))


def shock_risk(
    rates: Vector,
    hits: Table,
    severities: Margins,
    level: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
) -> pd.DataFrame:
    """Return the mean, VaR and ES at `level` of the total of all lines, and each line's contribution to ES.

    Each is a row, with its standard error. Where a severity has no mean, the figures that average it are infinite;
    where it has no variance, they have no standard error. Nor have they where no scenario lies beyond the VaR, which
    would make it 0. The table's `attrs` hold the seed and versions. `rates`, `hits`, `severities`, `n`, `seed` and
    `stream` are as in `shock_losses`.

    >>> import xlrisk
    >>> table = xlrisk.aggregate.shock_risk([3, 2], [[1, 0], [1, 1]], "gamma(2, 3)", level=0.99, n=5000, seed=1)
    >>> mean, error = table.loc["mean"]
    >>> abs(mean - 7 * 6) < 4 * error
    True
    """
    model = _Shocks.of(rates, hits, severities, n)
    source = model.source(seed, stream)
    summary = tail_summary(source, model.draw, level, n, model.block_rows)
    claimed = np.array([count.mean for count in model.counts]) @ model.hits > 0
    indices = [law._tail_index[1] if used else math.inf for law, used in zip(model.severities, claimed, strict=True)]

    def row(value: float, error: float, index: float, seen: bool) -> tuple[float, float]:
        return value if index > 1 else math.inf, error if index > 2 and (seen or not claimed.any()) else math.nan

    beyond = summary.es.value > summary.var.value
    rows = {
        "mean": row(*summary.mean, min(indices), summary.sd > 0),
        "VaR": summary.var,
        "ES": row(*summary.es, min(indices), beyond),
    }
    labels = model.labels or [f"line {j + 1}" for j in range(len(indices))]
    for label, value, error, index, used in zip(labels, *summary.contributions, indices, claimed, strict=True):
        rows[f"ES contribution: {label}"] = row(value, error, index, not used or (beyond and error > 0))
    return source.recorded_in(result_table(rows, COLUMNS))
