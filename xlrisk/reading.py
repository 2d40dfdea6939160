"""Reads a description whose kind is not known beforehand."""

from __future__ import annotations

from typing import Any

from .copulas.families import names_a_copula
from .copulas.reading import copula
from .descriptions.model import Model, as_call, family_named, find_family
from .distributions import distribution


def model(description: Any) -> Model:
    """Any model from its description. A bare `t(...)` is the distribution, unless its parameters are a copula's."""
    if isinstance(description, Model):
        return description
    call = as_call(description, "model")
    other = find_family("model", call.name)
    if other:
        return other._build(call.values, call.named)
    if find_family("distribution", call.name) and not call.named.keys() & {"rho", "tau", "spearman"}:
        return distribution(call)
    if names_a_copula(call.name):
        return copula(call)
    return family_named("distribution", call.name)._build(call.values, call.named)
