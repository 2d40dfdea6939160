import numpy as np
import pytest

import xlrisk
from support import assert_error, by_label, formula, numbers
from xlrisk import aggregate

RATES, HITS, SEVERITIES = [3, 4, 2], [[1, 0], [0, 1], [1, 0.5]], ["gamma(2, 3)", "exponential(0.2)"]


def test_each_line_is_compound_poisson_and_shocks_give_the_covariance():
    n = 40_000
    losses = aggregate.shock_losses(RATES, HITS, SEVERITIES, n, seed=1)
    p = np.array([0.1, 0.5, 0.99])
    for column, severity in zip(losses.T, SEVERITIES, strict=True):
        below = (column[:, None] <= aggregate.Compound("poisson(5)", severity).quantile(p)).mean(axis=0)
        assert (np.abs(below - p) < 4 * np.sqrt(p * (1 - p) / n)).all()
    products = (losses - [30, 25]).prod(axis=1)
    assert products.mean() == pytest.approx(2 * 0.5 * 6 * 5, abs=4 * products.std() / n**0.5)
    start = numbers("=XR_SHOCK_LOSSES(r, h, s, 7, 1)", r=RATES, h=HITS, s=SEVERITIES)
    assert start == pytest.approx(losses[:7])


def test_shock_risk_matches_the_exact_total():
    table = by_label('=XR_SHOCK_RISK(3, {1,1}, "exponential(1)", 0.99, 50000, 1)')
    total = "compound(poisson(3), gamma(2))"
    es = xlrisk.es(total, 0.99)
    for name, exact in {"mean": 6, "VaR": xlrisk.var(total, 0.99), "ES": es, "ES contribution: line 2": es / 2}.items():
        assert table[name][0] == pytest.approx(exact, abs=4 * table[name][1])


def test_an_infinite_es_is_not_estimated():
    table = by_label('=XR_SHOCK_RISK(3, {1,1}, {"pareto(0.9)","gamma(2)"}, 0.9, 1000, 1)')
    assert table["VaR"][0] > 0
    assert_error(table["ES"][0], "#NUM!", "infinite")


def test_independent_lines_under_a_copula_pool():
    lines = ["compound(poisson(3), gamma(2))", "compound(poisson(5), gamma(2))"]
    value, error = xlrisk.portfolio_risk("independence", lines, 0.99, 50_000, seed=1).loc["VaR"]
    assert value == pytest.approx(xlrisk.var("compound(poisson(8), gamma(2))", 0.99), abs=4 * error)


def test_basel_ii_rules():
    assert aggregate.basic_indicator([100, -20, 140]) == pytest.approx(0.15 * 120)
    assert aggregate.standardised_approach([[1] * 8, [-1] * 8, [2] * 8]) == pytest.approx(
        3 * 0.18 + 2 * 0.15 + 3 * 0.12
    )


@pytest.mark.parametrize(
    ("text", "code", "phrase"),
    [
        ('=XR_SHOCK_LOSSES({1;2}, {1,1}, "gamma(2)", 5)', "#VALUE!", "a row for each shock"),
        ('=XR_SHOCK_LOSSES(1, {1,2}, "gamma(2)", 5)', "#NUM!", "from 0 to 1"),
        ('=XR_SHOCK_RISK(1000, {1,1}, "gamma(2)", 0.99, 1e8)', "#NUM!", "Draw fewer"),
        ("=XR_BASIC_INDICATOR({-1,0,-2})", "#NUM!", "none of the three"),
        ("=XR_STANDARDISED_APPROACH({1,2;1,2;1,2})", "#VALUE!", "corporate finance"),
    ],
)
def test_errors(text, code, phrase):
    assert_error(formula(text), code, phrase)


def test_columns_of_claims_may_differ_in_length():
    claims = [["fire", "motor"], [1, 5], [2, 7], [3, None], [100, None]]
    table = by_label('=XR_PORTFOLIO_RISK("independence", c, 0.75, 100, 1)', c=claims)
    assert [table[f"stand-alone ES: {line}"][0] for line in claims[0]] == [100, 7]
    mean, error = by_label("=XR_SHOCK_RISK(1, {1,1}, c, 0.9, 2000, 1)", c=claims)["mean"]
    assert mean == pytest.approx(26.5 + 6, abs=4 * error)


def test_a_shock_that_no_scenario_saw_leaves_no_standard_error_of_zero():
    table = aggregate.shock_risk(1e-9, 1, "gamma(2, 1e9)", 0.99, 1000, seed=1)
    assert table["standard error"].drop("VaR").isna().all()
    table = aggregate.shock_risk([5, 1e-9], [[1, 0, 0], [0, 1, 0]], "gamma(2, 1)", 0.99, 1000, seed=1)
    assert list(np.sign(table["standard error"].fillna(-1))[-3:]) == [1, -1, 0]


@pytest.mark.parametrize(("simulate", "sizes"), [(aggregate.shock_losses, [50]), (aggregate.shock_risk, [0.9, 500])])
def test_the_recorded_seed_repeats_the_table(simulate, sizes):
    model = ([3, 2], [[1, 0], [1, 1]], {"fire": "gamma(2, 3)", "motor": "exponential(1)"}, *sizes)
    table = simulate(*model)
    assert table.attrs["numpy"] == np.__version__
    assert simulate(*model, table.attrs["seed"]).equals(table)
