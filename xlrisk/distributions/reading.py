"""From a description to a distribution."""

from __future__ import annotations

from typing import TypeAlias, cast

from .. import checks
from ..descriptions.model import Model, as_call, family_named, merged
from ..descriptions.syntax import Call
from ..errors import InputError
from ..types import Vector
from .base import Distribution, DistributionLike
from .frozen import wrap_frozen

Argument: TypeAlias = "Vector | DistributionLike | None"
"""The value of a parameter: a number, a list of numbers, or another distribution."""


def distribution(description: DistributionLike | Call, /, *values: Argument, **named: Argument) -> Distribution:
    """Return the distribution that `description` stands for: text such as "gamma(3, 1)", or a frozen scipy.stats law.

    The text may also be a family's name, with its parameters in order as `values`, or by name as `named`.

    >>> import xlrisk
    >>> xlrisk.distribution("Gamma(3, 1)") == xlrisk.distribution("gamma", shape=3)
    True
    >>> xlrisk.distribution("truncated", "normal(0, 1)", lower=0)
    truncated(dist=normal(mean=0, sd=1), lower=0)
    """
    if not values and not named:
        if isinstance(description, Distribution):
            return description
        if hasattr(description, "ppf") and hasattr(description, "dist"):
            return wrap_frozen(description)
    if isinstance(description, Model):
        raise InputError(f"{checks.show(str(description))} is not the name of a distribution; give one such as gamma")
    call = merged(as_call(description, "distribution"), values, named)
    return cast(Distribution, family_named("distribution", call.name)._build(call.values, call.named))
