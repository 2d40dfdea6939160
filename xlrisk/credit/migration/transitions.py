"""Rating transition matrices: cleaning, estimation, other horizons, generators and thresholds.

A matrix has a row for each starting rating and a column for each final one, best first and default last. The row for
default may be left out, entries may be fractions or percentages, and a column of withdrawn ratings is spread over the
others in proportion.
"""

from __future__ import annotations

import numbers
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from ... import checks
from ...checks import Floats
from ...errors import InputError, RangeError
from ...labels import columns_of, framed, order_of
from ...types import Matrix, Vector
from .. import inputs

if TYPE_CHECKING:
    import pandas

ROW_TOLERANCE = 0.005
"""How far rounding in a published table may take the sum of a row from 1."""
REPAIRS = ("diagonal", "weighted", "none")
MAX_RATINGS = 200
_WITHDRAWN = ("wr", "nr", "n.r.", "withdrawn", "not rated")


@dataclass(frozen=True)
class Transitions:
    matrix: Floats
    """Square, with rows that add up to 1."""
    names: list[Any] | None

    @classmethod
    def of(cls, matrix: Any) -> Transitions:
        values, names = checks.within("matrix", matrix, 0), columns_of(matrix)
        if values.ndim != 2 or not values.size or not 2 <= values.shape[1] <= MAX_RATINGS:
            raise InputError(
                f"matrix is not a table of 2 to {MAX_RATINGS} ratings; give a row for each starting rating"
            )
        starts = list(matrix.index) if names and isinstance(matrix.index[0], str) else None
        names = names if names and isinstance(names[0], str) else None
        sums = values.sum(axis=1)
        whole = 100.0 if np.median(sums) > 10 else 1.0
        for row in np.flatnonzero(np.abs(sums / whole - 1) > ROW_TOLERANCE)[:1]:
            label = f" ({starts[row]})" if starts else ""
            raise RangeError(
                f"row {row + 1}{label} of matrix adds up to {sums[row]:.6g}; correct it to add up to {whole:g}"
            )
        if names:
            rated = [not is_withdrawn(name) for name in names]
            values, names = values[:, rated], [name for name in names if not is_withdrawn(name)]
        if starts:
            values = values[[not is_withdrawn(name) for name in starts]]
            starts = [name for name in starts if not is_withdrawn(name)]
        size = values.shape[1]
        if len(values) not in (size - 1, size):
            raise InputError(
                f"matrix has {len(values)} rows and {size} columns; give a row for each rating, default last or left "
                'out, and head a column of withdrawn ratings "WR"'
            )
        order = order_of("the side of matrix", starts, names and names[: len(values)])
        if order and order != sorted(order):
            raise InputError(
                "matrix has its rows and its columns in different orders; put both best first, default last"
            )
        for row in np.flatnonzero(~values.any(axis=1))[:1]:
            raise RangeError(f"row {row + 1} of matrix has only withdrawn ratings; leave that rating out")
        values = values if len(values) == size else np.vstack([values, np.eye(size)[-1]])
        names = names or (starts and [*starts, "default"][:size])
        return cls(values / values.sum(axis=1, keepdims=True), names)

    def labelled(self, values: Floats) -> Any:
        return framed(values, self.names, self.names)

    def places(self, name: str, ratings: Any) -> Any:
        """Return the row of each rating, which is a name in the matrix or a position counted from 1."""
        known = {str(label).strip(): place for place, label in enumerate(self.names or [])}
        folded = {label.lower(): place for label, place in known.items()}
        by_position = not any(label.isdecimal() for label in known)
        given, found = inputs.names_in(name, ratings), []
        for row, rating in enumerate(given):
            word = checks.show(rating) if isinstance(rating, numbers.Real) else str(rating).strip()
            place = known.get(word, folded.get(word.lower(), int(word) - 1 if by_position and word.isdecimal() else -1))
            if not 0 <= place < len(self.matrix):
                options = "one of: " + ", ".join(known) if known else f"a position from 1 to {len(self.matrix)}"
                raise InputError(f"{name} is {checks.show(rating)}{checks.place((row,), (len(given),))}; use {options}")
            found.append(place)
        return np.array(found, dtype=np.intp)

    @property
    def at_or_below(self) -> Floats:
        """Return the probability of ending in each rating or a worse one.

        It is exactly 1 where no better one is possible.
        """
        better = np.cumsum(self.matrix, axis=1) - self.matrix
        return np.where(better > 0, np.minimum(np.cumsum(self.matrix[:, ::-1], axis=1)[:, ::-1], 1), 1.0)


def is_withdrawn(name: Any) -> bool:
    return str(name).strip().lower() in _WITHDRAWN


def transition_matrix(matrix: Matrix, years: float = 1, repair: str = "diagonal") -> Floats | pandas.DataFrame:
    """Return the transition matrix over `years` periods, as fractions in rows that add up to 1.

    `matrix` is for one period, in fractions or percentages, with a row for each starting rating and a column for each
    final one, best first and default last. The row for default may be left out, and a column headed "WR" or "NR" is
    spread over the others. Named ratings give a DataFrame. Whole periods are a power; part of one is exp(G × years),
    where G is the generator after the `repair` of `transition_generator`.

    >>> import xlrisk
    >>> xlrisk.credit.transition_matrix([[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]], years=2)[0].round(3).tolist()
    [0.818, 0.136, 0.046]
    """
    given, years = Transitions.of(matrix), checks.between("years", years, 0, 1e6)
    repair = checks.choice("repair", repair, REPAIRS)
    result = np.linalg.matrix_power(given.matrix, int(years))
    if years % 1:
        result = result @ np.maximum(scipy.linalg.expm(_generator(given.matrix, repair) * (years % 1)), 0)
    return given.labelled(result)


def transition_generator(matrix: Matrix, repair: str = "diagonal") -> Floats | pandas.DataFrame:
    """Return the yearly rates of migration G with exp(G) near `matrix`: its logarithm, with negative rates set to 0.

    `matrix` is as in `transition_matrix`. The `repair` "diagonal" takes what that adds from the diagonal, and
    "weighted" from the row's other entries in proportion to their size (Israel, Rosenthal and Wei 2001). "none" refuses
    a negative rate.

    >>> import xlrisk
    >>> xlrisk.credit.transition_generator([[0.9, 0.1]])[0].round(5).tolist()
    [-0.10536, 0.10536]
    """
    given = Transitions.of(matrix)
    return given.labelled(_generator(given.matrix, checks.choice("repair", repair, REPAIRS)))


def rating_thresholds(matrix: Matrix) -> Floats | pandas.DataFrame:
    """Return the standard normal asset return below which an obligor ends in each rating or a worse one.

    `matrix` is as in `transition_matrix`. The result has a row for each starting rating but default, and a column for
    each final one but the best. A move that is impossible or certain has the threshold -38.5 or 38.5, beyond which the
    normal cdf is 0 or 1 as a number.

    >>> import xlrisk
    >>> xlrisk.credit.rating_thresholds([[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]]).round(3).tolist()
    [[-1.282, -2.054], [1.282, -1.282]]
    """
    given = Transitions.of(matrix)
    thresholds = np.clip(scipy.special.ndtri(given.at_or_below[:-1, 1:]), -38.5, 38.5)
    return framed(thresholds, given.names and given.names[1:], given.names and given.names[:-1])


def estimate_transitions(
    start: inputs.Names, end: inputs.Names, ratings: inputs.Names, years: Vector | None = None
) -> pandas.DataFrame:
    """Return the one-period transition matrix from observed moves, each from a rating in `start` to one in `end`.

    `ratings` lists the ratings, best first and default last, and labels the rows and columns. Without `years` it is the
    cohort estimate: each row is one obligor over one period, and those withdrawn are left out. With it, each row is a
    spell of that many years in `start` which ended by a move to `end`, or unobserved where `end` is the same or
    withdrawn; the result is exp(G), with G the moves over the time spent in each rating.

    >>> import xlrisk
    >>> start, end = ["A", "A", "A", "A", "B", "B"], ["A", "A", "A", "B", "B", "D"]
    >>> xlrisk.credit.estimate_transitions(start, end, ["A", "B", "D"]).loc["A"].tolist()
    [0.75, 0.25, 0.0]
    """
    names = inputs.names_in("ratings", ratings)
    if len({str(name).strip() for name in names}) < len(names) or not 2 <= len(names) <= MAX_RATINGS:
        raise InputError(f"ratings has {len(names)} names; give 2 to {MAX_RATINGS} different ones, best first")
    names = [name for name in names if not is_withdrawn(name)]
    inputs.same_labels({"start": start, "end": end, "years": years})
    scale = Transitions(np.eye(len(names)), names)
    first = scale.places("start", start)
    ends = inputs.names_in("end", end, len(first))
    rated = np.array([not is_withdrawn(name) for name in ends], dtype=bool)
    last = scale.places("end", [name if known else names[0] for name, known in zip(ends, rated, strict=True)])
    moves = np.zeros_like(scale.matrix)
    np.add.at(moves, (first[rated], last[rated]), 1)
    exposed = moves.sum(axis=1)
    if years is not None:
        exposed = np.bincount(first, inputs.columns(start=first, years=years)[1], len(names))
    for row in np.flatnonzero(exposed[:-1] == 0)[:1]:
        raise RangeError(f"no obligor is observed in {checks.show(names[row])}; leave it out of ratings, or merge it")
    rates = moves / np.where(exposed > 0, exposed, 1)[:, None]
    if years is None:
        rates[-1, -1] += exposed[-1] == 0
        return scale.labelled(rates)
    return scale.labelled(np.maximum(scipy.linalg.expm(rates - np.diag(rates.sum(axis=1))), 0))


def _generator(matrix: Floats, repair: str) -> Floats:
    roots = np.linalg.eigvals(matrix)
    if ((np.abs(roots.imag) < 1e-9) & (roots.real < 1e-12)).any():
        raise RangeError("matrix has an eigenvalue of 0 or below, so it has no generator; use whole years")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rates = np.real(scipy.linalg.logm(matrix))
    moves = ~np.eye(len(matrix), dtype=bool)
    if repair == "none":
        remedy = 'a rate of migration cannot be negative; use the repair "diagonal" or "weighted"'
        checks.require("the logarithm of matrix", rates, ~moves | (rates > -1e-12), remedy)
    kept = np.where(moves, np.maximum(rates, 0), rates)
    if repair == "weighted":
        size = np.abs(kept)
        kept -= size * (kept.sum(axis=1) / np.maximum(size.sum(axis=1), 1e-300))[:, None]
    kept = np.where(moves & (kept > 1e-15), kept, 0.0)
    return kept - np.diag(kept.sum(axis=1))
