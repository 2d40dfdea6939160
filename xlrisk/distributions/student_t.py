"""Student's t distribution."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import scipy

from ..checks import Floats
from ..descriptions.parameters import POSITIVE, REAL, Search, parameter
from ..numerics import student
from ..numerics.logs import quiet
from .arrays import Varying
from .plan import Plan, Values, robust_centre
from .scipy_laws import ScipyLaw

_NORMAL_TAILS = "the tails are no heavier than a normal's"


class StudentT(ScipyLaw):
    """This is the law of `location` + `scale` × T, where T is Student's t with `df` degrees of freedom.

    Its standard deviation is scale × sqrt(df / (df - 2)), and not the scale.

    >>> import xlrisk
    >>> round(xlrisk.StudentT(df=4, scale=2).sd, 4)
    2.8284
    """

    family = "t"
    _other_names = ("student", "student t")
    _aliases = {"nu": "df", "loc": "location"}

    df: float = parameter(POSITIVE, search=Search(high=student.MAX_DF, along="reciprocal", at_bound=_NORMAL_TAILS))
    location: float = parameter(REAL, default=0.0, search=Search(unit="spread"))
    scale: float = parameter(POSITIVE, default=1.0)

    @staticmethod
    def _start(x: Floats, fixed: Values) -> Values:
        centre, size = robust_centre(x)
        return {"df": 4.0, "location": centre, "scale": 0.9 * size, "spread": size}

    @classmethod
    def _plan(cls, x: Floats, fixed: Values) -> Plan:
        return dataclasses.replace(super()._plan(x, fixed), log_density=_log_density)

    @staticmethod
    def _scipy(df: Any, location: Any, scale: Any) -> tuple[Any, dict[str, Any]]:
        return scipy.stats.t, {"df": df, "loc": location, "scale": scale}

    @property
    def _tail_index(self) -> tuple[float, float]:
        return self.df, self.df

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return scipy.special.stdtr(self.df, (x - self.location) / self.scale)

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return scipy.special.stdtr(self.df, (self.location - x) / self.scale)

    def _mean(self) -> Any:
        return self.location

    def _over_trials(self) -> Varying:
        """scipy's own quantile takes an array of df, and is exact as far out as draws go."""

        def standard(p: Floats) -> Floats:
            return np.copysign(np.where((p == 0) | (p == 1), np.inf, scipy.special.stdtrit(self.df, p)), p - 0.5)

        return dataclasses.replace(
            super()._over_trials(),
            quantile=lambda p: self.location + self.scale * standard(p),
            upper_quantile=lambda q: self.location - self.scale * standard(q),
        )

    def _quantile(self, p: Floats) -> Floats:
        return self.location + self.scale * student.quantile(self.df, p)

    def _upper_quantile(self, q: Floats) -> Floats:
        return self.location - self.scale * student.quantile(self.df, q)

    def _trial_quantiles(self, u: Floats) -> Floats:
        """Laws with one df share the table of the standard one."""
        if self.location == 0 and self.scale == 1:
            return super()._trial_quantiles(u)
        return self.location + self.scale * self._of(df=self.df).quantile(u)

    def _stop_loss(self, x: float) -> float:
        z = (x - self.location) / self.scale
        beyond = scipy.stats.t.pdf(z, self.df) * (self.df + z * z) / (self.df - 1)
        return self.scale * (beyond - z * scipy.special.stdtr(self.df, -z))

    def _shortfall(self, x: float) -> float:
        return self._stop_loss(2 * self.location - x)


def _log_density(x: Floats, df: float, location: float, scale: float) -> Floats:
    constant = np.log(scipy.special.poch(df / 2, 0.5) / np.sqrt(np.pi * df) / scale)
    return constant - (df + 1) / 2 * np.log1p(((x - location) / scale) ** 2 / df)
