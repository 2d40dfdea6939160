"""The BB1 copula, against its formula in long arithmetic and against pyvinecopulib."""

import itertools

import mpmath
import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import stats

import xlrisk

mp = mpmath.MPContext()
mp.dps = 260

EDGES = [1e-12, 0.003, 0.5, 0.998, 1 - 1e-10]
EXTREMES = [(1e-9, 1), (1e-9, 3000), (0.5, 1.5), (2, 1 + 1e-9), (10_000, 1), (200, 150), (1e10, 1e10)]


def bb1(theta, delta, *u):
    theta, delta = mp.mpf(theta), mp.mpf(delta)
    return (1 + mp.fsum((x**-theta - 1) ** delta for x in u) ** (1 / delta)) ** (-1 / theta)


def near(exact, rel):
    """The finite differences leave an absolute error far below this one."""
    return pytest.approx(float(exact), rel=rel, abs=1e-90)


@pytest.mark.parametrize("survival", [False, True])
@pytest.mark.parametrize(("theta", "delta"), EXTREMES)
def test_cdf_conditional_and_density_keep_their_digits(theta, delta, survival):
    model, h = xlrisk.copula("survival " * survival + "bb1", theta, delta), mp.mpf(10) ** -65

    def cdf(u, v):
        return u + v - 1 + bb1(theta, delta, 1 - u, 1 - v) if survival else bb1(theta, delta, u, v)

    for point in itertools.combinations_with_replacement(EDGES, 2):
        u, v = map(mp.mpf, point)
        a, b, c, d = (cdf(u + i * h, v + j * h) for i in (1, -1) for j in (1, -1))
        assert model.cdf(point) == near((a + d) / 2, 1e-9)
        assert model.conditional(*point) == near((a + b - c - d) / (4 * h), 1e-9)
        assert model.swapped().conditional(*point[::-1]) == near((a - b + c - d) / (4 * h), 1e-9)
        assert model.pdf(point) == near((a - b - c + d) / (4 * h * h), 1e-9)


@pytest.mark.parametrize(("theta", "delta"), EXTREMES[:-1])
def test_the_inverse_brackets_its_probability_in_the_corners(theta, delta):
    model, h = xlrisk.BB1Copula(theta, delta), mp.mpf(10) ** -65
    for u, p in itertools.product(EDGES, repeat=2):
        found = mp.mpf(model.conditional_inverse(u, p))
        reach = 1e-11 * min(found, 1 - found) + 3e-16 * found
        ends = (found - reach, min(found + reach, mp.one))
        low, high = ((bb1(theta, delta, u + h, v) - bb1(theta, delta, u - h, v)) / (2 * h) for v in ends)
        assert low <= p <= high


@pytest.mark.parametrize(("theta", "delta"), [(1e-9, 2), (0.7, 1), (3, 4)])
def test_the_density_in_four_dimensions_is_the_mixed_derivative(theta, delta):
    point, h = [0.3, 0.35, 0.5, 0.9], mp.mpf(10) ** -30
    corners = itertools.product([1, -1], repeat=4)
    mass = mp.fsum(
        mp.fprod(s) * bb1(theta, delta, *(u + i * h for u, i in zip(point, s, strict=True))) for s in corners
    )
    assert xlrisk.BB1Copula(theta, delta, 4).pdf(point) == near(mass / (2 * h) ** 4, 1e-11)


@pytest.mark.parametrize(("theta", "delta"), [(1e-300, 2), *EXTREMES])
def test_draws_are_uniform_with_the_right_tau(theta, delta):
    u, tau = xlrisk.BB1Copula(theta, delta).sample(5000, seed=3), 1 - 2 / (delta * (theta + 2))
    assert stats.kstest(u, "uniform", axis=0).pvalue.min() > 1e-4
    assert stats.kendalltau(*u.T).statistic == pytest.approx(tau, abs=4 * np.sqrt(2 * (1 - tau**2) / len(u)) + 1e-9)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_every_rotation_agrees_with_pyvinecopulib_in_both_directions(rotation):
    model = xlrisk.copula("bb1", 0.8, 1.7, rotation=rotation)
    peer = pv.Bicop(family=pv.BicopFamily.bb1, rotation=rotation, parameters=np.array([[0.8], [1.7]]))
    u = np.asfortranarray(np.random.default_rng(1).uniform(0.01, 0.99, (50, 2)))
    assert model.pdf(u) == pytest.approx(peer.pdf(u), rel=1e-9)
    assert model.cdf(u) == pytest.approx(peer.cdf(u), abs=1e-12)
    assert model.conditional(*u.T) == pytest.approx(peer.hfunc1(u), abs=1e-9)
    assert model.swapped().conditional(*u.T[::-1]) == pytest.approx(peer.hfunc2(u), abs=1e-9)
    assert model.conditional_inverse(*u.T) == pytest.approx(peer.hinv1(u), abs=1e-7)
    assert model.swapped().conditional_inverse(*u.T[::-1]) == pytest.approx(peer.hinv2(u), abs=1e-7)
    assert model.kendall() == pytest.approx(peer.tau, rel=1e-12)


def test_the_inverse_tends_to_that_of_independence_in_the_farthest_corner():
    found = xlrisk.copula("survival bb1(1e-40, 1)").conditional_inverse(1e-300, [1e-300, 0.3])
    assert found == pytest.approx([1e-300, 0.3], rel=1e-9, abs=0)


def test_tau_spearman_or_pearson_states_one_parameter():
    assert xlrisk.copula("bb1(delta=2, tau=0.6)").theta == pytest.approx(0.5, rel=1e-13)
    assert xlrisk.copula("rotated 90 bb1(theta=0.5, tau=-0.6)").delta == pytest.approx(2, rel=1e-13)
    by_rank = xlrisk.copula("bb1(delta=1.2, spearman=0.5)")
    assert xlrisk.match_pearson("bb1(delta=1.2)", "uniform", 0.5).theta == pytest.approx(by_rank.theta, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("bb1(0, 2)", "theta is 0; use a number above 0"),
        ("bb1(1, 0.9)", "delta is 0.9, but only 1 to"),
        ("bb1(tau=0.5)", "theta and delta are missing"),
        ("bb1(delta=2, tau=0.3)", "tau is 0.3, but only 0.5"),
        ("rotated 90 bb1(delta=2, tau=-0.3)", "tau is -0.3, but only -0.999999999 to -0.5"),
        ("bb1(pearson=0.5, margins=[uniform])", r"fix all but one, as in bb1\(delta="),
        ("bb1(1, 2, pearson=0.5, margins=[uniform])", "already has theta"),
    ],
)
def test_bad_descriptions_are_explained(text, phrase):
    with pytest.raises(xlrisk.XlriskError, match=phrase):
        xlrisk.copula(text)
