"""The Merton exercise and the published threshold-model tables, through worksheet formulas."""

import numpy as np
import pytest
from scipy import integrate, stats

import xlrisk
from support import assert_error, by_label, data_rows, formula, numbers

THREE = [0.869681, 0.112360, 0.0162365, 0.00172246]


def test_exact_answers_of_the_exercise():
    assert formula("=XR_DEFAULT_CORR(0.05, 0.05, 0.3)") == pytest.approx(0.0975711, abs=5e-8)
    assert formula('=XR_PDF("defaults(2, 0.05, 0.3)", 2)') == pytest.approx(0.00713463, abs=5e-9)
    assert numbers('=XR_PDF("defaults(m=3, pd=0.05, rho=0.3)", {0,1,2,3})')[0] == pytest.approx(THREE, rel=5e-6)


@pytest.mark.parametrize("rho", ["0.3", "{0.3,0.3,0.3}", "{1,0.3,0.3;0.3,1,0.3;0.3,0.3,1}", '"gauss(0.3)"'])
def test_simulated_exercise(rho):
    n = 20_000
    drawn = numbers(f"=XR_MERTON_DEFAULTS({{0.05,0.05,0.05}}, {rho}, {n}, 1)")
    assert drawn.shape == (n, 3)
    assert set(drawn.ravel()) == {0, 1}
    shares = np.bincount(drawn.sum(axis=1).astype(int)) / n
    assert (np.abs(shares - THREE) < 4 * np.sqrt(np.multiply(THREE, np.subtract(1, THREE)) / n)).all()


@pytest.mark.parametrize(
    ("model", "levels", "expected"),
    [
        ("0.06%, 2.58%", "0.95,0.99", [14, 21]),
        ("0.06%, 2.58%, 50", "0.95,0.99", [23, 49]),
        ("0.06%, 2.58%, 10", "0.95,0.99", [24, 122]),
        ("0.5%, 3.8%", "0.25,0.5,0.75,0.9,0.95,0.99", [28, 43, 64, 90, 109, 155]),
        ("0.5%, 3.8%, 50", "0.95,0.99", [152, 260]),
        ("0.5%, 3.8%, 10", "0.25,0.5,0.75,0.9,0.95,0.99", [1, 9, 42, 133, 239, 596]),
        ("7.5%, 9.21%", "0.95,0.99", [1620, 2209]),
        ("7.5%, 9.21%, 50", "0.95,0.99", [1721, 2400]),
        ("7.5%, 9.21%, 10", "0.95,0.99", [2067, 3041]),
        ("0.5%, 2.58%", "0.95,0.99", [98, 131]),
        ("0.5%, 9.21%", "0.95,0.99", [147, 250]),
    ],
)
@pytest.mark.slow
def test_quantiles_among_ten_thousand(model, levels, expected):
    assert numbers(f'=XR_QUANTILE("defaults(10000, {model})", {{{levels}}})')[0].tolist() == expected


def test_twenty_of_a_hundred():
    assert formula('=1 - XR_CDF("defaults(100, 0.05, 0.05)", 19)') == pytest.approx(0.00112117, abs=5e-9)


@pytest.mark.parametrize(
    ("pd", "rho", "df"),
    [
        (pd, rho, df)
        for pd, rho in [(1e-6, 0.2), (0.02, 0), (0.02, 1e-9), (0.3, 0.999999), (0.5, 0.3), (0.97, 0.01)]
        for df in (None, 0.3, 4, 1e5)
    ],
)
def test_count_has_the_moments_of_its_pairs(pd, rho, df):
    m = 40
    counts = np.arange(m + 1)
    masses = xlrisk.credit.Defaults(m, pd, rho, df).pdf(counts)
    joint = (xlrisk.GaussCopula(rho) if df is None else xlrisk.TCopula(rho, df)).cdf([pd, pd])
    assert masses @ counts == pytest.approx(m * pd, rel=1e-8)
    assert masses @ (counts * (counts - 1)) == pytest.approx(m * (m - 1) * joint, rel=1e-7)


def test_far_tail_keeps_its_digits():
    def given(z):
        return stats.binom.sf(
            89, 100, stats.norm.cdf((stats.norm.ppf(0.01) + 0.1**0.5 * z) / 0.9**0.5)
        ) * stats.norm.pdf(z)

    expected = integrate.quad(given, 5, 16, epsabs=0, epsrel=1e-10)[0]
    assert xlrisk.distribution("defaults(100, 0.01, 0.1)").sf(89) == pytest.approx(expected, rel=1e-8, abs=0)


def test_edges_of_the_count():
    assert numbers('=XR_PDF("defaults(5, 0.2, 1)", {0,1,5})')[0].tolist() == [0.8, 0, 0.2]
    assert formula('=XR_ES("defaults(5, 0, 0.3)", 0.99)') == 0
    assert formula('=XR_VAR("defaults(5, 1, 0.3, 4)", 0.01)') == 5
    assert formula('=XR_PDF("defaults(50, 0.1, 0)", 7)') == pytest.approx(stats.binom.pmf(7, 50, 0.1), rel=1e-12)
    assert_error(formula('=XR_VAR("defaults(3, 5, 0.3)", 0.9)'), "#NUM!", "pd is 5")


def test_three_thousand_loans():
    rows = data_rows("gcpm_portfolio.csv")
    book = {name: [row[rows[0].index(name)] for row in rows] for name in ("ead", "pd", "lgd")}
    table = by_label("=XR_CREDIT_RISK(ead, pd, lgd, 0.2, 0.99, 30000, 1)", **book)
    for name, expected, slack in [("mean", 130_689_330, 0), ("VaR", 3.80e8, 0.005), ("ES", 4.24e8, 0.005)]:
        estimate, error = table[name]
        assert abs(estimate - expected) < 4 * error + slack * expected
        assert error < 0.015 * expected
