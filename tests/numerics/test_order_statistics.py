"""The Maritz-Jarrett weights, against every resample of a small sample and against scipy."""

import itertools

import numpy as np
import pytest
from scipy import stats

from xlrisk.numerics.order_statistics import resampling_error, resampling_weights

SAMPLE = np.array([-1.5, 0.2, 0.3, 2.0, 11.0])
RESAMPLES = np.sort(list(itertools.product(SAMPLE, repeat=len(SAMPLE))), axis=1)


@pytest.mark.parametrize("rank", range(1, 6))
def test_weights_and_error_are_those_of_all_resamples(rank):
    statistics = RESAMPLES[:, rank - 1]
    shares = [np.mean(statistics == value) for value in SAMPLE]
    assert resampling_weights(rank, 5, range(6)) == pytest.approx(shares, rel=1e-12)
    assert resampling_weights(rank, 5, [1, 3, 5]) == pytest.approx([sum(shares[1:3]), sum(shares[3:])], rel=1e-12)
    assert resampling_error(rank, 5, SAMPLE, 0) == pytest.approx(statistics.std(), rel=1e-12)


def test_the_values_near_the_rank_are_enough():
    ordered = np.sort(np.random.default_rng(1).lognormal(size=2000))
    # A resample's 1800th value is at most the jth of the sample if 1800 or more of its draws are.
    law = stats.rv_discrete(values=(ordered, np.diff(stats.binom.sf(1799, 2000, np.arange(2001) / 2000))))
    assert resampling_error(1800, 2000, ordered[1600:1950], 1600) == pytest.approx(law.std(), rel=1e-9)


def test_a_gain_counts_as_a_larger_sample():
    """Three times rank 2 and 4 of 5 from the two ends are rank 6 of 17."""
    assert resampling_weights(2, 5, range(6), gain=3) == pytest.approx(np.diff(stats.binom.sf(5, 17, np.arange(6) / 5)))
