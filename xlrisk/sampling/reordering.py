"""Iman and Conover's (1982) reordering of given columns to a rank correlation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas.gauss import GaussCopula
from ..dependence.correlation import pearson_matrix, ranks
from ..dependence.repair import nearest_correlation
from ..errors import InputError, RangeError
from ..labels import columns_of, framed, matrix_in_order
from ..numerics.matrices import lower_factor
from ..randomness import Source, Stream
from ..types import Matrix, Table

if TYPE_CHECKING:
    import pandas as pd

_ROUNDS = 25
_CLOSE = 1e-4


def iman_conover(
    data: Table, spearman: float | Matrix, seed: int | None = None, stream: Stream = None
) -> Floats | pd.DataFrame:
    """Return each column of `data` in a new order, so that their rank correlation is close to `spearman`.

    `data` has two or more columns, more rows than columns, and no gap. `spearman` is one number for every pair, or a
    matrix. The order is that of normal scores, so the dependence is a Gauss copula's and has no tail dependence. The
    scores' correlation is tuned until the result's is met, which also allows for ties. `seed` and `stream` fix the
    scores, as in `xlrisk.sample`. A DataFrame gives one with the same columns and a new index, which records the seed
    and versions in its `attrs`.

    >>> import xlrisk
    >>> independent = xlrisk.sample(["gamma(2, 1)", "lognormal(mean=100, sd=120)"], 1000, seed=1)
    >>> reordered = xlrisk.iman_conover(independent, 0.6, seed=1)
    >>> round(xlrisk.spearman(reordered[:, 0], reordered[:, 1]), 2)
    0.6
    """
    values, labels = _complete(data), columns_of(data)
    rows, width = values.shape
    checks.varying("data", values, labels)
    spearman = matrix_in_order("spearman", spearman, labels)
    if (isinstance(spearman, list | tuple) or np.ndim(spearman)) and len(spearman) != width:
        raise InputError(f"spearman has {len(spearman)} rows and data has {width} columns; give a row for each column")
    copula = GaussCopula(spearman=spearman, dim=width)
    target = np.where(np.eye(width, dtype=bool), 1.0, copula.spearman())
    ordered = np.sort(values, axis=0)
    source = Source.of(seed, stream, "iman conover", copula, rows)
    scores = _scores(source, rows, width)
    tied_ranks = ranks(ordered)

    best: tuple[Any, Floats]
    rho, least, stalled = copula.matrix, np.inf, 0
    for _ in range(_ROUNDS):
        order = np.argsort(lower_factor(rho) @ scores.T, axis=1).T
        reached = pearson_matrix(_placed(tied_ranks, order))
        miss = np.abs(reached - target).max()
        stalled = 0 if miss < least else stalled + 1
        if miss < least:
            best, least = (order, reached), miss
        if least < _CLOSE or stalled == 3:
            break
        rho = nearest_correlation(np.clip(rho + (target - reached) * (1 - np.eye(width)), -1, 1), "eigenvalue")
    order, reached = best
    if least > 0.02 + 3 / rows:
        i, j = np.unravel_index(np.abs(reached - target).argmax(), target.shape)
        raise RangeError(
            f"spearman is {target[i, j]:.6g} for columns {i + 1} and {j + 1}, but with their ties the closest order "
            f"found gives {reached[i, j]:.4g}; ask for a weaker correlation, or give more rows"
        )
    return source.recorded_in(framed(_placed(ordered, order), labels))


def _complete(data: Any) -> Floats:
    """Return the table less its empty rows. Dropping a row with one gap would change the other columns' values."""
    values = checks.array("data", data)
    if values.ndim != 2 or values.shape[1] < 2:
        raise InputError("data needs two or more columns; give a table with a column for each variable")
    empty = np.isnan(values).all(axis=1, keepdims=True)
    checks.require("data", values, np.isfinite(values) | empty, "give a finite number")
    return checks.table("data", values, at_least=values.shape[1] + 1)


def _scores(source: Source, rows: int, width: int) -> Floats:
    """Return normal scores in random orders, with their chance correlation taken out."""
    steps = scipy.special.ndtri(np.arange(1, rows + 1) / (rows + 1))
    generator = source.block(0, rows).generator()
    while True:
        scores = generator.permuted(np.tile(steps, (width, 1)), axis=1)
        values, vectors = np.linalg.eigh(scores @ scores.T)
        if values[0] > 1e-10 * values[-1]:
            return scores.T @ (vectors / np.sqrt(values)) @ vectors.T


def _placed(ordered: Floats, order: Any) -> Floats:
    result = np.empty_like(ordered)
    np.put_along_axis(result, order, ordered, axis=0)
    return result
