import openpyxl
import pytest

import libreoffice
from books import write_book
from support import assert_error, formula
from xlrisk import InputError
from xlrisk_udfs import recalculate, simulate
from xlrisk_udfs.cells.results_sheet import Live

MODEL = {
    "A1": [10, 2, "unrelated"],
    "B1": ['=XR_INPUT(XR_DIST("normal", A1, A2))', '=XR_INPUT("uniform(-1, 1)")', "=SUM(E1:E60)"],
    "B4": '=XR_OUTPUT(B1+B2+B3, "=1+1")',
    "C1": [
        '=XR_SIM_MEAN(xlrisk_results, "=1+1")',
        '=XR_SIM_PERCENTILE(xlrisk_results, "model!$b$4", 0.1234)',
        '=XR_SIM_VAR(xlrisk_results, "=1+1", 0.93, "profit")',
        '=XR_SIM_ES(xlrisk_results, "=1+1", 0.99)',
        '=XR_SIM_STAT(xlrisk_results, "=1+1", "ES standard error", 0.99)',
        '=XR_SIM_STAT(xlrisk_results, "=1+1", "status")',
    ],
    "B5": "=SUMPRODUCT(B2*E1:E60)",
    "E1": [0.5] * 60,
}


@pytest.fixture
def stored(tmp_path):
    run = simulate(write_book(tmp_path / "in.xlsx", MODEL), 2000, 1, "B5", out=tmp_path / "out.xlsx")
    return run, tmp_path / "out.xlsx"


def edited(path, cell, value):
    book = openpyxl.load_workbook(path)
    book["Model"][cell] = value
    book.save(path)
    return path


def test_before_a_run_statistics_are_not_available(tmp_path):
    result = recalculate(write_book(tmp_path / "in.xlsx", MODEL))
    assert result["B4"] == 40
    assert_error(result["C1"], "#N/A", "run Simulate")


def test_statistics_show_the_run_and_survive_recalculation(stored):
    run, path = stored
    trials = run.outputs["Model!B4"].sort_values().to_numpy()
    exact = [trials.mean(), trials[246], -trials[-1860], trials[-20:].mean(), run.risk("=1+1", 0.99).iloc[2, 1]]
    cached = [cell.value for cell in openpyxl.load_workbook(path, data_only=True)["Model"]["C"][:6]]
    for shown in (list(run.statistics.values()), cached, [row[0] for row in recalculate(path)["C1:C6"]]):
        assert shown == [*map(pytest.approx, exact), "current"]


def test_a_name_stays_text(stored):
    run, path = stored
    sheet = openpyxl.load_workbook(path)["xlrisk results"]
    assert sheet.sheet_state == "hidden"
    assert [cell.data_type for row in sheet for cell in row if cell.value == "=1+1"] == ["s"]
    assert not any(isinstance(cell, Live) for row in run._stored_rows() for cell in row if cell == "=1+1")


@pytest.mark.parametrize(
    ("cell", "value"), [("A2", 3), ("B2", '=XR_INPUT("uniform(-2, 2)")'), ("B4", '=XR_OUTPUT(B1-B2+B3, "=1+1")')]
)
def test_a_change_to_the_model_outdates_them(stored, cell, value):
    result = recalculate(edited(stored[1], cell, value))
    assert_error(result["C1"], "#N/A", "outdated")
    assert result["C6"] == "outdated"
    assert "outdated" in result.notices[0]


def test_a_change_elsewhere_does_not(stored):
    result = recalculate(edited(stored[1], "A3", '=XR_SIM_VAR(xlrisk_results, "=1+1", 0.9876)'))
    assert result["C6"] == "current"
    assert_error(result["A3"], "#N/A", "did not store this VaR")


def test_a_second_run_replaces_the_first(stored, tmp_path):
    run = simulate(edited(stored[1], "A1", 20), 500, 2, out=tmp_path / "again.xlsx")
    assert openpyxl.load_workbook(tmp_path / "again.xlsx").sheetnames == ["Model", "xlrisk results"]
    assert recalculate(tmp_path / "again.xlsx")["C1"] == run.summary()["mean"].item() == pytest.approx(50, abs=0.1)


def test_a_sheet_of_the_users_is_never_replaced(tmp_path):
    with pytest.raises(InputError, match="rename it"):
        simulate(write_book(tmp_path / "in.xlsx", {**MODEL, "xlrisk results!A1": "mine"}))


def test_format_1_reads_for_ever():
    rows = [["xlrisk results", 1, ""], ["status", "current", ""], ["output", "", "It's!B7"], ["name", "", "Loss"]]
    rows += [["mean", "", 3], ["sd", "", ""], ["ES of profit", 0.99, -1]]
    assert formula('=XR_SIM_MEAN(r, "loss")', r=rows) == 3
    assert formula("=XR_SIM_ES(r, \"'It''s'!B7\", 0.99, \"profit\")", r=rows) == -1
    assert_error(formula('=XR_SIM_STAT(r, "loss", "sd")', r=rows), "#N/A", "too few trials")
    assert_error(formula('=XR_SIM_MEAN(r, "gain")', r=rows), "#N/A", "use one of: Loss")
    assert_error(formula("=XR_SIM_MEAN(r, 5)", r=rows), "#VALUE!", "address in quotes")
    assert_error(formula('=XR_SIM_MEAN(r, "loss")', r=[["xlrisk results", 2, ""]]), "#VALUE!", "update xlrisk")


@pytest.mark.slow
def test_libreoffice_reads_them_marks_them_outdated_and_saves_them(stored, tmp_path):
    run, path = stored
    with libreoffice.shared_office(extension=True).open(path) as book:
        assert book["Model!C1"] == pytest.approx(run.statistics["Model!C1"])
        book.save(tmp_path / "resaved.xlsx")
        for cell, new, old in (("Model!A2", 3, 2), ("Model!E7", 0.6, 0.5)):
            book[cell] = new
            assert book["Model!C6"] == "outdated"
            book[cell] = old
            assert book["Model!C6"] == "current"
    assert recalculate(tmp_path / "resaved.xlsx")["Model!C1"] == pytest.approx(run.statistics["Model!C1"])
