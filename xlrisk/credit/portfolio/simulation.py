"""Simulated defaults and losses of a loan book under a threshold model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import checks
from ...checks import Floats
from ...errors import RangeError
from ...labels import framed, result_table
from ...measures.empirical import COLUMNS
from ...measures.streaming import MAX_SCENARIOS, tail_summary, tie_keys
from ...parallel import Scheduler
from ...randomness import Block, Stream
from .book import Book
from .importance import Importance
from .sampler import ROWS
from .weighted_tail import weighted_tail

if TYPE_CHECKING:
    import pandas

METHODS = ("plain", "importance")
MAX_WEIGHTED = 200_000_000


def simulate_defaults(
    pd: Any, rho: Any, n: int, seed: int | None = None, stream: Stream = None, df: float | None = None
) -> Any:
    """n rows of default indicators, 0 or 1, with a column for each obligor. See `simulate_losses` for the arguments."""
    book = Book(1, pd, 1, rho, df)

    def draw(block: Block) -> Floats:
        result = np.zeros((block.rows, book.size))
        for obligor, row, _ in book.events(*book.draws(block)):
            result[row, obligor] = 1
        return result

    return framed(book.source(seed, stream).collect(draw, n, book.size, ROWS), book.labels)


def simulate_losses(
    ead: Any,
    pd: Any,
    lgd: Any,
    rho: Any,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    lgd_sd: Any = 0,
    lgd_corr: Any = 0,
    scheduler: Scheduler = None,
) -> Floats:
    """The loss of a loan book in each of n scenarios.

    `ead`, `pd` and `lgd` each have a value for every obligor, or one for all. `rho` is the asset correlation: one
    number, one for each obligor (a pair has sqrt(rho_i rho_j)), a matrix, `Factors`, or a copula such as
    "clayton(theta=0.1)". With `df` the latent variables are t, not Gauss. With `lgd_sd` the LGD is random, and
    `lgd_corr` is the correlation of its normal score with a fall in the obligor's factor.
    """
    book = Book(ead, pd, lgd, rho, df, lgd_sd, lgd_corr)
    result = np.empty(checks.draws(n))
    for number, losses in enumerate(book.source(seed, stream).map(book.losses, len(result), ROWS, scheduler)):
        result[number * ROWS : (number + 1) * ROWS] = losses
    return result


def risk(
    ead: Any,
    pd: Any,
    lgd: Any,
    rho: Any,
    level: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    method: str = "plain",
    lgd_sd: Any = 0,
    lgd_corr: Any = 0,
    scheduler: Scheduler = None,
) -> pandas.DataFrame:
    """Mean loss, VaR and ES of a loan book, each with its standard error. See `simulate_losses` for the arguments.

    The "plain" method summarises the scenarios of `simulate_losses` without keeping them. The method "importance" aims
    its scenarios at the tail, which pays at 99.9% and beyond; its mean is the exact one. A figure that rests
    on losses which no scenario saw has no standard error.
    """
    level, method = checks.level(level), checks.choice("method", method, METHODS)
    book = Book(ead, pd, lgd, rho, df, lgd_sd, lgd_corr)
    source = book.source(seed, stream)
    if method == "plain":
        summary = tail_summary(source, book.losses, level, n, ROWS, scheduler)
        rows, (least, most) = summary.rows(), book.span
        if summary.sd == 0 and least < most:
            rows["mean"] = (summary.mean.value, math.nan)
        if book.tail_unseen(summary.var.value, summary.es.value):
            rows["ES"] = (summary.es.value, math.nan)
        return result_table(rows, COLUMNS)
    n = checks.whole("n", n, 100, MAX_WEIGHTED)
    found = weighted_tail(source, Importance(book, tail=1 - level).scenarios, level, n, scheduler)
    return result_table({"mean": (book.expected_losses().sum(), 0.0), "VaR": found.var, "ES": found.es}, COLUMNS)


def exceedance(
    ead: Any,
    pd: Any,
    lgd: Any,
    rho: Any,
    loss: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    method: str = "importance",
    lgd_sd: Any = 0,
    lgd_corr: Any = 0,
    scheduler: Scheduler = None,
) -> pandas.DataFrame:
    """The probability that a loan book loses `loss` or more, with its standard error. See `risk` for the arguments."""
    loss, method = checks.between("loss", loss, 0), checks.choice("method", method, METHODS)
    n = checks.whole("n", n, 100, MAX_SCENARIOS)
    book = Book(ead, pd, lgd, rho, df, lgd_sd, lgd_corr)
    source = book.source(seed, stream)
    least, most = book.span
    low, key, high = tie_keys(np.array([least, loss, most]))
    if not low < key <= high:
        return result_table({"probability": (float(key <= low), 0.0)}, COLUMNS)
    draw = book.scenarios if method == "plain" else Importance(book, loss=loss).scenarios

    def sums(block: Block) -> Floats:
        losses, weights, _ = draw(block)
        reached = weights[tie_keys(losses) >= key]
        return np.array([reached.sum(), (reached**2).sum()])

    mean, square = sum(source.map(sums, n, ROWS, scheduler), np.zeros(2)) / n
    if mean == 0:
        remedy = 'use the method "importance"' if method == "plain" else "its probability is too small to estimate"
        raise RangeError(f"loss is {checks.show(loss)}, and none of {n:,} scenarios reached it; {remedy}")
    return result_table({"probability": (min(mean, 1.0), math.sqrt(max(square - mean**2, 0) / (n - 1)))}, COLUMNS)
