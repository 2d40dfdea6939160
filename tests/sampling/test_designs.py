"""Latin hypercube, Sobol and Iman-Conover."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlrisk
from cases import COPULAS
from support import assert_error, formula, numbers

RANKS = np.array([[1, 0.6, -0.3], [0.6, 1, 0.1], [-0.3, 0.1, 1]])


def is_stratified(u):
    return (np.sort(np.floor(u * len(u)), axis=0) == np.arange(len(u))[:, None]).all()


def test_one_draw_from_each_slice():
    x = numbers('=XR_LATIN_SAMPLE({"gamma(3, 1)";"gamma(3, 1)"}, 500, 1)')
    u = stats.gamma.cdf(x, 3)
    assert is_stratified(u)
    assert stats.kstest((500 * u % 1).ravel(), "uniform").pvalue > 1e-3
    assert abs(np.corrcoef(u.T)[0, 1]) < 4 / np.sqrt(500)
    assert is_stratified(numbers('=XR_SOBOL_SAMPLE({"uniform(0, 1)";"uniform(0, 1)"}, 256, 1)'))


def test_perfect_dependence_stays_perfect():
    assert np.ptp(xlrisk.latin_sample("gamma(3, 1)", 100, 1, copula="comonotone"), axis=1).max() == 0
    assert xlrisk.latin_sample("uniform(0, 1)", 100, 1, copula="countermonotone").sum(axis=1) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("description", [*COPULAS, "t(rho=0.5, df=0.1)"])
@pytest.mark.parametrize("design", [xlrisk.latin_sample, xlrisk.sobol_sample])
def test_a_design_has_its_copula(design, description):
    copula, n = xlrisk.copula(description), 4096
    u = design("uniform(0, 1)", n, seed=1, copula=copula)
    assert design is xlrisk.sobol_sample or is_stratified(u)
    for corner in ([0.15, 0.3], [0.8, 0.9], [0.5, 1], [1, 0.2]):
        p = copula.cdf([*corner, *[1] * (copula.dim - 2)])
        assert (u[:, :2] <= corner).all(axis=1).mean() == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / n) + 1e-12)


@pytest.mark.parametrize(("design", "gain"), [(xlrisk.latin_sample, 10), (xlrisk.sobol_sample, 4)])
def test_a_design_is_unbiased_and_more_exact(design, gain):
    means = np.array([design("gamma(3, 1)", 1024, seed, copula="t(0.5, 4, 3)").mean() for seed in range(20)])
    plain_error = np.sqrt(3 * (1 + 2 * 0.48) / 3 / 1024)
    assert means.std() < plain_error / gain
    assert means.mean() == pytest.approx(3, abs=4 * means.std() / np.sqrt(19))


def test_a_short_sobol_run_starts_a_long_one():
    long = xlrisk.sobol_sample({"a": "t(4)", "b": "poisson(3)"}, 9000, seed=1, copula="clayton(2)")
    assert long.iloc[:5].equals(xlrisk.sobol_sample({"a": "t(4)", "b": "poisson(3)"}, 5, seed=1, copula="clayton(2)"))
    assert long["a"].is_unique


def test_reordering_keeps_the_values_and_meets_the_target():
    data = xlrisk.sample(["pareto(1.5, 1)", "poisson(2)", "normal(0, 1)"], 1000, seed=1)
    result = numbers("=XR_IMAN_CONOVER(data, m, 1)", data=data, m=RANKS)
    assert (np.sort(result, axis=0) == np.sort(data, axis=0)).all()
    assert stats.spearmanr(result).statistic == pytest.approx(RANKS, abs=1e-3)


@pytest.mark.parametrize("target", [-1, 0, 0.95, 1])
@pytest.mark.parametrize("rows", [3, 10, 200])
def test_reordering_at_the_ends(target, rows):
    data = np.random.default_rng(rows).normal(size=(rows, 2))
    for seed in range(5):
        reached = stats.spearmanr(xlrisk.iman_conover(data, target, seed)).statistic
        assert reached == pytest.approx(target, abs=1e-12 if abs(target) == 1 else 2 / rows)


def test_a_labelled_target_follows_its_labels():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(300, 3)), columns=list("cab"))
    target = pd.DataFrame(RANKS, index=list("abc"), columns=list("abc"))
    assert xlrisk.iman_conover(frame, target, 1).corr("spearman").loc["a", "b"] == pytest.approx(0.6, abs=0.003)


def test_what_no_order_can_give():
    rare = np.column_stack([np.arange(500) < 10, np.arange(500)]).astype(float)
    assert_error(formula("=XR_IMAN_CONOVER(data, 0.8, 1)", data=rare), "#NUM!", "closest order found gives 0.24")
    assert_error(formula("=XR_IMAN_CONOVER(data, 0.5)", data=[[1, 2], [2, None], [3, 1], [4, 5]]), "#VALUE!", "row 2")
    assert_error(formula("=XR_IMAN_CONOVER(data, m)", data=rare, m=RANKS), "#VALUE!", "3 rows and data has 2 columns")
    opposed = np.where(np.eye(3), 1, -0.49)
    assert_error(formula("=XR_IMAN_CONOVER(data, m)", data=np.eye(5)[:, :3], m=opposed), "#NUM!", "valid as given")
