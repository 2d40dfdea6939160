"""The Joe copula and its rotations, against its formula in long arithmetic."""

import itertools

import mpmath
import pytest

import xlrisk

EDGES = [1e-12, 0.003, 0.5, 0.998, 1 - 1e-12]


def joe(theta, *u):
    return 1 - (1 - mpmath.fprod(1 - (1 - x) ** theta for x in u)) ** (1 / mpmath.mpf(theta))


@pytest.mark.parametrize("theta", [1, 1 + 1e-9, 2, 20])
def test_joe_is_exact_near_the_edges(theta):
    model = xlrisk.JoeCopula(theta)
    with mpmath.workdps(600):
        for point in itertools.combinations_with_replacement(EDGES, 2):
            u, v, h = *map(mpmath.mpf, point), mpmath.mpf(10) ** -40
            box = joe(theta, u + h, v + h) - joe(theta, u + h, v) - joe(theta, u, v + h) + joe(theta, u, v)
            if min(1 - u, 1 - v) ** theta > 1e-250:
                assert model.logpdf(point) == pytest.approx(float(mpmath.log(box / h**2)), abs=1e-9)
            assert model.cdf(point) == pytest.approx(float(joe(theta, u, v)), rel=1e-10, abs=0)


@pytest.mark.parametrize("theta", [1.001, 1.9, 2, 2.1, 3, 50])
def test_joe_tau_is_its_series(theta):
    series = mpmath.nsum(lambda k: 1 / (k * (theta * k + 2) * (theta * (k - 1) + 2)), [1, mpmath.inf])
    assert xlrisk.JoeCopula(theta).kendall() == pytest.approx(float(1 - 4 * series), rel=1e-10)
    assert xlrisk.JoeCopula(tau=float(1 - 4 * series)).theta == pytest.approx(theta, rel=1e-10)


@pytest.mark.parametrize("theta", [1.5, 6])
def test_a_rotated_cdf_keeps_its_digits_in_the_empty_corner(theta):
    quarter, three_quarters = (xlrisk.copula(f"rotated {angle} joe({theta})") for angle in (90, 270))
    with mpmath.workdps(200):
        for u, v in itertools.product(EDGES, repeat=2):
            exact = float(v - joe(theta, 1 - mpmath.mpf(u), mpmath.mpf(v)))
            assert [quarter.cdf([u, v]), three_quarters.cdf([v, u])] == pytest.approx([exact] * 2, rel=1e-8, abs=0)
