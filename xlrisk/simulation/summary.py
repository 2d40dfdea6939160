"""Statistics of a simulated quantity whose trials were tallied and not kept.

Moments, and whatever lies in the two tails, are what all the trials would give. Between the tails, each trial stands at
the nearer end of its bin, so it is misplaced by at most half the bin's count in rank.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import checks
from ..checks import Floats
from ..errors import RangeError
from ..measures import empirical
from ..numerics.logs import quiet
from .bins import Bins
from .estimates import ALL_ERRORS, Sample
from .tails import Tail
from .tally import Sums

_MOST_SAMPLING_ERRORS = 2
"""A figure whose rank may be wrong by more standard errors than this is refused."""
_REMEDY = 'simulate with keep="trials" (--keep trials), and if need be fewer trials or outputs'


class Accuracy(NamedTuple):
    """Each field is a share of the trials that have no error."""

    exact_up_to: float
    exact_from: float
    """Percentiles are exact up to the first probability and from the second, as are VaR, ES and their errors there."""
    rank_error: float
    """No percentile between them is further than this from its rank, and no share from its value."""


class Summary(Sample):
    """A `Summary` answers what a `Sample` does, or says that it cannot. Its `trials` are only the first of the run."""

    def __init__(self, first: Floats, count: int, sums: Sums, bins: Bins, tails: tuple[Tail, Tail]) -> None:
        """`count` is the number of trials, and `tails` are the lower and the upper, both settled."""
        self.trials, self.n = first, int(sums.powers[0])
        self.errors = count - self.n
        self._sums, self._bins, (self._lower, self._upper) = sums, bins.filled(), tails
        self._has_replicates = len(sums.counts) > 1
        self._ends = np.cumsum(self._bins.counts)
        self._body = min(self._lower.count, self.n - self._upper.count), self.n - self._upper.count
        """The ranks above the first, up to the second, are known only by their bins."""

    @property
    def values(self) -> Floats:
        raise self._not_kept("this")

    @functools.cached_property
    def mean(self) -> float:
        return self._sums.origin + self._mean_gap

    @property
    @quiet
    def mean_error(self) -> float:
        if self._has_replicates:
            return self._error_of_sums(self._sums.totals - self._mean_gap * self._sums.counts)
        return self.sd / math.sqrt(self.n)

    def moment(self, order: int) -> float:
        moment = float(self._sums.shifted(-self._mean_gap)[order]) / self.n
        return moment if order % 2 else max(moment, 0.0)

    def trial(self, iteration: float) -> float:
        if checks.whole("iteration", iteration, high=self.n + self.errors) > len(self.trials):
            raise self._not_kept(f"a trial after the first {len(self.trials):,}")
        return super().trial(iteration)

    def percentile(self, p: float) -> float:
        values, ranks = self._table
        self._require_close(rank := empirical.var_rank(self.n, p), self.misplacement(p))
        return float(values[ranks.searchsorted(rank)])

    def share_up_to(self, x: float) -> float:
        values, ranks = self._table
        rank = int(ranks[place - 1]) if (place := values.searchsorted(x, "right")) else 0
        at = self._bins.lows.searchsorted(x, "right") - 1
        if at >= 0 and x < self._bins.highs[at] and -self._lower.cut <= x < self._upper.cut:
            self._require_close(rank, int(self._bins.counts[at]) // 2)
        return rank / self.n

    def misplacement(self, p: float) -> int:
        """Return the most ranks by which the percentile at p may be wrong. It is 0 where that is exact."""
        rank = empirical.var_rank(self.n, p)
        at = self._ends.searchsorted(rank)
        if not self._body[0] < rank <= self._body[1] or self._bins.lows[at] == self._bins.highs[at]:
            return 0
        return int(min(self._ends[at] - rank, rank - 1 - self._ends[at] + self._bins.counts[at]))

    def is_in_tail(self, level: float) -> bool:
        """Return whether the VaR lies so far in the upper tail that it, the ES and their errors are exact."""
        return empirical.var_rank(self.n, level) > self.n - self._exact_count(self._upper)

    @property
    def accuracy(self) -> Accuracy:
        if not self.n:
            return Accuracy(1.0, 0.0, 0.0)
        (low, high), (counts, lows, highs) = self._body, self._bins
        mixed = counts[(lows < highs) & (self._ends > low) & (self._ends - counts < high) & (low < high)]
        rest = self.n - self._exact_count(self._upper)
        exact_from = min(rest + 1, self.n) / self.n if rest else 0.0
        return Accuracy(self._exact_count(self._lower) / self.n, exact_from, int(mixed.max(initial=0)) // 2 / self.n)

    def negated(self) -> Summary:
        tails = self._upper, self._lower
        return Summary(0.0 - self.trials, self.n + self.errors, self._sums.negated(), self._bins.negated(), tails)

    @quiet
    def tail(self, level: float) -> tuple[float, float]:
        var = self.percentile(level)
        empirical.require_tail(self.n, level)
        excess, counts = self._beyond(var)
        return var, float(var + (excess * counts).sum() / empirical.tail_count(self.n, level))

    @quiet
    def tail_errors(self, level: float) -> tuple[float, float]:
        """Outside the upper tail, replicates are not told apart, so the errors are those of independent trials."""
        var, es = self.tail(level)
        mean = (es - var) * empirical.tail_count(self.n, level) / self.n
        if self._has_replicates and var >= self._upper.cut:
            error = self._error_of_sums(self._by_replicate(np.maximum(self._upper.values - var, 0), mean))
        else:
            excess, counts = self._beyond(var)
            squares = (np.square(excess - mean) * counts).sum() + (self.n - counts.sum()) * mean * mean
            error = math.sqrt(squares / (self.n - 1) / self.n)
        return self._percentile_error(level), error / (1 - level)

    def within(self, low: float, high: float) -> Sample:
        if low <= self.percentile(0) and self.percentile(1) <= high:
            return self
        raise self._not_kept("a truncated statistic")

    @property
    def mean_deviation(self) -> float:
        values, ranks = self._table
        if self.accuracy.rank_error:
            raise self._not_kept("the mean absolute deviation")
        return float((np.abs(values - self.mean) * np.diff(ranks, prepend=0)).sum() / self.n)

    @property
    def mode(self) -> float:
        """This is known if one value alone fills a bin that is fuller than all that hold several."""
        self._require_values()
        counts, lows, highs = self._bins
        at = counts.argmax()
        if counts[at] <= counts[lows < highs].max(initial=1):
            raise self._not_kept("the mode of an output with so many values")
        return float(lows[at])

    @property
    def _mean_gap(self) -> float:
        self._require_values()
        return float(self._sums.powers[1]) / self.n

    @functools.cached_property
    def _table(self) -> tuple[Floats, NDArray[np.int64]]:
        """These are ascending values, and the last rank for which each stands."""
        self._require_values()
        (low, high), lower, upper = self._body, self._lower, self._upper
        ends = np.column_stack([self._ends - self._bins.counts // 2, self._ends]).ravel()
        middle = np.clip(np.column_stack([self._bins.lows, self._bins.highs]).ravel(), 0.0 - lower.cut, upper.cut)
        values = np.r_[0.0 - lower.values[::-1], 0.0 - lower.cut, middle, upper.cut, upper.values]
        ranks = np.r_[
            np.minimum(np.arange(1, len(lower.values) + 1), low),
            low,
            np.clip(ends, low, high),
            np.arange(self.n - len(upper.values), self.n + 1),
        ]
        used = np.diff(ranks, prepend=0) > 0
        return values[used], ranks[used]

    def _exact_count(self, tail: Tail) -> int:
        """Return a tail's count, less the ranks at its edge whose standard errors would read values beyond it."""
        count = tail.count
        return count if count == self.n else max(count - int(8 * math.sqrt(count * (1 - count / self.n))) - 40, 0)

    def _between(self, low: int, high: int) -> Floats:
        values, ranks = self._table
        return values[ranks.searchsorted(np.arange(low, high), "right")]

    def _beyond(self, var: float) -> tuple[Floats, NDArray[np.int64]]:
        """Return the excess of each value above the VaR, and the number of trials for which it stands."""
        values, ranks = self._table
        place = values.searchsorted(var, "right")
        return values[place:] - var, np.diff(ranks[place - 1 :])

    def _shares_below(self, var: float) -> list[tuple[float, float]]:
        upper, shares = self._upper, []
        if self._has_replicates and var >= upper.cut:
            for above, ties in (
                (upper.values > var, 0 * upper.ties),
                (upper.values >= var, upper.ties * (var == upper.cut)),
            ):
                count = int(np.count_nonzero(above) + ties.sum())
                error = self._error_of_sums(self._by_replicate(above, count / self.n) + ties)
                shares.append(((self.n - count) / self.n, error))
        return shares

    def _by_replicate(self, terms: NDArray[np.generic], mean: float) -> Floats:
        """Return each replicate's sum of distances from `mean`, for a term that is 0 outside the upper tail."""
        counts = self._sums.counts
        return np.bincount(self._upper.replicates, terms.astype(float), len(counts)) - mean * counts

    def _require_values(self) -> None:
        if not self.n:
            raise RangeError(ALL_ERRORS)

    def _require_close(self, rank: int, misplacement: int) -> None:
        """Bins can be too coarse where the first trials are unlike the rest, as when an output counts the trials."""
        if misplacement > _MOST_SAMPLING_ERRORS * math.sqrt(rank * (1 - rank / self.n)) + 1:
            raise RangeError(f"the run's summary places this only to within {misplacement:,} ranks; {_REMEDY}")

    def _not_kept(self, what: str) -> RangeError:
        return RangeError(f"{what} needs every trial, and the run kept summaries; {_REMEDY}")
