"""Merton's model of one firm, and KMV's iteration."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from support import assert_error, by_label, formula
from xlrisk import credit


def test_merton_figures_of_the_book():
    table = by_label("=XR_MERTON(1, 0.25, 0.85, 0.02, 1, 0.03)")
    found = [table[row] for row in ("equity", "debt value", "real-world PD", "PD", "spread")]
    assert found == pytest.approx([0.197669, 0.802331, 0.259439, 0.272564, 0.037715], abs=5e-7)
    assert by_label("=XR_MERTON(1, 0.25, 0.6, 0, 2)")["spread"] == pytest.approx(0.007548, abs=5e-7)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_solving_from_equity_in_any_currency_unit(unit):
    table = by_label(f"=XR_MERTON_SOLVE({53.080697 * unit}, 0.558744, {100 * unit}, 0.03, 1)")
    assert list(table)[1:] == ["asset value", "asset volatility", "distance to default", "PD", "spread"]
    assert [table["asset value"] / unit, table["asset volatility"]] == pytest.approx([150, 0.2], rel=2e-6)
    assert table["PD"] == pytest.approx(0.018886, abs=5e-7)


@given(st.floats(-2.5, 7), st.floats(0.005, 1.5), st.floats(0.25, 30))
def test_solving_inverts_the_model(distance, volatility, years):
    assets = 100 * np.exp(distance * volatility * np.sqrt(years))
    firm = credit.merton(assets, volatility, 100, 0, years)["value"]
    solved = credit.solve_merton(firm["equity"], firm["equity volatility"], 100, 0, years)["value"]
    assert solved.iloc[:2].tolist() == pytest.approx([assets, volatility], rel=1e-7)


@pytest.mark.parametrize("assets", [3, 2000])
def test_very_safe_and_failed_firms_keep_their_digits(assets):
    with mpmath.workdps(120):
        d2 = mpmath.log(mpmath.mpf(assets) / 100) * 4 - 0.125
        equity = assets * mpmath.ncdf(d2 + 0.25) - 100 * mpmath.ncdf(d2)
        expected = [float(equity), float(-mpmath.log((assets - equity) / 100))]
    found = credit.merton(assets, 0.25, 100, 0, 1).loc[["equity", "spread"], "value"]
    assert found.tolist() == pytest.approx(expected, rel=1e-9, abs=0)


def test_several_firms_and_bad_ones():
    assert by_label("=XR_MERTON({150;300}, 0.2, {100;200}, 0.03, 1)")["equity"] == pytest.approx(
        [53.080697, 106.161395]
    )
    assert_error(formula("=XR_MERTON_SOLVE({50;-5}, 0.5, 100, 0.03, 1)"), "#NUM!", "equity is -5 in row 2")
    assert_error(formula("=XR_MERTON_SOLVE(50, 55, 100, 0.03, 1)"), "#NUM!", "equity_vol is 55", "fraction")
    assert_error(formula("=XR_MERTON_SOLVE(50, 0.5, 100, 3, 1)"), "#NUM!", "rate is 3")


def test_kmv_recovers_the_assets_behind_an_equity_series():
    returns = stats.zscore(np.random.default_rng(1).standard_normal(252), ddof=1) * 0.11 / np.sqrt(252)
    assets = 236 * np.exp(np.r_[0, np.cumsum(returns)])
    for short, long, distance in [(30, 18, 16.366), (200, 40, np.log(236 / 220) / 0.11)]:
        d2 = (np.log(assets / (short + long / 2)) + 0.03) / 0.11 - 0.055
        equity = assets * stats.norm.cdf(d2 + 0.11) - (short + long / 2) * np.exp(-0.03) * stats.norm.cdf(d2)
        table = by_label(f"=XR_KMV(equity, {short}, 0.03, , {long})", equity=["market value", *equity.tolist()])
        assert [table["asset value"], table["asset volatility"]] == pytest.approx([236, 0.11], rel=1e-8)
        assert table["KMV distance to default"] == pytest.approx(distance, abs=5e-4)
    with_gaps = np.column_stack([equity, np.full(253, np.nan)]).ravel()  # a return over a gap counts for two periods
    assert credit.kmv(with_gaps, 220, 0.03, periods=504).loc["asset volatility", "value"] == pytest.approx(0.11)


def test_an_equity_series_must_run_forward():
    equity = pd.Series([50.0, 51, 49, 52, 53, 51, 50, 48, 49, 51, 60], pd.date_range("2020-01-01", periods=11))
    rows = [[f"{day:%Y-%m-%d}", value] for day, value in equity.items()]
    assert by_label("=XR_KMV(e, 100, 0)", e=rows)["asset value"] == pytest.approx(160, rel=0.02)
    assert_error(formula("=XR_KMV(e, 100, 0)", e=rows[::-1]), "#VALUE!", "oldest first")
    with pytest.raises(ValueError, match="oldest first"):
        credit.kmv(equity[::-1], 100, 0)
