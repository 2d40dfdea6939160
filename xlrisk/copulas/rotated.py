"""A pair turned by a quarter, which makes positive dependence negative."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..descriptions.model import ParameterValue
from ..errors import InputError, RangeError
from ..numerics.logs import complement
from ..numerics.quadrature import integrate
from ..randomness import Block
from .base import Copula
from .parametric import ParametricCopula
from .survival import Reflection


class RotatedCopula(Reflection):
    """A `RotatedCopula` turns the pair `base` by a quarter, which makes positive dependence negative.

    With `degrees` 90 it is the copula of (1 - U1, U2), and with 270 that of (U1, 1 - U2). It keeps the parameters of
    its base, which must be of a family such as Clayton's; for Gauss or t, change the sign of rho.

    >>> import xlrisk
    >>> xlrisk.RotatedCopula(xlrisk.ClaytonCopula(2), 90).kendall()
    -0.5
    """

    degrees: int

    def __init__(self, base: Copula, degrees: int) -> None:
        if not isinstance(base, ParametricCopula):
            raise InputError(
                f"{checks.show(base)} cannot be rotated; rotate clayton, gumbel or joe, "
                "and for gauss or t change the sign of rho"
            )
        if checks.number("degrees", degrees) not in (90, 270):
            raise RangeError(f"degrees is {checks.show(degrees)}; use 90 or 270, or for 180 the survival copula")
        if base.dim != 2:
            raise RangeError(f"dim is {base.dim}, but only a pair can be rotated by {degrees:g} degrees; use 2")
        self._freeze(base=base, degrees=int(degrees), dim=2, family=f"rotated {degrees:g} {base.family}")

    @property
    def params(self) -> Mapping[str, ParameterValue]:
        """These are the parameters of the base, by name."""
        return self.base.params

    @property
    def theta(self) -> float:
        """This is the theta of the base."""
        return self.__getattr__("theta")

    def text(self, digits: int | None = None) -> str:
        """Return the description, with numbers exact or rounded to `digits` significant digits."""
        return f"rotated {self.degrees} {self.base.text(digits)}"

    @property
    def _flipped(self) -> int:
        return 0 if self.degrees == 90 else 1

    def _draw(self, block: Block) -> Floats:
        u = self.base._draw(block)
        u[:, self._flipped] = 1 - u[:, self._flipped]
        return u

    def _cdf(self, u: Floats) -> Floats:
        """It is a difference of two probabilities or, where they cancel, the integral of the base's conditional."""
        top, bottom = u[:, self._flipped], u[:, 1 - self._flipped]
        base = self.base._pair(self._flipped, 1 - self._flipped)
        result = bottom - base._probability(np.column_stack([1 - top, bottom]))
        far = np.flatnonzero((result < 1e-4 * np.where(top > 0.5, bottom, 1)) & (u < 1).all(axis=1))
        width, log_bottom = top[far], np.log(bottom[far])

        def given(share: Floats, row: Any) -> Floats:
            log_u1, log_u2 = np.broadcast_arrays(np.log1p(-share * width[row]), log_bottom[row])
            return np.exp(base._log_conditional(log_u1, log_u2))

        result[far] = width * integrate(given, np.tile([0, 0.01, 0.5, 0.99, 0.9999, 1 - 1e-7, 1], (len(far), 1)), 1e-10)
        return np.where((u == 1).any(axis=1), u.min(axis=1), result)

    def _survival_cdf(self, v: Floats) -> Floats:
        return RotatedCopula(self.base, 360 - self.degrees)._cdf(v)

    def _logpdf(self, log_u: Floats) -> Floats:
        return self.base._logpdf(np.where(np.arange(2) == self._flipped, complement(log_u), log_u))

    def _turned(self, function: Any, log_u1: Floats, log_other: Floats) -> Floats:
        if self.degrees == 90:
            return function(complement(log_u1), log_other)
        return complement(function(log_u1, complement(log_other)))

    def _log_conditional(self, log_u1: Floats, log_u2: Floats) -> Floats:
        return self._turned(self.base._log_conditional, log_u1, log_u2)

    def _log_inverse(self, log_u1: Floats, log_p: Floats) -> Floats:
        return self._turned(self.base._log_inverse, log_u1, log_p)

    def _kendall(self) -> float:
        return 0.0 - self.base._kendall()

    def _spearman(self) -> float:
        return 0.0 - self.base._spearman()

    def _tail_limit(self, upper: bool) -> float:
        return float(self._kendall() == 1)

    def _pair(self, i: int, j: int) -> Copula:
        return self if i < j else RotatedCopula(self.base._pair(1, 0), 360 - self.degrees)
