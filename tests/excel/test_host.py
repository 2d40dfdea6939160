"""The buttons' workbook interface in Excel: Python's half and the VBA's half together."""

import datetime
import math

import numpy as np
import openpyxl
import pytest
import xlsxwriter

from excel.simulated import NO, YES, Excel
from xlrisk import InputError
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.excel import host
from xlrisk_udfs.xlsx.area import Area, area_named

AWKWARD = ["=1+1", "'quoted", "007", "TRUE", "1/2/2020", "tab\there\\t\\b\\", "two\nlines", "é 李", "#N/A"]


@pytest.fixture
def excel(tmp_path):
    return Excel(tmp_path)


def connect(excel, monkeypatch):
    with monkeypatch.context() as patch:
        found = []
        patch.setattr("xlrisk_udfs.buttons.presenter.press", lambda button, book, prompts: found.append(book))
        excel.press("new_seed")
    return found[0]


@pytest.fixture
def book(excel, monkeypatch):
    return connect(excel, monkeypatch)


def test_values_go_both_ways_to_the_last_bit_and_text_stays_text(excel, book, monkeypatch):
    monkeypatch.setattr(host, "_CELLS_A_CALL", 14)
    rng = np.random.default_rng(1)
    numbers = [0.0, -0.5, math.pi, 0.1 + 0.2, *(rng.normal(size=25) * 10.0 ** rng.integers(-200, 200, 25)).tolist()]
    rows = [[cell, None] for cell in [*numbers, *AWKWARD, True, False, CellError("#NUM!"), None]]
    area = Area("Sheet1", 1, 1, len(rows), 2)
    book.write(area, rows)
    assert excel[f"B2:C{len(rows) + 1}"] == rows == book.read(area)
    assert [type(row[0]) for row in book.read(area)] == [type(row[0]) for row in rows]
    assert book.read(area_named("Sheet1", "A1")) == [[None]]


def test_dates_are_read_as_text_and_currency_in_full(excel, book):
    excel["A1"] = [[datetime.date(2024, 2, 29), datetime.datetime(2024, 3, 1, 9, 30), 1.23456789]]
    excel.range("C1").vba_set("NumberFormat", "$#,##0.00")
    assert book.read(area_named("Sheet1", "A1:C1")) == [["2024-02-29", "2024-03-01 09:30:00", 1.23456789]]


def test_selection_is_cut_to_the_used_range(excel, monkeypatch):
    excel["B2"] = [[1, 2, 3], [4, 5, 6]]
    excel.range("B:B,D:D,H:H").vba_get("Select")
    book = connect(excel, monkeypatch)
    assert book.selection() == [area_named("Sheet1", "B1:B3"), area_named("Sheet1", "D1:D3")]
    assert book.active_cell() == area_named("Sheet1", "B1")
    assert book.region(area_named("Sheet1", "C2")) == area_named("Sheet1", "B2:D3")
    assert (book.computes(), book.scratch_folder()) == (True, excel.scratch)


def test_freezing_keeps_what_was_shown_even_of_unseeded_draws(excel, book):
    excel["A1"] = '=XR_SAMPLE("normal(0, 1)", 3)'
    excel["B1"] = '=XR_SAMPLE("normal(0, 1)", 1) + A1'
    excel["C1"] = '="=1+1"'
    shown = excel["A1:C3"]
    book.freeze([area_named("Sheet1", "A1:A3"), area_named("Sheet1", "B1:C1")])
    assert excel["A1:C3"] == shown and excel.range("A1:C3").vba_get("HasFormula") is False
    assert excel.app.evaluate("Application.Calculation = xlCalculationAutomatic")


def test_sheets_arrive_under_their_new_names_and_hidden_ones_stay_hidden(excel, book, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "report.xlsx") as report:
        report.add_worksheet("Sheet1").write("A1", 1)
        report.add_worksheet("Other").hide()
    book.add_sheets(tmp_path / "report.xlsx", ["Other", "It's new"])
    assert book.sheet_names() == ["Sheet1", "Other", "It's new"]
    assert [sheet.vba_get("Visible") for sheet in excel.book.sheets_] == [-1, -1, 0]
    assert excel.app.workbooks() == [excel.book] and excel.book.active_sheet.name == "Other"
    assert excel["Other!A1"] == 1 and excel.app.evaluate("Application.ScreenUpdating")


@pytest.mark.parametrize("file_format", [51, 6], ids=["xlsx", "csv"])
def test_a_copy_holds_unsaved_changes_and_leaves_the_workbook_as_it_was(excel, book, tmp_path, file_format):
    excel.book.file_format = file_format
    excel["A1"] = 42
    book.save_copy(tmp_path / "copy.xlsx")
    assert openpyxl.load_workbook(tmp_path / "copy.xlsx").active["A1"].value == 42
    assert excel.app.workbooks() == [excel.book] and excel.book.name == "model.xlsx"
    assert openpyxl.load_workbook(tmp_path / "model.xlsx").active["A1"].value is None


def test_protection_and_filters_are_refused_with_the_remedy(excel, book, tmp_path):
    excel["A1"] = [["x"], [1], [2]]
    excel.range("A1:A3").vba_get("AutoFilter", [1, "2"])
    with pytest.raises(InputError, match="clear the filter"):
        book.freeze([area_named("Sheet1", "A1:A3")])
    excel.book.sheets_[0].vba_get("Protect")
    with pytest.raises(InputError, match="Sheet1 is protected"):
        book.write(area_named("Sheet1", "A1"), [[1.0]])
    excel.book.vba_get("Protect", [], {"Structure": True})
    with pytest.raises(InputError, match="protected against new sheets"):
        book.add_sheets(tmp_path / "report.xlsx", ["Report"])


def test_dialogs(excel, book):
    excel.app.answer_dialogs(YES, NO, "12", "")
    assert [book.confirm("?"), book.confirm("?"), book.ask("?", "1"), book.ask("?", "1")] == [True, False, "12", None]
    assert excel.app.dialogs[0][3] & 256, "No is the default"


def test_a_formula_cannot_use_the_host(excel):
    excel.caller = excel.range("A1")
    assert excel.app.run("XlriskHost", "tell\t\thello") == "" and not excel.app.dialogs
