"""Lines of a portfolio: margins with weights and names, and which of their moments exist."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..distributions import Distribution
from ..errors import InputError, RangeError
from ..labels import by_name, names_of
from .exact import exact_es, exact_var


@dataclass(frozen=True)
class Lines:
    """The loss of a line is its weight times its margin."""

    margins: tuple[Distribution, ...]
    weights: Floats
    names: list[str]

    @classmethod
    def of(cls, margins: Sequence[Distribution], labels: Sequence[Any] | None, weights: Any) -> Lines:
        return cls(tuple(margins), read_weights(weights, len(margins), labels), line_names(labels, len(margins)))

    def tail_index(self, losses: bool) -> Floats:
        """Return, for each line, the order from which the moments of its losses, or of its gains, are infinite."""
        return np.array([law._tail_index[(w > 0) == losses] if w else np.inf for law, w in self._pairs()])

    def moments(self) -> float:
        """Return the order from which some line's moments are infinite."""
        return float(min(self.tail_index(losses=True).min(), self.tail_index(losses=False).min()))

    def means(self) -> Floats:
        return np.array([w * law.mean if w else 0.0 for law, w in self._pairs()])

    def sds(self) -> Floats:
        return np.array([abs(w) * law.sd if w else 0.0 for law, w in self._pairs()])

    def most(self) -> float:
        """Return the sum of the largest losses that the lines can have."""
        return sum(w * law.quantile(float(w > 0)) for law, w in self._pairs() if w)

    def var(self, level: float) -> Floats:
        return np.array([abs(w) * exact_var(law, level, w < 0) if w else 0.0 for law, w in self._pairs()])

    def es(self, level: float) -> Floats:
        """Return each line's ES, which is infinite for a line whose losses have no mean."""
        return np.array(
            [
                np.inf if index <= 1 else abs(w) * exact_es(law, level, w < 0) if w else 0.0
                for (law, w), index in zip(self._pairs(), self.tail_index(losses=True), strict=True)
            ]
        )

    def caveat(self) -> str:
        """Say why some figures are infinite or missing, if any may be."""
        index = np.minimum(self.tail_index(losses=True), self.tail_index(losses=False))
        worst = int(index.argmin())
        if index[worst] > 4:
            return ""
        moment = "mean" if index[worst] <= 1 else "variance" if index[worst] <= 2 else "fourth moment"
        return (
            f"{self.names[worst]}, {checks.show(self.margins[worst])}, has no finite {moment}, and this figure needs "
            "one; rely on VaR, or truncate that margin"
        )

    def _pairs(self) -> list[tuple[Distribution, float]]:
        return list(zip(self.margins, self.weights.tolist(), strict=True))


def line_names(labels: Sequence[Any] | None, count: int) -> list[str]:
    names = [f"line {i + 1}" for i in range(count)] if labels is None else [str(label) for label in labels]
    for name in (name for i, name in enumerate(names) if name in names[:i]):
        raise InputError(f"two lines are named {checks.show(name)}; give each its own name")
    return names


def weight_count(weights: Any) -> int:
    """Return how many lines the weights are for, where one margin serves for all."""
    count = len(weights if isinstance(weights, Mapping) else checks.flat("weights", weights))
    return checks.whole("the number of weights", count, high=checks.MAX_DIM)


def read_weights(weights: Any, count: int, labels: Sequence[Any] | None) -> Floats:
    """Return a weight for each line. A bare number serves for all."""
    if weights is None:
        return np.ones(count)
    result = checks.vector("weights", by_name("weights", weights, labels))
    if len(result) != count and (names_of(weights) or np.ndim(weights)):
        raise InputError(f"weights has {len(result)} entries and there are {count} lines; give one for each")
    if not result.any():
        raise RangeError("weights are all 0; give at least one line a weight")
    return np.broadcast_to(result, count).copy()
