"""The XR_ functions in real Calc."""

import re
import zipfile

import openpyxl
import psutil
import pytest
import xlsxwriter
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink
from openpyxl.worksheet.formula import ArrayFormula
from scipy import stats

import libreoffice
from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.runs.recalculation import recalculate

pytestmark = pytest.mark.slow

NA, NUM, VALUE = CellError("#N/A"), CellError("#NUM!"), CellError("#VALUE!")
ONE_TO_TEN = [[i] for i in range(1, 11)]


@pytest.fixture
def office():
    return libreoffice.shared_office(extension=True)


@pytest.fixture
def book(office):
    with office.open() as new:
        new["A1:A10"] = ONE_TO_TEN
        yield new


def value(book, formula):
    book["H1"] = formula
    return book["H1"]


def test_changing_an_input_changes_the_result(book):
    book["B1"] = 0.9
    book["C1"] = "=XR_VAR(A1:A10, B1)"
    assert book["C1"] == 9
    book["B1"] = 0.5
    assert book["C1"] == 5
    book["A1"] = 100
    assert book["C1"] == 6


def test_arguments_arrive_as_written(book):
    assert value(book, '=XR_VAR(A:A, 0.5, , "interpolated")') == 5.5
    assert value(book, '=XR_DIST("gamma", 3, "scale", A2)') == "gamma(shape=3, scale=2)"
    assert value(book, '=XR_QUANTILE("normal(0, 1)", 1E-300)') == pytest.approx(stats.norm.ppf(1e-300), rel=1e-14)
    book["C1:C4"] = [["Schäden €"], [0.25], [None], [0.5]]
    book["D1:D4"] = '=XR_QUANTILE("uniform(0, 4)", C1:C4)'
    assert book["D1:D4"] == [["Schäden €"], [1], [NA], [2]]


def test_bad_input_shows_an_error_value(book):
    assert value(book, "=XR_VAR(A1:A10, 99)") == NUM
    assert value(book, '=XR_VAR(A1:A10, "high")') == VALUE
    assert value(book, "=SUM(1, XR_VAR(A1:A10, 99))") == NUM
    assert value(book, '=XR_CDF("normal(0, 1)", XR_VAR(A1:A10, 99))') == NUM
    assert value(book, "=XR_VAR(A1:A10, 1/0)") == CellError("#DIV/0!")
    book["A5"] = "=1/0"
    assert value(book, "=XR_VAR(A1:A10, 0.5)") == CellError("Err:504")


def test_an_empty_cell_is_not_zero(book):
    book.ask("run", "book.NamedRanges.addNewByName('spare', '$Sheet1.$C$9', cells(-1, 'A1').CellAddress, 0)")
    book.ask("run", 'book.Sheets.insertNewByName("Bob\'s (1); x", 1)')
    assert value(book, "=XR_VAR(A1:A10, 0.9, C1, spare)") == 9
    assert value(book, "=XR_CDF(\"normal(0, 1)\", 'Bob''s (1); x'!$AB$300)") == NA
    assert value(book, '=XR_DIST("normal", C1, 1)') == VALUE
    book["C1"] = 0
    assert book["H1"] == "normal(mean=0, sd=1)"
    book["C1"] = None
    assert book["H1"] == VALUE


def test_a_real_zero_stays_beside_an_empty_cell(book):
    book["C1"] = 0
    book["D1"] = '=XR_CDF("normal(0, 1)", C1)'
    book["D2"] = '=IF(C2="", "", XR_CDF("normal(0, 1)", C2))'
    book["D3"] = '=XR_CDF("normal(0, 2)", C3)'
    book["D4"] = '=XR_CDF("normal(0, 1)", C4:C4)'
    book.recalculate()
    assert book["D1:D4"] == [[0.5], [None], [NA], [NA]]


def test_calls_that_cannot_be_told_apart_give_no_number(office):
    with office.open(hidden=False) as book:
        book["C1"] = 0
        book["D1"] = '=XR_CDF("normal(0, 1)", C1)'
        book["D2"] = '=XR_CDF("normal(0, 1)", C2)'
        book.recalculate()
        assert book["D1:D2"] == [[NA], [NA]]
        assert book.ask("shows_banner")


def test_a_macro_can_call_with_a_zero(book):
    source = "result = service('com.sun.star.sheet.FunctionAccess').callFunction('XR_CDF', ('normal(0, 1)', 0.0))"
    assert book.ask("run", source) == [[0.5]]


def test_labels_can_be_looked_up_as_the_manual_says(book):
    book["C1:E4"] = "=XR_RISK(A1:A10, 0.8)"
    book["G1:G1"] = '=INDEX(D1:D4, MATCH("ES", C1:C4&"", 0))'
    assert book["G1"] == 9.5
    assert value(book, '=EXACT(C4, "ES")') == 1
    assert value(book, '=SUMPRODUCT(EXACT(C1:C4, "ES"), D1:D4)') == 9.5


@pytest.mark.parametrize(
    ("formula", "warned"),
    [
        ('=SUMIF(Table!A1:A4,"ES",Table!B1:B4)', True),
        ("=VLOOKUP(B1,table,2,0)", True),
        ('=COUNTIF(table,">5")+MATCH(B1,Table!B2:B4,0)+COUNTIF(B1:B9,"ES")+MATCH("ES",table&"",0)', False),
    ],
)
def test_a_lookup_that_calc_gets_wrong_is_pointed_out(office, tmp_path, formula, warned):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as written:
        written.add_worksheet().write_formula("A1", formula, None, "")
        written.add_worksheet("Table").write_array_formula("A1:C4", "=XR_RISK({1,2,3,4,5,6,7,8,9,10},0.8)")
        written.define_name("table", "=Table!$A$1:$C$4")
    recalculate(tmp_path / "in.xlsx", tmp_path / "stored.xlsx")
    with office.open(tmp_path / "stored.xlsx", hidden=False) as book:
        assert book.ask("shows_banner") == warned


def test_killing_the_worker_costs_no_recalculation(office, book):
    assert value(book, "=XR_VAR(A1:A10, 0.9)") == 9
    (worker,) = office.workers()
    worker.kill()
    book["A1"] = 100
    assert book["H1"] == 10
    assert [other.pid != worker.pid for other in office.workers()] == [True]


def test_the_worker_has_no_socket(office, book):
    assert value(book, "=XR_VAR(A1:A10, 0.9)") == 9
    (worker,) = office.workers()
    assert worker.net_connections("all") == []
    assert worker.uids().real == psutil.Process().uids().real


def test_the_wizard_has_help_for_every_function(book):
    source = """
result = {}
for entry in service("com.sun.star.sheet.FunctionDescriptions"):
    entry = {field.Name: field.Value for field in entry}
    result[entry["Name"]] = entry["Description"], [(a.Name, a.Description) for a in entry["Arguments"] or ()]
"""
    listed = book.ask("run", source)
    for name, function in catalog().items():
        summary, arguments = listed[name]
        assert summary == function.summary
        assert [shown for shown, _ in arguments] == [argument.name for argument in function.arguments]
        for (_, shown), argument in zip(arguments, function.arguments, strict=True):
            assert shown == ("" if argument.optional else "Required. ") + argument.help


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_formulas_survive_saving(office, tmp_path, suffix):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as written:
        sheet = written.add_worksheet()
        sheet.write_column("A1", range(1, 11))
        sheet.write_formula("B1", "=XR_VAR(A1:A10,0.9)", None, -1)
        sheet.write_dynamic_array_formula("C1:C2", '=XR_QUANTILE("uniform(0, 4)",A1:A2/4)', None, -1)
    with office.open(tmp_path / "in.xlsx") as book:
        saved = book.save(tmp_path / f"out{suffix}")
    with office.open(saved) as book:
        book["A1"] = 3
        book.recalculate()
        assert book["B1:C2"] == [[9, 3], [None, 2]]
    if suffix == ".xlsx":
        with zipfile.ZipFile(saved) as package:
            found = re.findall(r">([\w.]+)\(", package.read("xl/worksheets/sheet1.xml").decode())
        assert found == ["XR_VAR", "XR_QUANTILE"]


def test_calls_as_excel_saves_them_are_bound(office, tmp_path):
    owners = ["[1]!", "xlrisk.xlam!", r"'C:\a b\xlrisk.xlam'!", "_xludf.", "_xll."]
    written = openpyxl.Workbook()
    sheet = written.active
    for row, owner in enumerate(owners, 1):
        sheet.append([row, f"=1+{owner}XR_VAR(A1:A5,0.8)"])
    sheet["C1"] = ArrayFormula("C1:C2", '=[1]!XR_QUANTILE("uniform(0, 4)",{0.25;0.5})')
    sheet["C3"], sheet["C4"] = "=worst", '="[1]!XR_VAR("'
    written.defined_names["worst"] = DefinedName("worst", attr_text="[1]!XR_VAR(Sheet!$A$1:$A$5,0.9)")
    link = ExternalLink(externalBook=ExternalBook(id="rId1"))
    link.file_link = Relationship(type="externalLinkPath", Target="xlrisk.xlam", TargetMode="External", Id="rId1")
    written._external_links.append(link)
    written.save(tmp_path / "excel.xlsx")
    with office.open(tmp_path / "excel.xlsx") as book:
        assert book["B1:C5"] == [[5, 1], [5, 2], [5, 5], [5, "[1]!XR_VAR("], [5, None]]
        assert book.ask("run", "result = book.isModified(), book.UndoManager.isUndoPossible()") == [False, False]
