"""A frozen scipy.stats distribution as a margin."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..descriptions.syntax import write_call
from ..errors import RangeError
from ..numerics.logs import quiet
from .base import Distribution
from .scipy_laws import ScipyCounts, ScipyLaw


class _Frozen(ScipyLaw):
    """A frozen scipy.stats distribution used as a margin. Its text names it but does not read back."""

    def __init__(self, frozen: Any) -> None:
        self._freeze(frozen=frozen)
        if np.ndim(frozen.median()) or np.isnan(frozen.median()):
            raise RangeError(f"{self} has parameters that scipy rejects, or several of each; give one valid law")

    @staticmethod
    def _scipy(frozen: Any) -> tuple[Any, dict[str, Any]]:
        return frozen, {}

    def text(self, digits: int | None = None) -> str:
        frozen = self._params["frozen"]
        named = dict(frozen.kwds)
        if type(frozen.dist) is not type(getattr(scipy.stats, frozen.dist.name, None)):
            # A law of the user's own has no name that sets it apart, and its text decides its stream.
            named["quantiles"] = frozen.ppf([0.001, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999])
        return write_call(f"scipy.stats.{frozen.dist.name}", named, frozen.args, digits)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Frozen) and self._params["frozen"] is other._params["frozen"]

    def __hash__(self) -> int:
        return id(self._params["frozen"])

    @functools.cached_property
    @quiet
    def _tail_index(self) -> tuple[float, float]:
        """Read the indices off the growth of far quantiles, as scipy does not tell them."""
        tails = np.array([1e-10, 1e-13])
        indices = []
        for far in (self._ask("ppf", tails), self._ask("isf", tails)):
            growth = np.log(np.abs(far - self._ask("median")))
            index = math.log(1e3) / (growth[1] - growth[0]) if growth[1] > growth[0] else math.inf
            indices.append(round(index, 3) if math.isfinite(index) else math.inf)
        if np.isfinite(self._ask("std")):
            indices = [max(index, 2.001) for index in indices]
        return indices[0], indices[1]


class _FrozenCounts(_Frozen, ScipyCounts):
    @functools.cached_property
    def _values(self) -> Floats:
        law = self._params["frozen"]
        if hasattr(law.dist, "xk"):
            return checks.array("values", law.dist.xk) + (law.support()[0] - law.dist.xk[0])
        offset = law.median() % 1
        if offset:
            raise RangeError(f"{self} is not on the whole numbers; write it as shifted(...) of one that is")
        return super()._values


def wrap_frozen(frozen: Any) -> Distribution:
    return _FrozenCounts(frozen) if isinstance(frozen.dist, scipy.stats.rv_discrete) else _Frozen(frozen)
