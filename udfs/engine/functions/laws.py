"""The distribution of an input in each trial, from the cell that describes it."""

from __future__ import annotations

import contextlib
import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import xlrisk
from xlrisk import checks
from xlrisk.checks import Floats
from xlrisk.descriptions.model import Model, family_named, merged
from xlrisk.descriptions.syntax import parse
from xlrisk.distributions.arrays import Varying
from xlrisk.distributions.parametric import LAWS_KEPT, ParametricDistribution
from xlrisk.distributions.scipy_laws import ClosedForm, SmoothLaw
from xlrisk.errors import InputError, RangeError, XlriskError

from ...catalog import catalog
from ...cells import Cell, CellError, Grid, models
from ...cells.ranges import Range, as_number
from ...cells.values import MAX_TEXT, PassThrough
from ..model import values as v
from ..model.values import Value

DESCRIBING = ("XR_DIST", "XR_COMPOUND", "XR_MIXTURE")
"""These functions only build the description of a distribution that has a form for arrays."""


class _RandomNumber(float):
    """A cell whose number differs by trial. It passes for a number while cells are matched to parameters."""

    trials: Floats


@dataclass(frozen=True)
class _RandomLaw:
    """A cell that holds the result of another describing function with random parameters."""

    recipe: Recipe
    asked: NDArray[np.intp]
    """For each trial here, this is the trial of that recipe."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """A description with random parameters, kept as numbers. As text it is written one trial at a time."""

    function: str
    family: Any
    parameters: dict[str, Floats | xlrisk.Distribution | _RandomLaw]
    """The last axis of an array is the trials, or has one entry for them all."""
    arguments: list[Value]

    def __call__(self, trial: int) -> Cell:
        return _called(self.function, self.arguments, trial)[0][0]

    @property
    def may_fill_several_cells(self) -> bool:
        """A compound of a long list of claims may, and deferred text is one cell."""
        laws = [value for value in self.parameters.values() if isinstance(value, xlrisk.Distribution)]
        return self.family is xlrisk.aggregate.Compound and sum(len(str(law)) for law in laws) > MAX_TEXT - 1000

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


def _called(function: str, arguments: list[Value], trial: int) -> Grid:
    return catalog()[function](*(v.to_grid(argument, trial) for argument in arguments))


def described(function: str, arguments: list[Value]) -> Value | None:
    """Return a `DESCRIBING` function of arguments that differ by trial, or None if it has to be called for each.

    Trials whose arguments hold the same text are described together.
    """
    trials = max(argument.shape[2] for argument in arguments)
    is_random = [argument.shape[2] > 1 for argument in arguments]
    texts = [_texts(argument) for argument in arguments if argument.shape[2] > 1 and not v.is_plain(argument)]
    groups = _alike(np.concatenate(texts)) if texts else [np.arange(trials)]
    if len(groups) == 1:
        return _described_together(function, arguments, is_random, trials)
    result = np.empty((1, 1, trials))
    for places in groups:
        group = [argument[:, :, places] if argument.shape[2] > 1 else argument for argument in arguments]
        found = _described_together(function, group, is_random, len(places))
        if found is None and (found := _described_singly(function, group, len(places))) is None:
            return None
        result[:, :, places] = found
    return result


def _texts(argument: Value) -> NDArray[np.int64]:
    """Return a label for what each cell holds in each trial. Numbers share one, and so do the texts of one maker."""
    cells = v.boxed(argument).reshape(-1, argument.shape[2])
    cells = cells[(cells != cells).any(axis=1)]
    labels = np.zeros(cells.shape, np.int64)
    for row, codes in zip(labels, cells, strict=True):
        others = np.flatnonzero(codes != codes)
        for label, (_, places, _) in enumerate(v.sources(codes[others]), 1):
            row[others[places]] = label
    return labels


def _alike(labels: NDArray[np.int64]) -> list[NDArray[np.intp]]:
    """Return the places of each distinct column."""
    return v.grouped(v.distinct(labels)[1])


def _described_singly(function: str, arguments: list[Value], trials: int) -> Value | None:
    """Call the function once for each distinct set of arguments. Give None if a result fills several cells."""
    cells = [v.boxed(argument).reshape(-1, trials) for argument in arguments if argument.shape[2] == trials]
    result = np.empty((1, 1, trials))
    for places in _alike(np.concatenate(cells).view(np.int64)):
        found = _called(function, arguments, int(places[0]))
        if len(found) > 1:
            return None
        result[0, 0, places] = v.encode(found[0][0])
    return result


def _described_together(function: str, arguments: list[Value], is_random: list[bool], trials: int) -> Value | None:
    try:
        cells = list(map(_marked, arguments, is_random))
        if not any(isinstance(cell, _RandomLaw | _RandomNumber) for each in cells for row in each.rows for cell in row):
            return _described_singly(function, arguments, trials)
        recipe = Recipe(function, *_parameters(function, cells), arguments)
        if recipe.may_fill_several_cells:
            return None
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
    # The trials that fail for one cause get the reason that the function gives in the first of them.
    wrong = np.flatnonzero(causes.any(axis=0))
    for group in _alike(causes[:, wrong]):
        reason = recipe(int(wrong[group[0]]))
        if not isinstance(reason, CellError):
            return None
        result[0, 0, wrong[group]] = v.encode(reason)
    return result


def _parameters(function: str, cells: list[Range]) -> tuple[Any, dict[str, Any]]:
    """Return the family, and match the arguments to its parameters. An error means that each trial is read alone."""
    if function == "XR_COMPOUND":
        if len(cells) != 2:
            raise InputError("a compound has a frequency and a severity")
        family: Any = xlrisk.aggregate.Compound
        return family, dict(zip(family._laws, map(_law_in, cells), strict=True))
    name = cells[0].rows[0][0]
    if cells[0].shape != (1, 1) or not isinstance(name, str):
        raise InputError("the family is not one fixed word")
    if function == "XR_MIXTURE":
        return _mixture(name, cells[1:])
    start = parse(name)
    family = family_named("distribution", start.name)
    matches = models.matched(family, tuple(cells[1:]))
    call = merged(start, *models.split([(spelling, _read(family, each)) for each, spelling in matches]))
    given = family._arguments(call.values, call.named)
    return family, {key: _as_due(family, key, value) for key, value in given.items() if value is not None}


def _law_in(cells: Range) -> xlrisk.Distribution | _RandomLaw:
    cell: Any = cells.rows[0][0]
    return cell if cells.shape == (1, 1) and isinstance(cell, _RandomLaw) else models.distribution(cells)


class _MixtureCount(NamedTuple):
    """This stands for a family: that of the defaults among m obligors, whose rate is of the family `rate`."""

    rate: Any

    def _varying(self, m: Floats, **given: Floats) -> Varying | None:
        return xlrisk.credit.MixedBinomial._varying(m=m, rate=self.rate._varying(**given))


def _mixture(name: str, cells: list[Range]) -> tuple[Any, dict[str, Any]]:
    """Return the family and the parameters of XR_MIXTURE."""
    rate = type(xlrisk.credit.mixture(name, 0.5, 0.0))
    given = cells[:2] if len(cells) == 3 and cells[2].is_blank else cells
    are_numbers = all(each.shape == (1, 1) and isinstance(each.rows[0][0], float) for each in given)
    if len(given) not in (2, 3) or not are_numbers:
        raise InputError("the arguments are not single numbers")
    names = zip(("pd", "default_corr", "m"), given, strict=False)
    parameters = {key: _as_due(rate, key, each.rows[0][0]) for key, each in names}
    return _MixtureCount(rate) if "m" in parameters else rate, parameters


def _marked(argument: Value, is_random: bool) -> Range:
    """Return the cells of an argument, with a mark in each that differs by trial.

    A single cell that `is_random` is marked even if these trials agree, so that a trial does not depend on the others.
    """
    cells = v.boxed(argument)
    differs = (cells.view(np.int64) != cells.view(np.int64)[:, :, :1]).any(axis=2)
    if is_random and differs.size == 1:
        differs |= isinstance(next(v.sources(cells[0, 0, :1]))[0], float | Recipe)
    rows: list[list[Any]] = [[None]] if differs.size == 1 and differs.all() else v.to_grid(argument)
    for i, j in np.argwhere(differs).tolist():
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
        rows = [[v.first(description)]] if description.size == 1 else v.to_grid(description)
        return _of_cells(rows, u)[None, None]
    result = np.empty(len(u))
    bits = v.boxed(description).reshape(-1, len(u)).view(np.int64)
    if len(bits) > 1:
        for places in _alike(bits):
            result[places] = _of_cells(v.to_grid(description, places[0]), u[places])
        return result[None, None]
    edges = np.concatenate([[0], np.flatnonzero(bits[0, 1:] != bits[0, :-1]) + 1, [len(u)]])
    for item, runs, asked in v.sources(bits[0, edges[:-1]].view(float)):
        starts, ends = edges[runs], edges[runs + 1]
        inside = slice(starts[0], ends[0]) if len(runs) == 1 else _ranges(starts, ends)
        law = item.law(np.repeat(asked, ends - starts)) if isinstance(item, Recipe) else None
        result[inside] = v.finite(law.quantile(u[inside])) if law else _of_cells([[item]], u[inside])
    return result[None, None]


def quantiles_by_cell(u: Floats, descriptions: Value) -> Floats:
    """Return the values of inputs with a constant description and a row of draws each. Each family is drawn at once."""
    result, cells = np.empty(u.shape), list(map(v.decode, descriptions.ravel()))
    families: dict[Any, dict[int, Any]] = {}
    for i, cell in enumerate(cells):
        law = None
        with contextlib.suppress(XlriskError, PassThrough):
            law = _kept_law(cell) if type(cell) is str else None
        if isinstance(law, ClosedForm | SmoothLaw | xlrisk.Bernoulli):
            families.setdefault(type(law), {})[i] = law._params
        else:
            result[i] = _of_cells([[cell]], u[i])
    for family, laws in families.items():
        rows = list(laws)
        columns = {name: np.array([[law[name]] for law in laws.values()], float) for name in laws[rows[0]]}
        result[rows] = v.finite(family._unchecked(**columns)._row_quantiles(u[rows]))
    return result


def _ranges(starts: NDArray[np.intp], ends: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the whole numbers from each start up to its end."""
    totals = np.cumsum(ends - starts)
    return np.arange(totals[-1]) + np.repeat(ends - totals, ends - starts)


def _of_cells(rows: list[list[Any]], u: Floats) -> Floats:
    try:
        law = _kept_law(rows[0][0]) if len(rows) == len(rows[0]) == 1 and type(rows[0][0]) is str else None
        if law is None:
            law = models.distribution(Range("dist", rows))
        return v.finite(np.asarray(law._trial_quantiles(u), dtype=float))
    except (XlriskError, PassThrough) as error:
        return np.full(len(u), v.encode(as_cell("XR_INPUT", error)))


@functools.lru_cache(maxsize=LAWS_KEPT)
def _kept_law(text: str) -> xlrisk.Distribution | None:
    """Return the law if it is small enough to be kept among thousands, as in a risk register."""
    law = core = models.distribution(Range("dist", [[text]]))
    while isinstance(inner := getattr(core, "dist", None), xlrisk.Distribution):
        core = inner
    return law if isinstance(core, ParametricDistribution | xlrisk.Discrete) and len(text) < 1000 else None


def as_cell(function: str, error: XlriskError | PassThrough) -> CellError:
    if isinstance(error, PassThrough):
        return error.error
    return CellError("#NUM!" if isinstance(error, RangeError) else "#VALUE!", f"{function}: {error}")
