"""Families whose parameters are a few numbers, of which Kendall's tau or Spearman's rho can set any one."""

from __future__ import annotations

import functools
import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import scipy

from .. import checks
from ..descriptions.model import one_of
from ..descriptions.parameters import Domain, Parameter, Parametric
from ..errors import InputError, RangeError
from ..numerics.logs import quiet
from .base import Copula, dimension

NEARLY_ONE = 1 - 1e-9
"""The strongest tau that a search tries in a family that only tends to perfect dependence."""

STRONGEST = "the family has no stronger dependence"
"""What most bounds of a fit mean."""


class ParametricCopula(Parametric, Copula):
    """A family that declares its parameters, each with finite bounds for a search, and is fitted from them.

    Its constructor takes the parameters in order and then `dim`, and by name `tau` or `spearman` in place of any one
    parameter. Write `init=False` after a family's base, or a type checker takes the parameters for the whole signature.
    """

    _pairs_only: ClassVar[bool] = False

    if TYPE_CHECKING:

        def __init__(self, *values: float | None, **named: float | None) -> None: ...

    def __init_subclass__(cls, init: bool = False) -> None:
        super().__init_subclass__()
        if cls._declared:
            cls.__init__ = _constructor(list(cls._declared))  # type: ignore[method-assign]

    @classmethod
    def _narrowed(cls, dim: int) -> Mapping[str, Domain]:
        """Give the domains that are narrower in `dim` dimensions than as declared."""
        return {}

    @classmethod
    def _starts(cls, tau: float, dim: int) -> Sequence[Mapping[str, float]]:
        """Give values of the parameters for data with this tau, reachable or not. A fit starts from the likeliest.

        A family with several parameters must give its own.
        """
        (name,), (weakest, strongest) = cls._declared, cls._tau_range(dim)
        reachable = min(max(tau, weakest, 0.9 * weakest), 0.999 * strongest)
        return [{name: getattr(cls(tau=reachable, dim=dim), name)}]

    @classmethod
    def _from_tau(cls, tau: float, **others: float) -> float:
        """Return the parameter that gives a reachable `tau` beside the others. A family may give a closed form."""
        (name,) = cls._declared.keys() - others

        def excess(value: float) -> float:
            return cls._within_bounds(others | {name: value}, 2)._kendall() - tau

        return scipy.optimize.brentq(excess, *cls._bounds(name, 2), xtol=1e-300, rtol=1e-15, maxiter=500)

    @classmethod
    @functools.cache
    def _parameters(cls, dim: int) -> Mapping[str, Parameter]:
        """Return the parameters with their domains in `dim` dimensions."""
        narrowed = cls._narrowed(dim)
        return {name: replace(old, domain=narrowed.get(name, old.domain)) for name, old in cls._declared.items()}

    @classmethod
    def _bounds(cls, name: str, dim: int) -> tuple[float, float]:
        """Return the lowest and the highest value of a parameter that a search tries."""
        return cls._parameters(dim)[name].bounds

    @classmethod
    @functools.lru_cache(maxsize=256)
    def _tau_range(cls, dim: int, **fixed: float) -> tuple[float, float]:
        """Tau is taken to move one way with each parameter, so that its extremes are at corners of the bounds."""
        free = [name for name in cls._declared if name not in fixed]
        corners = itertools.product(*(cls._bounds(name, dim) for name in free))
        taus = [float(cls._build((), fixed | dict(zip(free, corner, strict=True))).tau) for corner in corners]
        low, high = min(taus), max(taus)
        return (low if low == -1 else max(low, -NEARLY_ONE)), min(high, NEARLY_ONE)

    def _set(self, *, dim: Any = 2, tau: Any = None, spearman: Any = None, **given: Any) -> None:
        dim = dimension(dim)
        if self._pairs_only and dim != 2:
            raise RangeError(f"dim is {dim}, but this family joins only a pair; use 2, or another family")
        names = list(self._declared)
        missing = [name for name in names if given.get(name) is None]
        if len(missing) > 1:
            raise InputError(f"{' and '.join(missing)} are missing; give them, or tau or spearman in place of one")
        last = (missing or names)[-1]
        others = {name: self._checked(name, given[name], dim) for name in names if name != last}
        way, value = one_of(**{last: given.get(last)}, tau=tau, spearman=spearman)
        if way == last:
            value = self._checked(last, value, dim)
        else:
            low, high = self._bounds(last, dim)
            value = min(max(self._from_measure(way, checks.number(way, value), dim, others), low), high)
        self._keep(others | {last: value}, dim)

    def _keep(self, params: Mapping[str, float], dim: int) -> None:
        self._freeze(**{name: float(params[name]) for name in self._declared}, dim=dim)
        self._require_conditions()

    @classmethod
    def _within_bounds(cls, params: Mapping[str, float], dim: int) -> Self:
        """Return a member quickly, for a search that keeps each parameter within its bounds."""
        member = object.__new__(cls)
        member._keep(params, dim)
        return member

    @classmethod
    def _checked(cls, name: str, value: Any, dim: int) -> float:
        domain, number = cls._parameters(dim)[name].domain, checks.number(name, value)
        if not (domain.open_low or domain.open_high or domain.low <= number <= domain.high):
            raise unreachable(name, number, domain.low, domain.high, dim)
        return domain.checked(name, number)

    @classmethod
    def _from_measure(cls, measure: str, value: float, dim: int, others: Mapping[str, float]) -> float:
        low, high = cls._tau_range(dim, **others)
        if measure == "spearman":
            value = solve_tau(lambda tau: float(cls(**others, tau=tau).spearman()), (low, high), measure, value, dim)
        if not low <= value <= high:
            raise unreachable("tau", value, low, high, dim)
        return float(cls._from_tau(value, **others))


def _constructor(names: Sequence[str]) -> Callable[..., None]:
    """Make the `__init__` of a family with these parameters."""
    argument = inspect.Parameter
    optional = functools.partial(argument, default=None, annotation="float | None")
    signature = inspect.Signature(
        [
            argument("self", argument.POSITIONAL_OR_KEYWORD),
            *(optional(name, argument.POSITIONAL_OR_KEYWORD) for name in names),
            argument("dim", argument.POSITIONAL_OR_KEYWORD, default=2, annotation="int"),
            *(optional(name, argument.KEYWORD_ONLY) for name in ("tau", "spearman")),
        ],
        return_annotation="None",
    )

    def __init__(self: ParametricCopula, *values: Any, **named: Any) -> None:
        if values or not named.keys() <= signature.parameters.keys():
            named = signature.bind(self, *values, **named).arguments
            del named["self"]
        self._set(**named)

    __init__.__signature__ = signature  # type: ignore[attr-defined]
    return __init__


@quiet
def solve_tau(
    measure: Callable[[float], float], span: tuple[float, float], name: str, target: float, dim: int = 2
) -> float:
    """Return the tau at which a measure that grows with dependence meets its target."""
    known: dict[float, float] = {}

    def at(tau: float) -> float:
        if tau not in known:
            known[tau] = measure(tau)
        return known[tau]

    # The ends of a family are the dearest points to evaluate, so they are tried last.
    low, high = (min(max(target + step, span[0]), span[1]) for step in (-0.3, 0.1))
    if at(low) > target:
        low, high = span[0], low
    elif at(high) < target:
        low, high = high, span[1]
    for end in (low, high):
        if abs(at(end) - target) < 1e-12:
            return end
    if not at(low) < target < at(high):
        raise unreachable(name, target, round(at(span[0]), 6) + 0.0, round(at(span[1]), 6), dim)
    return scipy.optimize.brentq(lambda tau: at(tau) - target, low, high, xtol=1e-13)


def unreachable(name: str, value: float, low: float, high: float, dim: int) -> RangeError:
    where = f" in {dim} dimensions" if dim > 2 else ""
    return RangeError(
        f"{name} is {checks.show(value)}, but only {checks.show(low)} to {checks.show(high)} can be reached{where}; "
        "use a value in that range, or another family"
    )
