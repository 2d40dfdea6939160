"""Reading gives the same book however a sheet's XML is written."""

import gc
import re
import zipfile

import openpyxl
import pytest

from books import write_book
from xlrisk import InputError
from xlrisk_udfs.engine.model.syntax import parse
from xlrisk_udfs.engine.reading import read_book
from xlrisk_udfs.system.progress import listening
from xlrisk_udfs.xlsx.strings import Escaped

SHEET = "xl/worksheets/sheet1.xml"
ROWS = 600


def rewritten(path, change):
    copy = path.with_name("changed.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == SHEET else old.read(name))
    return copy


def with_rows(tmp_path, rows):
    path = write_book(tmp_path / "book.xlsx", {"A1": "text"})
    return rewritten(path, lambda xml: re.sub("(?<=<sheetData>).*(?=</sheetData>)", rows, xml))


@pytest.fixture(scope="module")
def filled_down(tmp_path_factory):
    """Its sheet and its strings are each several pieces long."""
    cells = {"A1": [i / 4 for i in range(ROWS)], "B1": [f"<é{i}> & {'so on ' * 20}" for i in range(ROWS)]}
    cells |= {f"C{i}": f'=IF(A{i}<1,"A1",B{i})' for i in range(1, ROWS + 1)}
    return write_book(tmp_path_factory.mktemp("reading") / "book.xlsx", cells)


FORMS = {
    "as written": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "no places": lambda xml: re.sub(r' r="\w+"', "", xml),
    "other order and quotes": lambda xml: re.sub(r'<c r="(\w+)"([^>]*)>', r"<c\2 r = '\1' >", xml),
    "indented": lambda xml: re.sub("<(c|f|v|row|/c|/row)\\b", r"\n  <\1", xml),
    "comments": lambda xml: xml.replace("</c>", '</c><!-- <c r="Z1"><v>1</v></c> -->'),
    "character data": lambda xml: re.sub("<v>(.*?)</v>", r"<v><![CDATA[\1]]></v>", xml).replace("&lt;", "&#60;"),
    "value first": lambda xml: re.sub("(<f>[^<]*</f>)(<v>[^<]*</v>)", r"\2\1", xml),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_sheet_reads_as_openpyxl_reads_the_plain_one(filled_down, form):
    rows = list(openpyxl.load_workbook(filled_down).active.values)
    book = read_book(rewritten(filled_down, FORMS[form]))
    assert book.sheets[0].cells == {(i, j): row[j] for i, row in enumerate(rows) for j in (0, 1)}
    found = [(formula.area, "=" + formula.text) for formula in book.formulas]
    assert found == [((0, i, 2, 1, 1), row[2]) for i, row in enumerate(rows)]
    assert len({id(formula.tree) for formula in book.formulas}) == 1


def test_shared_plain_and_array_formulas_that_are_alike_hold_one_tree(tmp_path):
    sources = ['<f t="shared" si="0" ref="B1:B2">A1*2</f>', '<f t="shared" si="0"/>', "<f>A3*2</f>"]
    sources += ['<f t="array" ref="B4">A4*2</f>', "<f>A4*2</f>"]
    rows = "".join(f'<row><c r="B{i}">{source}</c></row>' for i, source in enumerate(sources, 1))
    *alike, other = read_book(with_rows(tmp_path, rows)).formulas
    assert all(formula.tree is alike[0].tree for formula in alike)
    assert (repr(alike[0].tree), repr(other.tree)) == (repr(parse("A1*2", 0, 1)), repr(parse("A4*2", 4, 1)))


def test_inline_text_joins_its_runs_without_its_pronunciation(tmp_path):
    runs = "<r><t>a_x000A_</t></r><r><t>_x005F_x0041_</t></r><rPh><t>not this</t></rPh>"
    sheet = read_book(with_rows(tmp_path, f'<row><c t="inlineStr"><is>{runs}</is></c></row>')).sheets[0]
    assert sheet.cells == {(0, 0): "a\n_x0041_"}


def test_long_escaped_text_is_decoded_only_when_it_is_read(tmp_path):
    trials = "\x01\x02z" * 1000
    sheet = read_book(write_book(tmp_path / "book.xlsx", {"A1": [trials, "short\x01", 2]})).sheets[0]
    assert sheet.undecoded() == {(0, 0): Escaped("_x0001__x0002_z" * 1000), (1, 0): "short\x01", (2, 0): 2}
    assert sheet.cells[0, 0] == sheet.cells.get((0, 0)) == trials
    assert dict(sheet.cells.items()) == {(0, 0): trials, (1, 0): "short\x01", (2, 0): 2}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ('<row r="1"><c r="A1"/><c r="A"><v>1</v></c></row>', "A is not a cell"),
        ('<row r="1"><c r="XFE1"><v>1</v></c></row>', "XFE1 is not a cell"),
        ('<row r="1"><c r="XFD1"/><c><v>1</v></c></row>', "outside the sheet"),
        ('<row r="1048577"><c><v>1</v></c></row>', "outside the sheet"),
        ('<row r="1"><c r="A1"/></row><row r="0"><c r="A0"/></row>', "A0 is not a cell"),
        ("<row><c><v>one</v></c></row>", "one"),
        ('<row><c t="s"><v>1</v></c></row>', "out of range"),
        ("<row><c><v>1</c></row>", "mismatched tag"),
    ],
)
def test_damage_is_named(tmp_path, rows, cause):
    with pytest.raises(InputError, match=f"is damaged .*{cause}"):
        read_book(with_rows(tmp_path, rows))
    assert gc.isenabled()


def test_progress_rises_from_nothing_to_the_whole(filled_down):
    heard = []
    with listening(lambda *said: heard.append(said)):
        read_book(filled_down)
    stages, done, totals = zip(*heard, strict=True)
    assert set(stages) == {"reading"} and set(totals) == {done[-1]}
    assert done[0] == 0 and list(done) == sorted(done) and len(set(done)) > 4
