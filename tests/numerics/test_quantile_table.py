"""Joint sampling's polynomials against the quantile functions that they stand for."""

import numpy as np
import pytest
from scipy import stats

import xlrisk
from cases import DISTRIBUTIONS
from xlrisk.copulas.margins import through_margins

EXTREME = ["gamma(0.01)", "beta(0.05, 0.05)", "t(0.2)", "gamma(1e6)", "pareto(0.2, 1)", "normal(1e9, 1)"]
TAILS = np.r_[2.0 ** -np.linspace(1, 40, 1200), 2.0 ** -np.arange(1, 20), np.nextafter(2.0 ** -np.arange(1, 20), 0)]
U = np.r_[TAILS, 1 - TAILS, np.linspace(0.001, 0.999, 999)]


@pytest.mark.parametrize("description", [*DISTRIBUTIONS, *EXTREME])
def test_draws_are_the_quantiles(description):
    law = xlrisk.distribution(description)
    drawn, exact = through_margins(U[:, None].copy(), [law])[:, 0], law.quantile(U)
    low, middle, high = law.quantile([0.25, 0.5, 0.75])
    crosses_zero = exact.min() < 0 < exact.max()
    np.testing.assert_allclose(
        drawn, exact, rtol=2e-11, atol=1e-12 * (high - low + abs(middle)) * crosses_zero + 1e-290
    )
    assert law.quantile(0) <= drawn.min() <= drawn.max() <= law.quantile(1)


def test_a_value_does_not_depend_on_what_was_drawn_before():
    runs = [xlrisk.joint_sample("gauss(0.5)", ["gamma(3, 1)", "t(4)"], n, seed=1) for n in (1, 7, 9000)]
    assert (runs[0] == runs[2][:1]).all()
    assert (runs[1] == runs[2][:7]).all()


def test_a_few_draws_ask_a_slow_law_for_few_quantiles():
    asked = []

    class Counting(stats.rv_continuous):
        def _ppf(self, p):
            asked.append(np.size(p))
            return p

    xlrisk.sample(Counting(a=0, b=1, name="counting")(), 3, seed=1)
    assert sum(asked) < 50
