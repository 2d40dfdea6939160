"""Bernoulli mixtures, and their fits to Standard & Poor's counts (McNeil, Frey and Embrechts 2015, chapter 11)."""

import numpy as np
import pytest
from scipy import integrate, stats

import xlrisk
from support import assert_error, by_label, data_rows, formula
from xlrisk import credit

RATINGS = ["A", "BBB", "BB", "B", "CCC"]
FAMILIES = ["beta", "probit normal", "logit normal", "clayton", "vasicek"]
MOMENTS = {
    "A": (0.0004416637, 4.385849e-07, 0.0005516091, 0.00040385),
    "BBB": (0.00232911, 4.675254e-06, -0.0003225469, 0.002242152),
    "BB": (0.0112075, 0.0001968589, 0.006429473, 0.00982563),
    "B": (0.0489603, 0.003126529, 0.01566511, 0.05298449),
    "CCC": (0.1876011, 0.04199355, 0.04461343, 0.2193878),
}


def counts(*ratings):
    rows = data_rows("sp_defaults.csv")
    return {
        kind: [list(ratings), *([row[rows[0].index(f"{name}_{kind}")] for name in ratings] for row in rows[1:])]
        for kind in ("obligors", "defaults")
    }


def test_moments():
    header, *rows = formula("=XR_DEFAULT_MOMENTS(obligors, defaults)", **counts(*RATINGS))
    assert header[1:] == RATINGS
    assert pytest.approx(np.array(list(MOMENTS.values())), rel=1e-6) == np.array([row[1:] for row in rows]).T


@pytest.mark.parametrize(
    ("family", "names", "published"),
    [
        ("beta", ("a", "b"), [(4.02, 17.4), (3.08, 59.8), (1.73, 153)]),
        ("probit normal", ("mu", "sigma"), [(-0.93, 0.316), (-1.71, 0.264), (-2.37, 0.272)]),
        ("logit normal", ("mu", "sigma"), [(-1.56, 0.553), (-3.1, 0.556), (-4.71, 0.691)]),
        ("clayton", ("theta",), [(0.0704,), (0.032,), (0.0247,)]),
    ],
)
def test_table_of_mixing_laws(family, names, published):
    for rating, expected in zip(("CCC", "B", "BB"), published, strict=True):
        model = formula(f'=XR_MIXTURE_FIT(obligors, defaults, "{family}", "moments")', **counts(rating))
        assert [formula(f'=XR_PARAMS("{model}", "{name}")') for name in names] == pytest.approx(expected, rel=0.02)
        assert xlrisk.model(model).joint_pd == pytest.approx(MOMENTS[rating][1], rel=1e-6)


@pytest.mark.parametrize(
    ("rating", "beta", "probit"),
    [
        (
            "A",
            (6.713905, 16566.18, 0.0004051137, 6.033587e-05, -52.87842),
            (-3.370047, 0.1122976, 0.0004055242, 7.059357e-05, 0.01245371, -52.87748),
        ),
        (
            "BB",
            (2.355627, 220.9178, 0.01055041, 0.004458844, -394.5521),
            (-2.375332, 0.2492196, 0.01058797, 0.005108588, 0.05847828, -394.3207),
        ),
        (
            "B",
            (4.308174, 81.45266, 0.05023475, 0.01152594, -1552.565),
            (-1.68526, 0.2275848, 0.05016653, 0.01179902, 0.04924426, -1552.296),
        ),
        (
            "CCC",
            (5.077395, 20.01076, 0.2023822, 0.03833158, -407.7498),
            (-0.8642266, 0.2847098, 0.2029318, 0.03793618, 0.0749817, -407.8648),
        ),
    ],
)
def test_maximum_likelihood(rating, beta, probit):
    for family, rows, expected in [
        ("beta", ["a", "b", "PD", "default correlation"], beta),
        ("probit normal", ["mu", "sigma", "PD", "default correlation", "rho"], probit),
    ]:
        table = by_label(f'=XR_MIXTURE_SUMMARY(obligors, defaults, "{family}")', **counts(rating))
        assert [table[row][0] for row in rows] == pytest.approx(expected[:-1], rel=1e-3 if rating == "A" else 2e-5)
        assert table["log-likelihood"][0] == pytest.approx(expected[-1], rel=4e-7)
        assert all(table[row][1] > 0 for row in rows)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_fit_at_zero_correlation_is_an_answer(family):
    table = by_label(f'=XR_MIXTURE_SUMMARY(obligors, defaults, "{family}")', **counts("BBB"))
    assert table["default correlation"][0] == 0
    assert "boundary" in table["default correlation"][2]
    assert table["PD"][0] == pytest.approx(0.002242152, rel=2e-6)
    assert table["PD"][1] == pytest.approx((0.002242152 * 0.99776 / 10258) ** 0.5, rel=2e-3)
    assert table["log-likelihood"][0] == pytest.approx(-163.2815, abs=5e-5)
    for method in ("ml", "moments"):
        model = xlrisk.model(formula(f'=XR_MIXTURE_FIT(obligors, defaults, "{family}", "{method}")', **counts("BBB")))
        assert xlrisk.es(model, 0.999) == model.pd
        assert credit.MixedBinomial(500, model).cdf(2) == pytest.approx(stats.binom.cdf(2, 500, model.pd))


@pytest.mark.slow
def test_one_factor_across_ratings():
    table = by_label("=XR_RATINGS_FIT(obligors, defaults)", **counts(*RATINGS))
    assert table["mu"] == pytest.approx([-3.430899, -2.917481, -2.402807, -1.688425, -0.8371245], abs=2e-6)
    assert table["standard error of mu"] == pytest.approx(
        [0.1283998, 0.08816606, 0.07208876, 0.06122504, 0.0754069], rel=1e-3
    )
    assert table["PD"] == pytest.approx([0.0004269004, 0.002286205, 0.00975968, 0.05038817, 0.2079195], rel=1e-5)
    assert table["sigma"] == pytest.approx([0.241877] * 5, abs=2e-6)
    assert table["standard error of sigma"][0] == pytest.approx(0.0490, abs=5e-5)
    assert table["log-likelihood"][0] == pytest.approx(-2557.6664, abs=5e-5)
    assert table["default correlation: A"] == pytest.approx([0.000417, 0.0008, 0.001351, 0.00226, 0.003111], abs=6e-7)
    assert table["default correlation: CCC"] == pytest.approx(
        [0.003111, 0.006213, 0.010892, 0.01919, 0.028057], abs=6e-7
    )
    each = by_label('=XR_RATINGS_FIT(obligors, defaults, "each")', **counts(*RATINGS))
    assert each["mu"] == pytest.approx([-3.4017, -2.8996, -2.4083, -1.6882, -0.8453], abs=6e-5)
    assert each["sigma"] == pytest.approx([0.1894, 0.2054, 0.2527, 0.2395, 0.2632], abs=6e-5)
    assert each["log-likelihood"][0] == pytest.approx(-2557.4022, abs=5e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("pd", "corr"), [(0.03, 0.02), (1e-5, 1e-6), (1e-4, 0.3), (0.9, 0.95), (0.5, 1e-8)])
def test_counts_have_the_pd_and_correlation_asked_for(family, pd, corr):
    k = np.arange(51)
    masses = xlrisk.model(formula(f'=XR_MIXTURE("{family}", {pd}, {corr}, 50)')).pdf(k)
    assert masses @ k / 50 == pytest.approx(pd, rel=1e-7)
    assert masses @ (k * (k - 1)) / (50 * 49) == pytest.approx(pd**2 + corr * pd * (1 - pd), rel=1e-7)


def test_counts_against_other_routes():
    k = np.arange(201)
    assert xlrisk.model("mixed binomial(200, beta(2, 30))").pdf(k) == pytest.approx(stats.betabinom.pmf(k, 200, 2, 30))
    clayton = xlrisk.model("mixed binomial(6, clayton mixture(0.1, 0.7))")
    assert clayton.pdf(6) == pytest.approx((6 * 0.1**-0.7 - 5) ** (-1 / 0.7), rel=1e-10)


def test_vasicek_es_is_a_bivariate_normal_probability():
    joint = xlrisk.GaussCopula(0.1**0.5).cdf([0.02, 0.001])
    assert xlrisk.es("vasicek(0.02, 0.1)", 0.999) == pytest.approx(joint / 0.001, rel=1e-9)
    assert xlrisk.es("vasicek(0.02, 1)", 0.9) == pytest.approx(0.2)
    assert xlrisk.var("vasicek(0, 0.3)", 0.9) == 0


def test_vasicek_fit_to_rates_has_a_closed_form():
    rates = [0.012, 0.031, 0.008, 0.054, 0.02, 0.017]
    scores = stats.norm.ppf(rates)
    model = xlrisk.model(formula('=XR_FIT(rates, "vasicek")', rates=rates))
    assert model.rho == pytest.approx(scores.var() / (1 + scores.var()), rel=1e-6)
    assert model.pd == pytest.approx(stats.norm.cdf(scores.mean() / (1 + scores.var()) ** 0.5), rel=1e-6)
    assert_error(formula('=XR_FIT({0.01,0,0.02,0.03}, "vasicek")'), "#NUM!", "XR_MIXTURE_FIT")


@pytest.mark.parametrize("family", ["beta", "probit normal", "logit normal", "clayton"])
@pytest.mark.slow
def test_likelihood_of_large_pools_against_quadrature(family):
    """With a million obligors each year's integrand is a needle."""
    m, k = 1_000_000, np.array([8_000, 31_000, 12_500, 52_000, 19_000, 9_100])
    law = credit.fit_mixture(m, k, family)

    def year(count):
        def integrand(q):
            return stats.binom.pmf(count, m, q) * law.pdf(q)

        area = integrate.fixed_quad(integrand, 0.9 * count / m, 1.1 * count / m, n=200)[0]
        return np.log(area) - stats.binom.logpmf(count, m, 0.5) + m * np.log(0.5)

    found = credit.mixture_summary(m, k, family).loc["log-likelihood", "estimate"]
    assert found == pytest.approx(sum(map(year, k)), abs=1e-6)


def test_bad_counts():
    assert_error(formula("=XR_MIXTURE_FIT({100;5;100}, {1;6;2})"), "#NUM!", "defaults is 6 in row 2")
    assert_error(formula("=XR_MIXTURE_FIT({100;100;100}, {0.01;0.02;0})"), "#NUM!", "row 1", "whole numbers")
    assert_error(formula("=XR_MIXTURE_FIT({100;100;100}, {0;0;0})"), "#NUM!", "no obligor defaults")
    assert_error(formula("=XR_MIXTURE_FIT({100;100;100}, {1;2})"), "#VALUE!", "same length")
    assert_error(formula('=XR_MIXTURE("betta", 0.05, 0.01)'), "#VALUE!", 'did you mean "beta"')
    assert_error(formula('=XR_MIXTURE("beta", 0.05, -0.01)'), "#NUM!", "default_corr is -0.01")
    assert_error(formula('=XR_VAR("probit normal(mu=-2, pd=0.1)", 0.9)'), "#VALUE!", "either pd and default_corr")


def test_a_year_with_a_gap_is_left_out():
    whole = formula("=XR_MIXTURE_FIT({500;480;510}, {2;25;9})")
    assert formula("=XR_MIXTURE_FIT(m, k)", m=[500, 400, 480, 510], k=[2, None, 25, 9]) == whole


def test_vasicek_quantile():
    assert formula('=XR_VAR("vasicek(2%, 0.1)", 0.999)') == pytest.approx(0.128237, abs=5e-7)


def test_counts_of_obligors_and_defaults():
    obligors, defaults = [["BB", "B"], [1000, 100], [1000, 100]], [["b", "bb"], [4, 10], [6, 30]]
    assert by_label("=XR_DEFAULT_MOMENTS(m, k)", m=obligors, k=defaults)["PD"] == pytest.approx([0.02, 0.05])
