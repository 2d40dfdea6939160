"""Pearson correlation under a copula, for margins that are abrupt or barely have a variance."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import xlrisk


@pytest.mark.parametrize(("rho", "start", "limit"), [(0.05, 2, 0.01), (0.1, 1, 5), (-0.3, 2, 0.05), (0.9, 2.5, 0.1)])
def test_layers_under_the_gauss_copula(rho, start, limit):
    def layer_mean(mean, sd):
        z = (np.array([start, start + limit]) - mean) / sd
        return -sd * np.diff(stats.norm.pdf(z) - z * stats.norm.sf(z))[0]

    def moment(other):
        def product(z):
            return min(z - start, limit) * other(z) * stats.norm.pdf(z)

        return integrate.quad(product, start, 12, points=[start + limit], epsabs=0)[0] - layer_mean(0, 1) ** 2

    exact = moment(lambda z: layer_mean(rho * z, math.sqrt(1 - rho**2))) / moment(lambda z: min(z - start, limit))
    assert xlrisk.joint_pearson(f"gauss({rho})", f"layer(normal(), {start}, {limit})") == pytest.approx(exact, abs=2e-6)


def test_a_margin_with_a_gap():
    """Under FGM the covariance is theta times the square of the integral of F (1 - F)."""
    spread, variance = 0.9 / 2 - 0.81 / 3 + 99 * 0.09 + 0.1 / 2 - 0.01 / 3, 900 + 1 / 12
    found = xlrisk.joint_pearson("fgm(1)", "piecewise([0, 1, 100, 101], [0, 0.9, 0.9, 1])")
    assert found == pytest.approx(spread**2 / variance, abs=1e-6)


@pytest.mark.parametrize("shape", [2.001, 2.01, 2.1])
def test_a_variance_that_is_barely_finite(shape):
    assert xlrisk.pearson_range(f"pareto({shape}, 1)")["highest"] == pytest.approx(1, abs=1e-6)
    assert list(xlrisk.pearson_range(f"t({shape})")) == pytest.approx([-1, 1], abs=1e-6)
    # This is the multivariate Pareto law.
    found = xlrisk.joint_pearson(f"survival clayton({1 / shape})", f"pareto({shape}, 1)")
    assert found == pytest.approx(1 / shape, abs=1e-6)
