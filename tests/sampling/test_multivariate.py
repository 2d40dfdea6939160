"""Multivariate laws, and draws under a stress."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlrisk
from cases import COPULAS
from support import assert_error, formula, numbers

SIGMA, MU, A = np.array([[4, 1.2], [1.2, 1]]), np.array([1, -2]), np.array([0.7, -1.5])
SCALE = np.sqrt(A @ SIGMA @ A)


def follows(values, cdf):
    return stats.kstest(values, cdf).pvalue > 1e-4


def test_a_combination_of_normals_or_ts_is_one_too():
    x = numbers("=XR_MVNORMAL_SAMPLE({1,-2}, m, 5000, 1)", m=[[4, None], [1.2, 1]])
    assert follows(x @ A, stats.norm(A @ MU, SCALE).cdf)
    x = numbers("=XR_MVT_SAMPLE({1,-2}, m, 2.5, 5000, 1)", m=SIGMA) - MU
    assert follows(x @ A, stats.t(2.5, 0, SCALE).cdf)
    assert follows(((x @ np.linalg.inv(SIGMA)) * x).sum(axis=1) / 2, stats.f(2, 2.5).cdf)


def test_singular_and_badly_scaled_covariances():
    sds = np.array([1e9, 1e-9, 0.0])
    x = xlrisk.mvnormal_sample(0, np.outer(sds, sds), 1000, seed=1)
    assert x[:, 0] / 1e9 == pytest.approx(x[:, 1] * 1e9)
    assert follows(x[:, 1] * 1e9, "norm")
    assert not x[:, 2].any()


def test_labels_carry_over():
    covariance = pd.DataFrame(SIGMA * 1e-12, index=["a", "b"], columns=["a", "b"])
    assert xlrisk.mvnormal_sample({"b": 5, "a": 7}, covariance, 3).mean().to_dict() == pytest.approx({"a": 7, "b": 5})


def test_an_inverse_gaussian_mixture_is_nig():
    skew, chi, psi = np.array([0.5, -0.4]), 2.0, 0.7
    x = numbers('=XR_MIXTURE_SAMPLE({1,-2}, m, "gig(-0.5, 2, 0.7)", 10000, 1, , {0.5,-0.4})', m=SIGMA) @ A
    b = np.sqrt(chi) * (A @ skew) / SCALE
    law = stats.norminvgauss(np.sqrt(chi * psi + b * b), b, A @ MU, np.sqrt(chi) * SCALE)
    for cut in (-3, 2, 5, 10, 20):
        p = law.cdf(cut)
        assert (x <= cut).mean() == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / len(x)))


@pytest.mark.parametrize(
    ("mixing", "law"),
    [
        ("gig(1, 2, 8)", stats.geninvgauss(1, 4, scale=0.5)),
        ("gig(-0.5, 1e-6, 1e-6)", stats.invgauss(1e6, scale=1e-6)),
        ("gig(-0.5, 1e6, 1e6)", stats.invgauss(1e-6, scale=1e6)),
        ("gig(-3, 4, 0)", stats.invgamma(3, scale=2)),
        ("gig(-300, 4, 1e-20)", stats.invgamma(300, scale=2)),
        ("gig(0.3, 0, 4)", stats.gamma(0.3, scale=0.5)),
        ("weibull(2, 1)", stats.weibull_min(2)),
    ],
)
def test_the_mixing_variable_has_its_law(mixing, law):
    assert follows(xlrisk.mixture_sample(0, [[0]], mixing, 600, seed=1, skew=1)[:, 0], law.cdf)


def test_multivariate_pareto_has_its_survival_function():
    x = numbers("=XR_MVPARETO_SAMPLE(1.5, {1,2,5}, 20000, 1)")
    for point in np.array([[0, 0, 9], [1, 1, 1], [10, 20, 0], [0.1, 0, 0]]):
        p = (1 + (point / [1, 2, 5]).sum()) ** -1.5
        assert (x > point).all(axis=1).mean() == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / len(x)))


@pytest.mark.parametrize(
    ("text", "code", "phrase"),
    [
        ("XR_MVNORMAL_SAMPLE({0,0,0}, {1,0;0,1}, 5)", "#VALUE!", "mean has 3 entries and covariance has 2 rows"),
        ("XR_MVNORMAL_SAMPLE(0, {1,3;3,4}, 5)", "#NUM!", "3 in row 1, column 2"),
        ("XR_MVNORMAL_SAMPLE(0, {1,0.5;0.4,4}, 5)", "#NUM!", "mirror"),
        ("XR_MVNORMAL_SAMPLE(0, {1,0;0,-4}, 5)", "#NUM!", "negative"),
        ("XR_MVT_SAMPLE(0, {4,4,0;4,4,4;0,4,4}, 4, 5)", "#NUM!", "-0.4142"),
        ('XR_MIXTURE_SAMPLE(0, 1, "normal(1, 1)", 5)', "#NUM!", "can be negative"),
        ('XR_MIXTURE_SAMPLE(0, 1, "gig(1, 1, 0)", 5)', "#NUM!", "psi only with index below 0"),
        ("XR_MVPARETO_SAMPLE(0.001, {1,1}, 100, 1)", "#NUM!", "too large"),
        ("XR_MVPARETO_SAMPLE(2, {1,0}, 5)", "#NUM!", "scales is 0 in row 2"),
        ('XR_STRESS_SAMPLE("gauss(0.5)", "t(4)", 3, 0.99, 5)', "#NUM!", "at most 2"),
        ('XR_STRESS_SAMPLE("gauss(0.5)", "t(4)", "fire", 0.99, 5)', "#VALUE!", "no names"),
        ('XR_STRESS_SAMPLE("fgm(0.1, 3)", "t(4)", 1, 0.9, 5, 1, , "at")', "#VALUE!", "pairs only"),
        ('XR_STRESS_SAMPLE("fgm(0.1, 3)", "t(4)", 1, 0.9999999, 1000)', "#NUM!", "sifting"),
    ],
)
def test_bad_input(text, code, phrase):
    assert_error(formula(text), code, phrase)


@pytest.mark.slow
@pytest.mark.parametrize("description", [*COPULAS, "clayton(-0.5, 3)", "gumbel(50, 3)", "t(0.5, 0.1, 3)"])
def test_a_stress_gives_the_copulas_conditional_probabilities(description):
    copula, n = xlrisk.copula(description), 2000
    for side, level, (low, high) in (("upper", 0.9, (0.9, 1)), ("lower", 0.95, (0, 0.05))):
        u = xlrisk.stress_sample(copula, "uniform(0, 1)", 2, level, n, seed=1, side=side)
        assert low <= u[:, 1].min() < u[:, 1].max() <= high
        for first, last in ((0.1, 1), (0.6, 0.6), (0.95, 0.9)):
            corner = np.ones((2, copula.dim))
            corner[:, -1], corner[:, 0], corner[:, 1] = last, first, (low, high)
            p = min(max(np.diff(copula.cdf(corner))[0] / (high - low), 0), 1)
            assert (u <= corner[1]).all(axis=1).mean() == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / n) + 2 / n)


def test_a_stress_at_a_value_gives_the_conditional_normal_and_t():
    lines = [["Fire", "normal(0, 1)"], ["Motor", "normal(0, 1)"]]
    x = numbers('=XR_STRESS_SAMPLE("gauss(0.6)", lines, "motor", NORM.S.DIST(3, TRUE), 3000, 1, , "at")', lines=lines)
    assert x[:, 1] == pytest.approx(3)
    assert follows(x[:, 0], stats.norm(1.8, 0.8).cdf)
    x = xlrisk.stress_sample("t(0.6, 4, 3)", "t(4)", 1, stats.t.cdf(-30, 4), 3000, seed=1, side="at")
    assert follows(x[:, 2], stats.t(5, -18, 0.8 * np.sqrt(904 / 5)).cdf)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["clayton(2", "survival gumbel(3", "frank(8", "joe(2"])
@pytest.mark.parametrize("level", [1e-9, 1 - 1e-9])
def test_every_other_variable_has_the_pairs_conditional_law_far_out(family, level):
    u = xlrisk.stress_sample(f"{family}, 4)", "uniform(0, 1)", 1, level, 600, seed=1, side="at")
    assert follows(xlrisk.copula(f"{family})").conditional(level, u[:, 3]), "uniform")
