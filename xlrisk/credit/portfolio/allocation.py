"""Each obligor's or segment's contribution to the ES of a loan book: its mean loss in the scenarios of the tail."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ... import checks
from ...checks import Floats
from ...errors import InputError
from ...measures.streaming import Estimate, TailSummary, tail_summary, tie_keys
from ...parallel import Scheduler
from ...randomness import Block, Source, Stream
from ...types import Vector
from .. import inputs
from ..latent import AssetCorrelation
from .book import Book, Scenarios
from .buckets import Indices
from .importance import Importance
from .sampler import ROWS
from .simulation import MAX_WEIGHTED, METHODS
from .weighted_tail import WeightedTail, weighted_tail

if TYPE_CHECKING:
    import pandas

_FEW = 64
"""Up to this many parts are summarised in the same pass as the total."""


def contributions(
    ead: Vector,
    pd: Vector,
    lgd: Vector,
    rho: AssetCorrelation,
    level: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    segments: inputs.Names | None = None,
    method: str = "plain",
    lgd_sd: Vector = 0,
    lgd_corr: Vector = 0,
    scheduler: Scheduler = None,
) -> pandas.DataFrame:
    """Return the Euler contributions (Tasche 2002) to a loan book's ES at `level`.

    There is a row for each obligor, or for each name in `segments`, and one for their "total". The columns are
    "exposure", "expected loss", "ES contribution", its "standard error", "capital", which is the contribution less the
    exact expected loss, and "share of ES". The contributions add up to the ES that `risk` gives for the same arguments
    and `method`. The table's `attrs` hold the seed and versions.

    `ead`, `pd`, `lgd`, `rho`, `n`, `seed`, `stream`, `df`, `lgd_sd`, `lgd_corr` and `scheduler` are as in
    `simulate_losses`.

    >>> import xlrisk
    >>> sectors = ["retail", "energy", "energy"]
    >>> table = xlrisk.credit.contributions([100, 200, 300], 0.05, 0.6, 0.3, 0.99, 10_000, seed=1, segments=sectors)
    >>> table["expected loss"].round(2).to_dict()
    {'retail': 3.0, 'energy': 15.0, 'total': 18.0}
    """
    level, method = checks.level(level), checks.choice("method", method, METHODS)
    book = Book(ead, pd, lgd, rho, df, lgd_sd, lgd_corr, arrivals=stream is None and method == "plain")
    inputs.same_labels({"ead": ead, "pd": pd, "lgd": lgd, "segments": segments})
    names, group = inputs.grouped(segments, book.labels, book.size)
    source = book.source(seed, stream)
    found: TailSummary | WeightedTail
    if method == "plain" and len(names) <= _FEW:
        found = tail_summary(source, lambda block: _parts(book, block, group, len(names)), level, n, ROWS, scheduler)
        shares = found.contributions
    else:
        if method == "plain":
            draw, found = book.scenarios, tail_summary(source, book.losses, level, n, ROWS, scheduler)
        else:
            draw = Importance(book, tail=1 - level).scenarios
            found = weighted_tail(source, draw, level, checks.whole("n", n, 100, MAX_WEIGHTED), scheduler)
        shares = _in_the_tail(source, draw, found, group, len(names), int(n), scheduler)

    import pandas

    exposure, expected = (np.bincount(group, values) for values in (book.ead, book.expected_losses()))
    table = {
        "exposure": np.r_[exposure, exposure.sum()],
        "expected loss": np.r_[expected, expected.sum()],
        "ES contribution": np.r_[shares.value, found.es.value],
        "standard error": np.r_[shares.error, found.es.error],
    }
    # A part that never lost in the tail, though it could, would get an error of 0, which reads as exact.
    unseen = (table["ES contribution"] == 0) | book.tail_unseen(found.var.value, found.es.value)
    table["standard error"][unseen & (table["expected loss"] > 0)] = np.nan
    table["capital"] = table["ES contribution"] - table["expected loss"]
    table["share of ES"] = table["ES contribution"] / (found.es.value or np.nan)
    index = pandas.Index([*names, "total"], name="obligor" if segments is None else "segment", tupleize_cols=False)
    return source.recorded_in(pandas.DataFrame(table, index=index))


def _parts(book: Book, block: Block, group: Indices, count: int) -> tuple[Floats, Floats]:
    losses, parts = np.zeros(block.rows), np.zeros(block.rows * count)
    for obligor, column, amount in book.events(*book.draws(block)):
        losses += np.bincount(column, amount, block.rows)
        np.add.at(parts, column * count + group[obligor], amount)
    return losses, parts.reshape(-1, count)


def _in_the_tail(
    source: Source,
    draw: Callable[[Block], Scenarios],
    found: TailSummary | WeightedTail,
    group: Indices,
    count: int,
    n: int,
    scheduler: Scheduler,
) -> Estimate:
    """Make a second pass over the same scenarios, now that the VaR is known. A block returns four sums for each part.

    To first order a contribution is E(part given VaR) plus a mean of its excess over that, which gives its error.
    """
    alone = count == len(group)
    if not alone and count > checks.MAX_DIM:
        raise InputError(f"segments has {count:,} names; use at most {checks.MAX_DIM:,}, or leave it out")
    var = tie_keys(np.array(found.var.value))

    def sums(block: Block) -> tuple[Floats, Floats]:
        losses, weights, events = draw(block)
        keys = tie_keys(losses)
        tail = weights * np.where(keys == var, found.tie_share, keys > var)
        near = weights * (np.abs(keys - var) <= 2 * found.var.error)
        rows = np.flatnonzero((tail + near > 0) & (losses > 0))
        factors = np.array([tail, near, tail**2])
        chosen, result = factors[:, rows], np.zeros((4, count))
        parts = np.zeros((0 if alone else count, len(rows)))
        for obligor, column, amount in events(rows) if len(rows) else ():
            if alone:
                for row, terms in zip(
                    result, [*(chosen[:, column] * amount), chosen[2, column] * amount**2], strict=True
                ):
                    np.add.at(row, obligor, terms)
            else:
                np.add.at(parts.ravel(), group[obligor] * len(rows) + column, amount)
        if not alone:
            result = np.vstack([np.einsum("ki,ji->kj", chosen, parts), np.einsum("i,ji->j", chosen[2], parts**2)])
        return factors.sum(axis=1), result

    totals, parts = np.zeros(3), np.zeros((4, count))
    for block_totals, block_parts in source.map(sums, n, ROWS, scheduler):
        totals += block_totals
        parts += block_parts
    mean, at_var = parts[0] / totals[0], parts[1] / totals[1]
    squares = parts[3] - 2 * at_var * parts[2] + at_var**2 * totals[2]
    variance = np.maximum(squares / totals[0] ** 2 - (mean - at_var) ** 2 / n, 0)
    return Estimate(mean, np.sqrt(variance * n / (n - 1)))
