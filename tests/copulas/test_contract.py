"""What holds for every copula."""

import itertools

import numpy as np
import pytest
from scipy import stats

import xlrisk
from cases import COPULAS, NO_DENSITY
from support import formula
from xlrisk.copulas.parametric import ParametricCopula
from xlrisk.descriptions.model import families

N = 20_000
TOO_FEW_COLUMNS = [text for text in COPULAS if "loadings=[[" in text]
"""Several factors need more columns than a case has. tests/fitting/test_copula_fits.py recovers them."""
PAIRS = [text for text in COPULAS if xlrisk.copula(text).dim == 2]
DECLARED = {name: family for name, family in families("copula").items() if issubclass(family, ParametricCopula)}
FITTED = [
    text
    for text in COPULAS
    if xlrisk.copula(text).family not in {*NO_DENSITY, "independence"} and text not in TOO_FEW_COLUMNS
]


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


@pytest.mark.parametrize("text", [text for text in PAIRS if text.partition("(")[0] in DECLARED])
def test_a_third_variable_is_drawn_or_refused(text):
    pair = xlrisk.copula(text)
    try:
        three = type(pair)(**{**pair.params, "dim": 3})
    except xlrisk.RangeError as error:
        assert "only" in str(error)
    else:
        assert three.sample(5, seed=1).shape == (5, 3)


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
def test_each_conditional_is_a_slope_of_the_cdf_and_inverts(text):
    model = xlrisk.copula(text)
    given, other, h = np.array([0.05, 0.4, 0.93]), np.array([0.3, 0.8, 0.6]), 1e-5
    for pair, order in ((model, [0, 1]), (model.swapped(), [1, 0])):
        slope = (model.cdf(np.c_[given + h, other][:, order]) - model.cdf(np.c_[given - h, other][:, order])) / (2 * h)
        assert pair.conditional(given, other) == pytest.approx(slope, abs=1e-6)
        if model.family not in NO_DENSITY:
            assert pair.conditional(given, pair.conditional_inverse(given, other)) == pytest.approx(other, rel=1e-9)


def test_only_a_pair_is_swapped():
    with pytest.raises(xlrisk.InputError, match="3 dimensions"):
        xlrisk.copula("gumbel(2, dim=3)").swapped()


def test_parameters_given_in_cells_make_the_same_copula(model):
    cells = {f"given_{name}": np.atleast_2d(value).tolist() for name, value in model.params.items()}
    pairs = ", ".join(f'"{name}", given_{name}' for name in model.params)
    assert formula(f'=XR_COPULA("{model.family}", {pairs})', **cells) == str(model)


@pytest.mark.parametrize("text", FITTED)
def test_a_fit_recovers_the_parameters_within_their_standard_errors(text):
    model = xlrisk.copula(text)
    table = xlrisk.copula_summary(model.sample(1500, seed=11), model.family)[:-4]
    params = {name: value for name, value in model.params.items() if name != "dim"}
    if "rho" in params:
        params["rho"] = model.matrix[np.triu_indices(model.dim, 1)]
    assert (np.abs(table["estimate"] - np.hstack(list(params.values()))) < 4 * table["standard error"]).all()


@pytest.mark.parametrize("family", DECLARED)
def test_a_family_that_declares_its_parameters_has_finite_bounds_and_is_fitted_here(family):
    assert np.isfinite([DECLARED[family]._bounds(name, 2) for name in DECLARED[family]._declared]).all()
    assert family in {xlrisk.copula(text).family for text in FITTED}


@pytest.mark.parametrize("family", ["gauss", "t(df=4.5)", "clayton", "gumbel", "frank", "fgm", "survival gumbel"])
def test_tau_and_spearman_set_a_family(family):
    assert xlrisk.copula(family, tau=0.2).kendall() == pytest.approx(0.2, rel=1e-10)
    assert xlrisk.copula(family, spearman=0.3).spearman() == pytest.approx(0.3, rel=1e-9)
