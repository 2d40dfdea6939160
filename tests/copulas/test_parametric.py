"""What a family gets from declaring its parameters, shown on one whose two variables play different parts."""

from __future__ import annotations

import numpy as np
import pytest

import xlrisk
from xlrisk.copulas.parametric import ParametricCopula
from xlrisk.descriptions.parameters import Domain, parameter

U1, U2 = np.array([0.05, 0.4, 0.93]), np.array([0.3, 0.8, 0.6])


class Undecided(ParametricCopula):
    """C = uv + u (1 - u)^a v (1 - v)^b. Its tau is 8 times the integral of the second term, and its rho 12 times."""

    a: float = parameter(Domain(1, 10))
    b: float = parameter(Domain(1, 10))
    _pairs_only = True

    def _cdf(self, u):
        return u.prod(axis=1) * (1 + ((1 - u) ** [self.a, self.b]).prod(axis=1))

    def _log_conditional(self, log_u1, log_u2):
        u, v = np.exp(log_u1), np.exp(log_u2)
        return log_u2 + np.log1p((1 - u) ** (self.a - 1) * (1 - u - self.a * u) * (1 - v) ** self.b)

    def _kendall(self):
        return 8 / ((self.a + 1) * (self.a + 2) * (self.b + 1) * (self.b + 2))

    def _survival_cdf(self, v):
        return v.sum(axis=1) - 1 + self._cdf(1 - v)

    _draw = _logpdf = _tail_limit = None


Undecided.family = "lopsided"  # Set afterwards, so that no description can name it.


class Lopsided(Undecided):
    def _pair(self, i, j):
        return self if i < j else Lopsided(self.b, self.a)


def test_a_family_that_is_silent_on_its_symmetry_is_not_swapped():
    for model in (Undecided(1, 3), xlrisk.SurvivalCopula(Undecided(1, 3)), xlrisk.RotatedCopula(Undecided(1, 3), 90)):
        with pytest.raises(NotImplementedError, match="_exchangeable"):
            model.swapped()


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_every_form_has_both_directions_right(degrees):
    base, h = Lopsided(1, 3), 1e-5
    turned = xlrisk.SurvivalCopula(base) if degrees == 180 else xlrisk.RotatedCopula(base, degrees or 90)
    model = turned if degrees else base

    def cdf(u, v):
        first, second = degrees in (90, 180), degrees in (180, 270)
        x, y = 1 - u if first else u, 1 - v if second else v
        return u * v + (-1) ** (first + second) * x * (1 - x) * y * (1 - y) ** 3

    assert (model.a, model.b) == (1, 3)
    assert model.cdf(np.c_[U1, U2]) == pytest.approx(cdf(U1, U2), rel=1e-12)
    assert model.cdf([1e-3, 2e-3]) == pytest.approx(cdf(1e-3, 2e-3), rel=1e-7)
    assert xlrisk.SurvivalCopula(model).cdf(np.c_[U1, U2]) == pytest.approx(U1 + U2 - 1 + cdf(1 - U1, 1 - U2))
    assert model.conditional(U1, U2) == pytest.approx((cdf(U1 + h, U2) - cdf(U1 - h, U2)) / (2 * h), abs=1e-8)
    slope = (cdf(U1, U2 + h) - cdf(U1, U2 - h)) / (2 * h)
    assert model.swapped().conditional(U2, U1) == pytest.approx(slope, abs=1e-8)
    assert model.swapped().conditional_inverse(U2, slope) == pytest.approx(U1, abs=1e-7)


def test_spearmans_rho_takes_both_sides_of_the_diagonal():
    assert Lopsided(1, 3).spearman() == pytest.approx(12 / 120, rel=1e-10)


def test_tau_or_spearman_states_any_one_parameter():
    assert Lopsided(a=1, tau=8 / 120).b == pytest.approx(3, rel=1e-12)
    assert Lopsided(b=1, spearman=12 / 120).a == pytest.approx(3, rel=1e-8)


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        ({"tau": 0.1}, "a and b are missing"),
        ({"a": 1}, "exactly one of b, tau, spearman"),
        ({"a": 1, "b": 2, "tau": 0.1}, "b and tau are all given"),
        ({"a": 0, "b": 2}, "a is 0, but only 1 to 10"),
        ({"a": 2, "tau": 0.2}, "to 0.111111111111 can be reached"),
        ({"a": 1, "b": 2, "dim": 3}, "only a pair"),
    ],
)
def test_bad_parameters_are_explained(given, phrase):
    with pytest.raises(xlrisk.XlriskError, match=phrase):
        Lopsided(**given)
