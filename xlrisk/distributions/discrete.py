"""A distribution on given values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.parameters import PROBABILITY
from ..errors import InputError, RangeError
from ..types import Vector
from .arrays import Varying
from .atoms import Tabulated
from .points import at, count_below, cumulative, from_points

_SLACK = 1e-6
"""Probabilities may miss a sum of 1 by this much."""


class Discrete(Tabulated):
    """A discrete distribution takes the given `values` with their `probabilities`, which must add up to 1.

    >>> import xlrisk
    >>> xlrisk.Discrete([0, 50, 200], [0.5, 0.25, 0.25]).mean
    62.5
    """

    family = "discrete"
    _lists = ("values", "probabilities")
    _aliases = {"probs": "probabilities", "p": "probabilities"}
    values: Floats
    probabilities: Floats

    def __init__(self, values: Vector, probabilities: Vector) -> None:
        values, probabilities = checks.vector("values", values), checks.vector("probabilities", probabilities, 0, 1)
        if len(values) != len(probabilities):
            raise InputError(f"there are {len(values)} values and {len(probabilities)} probabilities; give one each")
        total = math.fsum(probabilities)
        if abs(total - 1) > _SLACK:
            raise RangeError(f"probabilities add up to {checks.show(total)}; divide them by their sum")
        self._freeze(values=values, probabilities=probabilities)

    def _table(self) -> tuple[Floats, Floats]:
        values, index = np.unique(self.values, return_inverse=True)
        return values, np.bincount(index, self.probabilities).astype(float)

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying | None:
        values, probabilities = arguments["values"], arguments["probabilities"]
        if len(values) != len(probabilities):
            return None
        valid = PROBABILITY.holds(probabilities).all(axis=0) & (np.abs(probabilities.sum(axis=0) - 1) <= _SLACK)
        return weighted(values, probabilities).only_where(valid)


def weighted(values: Floats, weights: Floats) -> Varying:
    """Return the form for arrays of a law that takes each value with a probability in proportion to its weight."""
    values, weights = np.broadcast_arrays(values, weights)
    order = np.argsort(values, axis=0, kind="stable")
    values, sums = np.take_along_axis(values, order, 0), cumulative(np.take_along_axis(weights, order, 0))
    return from_points(
        lambda p: at(values, count_below(sums[1:], p, "left")),
        lambda x: at(sums, count_below(values, x, "right")),
        lambda x: at(sums, count_below(values, x, "left")),
        (values * np.diff(sums, axis=0)).sum(axis=0),
        is_discrete=True,
    )


def whole_between(low: Floats, high: Floats) -> Varying:
    """Return the form for arrays of a law that is even over the whole numbers from low to high."""
    count = np.where((low <= high) & (low % 1 == 0) & (high % 1 == 0), high - low + 1, np.nan)
    return from_points(
        lambda p: np.clip(low + np.ceil(p * count) - 1, low, high),
        lambda x: np.clip((np.floor(x) - low + 1) / count, 0, 1),
        lambda x: np.clip((np.ceil(x) - low) / count, 0, 1),
        low + (count - 1) / 2,
        is_discrete=True,
    )
