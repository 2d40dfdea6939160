"""How a Python function is declared a worksheet function, and how it is then called with cells."""

from __future__ import annotations

import functools
import inspect
import logging
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from xlrisk.errors import InputError, RangeError, XlriskError

from .cells import readers
from .cells.ranges import Range
from .cells.results import to_grid
from .cells.values import NUM, VALUE, CellError, Grid, PassThrough

F = TypeVar("F", bound=Callable[..., Any])

MAX_REPEATS = 20
"""How many values a repeated last argument takes. Hosts with fixed signatures declare this many."""

DECLARED: dict[str, Function] = {}


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    read: Callable[[Range], Any]
    optional: bool
    repeats: bool


@dataclass(frozen=True)
class Function:
    name: str
    topic: str
    summary: str
    """At most 255 characters, which is what Excel's function wizard shows."""
    details: str
    arguments: tuple[Argument, ...]
    example: str
    """A formula that refers to no cell."""
    gives: float | str | None
    """What the example's first cell shows, where that is known apart from xlrisk, to six digits or more."""
    run: Callable[..., Any]

    @property
    def usage(self) -> str:
        names = ["..." if a.repeats else f"[{a.name}]" if a.optional else a.name for a in self.arguments]
        return f"{self.name}({', '.join(names)})"

    def __call__(self, *values: Any) -> Grid:
        """The result as rows of cells. It never raises: a failure is one error value that carries its reason.

        Each value is a cell or a list of rows of cells (see `cells.values`; a date may be a `datetime`). None is an
        empty cell or a skipped argument. Arguments left off the end are not passed at all.
        """
        try:
            with np.errstate(all="ignore"):
                return to_grid(self.run(*self._read(values)))
        except PassThrough as found:
            return [[found.error]]
        except XlriskError as error:
            return [[CellError(NUM if isinstance(error, RangeError) else VALUE, f"{self.name}: {error}")]]
        except (MemoryError, OverflowError):
            return [[CellError(NUM, f"{self.name}: the numbers or sizes are too large to compute; use smaller ones")]]
        except Exception as error:
            logging.getLogger("xlrisk").debug("%s failed", self.name, exc_info=True)
            reason = (
                f"{self.name}: internal error, please report it with this formula ({type(error).__name__}: {error})"
            )
            return [[CellError(VALUE, reason)]]

    def _read(self, values: Sequence[Any]) -> list[Any]:
        fixed = [argument for argument in self.arguments if not argument.repeats]
        most = len(fixed) + MAX_REPEATS * (len(self.arguments) - len(fixed))
        if len(values) > most:
            raise InputError(f"got {len(values)} arguments, and takes at most {most}; write {self.usage}")
        result = []
        for i, (argument, parameter) in enumerate(zip(fixed, self._parameters, strict=False)):
            cells = Range.of(argument.name, values[i] if i < len(values) else None)
            if cells.is_blank and argument.optional:
                result.append(parameter.default)
            elif cells.is_blank and not (argument.read is readers.elements and i < len(values)):
                raise InputError(f"{argument.name} is empty; fill it in, as in {self.example}")
            else:
                result.append(argument.read(cells))
        for i, value in enumerate(values[len(fixed) :], len(fixed) + 1):
            result.append(self.arguments[-1].read(Range.of(f"argument {i}", value)))
        return result

    @functools.cached_property
    def _parameters(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.run).parameters.values())


def worksheet_function(example: str, gives: float | str | None = None) -> Callable[[F], F]:
    """Enter a function in the catalogue, under its name in capitals.

    The first line of its module's docstring is its topic, the first paragraph of its own is its summary, and each
    parameter is annotated with a kind from `arguments`.
    """

    def enter(run: F) -> F:
        hints = typing.get_type_hints(run, include_extras=True)
        summary, _, details = inspect.cleandoc(run.__doc__ or "").partition("\n\n")
        topic = run.__globals__["__doc__"].splitlines()[0].removesuffix(".")
        arguments = tuple(_argument(p, hints[p.name]) for p in inspect.signature(run).parameters.values())
        name = run.__name__.upper()
        DECLARED[name] = Function(name, topic, " ".join(summary.split()), details, arguments, example, gives, run)
        return run

    return enter


def _argument(parameter: inspect.Parameter, hint: Any) -> Argument:
    repeats = parameter.kind is parameter.VAR_POSITIONAL
    return Argument(
        name=parameter.name.removesuffix("_"),
        help=[note for note in hint.__metadata__ if isinstance(note, str)][-1],
        read=[note for note in hint.__metadata__ if callable(note)][-1],
        optional=repeats or parameter.default is not parameter.empty,
        repeats=repeats,
    )
