"""Kendall's matrix against scipy, at the lengths where the count takes another round, and with every kind of tie."""

import itertools

import numpy as np
import pytest
from scipy import stats

import xlrisk
from xlrisk.dependence.concordance import _inversions


def assert_as_scipy(data):
    found = np.asarray(xlrisk.kendall(data))
    for i, j in itertools.combinations(range(data.shape[1]), 2):
        expected = stats.kendalltau(data[:, i], data[:, j]).statistic
        assert (found[i, j] if found.ndim else found) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("rows", [5, 127, 128, 129, 256, 257, 1000, 16_384, 16_385, 70_001])
def test_any_mix_of_ties(rows):
    generator = np.random.default_rng(rows)
    x = generator.standard_normal((rows, 7)) + generator.standard_normal((rows, 1))
    x[:2] = [[-1], [1]]
    columns = [x[:, 0], -x[:, 1], x[:, 2].round(6), x[:, 3].round(2), x[:, 4].clip(0), x[:, 5] > 0, x[:, 6].round()]
    data = np.column_stack(columns)
    assert_as_scipy(data)
    for pair in ([0, 1], [0, 2], [3, 0], [3, 4], [4, 4], [5, 6]):
        assert_as_scipy(data[:, pair])


@pytest.mark.parametrize("length", [2, 3, 128, 129, 4097, 2**14, 2**16 + 1, 2**21 + 1])
def test_a_reversed_or_rotated_order_has_its_known_inversions(length):
    order, cut = np.arange(length), length // 3
    found = _inversions(np.array([order[::-1], np.roll(order, cut)]))
    assert found.tolist() == [length * (length - 1) // 2, cut * (length - cut)]
