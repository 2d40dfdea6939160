"""The structure check passes what Excel saved, finds each kind of damage, and sees what the product writes."""

import re
import shutil

import pytest

from books import write_book
from structure import faults
from structure_books import DRAWING, LINKS, MODEL, TYPES, WORKBOOK, Parts, write_rich_book
from support import data_file
from xlrisk_udfs.runs import recalculation
from xlrisk_udfs.system.files import atomic_output
from xlrisk_udfs.xlsx.package import opened

STYLES, MODEL_LINKS = "xl/styles.xml", "xl/worksheets/_rels/sheet2.xml.rels"
SPOILT = [
    # A pattern for the formulas of cells that also takes those of extensions.
    (MODEL, r"<(\w+:)?f\b[^>]*>.*?</(\w+:)?f>", "", "a sparkline has no data"),
    (MODEL, r"<xm:f>limit\*5</xm:f>", "", "a bound of a data bar"),
    (MODEL, r"<x14:dataValidations .*?</x14:dataValidations>", "", "ext is empty"),
    (MODEL, r"<x14:cfRule type=.dataBar.*?</x14:cfRule>", "", "newer half of a data bar"),
    (MODEL, "History!A1", "Gone!A1", "Gone!A1:D1 refers to a sheet that is missing"),
    (MODEL, "(<mergeCells.*?</mergeCells>)(.*?)(<hyperlinks>)", r"\2\1\3", "against the schema"),
    (MODEL, "<pageMargins ", '<pageMargins colour="red" ', "against the schema"),
    (MODEL, 'orientation="landscape"', 'orientation="askew"', "against the schema"),
    (MODEL, "</sheetData>", "</sheetData", "is not XML"),
    (MODEL, ' xmlns:x14ac="[^"]*"| x14ac:\\w+="[^"]*"', "", "x14ac may be ignored, but is not declared"),
    (MODEL, '(<row r="2".*?</row>)(<row r="3".*?</row>)', r"\2\1", "row 2 is out of order"),
    (MODEL, '<c r="C2"', '<c r="B2"', "cell B2 is out of order"),
    (MODEL, '<c r="A1" s="1"', '<c r="A1" s="99"', "a style is missing"),
    (MODEL, r'(<c r="A1"[^>]*><v>)\d+', r"\g<1>999", "a shared string is missing"),
    (MODEL, "(SUM.B2:E2.</f><v>)1", r"\1nan", "cell F2 of type n holds nan"),
    (MODEL, '(<c r="B2")(.*?<v>)1', r'\1 t="e"\2#SPILL!', "of type e holds #SPILL!"),
    (MODEL, "(<f>SUM.B2:E2.</f>)(<v>1</v>)", r"\2\1", "has the children v f"),
    (MODEL, "<f>SUM.B3:E3.</f>", '<f t="shared" si="4"/>', "shares a formula that is missing"),
    (MODEL, "<f>SUM.B3:E3.</f>", '<f ca="1"/>', "has an empty formula"),
    (MODEL, "SUM.B3:E3.", f'"{"x" * 256}"', "more than 255 characters"),
    (MODEL, "SUM.B3:E3.", "Gone!A1", "the sheet Gone, which is missing"),
    (MODEL, 'cm="1">', 'cm="2">', "cellMetadata is missing"),
    (MODEL, '<c r="B2"', '<c r="B2" vm="1"', "valueMetadata is missing"),
    (MODEL, 'ref="B6:B8"', 'ref="B6:B7"', "the calculation chain lists B8"),
    (MODEL, 'ref="B6:B8"', 'ref="B6:D8"', "an array covers merged cells or a table"),
    (MODEL, 'mergeCells count="1"', 'mergeCells count="2"', "the count of mergeCells"),
    (MODEL, "<mergeCell [^>]*>", "", "mergeCells is empty"),
    (MODEL, 'dxfId="0"', 'dxfId="5"', "the style of a conditional format"),
    (MODEL, "<tableParts.*?</tableParts>", "", "but never names it"),
    (MODEL, '<drawing r:id="rId2"', '<drawing r:id="rId1"', "drawing leads to a hyperlink"),
    (MODEL, 'shapeId="', 'shapeId="7', "the shape of a control is missing"),
    (MODEL_LINKS, '<Relationship [^>]*drawing1.xml"/>', "", "names the relationship rId2, which is missing"),
    (MODEL_LINKS, '<Relationship Id="pivot"[^>]*>', "", "pivotTable1.xml is an orphan"),
    (MODEL_LINKS, '<Relationship Id="slicer"[^>]*>', "", "draws a slicer that is missing"),
    (LINKS, "sheet3.xml", "sheet9.xml", "sheet9.xml, which is missing"),
    (LINKS, 'Id="chain"', 'Id="rId1"', "two relationships rId1"),
    (TYPES, "<Override [^>]*drawing1.xml[^>]*>", "", "does not have the content type of a drawing"),
    (TYPES, '<Default Extension="vml"[^>]*>', "", "vmlDrawing1.vml has no content type"),
    (TYPES, "/xl/calcChain.xml", "/xl/other.xml", "has a content type but is missing"),
    (TYPES, "sheet.main", "template.main", "not that of an .xlsx file"),
    (WORKBOOK, "<definedNames>.*?</definedNames>", "", "totals uses a name that is missing"),
    (WORKBOOK, 'localSheetId="1"', 'localSheetId="0"', "belongs to one sheet and refers to another"),
    (WORKBOOK, 'localSheetId="1"', 'localSheetId="7"', "belongs to a sheet that is missing"),
    (WORKBOOK, 'name="choices"', 'name="LIMIT"', "is used twice"),
    (WORKBOOK, 'name="Older"', 'name="model"', "the sheet name model is used twice"),
    (WORKBOOK, 'activeTab="1"', 'activeTab="0"', "opens on a sheet that is hidden"),
    (WORKBOOK, "<pivotCaches>.*?</pivotCaches>", "", "a pivot table's cache is missing"),
    (STYLES, 'fontId="1"', 'fontId="9"', "fontId leads nowhere"),
    (STYLES, "<numFmts.*?</numFmts>", "", "numFmtId leads nowhere"),
    (DRAWING, 'id="3"', 'id="2"', "the shape id 2 is used twice"),
    ("xl/tables/table1.xml", 'name="loss"', 'name="gain"', "are not the headings"),
    ("xl/comments1.xml", "<comment .*?</comment>", "", "the notes and their boxes differ"),
]


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    return write_rich_book(tmp_path_factory.mktemp("rich") / "rich.xlsx")


def test_a_sound_workbook_passes(rich):
    assert faults(rich, whole=True) == set()


@pytest.mark.parametrize(("part", "pattern", "new", "fault"), SPOILT, ids=[case[3] for case in SPOILT])
def test_damage_is_found(rich, tmp_path, part, pattern, new, fault):
    found = faults(Parts(rich).sub(part, pattern, new, count=0).save(tmp_path / "spoilt.xlsx"))
    assert any(fault in text for text in found), found


def test_damage_is_found_in_the_middle_of_a_long_sheet(tmp_path):
    parts = Parts(write_book(tmp_path / "long.xlsx", {"A1": list(range(100))}))
    path = parts.sub("xl/worksheets/sheet1.xml", "<v>50<", "<v>inf<").save(tmp_path / "long.xlsx")
    assert faults(path) == {"xl/worksheets/sheet1.xml: cell A51 of type n holds inf"}
    path = parts.sub("xl/worksheets/sheet1.xml", '<row r="40"', '<row r="40" ht="tall"').save(path)
    assert any("tall" in fault for fault in faults(path, whole=True))


def test_a_model_that_excel_saved_passes():
    assert faults(data_file("atrisk_salmonella.xlsx")) == set()


@pytest.mark.slow
def test_every_file_that_excel_saved_passes():
    paths = sorted(data_file("excel_saved").rglob("*.xlsx"))
    assert len(paths) > 100
    assert {path.name: found for path in paths if (found := faults(path))} == {}


def test_a_faulty_writer_is_caught_with_no_help_from_its_test(rich, tmp_path, monkeypatch, watch):
    monkeypatch.setattr(recalculation, "with_values", lambda xml, **_: re.sub("<xm:f>[^<]*</xm:f>", "", xml))
    recalculation.recalculate(rich, tmp_path / "out.xlsx")
    assert f"out.xlsx: {MODEL}: a sparkline has no data or no place" in watch.new_faults()


def test_a_file_is_caught_whether_it_is_saved_or_moved_into_place(rich, tmp_path, watch):
    with opened(rich) as package:
        del package[DRAWING]
        package.save(tmp_path / "saved.xlsx")
    assert f"saved.xlsx: {MODEL} is related to {DRAWING}, which is missing" in watch.new_faults()
    with atomic_output(tmp_path / "moved.xlsm") as temporary:
        shutil.copyfile(rich, temporary)
    assert "moved.xlsm: the workbook's content type is not that of an .xlsm file" in watch.new_faults()


def test_the_faults_of_an_input_do_not_count(rich, tmp_path, watch):
    source = Parts(rich).sub(MODEL, 'dxfId="0"', 'dxfId="5"').save(tmp_path / "in.xlsx")
    recalculation.recalculate(source, tmp_path / "out.xlsx")
    assert faults(tmp_path / "out.xlsx") == faults(source) != set()
    assert watch.new_faults() == []
