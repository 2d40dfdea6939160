"""Draws given that one variable is stressed."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas.archimedean import Archimedean
from ..copulas.base import Copula, CopulaLike, tail_size
from ..copulas.elliptical import Elliptical
from ..copulas.fundamental import ComonotoneCopula, IndependenceCopula
from ..copulas.joint import Joint
from ..copulas.margins import Margins, through_margins
from ..copulas.student_t import TCopula
from ..copulas.survival import SurvivalCopula
from ..errors import InputError, RangeError
from ..labels import framed
from ..numerics import student
from ..numerics.logs import complement, normal_score, quiet
from ..randomness import LARGEST, SMALLEST, Block, Source, Stream

if TYPE_CHECKING:
    import pandas as pd

Given: TypeAlias = Callable[[Block, Floats], Floats]
"""A block of uniforms from the logarithms of one column. What it puts in that column itself is not used."""

_MAX_SIFTED = 10**9


def stress_sample(
    copula: CopulaLike,
    margins: Margins,
    variable: int | str,
    level: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    side: str = "upper",
) -> Floats | pd.DataFrame:
    """Return `n` rows of `margins` joined by `copula`, given that one variable is beyond its `level` quantile.

    `variable` is a position from 1 or a margin's name. `side` is "upper", "lower", or "at" for exactly that quantile.
    On the lower side, levels 0.99 and 0.01 both name the lowest 1%. The condition is on the variable's rank, so for a
    margin with atoms it takes just that share of the scenarios. `seed` and `stream` fix the draws, as in
    `xlrisk.sample`. Margins with names give a DataFrame, which records the seed and versions in its `attrs`.

    >>> import xlrisk
    >>> lines = {"shares": "normal(0, 1)", "credit": "normal(0, 1)"}
    >>> draws = xlrisk.stress_sample("gauss(0.6)", lines, "shares", 0.99, 20_000, seed=1)
    >>> draws.mean().round(1).to_dict()
    {'shares': 2.7, 'credit': 1.6}
    """
    joint, level = Joint.of(copula, margins), checks.level(level)
    column, side = _position(variable, joint), checks.choice("side", side, ("upper", "lower", "at"))
    size = tail_size(side == "upper", level)
    source = Source.of(
        seed, stream, "stress", joint.copula, joint.margins, column, side, level if side == "at" else size
    )
    given = _given(joint.copula, column)
    if given is None:
        return source.recorded_in(framed(_sifted(joint, source, column, side, size, n), joint.labels))

    @quiet
    def draw(block: Block) -> Floats:
        tail = size * block.uniform()
        stressed = {"upper": 1 - tail, "lower": tail, "at": np.full(block.rows, level)}[side]
        u = given(block, np.log1p(-tail) if side == "upper" else np.log(stressed))
        u[:, column] = stressed
        return through_margins(np.clip(u, SMALLEST, LARGEST, out=u), joint.margins)

    return source.recorded_in(framed(source.collect(draw, n, joint.copula.dim), joint.labels))


def _position(variable: Any, joint: Joint) -> int:
    if isinstance(variable, numbers.Real):
        return checks.whole("variable", variable, 1, joint.copula.dim) - 1
    names = [str(label) for label in joint.labels or ()]
    if not names:
        raise InputError(
            f"variable is {checks.show(variable)}, but the margins have no names; give its position from 1"
        )
    words = [" ".join(name.lower().split()) for name in names]
    return names.index(variable) if variable in names else words.index(checks.choice("variable", variable, words))


@functools.singledispatch
def _given(copula: Copula, column: int) -> Given | None:
    """Return a sampler of the other variables, or None for a copula whose conditional law is not known."""
    if copula.dim > 2:
        return None
    pair = copula._pair(column, 1 - column)
    return lambda block, log_u: np.repeat(np.exp(pair._log_inverse(log_u, np.log(block.uniform())))[:, None], 2, axis=1)


@_given.register
def _(copula: IndependenceCopula, column: int) -> Given:
    return lambda block, log_u: copula._draw(block)


@_given.register
def _(copula: ComonotoneCopula, column: int) -> Given:
    return lambda block, log_u: np.repeat(np.exp(log_u)[:, None], copula.dim, axis=1)


@_given.register
def _(copula: SurvivalCopula, column: int) -> Given | None:
    base = _given(copula.base, column)
    return None if base is None else lambda block, log_u: 1 - base(block, complement(log_u))


@_given.register
def _(copula: Elliptical, column: int) -> Given:
    """Draw the regression on the stressed score plus a residual, which for t is t and widens with the stress."""
    slopes = copula.matrix[column]
    residual = copula._factor - np.outer(slopes, copula._factor[column])

    def draw(block: Block, log_u: Floats) -> Floats:
        noise = block.normal(copula.dim) @ residual.T
        if not isinstance(copula, TCopula):
            return scipy.special.ndtr(normal_score(log_u)[:, None] * slopes + noise)
        sign, log_x = student.signed_log_quantile(copula.df, log_u)
        log_size = np.logaddexp(math.log(copula.df), 2 * log_x) / 2
        spread = np.exp(-block.log_gamma((copula.df + 1) / 2) / 2) / math.sqrt(2)
        x = (sign * np.exp(log_x - log_size))[:, None] * slopes + spread[:, None] * noise
        return np.exp(student.log_cdf(copula.df, x, np.log(np.abs(x)) + log_size[:, None]))

    return draw


@_given.register
def _(copula: Archimedean, column: int) -> Given | None:
    """Draw one by one: given k with generators adding up to s, the next has cdf psi_k(s + phi(u)) / psi_k(s)."""
    if copula.dim == 2:
        return _given.dispatch(Copula)(copula, column)
    from scipy.optimize.elementwise import find_root

    def grown(logit: Floats, log_sum: Floats) -> Floats:
        return np.logaddexp(log_sum, copula._log_phi(scipy.special.log_expit(logit)))

    def excess(order: int, logit: Floats, log_sum: Floats, log_whole: Floats, p: Floats) -> Floats:
        return np.exp(copula._log_psi_derivative(order, grown(logit, log_sum)) - log_whole) - p

    def draw(block: Block, log_u: Floats) -> Floats:
        u, log_sum = block.uniform(copula.dim), copula._log_phi(log_u)
        for order, other in enumerate(np.delete(np.arange(copula.dim), column), 1):
            known = (log_sum, copula._log_psi_derivative(order, log_sum), u[:, other])
            found = find_root(
                functools.partial(excess, order), (-700.0, 700.0), args=known, tolerances={"xatol": 1e-13}
            )
            if not found.success.all():
                raise RangeError(f"draws of {checks.show(copula)} under this stress fail; use a less extreme level")
            u[:, other], log_sum = scipy.special.expit(found.x), grown(found.x, log_sum)
        return u

    return draw


def _sifted(joint: Joint, source: Source, column: int, side: str, size: float, n: int) -> Floats:
    """Return the first n plain scenarios that meet the condition."""
    copula = joint.copula
    if side == "at":
        raise InputError(
            f'side is "at", which the {copula.family} copula offers for pairs only; use "upper" or "lower"'
        )
    result = np.empty((checks.draws(n, copula.dim), copula.dim))
    if len(result) / size * copula.dim > _MAX_SIFTED:
        raise RangeError(
            f"the {copula.family} copula is stressed by sifting plain scenarios, and this would take "
            f"{len(result) / size:,.0f} of them; lower n, or use a less extreme level"
        )

    def meeting(block: Block) -> Floats:
        u = copula._uniforms(block)
        return through_margins(u[1 - u[:, column] <= size if side == "upper" else u[:, column] <= size], joint.margins)

    filled = 0
    for rows in source.map(meeting, math.ceil((len(result) + 10 * math.sqrt(len(result)) + 50) / size)):
        taken = rows[: len(result) - filled]
        result[filled : filled + len(taken)] = taken
        filled += len(taken)
        if filled == len(result):
            return result
    raise RangeError("too few scenarios met the condition; use a less extreme level")
