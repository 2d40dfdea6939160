import math
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import xlrisk

LOSSES = st.lists(st.integers(-20, 20), min_size=1, max_size=120)
PERCENT = st.integers(1, 99)


@given(LOSSES, PERCENT)
def test_var_and_es_in_exact_arithmetic(losses, percent):
    level, n, ordered = Fraction(percent, 100), len(losses), sorted(losses)
    area = sum(x * max(Fraction(i + 1, n) - max(Fraction(i, n), level), 0) for i, x in enumerate(ordered))
    for source in (losses, xlrisk.Empirical(losses)):
        assert xlrisk.var(source, percent / 100) == ordered[math.ceil(n * level) - 1]
        assert xlrisk.es(source, percent / 100) == pytest.approx(float(area / (1 - level)), abs=1e-11)


@given(LOSSES, PERCENT)
def test_a_profit_is_a_negative_loss(losses, percent):
    profits = [-x for x in losses]
    for measure in (xlrisk.var, xlrisk.es):
        expected = pytest.approx(measure(losses, percent / 100), abs=1e-11)
        assert measure(profits, percent / 100, "profit") == expected
        assert measure(xlrisk.Empirical(profits), percent / 100, "profit") == expected


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=2, max_size=50), PERCENT)
def test_es_is_subadditive(pairs, percent):
    assert xlrisk.es(np.sum(pairs, axis=1), percent / 100) <= xlrisk.es(pairs, percent / 100).sum() + 1e-11


def test_interpolated_var_is_percentile_inc():
    losses = np.random.default_rng(1).standard_normal(37)
    assert xlrisk.var(losses, 0.93, method="interpolated") == pytest.approx(np.quantile(losses, 0.93))


@pytest.mark.parametrize("level", [0.5, 0.99, 1 - 2**-40])
@pytest.mark.parametrize(
    ("text", "density"),
    [
        ("normal(1, 2)", lambda x: mpmath.npdf(x, 1, 2)),
        ("lognormal(meanlog=0, sdlog=2)", lambda x: mpmath.npdf(mpmath.log(x), 0, 2) / x),
        ("gamma(3, 2)", lambda x: x * x * mpmath.exp(-x / 2) / 16),
        ("t(3)", lambda x: 6 * mpmath.sqrt(3) / (mpmath.pi * (3 + x * x) ** 2)),
        ("pareto(4, 3)", lambda x: 324 / (3 + x) ** 5),
        ("weibull(0.5, 1)", lambda x: mpmath.exp(-mpmath.sqrt(x)) / (2 * mpmath.sqrt(x))),
        ("logistic(0, 1)", lambda x: 1 / (2 + 2 * mpmath.cosh(x))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_exact_measures_against_mpmath(text, density, level):
    var = xlrisk.var(text, level)
    edges = [var + (abs(var) + 1) * step for step in (0, 0.1, 1, 100)] + [mpmath.inf]
    assert float(mpmath.quad(lambda x: density(x) / (1 - level), edges)) == pytest.approx(1, rel=1e-9)
    mean = mpmath.quad(lambda x: x * density(x) / (1 - level), edges)
    assert xlrisk.es(text, level) == pytest.approx(float(mean), rel=1e-9)


def test_standard_errors_match_the_spread_of_estimates():
    runs = np.array([xlrisk.risk(row, 0.95).to_numpy() for row in np.random.default_rng(3).gamma(3, size=(400, 4000))])
    ratio = np.sqrt((runs[:, :, 1] ** 2).mean(axis=0)) / runs[:, :, 0].std(axis=0, ddof=1)
    np.testing.assert_allclose(ratio, 1, atol=4 / 800**0.5)


def test_labelled_input_gives_labelled_output():
    frame = pd.DataFrame({"a": [1.0, 2, 3, 4], "b": [10.0, 30, 20, 40]})
    assert xlrisk.var(frame, 0.75).to_dict() == {"a": 3, "b": 30}
    pd.testing.assert_frame_equal(xlrisk.kendall(frame), frame.corr("kendall"))
    pd.testing.assert_frame_equal(xlrisk.spearman(frame), frame.corr("spearman"))


def test_a_frozen_scipy_law_is_a_margin():
    assert xlrisk.es(stats.expon(scale=2), 0.99) == pytest.approx(2 + 2 * math.log(100))
    draws = xlrisk.joint_sample("comonotone", [stats.norm(), stats.lognorm(1)], 50, 1)
    np.testing.assert_allclose(np.exp(draws[:, 0]), draws[:, 1])


def test_two_laws_of_the_users_own_are_not_taken_for_one():
    flat, skewed = (stats.rv_histogram((counts, [0, 1, 2]), density=False)() for counts in ([1, 1], [9, 1]))
    assert xlrisk.distribution(flat) != xlrisk.distribution(skewed)
    assert xlrisk.joint_pearson("comonotone", [flat, skewed]) < 0.99
    assert abs(xlrisk.spearman(xlrisk.sample(flat, 400, 1), xlrisk.sample(skewed, 400, 1))) < 4 / 20


def test_importing_the_core_loads_nothing_heavy():
    heavy = {f"scipy.{name}" for name in ("special", "stats", "signal", "optimize")}
    heavy |= {"pandas", "matplotlib", "xlwings", "xlrisk_udfs"}
    code = f"import sys, xlrisk; print(sorted(sys.modules.keys() & {heavy}))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize(("share", "level"), [(0.1, 0.9), (0.05, 0.95), (0.5, 0.5), (0.07, 0.93)])
def test_a_gap_in_continuous_profits_gives_the_lower_quantile_of_the_loss(share, level):
    profits = f"piecewise([-10, -5, 0, 10], [0, {share}, {share}, 1])"
    assert xlrisk.var(profits, level, "profit") == pytest.approx(0, abs=1e-12)
    assert xlrisk.es(profits, level, "profit") == pytest.approx(7.5)
