"""The registry, once the modules that enter functions in it are loaded."""

from .excel import (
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

MODULES = (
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

__all__ = ["FUNCTIONS"]
