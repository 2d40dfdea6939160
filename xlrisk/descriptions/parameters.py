"""The parameters of a family: the numbers that each may take, other ways to state them, and how a fit moves them."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self, dataclass_transform

import numpy as np

from .. import checks
from ..checks import Mask
from ..errors import InputError, RangeError
from ..numerics.likelihood import Coordinate
from ..numerics.logs import quiet
from .model import Model, signature

_REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Domain:
    """The finite numbers from `low` to `high`. An end that is open is left out."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False
    whole: bool = False

    def holds(self, values: Any) -> Mask:
        """Tell for each value whether it lies in the domain."""
        above = values > self.low if self.open_low else values >= self.low
        below = values < self.high if self.open_high else values <= self.high
        inside = np.isfinite(values) & above & below
        return inside & (values == np.round(values)) if self.whole else inside

    def checked(self, name: str, value: Any) -> float:
        """Return one number of the domain, or raise an error that names it and the remedy."""
        if self.whole:
            return checks.whole(name, value, self.low, min(self.high, 2**53))
        number = checks.number(name, value)
        if not self.low < number < self.high and not self.holds(number):
            raise RangeError(f"{name} is {checks.show(number)}; use a number {self}")
        return number

    def __str__(self) -> str:
        low, high = checks.show(self.low), checks.show(self.high)
        if math.isfinite(self.high - self.low) and self.open_low == self.open_high:
            return f"strictly between {low} and {high}" if self.open_low else f"from {low} to {high}"
        lower = f"above {low}" if self.open_low else f"at least {low}"
        upper = f"below {high}" if self.open_high else f"at most {high}"
        span = " and ".join(words for words, end in ((lower, self.low), (upper, self.high)) if math.isfinite(end))
        return f"of {span}" if span.startswith("at ") else span


REAL = Domain()
POSITIVE = Domain(0, open_low=True)
NON_NEGATIVE = Domain(0)
PROBABILITY = Domain(0, 1)
COUNT = Domain(0, whole=True)


@dataclass(frozen=True)
class Search:
    """How a fit moves a parameter, where its domain does not say enough."""

    low: float = -math.inf
    high: float = math.inf
    """The search keeps within these bounds as well as within the domain."""
    along: Literal["value", "log", "reciprocal"] | None = None
    """By default a search moves along the logarithm of a positive parameter, and along the value of any other."""
    unit: str | None = None
    """This names the start whose size is a change that matters here, as the scale's is for a location."""
    at_bound: str = "it is at an end of its range"
    """What it means that a fit ends on a bound."""
    at_high: str | None = None
    """What it means that a copula's fit ends on the upper bound, where the two bounds mean different things."""


@dataclass(frozen=True)
class Parameter:
    """One parameter as its family declares it."""

    domain: Domain
    default: Any = _REQUIRED
    is_keyword_only: bool = False
    is_alternative: bool = False
    search: Search = Search()

    @property
    def bounds(self) -> tuple[float, float]:
        """These are the lowest and the highest value that a search tries."""
        return max(self.domain.low, self.search.low), min(self.domain.high, self.search.high)

    def coordinate(self, name: str, starts: Mapping[str, float]) -> Coordinate:
        """Return the direction in which a fit moves this parameter, given the start of each parameter by name."""
        domain, search = self.domain, self.search
        along = search.along or ("log" if domain.open_low and domain.low == 0 else "value")
        return Coordinate(name, starts[name], *self.bounds, along, starts[search.unit] if search.unit else 1.0)


def parameter(domain: Domain, *, default: Any = _REQUIRED, kw_only: bool = False, search: Search | None = None) -> Any:
    """Declare a parameter of a `Parametric` family. One that an alternative replaces may default to None."""
    return Parameter(domain, default, kw_only, search=search or Search())


def alternative(domain: Domain) -> Any:
    """Declare a figure, such as a mean, that may be given by name in place of parameters. See `Parametric._restate`."""
    return Parameter(domain, None, is_keyword_only=True, is_alternative=True)


@dataclass_transform(eq_default=False, field_specifiers=(parameter,))
class Parametric(Model):
    """A family that declares its parameters in its body, as a dataclass declares its fields.

    The constructor, its checks and the description follow from the declarations, and so does the form in which each
    parameter is an array. A family that needs a constructor of its own writes one, and calls `_set` from it. A subclass
    that gives an inherited parameter a plain value fixes it.
    """

    _declared: ClassVar[Mapping[str, Parameter]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        new = {name: value for name, value in vars(cls).items() if isinstance(value, Parameter)}
        for name in new:
            delattr(cls, name)
        cls._declared = {name: old for name, old in cls._declared.items() if name not in vars(cls)} | new
        if new and "__init__" not in vars(cls):
            cls.__init__ = _constructor(cls)  # type: ignore[method-assign]

    def _conditions(self) -> Iterable[tuple[Any, str]]:
        """Give what must hold between the parameters, each with its message, in which `{name}` shows a value."""
        return ()

    @staticmethod
    def _restate(*args: Any, **named: Any) -> Mapping[str, Any]:
        """Give the parameters that the alternatives stand for. Its arguments are the names that this takes."""
        raise NotImplementedError

    @classmethod
    def _ways(cls) -> str:
        """Say in which ways a family with alternatives can be stated."""
        own = [name for name, declared in cls._declared.items() if not declared.is_alternative]
        return f"give either {' and '.join(own)}, or {' and '.join(signature(cls._restate))}"

    def _set(self, **given: Any) -> None:
        """Check the arguments of the constructor, and keep the parameters that they state."""
        self._freeze(**self._stated(given, lambda name, value: self._declared[name].domain.checked(name, value)))
        self._require_conditions()

    def _require_conditions(self) -> None:
        for holds, message in self._conditions():
            if not holds:
                raise RangeError(message.format_map({name: checks.show(v) for name, v in self._params.items()}))

    @classmethod
    @quiet
    def _with_arrays(cls, **given: Any) -> tuple[Self, Mask]:
        """Return a model whose parameters are arrays, and where they are valid. Elsewhere they are NaN."""
        valid = np.ones(1, bool)

        def noted(name: str, value: Any) -> Any:
            nonlocal valid
            values = np.asarray(value, dtype=float)
            valid = valid & cls._declared[name].domain.holds(values)
            return values

        model = object.__new__(cls)
        model._freeze(**cls._stated(given, noted))
        for holds, _ in model._conditions():
            valid = valid & holds
        if not valid.all():
            params, model = model._params, object.__new__(cls)
            model._freeze(**{name: np.where(valid, values, np.nan) for name, values in params.items()})
        return model, valid

    @classmethod
    def _stated(cls, given: Mapping[str, Any], check: Callable[[str, Any], Any]) -> dict[str, Any]:
        """Return the family's own parameters, each passed through `check`, from whichever way they were given."""
        declared = cls._declared
        values = {name: given.get(name, parameter.default) for name, parameter in declared.items()}
        own = [name for name in declared if not declared[name].is_alternative]
        if any(values[name] is not None for name in declared.keys() - own):
            needed = signature(cls._restate)
            replaced = [name for name in own if name not in needed]
            if not all(np.all(values[name] == declared[name].default) for name in replaced):
                raise InputError(cls._ways())
            cls._require(values, needed)
            values |= quiet(cls._restate)(**{name: check(name, values[name]) for name in needed})
        elif len(own) < len(declared):
            cls._require(values, own)
        return {name: check(name, values[name]) for name in own}

    @classmethod
    def _require(cls, values: Mapping[str, Any], names: Iterable[str]) -> None:
        for name in names:
            if values[name] is None:
                raise InputError(f"{name} is missing; {cls._ways()}")


def _constructor(family: type[Parametric]) -> Callable[..., None]:
    """Make the `__init__` whose signature is a family's declared parameters, with their annotations."""
    annotations = {
        name: kind for cls in reversed(family.__mro__) for name, kind in inspect.get_annotations(cls).items()
    }
    arguments = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY if declared.is_keyword_only else inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=declared.default,
            annotation=getattr(annotations[name], "__name__", annotations[name])
            + " | None" * (declared.default is None),
        )
        for name, declared in family._declared.items()
    ]
    accepted = inspect.Signature(arguments)

    def __init__(self: Parametric, *values: Any, **named: Any) -> None:
        self._set(**accepted.bind(*values, **named).arguments)

    instance = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    __init__.__signature__ = inspect.Signature([instance, *arguments], return_annotation="None")  # type: ignore[attr-defined]
    return __init__
