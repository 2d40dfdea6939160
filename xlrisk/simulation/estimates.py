"""Statistics of one simulated quantity, with standard errors that are valid for the design of its run."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from .. import checks
from ..checks import Floats
from ..errors import RangeError
from ..measures import empirical
from ..numerics.order_statistics import resampling_error

ALL_ERRORS = "every trial ends in an error; mend the cell that causes it"


class Sample:
    """A `Sample` has a value for each trial, or NaN where one ended in an error, which every statistic leaves out.

    `starts` gives the first trial of each independent group; without it the trials themselves are independent.
    """

    def __init__(self, trials: Floats, starts: Any = None) -> None:
        self.trials, self.starts = trials, starts
        self._missing = np.isnan(trials)
        self.errors = int(np.count_nonzero(self._missing))
        self.n = len(trials) - self.errors

    @functools.cached_property
    def values(self) -> Floats:
        if not self.n:
            raise RangeError(ALL_ERRORS)
        return self.trials[~self._missing] if self.errors else self.trials

    @functools.cached_property
    def ordered(self) -> Floats:
        return np.sort(self.values)

    @functools.cached_property
    def mean(self) -> float:
        """The mean is taken from the first value, so that a constant's mean is that constant."""
        return float(self.values[0] + (self.values - self.values[0]).mean())

    @functools.cached_property
    def sd(self) -> float:
        return math.sqrt(self.moment(2) * self.n / (self.n - 1)) if self.n > 1 else math.nan

    @property
    def mean_error(self) -> float:
        return self._error_of_mean(self.trials - self.mean)

    def moment(self, order: int) -> float:
        """Return the mean of a power of the distance from the mean."""
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.mean((self.values - self.mean) ** order))

    def trial(self, iteration: float) -> float:
        """Return the value in one trial, counted from 1."""
        return float(self.trials[checks.whole("iteration", iteration, high=len(self.trials)) - 1])

    def percentile(self, p: float) -> float:
        """Return the order statistic ceil(n × p), as for VaR."""
        return float(self.ordered[empirical.var_rank(self.n, p) - 1])

    def negated(self) -> Sample:
        other = Sample(0.0 - self.trials, self.starts)
        other.ordered = 0.0 - self.ordered[::-1]
        return other

    def tail(self, level: float) -> tuple[float, float]:
        """Return VaR and ES."""
        var = self.percentile(level)
        empirical.require_tail(self.n, level)
        beyond = self.ordered[empirical.var_rank(self.n, level) :]
        return var, float(var + (beyond - var).sum() / empirical.tail_count(self.n, level))

    def tail_errors(self, level: float) -> tuple[float, float]:
        """Return the standard errors of VaR and ES."""
        var, es = self.tail(level)
        excess = np.maximum(self.trials - var, 0) - (es - var) * empirical.tail_count(self.n, level) / self.n
        return self._percentile_error(level), self._error_of_mean(excess) / (1 - level)

    def _error_of_mean(self, deviations: Floats) -> float:
        """Return the standard error of a mean over the trials with no error.

        Its count is random too, which the deviations allow for.
        """
        sums = np.where(self._missing, 0.0, deviations) if self.errors else deviations
        return self._error_of_sums(sums if self.starts is None else np.add.reduceat(sums, self.starts))

    def _error_of_sums(self, sums: Floats) -> float:
        """Return the standard error of a mean, from the sum of its deviations in each independent group."""
        groups = min(len(sums), self.n)
        with np.errstate(over="ignore"):
            return math.sqrt(np.square(sums).sum() * groups / (groups - 1)) / self.n if groups > 1 else math.nan

    def _percentile_error(self, level: float) -> float:
        """Return Maritz and Jarrett's error, for as many independent trials as would fix the share below as well."""
        rank, shares = empirical.var_rank(self.n, level), self._shares_below(self.percentile(level))
        ratios = [share * (1 - share) / self.n / (error**2 + 1 / self.n**2) for share, error in shares if 0 < share < 1]
        gain = min(ratios, default=1.0)
        reach = int(10 * math.sqrt(self.n * level * (1 - level) / gain) + 50 / gain) + 1
        low, high = max(rank - 1 - reach, 0), min(rank + reach, self.n)
        with np.errstate(over="ignore", invalid="ignore"):
            return resampling_error(rank, self.n, self._between(low, high), low, gain)

    def _shares_below(self, var: float) -> list[tuple[float, float]]:
        """Return the shares of trials up to a value and below it, each with its error. Independent trials need none."""
        shares = []
        for below in (self.trials <= var, self.trials < var) if self.starts is not None else ():
            share = int(np.count_nonzero(below)) / self.n
            shares.append((share, self._error_of_mean(np.subtract(below, share))))
        return shares

    def _between(self, low: int, high: int) -> Floats:
        """Return the values that follow the `low` smallest, up to the rank `high`."""
        return self.ordered[low:high]

    def within(self, low: float, high: float) -> Sample:
        """Return the sample with the trials outside an interval left out."""
        return Sample(np.where((self.trials >= low) & (self.trials <= high), self.trials, np.nan), self.starts)

    def share_up_to(self, x: float) -> float:
        return np.count_nonzero(self.values <= x) / self.n

    @property
    def skewness(self) -> float:
        """This is Excel's SKEW."""
        n = self.n
        return n * n / ((n - 1) * (n - 2)) * self.moment(3) / self.sd**3 if n > 2 and self.sd else math.nan

    @property
    def kurtosis(self) -> float:
        """This is Excel's KURT plus 3, so that a normal law has 3."""
        n = self.n
        if n < 4 or not self.sd:
            return math.nan
        return 3 + (n * n * (n + 1) / (n - 1) * self.moment(4) / self.sd**4 - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))

    @property
    def mean_deviation(self) -> float:
        return float(np.abs(self.values - self.mean).mean())

    @property
    def mode(self) -> float:
        values, counts = np.unique(self.values, return_counts=True)
        if counts.max() == 1:
            raise RangeError("no value occurs twice, so there is no mode; round the output, or use its median")
        return float(values[counts.argmax()])
