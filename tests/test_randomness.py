import numpy as np
import pytest
from scipy import stats

import xlrisk
from xlrisk.randomness import Source

N = 5000


def unrelated(a, b):
    return abs(stats.spearmanr(a, b)[0]) < 4 / len(a) ** 0.5


def test_a_seed_repeats_and_no_seed_does_not():
    law = xlrisk.Normal(0, 1)
    np.testing.assert_array_equal(law.sample(N, 1), law.sample(N, 1))
    assert unrelated(law.sample(N, 1), law.sample(N, 2))
    assert not np.array_equal(law.sample(9), law.sample(9))


def test_models_that_share_a_seed_are_independent():
    assert unrelated(xlrisk.Normal(0, 1).sample(N, 1), xlrisk.Normal(0, 1.001).sample(N, 1))
    assert unrelated(xlrisk.copula("gauss(0.3)").sample(N, 1)[:, 0], xlrisk.copula("gauss(0.4)").sample(N, 1)[:, 0])
    assert unrelated(xlrisk.copula("independence").sample(N, 1)[:, 0], xlrisk.Uniform(0, 1).sample(N, 1))


def test_rounding_in_a_parameter_does_not_change_the_stream():
    np.testing.assert_allclose(xlrisk.Normal(0.1 + 0.2, 1).sample(N, 1), xlrisk.Normal(0.3, 1).sample(N, 1), atol=1e-12)


@pytest.mark.parametrize("pair", ["gauss(0.3)|gauss(0.31)", "t(0.3, 4)|t(0.3, 4.1)", "gumbel(2)|gumbel(2.05)"])
def test_a_named_stream_holds_the_draws_still(pair):
    before, after = (xlrisk.copula(text).sample(N, 1, "what if") for text in pair.split("|"))
    assert np.abs(before - after).mean() < 0.005


def test_numpy_global_state_is_left_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    xlrisk.copula("t(0.5, 4)").sample(100)
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.parametrize("shape", [0.01, 0.5, 1, 2.15, 500])
def test_gamma_draws(shape):
    draws = Source.of(1, "gamma").block(0, 100_000).log_gamma(shape)
    assert stats.kstest(draws, stats.loggamma(shape).cdf).pvalue > 1e-4
