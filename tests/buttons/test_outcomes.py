"""Each button's fields and edits, on a workbook in memory. Expected figures come from scipy, numpy or closed forms."""

import functools
import math

import numpy as np
import pytest
import scipy.stats

from buttons.memory import MemoryWorkbook, at
from excel.simulated import section
from xlrisk import RangeError
from xlrisk_udfs.buttons import (
    audit,
    calculate,
    correlation_report,
    examples,
    explain,
    fit_selection,
    freeze,
    large_simulation,
    loan_book,
    new_seed,
    risk_report,
    simulate,
)
from xlrisk_udfs.buttons.edits import Freeze, OpenExample, Outcome, Recalculate, Write, apply
from xlrisk_udfs.buttons.messages import showing_progress
from xlrisk_udfs.buttons.view import View
from xlrisk_udfs.cells import CellError

DATA = np.random.default_rng(2).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 40)
TABLE = {"C3": ["x", *DATA[:, 0].tolist()], "D3": ["y", *DATA[:, 1].tolist()]}
LOANS = {"A1": ["EAD", *[200] * 20], "B1": ["PD", *[0.1] * 20], "C1": ["LGD", *[0.5] * 20]}


@pytest.fixture
def new_book(tmp_path):
    return functools.partial(MemoryWorkbook, tmp_path)


def report_of(button, book, **answers):
    """Return the rows of the first sheet that a button adds."""
    outcome = button.compute(View(book), answers)
    apply(outcome.edits, book)
    assert not list(book.scratch.iterdir())
    return book.rows(outcome.edits[0].names[0])


def defaults(button, book):
    return {field.name: field.default for field in button.fields(View(book))}


def test_new_seed_adds_one_to_the_named_cell_and_tells_a_mac_what_to_do_next(new_book):
    cells, names = {"Inputs!C5": 41}, {"Seed": "=Inputs!$C$5"}
    edits = [Write(at("Inputs!C5"), [[42]]), Recalculate()]
    assert new_seed.compute(View(new_book(cells, names)), {}) == Outcome(edits)
    mac = new_book(cells, names, computes=False)
    assert "Calculate to values" in mac.press("new_seed").told[0]
    assert mac.sheets["Inputs"] == {(4, 2): 42} and mac.recalculations == 1


def test_new_seed_changes_cells_with_no_name_only_on_a_yes(new_book):
    book = new_book({"B3": 7, "D1": ['=XR_SAMPLE("poisson(3)", 1, B3)', '=XR_SAMPLE("poisson(3)", 1, C9)']})
    before = book.state()
    assert (
        book.press("new_seed", False).asked[0][0] == "No cell is named seed. Add 1 to the seed in Model!B3, Model!C9?"
    )
    assert book.state() == before
    book.press("new_seed", True)
    assert (book["B3"], book["C9"]) == (8, 1)


def test_freeze_joins_only_cells_that_stand_one_on_another(new_book):
    ours = '=XR_CDF("uniform(0, 4)", 1)'
    cells = {"B2": [ours, ours, None, ours, "=B5"], "C2": ours, "Other!B4": ours}
    outcome = freeze.compute(View(new_book(cells)), {})
    assert outcome.edits == [Freeze([at("B2:B3"), at("B5"), at("C2"), at("Other!B4")])]
    assert "5 XR_ formula(s) of the whole workbook" in outcome.question
    book = new_book(cells, select="A3:B4", shown={"B3": 0.25})
    before = book.state()
    assert book.press("freeze", False).told == [] and book.state() == before
    book.press("freeze", True)
    assert [book[cell] for cell in ("B2", "B3", "B5", "Other!B4")] == [ours, 0.25, ours, ours]


def test_explain_names_the_cell_where_an_error_starts(new_book):
    cells = {"Data!C4": [1, "=1/0"], "B2": "=SUM(Data!C4:C5)", "B3": '=XR_CDF("uniform(0, 4)", 1)'}
    shown = {"B2": CellError("#DIV/0!"), "B3": CellError("#NAME?")}

    def message(select, computes=True):
        return explain.compute(View(new_book(cells, None, select, shown, computes)), {}).message

    assert message("B2").startswith("Model!B2 shows #DIV/0!, which comes from Data!C5.")
    assert message("B1").startswith("Model!B1 holds no error value.")
    assert message("B3").startswith("Model!B3 shows #NAME?, but xlrisk computes 0.25 for it.")
    assert message("B3", computes=False).startswith("Model!B3 is 0.25, but Excel for macOS")


def test_audit_finds_a_draw_with_no_seed(new_book):
    rows = report_of(audit, new_book({"B2": ['=XR_SAMPLE("gamma(3, 1)", 1, 7)', '=XR_SAMPLE("normal(0, 1)", 1)']}))
    assert list(section(rows, "Warnings")) == ["Model!B3"] and section(rows, "Seeds") == {"Model!B2": ["seed 7"]}


def test_calculate_adds_the_values_under_a_free_name_and_names_the_errors(new_book):
    book = new_book({"A1": [0.975, '=XR_QUANTILE("normal(0, 1)", A1)', "=1/0"], "Model values!A1": "mine"})
    outcome = calculate.compute(View(book), {})
    assert outcome.message.startswith("There are error values in Model!A3.")
    apply(outcome.edits, book)
    assert book["Model values 2!A2"] == pytest.approx(scipy.stats.norm.ppf(0.975))
    assert book["Model values!A1"] == "mine"


@pytest.mark.parametrize("computes", [True, False])
def test_correlation_report_of_the_block_around_a_cell(new_book, computes):
    rows = report_of(correlation_report, new_book(TABLE, select="D9", computes=computes))
    assert rows[1][0] == "40 rows of Model!C3:D43."
    assert section(rows, "Pearson")["x"] == pytest.approx([1, np.corrcoef(DATA.T)[0, 1]])
    assert section(rows, "Kendall")["y"] == pytest.approx([scipy.stats.kendalltau(*DATA.T).statistic, 1])


@pytest.mark.parametrize(("answers", "sign"), [({}, 1), ({"sign": "Profit"}, -1)])
def test_risk_report_takes_losses_unless_told_otherwise(new_book, answers, sign):
    rows = report_of(risk_report, new_book(TABLE, select="C3:D43"), **answers)
    total = np.sort(sign * DATA.sum(axis=1))
    var, _, es = next(row[2:5] for row in rows if row[:2] == ["total of the columns", "90%"])
    assert (var, es) == pytest.approx((total[35], total[36:].mean()))


def test_fit_selection_ranks_by_likelihood_and_its_formulas_point_at_the_best_fit(new_book):
    with showing_progress((lines := []).append):
        rows = report_of(fit_selection, new_book(TABLE, select="C3:C43"))
    assert lines[0] == "fitting x..."
    x, labels = DATA[:, 0], [row[0] for row in rows]
    likelihood = scipy.stats.norm.logpdf(x, x.mean(), x.std()).sum()
    assert section(rows, "Distributions for x")["normal"][0] == pytest.approx(likelihood)
    assert f"=XR_VAR($B${labels.index('x') + 1}, 0.99)" in labels


@pytest.mark.parametrize(
    ("button", "select", "phrase"),
    [
        ("risk_report", "H9", "select the data first"),
        ("risk_report", "A1:A4,B2:B4", "different rows"),
        ("risk_report", "A1:B4,B1:B4", "overlap"),
        ("risk_report", "C1:C4", 'the text "oops" in row 3'),
        ("correlation_report", "A1:A4", "select two or more"),
        ("correlation_report", "A1:B4", 'column "flat" of the selection is constant'),
        ("fit_selection", "A1:A3", "x: data has 2 complete rows"),
        ("loan_book", "A1:B4", "no row with the headings"),
        ("large_simulation", "A1", "select a formula that draws"),
        ("simulate", "A1", "the workbook has no outputs"),
    ],
)
def test_a_bad_selection_is_refused_before_any_question(new_book, button, select, phrase):
    book = new_book({"A1": ["x", 1, 2, 4], "B1": ["flat", 5, 5, 5], "C1": ["y", 1, "oops", 3]}, select=select)
    before, user = book.state(), book.press(button)
    assert phrase in user.told[0] and user.asked == [] and book.state() == before


def test_large_simulation_asks_for_the_scenarios_of_the_formula_that_was_chosen(new_book):
    cells = {
        "B2": '=XR_SAMPLE("uniform(0, 1)", 1, 7)',
        "D2": "=INDEX(XR_CREDIT_RISK({9;9}, 0.5, 1, 0, 0.9, 100), 3, 2)",
    }
    book = new_book(cells)
    menu, *counts = large_simulation.fields(View(book))
    assert menu.options == ("XR_SAMPLE in Model!B2", "XR_CREDIT_RISK in Model!D2")
    assert [(count.when, count.most) for count in counts] == [(("formula", 1), 10**6), (("formula", 2), 10**9)]
    assert book.press("large_simulation", "2", None).asked[1] == (
        "How many scenarios of XR_CREDIT_RISK in Model!D2? At most 1,000,000,000.",
        "1000000",
    )
    with pytest.raises(RangeError, match="at most 1,000,000$"):
        large_simulation.compute(View(book), {"scenarios": 10**6 + 1})
    assert section(report_of(large_simulation, book, formula=2, scenarios=2000), "Results")["VaR"][0] == 18


def test_large_simulation_of_the_active_cell_takes_its_heading(new_book):
    book = new_book({"B1": ["share", '=XR_SAMPLE("uniform(0, 1)", 1, 7)', '=XR_SAMPLE("poisson(3)", 1)']}, select="B2")
    assert defaults(large_simulation, book) == {"scenarios": 1_000_000}
    mean = section(report_of(large_simulation, book, scenarios=10_000), "Summary")["share"][0]
    assert mean == pytest.approx(0.5, abs=4 / math.sqrt(12 * 10_000))


def test_loan_book_asks_only_for_what_the_workbook_does_not_give(new_book):
    assert defaults(loan_book, new_book(LOANS)) == {"rho": 0.2, "level": 0.999, "scenarios": 1_000_000}
    assert list(defaults(loan_book, new_book(LOANS | {"D1": ["rho", *[0.1] * 20]}))) == ["level", "scenarios"]
    names = {"rho": "=Model!$F$1", "level": "=Model!$F$2"}
    assert list(defaults(loan_book, new_book(LOANS | {"F1": 0}, names))) == ["level", "scenarios"]
    assert list(defaults(loan_book, new_book(LOANS | {"F2": 0.9}, names))) == ["rho", "scenarios"]
    assert "level is 99" in new_book(LOANS | {"F2": 99}, names).press("loan_book").told[0]
    assert "level is 99" in new_book(LOANS).press("loan_book", "0.1", "99").told[0]


def test_loan_book_of_independent_loans_is_binomial(new_book):
    names = {"loans": "=Model!$A$1:$C$21", "rho": "=Model!$F$1", "seed": "=Model!$F$2"}
    rows = report_of(loan_book, new_book(LOANS | {"F1": [0, 5]}, names, "H9"), level="90%", scenarios=20_000)
    assert rows[1][0] == "20 loans in Model!A1:C21. 20,000 scenarios, seed 5."
    var, _, es, error = next(row[2:6] for row in rows if row[:2] == ["loss", "90%"])
    counts = scipy.stats.binom(20, 0.1)
    assert var == 100 * counts.ppf(0.9) == 400
    assert abs(es - 100 * (4 + counts.expect(lambda k: np.maximum(k - 4, 0)) / 0.1)) < 4 * error


def test_simulate_offers_the_workbooks_seed_and_stores_formulas_that_watch_the_model(new_book):
    book = new_book({"B1": [10, '=XR_INPUT("uniform(0, 1)")', "=B1 * B2"], "D1": 12}, {"seed": "=Model!$D$1"}, "B3")
    assert book.press("simulate", "1,000", None).asked == [
        ("How many trials of Model!B3? At most 100,000,000.", "10000"),
        ("Which seed? The same seed repeats a run.", "12"),
    ]
    rows = report_of(simulate, book, trials=1000)
    # Latin hypercubes put one trial in each thousandth.
    assert section(rows, "Outputs")["Model!B3"][1] == pytest.approx(5, abs=0.01)
    stored = {row[0]: row[1:] for row in book.rows("xlrisk results")}
    assert (stored["seed"][0], stored["trials"][0]) == (12, 1000) and book.recalculations == 1
    assert stored["status"][0].startswith("=IF(MIN(D") and stored["check"][2].startswith("=IFERROR(")


def test_examples_names_the_file_of_the_chosen_title(new_book):
    view = View(new_book())
    number = examples.fields(view)[0].options.index("merton defaults") + 1
    assert examples.compute(view, {"example": number}) == Outcome([OpenExample("3_merton_defaults.xlsx")])


@pytest.mark.slow
def test_opening_an_example_makes_the_users_copy_first(new_book, tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    apply([OpenExample("3_merton_defaults.xlsx")], book := new_book())
    assert book.opened == [tmp_path / "xlrisk examples" / "3_merton_defaults.xlsx"] and book.opened[0].is_file()
