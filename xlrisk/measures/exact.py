"""VaR and ES of a distribution."""

from __future__ import annotations

import math

import numpy as np

from .. import checks
from ..distributions import Distribution
from ..errors import RangeError
from ..numerics.logs import quiet


@quiet
def exact_var(law: Distribution, level: float, profit: bool = False) -> float:
    """Return the smallest loss whose probability of not being exceeded reaches the level. A profit X is a loss -X."""
    law._require_level(level, profit)
    if not profit:
        return _finite("VaR", law, law._quantile(np.array([level]))[0])
    # Where the cdf is flat at 1 - level, the loss's lower quantile is the profit's upper one: step just past the flat.
    nudge = 4e-16 + 8e-15 * (1 - level)
    before, at, past = law._quantile(np.clip(1 - level + np.array([-nudge, 0, nudge]), 0, 1))
    flat = law.is_discrete or (before < past < math.inf and law._logpdf(np.array([(before + past) / 2]))[0] == -np.inf)
    return _finite("VaR", law, 0.0 - (past if flat else at))


@quiet
def exact_es(law: Distribution, level: float, profit: bool = False) -> float:
    """Return VaR + E max(L - VaR, 0) / (1 - level): the mean quantile above the level, atoms included."""
    if law._tail_index[not profit] <= 1:
        raise RangeError(f"the ES of {checks.show(law)} is infinite, as its tail has no mean; use VaR, or truncate it")
    var = exact_var(law, level, profit)
    return _finite("ES", law, var + (law._shortfall(-var) if profit else law._stop_loss(var)) / (1 - level))


def _finite(name: str, law: Distribution, value: float) -> float:
    if not math.isfinite(value):
        raise RangeError(f"the {name} of {checks.show(law)} is too large for a number; check its parameters")
    return float(value)
