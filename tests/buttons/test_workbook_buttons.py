"""The buttons that work on a whole workbook, pressed through the shipped VBA."""

import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from excel.simulated import NO, YES, Excel, section
from xlrisk_udfs.buttons import BUTTONS
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.excel.macro_book import build_xlsm


@pytest.fixture
def excel(tmp_path):
    return Excel(tmp_path)


def name(excel, text, address):
    excel.book.vba_get("Names").vba_get("Add", [text, f"=Sheet1!{address}"])


@pytest.mark.parametrize("button", BUTTONS, ids=lambda button: button.id)
def test_every_macro_reaches_python_and_copes_with_an_empty_workbook(excel, button):
    assert callable(button.load().compute)
    dialogs = excel.press(button.id, answers=[""] * (button.id == "examples"))
    assert len(dialogs) == 1 and "internal error" not in dialogs[0] and "refused" not in dialogs[0]
    assert excel.sheet_names == ["Sheet1"] and excel.book.sheets_[0].used_bounds() is None


def test_an_unexpected_failure_is_reported(excel, monkeypatch):
    monkeypatch.setattr("xlrisk_udfs.buttons.new_seed.compute", lambda view, answers: 1 / 0)
    assert "New seed: internal error" in excel.press("new_seed")[0]


def test_new_seed_redraws(excel):
    excel["A1"] = 41
    name(excel, "Seed", "$A$1")
    excel["B1"] = '=XR_SAMPLE("normal(0, 1)", 2, Seed)'
    assert excel.press("new_seed") == []
    assert excel["A1"] == 42 and excel["B1:B2"] == excel.result('=XR_SAMPLE("normal(0, 1)", 2, 42)')


def test_new_seed_asks_before_it_changes_a_cell_not_named_seed_and_spares_formulas_and_text(excel):
    excel["A1"] = 7
    excel["B1"] = '=1 + XR_SAMPLE("normal(0, 1)", 1, $A$1)'
    assert "Sheet1!A1" in excel.press("new_seed", answers=[NO])[0] and excel["A1"] == 7
    excel.press("new_seed", answers=[YES])
    assert excel["A1"] == 8
    for content, phrase in (("=2+3", "is a formula"), ("mine", "not a whole number")):
        excel["A1"] = content
        assert phrase in excel.press("new_seed")[0] and excel.range("A1").vba_get("Formula") == content


def test_explain_follows_an_error_to_where_it_starts(excel):
    excel["A1"] = [[1], [2], [3]]
    excel["B1"] = "=XR_VAR(A1:A3, 99)"
    excel["C1"] = "=2 * B1"
    excel["D1"] = '=XR_CDF("normal(0, 1)", C1)'
    [story] = excel.press("explain", "D1")
    assert "Sheet1!D1 shows #NUM!, which comes from Sheet1!B1" in story and "level is 99" in story
    excel["A2"] = "=1/0"
    excel["B1"] = "=XR_VAR(A1:A3, 0.5)"
    [story] = excel.press("explain", "D1")
    assert "comes from Sheet1!A2" in story and "zero" in story
    excel["A2"] = CellError("#N/A")
    assert "holds the error as a value" in excel.press("explain", "C1")[0]


def test_explain_finds_the_inner_reason_and_does_not_blame_an_error_that_was_caught(excel):
    excel["A1"] = "=SQRT(-1)"
    excel["B1"] = '=XR_VAR(XR_SAMPLE("gamma(-3, 1)", 9, 1), 0.5) + IFERROR(A1, 0)'
    [story] = excel.press("explain", "B1")
    assert "shape is -3" in story and "comes from" not in story


def test_freeze_asks_and_takes_whole_arrays_and_only_our_formulas(excel):
    excel["A1"] = '=XR_SAMPLE("normal(0, 1)", 3)'
    excel["B1"] = "=SUM(A1#)"
    excel["B2"] = "=SUM(A1:A3)"
    excel["C1"] = '=XR_DIST("gamma", 3, 1)'
    shown = excel["A1:C3"]

    def formulas():
        return [cell for cell in ("A1", "B1", "B2", "C1") if excel.range(cell).vba_get("HasFormula")]

    assert "cannot be undone" in excel.press("freeze", "A2", [NO])[0] and len(formulas()) == 4
    assert "Sheet1!A1:A3, Sheet1!B1" in excel.press("freeze", "A2", [YES])[0]
    assert formulas() == ["B2", "C1"]
    assert "of the whole workbook" in excel.press("freeze", "B3", [YES])[0]
    assert formulas() == ["B2"] and excel["A1:C3"] == shown


def test_on_a_mac_the_values_of_an_xlsm_go_to_new_sheets_with_their_charts(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as file:
        model, data, _ = (file.add_worksheet(name) for name in ("Model", "Bob's & data", "Notes"))
        data.add_table("A1:A4", {"data": [[1], [2], [3]], "columns": [{"header": "loss"}]})
        file.define_name("losses", "='Bob''s & data'!$A$2:$A$4")
        model.write_formula("A5", "=XR_VAR(losses, 0.5)", None, 99)
        model.write_dynamic_array_formula("B5", '=XR_CDF("uniform(0, 4)", losses)')
        model.write_formula("C5", '="=1+" & A5')
        model.write_formula("D5", "=XR_VAR(losses, 99)")
        chart = file.add_chart({"type": "line"})
        chart.add_series({"values": ["Bob's & data", 1, 0, 3, 0]})
        model.insert_chart("F5", chart)
    build_xlsm(tmp_path / "in.xlsx", tmp_path / "model.xlsm")
    excel = Excel(tmp_path, tmp_path / "model.xlsm", mac=True)
    [message] = excel.press("calculate")
    assert "Model!D5" in message and "level is 99" in message
    assert excel.sheet_names[3:] == ["Model values", "Bob's & data values"]
    assert excel["Model values!A5:D5"] == [[2, 0.25, "=1+2", CellError("#NUM!")]] and excel["Model values!B7"] == 0.75
    assert excel.range("Model values!A1:D9").vba_get("HasFormula") is False and excel.range("A5").vba_get("HasFormula")
    with zipfile.ZipFile(io.BytesIO(excel.added[0])) as archive:
        assert not re.search(
            rb"vbaProject|macroEnabled|definedName|macro=\"\[", b"".join(map(archive.read, archive.namelist()))
        )
    assert len(openpyxl.load_workbook(io.BytesIO(excel.added[0]))["Model"]._charts) == 1
    excel.press("calculate")
    assert excel.sheet_names[5:] == ["Model values 2", "Bob's & data values 2"]
    assert "Calculate to values" in excel.press("freeze")[0]


def test_simulate_takes_unsaved_changes_and_its_results_reach_the_statistic_cells_until_outdated(excel):
    excel["A1"] = 10
    excel.enter("A2", '=XR_INPUT("uniform(0, 1)")')
    excel.enter("A3", '=XR_OUTPUT(A1 * A2, "=1+1")')
    excel.enter("B1", '=XR_SIM_MEAN(xlrisk_results, "=1+1")')
    excel.enter("B2", '=XR_SIM_VAR(xlrisk_results, "Sheet1!A3", 0.9)')
    assert len(excel.press("simulate", answers=["1000", "3"])) == 2
    assert excel.sheet_names == ["Sheet1", "Simulation", "xlrisk results"]
    assert excel.book.sheets_[2].vba_get("Visible") == 0 and excel.book.active_sheet.name == "Simulation"
    # Latin hypercubes put one trial in each thousandth.
    assert excel["B1:B2"] == [[pytest.approx(5, abs=0.01)], [pytest.approx(9, abs=0.02)]]
    assert section(excel.rows("Simulation"), "Outputs")["Sheet1!A3"][:2] == ["=1+1", pytest.approx(excel["B1"])]
    assert section(excel.rows("Simulation"), "The run")["workbook"][0] == "this workbook"
    excel["A1"] = 20
    assert excel["B1"] == CellError("#N/A") and "outdated" in excel.press("explain", "B1")[0]
    excel.press("simulate", answers=["1000", "3"])
    assert excel["B1"] == pytest.approx(10, abs=0.02) and excel.sheet_names[2:] == ["Simulation 2", "xlrisk results"]
    assert excel.book.sheets_[3].vba_get("Visible") == 0 and excel.book.active_sheet.name == "Simulation 2"


def test_simulate_runs_a_plain_model_from_its_selected_result_and_spares_a_users_sheet(excel):
    excel["A1"] = "=RAND() ^ 2"
    assert "Sheet1!A1" in excel.press("simulate", "A1", ["1000", "1"])[0]
    assert section(excel.rows("Simulation"), "Outputs")["Sheet1!A1"][1] == pytest.approx(1 / 3, abs=0.001)
    excel["xlrisk results!A1"] = "mine"
    assert "of its own" in excel.press("simulate", "A1", ["1000", "1"])[-1] and excel["xlrisk results!A1"] == "mine"


def test_audit_lists_models_seeds_and_warnings(excel):
    excel.enter("A1", '=XR_SAMPLE("gamma(3, 1)", 1, 7)')
    excel.enter("B1", '=XR_SAMPLE("normal(0, 1)", 1)')
    assert excel.press("audit") == []
    rows = excel.rows("Audit")
    assert "has no seed" in section(rows, "Warnings")["Sheet1!B1"][0]
    assert section(rows, "Models")["Sheet1!A1"] == ["gamma(3, 1)"] and section(rows, "Seeds") == {
        "Sheet1!A1": ["seed 7"]
    }


@pytest.mark.slow
def test_examples_opens_a_copy_in_the_users_folder(excel, tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    assert "3   merton defaults" in excel.press("examples", answers=["3"])[0]
    assert excel.app.workbook.vba_get("FullName").replace("\\", "/").endswith("xlrisk examples/3_merton_defaults.xlsx")
