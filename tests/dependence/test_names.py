"""Inputs that name their variables are matched by name, whatever their order."""

import numpy as np
import pandas as pd
import pytest

import xlrisk
from support import assert_error, by_label, formula
from xlrisk import aggregate

MARGINS = [["fire", "normal(0, 1)"], ["motor", "normal(0, 2)"], ["marine", "normal(0, 4)"]]
MATRIX = [["", "Marine", "Fire", "Motor"], ["Marine", 1, None, None], ["Fire", 0.5, 1, None], ["Motor", 0, 0.2, 1]]
IN_ORDER = np.array([[1, 0.2, 0.5], [0.2, 1, 0], [0.5, 0, 1]])


def test_pearson_targets():
    found = xlrisk.copula(formula('=XR_MATCH_PEARSON("gauss", m, r)', m=MARGINS, r=MATRIX))
    assert found.rho == pytest.approx(IN_ORDER, abs=1e-8)


def test_taus():
    sds = np.array([1, 2, 4])
    exact = 1.644854 * np.sqrt(sds @ np.sin(np.pi / 2 * IN_ORDER) @ sds)
    var, error, *_ = by_label('=XR_COPULA_RISK(r, m, 0.95, 100000, 1, , , "gauss")', m=MARGINS, r=MATRIX)["gauss"]
    assert var == pytest.approx(exact, abs=4 * error)


def test_rank_targets():
    data = [["fire", "motor", "marine"], *np.random.default_rng(1).normal(size=(300, 3)).tolist()]
    reordered = formula("=XR_IMAN_CONOVER(d, r, 1)", d=data, r=MATRIX)[1:]
    assert xlrisk.spearman(reordered) == pytest.approx(IN_ORDER, abs=0.02)


def test_names_that_agree_in_part_and_stand_elsewhere_are_refused():
    misspelt = [*MARGINS[:2], ["marin", "normal(0, 4)"]]
    assert_error(formula('=XR_MATCH_PEARSON("gauss", m, r)', m=misspelt, r=MATRIX), "#VALUE!", "same names")


def test_severities_and_rates_of_shocks():
    hits = pd.DataFrame({"Fire": [1, 0], "Motor": [1, 1]}, index=["storm", "hail"])
    rates = pd.Series({"hail": 3.0, "storm": 0.0})
    losses = aggregate.shock_losses(rates, hits, pd.DataFrame({"motor": [1.0], "fire": [1000.0]}), 400, seed=1)
    assert list(losses.mean()) == pytest.approx([0, 3], abs=4 * (3 / 400) ** 0.5)
    assert xlrisk.shock_correlation(rates + 1, hits) == pytest.approx(0.2**0.5)
