"""The base of everything that travels as a description."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import InputError, XlriskError
from .syntax import Call, parse, write_call

ParameterValue: TypeAlias = "float | Floats | Model | tuple[Model, ...]"
"""The value of a parameter is a number, an array, or another model."""

_FAMILIES: dict[str, dict[str, type[Model]]] = {}


class Model:
    """An immutable model whose `str` is a description that reads back exactly.

    A subclass that sets `family` can be named in a description. Its `__init__` is the description's signature: it
    checks its arguments and hands the ones that define the model to `_freeze`, under names that it accepts.
    """

    kind: ClassVar[str] = "model"
    family: ClassVar[str]
    _other_names: ClassVar[tuple[str, ...]] = ()
    _aliases: ClassVar[Mapping[str, str]] = {}
    """These are other spellings of parameter names."""
    _lists: ClassVar[tuple[str, ...]] = ()
    """These parameters take a list or a matrix."""
    _derived: ClassVar[tuple[str, ...]] = ()
    """`param` also answers for these attributes."""
    _params: dict[str, Any]

    def __init_subclass__(cls) -> None:
        if "family" in vars(cls):
            for name in (cls.family, *vars(cls).get("_other_names", ())):
                _FAMILIES.setdefault(cls.kind, {})[squeeze(name)] = cls

    def _freeze(self, **params: Any) -> None:
        for key, value in params.items():
            if isinstance(value, np.ndarray):
                params[key] = value.copy()
                params[key].flags.writeable = False
        vars(self).update(params, _params=params)

    @property
    def params(self) -> Mapping[str, ParameterValue]:
        """These are the parameters that define the model, by name."""
        return MappingProxyType({key: value for key, value in self._params.items() if value is not None})

    def param(self, name: str) -> ParameterValue:
        """Return the parameter called `name`, or a figure that follows from them, such as "mean" or "tau"."""
        key = name.strip().lower()
        key = checks.choice("name", self._aliases.get(key, key), dict.fromkeys([*self.params, *self._derived]))
        if key in self.params:
            return self.params[key]
        value = getattr(self, key)
        return value() if callable(value) else value

    def text(self, digits: int | None = None) -> str:
        """Return the description, with numbers exact or rounded to `digits` significant digits."""
        return write_call(self._title(), self._written(), digits=digits)

    def _title(self) -> str:
        return self.family

    def _written(self) -> Mapping[str, Any]:
        return self.params

    @classmethod
    def _build(cls, values: Sequence[Any], named: Mapping[str, Any]) -> Self:
        """Build the model from the arguments of a description, with errors that name the family."""
        arguments = cls._arguments(values, named)
        try:
            return cls(**arguments)
        except XlriskError as error:
            raise type(error)(f"{cls.family}: {error}") from None

    @classmethod
    def _arguments(cls, values: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments of a description by name, and refuse one that leaves out a parameter."""
        arguments = cls._bind(values, named)
        for name, parameter in signature(cls).items():
            if name not in arguments and parameter.default is parameter.empty:
                raise InputError(f"{cls.family} needs {name}; write {cls._usage()}")
        return arguments

    @classmethod
    def _bind(cls, values: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments of a description by name, however few they are."""
        parameters = signature(cls)
        in_order = [name for name, parameter in parameters.items() if parameter.kind is not parameter.KEYWORD_ONLY]
        if len(values) > len(in_order):
            takes = f"at most {len(in_order)} values without names" if in_order else "no values without names"
            raise InputError(f"{cls.family} takes {takes}, and got {len(values)}; write {cls._usage()}")
        arguments = dict(zip(in_order, values, strict=False))
        for spelling, value in named.items():
            name = cls._aliases.get(spelling, spelling)
            if name not in parameters:
                raise InputError(f'{cls.family} has no parameter "{spelling}"; {checks.suggest(name, parameters)}')
            if name in arguments:
                raise InputError(f"{cls.family} got {name} twice; keep one")
            arguments[name] = value
        return arguments

    @classmethod
    def _usage(cls) -> str:
        names = [name for name, parameter in signature(cls).items() if parameter.kind is not parameter.KEYWORD_ONLY]
        return f"{cls.family}({', '.join(names)})"

    @functools.cached_property
    def _text(self) -> str:
        return self.text()

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {self.kind} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)


signature: Callable[[Callable[..., Any]], Mapping[str, inspect.Parameter]] = functools.cache(
    lambda cls: inspect.signature(cls).parameters
)


def squeeze(name: str) -> str:
    """Return a family's name without case, spaces or hyphens."""
    return re.sub(r"[^a-z0-9]", "", name.lower().replace("'s", ""))


def families(kind: str) -> dict[str, type[Model]]:
    """Return every family of a kind, by its main name."""
    return {cls.family: cls for cls in _FAMILIES.get(kind, {}).values()}


def find_family(kind: str, name: str) -> type[Model] | None:
    return _FAMILIES.get(kind, {}).get(squeeze(name))


def family_named(kind: str, name: str) -> type[Model]:
    found = find_family(kind, name)
    if found:
        return found
    for other in _FAMILIES:
        if other != kind and find_family(other, name.removesuffix(other)):
            raise InputError(f"{checks.show(name)} is a {other}; give a {kind} here")
    raise InputError(f"unknown {kind} {checks.show(name)}; {checks.suggest(name, sorted(families(kind)))}")


def as_call(description: Any, kind: str) -> Call:
    if isinstance(description, Call):
        return description
    if not isinstance(description, str):
        raise InputError(f"{checks.show(description)} is not a {kind}; give its description as text")
    return parse(description)


def merged(call: Call, values: Sequence[Any], named: Mapping[str, Any]) -> Call:
    """Return a partial description, such as `t(df=4)`, with more arguments."""
    for name in call.named.keys() & named.keys():
        raise InputError(f"{call.name} got {name} twice; keep one")
    return Call(call.name, (*call.values, *values), {**call.named, **named})


def one_of(**options: Any) -> tuple[str, Any]:
    """Return the one alternative that was given, such as theta, tau or spearman, and its value."""
    given = [(name, value) for name, value in options.items() if value is not None]
    if len(given) != 1:
        found = " and ".join(name for name, _ in given) + " are all given" if given else "a parameter is missing"
        raise InputError(f"{found}; give exactly one of {', '.join(options)}")
    return given[0]
