"""The registry, once the modules that enter functions in it are loaded."""

from .excel import (  # noqa: F401
    aggregates,
    arrays,
    dates,
    distributions,
    finance,
    logic,
    lookups,
    maths,
    moments,
    ranges,
    ranks,
    text,
    workdays,
)
from .registry import FUNCTIONS

__all__ = ["FUNCTIONS"]
