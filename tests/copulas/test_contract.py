"""What holds for every copula."""

import itertools

import numpy as np
import pytest
from scipy import stats

import xlrisk
from cases import COPULAS, NO_DENSITY
from xlrisk.descriptions.model import families

N = 20_000
PAIRS = [text for text in COPULAS if xlrisk.copula(text).dim == 2]


@pytest.fixture(params=COPULAS, scope="module")
def model(request):
    return xlrisk.copula(request.param)


@pytest.fixture(scope="module")
def draws(model):
    return model.sample(N, seed=11)


def first_pair(value):
    return value if np.ndim(value) == 0 else value[0, 1]


def test_every_family_has_a_case():
    models = [xlrisk.copula(text) for text in COPULAS]
    assert {type(model) for model in models} >= set(families("copula").values())


def test_text_reads_back_exactly(model):
    assert "copula" in str(model)
    assert xlrisk.model(str(model).upper()) == model


def test_margins_are_uniform(draws):
    assert ((draws > 0) & (draws < 1)).all()
    assert stats.kstest(draws, "uniform", axis=0).pvalue.min() > 1e-4


def test_a_shorter_run_is_the_start_of_a_longer_one(model, draws):
    np.testing.assert_allclose(model.sample(9_000, seed=11), draws[:9_000], rtol=1e-10)


def test_sample_follows_the_cdf(model, draws):
    points = np.array([np.resize(corner, model.dim) for corner in ([0.1, 0.15], [0.4, 0.7, 0.5], [0.95, 0.9])])
    p = model.cdf(points)
    found = (draws[:, None] <= points).all(axis=2).mean(axis=0)
    assert (np.abs(found - p) <= 4.5 * np.sqrt(p * (1 - p) / N) + 1e-12).all()


def test_cdf_has_uniform_margins_and_is_grounded(model):
    assert model.cdf(np.where(np.eye(model.dim), 0.37, 1)) == pytest.approx(0.37, rel=1e-9)
    assert not model.cdf(np.where(np.eye(model.dim), 0, 0.8)).any()


def test_rank_correlations_agree_with_the_sample(model, draws):
    """Under any copula the sample tau has a variance of at most 2/n, and Spearman's rho of at most about 1.5/n."""
    u, v = draws[:, 0], draws[:, 1]
    assert stats.kendalltau(u, v).statistic == pytest.approx(first_pair(model.kendall()), abs=3.5 * np.sqrt(2 / N))
    assert stats.spearmanr(u, v).statistic == pytest.approx(first_pair(model.spearman()), abs=4 * np.sqrt(1.5 / N))


@pytest.mark.parametrize("side", ["upper", "lower"])
def test_tail_dependence_agrees_with_the_sample_and_tends_to_its_limit(model, draws, side):
    beyond = (draws[:, :2] > 0.9 if side == "upper" else draws[:, :2] < 0.1).all(axis=1)
    p = first_pair(model.tail_dependence(side, 0.9)) / 10
    assert beyond.mean() == pytest.approx(p, abs=4.5 * np.sqrt(p * (1 - p) / N) + 1e-12)
    far, limit = model.tail_dependence(side, 1 - 1e-13), model.tail_dependence(side)
    assert first_pair(far) == pytest.approx(first_pair(limit), abs=0.02)


def test_density_is_the_mass_of_a_small_box(model):
    centre = np.resize([0.45, 0.6, 0.5], model.dim)
    if model.family in NO_DENSITY:
        with pytest.raises(xlrisk.XlriskError, match="density"):
            model.pdf(centre)
        return
    # Beyond two dimensions a cdf may be a quasi-random integral, too rough to difference over a small box.
    half, tolerance = (1e-3, 1e-4) if model.dim == 2 else (0.1, 0.02)
    signs = np.array(list(itertools.product([-1, 1], repeat=model.dim)))
    if model.dim <= 4:
        mass = model.cdf(centre + half * signs) @ signs.prod(axis=1)
        assert model.pdf(centre + half * signs / np.sqrt(3)).mean() == pytest.approx(
            mass / (2 * half) ** model.dim, rel=tolerance
        )
    assert model.logpdf(centre) == pytest.approx(np.log(model.pdf(centre)))


@pytest.mark.parametrize("text", PAIRS)
def test_conditional_is_the_slope_of_the_cdf_and_inverts(text):
    model = xlrisk.copula(text)
    u1, u2, h = np.array([0.05, 0.4, 0.93]), np.array([0.3, 0.8, 0.6]), 1e-5
    slope = (model.cdf(np.c_[u1 + h, u2]) - model.cdf(np.c_[u1 - h, u2])) / (2 * h)
    assert model.conditional(u1, u2) == pytest.approx(slope, abs=1e-6)
    if model.family not in NO_DENSITY:
        assert model.conditional(u1, model.conditional_inverse(u1, u2)) == pytest.approx(u2, rel=1e-9)


@pytest.mark.parametrize("family", ["gauss", "t(df=4.5)", "clayton", "gumbel", "frank", "fgm", "survival gumbel"])
def test_tau_and_spearman_set_a_family(family):
    assert xlrisk.copula(family, tau=0.2).kendall() == pytest.approx(0.2, rel=1e-10)
    assert xlrisk.copula(family, spearman=0.3).spearman() == pytest.approx(0.3, rel=1e-9)
