import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import xlrisk
from support import assert_error, by_label, formula
from xlrisk.measures.bounds import rearrange


@pytest.mark.parametrize(("level", "comonotone", "worst"), [(0.95, 12.5916, 14.4494), (0.99, 16.8119, 18.5476)])
def test_two_gammas(level, comonotone, worst):
    table = by_label(f'=XR_VAR_BOUNDS({{"gamma(3, 1)";"gamma(3, 1)"}}, {level})')
    assert list(table) == ["", "best", "comonotone", "worst"]
    assert table["comonotone"] == pytest.approx([comonotone] * 3, abs=5e-5)
    assert table["worst"] == pytest.approx([worst] * 3, abs=5e-5)


def test_two_unlike_margins_against_calculus():
    """For exponentials with means a and b, the worst case splits the tail in the ratio a : b."""
    table = xlrisk.var_bounds(["exponential(mean=1)", "exponential(mean=3)"], 0.99)
    assert table.loc["worst", "estimate"] == pytest.approx(-math.log(0.0025) - 3 * math.log(0.0075), rel=1e-10)
    assert table.loc["best", "estimate"] == pytest.approx(-3 * math.log(0.01), rel=1e-10)
    normal = xlrisk.var_bounds("normal(0, 1)", 0.95, weights=[1, -1])["estimate"]
    assert normal.tolist() == pytest.approx(2 * stats.norm.ppf([0.475, 0.95, 0.975]), rel=1e-10)


def test_eight_paretos():
    table = by_label("=XR_VAR_BOUNDS(laws, 0.99)", laws=["pareto(2, 1)"] * 8)
    estimate, lower, upper = table["worst"]
    assert lower < 141.666 < upper < lower + 0.05
    assert estimate == pytest.approx(141.666, abs=0.002)
    assert table["comonotone"] == pytest.approx([72] * 3)
    assert table["best"] == pytest.approx([9] * 3, rel=2e-4)


def wang(shape, count, level):
    """The worst VaR of Pareto lines alike, from the one equation of Wang, Peng and Yang (2013)."""

    def mean_and_ends(c):
        a, b = 1 - level - (count - 1) * c, c
        mean = (a ** (1 - 1 / shape) - b ** (1 - 1 / shape)) / (1 - 1 / shape) / (a - b) - 1
        return mean, ((count - 1) * a ** (-1 / shape) + b ** (-1 / shape)) / count - 1

    top = (1 - level) / count
    c = optimize.brentq(lambda c: np.subtract(*mean_and_ends(c)), 1e-9 * top, 0.99 * top, xtol=1e-18)
    return count * mean_and_ends(c)[0]


@pytest.mark.parametrize(("shape", "count", "level"), [(2, 8, 0.99), (0.3, 5, 0.99), (0.8, 3, 0.9), (3, 10, 0.999)])
def test_the_bracket_holds_the_exact_worst_case(shape, count, level):
    estimate, lower, upper = xlrisk.var_bounds([f"pareto({shape}, 1)"] * count, level).loc["worst"]
    assert lower <= wang(shape, count, level) <= upper
    assert estimate == pytest.approx(wang(shape, count, level), rel=1e-4)


def test_uniforms_mix_completely():
    table = xlrisk.var_bounds("uniform(0, 1)", 0.9, weights=[1, 2, 2, 0])
    assert table["estimate"].tolist() == pytest.approx([5 * 0.45, 5 * 0.9, 5 * 0.95], abs=5e-4)


def test_atoms_give_values_that_the_sum_can_take():
    """Ten defaults of 2.4% can fill the worst 5% four at a time, or all fall within it."""
    assert xlrisk.var_bounds(["bernoulli(0.024)"] * 10, 0.95)["estimate"].tolist() == [0, 0, 4]


def test_rearrangement_against_trying_every_order():
    values = np.sort(np.random.default_rng(1).exponential(size=(3, 5)), axis=1)
    orders = np.array(list(itertools.permutations(range(5))))
    best = (values[0] + values[1][orders][:, None] + values[2][orders]).min(axis=2).max()
    rng = np.random.default_rng(2)
    found = [rearrange(values, rng.permuted(np.indices((3, 5))[1], axis=1)) for _ in range(20)]
    assert max(found) == pytest.approx(best)


LAWS = st.sampled_from(["gamma(2, 1)", "t(3)", "poisson(3)", "lognormal(meanlog=0, sdlog=1)", "pareto(0.9, 1)"])


@pytest.mark.slow
@settings(max_examples=15)
@given(st.lists(st.tuples(LAWS, st.sampled_from([1, -1, 2.5])), min_size=2, max_size=4), st.sampled_from([0.3, 0.95]))
def test_any_copula_lies_between(lines, level):
    margins, weights = zip(*lines, strict=True)
    table = xlrisk.var_bounds(margins, level, weights, points=512)
    var, error = xlrisk.risk(xlrisk.joint_sample(f"frank(3, dim={len(lines)})", margins, 4000, 1) @ weights, level).loc[
        "VaR"
    ]
    assert table.loc["best", "lower"] - 4 * error <= var <= table.loc["worst", "upper"] + 4 * error
    assert table["estimate"].is_monotonic_increasing
    assert table["estimate"].between(table["lower"], table["upper"]).all()


def test_fitted_tails_are_margins_too():
    """Beyond its threshold this tail is 5 + pareto(2, 4), with a tenth of the probability."""
    table = xlrisk.var_bounds(["gpd tail(0.5, 2, 5, 0.1, gamma(2, 1))"] * 3, 0.99, points=4096)
    _, lower, upper = table.loc["worst"]
    assert lower < 15 + 4 * wang(2, 3, 0.9) < upper < lower * 1.001


def test_bad_input():
    assert_error(formula('=XR_VAR_BOUNDS("gamma(3, 1)", 0.99)'), "#VALUE!", "one entry")
    assert_error(formula('=XR_VAR_BOUNDS("gamma(3, 1)", 0.99, {1,1,1}, 1E+9)'), "#NUM!", "points")


@pytest.mark.parametrize(
    ("s", "lowest", "highest"), [(1, -0.367879, 1), (2, -0.090100, 0.665755), (4, -0.000251, 0.013717)]
)
def test_attainable_pearson_of_lognormals(s, lowest, highest):
    laws = ["lognormal(meanlog=0, sdlog=1)", f"lognormal(meanlog=0, sdlog={s})"]
    assert by_label("=XR_PEARSON_RANGE(laws)", laws=laws) == pytest.approx(
        {"lowest": lowest, "highest": highest}, abs=5e-7
    )
    assert_error(
        formula('=XR_MATCH_PEARSON("gauss", laws, -0.5)', laws=laws), "#NUM!", f"{lowest:.6f} to {highest:.6f}"
    )


def test_attainable_pearson_of_each_pair():
    table = by_label(
        "=XR_PEARSON_RANGE(laws)", laws=[["a", "bernoulli(0.1)"], ["b", "bernoulli(0.5)"], ["c", "normal(0, 1)"]]
    )
    assert table["a and b"] == pytest.approx([-1 / 3, 1 / 3])
    assert table["b and c"] == pytest.approx([-math.sqrt(2 / math.pi), math.sqrt(2 / math.pi)])
    assert_error(formula('=XR_PEARSON_RANGE("t(2)")'), "#NUM!", "infinite variance")
