"""The survival form of any copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..checks import Floats
from ..descriptions.model import ParameterValue
from ..errors import InputError
from ..numerics.logs import complement
from ..randomness import Block
from .base import Copula


class Reflection(Copula):
    """A copula with some of the variables of its base reflected. The base's parameters are its attributes too."""

    base: Copula

    def __getattr__(self, name: str) -> Any:
        if "base" in vars(self) and name in self.base.params:
            return self.base.params[name]
        raise AttributeError(name)


class SurvivalCopula(Reflection):
    """A `SurvivalCopula` is the copula of 1 - U, where U has the copula `base`. Its tails have changed places.

    >>> import xlrisk
    >>> round(xlrisk.SurvivalCopula(xlrisk.ClaytonCopula(1)).tail_dependence("upper"), 4)
    0.5
    """

    def __init__(self, base: Copula) -> None:
        if not isinstance(base, Copula):
            raise InputError('base is not a copula; give one, or use copula("survival clayton(theta=2)")')
        self._freeze(base=base, dim=base.dim, family=f"survival {base.family}")

    @property
    def params(self) -> Mapping[str, ParameterValue]:
        """These are the parameters of the base, by name."""
        return self.base.params

    def text(self, digits: int | None = None) -> str:
        """Return the description, with numbers exact or rounded to `digits` significant digits."""
        return f"survival {self.base.text(digits)}"

    def _draw(self, block: Block) -> Floats:
        return 1 - self.base._draw(block)

    def _cdf(self, u: Floats) -> Floats:
        return self.base._survival_cdf(u)

    def _survival_cdf(self, v: Floats) -> Floats:
        return self.base._cdf(v)

    def _logpdf(self, log_u: Floats) -> Floats:
        return self.base._logpdf(complement(log_u))

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        return complement(self.base._log_conditional(complement(log_u1), complement(log_u2)))

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        return complement(self.base._log_inverse(complement(log_u1), complement(log_p)))

    def _kendall(self) -> Any:
        return self.base._kendall()

    def _spearman(self) -> Any:
        return self.base._spearman()

    def _tail_limit(self, upper: bool) -> Any:
        return self.base._tail_limit(not upper)

    def _pair(self, i: int, j: int) -> Copula:
        return SurvivalCopula(self.base._pair(i, j))
