"""The number of claims in each trial, in the form that the transform of their sum needs."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Floats, Mask
from ..distributions import Discrete, Distribution
from ..distributions.arrays import Varying
from ..distributions.counts import PanjerCounts
from .claims import MAX_COUNTS, any_claim, any_listed_claim

_NEGLIGIBLE = 1e-15


@dataclass(frozen=True)
class FormulaCounts:
    """Counts whose generating function has a formula. Each method takes the places of some trials."""

    law: PanjerCounts
    """Its parameters are vectors."""

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation in all trials."""
        return np.asarray(self.law._mean()), self.law._sd()

    def any_claim(self, trials: Any, w: Any) -> Any:
        """Return 1 - E (1 - w)^K, with a row for each trial."""
        return any_claim(self.law._in_trials(trials[:, None]))(w)

    def own_law(self, trial: int) -> Distribution:
        return self.law._in_trial(trial)


@dataclass(frozen=True)
class ListedCounts:
    """Any other counts, with the same methods. Their probabilities are listed when they are first needed."""

    law: Varying
    fewest: Floats
    most: Floats

    @functools.cached_property
    def _beyond(self) -> Floats:
        """This is P(K > fewest + j), a row a trial. It is NaN in a trial whose law has a value that is not whole."""
        columns = []
        for j in range(max(int(np.nan_to_num(self.most - self.fewest).max()), 1)):
            k = self.fewest + j
            beyond = np.where(k < self.most, self.law.sf(k), 0.0)
            columns.append(np.where((k < self.most) & (beyond - self.law.at_least(k + 1) > 1e-12), np.nan, beyond))
        return np.array(columns).T

    def moments(self) -> tuple[Floats, Floats]:
        first = np.cumsum(self._beyond, axis=1)[:, -1]
        second = np.cumsum(self._beyond * (2 * np.arange(self._beyond.shape[1]) + 1), axis=1)[:, -1]
        return self.fewest + first, np.sqrt(np.maximum(second - first * first, 0))

    def any_claim(self, trials: Any, w: Any) -> Any:
        rows = trials if len(self.fewest) > 1 else [0]
        width = int(np.nan_to_num(self.most[rows] - self.fewest[rows]).max())
        return any_listed_claim(self.fewest[rows, None], self._beyond[rows, :width].T[:, :, None])(w)

    def own_law(self, trial: int) -> Distribution:
        row = trial if len(self.fewest) > 1 else 0
        beyond = np.r_[1.0, self._beyond[row, : int(self.most[row] - self.fewest[row])], 0.0]
        return Discrete(self.fewest[row] + np.arange(len(beyond) - 1), np.clip(-np.diff(beyond), 0, 1))


def counts_of(frequency: Varying) -> tuple[FormulaCounts | ListedCounts, Mask] | None:
    """Return the counts and the trials in which they are valid, or None if the law is not discrete."""
    if isinstance(frequency.source, PanjerCounts):
        return FormulaCounts(frequency.source), np.atleast_1d(frequency.valid)
    if not frequency.is_discrete:
        return None
    level = np.ones(np.size(frequency.valid))
    fewest, median = frequency.quantile(_NEGLIGIBLE * level), frequency.quantile(level / 2)
    most = frequency.upper_quantile(_NEGLIGIBLE * level)
    valid = (fewest >= 0) & (most - fewest <= MAX_COUNTS) & (fewest % 1 + median % 1 + most % 1 == 0)
    return ListedCounts(frequency, np.where(valid, fewest, np.nan), np.where(valid, most, np.nan)), valid
