"""What only the source says: the definitions of named types, and the docstrings of variables."""

from __future__ import annotations

import ast
import functools
import importlib
import importlib.util
import inspect
import itertools
from collections.abc import Iterator
from typing import NamedTuple


class Variable(NamedTuple):
    """An annotated name: an attribute of a class, or a named type."""

    name: str
    annotation: str
    value: str
    docstring: str


@functools.cache
def _tree(module: str) -> ast.Module:
    return ast.parse(inspect.getsource(importlib.import_module(module)))


def _text(node: ast.AST | None) -> str:
    """Return an expression as it is written, without the quotes that put off its evaluation."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return node.value
    return ast.unparse(node) if node else ""


def _variables(body: list[ast.stmt]) -> Iterator[Variable]:
    for node, after in itertools.pairwise([*body, ast.Pass()]):
        if isinstance(node, ast.AnnAssign):
            docstring = _text(after.value) if isinstance(after, ast.Expr) and type(after.value) is ast.Constant else ""
            yield Variable(
                _text(node.target).removeprefix("self."), _text(node.annotation), _text(node.value), docstring
            )
        elif isinstance(node, ast.FunctionDef) and node.name == "__init__":
            yield from (found for found in _variables(node.body) if found.docstring)


def attributes(cls: type) -> list[Variable]:
    """Return the public attributes that have a docstring, in the body of a class or in its `__init__`."""
    bodies = [n.body for n in _tree(cls.__module__).body if isinstance(n, ast.ClassDef) and n.name == cls.__name__]
    return [found for body in bodies for found in _variables(body) if found.docstring and found.name[0] != "_"]


@functools.cache
def definition(module: str, name: str) -> tuple[str, Variable | type] | None:
    """Return the named type or the class that `name` means in `module`, after the module that defines it.

    Imports are followed, those under TYPE_CHECKING too. A name from another project gives None.
    """
    loaded = importlib.import_module(module)
    for found in _variables(_tree(module).body):
        if found.name == name and found.annotation == "TypeAlias":
            return module, found
    for node in ast.walk(_tree(module)):
        if isinstance(node, ast.ClassDef) and node.name == name and hasattr(loaded, name):
            return module, getattr(loaded, name)
        if isinstance(node, ast.ImportFrom) and any(alias.name == name for alias in node.names):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), loaded.__package__)
            return definition(origin, name) if origin.startswith("xlrisk") and origin != module else None
    return None
