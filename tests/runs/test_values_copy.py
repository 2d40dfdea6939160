"""What Calculate to values keeps of a workbook, what it leaves out, and that nothing is left dangling."""

import html
import io
import re

import openpyxl
import pytest
import xlsxwriter

from books import write_book
from structure import faults
from structure_books import DRAWING, MODEL, QUANTILES, WORKBOOK, Parts, calculated, write_rich_book
from xlrisk.errors import InputError
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.runs.values_copy import values_copy

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    folder = tmp_path_factory.mktemp("values")
    return calculated(write_rich_book(folder / "rich.xlsx"), folder)


def texts(tag, xml):
    return [html.unescape(text) for text in re.findall(f"<{tag}>(.*?)</{tag}>", xml)]


def test_the_copy_is_sound_and_has_the_sheets_that_it_shows(host):
    assert faults(host.added, whole=True) == set() and host.told == []
    assert host.names == [f"{name} values" for name in ("History", "Model", "Bob's & data", "Limits", "Older")]


@pytest.mark.filterwarnings("ignore::UserWarning:openpyxl")
def test_cells_hold_the_computed_values_and_text_is_untouched(host):
    book = openpyxl.load_workbook(host.added)
    sheet = book["Model"]
    assert [[cell.value for cell in row] for row in sheet["B2:F4"]] == [
        pytest.approx([*row, sum(row)]) for row in QUANTILES
    ]
    assert [cell.value for (cell,) in sheet["B6:B8"]] == [2, 4, 6]
    assert not any(cell.data_type == "f" for row in sheet.iter_rows() for cell in row)
    assert sheet["A2"].value == 'line 1 cm="1" <f>' and sheet["A2"].comment.text == "A note"
    assert sheet["J4"].hyperlink.target == "https://example.org/a%20b" and book["History"].sheet_state == "hidden"


def test_sparklines_data_bars_and_icon_sets_stay(host):
    old, new = (Parts(path)[MODEL] for path in (host.path, host.added))
    for tag in ("x14:sparklineGroups", "iconSet", "colorScale"):
        assert re.search(f"<{tag}.*</{tag}>", old)[0] in new
    assert texts("xm:f", new)[:3] == ["0", "250", "Limits!$A$2/20"]
    assert '<cfvo type="num" val="250"/>' in new and 'type="formula"' not in new


def test_names_give_way_to_what_they_stand_for(host):
    parts = Parts(host.added)
    assert texts("formula", parts[MODEL]) == ["""AND(C2>'Limits'!$A$1*0.5,A2<>"limit")"""]
    assert texts("c:f", parts["xl/charts/chart1.xml"]) == ["'Model'!$F$2:$F$4"]
    assert texts("c:f", parts["xl/charts/chart2.xml"]) == ["'Bob''s & data'!$B$2:$B$4"]
    assert re.findall('definedName name="(.*?)"', parts[WORKBOOK]) == ["_xlchart.v1.0"]


def test_controls_validations_tables_pivot_tables_and_slicers_go(host):
    old, new = ("".join([*parts, *parts.values()]) for parts in map(Parts, (host.path, host.added)))
    for word in ("dataValidation", "tablePart", "pivot", "slicer", "ctrlProp", "Button", "calcChain", "Lists"):
        assert word in old and word not in new
    assert 'textlink="Limits!$A$1"' in Parts(host.added)[DRAWING]


def test_a_copy_with_sparklines_is_not_copied_again(host, tmp_path):
    with pytest.raises(InputError, match="no formulas"):
        calculated(host.added, tmp_path)


def with_rule(path, rule, names):
    with xlsxwriter.Workbook(path) as book:
        sheet, _ = book.add_worksheet("Model"), book.add_worksheet("Other")
        sheet.write("A1", "=1+1")
        sheet.conditional_format("A1:A3", {"type": "formula", "criteria": f"={rule}", "format": book.add_format()})
        for name, formula in names.items():
            book.define_name(name, formula)
    return path


@pytest.mark.parametrize(
    ("rule", "names", "mended"),
    [
        ("A1>Top", {"top": "=Model!$B$1"}, "A1>$B$1"),
        ("A1>top", {"top": "=Other!$A$1", "Model!top": "=Model!$C$1"}, "A1>$C$1"),
        ("A1>Other!top", {"Other!top": "=Other!$A$1", "Model!top": "=Model!$C$1"}, "A1>'Other'!$A$1"),
        ("A1>top", {"top": "=Model!$A$1*-1.5"}, "A1>-3"),
        ("A1=word", {"word": '="a ""b"""'}, 'A1="a ""b"""'),
        ("A1>MAX(PD:PD)+PD", {"PD": "=0.02"}, "A1>MAX(PD:PD)+0.02"),
        ("A1>MAX(1,max)", {"max": "=3"}, "A1>MAX(1,3)"),
    ],
)
def test_a_name_in_a_rule(tmp_path, rule, names, mended):
    host = calculated(with_rule(tmp_path / "in.xlsx", rule, names), tmp_path)
    assert texts("formula", Parts(host.added)[SHEET]) == [mended] and host.told == []
    assert ("Other values" in host.names) == ("Other" in mended)


@pytest.mark.parametrize(
    ("rule", "formula"), [("A1>odd", "=Model!B1"), ("A1>MAX(odd)", "={1,2}"), ("odd(A1)", "=_xlfn.LAMBDA(_xlpm.x,1)")]
)
def test_a_name_that_nothing_can_replace_is_reported(tmp_path, rule, formula):
    host = calculated(with_rule(tmp_path / "in.xlsx", rule, {"odd": formula}), tmp_path)
    assert texts("formula", Parts(host.added)[SHEET]) == ["#REF!"]
    assert "cannot use odd in charts" in host.told[0]


def test_a_bound_that_is_no_number_is_reported(tmp_path):
    parts = Parts(write_rich_book(tmp_path / "in.xlsx")).sub(MODEL, r"limit\*5", "Lists!$A$1", count=0)
    host = calculated(parts.save(tmp_path / "in.xlsx"), tmp_path)
    assert "cannot use Lists!$A$1 in" in host.told[0] and "Lists" not in Parts(host.added)[MODEL]


def test_a_sheet_whose_only_shape_is_a_button_keeps_no_drawing(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "=1+1")
        sheet.insert_button("B2", {"macro": "Refresh"})
    parts = Parts(calculated(tmp_path / "in.xlsx", tmp_path).added)
    assert not [name for name in parts if "drawing" in name] and "legacyDrawing" not in parts[SHEET]


def test_text_that_looks_like_markup_stays(tmp_path):
    host = calculated(write_book(tmp_path / "in.xlsx", {"A1": '="a"" cm=""1"" "&"b"'}), tmp_path)
    assert openpyxl.load_workbook(host.added).active["A1"].value == 'a" cm="1" b'


def test_a_copy_comes_with_its_sheet_names_and_errors_and_leaves_nothing_behind(tmp_path):
    path = write_book(tmp_path / "in.xlsx", {"A1": "=Data!A1 / 4", "A2": "=1/0", "Data!A1": 2})
    copy = values_copy(path)
    assert (copy.sheets, copy.errors, copy.lost) == (["Model"], {"Model!A2": CellError("#DIV/0!")}, [])
    assert openpyxl.load_workbook(io.BytesIO(copy.content))["Model"]["A1"].value == 0.5
    assert list(tmp_path.iterdir()) == [path]
