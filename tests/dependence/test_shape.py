"""The M-estimator, tests of normality and ellipticity, principal components and factors."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.spatial.distance import pdist, squareform

import xlrisk
from support import assert_error, by_label, data_rows, formula, numbers

SIGMA = np.array([[4, 1.2, -0.5], [1.2, 1, 0.2], [-0.5, 0.2, 2]])
LOADINGS = np.array([[0.8, 0.1], [0.7, 0.2], [0.6, 0.3], [0.1, 0.9], [0.2, 0.5], [0.3, 0.6]])
IMPLIED = np.where(np.eye(6), 1, LOADINGS @ LOADINGS.T)


def test_the_m_estimate_maximises_the_t_likelihood():
    data = xlrisk.mvt_sample([1, 2], SIGMA[:2, :2], 3, 80, seed=1)

    def misfit(p):
        root = np.array([[p[2], 0], [p[3], p[4]]])
        return -stats.multivariate_t(p[:2], root @ root.T, df=5).logpdf(data).sum()

    p = optimize.minimize(misfit, [1, 2, 2, 0.6, 0.8]).x
    assert numbers('=XR_M_ESTIMATE(data, 5, "location")', data=data)[:, 0] == pytest.approx(p[:2], abs=1e-5)
    dispersion = numbers('=XR_M_ESTIMATE(data, 5, "dispersion")', data=data)
    assert dispersion[1] == pytest.approx([p[2] * p[3], p[3] ** 2 + p[4] ** 2], abs=1e-5)
    assert xlrisk.m_estimate(data * [1e-9, 1e9], 5)[0, 1] == pytest.approx(p[3] / np.hypot(p[3], p[4]), abs=1e-5)


def test_an_outlier_does_not_carry_it_off():
    data = xlrisk.mvnormal_sample(0, SIGMA[:2, :2], 2000, seed=1)
    data[0] = 1e12, -1e12
    assert xlrisk.m_estimate(data)[0, 1] == pytest.approx(0.6, abs=4 * 0.7 / np.sqrt(2000))


def test_data_with_no_m_estimate():
    data = xlrisk.mvnormal_sample(0, SIGMA, 100, seed=1)
    assert_error(formula("=XR_M_ESTIMATE(data)", data=data[:3]), "#NUM!", "more rows than columns")
    assert_error(
        formula("=XR_M_ESTIMATE(data)", data=np.c_[data, data.sum(axis=1)]), "#NUM!", "column 4 of x is a linear"
    )
    data[:80] = 0
    assert_error(formula("=XR_M_ESTIMATE(data)", data=data), "#NUM!", "does not converge")


def test_normality_statistics_against_their_definitions():
    data = xlrisk.mvt_sample(0, SIGMA, 8, 60, seed=1)
    (n, d), centred = data.shape, data - data.mean(axis=0)
    inverse = np.linalg.inv(np.cov(data.T, bias=True))
    angles = centred @ inverse @ centred.T
    table = by_label("=XR_NORMALITY_TEST(data)", data=data)
    correction = (d + 1) * (n + 1) * (n + 3) / (n * ((n + 1) * (d + 1) - 6))
    skewness = n * correction * (angles**3).mean() / 6
    assert table["Mardia skewness"] == pytest.approx([skewness, 10, stats.chi2.sf(skewness, 10)])
    assert table["Mardia kurtosis"][0] == pytest.approx(
        ((angles.diagonal() ** 2).mean() - 15 * 59 / 61) * 61 * np.sqrt(63 * 65 / (120 * 57 * 56 * 58))
    )
    b2 = (n * 7 / 4) ** (2 / 7) / 2
    paired = np.exp(-b2 / 2 * squareform(pdist(data, "mahalanobis", VI=inverse)) ** 2).mean()
    single = np.exp(-b2 / (2 + 2 * b2) * angles.diagonal()).mean() / (1 + b2) ** 1.5
    assert table["Henze-Zirkler"][0] == pytest.approx(n * (paired - 2 * single + (1 + 2 * b2) ** -1.5))
    points = np.array(formula("=XR_MAHALANOBIS_QQ(data)", data=data)[1:])
    assert points[:, 0] == pytest.approx(stats.chi2.ppf((np.arange(n) + 0.5) / n, d))
    assert points[:, 1] == pytest.approx(np.sort(angles.diagonal()) * (n - 1) / n)


def test_in_the_plane_the_harmonics_are_waves():
    data = xlrisk.joint_sample("clayton(2)", "normal(0, 1)", 200, seed=1)
    root = np.linalg.cholesky(xlrisk.m_estimate(data, output="dispersion"))
    points = np.array([1, 1j]) @ np.linalg.solve(root, (data - xlrisk.m_estimate(data, output="location")).T)
    angles = np.angle(points[np.argsort(np.abs(points))[10:]])
    table = by_label("=XR_ELLIPTICITY_TEST(data)", data=data)
    for name, degree in (("asymmetry", 3), ("corners", 4)):
        assert table[name][:2] == pytest.approx([2 * abs(np.exp(1j * degree * angles).sum()) ** 2 / 190, 2])


@pytest.mark.slow
@pytest.mark.parametrize(("test", "df"), [(xlrisk.normality_test, 1e6), (xlrisk.ellipticity_test, 1.5)])
def test_the_tests_hold_their_level(test, df):
    runs = 250
    samples = xlrisk.mvt_sample([1, 2, 3], SIGMA, df, 150 * runs, seed=1).reshape(runs, 150, 3)
    p_values = np.array([test(sample)["p-value"] for sample in samples])
    for size in (0.05, 0.5):
        assert (p_values < size).mean(axis=0) == pytest.approx([size] * 3, abs=4 * np.sqrt(size * (1 - size) / runs))


def test_the_tests_see_what_they_should():
    normal_margins = xlrisk.joint_sample("t(0.5, 3)", "normal(0, 1)", 1000, seed=1)
    assert xlrisk.normality_test(normal_margins).loc["Mardia kurtosis", "p-value"] < 1e-4
    assert xlrisk.ellipticity_test(xlrisk.sample(["t(3)"] * 3, 1500, seed=1)).loc["corners", "p-value"] < 1e-4
    skewed = xlrisk.joint_sample("clayton(3, 3)", "normal(0, 1)", 1500, seed=1)
    assert xlrisk.ellipticity_test(skewed).loc["ellipticity", "p-value"] < 1e-4
    assert_error(formula("=XR_ELLIPTICITY_TEST(data)", data=skewed[:15]), "#NUM!", "give at least 20")


def test_correlation_outside_ellipsoids_is_level_for_elliptical_data():
    _, *rows = formula("=XR_ELLIPTICITY_PROFILE(data)", data=xlrisk.mvt_sample(0, SIGMA[:2, :2], 10, 3000, seed=1))
    for share, count, correlation in rows:
        assert count == pytest.approx(3000 * (1 - share))
        assert correlation == pytest.approx(0.6, abs=4 * 0.75 / np.sqrt(count))


@pytest.mark.parametrize("basis", ["correlation", "covariance"])
def test_components_against_the_singular_value_decomposition(basis):
    data = xlrisk.mvnormal_sample([1, 2, 3], SIGMA, 40, seed=1)
    centred = stats.zscore(data, ddof=1) if basis == "correlation" else data - data.mean(axis=0)
    _, singular, right = np.linalg.svd(centred, full_matrices=False)
    vectors = right.T * np.sign(right.sum(axis=1))
    for source in (data, np.cov(data.T)):
        table = by_label(f'=XR_PCA(data, "{basis}")', data=source)
        assert table["component 2"][:2] == pytest.approx(singular[1] ** 2 / np.array([39, singular @ singular]))
        assert xlrisk.principal_components(source, basis, "vectors").to_numpy() == pytest.approx(vectors)
    assert numbers(f'=XR_PCA(data, "{basis}", "scores")', data=data) == pytest.approx(centred @ vectors)


def test_a_matrix_with_labels_one_triangle_or_a_fault():
    assert by_label("=XR_PCA(m)", m=[[None, "a", "b"], ["a", 1, None], ["b", 0.6, 1]])["component 1"][
        0
    ] == pytest.approx(1.6)
    assert_error(formula("=XR_PCA({1,0.6;0.5,1})"), "#NUM!", "mirror")
    assert_error(formula("=XR_PCA({1,1,0;1,1,1;0,1,1})"), "#NUM!", "XR_NEAREST_CORR")
    assert_error(formula('=XR_PCA({1,0.6;0.6,1}, , "scores")'), "#VALUE!", "give the data")


def test_exact_factors_are_recovered_and_set_a_copula():
    table = xlrisk.factor_loadings(IMPLIED, 2)
    assert table["own variance"].to_numpy() == pytest.approx(1 - (LOADINGS**2).sum(axis=1), abs=1e-6)
    copula = 'XR_COPULA("factor gauss", XR_FACTOR_LOADINGS(m, 2, , "varimax", "loadings"))'
    assert numbers(f'=XR_PARAMS({copula}, "rho")', m=IMPLIED) == pytest.approx(IMPLIED, abs=1e-6)
    every = xlrisk.factor_loadings(IMPLIED, 6, "pca", output="loadings")
    assert every @ every.T == pytest.approx(IMPLIED)


def test_varimax_against_trying_every_angle():
    plain, turned = (xlrisk.factor_loadings(IMPLIED, 2, "pca", name, "loadings") for name in ("none", "varimax"))

    def spread(points):
        unit = points / np.abs(points)
        return (unit.real**2).var(axis=-1) + (unit.imag**2).var(axis=-1)

    every = plain @ [1, 1j] * np.exp(1j * np.linspace(0, np.pi / 2, 5000))[:, None]
    assert spread(turned @ [1, 1j]) == pytest.approx(spread(every).max(), rel=1e-6)


@pytest.mark.slow
def test_dow_factors_against_statsmodels():
    from statsmodels.multivariate.factor import Factor

    header, *rows = data_rows("dow10_2006_2015.csv")
    returns = pd.DataFrame([row[1:] for row in rows], columns=header[1:]).pct_change().dropna()
    ours = xlrisk.factor_loadings(returns, 1)
    assert list(ours.index) == header[1:]
    assert ours["own variance"].to_numpy() == pytest.approx(Factor(returns, 1, method="ml").fit().uniqueness, abs=1e-4)


def test_a_boundary_is_reported_and_too_many_factors_refused():
    table = by_label("=XR_FACTOR_LOADINGS({1,0.8,0.8;0.8,1,0.5;0.8,0.5,1})")
    assert "boundary" in table["column 1"][2]
    assert table["column 2"][2] == ""
    assert_error(formula("=XR_FACTOR_LOADINGS(m, 4)", m=IMPLIED), "#NUM!", "6 variables determine at most 3")
