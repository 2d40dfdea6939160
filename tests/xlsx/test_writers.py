"""Each command and button that writes a workbook writes a sound one, also when it edits a stranger's."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest

from books import write_book
from excel.simulated import Excel
from structure import faults, faults_of
from structure_books import LINKS, MAIN, MODEL, OFFICE, TYPES, WORKBOOK, Parts, calculated, write_rich_book
from support import data_file
from xlrisk_udfs import recalculate, simulate
from xlrisk_udfs.cli import build_app
from xlrisk_udfs.excel.macro_book import build_xlsm
from xlrisk_workbooks import EXAMPLES
from xlrisk_workbooks.copies import write_examples

SHEET = "xl/worksheets/sheet1.xml"
SMALL = {"A1": '=XR_OUTPUT(XR_INPUT("uniform(0, 1)"), "result")'}


def xlrisk(*arguments):
    assert not build_app()(list(map(str, arguments)), standalone_mode=False)


def faults_in(folder, whole=False):
    return {path.relative_to(folder).as_posix(): faults(path, whole) for path in folder.rglob("*.xl??")}


def prefixed(parts):
    """As the Open XML SDK writes: every element has a prefix, and `r` is declared where it is used."""
    for name, xml in parts.items():
        if f'xmlns="{MAIN}"' in xml and 'xmlns:x="' not in xml:
            xml = re.sub(r"<(/?)(\w+)(?=[ />])", r"<\1x:\2", xml).replace(f'xmlns="{MAIN}"', f'xmlns:x="{MAIN}"')
            parts[name] = xml.replace(f' xmlns:r="{OFFICE}"', "").replace(" r:id=", f' xmlns:r="{OFFICE}" r:id=')
    return parts


def verbose(parts):
    """Lists have end tags, single quotes and comments, as XML allows."""
    for name in (TYPES, LINKS):
        parts.sub(name, r"<(\w+)( [^>]*)/>", r"<\1\2></\1>", count=0).sub(name, '"', "'", count=0)
    parts.sub(MODEL, "<sheetData>", "<!-- <sheetData/> --><sheetData>")
    return parts.sub(WORKBOOK, "<sheets>", "<!-- <sheets></sheets> --><sheets>")


@pytest.fixture(params=[lambda parts: parts, prefixed, verbose], ids=["plain", "prefixed", "verbose"])
def rich(request, tmp_path):
    path = request.param(Parts(write_rich_book(tmp_path / "rich.xlsx"))).save(tmp_path / "rich.xlsx")
    assert faults(path) == set()
    return path


def test_every_edit_of_a_strangers_workbook(rich, tmp_path):
    xlrisk("recalc", rich, "-o", tmp_path / "recalc.xlsx")
    xlrisk("simulate", rich, "--trials", 100, "-o", tmp_path / "once.xlsx", "--report", tmp_path / "report.xlsx")
    xlrisk("simulate", tmp_path / "once.xlsx", "--trials", 100, "-o", tmp_path / "twice.xlsx")
    build_xlsm(rich, tmp_path / "macros.xlsm")
    values = calculated(tmp_path / "twice.xlsx", tmp_path).added
    found = faults_in(tmp_path)
    assert len(found) == 7 and not any(found.values()), found
    after_cells = Parts(rich)[MODEL].rpartition("sheetData>")[2]
    for name in ("recalc.xlsx", "twice.xlsx", "macros.xlsm"):
        assert Parts(tmp_path / name)[MODEL].endswith(after_cells)
    assert Parts(values)[MODEL].count("<x14:sparkline>") == 4
    assert recalculate(values)["Model!F2:F4"] == [[pytest.approx(70 * k)] for k in (1, 2, 3)]


def test_a_name_does_not_go_into_the_extension_that_has_a_list_of_the_same_tag(tmp_path):
    helps = re.search("<extLst>.*?</ext>", Parts(write_rich_book(tmp_path / "rich.xlsx"))[WORKBOOK])[0] + "</extLst>"
    parts = Parts(write_book(tmp_path / "in.xlsx", SMALL)).sub(WORKBOOK, "(?=</workbook>)", helps)
    xlrisk("simulate", parts.save(tmp_path / "in.xlsx"), "--trials", 100, "-o", out := tmp_path / "out.xlsx")
    assert faults(out) == set() and helps in Parts(out)[WORKBOOK]
    assert list(openpyxl.load_workbook(out).defined_names) == ["xlrisk_results"]


def test_a_spill_that_shrinks_leaves_no_mark_and_no_entry_in_the_calculation_chain(tmp_path):
    parts = Parts(write_rich_book(tmp_path / "in.xlsx")).sub(MODEL, r"recent \* 2", "_xlfn.SEQUENCE(2)")
    parts.sub(MODEL, '(<c r="B[78]">)', r'\1<f ca="1"/>', count=0).save(tmp_path / "in.xlsx")
    assert faults(tmp_path / "in.xlsx") == set()
    recalculate(tmp_path / "in.xlsx", out := tmp_path / "out.xlsx")
    assert faults(out) == set() and Parts(out)[MODEL].count('<f ca="1"/>') == 1


def test_results_replace_those_on_a_sheet_that_the_user_has_drawn_on(tmp_path):
    simulate(write_book(tmp_path / "in.xlsx", SMALL), 100, 1, out=tmp_path / "once.xlsx")
    book = openpyxl.load_workbook(tmp_path / "once.xlsx")
    book["xlrisk results"]["A1"].comment = openpyxl.comments.Comment("Mine", "me")
    book.save(tmp_path / "noted.xlsx")
    simulate(tmp_path / "noted.xlsx", 200, 1, out=(out := tmp_path / "twice.xlsx"))
    assert faults(out) <= faults(tmp_path / "noted.xlsx")
    assert openpyxl.load_workbook(out)["xlrisk results"]["A1"].comment.text == "Mine"


def test_the_ending_of_a_copy_agrees_with_its_content(tmp_path):
    source = write_book(tmp_path / "in.xlsx", SMALL)
    recalculate(source, tmp_path / "no macros.xlsm")
    simulate(tmp_path / "no macros.xlsm", 100, 1, out=tmp_path / "back.xlsx")
    build_xlsm(source, tmp_path / "macros.xlsm")
    for name, has_macros in [("kept.xlsm", True), ("plain.xlsx", False)]:
        simulate(tmp_path / "macros.xlsm", 100, 1, out=tmp_path / name)
        with zipfile.ZipFile(tmp_path / name) as archive:
            assert ("xl/vbaProject.bin" in archive.namelist()) == has_macros
    assert list(faults_in(tmp_path).values()) == [set()] * 6


def test_buttons_go_into_a_sheet_with_code_names_and_a_picture_in_its_header(tmp_path):
    parts = Parts(write_book(tmp_path / "in.xlsx", {**SMALL, "Other!A1": 1}))
    parts.sub(WORKBOOK, "<workbookPr", '<workbookPr codeName="Mappe"')
    parts.sub(SHEET, "<dimension", '<sheetPr codeName="Blatt"/><dimension')
    parts.sub("xl/worksheets/sheet2.xml", "<dimension", '<sheetPr codeName="Sheet1"/><dimension')
    parts.add("xl/drawings/header.vml", "application/vnd.openxmlformats-officedocument.vmlDrawing", "<xml/>")
    parts.relate(SHEET, "header", f"{OFFICE}/vmlDrawing", "xl/drawings/header.vml")
    parts.sub(SHEET, "(?=</worksheet>)", '<legacyDrawingHF r:id="header"/>')
    build_xlsm(parts.save(tmp_path / "in.xlsx"), tmp_path / "out.xlsm")
    assert faults(tmp_path / "out.xlsm") == set()


@pytest.mark.parametrize(
    "label",
    ["=1+1 <b> & \"'", "bell \x07 tab \t line \n _x0041_ \ufffe", "long " * 7000],
    ids=["markup", "controls", "long"],
)
def test_any_label_goes_into_a_report_and_the_stored_results(tmp_path, label):
    cells = {"A1": f" {label}"[:32_767], "B1": "=XR_OUTPUT(B2, A1)", "B2": '=XR_INPUT("uniform(0, 1)")'}
    book = write_book(tmp_path / "in.xlsx", cells)
    xlrisk("simulate", book, "--trials", 100, "-o", tmp_path / "out.xlsx", "--report", tmp_path / "report.xlsx")
    assert faults(tmp_path / "out.xlsx") | faults(tmp_path / "report.xlsx") <= faults(book)


@pytest.mark.parametrize(
    ("button", "selected", "answers"),
    [
        ("correlation_report", "A1:B31", []),
        ("risk_report", "A1:B31", ["Loss"]),
        ("fit_selection", "A1:A31", []),
        ("large_simulation", "H1", ["1000"]),
        ("simulate", "G1", ["100", "1"]),
        ("loan_book", "A1:D31", ["0.99", "1000"]),
        ("audit", "A1", []),
        ("calculate", "A1", []),
    ],
    ids=lambda value: value if isinstance(value, str) and ":" not in value else "",
)
def test_the_sheets_that_a_button_adds(tmp_path, button, selected, answers):
    excel = Excel(tmp_path)
    excel["A1"] = [["EAD", "PD", "LGD", "rho"], *np.random.default_rng(1).uniform(0.1, 0.4, (30, 4)).tolist()]
    excel.enter("G1", SMALL["A1"])
    excel.enter("H1", '=XR_SAMPLE("gamma(3, 1)", 1, 7)')
    dialogs = excel.press(button, selected, answers)
    assert [faults_of(file) for file in excel.added] == [set()], dialogs


def test_the_add_in_and_its_self_check(tmp_path):
    xlrisk("addin", "build", tmp_path)
    found = faults_in(tmp_path)
    assert {name[-4:] for name in found} >= {"xlam", "xlsx"} and not any(found.values()), found


@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["ends", "whole"])
def test_every_file_of_the_demo(tmp_path, whole):
    write_examples(tmp_path, build_xlsm)
    found = faults_in(tmp_path, whole)
    assert len(found) >= 2 * len(EXAMPLES) and not any(found.values()), found


def test_every_edit_of_an_atrisk_model_that_excel_saved(tmp_path):
    model = data_file("atrisk_salmonella.xlsx")
    recalculate(model, tmp_path / "recalc.xlsx")
    xlrisk("simulate", model, "--trials", 100, "-o", tmp_path / "simulate.xlsx")
    calculated(model, tmp_path)
    assert faults_in(tmp_path) == {name: set() for name in ("recalc.xlsx", "simulate.xlsx", "added.xlsx")}


@pytest.mark.slow
def test_every_edit_of_every_file_that_excel_saved(tmp_path):
    """None of them is random, so each gets a formula to simulate in a row of its own."""
    paths, found = sorted(data_file("excel_saved").rglob("*.xlsx")), {}
    row = '<row r="99999"><c r="A99999"><f>XR_OUTPUT(RAND())</f></c></row>'
    for number, path in enumerate(paths):
        (folder := tmp_path / str(number)).mkdir()
        recalculate(path, folder / "recalc.xlsx")
        parts = Parts(path)
        parts[SHEET] = parts[SHEET].replace("<sheetData/>", "<sheetData></sheetData>")
        model = parts.sub(SHEET, "(?=</sheetData>)", row).save(folder / "model.xlsx")
        xlrisk("simulate", model, "--trials", 20, "-o", folder / "simulate.xlsx")
        calculated(model, folder)
        found |= {(path.name, name): own for name, own in faults_in(folder).items() if own}
    assert len(paths) > 100 and found == {}
