"""The families that have their own formulas, against scipy.stats."""

import numpy as np
import pytest
from scipy import stats

import xlrisk
from xlrisk.distributions.truncated import truncated

PEERS = {
    "normal(3, 2)": stats.norm(3, 2),
    "lognormal(meanlog=1, sdlog=0.7)": stats.lognorm(0.7, scale=np.e),
    "uniform(2, 7)": stats.uniform(2, 5),
    "triangular(1, 2, 5)": stats.triang(0.25, 1, 4),
    "triangular(1, 1, 5)": stats.triang(0, 1, 4),
    "triangular(1, 5, 5)": stats.triang(1, 1, 4),
    "pert(10, 40, 100)": stats.beta(7 / 3, 11 / 3, 10, 90),
    "beta(0.4, 3, 1, 2)": stats.beta(0.4, 3, 1, 1),
    "gamma(2.5, 3)": stats.gamma(2.5, scale=3),
    "weibull(0.7, 3)": stats.weibull_min(0.7, scale=3),
    "exponential(4)": stats.expon(scale=0.25),
    "logistic(1, 2)": stats.logistic(1, 2),
    "pareto(3, 2)": stats.lomax(3, scale=2),
    "t(4, 1, 2)": stats.t(4, 1, 2),
}
LEVELS = np.array([0, 1e-9, 1e-3, 0.2, 0.5, 0.77, 0.999, 1])


@pytest.mark.parametrize("text", PEERS)
def test_a_family_agrees_with_scipy(text):
    law, peer = xlrisk.distribution(text), PEERS[text]
    x = np.r_[-np.inf, -1e9, 0, peer.ppf(LEVELS), 1e9, np.inf]
    with np.errstate(all="ignore"):
        for form in law._in_every_trial(), law._varying(**law._params):
            np.testing.assert_allclose(form.cdf(x), peer.cdf(x), rtol=1e-12, atol=1e-16)
            np.testing.assert_allclose(form.sf(x), peer.sf(x), rtol=1e-12, atol=5e-16)
            np.testing.assert_allclose(form.quantile(LEVELS[1:-1]), peer.ppf(LEVELS[1:-1]), rtol=1e-11)
            np.testing.assert_allclose(form.upper_quantile(LEVELS), peer.isf(LEVELS), rtol=1e-11)
            assert form.mean() == pytest.approx(peer.mean(), rel=1e-14)
    np.testing.assert_allclose(law.quantile(LEVELS), peer.ppf(LEVELS), rtol=1e-11)


@pytest.mark.parametrize("mean", [0, 0.3, 40])
def test_poisson_probabilities_agree_with_scipy(mean):
    x = np.array([-1, 0, 0.5, 1, 35, 200])
    np.testing.assert_allclose(xlrisk.Poisson(mean).pdf(x), stats.poisson.pmf(x, mean), rtol=1e-12)


@pytest.mark.parametrize("text", ["normal(3, 2)", "pert(10, 40, 100)", "gamma(2.5, 3)", "pareto(3, 2)", "t(4, 1, 2)"])
@pytest.mark.parametrize("tails", [(0.99, 1e-6), (0.002, 0.0), (1e-8, 1e-10), (1.0, 0.9999)])
def test_a_truncated_law_draws_exactly_whatever_is_drawn_with_it(text, tails):
    peer, u = PEERS[text], np.r_[np.random.default_rng(1).random(3000), 1e-7, 1 - 1e-7]
    low, high = peer.isf(tails)
    if tails[0] == 1:
        expected = peer.ppf(u * peer.cdf(high))
    else:
        expected = peer.isf(peer.sf(high) + (1 - u) * (peer.sf(low) - peer.sf(high)))
    with np.errstate(all="ignore"):
        whole, in_parts = (truncated(xlrisk.distribution(text)._in_every_trial(), low, high) for _ in range(2))
        drawn = whole.quantile(u)
        np.testing.assert_allclose(drawn, expected, rtol=1e-11)
        np.testing.assert_array_equal(drawn, np.concatenate(list(map(in_parts.quantile, np.array_split(u, 7)))))
