"""The xlrisk add-in: worksheet functions, their three hosts and the command line. It does no mathematics.

The public interface is what `__all__` lists. Every module here is internal.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .cells import CellError
    from .runs.recalculation import Recalculation, recalculate
    from .runs.results import Simulation
    from .runs.simulation import simulate

__all__ = ["CellError", "Recalculation", "Simulation", "recalculate", "simulate"]

_HOMES = {
    "CellError": ".cells",
    "Recalculation": ".runs.recalculation",
    "Simulation": ".runs.results",
    "recalculate": ".runs.recalculation",
    "simulate": ".runs.simulation",
}


def __getattr__(name: str) -> Any:
    """The engine is imported on first use, so that a spreadsheet's first call does not wait for it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)
