"""Each tuned path against its plain twin, tails included."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

import xlrisk
from xlrisk.dependence.correlation import ranks
from xlrisk.numerics import orthants
from xlrisk.numerics.matrices import equicorrelation, lower_factor
from xlrisk.numerics.symmetric_cdf import normal_cdf, t_cdf
from xlrisk.randomness import Source

POINTS = np.r_[np.linspace(-9, 9, 20_001), -np.logspace(1, 8, 50), np.logspace(1, 8, 50), -np.inf, np.inf, 8, -8, 3.75]


def block():
    return Source.of(5, "twin").block(0, 20_000)


def test_tabulated_normal_cdf():
    np.testing.assert_allclose(normal_cdf()(POINTS), special.ndtr(POINTS), rtol=1e-12)


@pytest.mark.parametrize("df", [1, 1.5, 2, 4.3, 9, 50, 1e6])
def test_tabulated_t_cdf(df):
    np.testing.assert_allclose(t_cdf(df)(POINTS), special.stdtr(df, POINTS), rtol=1e-12)


def test_gauss_draws():
    plain = special.ndtr(block().normal(3) @ np.linalg.cholesky(equicorrelation(0.4, 3)).T)
    np.testing.assert_allclose(xlrisk.GaussCopula(0.4, 3)._uniforms(block()), plain, rtol=1e-12)


@pytest.mark.parametrize("df", [0.7, 1, 4.3])
def test_t_draws(df):
    raw = block()
    z = raw.normal(3) @ np.linalg.cholesky(equicorrelation(0.4, 3)).T
    plain = stats.t.cdf(z / np.sqrt(2 * np.exp(raw.log_gamma(df / 2)) / df)[:, None], df)
    np.testing.assert_allclose(xlrisk.TCopula(0.4, df, 3)._uniforms(block()), plain, rtol=1e-11)


@pytest.mark.parametrize(
    ("family", "dim", "theta"),
    [
        ("clayton", 5, 0.05),
        ("clayton", 5, 10),
        ("frank", 2, 0.05),
        ("frank", 2, -0.05),
        ("frank", 2, 300),
        ("frank", 2, -300),
        ("frank", 4, 0.05),
        ("frank", 4, 8),
    ],
)
def test_quick_and_careful_samplers_meet(family, dim, theta):
    """Just inside and just outside the range of a quick formula, the same raw draws give the same points."""
    below, above = (xlrisk.copula(family, theta * (1 + step), dim)._uniforms(block()) for step in (-1e-13, 1e-13))
    np.testing.assert_allclose(below, above, rtol=1e-7)
    np.testing.assert_allclose(1 - below, 1 - above, rtol=1e-6)


@pytest.mark.parametrize("rows", [2, 3, 7, 64, 65, 1000, 4097, 20_000])
@pytest.mark.parametrize("decimals", [None, 0, 2, "mixed"])
def test_kendall_against_scipy(rows, decimals):
    rng = np.random.default_rng(rows)
    data = rng.standard_normal((rows, 4)) + rng.standard_normal((rows, 1)) * [1, -2, 0, 5]
    if decimals == "mixed":
        data[:, 0], data[:, 2] = data[:, 0].round(), data[:, 2].round(2)
    elif decimals is not None:
        data = data.round(decimals)
    data[0] = 99
    found = xlrisk.kendall(data)
    for i, j in itertools.combinations(range(4), 2):
        assert found[i, j] == found[j, i] == pytest.approx(stats.kendalltau(data[:, i], data[:, j])[0], abs=1e-14)


@pytest.mark.parametrize("rows", [2**16 - 1, 2**16, 2**16 + 1, 2**18, 2**18 + 1])
def test_kendall_where_ranks_fill_sixteen_bits(rows):
    x = np.arange(rows, dtype=float)
    assert xlrisk.kendall(x, -x) == pytest.approx(-1, abs=1e-15)
    y = np.random.default_rng(1).permutation(x) // 2 - x // 3
    assert xlrisk.kendall(x // 2, y) == pytest.approx(stats.kendalltau(x // 2, y)[0], abs=1e-14)
    for noise in (2, 300, rows):
        z = x + noise * np.random.default_rng(2).standard_normal(rows)
        assert xlrisk.kendall(x, z) == pytest.approx(stats.kendalltau(x, z)[0], abs=1e-14)


def test_ranks_against_scipy():
    data = np.random.default_rng(2).integers(0, 20, (100, 3)).astype(float)
    np.testing.assert_array_equal(ranks(data), stats.rankdata(data, axis=0))
    np.testing.assert_array_equal(ranks(data[:, 0]), stats.rankdata(data[:, 0]))


@pytest.mark.parametrize("df", [0.5, 1, 4, 30])
@pytest.mark.parametrize("corner", [1e-4, 0.01, 0.6, 0.999])
def test_quasi_random_t_orthant_against_quadrature(df, corner):
    u = np.full(4, corner)
    found = orthants.separated(u, lower_factor(equicorrelation(0.5, 4)), df)
    assert found == pytest.approx(orthants.one_factor_t(u, 0.5, df), rel=1.2e-3)  # four standard errors
