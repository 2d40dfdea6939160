"""Which inputs of a simulation move an output, and which drive its tail."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..checks import Floats
from ..dependence.correlation import ranks
from ..measures import empirical
from ..numerics.logs import quiet

SHARE = 0.1


@dataclass(frozen=True)
class Effects:
    """Each field has an entry for each input, which is NaN where an input, or the output, does not vary."""

    spearman: Floats
    low: Floats
    """The output's mean when the input is in its lowest tenth."""
    high: Floats
    mean: Floats
    """The input's own mean, in all trials."""
    tail_mean: Floats
    """The input's mean in the trials that make up the ES."""
    tail_rank: Floats
    """Its mean rank there, from 0 to 1. It is 0.5 for an input that has no bearing on the tail."""


class Sensitivity:
    """Inputs that depend on each other share their effects: these describe association, and prove no cause."""

    def __init__(self, inputs: Floats) -> None:
        """`inputs` has a row a trial and a column an input."""
        self._inputs = inputs

    @quiet
    def effects(self, output: Floats, level: float, profit: bool = False) -> Effects:
        """Trials in which the output is NaN are left out."""
        good = ~np.isnan(output)
        x, y = self._inputs[good], output[good]
        x_ranks = self._ranks if good.all() else _ranks(x)
        y_ranks = _ranks(y[:, None])[:, 0]
        tail = _top(-y if profit else y, empirical.tail_count(len(y), level))
        rows = []
        for values, rank in zip(x.T, x_ranks.T, strict=True):
            spearman = rank @ y_ranks / np.sqrt((rank @ rank) * (y_ranks @ y_ranks))
            low, high = (_top(side * rank, SHARE * len(y)) @ y for side in (-1, 1))
            row = [spearman, low, high, values.mean(), tail @ values, 0.5 + tail @ rank]
            rows.append(row if np.isfinite(spearman) else [np.nan] * 6)
        return Effects(*np.array(rows, dtype=float).reshape(-1, 6).T)

    @functools.cached_property
    def _ranks(self) -> Floats:
        return _ranks(self._inputs)


def _ranks(data: Floats) -> Floats:
    """Return ranks from -0.5 to 0.5, with mean 0. A column with a gap counts as constant."""
    centred = (ranks(np.nan_to_num(data)) - (len(data) + 1) / 2) / len(data)
    return np.asfortranarray(np.where(np.isnan(data).any(axis=0), 0.0, centred))


def _top(values: Floats, count: float) -> Floats:
    """Return weights that average the `count` largest values. Those tied at the edge share what is left."""
    place = len(values) - min(max(int(np.ceil(count)), 1), len(values))
    edge = np.partition(values, place)[place]
    above, tied = values > edge, values == edge
    return (above + tied * ((count - above.sum()) / tied.sum())) / count
