"""The bivariate threshold model: two GPD tails joined by a Gumbel copula (Ledford and Tawn 1996)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import checks
from ..checks import Floats
from ..copulas import GumbelCopula
from ..descriptions.parameters import POSITIVE, REAL, Domain, Parametric, parameter
from ..distributions.gpd import gpd_logpdf
from ..errors import FitError, InputError, RangeError
from ..labels import result_table, summary_table
from ..measures.empirical import COLUMNS
from ..numerics.box_cox import shrink
from ..numerics.likelihood import Coordinate, Maximum, maximise
from ..numerics.logs import quiet
from ..types import Table, Vector
from .peaks import excesses_over, fit_excesses
from .spliced import GPDTail

if TYPE_CHECKING:
    import pandas as pd

_NAMES = ("xi1", "beta1", "share1", "xi2", "beta2", "share2", "theta")
_MAX_THETA = 50.0
_SHARE = Domain(0, 1, open_low=True)


class JointTail(Parametric):
    """A `JointTail` gives each of two losses a GPD tail above its threshold, and a Gumbel copula above both.

    A share `share1` of the first loss exceeds `threshold1`, by GPD amounts of shape `xi1` and scale `beta1`. The second
    has `share2`, `threshold2`, `xi2` and `beta2`. `theta` is the copula's parameter, from 1 for independent tails
    upward.

    >>> from xlrisk import extremes
    >>> model = extremes.JointTail(0.3, 10, 50, 0.1, 0.2, 5, 20, 0.1, theta=2)
    >>> round(float(model.probabilities(50, 20).loc["both", "probability"]), 4)
    0.0616
    """

    family = "joint tail"
    _derived = ("tail_dependence",)

    xi1: float = parameter(REAL)
    beta1: float = parameter(POSITIVE)
    threshold1: float = parameter(REAL)
    share1: float = parameter(_SHARE)
    xi2: float = parameter(REAL)
    beta2: float = parameter(POSITIVE)
    threshold2: float = parameter(REAL)
    share2: float = parameter(_SHARE)
    theta: float = parameter(Domain(1))

    @property
    def tail_dependence(self) -> float:
        """This is the limit of the chance that one loss is extreme given that the other is: 2 - 2^(1 / theta)."""
        return 2 - 2 ** (1 / self.theta)

    @quiet
    def probabilities(self, x: float, y: float) -> pd.DataFrame:
        """Return the chances that the first loss exceeds `x`, that the second exceeds `y`, and that both do.

        Neither value may be below its threshold. The one column is "probability", and the rows are "first", "second",
        "both", "either", "both if independent", "second given first" and "first given second".
        """
        first, second = self._beyond(1, "x", x), self._beyond(2, "y", y)
        both = 0.0
        if first and second:
            both = float(GumbelCopula(self.theta)._survival_cdf(np.array([[first, second]]))[0])
        rows = {
            "first": first,
            "second": second,
            "both": both,
            "either": first + second - both,
            "both if independent": first * second,
            "second given first": both / first if first else math.nan,
            "first given second": both / second if second else math.nan,
        }
        return result_table({name: [value] for name, value in rows.items()}, ["probability"])

    def _beyond(self, which: int, name: str, value: Any) -> float:
        tail = GPDTail(*(self._params[f"{key}{which}"] for key in ("xi", "beta", "threshold", "share")))
        if checks.number(name, value) < tail.threshold:
            found = f"{name} is {checks.show(value)}, below the fitted threshold {checks.show(tail.threshold)}"
            raise RangeError(f"{found}; use a higher value, or fit with a lower threshold")
        return tail.sf(value)


def fit_joint_tail(data: Table, thresholds: float | Vector) -> JointTail:
    """Return the `JointTail` of greatest likelihood for `data`, a table with two columns of losses.

    `thresholds` has one for each column, or one for both, and at least ten losses must exceed each. All seven
    parameters are fitted together, by a likelihood in which a value below its threshold is censored there.

    >>> import xlrisk
    >>> data = xlrisk.joint_sample("gumbel(2)", "pareto(3, 100)", 5000, seed=1)
    >>> round(xlrisk.extremes.fit_joint_tail(data, 100).tail_dependence, 1)
    0.6
    """
    pairs, cuts = _read(data, thresholds)
    values = _fit(pairs, cuts).values
    return JointTail(**dict(zip(_NAMES, values, strict=True)), threshold1=cuts[0], threshold2=cuts[1])


def joint_tail_summary(data: Table, thresholds: float | Vector) -> pd.DataFrame:
    """Return the fit of `fit_joint_tail` with standard errors, and the likelihood ratio test of independent tails.

    `data` has two columns of losses, and `thresholds` one for each or one for both. The columns are "estimate" and
    "standard error". The rows are the seven parameters, "log-likelihood", "log-likelihood if independent", "p-value of
    independence", the exceedances of the first, the second and both, and "observations".

    theta = 1 is the end of its range, so the p-value is half that of a chi-square; even so it is only a guide.

    >>> import xlrisk
    >>> data = xlrisk.joint_sample("gumbel(2)", "pareto(3, 100)", 5000, seed=1)
    >>> estimate, error = xlrisk.extremes.joint_tail_summary(data, 100).loc["theta"]
    >>> abs(estimate - 2) < 3 * error
    True
    """
    pairs, cuts = _read(data, thresholds)
    top, above = _fit(pairs, cuts), pairs > cuts
    apart = _log_likelihood(pairs - cuts)(np.r_[_separate_fits(pairs, cuts), 1.0])
    ratio = max(2 * (top.log_likelihood - apart), 0.0)
    figures = {
        "log-likelihood": top.log_likelihood,
        "log-likelihood if independent": apart,
        "p-value of independence": 1.0 if top.values[-1] == 1 else scipy.special.chdtrc(1, ratio) / 2,
        "exceedances of the first": above[:, 0].sum(),
        "exceedances of the second": above[:, 1].sum(),
        "exceedances of both": above.all(axis=1).sum(),
        "observations": len(pairs),
    }
    rows = dict(zip(_NAMES, zip(top.values, top.standard_errors, strict=True), strict=True))
    return summary_table(rows, figures, COLUMNS)


def _read(data: Any, thresholds: Any) -> tuple[Floats, Floats]:
    pairs, cuts = checks.table("data", data), checks.vector("thresholds", thresholds)
    if pairs.shape[1] != 2:
        raise InputError(f"data has {pairs.shape[1]} columns; give two, one for each loss")
    if len(cuts) > 2 or not len(cuts):
        raise InputError(f"thresholds has {len(cuts)} values; give one for each of the two columns")
    return pairs, np.broadcast_to(cuts, 2)


def _separate_fits(pairs: Floats, cuts: Floats) -> list[float]:
    values = []
    for j in (0, 1):
        excesses = excesses_over(pairs[:, j], cuts[j], f"threshold {j + 1}")
        if len(excesses) == len(pairs):
            raise RangeError(f"threshold {j + 1} is {checks.show(cuts[j])}, below every loss; raise it")
        values += [*fit_excesses(excesses), len(excesses) / len(pairs)]
    return values


def _fit(pairs: Floats, cuts: Floats) -> Maximum:
    start, height = _separate_fits(pairs, cuts), _log_likelihood(pairs - cuts)
    theta = max((1.02, 1.1, 1.3, 1.7, 2.5, 5.0), key=lambda theta: height(np.r_[start, theta]))
    parameters = [
        Coordinate(name, value, low=-1.0, scale=0.3) if "xi" in name else Coordinate(name, value, along="log")
        for name, value in zip(_NAMES, start, strict=False)
    ]
    top = maximise(height, [*parameters, Coordinate("theta", theta, 1.0, _MAX_THETA, scale=0.3)], "the joint tail")
    if top.values[-1] == _MAX_THETA or set(top.on_boundary) - {"theta"}:
        raise FitError("the joint tail has no likeliest fit: a tail ends abruptly, or one loss determines the other")
    return top


def _log_likelihood(excesses: Floats) -> Any:
    """With s = -log F and r = (s1^theta + s2^theta)^(1/theta), C is exp(-r). A row differentiates C in what exceeds."""
    above = excesses > 0
    some = above.any(axis=1)
    calm = len(excesses) - some.sum()
    # The rows with no exceedance are all alike, so one more row stands for them.
    y, above = np.vstack([np.maximum(excesses[some], 0), [0, 0]]), np.vstack([above[some], [False, False]])
    weights, both = np.r_[np.ones(len(y) - 1), calm], above.all(axis=1)

    @quiet
    def log_likelihood(values: Floats) -> float:
        tails, theta = (values[:3], values[3:6]), values[6]
        s = np.column_stack([-np.log1p(-k * np.exp(-shrink(xi, y[:, j] / b))) for j, (xi, b, k) in enumerate(tails)])
        density = np.column_stack([np.log(k) + gpd_logpdf(xi, b, y[:, j]) for j, (xi, b, k) in enumerate(tails)])
        log_r = np.logaddexp(*(theta * np.log(s).T)) / theta
        slopes = np.where(above, density + s + (theta - 1) * (np.log(s) - log_r[:, None]), 0.0).sum(axis=1)
        r = np.exp(log_r)
        return float(weights @ (slopes - r + np.where(both, np.log1p((theta - 1) / r), 0.0)))

    return log_likelihood
