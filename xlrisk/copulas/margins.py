"""The margins that a copula joins: how they are given, and how uniforms pass through them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import Model
from ..descriptions.syntax import Call
from ..distributions import Distribution, Empirical, distribution
from ..distributions.base import DistributionLike
from ..errors import InputError, RangeError, XlriskError
from ..numerics.logs import quiet
from ..types import Table

Margins: TypeAlias = "DistributionLike | Sequence[DistributionLike] | Mapping[str, DistributionLike] | Table"
"""One distribution for every variable, one for each in order or by name, or columns of data."""


def read_margins(margins: Any, name: str = "margins") -> tuple[Distribution, ...]:
    """Read distributions from one description, several, a mapping of them, or columns of data."""
    if isinstance(margins, Mapping):
        items = list(margins.values())
    elif _is_model(margins):
        items = [margins]
    elif isinstance(margins, Sequence) and any(_is_model(item) for item in margins):
        items = list(margins)
    else:
        # A margin stands alone, so a gap beside it costs it nothing: columns of claims seldom have one length.
        values = checks.array(name, margins)
        checks.table(name, values, at_least=0)
        items = list(values.T) if values.ndim == 2 else [values]
    if not items:
        raise InputError(f"{name} is empty; give at least one distribution")
    laws = []
    for position, item in enumerate(items, 1):
        try:
            laws.append(distribution(item) if _is_model(item) or np.ndim(item) == 0 else Empirical(item))
        except XlriskError as error:
            raise type(error)(f"entry {position} of {name}: {error}" if len(items) > 1 else str(error)) from None
    return tuple(laws)


def _is_model(value: Any) -> bool:
    return isinstance(value, str | Call | Model) or hasattr(type(value), "ppf")


@quiet
def through_margins(u: Floats, margins: Sequence[Distribution]) -> Floats:
    """Pass each column of uniforms through its margin's quantile function, in place."""
    for column, margin in enumerate(margins):
        values = margin._many_quantiles(np.ascontiguousarray(u[:, column]))
        if not np.isfinite(values).all():
            raise RangeError(f"a draw from {checks.show(margin)} is too large for a number; truncate it")
        u[:, column] = values
    return u
