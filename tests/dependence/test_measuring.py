"""Intervals, correlation through time, and tail dependence."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import xlrisk
from support import assert_error, by_label, data_rows, formula, numbers
from xlrisk.dependence.intervals import _net_below

SCIPY = {"Pearson": stats.pearsonr, "Spearman": stats.spearmanr, "Kendall": stats.kendalltau}


def draws(n, seed=1, dim=2):
    return xlrisk.joint_sample(f"gumbel(1.6, {dim})", "gamma(2, 1)", n, seed)


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 6)), min_size=1, max_size=40))
def test_counting_by_bits_equals_comparing_every_pair(pairs):
    x, y = np.array(pairs).T
    assert (_net_below(x, y) == ((x[:, None] > x) * np.sign(y[:, None] - y)).sum(axis=1)).all()


@pytest.mark.parametrize("digits", [0, 9])
def test_standard_errors_against_leaving_out_each_row(digits):
    data = draws(80).round(digits)
    table = by_label("=XR_CORR_CI(data)", data=data)
    for name, measure in SCIPY.items():
        left_out = np.array([measure(*np.delete(data, i, axis=0).T).statistic for i in range(len(data))])
        estimate, error, lower, upper = table[name]
        assert estimate == pytest.approx(measure(*data.T).statistic)
        spread = np.arctanh(left_out).std() * (1 - estimate**2) if name == "Pearson" else left_out.std()
        # Spearman's comes from the influence function, which differs from the jackknife by a multiple of 1/n.
        assert error == pytest.approx(np.sqrt(79) * spread, rel=3 / 80 if name == "Spearman" else 1e-9)
        assert lower < estimate < upper


def test_the_normal_interval_is_fishers():
    x, y = draws(30).T
    table = by_label('=XR_CORR_CI(first, second, 0.9, "normal")', first=x, second=y)
    assert table["Pearson"][2:] == pytest.approx(stats.pearsonr(x, y).confidence_interval(0.9))


@pytest.mark.slow
def test_intervals_cover_under_tail_dependence():
    runs, copula = 400, xlrisk.copula("t(0.6, 3)")
    truth = np.array([xlrisk.joint_pearson(copula, "logistic(0, 1)"), copula.spearman(), copula.kendall()])
    samples = xlrisk.joint_sample(copula, "logistic(0, 1)", 200 * runs, seed=1).reshape(runs, 200, 2)
    tables = np.array([xlrisk.correlation_intervals(sample).to_numpy() for sample in samples])
    covered = ((tables[:, :, 2] < truth) & (truth < tables[:, :, 3])).mean(axis=0)
    assert covered == pytest.approx([0.95] * 3, abs=4 * np.sqrt(0.95 * 0.05 / runs))


def test_a_perfect_correlation_has_no_interval_and_a_table_has_every_pair():
    table = by_label("=XR_CORR_CI(data)", data=[["a", "b", "c"], *[[i, i**3, (i * 7) % 10] for i in range(10)]])
    assert table["Kendall: a and b"][0] == pytest.approx(1)
    assert table["Kendall: a and b"][2] == ""
    assert len(table) == 10


def test_danish_fire_claims():
    header, *rows = data_rows("danish_fire.csv")
    claims = pd.DataFrame(rows, columns=header).query("contents > 0 and profits > 0 and total >= 1.445")
    table = by_label("=XR_CORR_CI(data)", data=claims[["contents", "profits"]].to_numpy(dtype=float))
    assert [table[name][0] for name in SCIPY] == pytest.approx([0.6113416, 0.6482051, 0.4647555], abs=5e-8)
    rho = formula("=XR_CORR_FROM_TAU(first, second)", first=list(claims["contents"]), second=list(claims["profits"]))
    assert rho == pytest.approx(0.666897, abs=5e-7)


@pytest.mark.parametrize("measure", SCIPY)
def test_rolling_against_each_window_by_itself(measure):
    data = draws(30, dim=3).round(1)
    data[3, 0] = 1e12
    result = xlrisk.rolling_correlation(data, window=8, measure=measure)
    assert np.isnan(result[:7]).all()
    for end in range(8, 31):
        expected = [SCIPY[measure](*data[end - 8 : end, pair].T).statistic for pair in ([0, 1], [0, 2], [1, 2])]
        assert result[end - 1] == pytest.approx(expected, abs=1e-12)
    flat = xlrisk.rolling_correlation([0.1, 0.1, 0.1, 0.3], [1, 2, 4, 3], 3, measure)
    assert np.isnan(flat).tolist() == [True, True, True, False]


def test_rolling_lines_up_with_titles_and_gaps():
    body = [[1, 2], [2, 1], [3, 5], [4, None], [5, 3]]
    rows = formula("=XR_ROLLING_CORR(data, , 3)", data=[["Returns", None], ["a", "b"], *body])
    assert [row[0] for row in rows[:2]] == ["", "a and b"]
    assert [getattr(row[0], "code", None) for row in rows[2:]] == ["#N/A", "#N/A", None, "#N/A", None]
    assert rows[6][0] == pytest.approx(np.corrcoef([2, 3, 5], [1, 5, 3])[0, 1])
    assert_error(formula("=XR_ROLLING_CORR(data)", data=body), "#NUM!", "window is 60 and there are 4 complete rows")


def test_ewma_against_its_weighted_sums():
    frame = pd.DataFrame(draws(50, dim=3) - 2, columns=list("abc"), index=pd.date_range("2020-01-01", periods=50))
    result = xlrisk.ewma_correlation(frame, decay=0.9)
    assert result["a and c"].first_valid_index() == frame.index[9]
    for end in (10, 50):
        part = frame.to_numpy()[:end]
        products = part.T * 0.9 ** np.arange(end)[::-1] @ part
        assert result["a and c"].iloc[end - 1] == pytest.approx(
            products[0, 2] / np.sqrt(products[0, 0] * products[2, 2])
        )
    assert xlrisk.ewma_correlation(frame["a"], frame["c"], 0.9).equals(result["a and c"])
    assert_error(formula("=XR_EWMA_CORR({1,2,3}, {1,3,2}, 94)"), "#NUM!", "decay is 94")


@pytest.mark.parametrize("side", ["upper", "lower"])
def test_tail_profile_follows_the_copula(side):
    header, *rows = formula(f'=XR_TAIL_PROFILE(data, "{side}")', data=draws(4000))
    assert header == ["level", "rows in the tail", "estimate", "lower", "upper", "Gauss copula"]
    assert [row[1] for row in rows] == [800, 400, 200, 100, 40, 20]
    for level, count, estimate, lower, upper, gauss in rows:
        exact = xlrisk.tail_dependence("gumbel(1.6)", side, level)
        assert estimate == pytest.approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / count))
        wilson = stats.binomtest(round(estimate * count), int(count)).proportion_ci(method="wilson")
        assert (lower, upper) == pytest.approx(wilson)
        assert gauss == pytest.approx(xlrisk.tail_dependence("gauss(tau=0.375)", side, level), abs=0.03)


def test_taus_that_make_no_matrix():
    data = np.random.default_rng(0).normal(size=(6, 8))
    assert_error(formula("=XR_CORR_FROM_TAU(data)", data=data), "#NUM!", "set repair to TRUE")
    assert np.linalg.eigvalsh(numbers("=XR_CORR_FROM_TAU(data, , TRUE)", data=data))[0] > -1e-12
