import datetime
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
from openpyxl.worksheet.table import Table
from typer.testing import CliRunner

from books import write_book
from support import assert_error
from xlrisk import InputError
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.cli import build_app
from xlrisk_udfs.runs.recalculation import recalculate


@pytest.fixture
def book(tmp_path):
    return lambda cells, names=None: write_book(tmp_path / "book.xlsx", cells, names)


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(path, change):
    old = parts(path)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in old.items():
            archive.writestr(name, change(data.decode()) if name.endswith("sheet1.xml") else data)
    return path


def test_only_values_change(tmp_path):
    source, out = tmp_path / "in.xlsx", tmp_path / "out.xlsx"
    with xlsxwriter.Workbook(source) as workbook:
        sheet = workbook.add_worksheet("It's")
        sheet.write_column("A1", [3, 1, 2, 4])
        sheet.write_formula("B1", "=XR_VAR(losses, 0.75)", workbook.add_format({"bold": True}), -1)
        sheet.write_array_formula("C1:C4", "{=A1:A4*2}")
        sheet.write_row("D1", ['="<a & b> "', "=1>0", "=1/0"])
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": "='It''s'!$C$1:$C$4"})
        sheet.insert_chart("H2", chart)
        workbook.define_name("losses", "='It''s'!$A$1:$A$4")
    before = source.read_bytes()
    result = recalculate(source, out)
    assert source.read_bytes() == before
    assert result["It's!B1"] == result["'It''s'!B1"] == 3
    old, new = parts(source), parts(out)
    assert [name for name in old if old[name] != new[name]] == ["xl/worksheets/sheet1.xml"]
    assert len({re.sub(rb'<v.*?</v>| t="(str|b|e)"', b"", p["xl/worksheets/sheet1.xml"]) for p in (old, new)}) == 1
    cached = openpyxl.load_workbook(out, data_only=True).active
    assert [cell.value for cell in cached[1]] == [3, 3, 6, "<a & b> ", True, "#DIV/0!"]
    assert [cell.value for cell in cached["C"]] == [6, 2, 4, 8]


def test_the_input_is_never_the_output(book):
    path = book({"A1": "=1"})
    with pytest.raises(InputError, match="also the input"):
        recalculate(path, path)


def test_a_spill_grows_shrinks_or_is_blocked(book, tmp_path):
    cells = {"A1:A2": "#=SEQUENCE(4)", "B1:B4": "#=SEQUENCE(2)", "C1:C1": "#=SEQUENCE(3)", "C3": "here"}
    result = recalculate(book({"D1": "=SUM(A:A)", "D2": "=SUM(ANCHORARRAY(B1))", **cells}), tmp_path / "out.xlsx")
    assert result["D1:D2"] == [[10], [3]]
    assert_error(result["C1"], "#SPILL!", "not empty")
    cached = openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True).active
    assert [cell.value for cell in cached["A"] + cached["B"]] == [1, 2, 3, 4, 1, 2, None, None]
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["A1"].value.ref == "A1:A4"


def test_an_array_formula_fills_its_range_as_excel_does(book):
    result = recalculate(book({"A1:B3": "{={1;2}}"}))
    assert result["A1:B3"] == [[1, 1], [2, 2], [CellError("#N/A")] * 2]


def test_a_plain_formula_takes_its_own_row_of_a_range(book):
    cells = {"A1": [1, 2, 3], "B2": "=A1:A3*10", "B5": "=A1:A3", "C2": "=SUM(A1:A3*2)", "C3": "=SUMPRODUCT(A1:A3*2)"}
    result = recalculate(book(cells))
    assert [result[cell] for cell in ("B2", "C2", "C3")] == [20, 4, 12]
    assert_error(result["B5"], "#VALUE!", "array formula")


@pytest.mark.parametrize(
    "prefix", ["", "_xll.", "_xludf.", "[1]!", "xlrisk.xlam!", "'C:\\My add-ins\\xlrisk.xlam'!", "ORG.XLRISK.CALC."]
)
def test_the_prefixes_of_hosts(book, prefix):
    assert recalculate(book({"A1": f'={prefix}XR_CDF("uniform(0, 4)", 1)'}))["A1"] == 0.25


def test_reasons_and_calls_are_reported_by_cell(book):
    cells = {"A1": [1, 2], "B1": "=XR_VAR(A1:A3, 99)", "B2": "=B1+1", "B3": '=XR_ES(A1:A2, 0.5,,"historical")'}
    result = recalculate(book(cells))
    assert list(result.errors) == ["Model!B1", "Model!B2"]
    assert_error(result.errors["Model!B2"], "#NUM!", "level is 99")
    (call,) = result.calls["Model!B3"]
    assert (call.function, call.arguments, call.result) == ("XR_ES", ([[1], [2]], 0.5, None, "historical"), [[2]])


def test_a_formula_that_spills_keeps_its_evidence_for_the_audit(book):
    draw = 'XR_SAMPLE("gamma(3, 1)", 2, 5)'
    calls = recalculate(book({"A1:A2": f"#={draw}", "B1:B2": f"{{={draw}}}"})).calls
    assert calls["Model!A1"][0].evidence == calls["Model!B1"][0].evidence != set()


def test_what_cannot_be_computed_is_named(book):
    cells = {"A1": "=IFERROR(MyMacro(1), 0)", "A2": "=A3", "A3": "=A2+1", "A4": "=[1]Data!A1", "A5": "=ROW(A5)"}
    result = recalculate(book(cells))
    assert_error(result.refused["Model!A1"], "#NAME?", "MyMacro")
    assert_error(result.refused["Model!A3"], "#REF!", "Model!A2 → Model!A3 → Model!A2")
    assert_error(result.refused["Model!A4"], "#REF!", "another workbook")
    assert result["A5"] == 5


@pytest.mark.parametrize("formula", ["(" * 5000 + "1" + ")" * 5000, "ABS(" * 5000 + "1" + ")" * 5000, "-" * 5000 + "1"])
def test_deep_nesting_is_refused(book, formula):
    assert "nested more than 100" in recalculate(book({"A1": "=" + formula})).refused["Model!A1"].message


def test_all_that_excel_allows_is_computed(book):
    cells = {"A1": "=" + "+".join(["B1"] * 2500), "A2": "=" + "IF(B1>0,1+2*" * 64 + "0" + ",0)" * 64, "B1": "=2"}
    assert recalculate(book(cells))["A1:A2"] == [[5000], [2.0**64 - 1]]


def test_shared_formulas_move_with_their_cells(book):
    path = book({"A1": [1, 2, 3], "B1": ["=$A$1+A1", "=0", "=0"]})
    shared = '<f t="shared" ref="B1:B3" si="0">$A'
    rewritten(path, lambda xml: xml.replace("<f>$A", shared).replace("<f>0</f>", '<f t="shared" si="0"/>'))
    assert recalculate(path)["B1:B3"] == [[2], [3], [4]]


def test_prefixed_xml_with_no_cell_addresses(book, tmp_path):
    def change(xml):
        xml = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")
        return re.sub(r' r="\w+"', "", xml)

    recalculate(rewritten(book({"A1": 4, "B1": "=A1*2"}), change), tmp_path / "out.xlsx")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True).active["B1"].value == 8


def test_tables_dates_and_several_sheets_from_openpyxl(tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    sheet.append(["day", "unit price", "double"])
    for day, price in enumerate([5, 1, 3], 1):
        sheet.append([datetime.date(2024, 1, day), price, "=Sales[[#This Row],[unit price]]*2"])
    sheet.add_table(Table(displayName="Sales", ref="A1:C4"))
    other = workbook.create_sheet("Other")
    other["B2"] = 100
    other.append(["=SUM(Sales[double])", "=XR_VAR(Sheet!A1:B4, 0.5)", "=Sheet!A2", "=SUM(Sheet:Other!B2)"])
    other.append(["=ROWS(Sales[#All])", "=YEAR(Sheet!A2)", '=TEXT(Sheet!A3, "yyyy-mm-dd")', "=EDATE(Sheet!A2, 1)"])
    workbook.save(tmp_path / "book.xlsx")
    assert recalculate(tmp_path / "book.xlsx")["Other!A3:D4"] == [[18, 3, 45292, 105], [4, 2024, "2024-01-02", 45323]]


def test_names_of_a_sheet_come_first(book):
    cells = {"A1": "=rate", "Other!A1": "=rate", "Other!A2": '=INDIRECT("Model!A"&1)+SUM(OFFSET(A3,0,0,2))'}
    result = recalculate(book({**cells, "Other!A3": ["=1", "=2"]}, {"rate": "=0.5", "Other!rate": "=0.25"}))
    assert [result[cell] for cell in ("Model!A1", "Other!A1", "Other!A2")] == [0.5, 0.25, 3.5]


def test_the_command(book, tmp_path):
    path = book({"A1": '=XR_VAR("normal(0, 1)", 99)'})
    done = CliRunner().invoke(build_app(), ["recalc", str(path), "-o", str(tmp_path / "out.xlsx")])
    assert done.exit_code == 0
    assert "Model!A1: #NUM! XR_VAR: level is 99" in done.output
    assert (tmp_path / "out.xlsx").exists()
    assert CliRunner().invoke(build_app(), ["recalc", str(book({"A1": "=A1"}))]).exit_code == 1
