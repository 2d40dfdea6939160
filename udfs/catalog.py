"""The one list of worksheet functions. Every host, the argument help and the reference are made from it."""

from __future__ import annotations

import functools
import importlib
import pkgutil
from collections.abc import Mapping

from . import functions
from .declaration import DECLARED, Function


@functools.cache
def catalog() -> Mapping[str, Function]:
    """Return every worksheet function by name, in alphabetical order."""
    for module in pkgutil.iter_modules(functions.__path__):
        importlib.import_module(f"{functions.__name__}.{module.name}")
    return dict(sorted(DECLARED.items()))
