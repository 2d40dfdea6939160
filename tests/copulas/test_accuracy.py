"""Copulas against their textbook formulas in 400-digit arithmetic, over the whole parameter range and at the edges."""

import itertools

import mpmath
import numpy as np
import pytest
from scipy import stats

import xlrisk

mp = mpmath.MPContext()
mp.dps = 400

POINTS = list(itertools.combinations_with_replacement([1e-12, 0.003, 0.5, 0.998, 1 - 1e-10], 2))
TEXTBOOK = {
    "clayton": lambda u, v, t: max(u**-t + v**-t - 1, mp.zero) ** (-1 / t),
    "gumbel": lambda u, v, t: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
    "frank": lambda u, v, t: -mp.log(1 + mp.expm1(-t * u) * mp.expm1(-t * v) / mp.expm1(-t)) / t,
    "fgm": lambda u, v, t: u * v * (1 + t * (1 - u) * (1 - v)),
}
THETAS = {
    "clayton": [-0.9, -0.5, -1e-9, 1e-9, 2, 200, 10_000],
    "gumbel": [1, 1 + 1e-9, 1.8, 150, 3_000],
    "frank": [-200, -5, 1e-9, 5, 80, 300],
    "fgm": [-1, 0.4, 1],
}


def agree(found, exact, rel):
    """The finite differences leave an absolute error of about 1e-150."""
    assert found == pytest.approx(float(exact), rel=rel, abs=1e-120)


@pytest.mark.parametrize("survival", [False, True])
@pytest.mark.parametrize(("family", "theta"), [(family, theta) for family in THETAS for theta in THETAS[family]])
def test_cdf_conditional_and_density(family, theta, survival):
    model = xlrisk.copula("survival " * survival + family, theta=theta)

    def cdf(u, v):
        if survival:
            return u + v - 1 + TEXTBOOK[family](1 - u, 1 - v, mp.mpf(theta))
        return TEXTBOOK[family](u, v, mp.mpf(theta))

    h = mp.mpf(10) ** -80
    for point in POINTS:
        u, v = map(mp.mpf, point)
        corners = [cdf(u + i * h, v + j * h) for i in (1, -1) for j in (1, -1)]
        agree(model.cdf(point), cdf(u, v), 1e-9)
        agree(model.conditional(*point), (corners[0] + corners[1] - corners[2] - corners[3]) / (4 * h), 1e-8)
        agree(model.pdf(point), (corners[0] - corners[1] - corners[2] + corners[3]) / (4 * h * h), 1e-8)


@pytest.mark.parametrize("rho", [-0.999, -0.5, 0.3, 0.9999])
@pytest.mark.parametrize("point", [(1e-9, 1e-6), (0.01, 0.6), (0.999, 0.9)])
def test_gauss_pair_is_the_integral_of_its_conditional(rho, point):
    x, y = stats.norm.ppf(point)
    own = np.sqrt(1 - rho**2)
    z = x - np.geomspace(1e-9, 40, 200_001)[::-1]
    exact = np.trapezoid(stats.norm.pdf(z) * stats.norm.cdf((y - rho * z) / own), z)
    assert xlrisk.GaussCopula(rho).cdf(point) == pytest.approx(exact, rel=1e-5, abs=1e-290)


@pytest.mark.parametrize("df", [None, 0.5, 4.3, 300])
def test_elliptical_density_is_that_of_scipy(df):
    matrix = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
    u = np.array([[0.2, 0.7, 0.5], [1e-6, 1e-5, 0.999], [0.9, 0.99, 0.01]])
    margin = stats.t(df) if df else stats.norm()
    joint = stats.multivariate_t(shape=matrix, df=df) if df else stats.multivariate_normal(cov=matrix)
    x = margin.ppf(u)
    model = xlrisk.TCopula(matrix, df) if df else xlrisk.GaussCopula(matrix)
    assert model.logpdf(u) == pytest.approx(joint.logpdf(x) - margin.logpdf(x).sum(axis=1), abs=1e-7)


@pytest.mark.parametrize("df", [None, 0.5, 4.3])
def test_orthant_at_the_centre_has_a_closed_form(df):
    matrix = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])
    model = xlrisk.TCopula(matrix, df) if df else xlrisk.GaussCopula(matrix)
    assert model.cdf([0.5] * 3) == pytest.approx(1 / 8 + np.arcsin([0.6, -0.3, 0.1]).sum() / (4 * np.pi), rel=1e-3)


@pytest.mark.parametrize("q", [0.3, 0.01, 1e-8])
def test_general_orthant_agrees_with_the_one_factor_integral(q):
    nearly = np.full((5, 5), 0.5) + 0.5 * np.eye(5)
    nearly[0, 1] = nearly[1, 0] = 0.5 + 1e-9
    assert xlrisk.TCopula(nearly, 4.3).cdf([q] * 5) == pytest.approx(xlrisk.TCopula(0.5, 4.3, 5).cdf([q] * 5), rel=1e-3)


@pytest.mark.parametrize(
    "text", ["frank(50)", "frank(-800)", "clayton(200)", "clayton(1e6)", "gumbel(3000)", "t(0.5, 0.1)", "t(0.5, 1e6)"]
)
def test_extreme_parameters_still_give_uniform_draws_with_the_right_tau(text):
    model = xlrisk.copula(text)
    u = model.sample(10_000, seed=3)
    assert ((u > 0) & (u < 1)).all()
    assert stats.kstest(u, "uniform", axis=0).pvalue.min() > 1e-4
    error = np.sqrt(2 * (1 - model.tau**2) / len(u))
    assert stats.kendalltau(*u.T).statistic == pytest.approx(model.tau, abs=4 * error)


@pytest.mark.parametrize(
    "text",
    [
        "joe(1, dim=3)",
        "joe(5000, dim=3)",
        "nested clayton([0, 0, 300], [1, 1, 2, 2])",
        "nested clayton([150, 200], [1, 1, 0])",
        "nested gumbel([1, 1, 3000], [1, 1, 2, 2])",
    ],
)
def test_draws_stay_uniform_at_the_ends_of_the_range(text):
    model = xlrisk.copula(text)
    u = model.sample(4000, seed=1)
    assert stats.kstest(u, "uniform", axis=0).pvalue.min() > 1e-4
    assert np.abs(xlrisk.kendall(u) - model.kendall()).max() < 4 * np.sqrt(4 / 9 / 4000)
