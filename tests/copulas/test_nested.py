"""Nested Clayton and Gumbel copulas."""

import numpy as np
import pytest

import xlrisk


@pytest.mark.parametrize("family", ["clayton", "gumbel"])
def test_nested_draws_follow_the_nested_formula(family):
    def join(theta, *u):
        if family == "clayton":
            return (sum(x**-theta for x in u) - len(u) + 1) ** (-1 / theta)
        return np.exp(-(sum((-np.log(x)) ** theta for x in u) ** (1 / theta)))

    n, model = 60_000, xlrisk.copula(f"nested {family}(theta=[1.2, 2, 5], groups=[1, 2, 1, 2, 1, 0, 1])")
    draws = model.sample(n, seed=1)
    for u in np.random.default_rng(1).uniform(0.05, 1, (6, 7)) ** 0.5:
        p = join(1.2, join(2, *u[[0, 2, 4, 6]]), join(5, *u[[1, 3]]), u[5])
        assert model.cdf(u) == pytest.approx(p, rel=1e-12)
        assert (draws <= u).all(axis=1).mean() == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / n))
    p = xlrisk.SurvivalCopula(model).cdf([0.4] * 7)
    assert (draws > 0.6).all(axis=1).mean() == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / n))
