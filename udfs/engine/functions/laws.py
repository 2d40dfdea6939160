"""The distribution of an input in each trial, from the cell that describes it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

import xlrisk
from xlrisk.checks import Floats
from xlrisk.descriptions.model import family_named, merged
from xlrisk.descriptions.syntax import Call, parse
from xlrisk.errors import RangeError, XlriskError
from xlrisk.simulation.varying import Varying, many_quantiles, varying

from ...catalog import catalog
from ...cells import Cell, CellError, models
from ...cells.ranges import Range
from ...cells.values import PassThrough
from ..model import values as v
from ..model.values import Value

_STAND_IN = 2.0**900
"""Its multiples stand for random cells while the arguments of XR_DIST are matched to parameters."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """The result of XR_DIST with random parameters, kept as numbers. As text it is written one trial at a time."""

    family: Any
    parameters: dict[str, Any]
    """Constants, vectors of trials, and for a distribution within this one, its Recipe with the trials to ask for."""
    arguments: list[Value]

    def __call__(self, trial: int) -> Cell:
        return catalog()["XR_DIST"](*(v.to_grid(argument, trial) for argument in self.arguments))[0][0]

    def law(self, trials: Any) -> Varying | None:
        given: dict[str, Any] = {}
        for name, value in self.parameters.items():
            if isinstance(value, tuple):
                given[name] = value[0].law(value[1][trials])
            else:
                given[name] = value[trials] if isinstance(value, np.ndarray) else value
        return varying(self.family, given)


def described(arguments: list[Value]) -> Value | None:
    """XR_DIST of arguments that differ by trial, or None if it has to be called for each."""
    trials = max(argument.shape[2] for argument in arguments)
    try:
        recipe = _recipe(arguments)
        law = recipe.law(np.arange(trials)) if recipe else None
    except (XlriskError, PassThrough, TypeError, KeyError):
        return None
    if recipe is None or law is None:
        return None
    result = v.deferred(recipe, trials)
    errors = [v.first_error(argument) for argument in arguments]
    wrong = np.isnan(law.cdf(np.zeros(trials)))
    for value in recipe.parameters.values():
        wrong |= np.isnan(value) if isinstance(value, np.ndarray) else False
    wrong &= ~v.is_error(v.with_errors(result, *errors)).ravel()
    if wrong.any():
        reason = recipe(int(wrong.argmax()))
        if not isinstance(reason, CellError):
            return None
        result = np.where(wrong, v.encode(reason), result)
    return v.with_errors(result, *errors)


def _recipe(arguments: list[Value]) -> Recipe | None:
    random: dict[float, Any] = {}
    ranges = []
    for argument in arguments[1:]:
        rows = v.to_grid(argument)
        bits = v.boxed(argument).view(np.int64)
        for i, j in np.argwhere((bits != bits[:, :, :1]).any(axis=2)).tolist():
            stand_in, codes = _STAND_IN * (len(random) + 1), v.boxed(argument)[i, j]
            if not (v.kinds(codes) % v.ERROR).any():
                rows[i][j], random[stand_in] = stand_in, codes
                continue
            makers = [(item, places, asked) for item, places, asked in v.sources(codes) if type(item) is not CellError]
            if len(makers) > 1 or not isinstance(makers[0][0], Recipe):
                return None
            asked = np.zeros(len(codes), int)
            asked[makers[0][1]] = makers[0][2]
            rows[i][j], random[stand_in] = f"normal({stand_in!r})", (makers[0][0], asked)
        ranges.append(Range("argument", rows))
    name = v.first(arguments[0])
    if arguments[0].size > 1 or not isinstance(name, str):
        return None
    family = family_named("distribution", parse(name).name)
    call = merged(parse(name), *models.parameters(family, tuple(ranges)))
    parameters = {}
    for key, value in family._bind(call.values, call.named).items():
        if isinstance(value, Call):
            first = value.values[0] if value.values and isinstance(value.values[0], float) else 0.0
            parameters[key] = random.pop(first) if first in random else xlrisk.distribution(value)
        elif isinstance(value, int | float):
            parameters[key] = random.pop(value, value)
        elif value is not None:
            return None
    return None if random else Recipe(family, parameters, arguments)


def quantiles(description: Value, u: Floats) -> Value:
    """The value of an input in each trial. A description that is wrong gives its error."""
    if description.shape[2] == 1:
        return _of_cells(v.to_grid(description), u, is_constant=True)[None, None]
    result = np.empty(len(u))
    if description.shape[:2] != (1, 1):
        bits = v.boxed(description).reshape(-1, len(u)).view(np.int64)
        for places in v.grouped(np.unique(bits, axis=1, return_inverse=True)[1].ravel()):
            result[places] = _of_cells(v.to_grid(description, places[0]), u[places])
        return result[None, None]
    for item, places, asked in v.sources(description.ravel()):
        law = item.law(asked) if isinstance(item, Recipe) else None
        result[places] = v.finite(law.quantile(u[places])) if law else _of_cells([[item]], u[places])
    return result[None, None]


def _of_cells(rows: list[list[Any]], u: Floats, is_constant: bool = False) -> Floats:
    """A law that serves all trials is worth a table of its quantiles."""
    try:
        law = models.distribution(Range("dist", rows))
        return v.finite(np.asarray(many_quantiles(law, u) if is_constant else law._quantile(u), dtype=float))
    except (XlriskError, PassThrough) as error:
        return np.full(len(u), v.encode(as_cell("XR_INPUT", error)))


def as_cell(function: str, error: XlriskError | PassThrough) -> CellError:
    if isinstance(error, PassThrough):
        return error.error
    return CellError("#NUM!" if isinstance(error, RangeError) else "#VALUE!", f"{function}: {error}")
