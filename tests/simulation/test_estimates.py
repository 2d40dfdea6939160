import numpy as np
import pytest
import scipy

import xlrisk
from xlrisk.simulation.draws import LATIN, PLAIN, Design, stream_key
from xlrisk.simulation.estimates import Sample


def drawn(design, seed, draw):
    return draw(design.block(stream_key(seed, "test"), range(design.n)))


def test_independent_trials_have_the_errors_of_the_core():
    losses = np.random.default_rng(1).gamma(2, size=5000)
    sample = Sample(np.r_[losses, np.nan])
    ours = np.transpose([(sample.mean, *sample.tail(0.95)), (sample.mean_error, *sample.tail_errors(0.95))])
    np.testing.assert_allclose(ours, xlrisk.risk(losses, 0.95), rtol=1e-9)
    assert (sample.errors, sample.sd) == (1, pytest.approx(losses.std(ddof=1)))


def with_errors(block):
    z = block.normal(2)
    return np.where(block.uniform() < 0.3, np.nan, z.sum(axis=1) / np.sqrt(2))


def joined(block):
    z = scipy.special.ndtri(xlrisk.copula("gauss(0.5)")._uniforms(block))
    return z.sum(axis=1) / np.sqrt(3)


@pytest.mark.parametrize(
    ("sampling", "draw"),
    [(LATIN, lambda block: block.normal()), (LATIN, with_errors), (LATIN, joined), (PLAIN, with_errors)],
)
def test_standard_errors_match_the_errors_of_many_runs(sampling, draw):
    """Each model is standard normal. Over 150 runs the ratio itself has a standard error of 0.06."""
    design, runs = Design(4000, sampling), []
    for seed in range(150):
        sample = Sample(drawn(design, seed, draw), design.starts())
        runs.append([(sample.mean, *sample.tail(0.95)), (sample.mean_error, *sample.tail_errors(0.95))])
    estimates, errors = np.transpose(runs, (1, 0, 2))
    actual = np.sqrt(((estimates - [0, 1.6448536, 2.0627128]) ** 2).mean(axis=0))
    np.testing.assert_allclose(np.sqrt((errors**2).mean(axis=0)) / actual, 1, atol=0.26)


@pytest.mark.parametrize(
    "law",
    ["triangular(1, 2, 5)", "triangular(0, 0, 1)", "triangular(0, 1, 1)", "uniform(2, 3)", "normal(1, 2)", "t(3)"],
)
def test_quick_quantiles_equal_the_plain_ones(law):
    u = np.r_[1e-20, 0.25, 1 - 1e-12, np.random.default_rng(1).random(20_000)]
    law = xlrisk.distribution(law)
    np.testing.assert_allclose(law._trial_quantiles(u), law.quantile(u), rtol=1e-11, atol=1e-15)
