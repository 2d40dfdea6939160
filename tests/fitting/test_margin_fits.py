"""Distributions fitted by maximum likelihood."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlrisk
from support import assert_error, by_label, formula, numbers
from xlrisk.numerics.likelihood import Coordinate, maximise

SCIPY = {
    "normal(1, 2)": (stats.norm, {}),
    "t(4, 1, 2)": (stats.t, {}),
    "logistic(1, 2)": (stats.logistic, {}),
    "laplace(1, 2)": (stats.laplace, {}),
    "lognormal(meanlog=1, sdlog=0.5)": (stats.lognorm, {"floc": 0}),
    "exponential(0.5)": (stats.expon, {"floc": 0}),
    "gamma(0.4, 2)": (stats.gamma, {"floc": 0}),
    "weibull(1.5, 2)": (stats.weibull_min, {"floc": 0}),
    "pareto(2, 3)": (stats.lomax, {"floc": 0}),
    "gpd(-0.2, 3)": (stats.genpareto, {"floc": 0}),
    "gev(0.2, 1, 2)": (stats.genextreme, {}),
    "uniform(1, 4)": (stats.uniform, {}),
    "beta(3, 4, 10, 20)": (stats.beta, {"loc": 9, "scale": 12}),
    "triangular(1, 2, 6)": (stats.triang, {"loc": 0.5, "scale": 6}),
    "nig(1, 0.4, 1, 0)": (stats.norminvgauss, {}),
}


def draws(text, n=300):
    return xlrisk.distribution(text).sample(n, seed=3)


@pytest.mark.parametrize("text", SCIPY)
def test_likelihood_is_at_least_scipys(text):
    x, (law, options) = draws(text), SCIPY[text]
    theirs = law.logpdf(x, *law.fit(x, **options)).sum()
    ours = xlrisk.fit(x, text.partition("(")[0]).logpdf(x).sum()
    assert theirs - 1e-6 <= ours < theirs + 1


@pytest.mark.parametrize("text", [*SCIPY, "pert(1, 3, 6)", pytest.param("gh(1, 1, 0.2, 1)", marks=pytest.mark.slow)])
def test_fit_does_not_depend_on_units(text):
    x, family, p = draws(text), text.partition("(")[0], np.array([0.01, 0.5, 0.99])
    expected = xlrisk.fit(x, family).quantile(p)
    for unit in (0.1 if family == "beta" else 1e-100, 1e9):  # Data within 0 to 1 would fix its bounds.
        assert xlrisk.fit(x * unit, family).quantile(p) / unit == pytest.approx(expected, rel=1e-5)


def test_returns_in_percent_and_as_fractions_give_one_model():
    x = draws("t(3.5, 0.0005, 0.01)", 1500)
    small, large = (xlrisk.distribution(formula("=XR_FIT(x)", x=x * unit)) for unit in (1, 100))
    assert small.family == large.family
    assert large.quantile([0.01, 0.99]) == pytest.approx(100 * small.quantile([0.01, 0.99]), rel=1e-6)


def test_a_far_location_loses_no_digits():
    x = draws("t(4)")
    near, far = xlrisk.fit(x, "t"), xlrisk.fit(x + 1e6, "t")
    assert (far.df, far.location - 1e6, far.scale) == pytest.approx((near.df, near.location, near.scale), abs=1e-4)


def test_standard_errors_match_closed_forms():
    x = draws("gamma(3, 2)")
    n, sd = len(x), x.std()
    table = by_label('=XR_FIT_SUMMARY(x, "normal")', x=x)
    assert table["mean"][:2] + table["sd"][:2] == pytest.approx([x.mean(), sd / n**0.5, sd, sd / (2 * n) ** 0.5], 1e-5)
    assert table["BIC"][0] == pytest.approx(2 * np.log(n) - 2 * stats.norm.logpdf(x, x.mean(), sd).sum())
    shape, _, scale = stats.gamma.fit(x, floc=0)
    information = n * np.array([[stats.loggamma.var(shape), 1 / scale], [1 / scale, shape / scale**2]])
    errors = xlrisk.fit_summary(x, "gamma")["standard error"][:2]
    assert list(errors) == pytest.approx(np.linalg.inv(information).diagonal() ** 0.5, rel=1e-4)


def test_written_parameters_stay_fixed():
    x = draws("t(6, 1, 2)")
    assert list(xlrisk.fit(x, "t(df=4)").params.values()) == pytest.approx(stats.t.fit(x, f0=4), rel=1e-3)
    assert xlrisk.fit(x, "normal(mean=0)").sd == pytest.approx(np.sqrt(np.mean(x**2)))
    assert xlrisk.fit(x, "nig(beta=0)").beta == 0
    assert xlrisk.compare_fits(x, ["normal", "t(6, 1, 2)"]).loc["t(6, 1, 2)", "parameters"] == 0


def test_a_truncated_or_shifted_exponential_forgets_its_start():
    x = 5 + draws("exponential(0.5)")
    for family in ("truncated(exponential, lower=5)", "shifted(exponential, by=5)"):
        assert xlrisk.fit(x, family).dist.rate == pytest.approx(1 / (x.mean() - 5), rel=1e-6)


def test_counts_get_families_for_counts():
    x = draws("negative binomial(2, 0.3)")
    table = xlrisk.compare_fits(x)
    assert list(table.index) == ["negative binomial", "poisson"]
    grid = np.arange(x.max() + 1)
    gaps = (x[:, None] <= grid).mean(axis=0) - stats.poisson.cdf(grid, x.mean())
    assert table.loc["poisson", "KS"] == pytest.approx(np.abs(gaps).max())
    assert xlrisk.fit([2, 7, 2, 2], "discrete") == xlrisk.Discrete([2, 7], [0.75, 0.25])


def test_the_table_is_ranked_and_its_statistics_are_scipys():
    x = draws("lognormal(meanlog=0, sdlog=1)")
    table = xlrisk.compare_fits(x)
    assert table.index[0] == "lognormal"
    assert table["AIC"].is_monotonic_increasing
    assert xlrisk.compare_fits(x, by="BIC")["BIC"].is_monotonic_increasing
    assert table.loc["normal", "KS"] == pytest.approx(stats.kstest(x, stats.norm(x.mean(), x.std()).cdf).statistic)
    known = {"loc": 0, "scale": x.mean()}
    anderson = stats.goodness_of_fit(stats.expon, x, known_params=known, n_mc_samples=1, rng=1).statistic
    assert table.loc["exponential", "Anderson-Darling"] == pytest.approx(anderson)


def test_a_family_that_does_not_fit_comes_last_with_its_reason():
    rows = formula('=XR_FIT_COMPARE({-1,2,3,5.5}, {"gamma","normal"})')
    assert [row[0] for row in rows] == ["family", "normal", "gamma"]
    assert "the value -1" in rows[2][-1]


def test_qq_coordinates():
    assert formula('=XR_QQ({3,1,2,4}, "uniform(0, 8)")') == [["model", "data"], [1, 1], [3, 2], [5, 3], [7, 4]]
    assert list(xlrisk.qq([1, 2, 6], "exponential")["model"]) == pytest.approx(-3 * np.log([5 / 6, 1 / 2, 1 / 6]))


def test_a_table_gives_a_margin_for_each_column_and_drops_gaps_whole():
    rows = [["a", "b"], [1, 10], [2, None], [3, 20], [5, 60]]
    assert formula('=XR_FIT(x, "poisson")', x=rows) == [["a", "poisson(mean=3)"], ["b", "poisson(mean=30)"]]
    assert numbers('=XR_JOINT_SAMPLE("gauss(0.5)", XR_FIT(x, "poisson"), 3, 1)', x=rows).shape == (3, 2)
    assert list(xlrisk.fit(pd.DataFrame(rows[1:], columns=rows[0]), "normal")) == ["a", "b"]


@pytest.mark.parametrize(
    ("truth", "family", "name"),
    [("uniform(0, 1)", "t", "df"), ("uniform(0, 1)", "pareto", "shape"), ("binomial(9, 0.5)", "negbin", "size")],
)
def test_a_boundary_is_reported(truth, family, name):
    x = draws(truth)
    with pytest.warns(xlrisk.BoundaryWarning, match=name):
        xlrisk.fit(x, family)
    _, error, note = by_label(f'=XR_FIT_SUMMARY(x, "{family}")', x=x)[name]
    assert error == ""
    assert "boundary" in note


@pytest.mark.parametrize(
    ("text", "code", "phrase"),
    [
        ("=XR_FIT({2,2,2,2})", "#NUM!", "constant"),
        ("=XR_FIT({1,2})", "#NUM!", "at least 3"),
        ('=XR_FIT({1,2,4,8}, "nig")', "#NUM!", "too few"),
        ('=XR_VAR({1,2}, 0.9, , "t")', "#NUM!", "too few"),
        ('=XR_FIT({1,0,4}, "lognormal")', "#NUM!", "above 0"),
        ('=XR_FIT({1,2.5,4}, "poisson")', "#NUM!", "whole numbers"),
        ('=XR_FIT({1,2,4}, "binomial")', "#VALUE!", "n=20"),
        ('=XR_FIT({1,2,4}, "gama")', "#VALUE!", '"gamma"'),
        ('=XR_FIT({1,2,4}, "t(df=-1)")', "#NUM!", "df is -1"),
        ('=XR_FIT({1,2,4}, "lognormal(mean=2)")', "#VALUE!", "meanlog"),
        ('=XR_FIT({0,0,0,0,0,0,0,0,0,1,-2}, "t")', "#NUM!", "did not converge"),
        ('=XR_FIT_COMPARE({1,2,4}, {"poisson","normal"})', "#VALUE!", "discrete and continuous"),
    ],
)
def test_bad_input_is_explained(text, code, phrase):
    assert_error(formula(text), code, phrase)


def test_the_search_solves_a_regression_with_a_bound():
    x = np.linspace(0, 1, 50)
    y = 3 - 2 * x + draws("normal(0, 1)", 50)
    design = np.c_[np.ones(50), x]

    def rows(values):
        return -((y - design @ values) ** 2) / 2

    top = maximise(rows, [Coordinate("a", 100), Coordinate("b", 1)], "a line")
    assert top.values == pytest.approx(np.linalg.lstsq(design, y)[0], abs=1e-6)
    assert top.covariance == pytest.approx(np.linalg.inv(design.T @ design), rel=1e-5)
    held = maximise(rows, [Coordinate("a", 100), Coordinate("b", 1, low=0)], "a line")
    assert held.on_boundary == ("b",)
    assert [*held.values, held.standard_errors[0]] == pytest.approx([y.mean(), 0, 50**-0.5], abs=1e-6)
