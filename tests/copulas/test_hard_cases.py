"""Inputs on which other libraries have failed, with values from closed forms and mpmath."""

import numpy as np
import pytest

import xlrisk
from support import assert_error, formula, numbers, shown


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('=XR_KENDALL("frank(theta=50)")', "0.922632"),
        ('=XR_KENDALL("frank(theta=-5)")', "-0.456701"),
        ('=XR_KENDALL("clayton(theta=-0.5)")', "-0.333333333333"),
        ('=XR_COPULA_CDF("clayton(theta=-0.5)", {0.5,0.5})', "0.171573"),
        ('=XR_COPULA_CDF("frank(80)", {0.5,0.5})', "0.491336"),
        ('=XR_COPULA_CDF("clayton(10000)", {0.5,0.5})', "0.499965"),
        ('=XR_COPULA_CDF("gumbel(3000)", {0.5,0.5})', "0.499920"),
        ('=XR_COPULA_PDF("gumbel(150)", {0.998,0.998})', "18730.087"),
        ('=XR_SPEARMAN("gauss(rho=0.75)")', "0.734144"),
        ('=XR_PARAMS("gauss(spearman=0.75)", "rho")', "0.765367"),
        ("=XR_SPEARMAN({1,1,2,3}, {1,2,2,3})", "0.833333333333"),
        ("=XR_KENDALL({1,1,2,3}, {1,2,2,3})", "0.800000000000"),
        ('=XR_PARAMS("gamma(mean=10, sd=4)", "shape")', "6.250000000000"),
        ('=XR_PARAMS("gamma(mean=10, sd=4)", "sd")', "4.000000000000"),
        ('=XR_PARAMS("weibull(1e8, 1)", "sd")', "1.282550e-8"),
        ('=XR_PARAMS("weibull(2, 1)", "sd")', "0.463251375176"),
        ('=XR_PARAMS("lognormal(mean=100, sd=10)", "mean")', "100.0000000000"),
        ('=XR_PARAMS("lognormal(mean=100, sd=10)", "sd")', "10.0000000000"),
    ],
)
def test_exact_values(text, value):
    assert formula(text) == shown(value)


@pytest.mark.parametrize("copula", ["frank(50)", "frank(-5)", "clayton(200)", "gumbel(3000)"])
def test_draws_are_strictly_inside(copula):
    u = numbers(f'=XR_COPULA_SAMPLE("{copula}", 5000, 1)')
    assert u.min() > 1e-8
    assert u.max() < 1 - 1e-8
    assert abs(u.mean(axis=0) - 0.5).max() < 4 * (12 * 5000) ** -0.5


def test_negative_frank_is_fitted():
    fitted = formula('=XR_PARAMS(XR_COPULA_FIT(XR_COPULA_SAMPLE("frank(-5)", 4000, 1), "frank"), "theta")')
    assert fitted == pytest.approx(-5, abs=4 * 0.12)  # the standard error is 7.4 / sqrt(n)


def test_df_is_fitted_as_a_real_number():
    fitted = formula('=XR_PARAMS(XR_COPULA_FIT(XR_COPULA_SAMPLE("t(0.5, 3.5)", 20000, 1), "t"), "df")')
    assert fitted == pytest.approx(3.5, abs=4 * 0.12)
    assert fitted != round(fitted, 2)


def test_spearman_matrix_that_no_gauss_copula_has():
    result = formula('=XR_COPULA("gauss", "spearman", m)', m=np.where(np.eye(3), 1, -0.49))
    assert_error(result, "#NUM!", "valid as given", "-0.01503", "XR_NEAREST_CORR")


@pytest.mark.parametrize(
    ("losses", "level", "var", "es"),
    [(list(range(1, 101)), 0.07, 7, 54), (list(range(1, 11)), 0.9, 9, 10), ([0] * 98 + [10, 20], 0.95, 0, 6)],
)
def test_order_statistics_and_atoms(losses, level, var, es):
    assert formula(f"=XR_VAR(x, {level})", x=losses) == var
    assert formula(f"=XR_ES(x, {level})", x=losses) == pytest.approx(es, rel=1e-14)


@pytest.mark.parametrize("family", ["normal", "t", "logistic", "laplace"])
def test_percent_and_fractions_give_one_model(family):
    returns = np.random.default_rng(1).standard_t(4, 500) * 0.01
    text = f'=XR_QUANTILE(XR_FIT(x, "{family}"), {{0.001,0.5,0.999}})'
    np.testing.assert_allclose(numbers(text, x=100 * returns), 100 * numbers(text, x=returns), rtol=1e-6)


@pytest.mark.parametrize("theta", [2, 60, 5000])
@pytest.mark.parametrize("size", [1e-3, 1e-6])
def test_a_rotated_cdf_where_the_base_has_its_corner(theta, size):
    """It is v - C(v, v), and on its diagonal Clayton's copula is v (2 - v^theta)^(-1/theta)."""
    expected = -size * np.expm1(-np.log(2 - size**theta) / theta)
    found = xlrisk.copula("rotated 90 clayton", theta=theta).cdf([1 - size, size])
    assert found == pytest.approx(expected, rel=1e-6, abs=0)
