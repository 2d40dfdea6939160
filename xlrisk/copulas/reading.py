"""From a description to a copula."""

from __future__ import annotations

from .. import checks
from ..descriptions.model import Model, as_call, merged
from ..descriptions.syntax import Call
from ..errors import InputError
from ..types import Numbers
from .base import Copula, CopulaLike
from .families import Family
from .margins import Margins
from .pearson import match_pearson


def copula(description: CopulaLike | Call, /, *values: Numbers | None, **named: Numbers | Margins | None) -> Copula:
    """Return the copula that `description` gives, or names for the parameters that follow it.

    `values` are parameters in order, and `named` are those by name. Besides its own parameter, `tau` or `spearman` sets
    a family, and so does `pearson` with `margins`. In a family with several parameters, they stand in place of one.

    >>> import xlrisk
    >>> xlrisk.copula("survival clayton", tau=0.5)
    survival clayton copula(theta=2)
    """
    if isinstance(description, Copula) and not values and not named:
        return description
    if isinstance(description, Model):
        raise InputError(f"{checks.show(str(description))} is not the name of a copula; give one such as gauss")
    call = merged(as_call(description, "copula"), values, named)
    if "pearson" not in call.named:
        return Family.of(call).build()
    rest = dict(call.named)
    target, margins = rest.pop("pearson"), rest.pop("margins", None)
    if margins is None:
        raise InputError("pearson depends on the margins; add them, as in margins=[gamma(3, 1), gamma(3, 1)]")
    return match_pearson(Call(call.name, call.values, rest), margins, target)
