"""The report buttons, pressed through the shipped VBA. Expected figures come from scipy, numpy or closed forms."""

import datetime
import io
import math
import zipfile

import numpy as np
import pytest
import scipy.stats

from excel.simulated import Excel, section
from xlrisk_udfs.report import figures


@pytest.fixture
def excel(tmp_path):
    return Excel(tmp_path)


def charts_in(file):
    with zipfile.ZipFile(io.BytesIO(file)) as archive:
        return [archive.read(name).decode() for name in archive.namelist() if name.startswith("xl/charts/chart")]


def sample(n):
    z = np.random.default_rng(5).normal(size=(n, 2))
    return np.column_stack([z[:, 0], np.exp(0.6 * z[:, 0] + 0.8 * z[:, 1])])


@pytest.mark.parametrize("mac", [False, True], ids=["windows", "mac"])
def test_correlation_report_of_a_table_with_dates_a_gap_and_a_heading_like_a_formula(tmp_path, mac):
    excel, data = Excel(tmp_path, mac=mac), sample(30)
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(i) for i in range(31)]
    body = [[day, *row] for day, row in zip(days, [*data.tolist(), [1.0, None]], strict=True)]
    excel["B2"] = [["when", "'=1+1", "<b>"], *body]
    before = excel.rows("Sheet1")
    assert excel.press("correlation_report", "C5") == []
    rows = excel.rows("Correlation report")
    assert rows[1][0] == "30 rows of Sheet1!B2:D33, after leaving out 1 with a gap."
    for title, measure in (("Pearson", "pearsonr"), ("Spearman", "spearmanr"), ("Kendall", "kendalltau")):
        expected = getattr(scipy.stats, measure)(*data.T).statistic
        assert section(rows, title) == {"=1+1": pytest.approx([1, expected]), "<b>": pytest.approx([expected, 1])}
    tops = np.argsort(-data, axis=0)[:3]
    assert section(rows, "Tail dependence, upper")["<b>"][0] == pytest.approx(len(np.intersect1d(*tops.T)) / 3)
    assert not excel.range("Correlation report!A1:D90").vba_get("HasFormula")
    assert len(charts_in(excel.added[0])) == 2 and "<c:f>1+1" not in "".join(charts_in(excel.added[0]))
    assert excel.rows("Sheet1") == before and not list(excel.scratch.iterdir())


def test_risk_report_of_profits_in_columns_apart_never_replaces_a_sheet(excel):
    excel["A1"] = [["a", "note", "b"], *([-i, "text", -2 * i] for i in range(1, 41))]
    excel.book.sheets_[0].vba_set("Name", "RISK REPORT")
    excel.press("risk_report", "A:A,C:C", ["Profit"])
    assert excel.sheet_names == ["RISK REPORT", "Risk report 2"]
    rows = excel.rows("Risk report 2")
    tails = {(row[0], row[1]): row[2:] for row in rows if str(row[1]).endswith("%")}
    assert [tails["a", "90%"][i] for i in (0, 2, 4)] == pytest.approx([36, 38.5, 4])
    assert [tails["total of the columns", "95%"][i] for i in (0, 2)] == pytest.approx([114, 118.5])
    assert "unreliable" in tails["a", "90%"][5] and ("a", "99%") not in tails
    assert section(rows, "Summary")["b"][:3] == pytest.approx([41, 2 * math.sqrt(41 / 12), 2 * math.sqrt(40 * 41 / 12)])
    parts = section(rows, "Contributions")
    assert parts["b"][0] == pytest.approx(2 * parts["a"][0]) and parts["sum"][0] == pytest.approx(3 * parts["a"][0])


@pytest.mark.parametrize(
    ("button", "select", "answers", "phrase"),
    [
        ("risk_report", "A1:A4", ["gain"], "loss"),
        ("risk_report", "D1:D4", [], "Sheet1!D3 holds #DIV/0!"),
    ],
)
def test_a_bad_selection_gets_a_message_and_no_sheet(excel, button, select, answers, phrase):
    excel["A1"] = [["x", "flat", "y", "z"], [1, 5, 1, 1], [2, 5, "oops", None], [4, 5, 3, 3]]
    excel["D3"] = "=1/0"
    assert phrase in excel.press(button, select, answers)[-1]
    assert excel.sheet_names == ["Sheet1"] and excel.app.evaluate("Application.StatusBar") is False


def test_cancelling_leaves_nothing(excel):
    excel["A1"] = [[1], [2], [3]]
    assert len(excel.press("risk_report", "A1:A3", [""])) == 1
    assert excel.sheet_names == ["Sheet1"] and not list(excel.scratch.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("mac", [False, True], ids=["windows", "mac"])
def test_large_simulation_reruns_the_sheets_own_formula(tmp_path, mac):
    excel = Excel(tmp_path, mac=mac)
    excel["A1"] = [[0.5, "fire", "flood"]]
    excel["B2"] = '=XR_JOINT_SAMPLE(XR_COPULA("gauss", A1), "normal(0, 1)", 5, 7)'
    assert "XR_JOINT_SAMPLE in Sheet1!B2:C6" in excel.press("large_simulation", "A1", ["100,000"])[0]
    rows = excel.rows("Large simulation")
    assert section(rows, "Model")["seed"] == ["7"]
    var, var_error, es, es_error = next(row[2:6] for row in rows if row[:2] == ["total of the columns", "99%"])
    z = scipy.stats.norm.ppf(0.99)
    assert abs(var - z * math.sqrt(3)) < 4 * var_error < 0.12
    assert abs(es - scipy.stats.norm.pdf(z) / 0.01 * math.sqrt(3)) < 4 * es_error < 0.15
    assert section(rows, "Pearson")["fire"][1] == pytest.approx(0.5, abs=4 * 0.75 / math.sqrt(100_000))
    assert len(charts_in(excel.added[0])) == 7


def test_large_simulation_offers_a_choice_and_records_a_seed_where_there_was_none(excel):
    excel["A1"] = '=XR_SAMPLE("poisson(3)", 2, 1)'
    excel["C1"] = "=INDEX(XR_CREDIT_RISK({100;100}, 0.5, 1, 0, 0.9, 100), 3, 2)"
    dialogs = excel.press("large_simulation", "B9", ["2", "2e3"])
    assert "1   XR_SAMPLE in Sheet1!A1:A2\n2   XR_CREDIT_RISK in Sheet1!C1" in dialogs[0]
    rows = excel.rows("Large simulation")
    assert section(rows, "Results")["VaR"][0] == 200 and section(rows, "Model")["seed"][0].isdigit()
    assert "1,000,000" in excel.press("large_simulation", "Sheet1!A1", ["1e9"])[-1]


@pytest.mark.slow
@pytest.mark.parametrize("mac", [False, True], ids=["windows", "mac"])
def test_fit_selection_ranks_fits_and_its_formulas_work(tmp_path, mac):
    excel, data = Excel(tmp_path, mac=mac), sample(150)
    excel["A1"] = [["x", "y"], *data.tolist()]
    assert excel.press("fit_selection", "A1") == []
    rows = excel.rows("Fit")
    normal = section(rows, "Distributions for x")["normal"]
    assert normal[0] == pytest.approx(scipy.stats.norm.logpdf(data[:, 0], *scipy.stats.norm.fit(data[:, 0])).sum())
    for title in ("Distributions for y", "Copulas"):
        aic = [row[1] for row in section(rows, title).values() if isinstance(row[1], float)]
        assert len(aic) > 4 and aic == sorted(aic)
    best = section(rows, "The best fits")
    for label, title in (("y", "Distributions for y"), ("copula", "Copulas")):
        assert best[label] == next(iter(section(rows, title).values()))[-1:]
    assert len(charts_in(excel.added[0])) == 6
    top = [row[0] for row in rows].index("Five scenarios") + 3
    drawn = excel[f"Fit!A{top}:B{top + 4}"]
    assert all(isinstance(x, float) and isinstance(y, float) for x, y in drawn)
    if not mac:
        excel[f"Fit!B{[row[0] for row in rows].index('y') + 1}"] = "uniform(-2, -1)"
        assert all(-2 < y < -1 for _, y in excel[f"Fit!A{top}:B{top + 4}"])


def test_loan_book_of_independent_loans_is_binomial(excel):
    loans = [[f"loan {i}", "'=A1" if i < 5 else "retail", 200, 0.1, 0.5] for i in range(20)]
    excel["A1"] = [["Our loans", None, None, None, None], ["name", "Sector", "EAD", "PD", "LGD"], *loans]
    excel.press("loan_book", "B4", ["0", "99%", "20000"])
    rows = excel.rows("Loan book run")
    var, _, es, error = next(row[2:6] for row in rows if row[:2] == ["loss", "99%"])
    counts = scipy.stats.binom(20, 0.1)
    assert var in (500, 600)  # P(N <= 5) is 0.9887, within sampling error of the level.
    assert abs(es - 100 * (6 + counts.expect(lambda k: np.maximum(k - 6, 0)) / 0.01)) < 4 * error
    capital = section(rows, "Capital by segment")
    assert capital["=A1"][:2] == pytest.approx([1000, 50]) and capital["total"][2] == pytest.approx(es)
    assert capital["=A1"][2] + capital["retail"][2] == pytest.approx(es)
    excel["D6"] = 5
    assert "pd is 5 in row 5" in excel.press("loan_book", "Sheet1!B4")[-1]


@pytest.mark.parametrize(
    "x", [np.zeros(5), np.full(5, 0.3), 1e15 + np.arange(90.0), np.arange(90) * 1e-200, np.r_[0, 1, 1]]
)
def test_a_histogram_accounts_for_every_value(x):
    chart = figures.histogram(x.astype(float), "x")
    assert sum(chart.y) == pytest.approx(1) and len(chart.x) == len(chart.y) <= 70


def test_a_histogram_matches_numpy_and_counts_what_lies_outside():
    x = np.random.default_rng(1).pareto(1, 10_000)
    chart = figures.histogram(x, "x")
    width = chart.x[1] - chart.x[0]
    counts = np.histogram(x, np.r_[chart.x, chart.x[-1] + width] - width / 2)[0]
    assert chart.y == pytest.approx(counts / len(x)) and chart.title == f"x ({len(x) - counts.sum()} lie outside)"
