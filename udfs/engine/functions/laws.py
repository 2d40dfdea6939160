"""The distribution of an input in each trial, from the cell that describes it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import xlrisk
from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.descriptions.model import Model, family_named, merged
from xlrisk.descriptions.syntax import parse
from xlrisk.distributions.arrays import Varying
from xlrisk.errors import InputError, RangeError, XlriskError

from ...catalog import catalog
from ...cells import Cell, CellError, models
from ...cells.ranges import Range, as_number
from ...cells.values import PassThrough
from ..model import values as v
from ..model.values import Value


class _RandomNumber(float):
    """A cell whose number differs by trial. It passes for a number while cells are matched to parameters."""

    trials: Floats


@dataclass(frozen=True)
class _RandomLaw:
    """A cell that holds the result of another XR_DIST with random parameters."""

    recipe: Recipe
    asked: NDArray[np.intp]
    """For each trial here, this is the trial of that recipe."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """The result of XR_DIST with random parameters, kept as numbers. As text it is written one trial at a time."""

    family: Any
    parameters: dict[str, Floats | xlrisk.Distribution | _RandomLaw]
    """The last axis of an array is the trials, or has one entry for them all."""
    arguments: list[Value]

    def __call__(self, trial: int) -> Cell:
        return catalog()["XR_DIST"](*(v.to_grid(argument, trial) for argument in self.arguments))[0][0]

    def law(self, trials: NDArray[np.intp]) -> Varying | None:
        """Return the law of these trials, or None if the family has no form for arrays."""
        given: dict[str, Any] = {}
        for name, value in self.parameters.items():
            if isinstance(value, _RandomLaw):
                given[name] = value.recipe.law(value.asked[trials])
            elif isinstance(value, xlrisk.Distribution):
                given[name] = value._in_every_trial()
            else:
                given[name] = value if value.shape[-1] == 1 else value[..., trials]
        return self.family._varying(**given)


def described(arguments: list[Value]) -> Value | None:
    """Return XR_DIST of arguments that differ by trial, or None if it has to be called for each."""
    trials = max(argument.shape[2] for argument in arguments)
    try:
        recipe = _recipe(arguments)
        law = recipe.law(np.arange(trials))
    except (XlriskError, PassThrough):
        return None
    if law is None:
        return None
    result = v.deferred(recipe, trials)
    errors = [error for argument in arguments if (error := v.first_error(argument)) is not None]
    causes = np.zeros((len(errors) + 1, trials), np.int64)
    causes[0] = ~np.broadcast_to(law.valid, trials)
    for cause, error in zip(causes[1:], errors, strict=True):
        cause[:] = np.where(v.is_error(error), error.view(np.int64), 0).ravel()
    # The trials that fail for one cause get the reason that XR_DIST gives in the first of them.
    wrong = np.flatnonzero(causes.any(axis=0))
    for group in v.grouped(np.unique(causes[:, wrong], axis=1, return_inverse=True)[1].ravel()):
        reason = recipe(int(wrong[group[0]]))
        if not isinstance(reason, CellError):
            return None
        result[0, 0, wrong[group]] = v.encode(reason)
    return result


def _recipe(arguments: list[Value]) -> Recipe:
    """Match the arguments to parameters. An error means only that each trial must be read by itself."""
    name = v.first(arguments[0])
    if arguments[0].size > 1 or not isinstance(name, str):
        raise InputError("the family is not one fixed word")
    start = parse(name)
    family = family_named("distribution", start.name)
    matches = models.matched(family, tuple(map(_marked, arguments[1:])))
    call = merged(start, *models.split([(spelling, _read(family, cells)) for cells, spelling in matches]))
    given = family._arguments(call.values, call.named)
    parameters = {key: _as_due(family, key, value) for key, value in given.items() if value is not None}
    return Recipe(family, parameters, arguments)


def _marked(argument: Value) -> Range:
    """Return the cells of an argument, with a mark in each that differs by trial."""
    rows: list[list[Any]] = v.to_grid(argument)
    cells = v.boxed(argument)
    for i, j in np.argwhere((cells.view(np.int64) != cells.view(np.int64)[:, :, :1]).any(axis=2)).tolist():
        codes = cells[i, j]
        if not (v.kinds(codes) % v.ERROR).any():
            rows[i][j] = _RandomNumber()
            rows[i][j].trials = codes
            continue
        makers = [(item, places, asked) for item, places, asked in v.sources(codes) if type(item) is not CellError]
        if len(makers) > 1 or not isinstance(makers[0][0], Recipe):
            raise InputError("a cell is neither a number nor one description in every trial")
        asked = np.zeros(len(codes), np.intp)
        asked[makers[0][1]] = makers[0][2]
        rows[i][j] = _RandomLaw(makers[0][0], asked)
    return Range("argument", rows)


def _read(family: type[Model], cells: Range) -> Any:
    """Read a parameter as XR_DIST does, but keep the marks."""
    if cells.shape == (1, 1) and isinstance(cells.rows[0][0], _RandomLaw | _RandomNumber):
        return cells.rows[0][0]
    value = models.parameter(family, cells)
    if 1 in cells.shape and isinstance(value, np.ndarray):
        return [cell if isinstance(cell, _RandomNumber) else as_number(cell) for cell in models.numeric_cells(cells)]
    if any(isinstance(cell, _RandomLaw | _RandomNumber) for row in cells.rows for cell in row):
        raise InputError("a matrix differs by trial")
    return value


def _as_due(family: Any, name: str, value: Any) -> Floats | xlrisk.Distribution | _RandomLaw:
    """Return a parameter in the form that the family takes: a distribution, a list, or a number."""
    if name in family._laws:
        return value if isinstance(value, _RandomLaw) else xlrisk.distribution(value)
    if name not in family._lists:
        return value.trials if isinstance(value, _RandomNumber) else np.array([checks.number(name, value)])
    items = list(value) if isinstance(value, list | np.ndarray) else [value]
    if not items:
        raise InputError("a list is empty")
    rows = [item.trials if isinstance(item, _RandomNumber) else [checks.number(name, item)] for item in items]
    return np.array(np.broadcast_arrays(*rows))


def quantiles(description: Value, u: Floats) -> Value:
    """Return the value of an input in each trial. A description that is wrong gives its error."""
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
        return v.finite(np.asarray(law._trial_quantiles(u) if is_constant else law._quantile(u), dtype=float))
    except (XlriskError, PassThrough) as error:
        return np.full(len(u), v.encode(as_cell("XR_INPUT", error)))


def as_cell(function: str, error: XlriskError | PassThrough) -> CellError:
    if isinstance(error, PassThrough):
        return error.error
    return CellError("#NUM!" if isinstance(error, RangeError) else "#VALUE!", f"{function}: {error}")
