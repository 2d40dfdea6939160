"""The buttons on a real Calc document.

A worker takes seconds to start, so one test goes through the menu, and the rest run the buttons in this process.
"""

import html
import io
import re

import numpy as np
import pytest
import xlsxwriter
from scipy import stats

import libreoffice
from structure_books import Parts, write_rich_book
from xlrisk import InputError
from xlrisk_udfs.buttons import BUTTONS, presenter
from xlrisk_udfs.calc.host import CalcWorkbook
from xlrisk_udfs.calc.office import wire
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.xlsx.area import area_named

pytestmark = pytest.mark.slow

SHEET = "Bob's data"
DATA = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 40)


class Calc(CalcWorkbook):
    """Questions get the prepared answers, and then their defaults, or yes."""

    def __init__(self, book, scratch):
        self.book, self.said, self.answers = book, [], []
        super().__init__(self._reply, scratch)

    def _reply(self, request):
        verb, *arguments = request
        if verb in ("ask", "confirm"):
            return True, self.answers.pop(0) if self.answers else arguments[1] if verb == "ask" else True
        if verb in ("tell", "progress"):
            return True, self.said.extend(arguments if verb == "tell" else [])
        return wire.receive(io.BytesIO(bytes.fromhex(self.book.ask("serve", wire.pack(request).hex()))))

    def press(self, button, selected, *answers):
        """Returns the sheets that it added, each as its rows."""
        before, self.answers = self.sheet_names(), list(answers)
        self.book.ask("select", selected)
        presenter.press(button, self, self)
        assert self.book.ask("run", "result = book.ExternalDocLinks.ElementNames") == []
        assert button in ("explain", "new_seed") or self.said == []
        return [rows for name, rows in self.book.values().items() if name not in before]

    def charts(self):
        return self.book.ask("run", "result = book.CurrentController.ActiveSheet.Charts.Count")


@pytest.fixture
def calc(request, tmp_path):
    """The window is hidden unless a test needs it: Calc can crash if another process changes it while it paints."""
    hidden = getattr(request, "param", "hidden") == "hidden"
    with xlsxwriter.Workbook(tmp_path / "model.xlsx") as written:
        sheet = written.add_worksheet(SHEET)
        for i, row in enumerate([["a", "b"], *DATA]):
            sheet.write_row(i, 0, row)
        sheet.write("D1", 7)
        written.define_name("seed", "='Bob''s data'!$D$1")
        sheet.write_array_formula("D3:D5", '=XR_SAMPLE("uniform(0, 1)",3,seed)', None, "")
        sheet.write_formula("F1", "=XR_VAR(A1:A41,0.9)", None, "")
    with libreoffice.shared_office(extension=True).open(tmp_path / "model.xlsx", hidden) as book:
        yield Calc(book, tmp_path)


def holds(rows, number, tolerance=1e-9):
    return any(type(cell) is float and abs(cell - number) <= tolerance for row in rows for cell in row)


@pytest.mark.parametrize("calc", ["shown"], indirect=True)
def test_the_menu_has_every_button_and_a_click_runs_one(calc):
    source = """
place = options(nodepath="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar/org.xlrisk.calc/Submenu")
provider = service("com.sun.star.configuration.ConfigurationProvider")
menu = provider.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", place)
result = {entry.Title: entry.URL for entry in map(menu.getByName, sorted(menu.ElementNames)) if entry.Title}
"""
    entries = calc.book.ask("run", source)
    assert list(entries) == [button.label for button in BUTTONS]
    before = calc.book["D3:D5"]
    calc.book.ask("choose", entries["New seed"])
    assert calc.book["D1"] == 8
    assert calc.book["D3:D5"] != before
    calc.book.ask("run", "book.UndoManager.undo()")
    assert calc.book["D3:D5"] == before


def test_values_are_written_and_read_as_they_are(calc):
    rows = [["=1+1", "007", None], [True, 0.1 + 0.2, CellError("#DIV/0!")]]
    calc.write(area_named(SHEET, "H10:J11"), rows)
    found = calc.read(area_named(SHEET, "H10:J11"))
    assert found == rows
    assert found[1][0] is True
    calc.book.ask("run", "cells(-1, 'H1').FormulaLocal = '2024-02-29'")
    assert calc.read(area_named(SHEET, "H1")) == [["2024-02-29"]]


def test_the_selection_is_cut_to_the_used_cells(calc):
    calc.book.ask("select", "B1:B1048576")
    assert calc.selection() == [area_named(SHEET, "B1:B41")]
    calc.book.ask("run", "book.Sheets.insertNewByName('first', 0)")
    calc.book.ask("select", f"{SHEET}!C20000:D20001")
    assert calc.active_cell() == area_named(SHEET, "C20000")
    assert calc.region(area_named(SHEET, "A5")) == area_named(SHEET, "A1:B41")


def test_what_calc_will_not_change_is_refused(calc):
    with pytest.raises(InputError, match="part of an array formula"):
        calc.write(area_named(SHEET, "D4"), [[1.0]])
    calc.book.ask("run", "book.Sheets[0].protect('')")
    calc.press("new_seed", "A1")
    assert "is protected" in calc.said[0]
    assert calc.book["D1"] == 7


def test_explain_error(calc):
    calc.book["H1"] = "=XR_VAR(A1:A41, 99)"
    calc.book["H3"] = "=XR_ES(H1:H2, 0.5)"
    calc.press("explain", "H3")
    assert "H1" in calc.said[0]
    assert "level is 99" in calc.said[0]


def test_freeze_values(calc):
    before = calc.book.values()
    calc.press("freeze", "A1", False)
    assert "XR_SAMPLE" in calc.book.formula("D3")
    calc.press("freeze", "A1", True)
    assert not any("XR_" in calc.book.formula(cell) for cell in ("D3", "D5", "F1"))
    assert calc.book.values() == before


def test_reports_on_the_selection(calc):
    (rows,) = calc.press("correlation_report", "A5")
    assert holds(rows, stats.kendalltau(*DATA.T).statistic)
    assert calc.charts()
    (rows,) = calc.press("risk_report", "A1:B41")
    assert holds(rows, np.sort(DATA.sum(axis=1))[35])


def test_an_added_chart_stays_between_its_rows(calc, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "report.xlsx") as written:
        sheet = written.add_worksheet("Report")
        sheet.write_column("A1", range(60))
        chart = written.add_chart({"type": "line"})
        chart.add_series({"values": "=Report!$A$1:$A$9"})
        sheet.insert_chart("B41", chart, {"y_offset": 5, "y_scale": 0.5})
    with calc.book.office.open() as book:
        Calc(book, tmp_path).add_sheets(tmp_path / "report.xlsx", ["New"])
        source = "chart = book.Sheets[1].DrawPage[0]; result = chart.Position.Y, chart.Position.Y + chart.Size.Height"
        top, bottom = book.ask("run", source)
        rows = book.ask("run", "result = [cells(-1, f'New!A{row}').Position.Y for row in (41, 42, 48, 49)]")
        assert rows[0] < top < rows[1]
        assert rows[2] < bottom < rows[3]


def test_the_dialogs_open(calc):
    """With no screen, Calc cancels each at once."""
    source = """
from office.dialogs import Dialogs
dialogs = Dialogs(context, book)
result = dialogs.ask("How many?", "10"), dialogs.confirm("Replace?"), dialogs.tell("Done.")
"""
    assert calc.book.ask("run", source) == [None, False, None]


def test_the_formulas_of_a_fit_compute_on_its_new_sheet(calc):
    (rows,) = calc.press("fit_selection", "A1:A41")
    assert not [cell for row in rows for cell in row if isinstance(cell, CellError)]
    source = "result = [c.Formula for c in book.Sheets[1].queryContentCells(16).Cells]"
    assert any("XR_" in text for text in calc.book.ask("run", source))


def test_large_simulation(calc):
    (rows,) = calc.press("large_simulation", "D3", "40000")
    assert holds(rows, 12**-0.5, 4 * (1 / 60 / 40_000) ** 0.5)


def test_calculate_to_values(calc):
    (rows,) = calc.press("calculate", "A1")
    assert rows[0][5] == pytest.approx(np.sort(DATA[:, 0])[35], rel=1e-14)


def test_loan_book(calc):
    calc.book["H1:K3"] = [["exposure", "pd", "lgd", "rho"], [100, 0.05, 0.5, 0.2], [300, 0.1, 0.4, 0.2]]
    (rows,) = calc.press("loan_book", "H1:K3")
    assert holds(rows, 100 * 0.05 * 0.5 + 300 * 0.1 * 0.4)


def test_simulate_fills_the_statistics_of_the_workbook(calc):
    calc.book["G1"] = 10
    calc.book["H1"] = '=XR_INPUT("uniform(0, 1)")'
    calc.book["H2"] = '=XR_OUTPUT(G1*H1, "loss")'
    calc.book["H3"] = '=XR_SIM_MEAN(xlrisk_results, "loss")'
    assert calc.press("simulate", "A1", "1000")
    assert calc.book["H3"] == pytest.approx(5, abs=4 * 10 / (12 * 1000) ** 0.5)
    calc.book["G1"] = 20
    assert calc.book["H3"] == CellError("#N/A")
    assert calc.press("simulate", "A1", "1000")
    assert calc.book["H3"] == pytest.approx(10, abs=4 * 20 / (12 * 1000) ** 0.5)


def test_audit(calc):
    calc.book["H1"] = '=XR_SAMPLE("gamma(3, 1)", 1)'
    (rows,) = calc.press("audit", "A1")
    assert any("H1" in str(cell) for row in rows for cell in row)


def test_examples(calc, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    calc.press("examples", "A1", "1")
    source = """
service("com.sun.star.awt.Toolkit").processEventsToIdle()
result = len([opened.close(True) for opened in list(desktop.Components) if "/1_" in opened.URL])
"""
    assert calc.book.ask("run", source) == 1


@pytest.mark.filterwarnings("ignore::UserWarning:openpyxl")
def test_sparklines_and_data_bars_of_a_values_copy_read_the_copies(tmp_path):
    with libreoffice.shared_office(extension=True).open(write_rich_book(tmp_path / "rich.xlsx")) as book:
        Calc(book, tmp_path).press("calculate", "Model!A1")
        parts = Parts(book.save(tmp_path / "after.xlsx"))
    read = re.findall("<xm:f>([^<]*)", html.unescape(parts["xl/worksheets/sheet9.xml"]))
    assert {"'Model values'!B2:E2", "'History values'!A1:D1", "'Limits values'!$A$2/20", "250"} <= set(read)
