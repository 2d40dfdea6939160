"""CreditMetrics: the value of bonds after a year in which their ratings may change.

Gupton, Finger and Bhatia (1997), "CreditMetrics Technical Document".
"""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...copulas import GaussCopula, TCopula
from ...distributions import Discrete
from ...errors import InputError, RangeError
from ...labels import columns_of, framed, order_of, result_table
from ...measures.empirical import COLUMNS
from ...measures.exact import exact_es, exact_var
from ...measures.streaming import tail_summary
from ...parallel import Scheduler
from ...randomness import Block, Source, Stream
from ...types import Matrix, Table, Vector
from .. import inputs
from ..latent import AssetCorrelation, Dependence
from .transitions import Transitions

if TYPE_CHECKING:
    import pandas

_ROWS, _CHUNK = 1024, 64


def bond_values(
    curves: Table, coupon: Vector, years: Vector, recovery: Vector, face: Vector = 100
) -> Floats | pandas.DataFrame:
    """Return each bond's value a year from now in each rating: that year's coupon, plus the later flows discounted.

    `curves` has a row for each rating but default, and the yearly compounded forward zero rates for 1, 2, ... years
    after the horizon in its columns. `coupon` is paid yearly, as a fraction of `face`; `years` is the whole number of
    them to maturity; in default a bond is worth `recovery` × `face`. The result has a row a bond and a column a rating,
    and is a DataFrame if `curves` names its ratings.

    >>> import xlrisk
    >>> xlrisk.credit.bond_values([[0.04], [0.06]], coupon=0.05, years=2, recovery=0.5).round(2).tolist()
    [[105.96, 104.06, 50.0]]
    """
    rates = np.atleast_2d(checks.array("curves", curves))
    side = inputs.same_labels({"curves": curves}) if columns_of(curves) else None
    names = side if side and isinstance(side[0], str) else None
    if len(rates) > 1 and np.isnan(rates[-1]).all():
        rates = rates[:-1]
    elif names:
        names.append("default")
    checks.require("curves", rates, np.abs(rates) < 1, "use a fraction such as 0.036 for 3.6%")
    given = {"coupon": coupon, "years": years, "recovery": recovery, "face": face}
    coupon, years, recovery, face = inputs.columns(**given)
    checks.require("coupon", coupon, coupon < 1, "use a fraction of the face value, such as 0.06")
    reach = rates.shape[1] + 1
    valid = (years >= 1) & (years <= reach) & (years == np.round(years))
    checks.require("years", years, valid, f"use a whole number from 1 to {reach}, or give longer curves")
    discount = np.vstack([np.ones(len(rates)), ((1 + rates) ** -np.arange(1.0, reach)).T])
    last = years.astype(np.intp) - 1
    alive = coupon[:, None] * np.cumsum(discount, axis=0)[last] + discount[last]
    return framed(np.column_stack([alive, recovery]) * face[:, None], names, inputs.same_labels(given))


def joint_migration(
    matrix: Matrix, rating1: str | float, rating2: str | float, rho: float, df: float | None = None
) -> Floats | pandas.DataFrame:
    """Return the probability of each pair of final ratings: the first obligor's down the side, the second's across.

    `matrix` is as in `transition_matrix`. Today's ratings `rating1` and `rating2` are names in it, or positions counted
    from 1. `rho` is the asset correlation, and with `df` degrees of freedom the model is t, not Gauss.

    >>> import xlrisk
    >>> joint = xlrisk.credit.joint_migration([[0.95, 0.05]], 1, 1, rho=0.3)
    >>> round(float(joint[1, 1]), 6)
    0.007135
    """
    given = Transitions.of(matrix)
    places = [given.places(name, [rating])[0] for name, rating in (("rating1", rating1), ("rating2", rating2))]
    return given.labelled(_joint(given, places, checks.between("rho", rho, -1, 1), inputs.degrees(df)))


def simulate_migration(
    matrix: Matrix,
    ratings: inputs.Names,
    values: Table,
    rho: AssetCorrelation,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    default_sd: Vector = 0,
    face: Vector = 100,
) -> Floats:
    """Return the value of a portfolio after a year of rating migration, in each of `n` scenarios.

    `matrix` is as in `transition_matrix`. `ratings` has each obligor's rating today, and `values` a row for each
    obligor with its value in each final rating, as from `bond_values`. `rho`, `df`, `seed` and `stream` are those of
    `simulate_losses`, for a Gauss or t model. With `default_sd` the value in default has that standard deviation, and
    is an independent beta share of `face`.

    >>> import xlrisk
    >>> matrix = [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]]
    >>> drawn = xlrisk.credit.simulate_migration(matrix, [1], [[106, 102, 50]], rho=0.3, n=1000, seed=1)
    >>> sorted(set(drawn.tolist()))
    [50.0, 102.0, 106.0]
    """
    book = _Bonds(matrix, ratings, values, rho, df, default_sd, face)
    return book.source(seed, stream).collect(book.draw, n, 1, _ROWS)[:, 0]


def migration_risk(
    matrix: Matrix,
    ratings: inputs.Names,
    values: Table,
    rho: AssetCorrelation,
    level: float,
    n: int,
    seed: int | None = None,
    stream: Stream = None,
    df: float | None = None,
    *,
    default_sd: Vector = 0,
    face: Vector = 100,
    scheduler: Scheduler = None,
) -> pandas.DataFrame:
    """Return a portfolio's value after a year of rating migration, and the VaR and ES of its loss at `level`.

    The rows are "unchanged value", "mean value", "sd", the "percentile" of value at 1 - level, "VaR" and "ES", each
    with its standard error. The loss is the value with no change of rating less the final value. The mean is exact; so
    is the sd of up to 20 bonds, and so is every figure for one or two with a fixed value in default. Any other table
    has its seed and versions in `attrs`, and is the same on any `scheduler`.

    `matrix`, `ratings`, `values`, `rho`, `n`, `seed`, `stream`, `df`, `default_sd` and `face` are as in
    `simulate_migration`.

    >>> import xlrisk
    >>> matrix = [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]]
    >>> table = xlrisk.credit.migration_risk(matrix, [1], [[106, 102, 50]], rho=0.3, level=0.95, n=1000)
    >>> table.loc[["mean value", "VaR", "ES"], "estimate"].round(2).tolist()
    [104.56, 4.0, 24.8]
    """
    level = checks.level(level)
    book = _Bonds(matrix, ratings, values, rho, df, default_sd, face)
    unchanged, mean = book.values[np.arange(len(book.places)), book.places].sum(), (book.chances * book.values).sum()
    source = None
    if len(book.places) <= 2 and not book.default_sd.any():
        law = book.exact_law()
        sd = (law.sd, 0.0)
        var, es = ((unchanged + measure(law, level, profit=True), 0.0) for measure in (exact_var, exact_es))
    else:

        def draw(block: Block) -> tuple[Floats, Floats]:
            value = book.draw(block)
            return unchanged - value, (value - mean)[:, None] ** 2

        source = book.source(seed, stream)
        found = tail_summary(source, draw, level, n, _ROWS, scheduler)
        spread = math.sqrt(found.part_means.value[0])
        sd = (book.sd(), 0.0) if len(book.places) <= 20 else (spread, found.part_means.error[0] / (2 * spread or 1))
        var, es = found.var, found.es
    rows = {
        "unchanged value": (unchanged, 0.0),
        "mean value": (mean, 0.0),
        "sd": sd,
        "percentile": (unchanged - var[0], var[1]),
        "VaR": var,
        "ES": es,
    }
    table = result_table(rows, COLUMNS)
    return source.recorded_in(table) if source else table


class _Bonds:
    def __init__(
        self, matrix: Any, ratings: Any, values: Any, rho: Any, df: Any, default_sd: Any, face: Any = 100
    ) -> None:
        inputs.same_labels({"ratings": ratings, "default_sd": default_sd, "face": face, "rho": rho})
        self.transitions = Transitions.of(matrix)
        self.places = self.transitions.places("ratings", ratings)
        size, states = len(self.places), len(self.transitions.matrix)
        table = checks.within("values", values, -inputs.LARGEST_AMOUNT, inputs.LARGEST_AMOUNT)
        table = table.reshape(1, -1) if table.size == states else table
        if table.shape == (states, size) and size != states:
            table = table.T
        if table.shape not in ((size, states), (1, states)) or not size:
            raise InputError(
                f"values is {' x '.join(map(str, table.shape))}; give a row for each of the {size} obligors, and a "
                f"column for each of the {states} ratings with default last"
            )
        turned = np.ndim(values) == 1 or np.shape(values)[1] != states
        labels = list(values.index) if turned and checks.is_labelled(values) else columns_of(values)
        if labels and isinstance(labels[0], str):
            table = table[:, order_of("values", labels, self.transitions.names) or slice(None)]
        self.values = np.broadcast_to(table, (size, states))
        self.chances = self.transitions.matrix[self.places]
        self.model = Dependence.of(rho, df, size)
        if self.model.frailty or len(self.model.loadings) > size:
            raise InputError(f"rho does not fit; give Gauss or t asset correlations for the {size} obligors")
        self.loadings = np.broadcast_to(self.model.loadings, (size, self.model.loadings.shape[1]))
        _, self.default_sd, self.face = inputs.columns(ratings=self.places, default_sd=default_sd, face=face)
        if len(self.face) > size:
            raise InputError(f"default_sd or face has {len(self.face)} values for one obligor; give one")
        mean = self.values[:, -1]
        room = mean * (self.face - mean)
        for row in np.flatnonzero((self.default_sd > 0) & (self.default_sd**2 >= room))[:1]:
            raise RangeError(
                f"default_sd is {checks.show(self.default_sd[row])} in row {row + 1}, too much for a value of "
                f"{checks.show(mean[row])} out of {checks.show(self.face[row])}; lower it, or give face"
            )

    def source(self, seed: int | None, stream: Stream) -> Source:
        random = [self.default_sd, self.face] if self.default_sd.any() else []
        return Source.of(seed, stream, "migration", inputs.digest(self.chances, self.values, *random), *self.model.key)

    def draw(self, block: Block) -> Floats:
        noise, recoveries = block.generator(), block.generator()
        state = self.model.state(np.column_stack([block.normal() for _ in range(self.model.normals)]))
        thresholds = self.model.thresholds(self.transitions.at_or_below[:, 1:])[self.places]
        own = np.broadcast_to(self.model.own, len(self.places))
        varies, result = self.default_sd > 1e-7 * self.face, np.zeros(block.rows)
        for first in range(0, len(self.places), _CHUNK):
            part = slice(first, first + _CHUNK)
            shape = (len(own[part]), _ROWS)
            returns = noise.standard_normal(shape)[:, : block.rows] * own[part, None] + self.loadings[part] @ state[1:]
            returns /= state[0]
            final = np.zeros(returns.shape, dtype=np.uint8)
            for threshold in thresholds[part].T:
                final += returns < threshold[:, None]
            worth = np.take_along_axis(self.values[part], final, axis=1)
            if self.default_sd.any():
                row, column = np.nonzero((final == thresholds.shape[1]) & varies[part, None])
                worth[row, column] = self._in_default(first + row, recoveries.random(shape)[row, column])
            result += worth.sum(axis=0)
        return result

    def _in_default(self, bond: Any, u: Floats) -> Floats:
        mean, sd = self.values[bond, -1] / self.face[bond], self.default_sd[bond] / self.face[bond]
        total = mean * (1 - mean) / sd**2 - 1
        return self.face[bond] * scipy.special.betaincinv(mean * total, (1 - mean) * total, u)

    def exact_law(self) -> Discrete:
        """Return the law of the value of one bond or two."""
        if len(self.places) == 1:
            return Discrete(self.values[0], self.chances[0])
        joint = _joint(self.transitions, self.places, self._correlation(0, 1), self.model.df)
        return Discrete((self.values[0][:, None] + self.values[1]).ravel(), joint.ravel())

    def _correlation(self, i: int, j: int) -> float:
        return float(np.clip(self.loadings[i] @ self.loadings[j], -1, 1))

    def sd(self) -> float:
        """Return the exact sd, from the joint migration of each pair."""
        gaps = self.values - (self.chances * self.values).sum(axis=1, keepdims=True)
        variance = (self.chances * gaps**2).sum() + self.chances[:, -1] @ self.default_sd**2
        known: dict[tuple[Any, ...], Floats] = {}
        for i, j in itertools.combinations(range(len(gaps)), 2):
            key = (self.places[i], self.places[j], self._correlation(i, j))
            if key not in known:
                known[key] = _joint(self.transitions, key[:2], key[2], self.model.df)
            variance += 2 * gaps[i] @ known[key] @ gaps[j]
        return math.sqrt(max(variance, 0))


def _joint(given: Transitions, places: Any, rho: float, df: float | None) -> Floats:
    first, second = (np.r_[given.at_or_below[place], 0] for place in places)
    corners = np.array(np.meshgrid(first, second, indexing="ij")).reshape(2, -1).T
    below = np.reshape((GaussCopula(rho) if df is None else TCopula(rho, df)).cdf(corners), (len(first), -1))
    return np.maximum(np.diff(np.diff(below, axis=0), axis=1), 0)
