"""How a copula is named and built, and what a bad description is told."""

import pytest

import xlrisk
from support import assert_error, formula


def test_a_rotation_is_named_in_several_ways_and_set_by_its_own_tau():
    expected = "rotated 90 clayton copula(theta=2)"
    assert formula('=XR_COPULA("clayton", "tau", -0.5, "rotation", 90)') == expected
    assert str(xlrisk.copula("Clayton 90(2)")) == str(xlrisk.copula("rotated clayton(2, rotation=90)")) == expected
    assert str(xlrisk.copula("rotated 180 gumbel(2)")) == "survival gumbel copula(theta=2)"
    assert xlrisk.match_pearson("rotated 270 gumbel", "uniform", -0.4).spearman() == pytest.approx(-0.4, abs=1e-7)


def test_factor_and_nested_copulas_are_built_in_cells():
    assert formula('=XR_KENDALL(XR_COPULA("factor t", {0.6,0.8;0.5,0.25}, 4))') == pytest.approx(1 / 3)
    taus = formula('=XR_KENDALL(XR_COPULA("nested gumbel", "tau", {0.2,0.5}, "groups", {1,1,0}))')
    assert taus[0] == pytest.approx([1, 0.5, 0.2])


@pytest.mark.parametrize(
    ("text", "code", "phrase"),
    [
        ("rotated 45 joe(2)", "#NUM!", "90, 180 or 270"),
        ("rotated joe copula(2)", "#VALUE!", "no angle"),
        ("rotated 90 gumbel(tau=0.5)", "#NUM!", "use -0.5"),
        ("rotated 90 gauss(0.5)", "#VALUE!", "sign of rho"),
        ("nested gumbel([2, 1.5], [1, 1, 0])", "#NUM!", "at least the first"),
        ("nested clayton([-0.2, 1], [1, 1, 0])", "#NUM!", "no negative"),
        ("nested gumbel([2, 3], [1, 1, 2, 2])", "#VALUE!", "one for each group"),
        ("factor gauss([[0.9, 0.9], [0.1, 0.2]])", "#NUM!", "1.62 in row 1"),
    ],
)
def test_bad_descriptions_are_explained(text, code, phrase):
    assert_error(formula(f'=XR_PARAMS("{text}")'), code, phrase)
