"""What a portfolio's risk would be if linear correlation told the whole story."""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np
import scipy

from ..checks import Floats
from ..copulas.base import Copula
from ..copulas.joint import Joint, joint_pearson
from ..distributions import Distribution
from ..errors import XlriskError
from ..parallel import in_order, reporting
from .positions import Lines
from .streaming import Estimate, TailSummary

_MAX_LINES = 12
_MAX_ATOMS = 200
"""Within these limits Pearson correlations can be integrated, at about 30 ms a pair."""


class VarianceCovariance:
    """This gives the VaR and ES of a normal law with the total's mean and variance, and the mean plus sqrt(c' R c).

    c holds the stand-alone VaRs less their means. Both need the variance of a scaled sum of the lines. It comes from
    the scenarios, unless heavy tails or rare events make that unreliable; then it is integrated if it can be.
    """

    def __init__(self, lines: Lines, alone_var: Floats) -> None:
        self._lines, self._means, self._sds = lines, lines.means(), lines.sds()
        self._capitals = alone_var - self._means
        self._unit = float(self._sds.max()) or 1.0
        by_capital = np.where(self._sds > 0, self._capitals / self._sds, 0.0)
        self._scalings = np.column_stack([np.ones(len(by_capital)), by_capital]) / self._unit

    def squares(self, losses: Floats) -> Floats:
        """Return two columns whose means are the variances. They must be the last parts of the summary."""
        return ((losses - self._means) @ self._scalings) ** 2

    def rows(self, joint: Joint, summary: TailSummary, level: float) -> dict[str, Estimate]:
        total, by_capital = self._variances(joint, summary)
        z = scipy.special.ndtri(level)
        return {
            "variance-covariance VaR": self._from_mean(z, total),
            "variance-covariance ES": self._from_mean(math.exp(-z * z / 2) / math.sqrt(math.tau) / (1 - level), total),
            "square-root formula VaR": self._from_mean(math.copysign(1, self._capitals.sum()), by_capital),
        }

    def _from_mean(self, multiple: float, variance: Estimate) -> Estimate:
        sd = math.sqrt(variance.value)
        error = abs(multiple) * variance.error / (2 * sd) if sd and variance.error < math.inf else variance.error
        return Estimate(self._means.sum() + multiple * sd * self._unit, error * self._unit)

    def _variances(self, joint: Joint, summary: TailSummary) -> list[Estimate]:
        if not np.isfinite(self._sds).all():
            return [Estimate(math.nan, math.nan)] * 2
        values, errors = summary.part_means
        # The lines' own sds are known, so they show whether the scenarios have seen enough of the tails.
        sizes = np.abs(self._scalings.T) * self._sds
        misses = np.where(self._sds > 0, errors[:-2] * math.sqrt(summary.n) / self._sds - 1, 0.0)
        seen = (sizes**2 @ np.abs(misses) <= (0.02 + 3 / math.sqrt(summary.n)) * (sizes**2).sum(axis=1)).all()
        if seen and self._lines.moments() > 4:
            return [Estimate(values[i], errors[i]) for i in (-2, -1)]
        matrix = _correlations(joint.copula, joint.margins)
        if matrix is None:
            return [Estimate(values[i], math.inf) if seen else Estimate(math.nan, math.nan) for i in (-2, -1)]
        signed = self._scalings.T * self._sds * np.sign(self._lines.weights)
        return [Estimate(max(c @ matrix @ c, 0.0), 0.0) for c in signed]


@functools.lru_cache(maxsize=8)
def _correlations(copula: Copula, margins: tuple[Distribution, ...]) -> Floats | None:
    """Return the correlations, or None if they would take long. They are kept, as no seed or level changes them."""
    atoms = (law._atoms() for law in margins)
    if len(margins) > _MAX_LINES or any(found and len(found[0]) > _MAX_ATOMS for found in atoms):
        return None
    varying = [i for i, law in enumerate(margins) if 0 < law.sd < math.inf]
    pairs = {(i, j): (copula._pair(i, j), (margins[i], margins[j])) for i, j in itertools.combinations(varying, 2)}
    distinct = list(dict.fromkeys(pairs.values()))
    try:
        with reporting(None):
            found = dict(zip(distinct, in_order(lambda k: joint_pearson(*distinct[k]), len(distinct)), strict=True))
    except XlriskError:
        return None
    matrix = np.eye(len(margins))
    for (i, j), pair in pairs.items():
        matrix[i, j] = matrix[j, i] = found[pair]
    return matrix
