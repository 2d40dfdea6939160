import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import xlrisk
from support import assert_error, by_label, formula, numbers

RHO = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
MEANS, SDS, WEIGHTS = np.array([1.0, -2.0, 0.5]), np.array([1.0, 3.0, 2.0]), np.array([2.0, -1.0, 0.5])
Z = stats.norm.ppf(0.99)


def within_error(row, exact):
    assert abs(row[0] - exact) <= 4 * row[1] + 1e-9 * abs(exact), (row, exact)
    assert row[1] < 0.05 * max(abs(exact), 1)


def test_every_row_of_a_normal_portfolio_has_its_closed_form():
    lines = [[name, f"normal({m}, {s})"] for name, m, s in zip(("motor", "fire", "life"), MEANS, SDS, strict=True)]
    table = by_label(
        '=XR_PORTFOLIO_RISK(XR_COPULA("gauss", rho), lines, 0.99, 100000, 1, , sizes)',
        rho=RHO,
        lines=lines,
        sizes=WEIGHTS,
    )
    covariance = RHO * np.outer(SDS * WEIGHTS, SDS * WEIGHTS)
    mean, sd, k = MEANS @ WEIGHTS, math.sqrt(covariance.sum()), stats.norm.pdf(Z) / 0.01
    alone = np.abs(SDS * WEIGHTS)
    expected = {
        "mean": mean,
        **dict.fromkeys(["VaR", "variance-covariance VaR", "square-root formula VaR"], mean + Z * sd),
        **dict.fromkeys(["ES", "variance-covariance ES"], mean + k * sd),
    }
    for name, multiple in (("VaR", Z), ("ES", k)):
        expected[f"sum of stand-alone {name}"] = mean + multiple * alone.sum()
        expected[f"{name} diversification"] = multiple * (alone.sum() - sd)
    for i, (name, _) in enumerate(lines):
        own = MEANS[i] * WEIGHTS[i]
        expected[f"ES contribution: {name}"] = own + k * covariance[i].sum() / sd
        expected[f"stand-alone VaR: {name}"], expected[f"stand-alone ES: {name}"] = own + np.array([Z, k]) * alone[i]
    assert table.pop("") == ["estimate", "standard error"]
    assert table.keys() == expected.keys()
    for name, exact in expected.items():
        within_error(table[name], exact)


@pytest.mark.parametrize(
    ("copula", "margin", "level", "var", "es"),
    [
        ("survival clayton(tau=0.5)", "pareto(4, 3)", 0.99, 12.7071, 18.9426),
        ("independence", "pareto(4, 3)", 0.99, 9.4583, 13.2624),
        ("gauss(rho=0.714344)", "gamma(3, 1)", 0.99, 15.795, 17.977),
        ("gumbel(theta=1.824559)", "gamma(3, 1)", 0.99, 16.278, 18.750),
        ("independence", "gamma(3, 1)", 0.95, 10.5130, xlrisk.es("gamma(6, 1)", 0.95)),
        ("independence", "gamma(3, 1)", 0.99, 13.1085, xlrisk.es("gamma(6, 1)", 0.99)),
        ("comonotone", "gamma(3, 1)", 0.99, 16.8119, 2 * xlrisk.es("gamma(3, 1)", 0.99)),
    ],
)
def test_sums_with_known_risk(copula, margin, level, var, es):
    table = by_label(f'=XR_PORTFOLIO_RISK("{copula}", "{margin}", {level}, 100000, 1)')
    within_error(table["VaR"], var)
    within_error(table["ES"], es)
    within_error(table["ES contribution: line 1"], es / 2)
    assert table["ES contribution: line 1"][0] + table["ES contribution: line 2"][0] == pytest.approx(table["ES"][0])


def test_contributions_where_the_var_is_an_atom():
    """Given their sum, independent Poisson counts share it in proportion to their rates."""
    table = xlrisk.portfolio_risk("independence", ["poisson(0.1)", "poisson(0.3)"], 0.95, 100_000, seed=1)
    values = np.arange(30)
    es = 2 + np.maximum(values - 2, 0) @ stats.poisson.pmf(values, 0.4) / 0.05
    assert table.loc["VaR", "estimate"] == 2
    within_error(table.loc["ES contribution: line 1"].tolist(), es / 4)
    within_error(table.loc["ES contribution: line 2"].tolist(), 3 * es / 4)


def test_the_table_can_be_audited_from_the_sample():
    model = '"gumbel(2)", {"gamma(2, 1)";"t(5)"}'
    table = by_label(f"=XR_PORTFOLIO_RISK({model}, 0.95, 9000, 7)")
    losses = numbers(f"=XR_JOINT_SAMPLE({model}, 9000, 7)").sum(axis=1)
    assert table["VaR"][0] == pytest.approx(np.sort(losses)[8549], rel=1e-12)
    assert table["ES"][0] == pytest.approx(np.sort(losses)[8550:].mean(), rel=1e-12)


def test_a_heavy_tailed_variance_is_integrated():
    """The multivariate Pareto has correlation 1 / shape."""
    table = xlrisk.portfolio_risk(
        "survival clayton(theta=0.25, dim=3)", "pareto(4, 3)", 0.99, 1000, 1, None, [1, 1, -1]
    )
    assert table.loc["variance-covariance VaR"].tolist() == pytest.approx(
        [1 + Z * math.sqrt(2 * (3 - 0.5)), 0], rel=1e-6
    )


def test_a_variance_that_no_sample_sees_is_integrated_or_left_out():
    law = "lognormal(meanlog=0, sdlog=4)"
    sd = math.exp(8) * math.sqrt(2 * math.expm1(16) + 2 * math.expm1(8))
    table = xlrisk.portfolio_risk("gauss(0.5)", law, 0.99, 5000, seed=1)
    assert table.loc["variance-covariance VaR", "estimate"] == pytest.approx(2 * math.exp(8) + Z * sd, rel=1e-6)
    assert np.isnan(xlrisk.portfolio_risk("gauss(0.5, 13)", law, 0.99, 5000, 1).loc["variance-covariance VaR"]).all()


def test_a_tail_that_no_scenario_reached_has_no_standard_error():
    table = by_label('=XR_PORTFOLIO_RISK("gauss(0.5)", "bernoulli(1e-7)", 0.99, 1000, 1)')
    for name in ("mean", "ES", "ES contribution: line 1"):
        assert_error(table[name][1], "#NUM!", "raise n")
    assert by_label('=XR_PORTFOLIO_RISK("gauss(0.5)", "bernoulli(0.5)", 0.99, 1000, 1)')["ES"] == [2, 0]


def test_an_infinite_mean_leaves_only_var():
    table = by_label('=XR_PORTFOLIO_RISK("comonotone", "pareto(0.9, 1)", 0.9, 100000, 1)')
    within_error(table["VaR"], 2 * (0.1 ** (-1 / 0.9) - 1))
    for name, row in list(table.items())[1:]:
        if "VaR" not in name or "variance" in name or "formula" in name:
            assert_error(row[0], "#NUM!", "line 1", "no finite mean")
            assert_error(row[1], "#NUM!")


def test_an_infinite_variance_gives_no_standard_error():
    table = xlrisk.portfolio_risk("gauss(0.3)", {"a": "gamma(2, 1)", "b": "pareto(1.8, 1)"}, 0.99, 5000, seed=1)
    errors = table["standard error"]
    assert np.isinf(errors[["mean", "ES", "ES diversification", "ES contribution: b"]]).all()
    assert np.isfinite(errors[["VaR", "ES contribution: a"]]).all()
    assert np.isnan(table.loc["variance-covariance VaR", "estimate"])
    assert table.attrs["note"].startswith("b, pareto(shape=1.8, scale=1), has no finite variance")


def test_only_the_side_that_loses_matters():
    margins = ["pareto(0.5, 1)", "normal(0, 1)"]
    short = xlrisk.portfolio_risk("independence", margins, 0.99, 5000, seed=1, weights=[-1, 1])
    assert short.loc["mean", "estimate"] == -math.inf
    assert np.isfinite(short.loc["ES"]).all()
    assert np.isfinite(xlrisk.portfolio_risk("independence", margins, 0.99, 5000, 1, weights=[0, 1]).to_numpy()).all()
    hedged = xlrisk.portfolio_risk("comonotone", "t(1)", 0.99, 5000, seed=1, weights=[1, -1])
    assert np.isnan(hedged.loc["ES", "estimate"])


def test_named_weights_follow_their_names():
    margins = {"a": "gamma(2, 1)", "b": "gamma(5, 1)"}
    expected = xlrisk.portfolio_risk("frank(3)", margins, 0.9, 500, seed=1, weights=[1, 3])
    for weights in ({"b": 3, "a": 1}, pd.Series({"b": 3, "a": 1})):
        assert xlrisk.portfolio_risk("frank(3)", margins, 0.9, 500, seed=1, weights=weights).equals(expected)
    text, lines = '=XR_PORTFOLIO_RISK("frank(3)", lines, 0.9, 500, 1, , sizes)', list(map(list, margins.items()))
    assert by_label(text, lines=lines, sizes=[["b", 3], ["a", 1]])["ES"] == expected.loc["ES"].tolist()
    assert_error(formula(text, lines=lines, sizes=[3, None]), "#VALUE!", "there are 2 lines")
    with pytest.raises(xlrisk.InputError, match="same names"):
        xlrisk.portfolio_risk("frank(3)", margins, 0.9, 500, weights={"a": 1, "c": 3})


def test_a_fresh_seed_is_recorded():
    table = xlrisk.portfolio_risk("frank(3)", "gamma(2, 1)", 0.9, 500)
    assert xlrisk.portfolio_risk("frank(3)", "gamma(2, 1)", 0.9, 500, seed=table.attrs["seed"]).equals(table)


@pytest.mark.parametrize(
    ("arguments", "code", "phrase"),
    [
        ("99, 1000", "#NUM!", "level is 99"),
        ("0.999, 100", "#NUM!", "use at least 1,000"),
        ("0.99, 1E+15", "#NUM!", "n is 1e+15"),
        ("0.99, 1000, 1, , {1,2,3}", "#VALUE!", "weights has 3 entries and there are 2 lines"),
        ("0.99, 1000, 1, , {0,0}", "#NUM!", "all 0"),
    ],
)
def test_bad_input(arguments, code, phrase):
    assert_error(formula(f'=XR_PORTFOLIO_RISK("gauss(0.3)", "gamma(2, 1)", {arguments})'), code, phrase)


@pytest.mark.slow
def test_one_tau_under_several_copulas():
    table = by_label('=XR_COPULA_RISK(0.5, "pareto(4, 3)", 0.99, 100000, 1)')
    for name, var, es in [
        ("independence", 9.4583, 13.2624),
        ("survival clayton", 12.7071, 18.9426),
        ("comonotone", 2 * 6.4868, 2 * 9.6491),
    ]:
        within_error(table[name][:2], var)
        within_error(table[name][2:4], es)
    assert [row[4] for row in list(table.values())[2:-1]] == pytest.approx([0.5] * 8)
    assert table["survival clayton"][5] == pytest.approx(2**-0.5)
    alone = by_label('=XR_PORTFOLIO_RISK("t(tau=0.5, df=4)", "pareto(4, 3)", 0.99, 100000, 1)')
    assert table["t(df=4)"][:4] == pytest.approx([*alone["VaR"], *alone["ES"]])


def test_families_that_cannot_have_the_tau():
    assert "gumbel" not in by_label('=XR_COPULA_RISK(-0.3, "gamma(2, 1)", 0.9, 100, 1)')
    assert_error(
        formula('=XR_COPULA_RISK(-0.3, "gamma(2, 1)", 0.9, 100, 1, , , {"gauss","gumbel"})'), "#NUM!", "gumbel"
    )
    by_matrix = by_label('=XR_COPULA_RISK(tau, "gamma(2, 1)", 0.9, 100, 1)', tau=2 / np.pi * np.arcsin(RHO))
    assert list(by_matrix)[1:] == ["independence", "gauss", "t(df=10)", "t(df=4)", "comonotone"]
