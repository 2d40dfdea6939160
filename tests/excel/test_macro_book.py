"""The self-contained .xlsm."""

import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
import xlsxwriter

from excel.simulated import Excel, close
from xlrisk import InputError
from xlrisk_udfs.excel.macro_book import build_xlsm
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_workbooks import LECTURE


def example(path, chart):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Model")
        sheet.write("B5", 1)
        book.define_name("seed", "=Model!$B$5")
        sheet.write_dynamic_array_formula("D5:D7", '=XR_SAMPLE("normal(0, 1)", 3, seed)', None, 0.25)
        sheet.add_table("H5:I7")
        if chart:
            sheet.set_tab_color("red")
            drawn = book.add_chart({"type": "line"})
            drawn.add_series({"values": "=Model!$D$5:$D$7"})
            sheet.insert_chart("K5", drawn)
    return path


@pytest.mark.parametrize("chart", [True, False])
def test_the_workbook_is_kept_and_its_own_buttons_and_functions_work(tmp_path, chart):
    source, target = example(tmp_path / "in.xlsx", chart), tmp_path / "my model.xlsm"
    build_xlsm(source, target, ["new_seed", "explain"])
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(target) as after:
        changed = {name for name in before.namelist() if before.read(name) != after.read(name)}
        assert not [name for name in changed if "chart" in name or "styles" in name or "metadata" in name]
        for name in after.namelist():
            if not name.endswith(".bin"):
                ElementTree.fromstring(after.read(name))
        sheet = after.read("xl/worksheets/sheet1.xml").decode()
        assert re.search("<sheetData>.*</sheetData>", before.read("xl/worksheets/sheet1.xml").decode())[0] in sheet
        assert sheet.index("<sheetPr") < sheet.index("<pageMargins") < sheet.index("<drawing") < sheet.index("<tableP")
        assert b"sheet.macroEnabled.main+xml" in after.read("[Content_Types].xml")
    assert len(openpyxl.load_workbook(target)["Model"]._charts) == chart

    excel = Excel(tmp_path, target)
    macros = {shape.text: shape.macro for shape in excel.app.sheet(1).shapes() if shape.macro}
    assert {label: macro.rpartition("!")[2] for label, macro in macros.items()} == {
        "New seed": "XlriskNewSeed",
        "Explain error": "XlriskExplain",
    }
    excel.app.run("XlriskNewSeed")
    assert excel["B5"] != 1
    assert excel["D5:D7"] == excel.result(f'=XR_SAMPLE("normal(0, 1)", 3, {excel["B5"]})')


@pytest.mark.slow
def test_a_lecture_workbook_recalculates_through_its_own_vba_after_its_own_button(tmp_path):
    lecture = LECTURE[0]
    build_xlsm(lecture.path, tmp_path / "lecture.xlsm", lecture.buttons)
    excel = Excel(tmp_path, tmp_path / "lecture.xlsm")
    shipped = excel["results"]
    [button] = [shape for shape in excel.app.sheet(1).shapes() if shape.text == "New seed"]
    excel.app.run(button.macro.rpartition("!")[2])
    expected = recalculate(excel.app.save(tmp_path / "saved.xlsm"))["results"]
    assert excel.server.calls and excel["results"] != shipped
    assert excel["results"] == [[close(cell, 1e-7) for cell in row] for row in expected]


def test_bad_requests_are_refused(tmp_path):
    source = example(tmp_path / "in.xlsx", False)
    with pytest.raises(InputError, match="no button 'run'"):
        build_xlsm(source, tmp_path / "out.xlsm", ["run"])
    with pytest.raises(InputError, match="also the input"):
        build_xlsm(source, source)
    build_xlsm(source, tmp_path / "out.xlsm")
    with pytest.raises(InputError, match="has macros already"):
        build_xlsm(tmp_path / "out.xlsm", tmp_path / "again.xlsm")
