"""The probabilities of the families that are stated by their cumulative hazard."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ..checks import Floats
from ..numerics.logs import quiet


class ByHazard(ABC):
    """A family with this base gives its cumulative hazard, from which both tails follow to full accuracy."""

    @abstractmethod
    def _hazard(self, x: Floats) -> Floats: ...

    @quiet
    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._hazard(x))

    @quiet
    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._hazard(x))
