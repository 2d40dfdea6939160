"""The table of the functions that take values and return values.

A function states its parameters with a letter each; after `*` come those that repeat.

    v  one value; given many, the function is applied to each
    e  one value or many, which the function takes whole
    o  an option: one value, or None if it is skipped
    r  a range or array
    a  the same, evaluated as in an array formula wherever it stands
    l  a list of numbers: like r, but a value typed in directly counts even if it is text or logical
    b  a list of logical values: like r, but a value typed in directly is read as true or false
"""

from __future__ import annotations

import functools
import inspect
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..model import values as v
from ..model.signals import Failed, require_size
from ..model.values import Value
from .lanes import element_by_element, over_lanes
from .operators import numeric

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Function:
    run: Callable[..., Value]
    letters: str | None
    """This is None for a function that works element by element."""
    fewest: int
    most: int
    gives_one: bool = True
    """Whether the result is one cell wherever the `v` and `e` arguments are."""
    is_lookup: bool = False

    def kinds(self, count: int) -> str:
        """Return the letter of each of so many arguments."""
        return kinds_of(self.letters or "", count)

    def adapted(self, skipped: Sequence[bool]) -> Callable[..., Value]:
        """Return the function for a call that skips these arguments, on values of cells and trials."""
        if self.letters is None:
            return element_by_element(self.run)
        kinds, run = self.kinds(len(skipped)), self.run
        if unset := {i for i, kind in enumerate(kinds) if kind == "o" and skipped[i]}:
            run = functools.partial(_without, self.run, unset)
        return over_lanes((lambda *values: lifted(run, values, kinds)) if "v" in kinds else run, self.is_lookup)


FUNCTIONS: dict[str, Function] = {}
"""The modules that `table` names enter their functions here."""


def function(names: str, letters: str, gives_one: bool = False, is_lookup: bool = False) -> Callable[[F], F]:
    """Enter a function of values. `|` separates its names. Each `v` argument reaches it as one cell by lanes."""

    def enter(run: F) -> F:
        FUNCTIONS.update(dict.fromkeys(names.split("|"), Function(run, letters, *_counts(run), gives_one, is_lookup)))
        return run

    return enter


def elementwise(names: str, of_numbers: bool = True) -> Callable[[F], F]:
    """Enter a function that works on arrays element by element; by default on finite numbers only."""

    def enter(run: F) -> F:
        entry = Function(functools.partial(numeric, run) if of_numbers else run, None, *_counts(run))
        FUNCTIONS.update(dict.fromkeys(names.split("|"), entry))
        return run

    return enter


def kinds_of(letters: str, count: int) -> str:
    head, _, repeated = letters.partition("*")
    return "".join(itertools.islice(itertools.chain(head, itertools.cycle(repeated or "v")), count))


def lifted(run: Callable[..., Value], values: Sequence[Value], kinds: str) -> Value:
    """Apply a function once, or once for each element of the arrays that stand where single values are due."""
    many = [i for i, kind in enumerate(kinds) if kind == "v" and values[i].shape[:2] != (1, 1)]
    if not many:
        return run(*values)
    height, width = (max(values[i].shape[axis] for i in many) for axis in (0, 1))
    require_size(height, width)
    arrays = {i: v.fitted(values[i], height, width) for i in many}
    results = []
    for row, column in np.ndindex(height, width):
        given = (arrays[i][row, column][None, None] if i in arrays else value for i, value in enumerate(values))
        try:
            results.append(run(*given)[:1, :1])
        except Failed as failed:
            results.append(failed.value)
    return column_of(results).reshape(height, width, -1)


def column_of(values: Sequence[Value]) -> Value:
    """Return the cells of several values, row by row, as one column."""
    parts = [v.boxed(value).reshape(-1, 1, *value.shape[2:]) for value in values]
    if len(parts) == 1:
        return parts[0]
    lanes = tuple(map(max, zip(*(part.shape[2:] for part in parts), strict=True)))
    require_size(sum(map(len, parts)), 1, int(np.prod(lanes)))
    result, top = np.empty((sum(map(len, parts)), 1, *lanes)), 0
    for part in parts:
        result[top : (top := top + len(part))] = part
    return result


def _without(run: Callable[..., Value], unset: set[int], *values: Value) -> Value:
    return run(*(None if i in unset else value for i, value in enumerate(values)))


def _counts(run: Callable[..., Any]) -> tuple[int, int]:
    if isinstance(run, np.ufunc):
        return run.nin, run.nin
    parameters = [p for p in inspect.signature(run).parameters.values() if p.kind is not p.KEYWORD_ONLY]
    fewest = sum(p.default is p.empty and p.kind is not p.VAR_POSITIONAL for p in parameters)
    repeats = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    return max(fewest, repeats), 255 if repeats else len(parameters)
