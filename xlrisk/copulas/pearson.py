"""Linear correlation under a copula, which depends on the margins too."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..descriptions.model import signature
from ..descriptions.syntax import Call
from ..distributions import Distribution
from ..errors import InputError, RangeError
from ..labels import columns_of, matrix_in_order
from ..numerics.logs import normal_score, quiet
from ..numerics.matrices import require_semidefinite, symmetric_matrix
from ..numerics.quadrature import integrate
from ..types import Matrix
from .base import Copula
from .families import Family
from .margins import Margins, read_margins
from .parametric import solve_tau

_SCORE_EDGES = np.array([-36.0, -20, -12, -8, -5, -2.5, 0, 2.5, 5, 8, 12, 20, 36])
_MAX_STEPS = 20_000
_SCORES = np.linspace(-9, 9, 145)
_ROUGH = 2e-5
"""A margin is rough if the trapezoid rule on those scores misses its mean by this many standard deviations."""


def match_pearson(family: str | Call, margins: Margins, target: Matrix) -> Copula:
    """Return the member of a family that gives `margins` the linear correlation `target`.

    `family` is a name, with any parameters that stay fixed: `"gumbel"`, `"t(df=4)"`. One must be left to find. Gauss
    and t take any number of margins and a matrix of targets, and are matched pair by pair.

    >>> import xlrisk
    >>> round(xlrisk.match_pearson("gauss", "uniform(0, 1)", 0.75).rho, 4)
    0.7654
    """
    chosen, laws = Family.of(family), read_margins(margins)
    target = matrix_in_order("target", target, columns_of(margins))
    is_matrix = isinstance(target, list | tuple) or np.ndim(target) > 0
    targets = symmetric_matrix("target", target) if is_matrix else checks.between("target", target, -1, 1)
    if len(laws) == 1:
        laws *= len(np.atleast_1d(targets)) if is_matrix else checks.whole("dim", chosen.fixed.get("dim", 2), 2, 5000)
    dim = len(laws)
    if (is_matrix and np.shape(targets) != (dim, dim)) or chosen.fixed.get("dim", dim) != dim:
        raise InputError(f"there are {dim} margins; give target and the family the same number of dimensions")
    span = chosen.tau_range(2)
    if span is None:
        raise InputError(f"the {chosen} copula has no parameter to set; use a family such as gauss or gumbel")
    chosen.require_one_free("a Pearson correlation")
    for name in () if chosen.free else [name for name in chosen.fixed if name not in ("df", "dim")]:
        raise InputError(f"family already has {name}, which is what the match finds; leave it out")
    pair = Family(chosen.base, chosen.forms, {key: value for key, value in chosen.fixed.items() if key != "dim"})

    @functools.cache
    def solve(first: Distribution, second: Distribution, wanted: float) -> float:
        low, high = attainable(first, second)
        if not low - 1e-9 <= wanted <= high + 1e-9:
            raise RangeError(
                f"target is {checks.show(wanted)}, but {checks.show(first)} and {checks.show(second)} can only have "
                f"a Pearson correlation from {low:.6f} to {high:.6f}; use one in that range, or a rank correlation"
            )

        def measure(tau: float) -> float:
            if abs(tau) > 1 - 1e-8:
                return high if tau > 0 else low
            return pair_correlation(pair.build(tau=tau), first, second)

        return solve_tau(measure, span, "target", min(max(wanted, low), high))

    tau = np.eye(dim)
    for i, j in zip(*np.triu_indices(dim, 1), strict=True):
        tau[i, j] = tau[j, i] = solve(laws[i], laws[j], float(np.broadcast_to(targets, tau.shape)[i, j]))
    if len(np.unique(tau[np.triu_indices(dim, 1)])) == 1:
        return pair.build(tau=float(tau[0, 1]), dim=dim)
    if "rho" not in signature(chosen.base):
        raise InputError(f"the {chosen} copula has one parameter, and these pairs need several; use gauss or t")
    rho = np.sin(np.pi / 2 * tau)
    require_semidefinite("the rho that matches target pair by pair", rho)
    return pair.build(rho=rho)


@quiet
def attainable(first: Distribution, second: Distribution) -> tuple[float, float]:
    """Return the least and greatest Pearson correlation of two margins: when countermonotone and comonotone."""
    ends = []
    for sign in (-1, 1):
        edges = np.unique(np.r_[_SCORE_EDGES, _jumps(first), sign * _jumps(second)])
        ends.append(_expect(lambda z, s=sign: _standard(first, z) * _standard(second, s * z), edges, 1e-12))
    return ends[0], ends[1]


@quiet
def pair_correlation(pair: Copula, first: Distribution, second: Distribution) -> float:
    """Return E[X E(Y given X)] for the standardised variables, in normal scores."""
    _standard(second, np.zeros(1))
    steps = _steps(second)
    # Near perfect dependence the outer integral sweeps the scores over a rough margin, which evens out their error.
    if steps is None or (not second.is_discrete and abs(float(pair.kendall())) > 0.97):
        log_p, weights = scipy.special.log_ndtr(_SCORES), scipy.special.softmax(-_SCORES * _SCORES / 2)

        def mean_given(log_u: Floats) -> Floats:
            return (second._quantile_of_log(pair._log_inverse(log_u, log_p)) @ weights - second.mean) / second.sd

    else:
        above, gaps = steps

        def mean_given(log_u: Floats) -> Floats:
            return (-np.expm1(pair._log_conditional(log_u, np.log1p(-above))) - above) @ gaps / second.sd

    def product(z: Floats) -> Floats:
        log_u = scipy.special.log_ndtr(z).reshape(-1, 1)
        means = np.concatenate([mean_given(log_u[i : i + 512]) for i in range(0, len(log_u), 512)])
        return _standard(first, z) * means.reshape(z.shape)

    return _expect(product, np.unique(np.r_[_SCORE_EDGES, _jumps(first)]), 1e-9)


def _expect(function: Any, edges: Floats, error: float) -> float:
    """Return the mean of a function of a standard normal, clipped to a correlation's range."""
    total = integrate(lambda z, _: function(z) * np.exp(-z * z / 2), edges, rtol=error, atol=error / 100)[0]
    # Where a variance is barely finite, much lies beyond the last score. There the function is a power of the tail.
    for ends in (edges[0] + np.array([1.0, 0.0]), edges[-1] - np.array([1.0, 0.0])):
        values, log_tails = function(ends), scipy.special.log_ndtr(-np.abs(ends))
        rest = values[1] * math.exp(log_tails[1]) * math.sqrt(2 * math.pi)
        if abs(rest) > error / 1000:
            decay = 1 + np.log(values[1] / values[0]) / (log_tails[1] - log_tails[0])
            total += rest / decay if decay > 0 else math.nan
    if not math.isfinite(total):
        raise RangeError("the margins' tails are too heavy to compute a Pearson correlation; use a rank correlation")
    return min(max(total / math.sqrt(2 * math.pi), -1.0), 1.0)


def _standard(margin: Distribution, z: Floats) -> Floats:
    """Return the margin at normal score z, less its mean and over its sd."""
    if not 0 < margin.sd < math.inf:
        what = "is constant" if margin.sd == 0 else "has infinite variance"
        raise RangeError(f"{checks.show(margin)} {what}, so it has no Pearson correlation; use tau or spearman")
    return (margin._quantile_of_log(scipy.special.log_ndtr(z)) - margin.mean) / margin.sd


@functools.lru_cache(maxsize=64)
@quiet
def _steps(margin: Distribution) -> tuple[Floats, Floats] | None:
    """Return a discrete or rough margin as a staircase: the chance of being above each step, and its height.

    A narrow layer, or a sum with gaps, has a quantile function too abrupt for a fixed grid of scores. Its steps are the
    nodes and weights of Simpson's rule along its own values, where the survival function is tame (Höffding 1940).
    """
    atoms = margin._atoms()
    if atoms is not None:
        above = margin._sf(atoms[0][:-1])
        live = (above > 1e-15) & (above < 1 - 1e-15)
        return above[live], np.diff(atoms[0])[live]
    grids = _SCORES + np.array([[0], [0.04], [0.08]])
    misses = (_standard(margin, grids) * scipy.special.softmax(-grids * grids / 2, axis=1)).sum(axis=1)
    if not np.abs(misses).max() > _ROUGH:
        return None
    edges = np.unique(margin._quantile_of_log(scipy.special.log_ndtr(np.r_[-8:8:0.5, 8:36.1:1])))
    low, width, rule = edges[:-1], np.diff(edges), np.array([1, 4, 2, 4, 1]) / 12
    chances, heights = [], []
    while len(low):
        nodes = low[:, None] + width[:, None] * np.array([0, 0.25, 0.5, 0.75, 1 - 1e-9])
        above = margin._sf(nodes.ravel()).reshape(nodes.shape)
        # No step adds more to a correlation than its height times the sd of its indicator, over the margin's sd.
        sizes = np.sqrt(above * (1 - above)) * width[:, None] / margin.sd
        again = np.abs(sizes @ [1, -4, 6, -4, 1]) > 1e-5
        kept = ~again[:, None] & (sizes > 1e-11)
        chances.append(above[kept])
        heights.append((width[:, None] * rule)[kept])
        low, width = np.r_[low[again], nodes[again, 2]], np.tile(width[again] / 2, 2)
    above, index = np.unique(np.concatenate(chances), return_inverse=True)
    return above, np.bincount(index, np.concatenate(heights)).astype(float)


def _jumps(margin: Distribution) -> Floats:
    """Return the normal scores at which a discrete margin steps, or round which a rough one rises."""
    atoms = margin._atoms()
    if atoms is None:
        steps = _steps(margin)
        if steps is None:
            return np.empty(0)
        above, gaps = steps
        rise = np.cumsum(gaps * np.sqrt(above * (1 - above)))
        scores = -normal_score(np.log(above[np.searchsorted(rise[:-1], np.linspace(0, rise[-1], 17))]))
        return scores[np.abs(scores) < 8]
    scores = -normal_score(np.log(margin._sf(atoms[0][:-1])))
    scores = scores[np.abs(scores) < 8]
    if len(scores) > _MAX_STEPS:
        raise RangeError(f"a margin has over {_MAX_STEPS:,} distinct values; fit a distribution to it first")
    return scores
