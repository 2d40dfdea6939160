"""Reads a description whose kind is not known beforehand."""

from __future__ import annotations

from .copulas.families import names_a_copula
from .copulas.reading import copula
from .descriptions.model import Model, as_call, family_named, find_family
from .distributions import distribution


def model(description: Model | str) -> Model:
    """Return the model of any kind that `description` stands for: a distribution, a copula, a GARCH model and so on.

    A bare "t(...)" is the distribution, unless its parameters are a copula's.

    >>> import xlrisk
    >>> xlrisk.model("t(4)").kind, xlrisk.model("t(rho=0.5, df=4)").kind
    ('distribution', 'copula')
    """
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
