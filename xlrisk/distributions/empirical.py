"""The distribution of a sample."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..types import Vector
from .arrays import Varying
from .atoms import Tabulated
from .discrete import weighted


class Empirical(Tabulated):
    """Each observation in `data` has the same probability. Missing ones are left out.

    >>> import xlrisk
    >>> xlrisk.Empirical([3, 1, 4, 1]).cdf(1)
    0.5
    """

    family = "empirical"
    _lists = ("data",)
    _aliases = {"values": "data"}
    data: Floats

    def __init__(self, data: Vector) -> None:
        self._freeze(data=np.sort(checks.series("data", data)))

    def _table(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(self.data, return_counts=True)
        return values, counts.astype(float)

    @classmethod
    def _varying(cls, **arguments: Any) -> Varying:
        return weighted(arguments["data"], np.ones((1, 1)))
