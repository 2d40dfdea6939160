"""Exact one-factor laws, importance sampling and contributions, against enumeration and each other."""

import itertools

import numpy as np
import pytest
from scipy import stats

import xlrisk
from support import assert_error, by_label, formula
from xlrisk import credit
from xlrisk.credit.portfolio import allocation, convolution, weighted_tail

EAD, PD, RHO = np.array([1.0, 2, 3, 5, 8]), np.array([0.2, 0.01, 0.05, 0.002, 0.01]), np.array([0.1, 0.3, 0.2, 0, 0.5])


def enumerated(df=None):
    """Every pattern of defaults, and its probability by Gauss quadrature in the factor and the chi-square."""
    patterns = np.array(list(itertools.product((0, 1), repeat=5)))
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    scales, shares, thresholds = np.ones(1), np.ones(1), stats.norm.ppf(PD)
    if df:
        s = np.arange(-12, 3, 0.1)
        scales, shares, thresholds = np.exp(s / 2), stats.chi2.pdf(df * np.exp(s), df) * np.exp(s), stats.t.ppf(PD, df)
    p = stats.norm.cdf((thresholds * scales[:, None, None] - np.sqrt(RHO) * z[:, None]) / np.sqrt(1 - RHO))
    chances = np.array([shares @ np.where(pattern, p, 1 - p).prod(axis=2) @ weights for pattern in patterns])
    return patterns, chances / chances.sum()


def exact_contributions(level):
    patterns, chances = enumerated()
    losses = patterns @ EAD
    var = xlrisk.var(xlrisk.Discrete(losses, chances), level)
    weights = chances * (losses > var)
    weights += chances * (losses == var) * (1 - level - weights.sum()) / chances[losses == var].sum()
    return weights @ (patterns * EAD) / (1 - level)


@pytest.mark.parametrize("df", [None, 6])
def test_exact_law_against_enumeration(df):
    patterns, chances = enumerated(df)
    law = credit.CreditLoss(EAD / 5, PD, 0.5, RHO, df)
    assert law.unit == 0.1
    assert law.pdf(np.arange(20) / 10) == pytest.approx(np.bincount((patterns @ EAD).astype(int), chances), rel=1e-6)


@pytest.mark.parametrize(
    ("size", "rho", "df"), [(400, 0.3, None), (30, 0.9995, None), (30, 1, None), (30, 0, 2), (20, 0.4, 0.7)]
)
@pytest.mark.slow
def test_exact_law_of_obligors_alike(size, rho, df):
    k = np.arange(size + 1)
    law = credit.CreditLoss(np.full(size, 7), 0.02, 1, rho, df)
    assert law.sf(7 * k) == pytest.approx(credit.Defaults(size, 0.02, rho, df).sf(k), rel=1e-6, abs=1e-10)


def test_convolution_in_pairs_against_one_by_one():
    generator = np.random.default_rng(0)
    for count in (1, 2, 3, 17, 150):
        sizes = np.sort(np.r_[generator.lognormal(1, 1.5, count - 1), 4])
        p = generator.uniform(size=(2, count)) ** 3
        assert convolution.in_pairs(sizes, p) == pytest.approx(convolution.one_by_one(sizes, p), abs=1e-15)


def test_a_grid_keeps_the_mean_and_nearly_the_sd():
    ead = np.random.default_rng(1).lognormal(0, 1, 25)
    law = credit.CreditLoss(ead, 0.03, 0.5, 0.2)
    values, masses = law._atoms()
    corr = credit.default_correlation(0.03, 0.03, 0.2)
    assert values @ masses == pytest.approx(0.015 * ead.sum(), rel=1e-9)
    assert law.sd == pytest.approx(
        np.sqrt(0.03 * 0.97 * ((1 - corr) * ead @ ead + corr * ead.sum() ** 2)) / 2, rel=1e-4
    )
    assert xlrisk.es(credit.CreditLoss([0, 5], [0.5, 0], 1, 0.2), 0.99) == 0
    assert_error(formula('=XR_CREDIT_DIST({1;2}, 0.1, 1, "clayton(1)")'), "#VALUE!", "XR_CREDIT_LOSSES")
    assert_error(formula("=XR_CREDIT_DIST({1;2}, 0.1, 1, 0.2, , 1E-9)"), "#NUM!", "larger unit")


@pytest.mark.parametrize(
    ("size", "pd", "rho", "df"), [(100, 0.05, 0, None), (2000, 0.01, 0.2, None), (200, 0.002, 0.1, 4)]
)
@pytest.mark.slow
def test_importance_sampling_far_in_the_tail(size, pd, rho, df):
    law, level = credit.Defaults(size, pd, rho, df), 0.99999
    table = credit.risk(np.ones(size), pd, 1, rho, level, 4000, 1, df=df, method="importance")
    assert table.loc["mean"].tolist() == pytest.approx([size * pd, 0])
    assert abs(table.loc["VaR", "estimate"] - xlrisk.var(law, level)) <= 4 * table.loc["VaR", "standard error"] + 1
    estimate, error = table.loc["ES"]
    assert abs(estimate - xlrisk.es(law, level)) < 4 * error < 0.03 * estimate


@pytest.mark.slow
def test_importance_sampling_finds_both_ways_to_lose():
    """Two independent sectors, either of which can cause the loss alone."""
    one = credit.Defaults(150, 0.01, 0.5).pdf(np.arange(151))
    factors = credit.Factors(np.repeat(np.eye(2), 150, axis=0) * 0.5**0.5)
    estimate, error = credit.exceedance(1, 0.01, 1, factors, 110, 6000, 1).loc["probability"]
    assert abs(estimate - np.convolve(one, one)[110:].sum()) < 4 * error < 0.2 * estimate


def test_importance_sampling_where_the_var_is_zero():
    table = credit.risk([1, 2], 1e-6, 1, 0.2, 0.99, 20_000, 1, method="importance")
    assert table.loc["VaR", "estimate"] == 0
    assert abs(table.loc["ES", "estimate"] - 3e-6 / 0.01) < 4 * table.loc["ES", "standard error"] < 1e-4


def test_one_huge_safe_loan_does_not_coarsen_the_grid_for_the_rest():
    ead, pd = np.r_[1e7, np.full(60, 1234.567)], np.r_[1e-4, np.full(60, 0.2)]
    level = 0.99 / 0.9999
    assert xlrisk.var(credit.CreditLoss(ead, pd, 1, 0), 0.99) == pytest.approx(
        1234.567 * stats.binom.ppf(level, 60, 0.2), rel=0.01
    )
    assert xlrisk.var(credit.CreditRiskPlus(ead, pd, 1, 0), 0.99) == pytest.approx(
        1234.567 * stats.poisson.ppf(level, 12), rel=0.05
    )


def test_exceedance_of_certain_and_impossible_losses():
    for loss, expected in [(0, 1), (2, 1), (3.5, 0)]:
        assert by_label(f"=XR_CREDIT_EXCEEDANCE({{1;2}}, {{0.1;1}}, 1, 0.2, {loss}, 100)")["probability"] == [
            expected,
            0,
        ]
    assert_error(formula('=XR_CREDIT_EXCEEDANCE({1;2}, 1E-9, 1, 0.2, 3, 100, 1, , , "plain")'), "#NUM!", "importance")


@pytest.mark.slow
def test_a_long_weighted_run_is_the_same_with_its_window_as_without(monkeypatch):
    ead = np.random.default_rng(1).lognormal(0, 1, 20)
    arguments = (ead, 0.02, 1, 0.3, 0.999, 20_000, 1)
    whole = credit.risk(*arguments, method="importance").to_numpy()
    monkeypatch.setattr(weighted_tail, "_FIRST_STAGE", 2048)
    assert credit.risk(*arguments, method="importance").to_numpy() == pytest.approx(whole, rel=1e-7)


@pytest.mark.parametrize(("method", "level", "n"), [("plain", 0.99, 100_000), ("importance", 0.9999, 20_000)])
def test_contributions_against_enumeration(method, level, n):
    arguments = (EAD, PD, 1, RHO, level, n, 1)
    table = credit.contributions(*arguments, method=method)
    shares, errors = table["ES contribution"].to_numpy(), table["standard error"].to_numpy()
    assert (np.abs(shares[:-1] - exact_contributions(level)) < 4 * errors[:-1] + 1e-12).all()
    assert shares[:-1].sum() == pytest.approx(shares[-1], rel=1e-12)
    assert shares[-1] == pytest.approx(credit.risk(*arguments, method=method).loc["ES", "estimate"], rel=1e-12)
    parts = credit.contributions(*arguments, method=method, segments=list("ababa"))
    assert parts["ES contribution"].tolist() == pytest.approx([shares[:5:2].sum(), shares[1:5:2].sum(), shares[-1]])
    assert parts["capital"].iloc[-1] == pytest.approx(shares[-1] - EAD @ PD)


@pytest.mark.parametrize("segments", [None, list("abc") * 10])
def test_second_pass_agrees_with_the_single_pass(monkeypatch, segments):
    arguments = (np.random.default_rng(1).lognormal(0, 0.5, 30), 0.05, 0.5, 0.3, 0.95, 30_000, 1)
    once = credit.contributions(*arguments, segments=segments, lgd_sd=0.2)
    monkeypatch.setattr(allocation, "_FEW", 0)
    twice = credit.contributions(*arguments, segments=segments, lgd_sd=0.2)
    assert twice["ES contribution"].tolist() == pytest.approx(once["ES contribution"].tolist(), rel=1e-10)
    assert twice["standard error"].tolist() == pytest.approx(once["standard error"].tolist(), rel=0.05)


def test_segments_in_cells():
    call = "=XR_CREDIT_CONTRIB(ead, 0.1, 0.5, 0.2, 0.9, 2000, 1, , , names)"
    table = by_label(call, ead=["ead", 1, 2, 4], names=["segment", "b", "a", "b"])
    assert [(name, row[0]) for name, row in table.items()][1:] == [("b", 5), ("a", 2), ("total", 7)]
    assert by_label(call, ead=[1, 2, 4], names=["b", "a", "b"]) == table
    assert_error(formula(call, ead=["ead", 1, 2, 4], names=["segment", "b", None, "b"]), "#VALUE!", "row 3")
    assert_error(formula(call, ead=["ead", 1, 2, 4], names=["segment", "b", "a", None]), "#VALUE!", "row 4")


def test_one_sector_of_creditrisk_plus_is_negative_binomial():
    k, mean, sd = np.arange(200), 4.0, 3.0
    law = credit.CreditRiskPlus(np.full(100, 50), mean / 100, 0.5, sd / 100)
    assert law.pdf(25 * k) == pytest.approx(stats.nbinom.pmf(k, mean**2 / sd**2, mean / (mean + sd**2)), abs=1e-14)
    # So many defaults that P(0) underflows, which stops the manual's recursion.
    crowd = credit.CreditRiskPlus(np.ones(4000), 0.5, 1, 0)
    assert crowd.cdf([1900, 2000, 2200]) == pytest.approx(stats.poisson.cdf([1900, 2000, 2200], 2000), abs=1e-11)


def test_creditrisk_plus_contributions_against_simulation():
    generator, n = np.random.default_rng(2), 200_000
    weights, variances = np.array([[1, 0], [0.5, 0.2], [0, 1], [0, 0], [0.3, 0.7]]), np.array([0.5, 2])
    law = credit.CreditRiskPlus(EAD, 4 * PD, 1, weights=weights, variances=variances)
    factors = generator.gamma(1 / variances, variances, (n, 2))
    parts = generator.poisson(4 * PD * (1 + (factors - 1) @ weights.T)) * EAD
    var = xlrisk.var(law, 0.95)
    table = law.contributions(law.cdf(var) - 1e-12).iloc[:-1]
    for column, rows in [
        ("VaR contribution", parts[parts.sum(1) == var]),
        ("ES contribution", parts[parts.sum(1) > var]),
    ]:
        assert (np.abs(table[column] - rows.mean(axis=0)) <= 4 * rows.std(axis=0) / np.sqrt(len(rows)) + 1e-9).all()


def test_creditrisk_plus_in_any_unit_and_with_bad_rows():
    ead = np.random.default_rng(3).lognormal(0, 1, 30)
    small, large = (xlrisk.es(credit.CreditRiskPlus(ead * unit, 0.03, 1, 0.02), 0.99) / unit for unit in (1e-3, 1e7))
    assert small == pytest.approx(large, rel=1e-6)
    assert formula("=XR_ES(XR_CREDITRISK_PLUS({0;5}, {0.1;0}, 1, 0.05), 0.99)") == 0
    flagged = formula("=XR_CREDITRISK_PLUS({1;2}, 0.1, 1, 0.05, {0.4,0.6;0.1,0.9}, TRUE)")
    assert flagged == formula("=XR_CREDITRISK_PLUS({1;2}, 0.1, 1, 0.05, {0.6;0.9})")
    assert_error(formula("=XR_CREDITRISK_PLUS({1;2}, 0.1, 1, 0.05, {1,0;0.6,0.6})"), "#NUM!", "row 2", "1.2")
    assert_error(formula('=XR_CREDITRISK_SUMMARY("gamma(2, 1)", 0.99)'), "#VALUE!", "XR_CREDITRISK_PLUS")
