"""The draws of a law with fixed parameters are scipy's quantiles, whatever is drawn with them."""

import numpy as np
import pytest
from scipy import stats

import xlrisk

LAWS = {
    **{f"gamma({a}, 3)": stats.gamma(a, scale=3) for a in (0.02, 0.3, 1, 7.5, 4000)},
    **{f"beta({a}, {b})": stats.beta(a, b) for a, b in ((0.05, 0.1), (0.5, 0.5), (2, 9000), (700, 1.5), (300, 500))},
    "pert(2, 2, 6)": stats.beta(1, 5, 2, 4),
    "pert(2, 3, 6)": stats.beta(2, 4, 2, 4),
    "t(4, 50, 2)": stats.t(4, 50, 2),
    "lognormal(meanlog=0, sdlog=2)": stats.lognorm(2),
    "weibull(0.7, 3)": stats.weibull_min(0.7, scale=3),
    "pareto(1.5, 3)": stats.lomax(1.5, scale=3),
    "exponential(mean=4)": stats.expon(scale=4),
    "logistic(100, 2)": stats.logistic(100, 2),
}


@pytest.mark.parametrize("text", LAWS)
def test_draws_are_the_quantiles(text):
    u = np.sort(np.r_[1e-7, 6.1e-6, 6.2e-6, 0.5, 1 - 6.2e-6, 1 - 1e-7, np.random.default_rng(2).random(17_000)])
    draws = xlrisk.distribution(text)._trial_quantiles(u)
    np.testing.assert_allclose(draws[::7], LAWS[text].ppf(u[::7]), rtol=2e-11, atol=1e-300)
    np.testing.assert_allclose(draws[-3:], LAWS[text].ppf(u[-3:]), rtol=2e-11)
    assert (np.diff(draws) >= -1e-15 * np.abs(draws[1:])).all()
    np.testing.assert_array_equal(xlrisk.distribution(text)._trial_quantiles(u[5::999]), draws[5::999])
