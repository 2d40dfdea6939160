"""The statistic functions: RiskMean(cell or name, [simulation]) and its kin."""

from __future__ import annotations

from collections.abc import Callable

from xlrisk import checks

STATISTICS: dict[str, Callable[..., float]] = {
    "Mean": lambda s: s.mean,
    "StdDev": lambda s: s.sd,
    "Variance": lambda s: s.sd * s.sd,
    "Min": lambda s: s.percentile(0),
    "Max": lambda s: s.percentile(1),
    "Range": lambda s: s.percentile(1) - s.percentile(0),
    "Mode": lambda s: s.mode,
    "Skewness": lambda s: s.skewness,
    "Kurtosis": lambda s: s.kurtosis,
    "MeanAbsDev": lambda s: s.mean_deviation,
    "StdErrOfMean": lambda s: s.mean_error,
    "Percentile|PtoX": lambda s, p: s.percentile(checks.between("p", p, 0, 1)),
    "PercentileD|QtoX": lambda s, q: s.percentile(1 - checks.between("q", q, 0, 1)),
    "Target|XtoP": lambda s, x: s.share_up_to(x),
    "TargetD|XtoQ": lambda s, x: 1 - s.share_up_to(x),
    "Data": lambda s, iteration: s.trial(iteration),
}
