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
from .parametric import ParametricCopula, unreachable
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
        """This is -1 for a form that reverses the dependence of its base."""
        return (-1) ** sum(form.startswith("rotated") for form in self.forms)

    @property
    def free(self) -> list[str]:
        """These are the declared parameters that the description leaves open. With tau or spearman there are none."""
        if not issubclass(self.base, ParametricCopula) or self.fixed.keys() & {"tau", "spearman"}:
            return []
        return [name for name in self.base._declared if name not in self.fixed]

    def require_one_free(self, what: str) -> None:
        """Refuse several open parameters where `what`, being one number, can set only one."""
        if len(self.free) > 1:
            raise InputError(
                f"{what} sets one parameter, and {self} has {' and '.join(self.free)}; "
                f"fix all but one, as in {self}({', '.join(f'{name}=...' for name in self.free[1:])})"
            )

    def tau_range(self, dim: int) -> tuple[float, float] | None:
        """Return the values of tau that the open parameters can give, or None if tau cannot set the family."""
        declared = self.base._declared if issubclass(self.base, ParametricCopula) else {}
        held = [name for name in declared if self.fixed.get(name) is not None]
        others = {name: checks.number(name, self.fixed[name]) for name in held if len(held) < len(declared)}
        span = self.base._tau_range(dim, **others)
        return span if span is None or self.sign > 0 else (0.0 - span[1], 0.0 - span[0])

    def build(self, **params: Any) -> Copula:
        """`tau` and `spearman` are those of the result, so they are negative for a rotated Gumbel."""
        named = dict(merged(Call(self.base.family, (), self.fixed), (), params).named)
        for name in ("tau", "spearman"):
            if self.sign < 0 and named.get(name) is not None:
                value = checks.number(name, named[name])
                low, high = self.tau_range(2) or (-1, 1)
                if value > 0 >= high:
                    raise RangeError(
                        f"{name} is {checks.show(value)}, but {self} has negative dependence; use {-value:.12g}"
                    )
                if name == "tau" and value > high and high < 0:
                    raise unreachable(name, value, low, high, 2)
                named[name] = 0.0 - value
        return self.turned(self.base._build((), named))

    def turned(self, member: Copula) -> Copula:
        """Put a member of the base family into this form."""
        for form in reversed(self.forms):
            member = _FORMS[form](member)
        return member

    def __str__(self) -> str:
        return " ".join([*self.forms, self.base.family])


def names_a_copula(name: str) -> bool:
    forms, rest = _split(name)
    return bool(forms) or bool({"copula", "rotated"} & set(name.split())) or find_family("copula", rest) is not None


def _split(name: str) -> tuple[tuple[str, ...], str]:
    """Return the forms and the family in a name. `clayton 90` is read as `rotated 90 clayton`."""
    words = " ".join(word for word in name.replace("_", " ").split() if word != "copula")
    turns = [_turn(float(angle or 180)) for angle in _FORM.findall(words)]
    rest = " ".join(_FORM.sub("", words).split())
    return sum(turns, ()), rest.removeprefix("rotated ") if turns else rest


def _turn(degrees: float) -> tuple[str, ...]:
    if degrees not in _TURNS:
        raise RangeError(f"the rotation is {checks.show(degrees)} degrees; use 90, 180 or 270")
    return _TURNS[int(degrees)]
