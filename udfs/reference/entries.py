"""The entry of one function or class in the Python reference.

Signatures are put together here, from annotations as they are written, because `inspect` prints them differently in
each version of Python.
"""

from __future__ import annotations

import functools
import inspect
import json
from collections.abc import Callable, Iterator
from typing import Any

from . import source
from .markdown import code, paragraphs

_WIDTH = 100
_RESULTS = ("Recalculation", "Simulation")


def heading(name: str, found: Any) -> str:
    """Return the heading of an entry. A class says that it is one, since `Copula` and `copula` need two anchors."""
    return f"class {name}" if inspect.isclass(found) else name


def bases(cls: type) -> list[type]:
    """Return the classes of this project from which `cls` inherits, the nearest first."""
    return [base for base in cls.__mro__[1:] if base.__module__.startswith("xlrisk")]


def members(cls: type) -> dict[str, Any]:
    """Return the public methods and properties that a class adds to those of its bases."""
    return {
        name: member
        for name, member in vars(cls).items()
        if (name[0] != "_" or name == "__getitem__")
        and inspect.isfunction(_function(member))
        and not any(name in vars(base) or name in inspect.get_annotations(base) for base in bases(cls))
    }


def functions(found: Any) -> list[Callable[..., Any]]:
    """Return the functions whose signatures the entry of a function or class shows."""
    if not inspect.isclass(found):
        return [found]
    return [found] * is_made_by_users(found) + [_function(member) for member in members(found).values()]


def is_made_by_users(cls: type) -> bool:
    """Say whether users call a class. Errors, abstract classes and the results of a run are only handed to them."""
    return not (issubclass(cls, BaseException) or inspect.isabstract(cls) or cls.__name__ in _RESULTS)


def function_entry(path: str, function: Callable[..., Any]) -> list[str]:
    """Return the paragraphs on a function that users reach as `path`."""
    return [code("python", _signature(path, function)), *paragraphs(function.__doc__)]


def class_entry(path: str, cls: type, inheritance: str) -> list[str]:
    """Return the paragraphs on a class. `inheritance` is a sentence on its bases, and may be empty."""
    call = _signature(path, cls, returns=False) if is_made_by_users(cls) else path
    return [code("python", call), *paragraphs(cls.__doc__), *filter(None, [inheritance]), *member_entries(cls)]


def member_entries(cls: type) -> Iterator[str]:
    """Yield the paragraphs on each attribute, property and method that a class adds."""
    for attribute in source.attributes(cls):
        yield f"#### `{cls.__name__}.{attribute.name}`"
        yield code("python", f"{attribute.name}: {attribute.annotation}")
        yield from paragraphs(attribute.docstring)
    for name, member in members(cls).items():
        function = _function(member)
        yield f"#### `{cls.__name__}.{name}`"
        if isinstance(member, property | functools.cached_property):
            yield code("python", f"{name}: {_annotation(inspect.signature(function).return_annotation)}")
        else:
            yield code("python", _signature(name, function))
        yield from paragraphs(function.__doc__)


def _function(member: Any) -> Any:
    if isinstance(member, functools.cached_property):
        return member.func
    return member.fget if isinstance(member, property) else getattr(member, "__func__", member)


def _signature(name: str, function: Callable[..., Any], returns: bool = True) -> str:
    signature = inspect.signature(function)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name not in ("self", "cls")]
    kinds = [parameter.kind for parameter in parameters]
    parts = [_parameter(parameter) for parameter in parameters]
    if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
        parts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    if inspect.Parameter.POSITIONAL_ONLY in kinds:
        parts.insert(kinds.count(inspect.Parameter.POSITIONAL_ONLY), "/")
    result = f" -> {_annotation(signature.return_annotation)}" if returns else ""
    line = f"{name}({', '.join(parts)}){result}"
    return line if len(line) <= _WIDTH else "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){result}"])


def _parameter(parameter: inspect.Parameter) -> str:
    stars = "*" * (parameter.kind is parameter.VAR_POSITIONAL) + "**" * (parameter.kind is parameter.VAR_KEYWORD)
    text = f"{stars}{parameter.name}: {_annotation(parameter.annotation)}"
    if parameter.default is parameter.empty:
        return text
    default = parameter.default
    return f"{text} = {json.dumps(default) if isinstance(default, str) else repr(default)}"


def _annotation(annotation: Any) -> str:
    return annotation.replace("'", '"') if isinstance(annotation, str) else inspect.formatannotation(annotation)
