"""The tables behind the three plots by which a threshold is chosen."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import FitError, RangeError
from ..types import Vector
from .peaks import MIN_EXCEEDANCES, excesses_over, fit_excesses
from .uncertainty import gpd_covariance

if TYPE_CHECKING:
    import pandas as pd

_MAX_ROWS = 10_000


def mean_excess(losses: Vector, thresholds: Vector | None = None) -> pd.DataFrame:
    """Return the mean amount by which `losses`, a series of six or more, exceed each of `thresholds`.

    Where a GPD holds it is a straight line, of slope xi / (1 - xi). By default the thresholds are up to 100 of the
    losses, from the smallest to the sixth largest. Each row has the "threshold", the "mean excess", its "standard
    error", and the number of "exceedances".

    >>> from xlrisk import extremes
    >>> extremes.mean_excess([1, 2, 3, 5, 8, 14], [2, 5])["mean excess"].tolist()
    [5.5, 6.0]
    """
    data = np.sort(checks.series("losses", losses, 6))
    rows = []
    for threshold in _thresholds(data, thresholds, len(data) - 1, 5, 100):
        excesses = data[np.searchsorted(data, threshold, side="right") :] - threshold
        if not len(excesses):
            raise RangeError(f"thresholds has {checks.show(threshold)}, and no loss exceeds it; leave it out")
        error = excesses.std(ddof=1) / math.sqrt(len(excesses)) if len(excesses) > 1 else math.nan
        rows.append((threshold, excesses.mean(), error, len(excesses)))
    return _table(rows, "threshold", "mean excess", "standard error", "exceedances")


def hill(losses: Vector, counts: Vector | None = None) -> pd.DataFrame:
    """Return Hill's (1975) estimate of xi: the mean log ratio of the k largest `losses` to the next.

    `counts` has the values of k. By default k takes up to 100 values from 5 to half of the positive losses; the others
    are left out. Each row has k as "exceedances", "xi", its "standard error", the "tail index" 1 / xi, and as
    "threshold" the next loss.

    >>> from xlrisk import extremes
    >>> extremes.hill([1, 2, 4, 8, 16], [1, 3])["xi"].round(4).tolist()
    [0.6931, 1.3863]
    """
    data = checks.series("losses", losses)
    largest = np.sort(data[data > 0])[::-1]
    if len(largest) < (10 if counts is None else 2):
        raise RangeError(f"losses has {len(largest)} positive values, and the estimator takes logarithms; give more")
    if counts is None:
        k = _spread(5, len(largest) // 2, 100)
    else:
        given = checks.vector("counts", counts, 1, len(largest) - 1)
        checks.require("counts", given, given % 1 == 0, "use whole numbers")
        k = given.astype(int)
    logs = np.log(largest / largest[0])
    xi = np.cumsum(logs)[k - 1] / k - logs[k]
    index = np.divide(1, xi, out=np.full(len(k), np.nan), where=xi > 0)
    rows = np.column_stack([k, xi, xi / np.sqrt(k), index, largest[k]])
    return _table(rows, "exceedances", "xi", "standard error", "tail index", "threshold")


def tail_stability(losses: Vector, thresholds: Vector | None = None) -> pd.DataFrame:
    """Return the GPD fit to a series of `losses` at each of `thresholds`.

    Where a GPD holds, xi and the modified scale beta - xi × threshold stay level. By default there are up to 30
    thresholds, which leave from half of the losses down to 15.

    The columns are "threshold", "xi", "standard error of xi", "beta", "modified scale", "standard error of modified
    scale" and "exceedances". A threshold at which no GPD fits has NaN for the fit.

    >>> from xlrisk import extremes
    >>> losses = extremes.GPD(0.3, 10).sample(50_000, seed=1)
    >>> extremes.tail_stability(losses, [0, 5, 10])["xi"].round(1).tolist()
    [0.3, 0.3, 0.3]
    """
    data = np.sort(checks.series("losses", losses, 30 if thresholds is None else MIN_EXCEEDANCES))
    rows = []
    for threshold in _thresholds(data, thresholds, len(data) // 2, 15, 30):
        try:
            excesses = excesses_over(data, threshold)
            xi, beta = fit_excesses(excesses)
        except FitError:
            rows.append((threshold, *[math.nan] * 5, int((data > threshold).sum())))
            continue
        covariance, slope = gpd_covariance(excesses, xi, beta), np.array([-threshold, 1.0])
        errors = np.sqrt([covariance[0, 0], slope @ covariance @ slope])
        rows.append((threshold, xi, errors[0], beta, beta - xi * threshold, errors[1], len(excesses)))
    columns = ("xi", "standard error of xi", "beta", "modified scale", "standard error of modified scale")
    return _table(rows, "threshold", *columns, "exceedances")


def _thresholds(ordered: Floats, given: Any, most: int, fewest: int, count: int) -> Floats:
    if given is not None:
        values = checks.vector("thresholds", given)
        checks.whole("the number of thresholds", len(values), 1, _MAX_ROWS)
        return values
    checks.varying("losses", ordered[:, None])
    values = np.unique(ordered[len(ordered) - 1 - _spread(fewest, most, count)])
    return values[values < ordered[-1]] if values[0] < ordered[-1] else ordered[:1]


def _spread(low: int, high: int, count: int) -> Any:
    return np.unique(np.rint(np.geomspace(low, high, count)).astype(int))


def _table(rows: Any, *columns: str) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(rows, columns=list(columns))
