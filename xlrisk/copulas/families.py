"""The name of a copula: its family, its form, and the parameters that it fixes."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast

from .. import checks
from ..descriptions.model import as_call, family_named, find_family, merged
from ..descriptions.syntax import Call
from ..errors import InputError, RangeError
from .base import Copula
from .rotated import RotatedCopula
from .survival import SurvivalCopula

_FORMS: dict[str, Callable[[Copula], Copula]] = {
    "survival": SurvivalCopula,
    "rotated 90": functools.partial(RotatedCopula, degrees=90),
    "rotated 270": functools.partial(RotatedCopula, degrees=270),
}
"""Words that may stand before a family's name."""
_TURNS = {0: (), 90: ("rotated 90",), 180: ("survival",), 270: ("rotated 270",)}
_FORM = re.compile(r"\b(?:survival|(?:rotated )?(\d+)(?: degrees)?)\b")


@dataclass(frozen=True)
class Family:
    """A family in some form, with some parameters fixed: what `survival clayton` or `t(df=4)` names."""

    base: type[Copula]
    forms: tuple[str, ...]
    fixed: Mapping[str, Any]

    @classmethod
    def of(cls, description: Any) -> Family:
        call = as_call(description, "copula family")
        forms, name = _split(call.name)
        named = dict(call.named)
        if "rotation" in named:
            forms += _turn(checks.number("rotation", named.pop("rotation")))
        elif "rotated" in name.split():
            raise InputError(f"{checks.show(call.name)} has no angle; write it like rotated 90 clayton")
        base = cast("type[Copula]", family_named("copula", name.removeprefix("rotated ")))
        return cls(base, forms, base._bind(call.values, named))

    @property
    def sign(self) -> int:
        """-1 for a form that reverses the dependence of its base."""
        return (-1) ** sum(form.startswith("rotated") for form in self.forms)

    def tau_range(self, dim: int) -> tuple[float, float] | None:
        span = self.base._tau_range(dim)
        return span if span is None or self.sign > 0 else (0.0 - span[1], 0.0 - span[0])

    def build(self, **params: Any) -> Copula:
        """`tau` and `spearman` are those of the result, so they are negative for a rotated Gumbel."""
        named = dict(merged(Call(self.base.family, (), self.fixed), (), params).named)
        for name in ("tau", "spearman"):
            if self.sign < 0 and named.get(name) is not None:
                value = checks.number(name, named[name])
                if value > 0 and (self.tau_range(2) or (-1, 1))[1] == 0:
                    raise RangeError(
                        f"{name} is {checks.show(value)}, but {self} has negative dependence; use {-value:.12g}"
                    )
                named[name] = 0.0 - value
        result = self.base._build((), named)
        for form in reversed(self.forms):
            result = _FORMS[form](result)
        return result

    def __str__(self) -> str:
        return " ".join([*self.forms, self.base.family])


def names_a_copula(name: str) -> bool:
    forms, rest = _split(name)
    return bool(forms) or bool({"copula", "rotated"} & set(name.split())) or find_family("copula", rest) is not None


def _split(name: str) -> tuple[tuple[str, ...], str]:
    """The forms and the family in a name. `clayton 90` is read as `rotated 90 clayton`."""
    words = " ".join(word for word in name.replace("_", " ").split() if word != "copula")
    turns = [_turn(float(angle or 180)) for angle in _FORM.findall(words)]
    rest = " ".join(_FORM.sub("", words).split())
    return sum(turns, ()), rest.removeprefix("rotated ") if turns else rest


def _turn(degrees: float) -> tuple[str, ...]:
    if degrees not in _TURNS:
        raise RangeError(f"the rotation is {checks.show(degrees)} degrees; use 90, 180 or 270")
    return _TURNS[int(degrees)]
