"""Copulas fitted to ranks."""

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy import optimize, stats
from statsmodels.distributions.copula import api as sm

import xlrisk
from support import assert_error, by_label, formula
from xlrisk.fitting.empirical import count_below
from xlrisk.fitting.sandwich import tau_influence

MATRIX = "[[1], [0.7, 1], [-0.3, 0.1, 1], [0.5, 0.4, 0.2, 1]]"


def ranks(text, n=400, seed=5):
    return xlrisk.pseudo_observations(xlrisk.copula(text).sample(n, seed=seed))


@pytest.mark.parametrize("ties", ["average", "max", "min", "first"])
def test_pseudo_observations_are_scipys_ranks(ties):
    x = np.random.default_rng(1).integers(0, 9, (40, 3))
    expected = stats.rankdata(x, "ordinal" if ties == "first" else ties, axis=0) / 41
    assert np.array_equal(xlrisk.pseudo_observations(x, ties), expected)


def test_pseudo_observations_keep_labels_and_gaps():
    found = xlrisk.pseudo_observations(pd.DataFrame({"a": [5, 1, 3, 4], "b": [1, 2, np.nan, 3]}, index=list("wxyz")))
    assert list(found["a"]) == pytest.approx([0.75, 0.25, np.nan, 0.5], nan_ok=True)
    assert list(found.index) == list("wxyz")


@pytest.mark.parametrize("family", ["clayton", "gumbel", "joe"])
@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_one_tailed_families_agree_with_pyvinecopulib(family, rotation):
    model = xlrisk.copula(family, theta=2.3, rotation=rotation)
    peer = pv.Bicop(family=getattr(pv.BicopFamily, family), rotation=rotation, parameters=np.array([[2.3]]))
    u = np.asfortranarray(ranks(model))
    assert model.pdf(u) == pytest.approx(peer.pdf(u), rel=1e-9)
    assert model.cdf(u) == pytest.approx(peer.cdf(u), abs=1e-12)
    assert model.conditional(*u.T) == pytest.approx(peer.hfunc1(u), abs=1e-9)
    assert model.kendall() == pytest.approx(peer.tau, abs=1e-9)
    assert_same_fit(u, model.family, peer)


@pytest.mark.parametrize(
    ("truth", "theirs"), [("gauss(-0.6)", "gaussian"), ("t(0.5, 3.5)", "student"), ("frank(-5)", "frank")]
)
def test_symmetric_families_agree_with_pyvinecopulib(truth, theirs):
    peer = pv.Bicop(family=getattr(pv.BicopFamily, theirs))
    assert_same_fit(np.asfortranarray(ranks(truth)), truth.partition("(")[0], peer)


def assert_same_fit(u, family, peer):
    peer.fit(u, pv.FitControlsBicop(parametric_method="mle"))
    table = xlrisk.copula_summary(u, family)["estimate"]
    assert list(table[:-4]) == pytest.approx(peer.parameters.ravel(), rel=2e-3)
    assert table["log-likelihood"] >= peer.loglik(u) - 1e-9
    peer.parameters = table.to_numpy()[:-4, None].copy()
    assert table["log-likelihood"] == pytest.approx(peer.loglik(u), rel=1e-9)


def test_likelihoods_in_more_dimensions_agree_with_statsmodels():
    u = ranks("t(rho=0.5, df=5, dim=3)")
    peers = {
        "gauss": lambda model: sm.GaussianCopula(model.matrix, k_dim=3),
        "t": lambda model: sm.StudentTCopula(model.matrix, model.df, k_dim=3),
        "clayton": lambda model: sm.ClaytonCopula(model.theta, k_dim=3),
        "gumbel": lambda model: sm.GumbelCopula(model.theta, k_dim=3),
        "frank": lambda model: sm.FrankCopula(model.theta, k_dim=3),
    }
    for family, row in xlrisk.compare_copulas(u, list(peers)).iterrows():
        peer = peers[family](xlrisk.copula(row["description"]))
        assert row["log-likelihood"] == pytest.approx(np.log(peer.pdf(u)).sum(), rel=1e-8)


def plain_builder(family):
    """From the estimates in the order of a summary to a copula in four dimensions."""

    def build(values):
        if "factor" in family:
            return xlrisk.FactorTCopula(values[:4], values[4])
        matrix = np.full((4, 4), np.nan)
        matrix[np.triu_indices(4, 1)] = values[:6]
        return xlrisk.TCopula(matrix, values[6])

    return build


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "family"), [(f"t({MATRIX}, 4)", "t"), ("factor t([0.8, 0.7, -0.5, 0.6], 4)", "factor t")]
)
def test_estimates_and_errors_agree_with_plain_differences_of_the_density(truth, family):
    u, build = ranks(truth, 150), plain_builder(family)
    table = xlrisk.copula_summary(u, family)
    values, h = table["estimate"].to_numpy()[:-4], 1e-4
    moves = h * np.eye(len(values))

    def scores(at, points=u):
        return np.array([build(at + m).logpdf(points) - build(at - m).logpdf(points) for m in moves]).T / (2 * h)

    assert table.loc["log-likelihood", "estimate"] == pytest.approx(build(values).logpdf(u).sum(), rel=1e-10)
    influence = scores(values)
    assert np.abs(influence.sum(axis=0)).max() < 2e-3
    inverse = np.linalg.inv([(scores(values - m) - scores(values + m)).sum(axis=0) / (2 * h) for m in moves])
    plain = xlrisk.copula_summary(u, family, errors="hessian")["standard error"][:-4]
    assert list(plain) == pytest.approx(inverse.diagonal() ** 0.5, rel=1e-3)
    for j, nudge in enumerate(1e-5 * np.eye(4)):
        slopes = (scores(values, u + nudge) - scores(values, u - nudge)) / 2e-5
        influence += (1 + np.sign(u[:, j] - u[:, j, None])) / 2 @ slopes / 151
    assert list(table["standard error"][:-4]) == pytest.approx((influence @ inverse).std(axis=0) * 150**0.5, rel=2e-3)


def test_the_gauss_error_is_its_known_limit():
    """With ranks it is (1 - rho^2) / sqrt(n), and the Hessian's is smaller by sqrt(1 + rho^2). Klaassen and Wellner."""
    u = ranks("gauss(0.7)", 20_000)
    rho, error, _ = xlrisk.copula_summary(u, "gauss").loc["rho"]
    assert error == pytest.approx((1 - rho**2) / 20_000**0.5, rel=0.04)
    plain = xlrisk.copula_summary(u, "gauss", errors="hessian").loc["rho", "standard error"]
    assert plain == pytest.approx((1 - rho**2) / (20_000 * (1 + rho**2)) ** 0.5, rel=0.01)


def test_the_influence_on_tau_is_the_jackknifes_even_with_ties():
    u = np.floor(ranks("clayton(2)", 120) * [5, 9])
    left_out = np.array([stats.kendalltau(*np.delete(u, i, axis=0).T).statistic for i in range(120)])
    found = tau_influence(u, xlrisk.kendall(u))[:, 0]
    assert found - found.mean() == pytest.approx(left_out.mean() - left_out, rel=0.05, abs=2e-5)


def test_counts_below_agree_with_plain_comparison():
    generator = np.random.default_rng(2)
    sample, points = generator.integers(0, 6, (2100, 3)), generator.integers(-1, 7, (70, 3))
    assert np.array_equal(count_below(sample, points), (sample <= points[:, None]).all(axis=2).sum(axis=1))


def test_the_statistic_is_the_sum_of_squared_gaps():
    u = np.floor(ranks("gumbel(2)", 60) * 12)
    top = stats.rankdata(u, "max", axis=0) / 61
    gaps = (top <= top[:, None]).all(axis=2).mean(axis=1) - xlrisk.fit_copula(u, "gumbel").cdf(top)
    table = by_label('=XR_COPULA_TEST(u, "gumbel", 19, 1)', u=u)
    assert table["Cramér-von Mises"][0] == pytest.approx(gaps @ gaps)
    assert table == by_label('=XR_COPULA_TEST(u, "gumbel", 19, 1)', u=u)


def test_df_is_a_real_number_and_frank_may_be_negative():
    for truth, family, name, value in [("t(0.5, 3.5)", "t", "df", 3.5), ("frank(-5)", "frank", "theta", -5)]:
        estimate, error, _ = by_label(f'=XR_COPULA_SUMMARY(XR_COPULA_SAMPLE("{truth}", 6000, 1), "{family}")')[name]
        assert abs(estimate - value) < 4 * error < 1
        assert estimate != round(estimate)


@pytest.mark.parametrize(
    "truth", ["gumbel(60)", "clayton(200)", "frank(-300)", "joe(80)", "gauss(0.9995)", "t(0.3, 0.6)", "clayton(-0.3)"]
)
def test_extreme_dependence_is_recovered(truth):
    model = xlrisk.copula(truth)
    found = xlrisk.fit_copula(model.sample(2000, seed=1), model.family)
    assert 1 - abs(found.kendall()) == pytest.approx(1 - abs(model.kendall()), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("truth", ["t(0.5, 3)", "survival joe(2, dim=3)", "rotated 270 gumbel(2)", "frank(-6)"])
def test_the_right_family_is_chosen_whatever_the_margins(truth):
    u = xlrisk.copula(truth).sample(2000, seed=2)
    table = xlrisk.compare_copulas(u)
    assert table.index[0] == xlrisk.copula(truth).family
    assert str(xlrisk.fit_copula(1e8 * np.log(u))) == table["description"].iloc[0]


def test_written_parameters_stay_fixed():
    u = ranks("t(0.5, 5)")
    best = optimize.minimize_scalar(lambda df: -xlrisk.TCopula(0.4, df).logpdf(u).sum(), bounds=(1, 50)).x
    assert xlrisk.fit_copula(u, "t(rho=0.4)").df == pytest.approx(best, rel=1e-4)
    assert list(xlrisk.copula_summary(u, "t(df=4)").index[:2]) == ["rho", "log-likelihood"]
    assert xlrisk.copula_summary(u, "t(rho=0.4)").loc["df", "standard error"] > 0


def test_two_factors_are_recovered_and_one_explains_three_columns():
    truth = xlrisk.FactorGaussCopula([[0.8, 0], [0.3, 0.7], [0.6, -0.4], [0.5, 0.5], [0.7, 0.2], [0.1, 0.8]])
    table = xlrisk.copula_summary(truth.sample(3000, seed=1), "factor gauss(factors=2)")[:-4]
    assert (np.abs(table["estimate"] - np.delete(truth.loadings, 1)) < 4 * table["standard error"]).all()
    u = ranks("gauss(0.5, dim=3)")
    assert xlrisk.fit_copula(u, "factor gauss").matrix == pytest.approx(xlrisk.fit_copula(u, "gauss").matrix, abs=1e-6)


@pytest.mark.parametrize(
    ("truth", "family", "name"),
    [
        ("gauss(0.8)", "fgm", "theta"),
        ("fgm(1)", "t", "df"),
        ("gauss([[1], [0.7, 1], [0.7, 0.2, 1]])", "factor gauss", "loading 1"),
    ],
)
def test_a_boundary_is_reported(truth, family, name):
    u = ranks(truth, 1500)
    with pytest.warns(xlrisk.BoundaryWarning, match=name):
        xlrisk.fit_copula(u, family)
    _, error, note = by_label(f'=XR_COPULA_SUMMARY(u, "{family}")', u=u)[name]
    assert error == ""
    assert "boundary" in note
    assert "boundary" in xlrisk.compare_copulas(u, [family]).loc[family, "note"]


@pytest.mark.parametrize(
    ("truth", "arguments", "code", "phrase"),
    [
        ("frank(-5)", '"gumbel"', "#NUM!", "no negative dependence"),
        ("frank(-5)", '"survival joe", "kendall"', "#NUM!", "no negative dependence"),
        ("gauss(-0.4, dim=3)", '"frank"', "#NUM!", "no negative dependence in 3 dimensions"),
        ("frank(5)", '"rotated 90 gumbel"', "#NUM!", "no positive dependence"),
        ("frank(5)", '"fgm", "kendall"', "#NUM!", "reaches only"),
        ("clayton(-0.8)", '"clayton"', "#NUM!", "no maximum"),
        ("comonotone", '"gauss"', "#NUM!", "same ranks"),
        ("countermonotone", '"frank"', "#NUM!", "opposite ranks"),
        ("frank(5)", '"factor gauss"', "#NUM!", "more loadings"),
        ("frank(5, dim=3)", '"rotated 90 clayton"', "#NUM!", "only a pair"),
        ("frank(5)", '"nested gumbel"', "#VALUE!", "no density"),
        ("frank(5)", '"gauss(dim=3)"', "#VALUE!", "2 columns"),
        ("frank(5)", '"gauss", "moments"', "#VALUE!", "ml, kendall"),
    ],
)
def test_a_family_that_cannot_fit_says_why(truth, arguments, code, phrase):
    assert_error(formula(f'=XR_COPULA_FIT(XR_COPULA_SAMPLE("{truth}", 200, 1), {arguments})'), code, phrase)


def test_bad_data_are_explained():
    assert_error(formula("=XR_COPULA_FIT({1,2;2,1;3,5})"), "#NUM!", "at least 5")
    assert_error(formula("=XR_COPULA_FIT({1;2;3;4;5;6})"), "#VALUE!", "one column")
    assert_error(formula("=XR_COPULA_FIT(x)", x=[["a", "b"], *([i, 7] for i in range(9))]), "#NUM!", '"b"', "constant")
    assert_error(formula('=XR_COPULA_FIT(XR_COPULA_SAMPLE("gauss(0, dim=9)", 8, 1), "t")'), "#NUM!", "too few")


def test_the_interval_of_df_is_symmetric_in_its_reciprocal():
    df, error, note = xlrisk.copula_summary(ranks("t(0.5, 3)", 1000), "t").loc["df"]
    ends = [float(word) for word in note.split()[-3::2]]
    assert ends == pytest.approx(1 / (1 / df + np.array([1.96, -1.96]) * error / df**2), rel=5e-3)


@pytest.mark.parametrize(
    ("test", "family"), [(xlrisk.copula_test, "frank"), (xlrisk.compare_copulas, ["frank", "fgm"])]
)
def test_p_values_record_the_seed_that_repeats_them(test, family):
    u = ranks("frank(1)", 40)
    table = test(u, family, n=39)
    assert (table.attrs["xlrisk"], table.attrs["numpy"]) == (xlrisk.__version__, np.__version__)
    assert test(u, family, n=39, seed=table.attrs["seed"]).equals(table)
