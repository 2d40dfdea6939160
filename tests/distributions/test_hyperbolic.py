"""The generalised hyperbolic distribution and the NIG."""

import numpy as np
import pytest
from scipy import stats

import xlrisk
from support import assert_error, formula


@pytest.mark.parametrize(("index", "alpha", "beta"), [(-0.5, 2, 1.5), (1, 0.3, -0.1), (-3, 0.01, 0.005), (8, 40, 10)])
def test_generalised_hyperbolic_agrees_with_scipy(index, alpha, beta):
    law, peer = (
        xlrisk.GeneralisedHyperbolic(index, alpha, beta, 2, 1),
        stats.genhyperbolic(index, 2 * alpha, 2 * beta, 1, 2),
    )
    p = np.array([1e-4, 0.2, 0.5, 0.99])
    x = law.quantile(p)
    assert law.pdf(x) == pytest.approx(peer.pdf(x), rel=1e-10)
    assert peer.cdf(x) == pytest.approx(p, rel=1e-7)
    assert (law.mean, law.sd) == pytest.approx((peer.mean(), peer.std()), rel=1e-9)


@pytest.mark.parametrize(("alpha", "beta"), [(1, 0.5), (1e-6, 0), (50, 49.9), (1e5, 0)])
def test_nig_tails_agree_with_quadrature_of_the_mixture(alpha, beta):
    """P(X > x) is the normal tail averaged over the inverse Gaussian variance, by the trapezoid rule in its log."""
    law, gamma = xlrisk.NIG(alpha, beta), np.sqrt(alpha**2 - beta**2)
    log_w, step = np.linspace(-20, 36, 100_001, retstep=True)
    w = np.exp(log_w)
    weights = step * np.exp(-((1 - gamma * w) ** 2) / (2 * w)) / np.sqrt(2 * np.pi * w)
    for q in (0.3, 1e-3, 1e-12, 1e-100):
        x = law._upper_quantile(np.array([q]))[0]
        assert [law.sf(x), stats.norm.sf((x - beta * w) / np.sqrt(w)) @ weights] == pytest.approx([q, q], 1e-7, abs=0)


def test_a_skew_as_large_as_the_steepness_is_explained():
    assert_error(formula('=XR_PARAMS("nig(1, 1)")'), "#NUM!", "within")
