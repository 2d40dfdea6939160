"""What a family tells a fit: where the search starts, and along what it moves."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.parameters import Domain
from ..errors import FitError
from ..numerics.likelihood import Coordinate

Values: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    """A search for the maximum of a likelihood. Parameters that the user fixed are dropped from it by name."""

    parameters: Sequence[Coordinate]
    convert: Callable[..., dict[str, float]] = dict
    """From the parameters of the search to those of the family, where others make the search easier."""
    limits: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For a bounded parameter of the search: the family's parameter that its bounds hold, and what that means."""
    log_density: Callable[..., Floats] | None = None
    """A quicker or more exact one than the family's own."""
    errors: Callable[..., Mapping[str, float]] | None = None
    """For a likelihood with corners, whose start is its maximum: the standard errors."""
    regular: bool = True
    """Whether the curvature of the likelihood gives the standard errors. If not, a bootstrap does."""
    check: Callable[[Sequence[str], Values], None] | None = None
    """It may refuse the result, given the parameters of the search that ended on a bound, and the estimates."""


def require_support(x: Floats, inside: Any, family: str, needs: str) -> None:
    """Refuse data unless every value is `inside`. The message says what the family `needs`."""
    if not inside.all():
        found = checks.show(x[~inside][0])
        raise FitError(f"data has the value {found}, but {family} needs {needs}; use another family")


def require_within(x: Floats, domain: Domain, family: str) -> None:
    """Refuse data that a family cannot take."""
    is_half_line = domain.high == math.inf and not domain.open_low
    span = f"of {checks.show(domain.low)} or more" if is_half_line else str(domain)
    require_support(x, domain.holds(x), family, f"{'whole numbers' if domain.whole else 'values'} {span}")


def positive(name: str, start: float) -> Coordinate:
    """Return a direction of search for a positive number that is not one of the family's parameters."""
    return Coordinate(name, start, along="log")


def spread(x: Floats, centre: float | None = None) -> float:
    """Return the root mean square about the mean or a centre, safe from overflow."""
    gaps = x - (x.mean() if centre is None else centre)
    size = np.abs(gaps).max()
    return float(size * np.sqrt(np.mean((gaps / size) ** 2)))


def robust_centre(x: Floats) -> tuple[float, float]:
    """Return the median, and a spread that is the sd for normal data and exists for any."""
    centre = float(np.median(x))
    gaps = np.abs(x - centre)
    return centre, 1.4826 * float(np.median(gaps[gaps > 0]))
