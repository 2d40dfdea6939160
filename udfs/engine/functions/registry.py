"""The table of the functions that the engine computes itself, and the calling of any function.

A function states its parameters with a letter each; after `*` come those that repeat.

    v  one value; given many, the function is applied to each
    r  a range or array
    a  the same, evaluated as in an array formula wherever it stands
    l  a list of numbers: like r, but a value typed in directly counts even if it is text or logical
"""

from __future__ import annotations

import functools
import importlib
import inspect
import itertools
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ...xlsx.area import Area
from ..compile import references
from ..model import values as v
from ..model.syntax import Call, Name, Node
from ..model.values import Value
from ..run.signals import Failed, Refused, require_size
from .operators import numeric

if TYPE_CHECKING:
    from ..run.scope import Scope

F = TypeVar("F", bound=Callable[..., Any])
Form = Callable[["Scope", Call], Any]

_FORMS: dict[str, Form] = {}


@dataclass(frozen=True)
class Closure:
    parameters: list[str]
    body: Node
    variables: dict[str, Any]

    def __call__(self, scope: Scope, *arguments: Any) -> Any:
        if len(arguments) != len(self.parameters):
            return v.failure("#VALUE!", f"the LAMBDA takes {len(self.parameters)} arguments, and got {len(arguments)}")
        outer = scope.variables
        scope.variables = {**self.variables, **dict(zip(self.parameters, arguments, strict=True))}
        try:
            return scope.array(self.body)
        finally:
            scope.variables = outer


@functools.cache
def forms() -> dict[str, Form]:
    """Return the table, once the modules that enter their functions in it are loaded."""
    for name in ("excel", "atrisk"):
        package = importlib.import_module(f".{name}", __package__)
        for module in pkgutil.iter_modules(package.__path__):
            importlib.import_module(f"{package.__name__}.{module.name}")
    importlib.import_module(".inputs", __package__)
    return _FORMS


def call(scope: Scope, node: Call) -> Any:
    if known := forms().get(node.name):
        return known(scope, node)
    is_named = node.name.lower() in scope.variables or references.definition(scope, node.name)
    if is_named and isinstance(closure := scope.evaluate(Name(None, node.name)), Closure):
        return closure(scope, *scope.each(scope.array, node.arguments))
    from . import formualizer_calls, xr_calls

    return (xr_calls if node.name.startswith("XR_") else formualizer_calls).call(scope, node)


def form(names: str, fewest: int = 0, most: int = 255) -> Callable[[F], F]:
    """Enter a function of the scope and the call, which evaluates its own arguments. `|` separates its names."""

    def enter(run: F) -> F:
        def checked(scope: Scope, node: Call) -> Any:
            if not fewest <= len(node.arguments) <= most:
                takes = f"at least {fewest}" if len(node.arguments) < fewest else f"at most {most}"
                raise Refused(f"{node.name} takes {takes} arguments, and got {len(node.arguments)}", "#VALUE!")
            return run(scope, node)

        _FORMS.update(dict.fromkeys(names.split("|"), checked))
        return run

    return enter


def function(names: str, letters: str) -> Callable[[F], F]:
    """Enter a function of values. Each `v` argument reaches it as one cell by trials."""

    def enter(run: F) -> F:
        form(names, *_counts(run))(lambda scope, node: lifted(run, *arguments(scope, node, letters)))
        return run

    return enter


def elementwise(names: str, of_numbers: bool = True) -> Callable[[F], F]:
    """Enter a function that works on arrays element by element; by default on finite numbers only."""

    def enter(run: F) -> F:
        def apply(scope: Scope, node: Call) -> Value:
            values = spread(scope.each(scope.value, node.arguments))
            return numeric(run, *values) if of_numbers else run(*values)

        form(names, *_counts(run))(apply)
        return run

    return enter


def arguments(scope: Scope, node: Call, letters: str) -> tuple[list[Value], str]:
    """The values of a call's arguments, and the letter of each."""
    head, _, repeated = letters.partition("*")
    kinds = "".join(itertools.islice(itertools.chain(head, itertools.cycle(repeated or "v")), len(node.arguments)))

    def evaluate(item: tuple[Node, str]) -> Value:
        argument, kind = item
        if kind == "v":
            return scope.value(argument)
        found = scope.array(argument) if kind == "a" else scope.listed(argument)
        if isinstance(found, list):
            return column_of(scope.each(scope.cells, found))
        value = scope.cells(found)
        is_direct = kind == "l" and type(found) is not Area and value.shape[:2] == (1, 1)
        return v.as_numbers(value) if is_direct and not gives_cells(argument) else value

    return scope.each(evaluate, zip(node.arguments, kinds, strict=True)), kinds


def lifted(run: Callable[..., Value], values: list[Value], kinds: str) -> Value:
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


def spread(values: list[Value]) -> list[Value]:
    """Arrays that numpy can broadcast together. Where one is too short for another, it is #N/A."""
    sizes = {value.shape[:2] for value in values} - {(1, 1)}
    if len(sizes) < 2:
        return values
    height, width = (max(size[axis] for size in sizes) for axis in (0, 1))
    require_size(height, width, max(value.shape[2] for value in values))
    return [value if value.shape[:2] == (1, 1) else v.fitted(value, height, width) for value in values]


def column_of(values: Sequence[Value]) -> Value:
    """The cells of several values, row by row, as one column."""
    if len(values) == 1:
        return v.boxed(values[0]).reshape(-1, 1, values[0].shape[2])
    trials = max(value.shape[2] for value in values)
    parts = [v.boxed(value).reshape(-1, 1, value.shape[2]) for value in values]
    require_size(sum(map(len, parts)), 1, trials)
    return np.concatenate([np.broadcast_to(part, (len(part), 1, trials)) for part in parts])


def gives_cells(node: Node) -> bool:
    """Whether a call stands for cells of the sheet, even where a random choice among them has made it a value."""
    return isinstance(node, Call) and node.name in ("INDEX", "XLOOKUP")


def _counts(run: Callable[..., Any]) -> tuple[int, int]:
    if isinstance(run, np.ufunc):
        return run.nin, run.nin
    parameters = [p for p in inspect.signature(run).parameters.values() if p.kind is not p.KEYWORD_ONLY]
    fewest = sum(p.default is p.empty and p.kind is not p.VAR_POSITIONAL for p in parameters)
    repeats = any(p.kind is p.VAR_POSITIONAL for p in parameters)
    return max(fewest, repeats), 255 if repeats else len(parameters)
