"""Simulated defaults and losses of a loan book under a threshold model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ... import checks
from ...checks import Floats
from ...errors import RangeError
from ...labels import framed, result_table
from ...measures.empirical import COLUMNS
from ...measures.streaming import MAX_SCENARIOS, tail_summary, tie_keys
from ...parallel import Scheduler
from ...randomness import Block, Stream
from ...types import Vector
from ..latent import AssetCorrelation
from .book import Book
from .importance import Importance
from .sampler import ROWS
from .weighted_tail import weighted_tail

if TYPE_CHECKING:
    import pandas

METHODS = ("plain", "importance")
MAX_WEIGHTED = 200_000_000


def simulate_defaults(
    pd: Vector, rho: AssetCorrelation, n: int, seed: int | None = None, stream: Stream = None, df: float | None = None
) -> Floats | pandas.DataFrame:
    """Return `n` rows of default indicators, 0 or 1, with a column for each obligor in `pd`.

    `rho`, `df`, `seed` and `stream` are as in `simulate_losses`. Labelled PDs give a DataFrame, whose `attrs` hold the
    seed and versions.

    >>> import xlrisk
    >>> xlrisk.credit.simulate_defaults([0.02, 0.05, 0.1], rho=0.3, n=1000, seed=1).shape
    (1000, 3)
    """
    book = Book(1, pd, 1, rho, df, arrivals=stream is None)

    def draw(block: Block) -> Floats:
        result = np.zeros((block.rows, book.size))
        for obligor, row, _ in book.events(*book.draws(block)):
            result[row, obligor] = 1
        return result

    source = book.source(seed, stream)
    defaults = source.collect(draw, n, book.size, ROWS)
    return defaults if book.labels is None else source.recorded_in(framed(defaults, book.labels))


def simulate_losses(
    ead: Vector,
    pd: Vector,
    lgd: Vector,
    rho: AssetCorrelation,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    lgd_sd: Vector = 0,
    lgd_corr: Vector = 0,
    scheduler: Scheduler = None,
) -> Floats:
    """Return the loss of a loan book in each of `n` scenarios.

    The exposure `ead`, the default probability `pd` and the fraction lost `lgd` each have a value for every obligor, or
    one for all. `rho` is the asset correlation: one number, one for each obligor (a pair has sqrt(rho_i rho_j)), a
    matrix, `Factors`, or a copula such as "clayton(theta=0.1)". With `df` degrees of freedom the latent variables are
    t, not Gauss. With the standard deviation `lgd_sd` the LGD is random, and `lgd_corr` is the correlation of its
    normal score with a fall in the obligor's factor. The same `seed` and `stream` give the same scenarios on any
    `scheduler`.

    >>> import xlrisk
    >>> losses = xlrisk.credit.simulate_losses([100, 200, 300], pd=0.05, lgd=0.6, rho=0.3, n=10_000, seed=1)
    >>> bool(abs(losses.mean() - 600 * 0.05 * 0.6) < 4 * losses.std() / 100)
    True
    """
    book = Book(ead, pd, lgd, rho, df, lgd_sd, lgd_corr, arrivals=stream is None)
    result = np.empty(checks.draws(n))
    for number, losses in enumerate(book.source(seed, stream).map(book.losses, len(result), ROWS, scheduler)):
        result[number * ROWS : (number + 1) * ROWS] = losses
    return result


def risk(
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
    method: str = "plain",
    lgd_sd: Vector = 0,
    lgd_corr: Vector = 0,
    scheduler: Scheduler = None,
) -> pandas.DataFrame:
    """Return the mean loss of a loan book and its VaR and ES at `level`, a row each, with their standard errors.

    The `method` "plain" summarises the scenarios of `simulate_losses` without keeping them. "importance" aims its
    scenarios at the tail, which pays at 99.9% and beyond; its mean is the exact one. A figure that rests on losses
    which no scenario saw has no standard error. The table's `attrs` hold the seed and versions.

    `ead`, `pd`, `lgd`, `rho`, `n`, `seed`, `stream`, `df`, `lgd_sd`, `lgd_corr` and `scheduler` are as in
    `simulate_losses`.

    >>> import xlrisk
    >>> table = xlrisk.credit.risk([100, 200, 300], pd=0.05, lgd=0.6, rho=0.3, level=0.96, n=20_000, seed=1)
    >>> float(table.loc["VaR", "estimate"]), table.attrs["seed"]
    (180.0, 1)
    """
    level, method = checks.level(level), checks.choice("method", method, METHODS)
    book = Book(ead, pd, lgd, rho, df, lgd_sd, lgd_corr, arrivals=stream is None and method == "plain")
    source = book.source(seed, stream)
    if method == "plain":
        summary = tail_summary(source, book.losses, level, n, ROWS, scheduler)
        rows, (least, most) = summary.rows(), book.span
        if summary.sd == 0 and least < most:
            rows["mean"] = (summary.mean.value, math.nan)
        if book.tail_unseen(summary.var.value, summary.es.value):
            rows["ES"] = (summary.es.value, math.nan)
        return source.recorded_in(result_table(rows, COLUMNS))
    n = checks.whole("n", n, 100, MAX_WEIGHTED)
    found = weighted_tail(source, Importance(book, tail=1 - level).scenarios, level, n, scheduler)
    rows = {"mean": (book.expected_losses().sum(), 0.0), "VaR": found.var, "ES": found.es}
    return source.recorded_in(result_table(rows, COLUMNS))


def exceedance(
    ead: Vector,
    pd: Vector,
    lgd: Vector,
    rho: AssetCorrelation,
    loss: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    method: str = "importance",
    lgd_sd: Vector = 0,
    lgd_corr: Vector = 0,
    scheduler: Scheduler = None,
) -> pandas.DataFrame:
    """Return the probability that a loan book loses `loss` or more, with its standard error, in one row.

    `method` is "importance" or "plain", as in `risk`. The table's `attrs` hold the seed and versions.

    `ead`, `pd`, `lgd`, `rho`, `n`, `seed`, `stream`, `df`, `lgd_sd`, `lgd_corr` and `scheduler` are as in
    `simulate_losses`.

    >>> import xlrisk
    >>> table = xlrisk.credit.exceedance([1] * 100, pd=0.05, lgd=1, rho=0.05, loss=20, n=5000, seed=1)
    >>> estimate, error = table.loc["probability"]
    >>> abs(estimate - xlrisk.credit.Defaults(100, 0.05, 0.05).sf(19)) < 4 * error
    True
    """
    loss, method = checks.between("loss", loss, 0), checks.choice("method", method, METHODS)
    n = checks.whole("n", n, 100, MAX_SCENARIOS)
    book = Book(ead, pd, lgd, rho, df, lgd_sd, lgd_corr, arrivals=stream is None and method == "plain")
    source = book.source(seed, stream)
    least, most = book.span
    low, key, high = tie_keys(np.array([least, loss, most]))
    if not low < key <= high:
        return source.recorded_in(result_table({"probability": (float(key <= low), 0.0)}, COLUMNS))
    draw = book.scenarios if method == "plain" else Importance(book, loss=loss).scenarios

    def sums(block: Block) -> Floats:
        losses, weights, _ = draw(block)
        reached = weights[tie_keys(losses) >= key]
        return np.array([reached.sum(), (reached**2).sum()])

    mean, square = sum(source.map(sums, n, ROWS, scheduler), np.zeros(2)) / n
    if mean == 0:
        remedy = 'use the method "importance"' if method == "plain" else "its probability is too small to estimate"
        raise RangeError(f"loss is {checks.show(loss)}, and none of {n:,} scenarios reached it; {remedy}")
    error = math.sqrt(max(square - mean**2, 0) / (n - 1))
    return source.recorded_in(result_table({"probability": (min(mean, 1.0), error)}, COLUMNS))
