"""Installed add-ins count rows and columns from 1 and include both ends. These are the messages that they expect."""

import pytest
import xlsxwriter

from xlrisk_udfs.buttons.edits import AddSheets, Freeze, Store, Write, apply
from xlrisk_udfs.calc.host import CalcWorkbook
from xlrisk_udfs.excel import host
from xlrisk_udfs.xlsx.area import area_named

C5, C5_D7, LAST = (area_named("S", name) for name in ("C5", "C5:D7", "XFD1048576"))
ROWS = [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]
EDITS = [Write(C5_D7, ROWS), Freeze([C5, LAST]), Store("S", "kept", ROWS, [(2, 0, "=B1")])]


class Wire(list):
    """A `Wire` keeps the requests, and gives each the prepared reply."""

    def __init__(self, reply):
        self.reply = reply

    def __call__(self, request):
        self.append(request)
        return self.reply


@pytest.fixture
def excel(tmp_path):
    book = host.ExcelWorkbook(wire := Wire(f"+book\t1\t{tmp_path}\tS\t5\t3\t5\t3"))
    wire.clear()
    return book, wire


@pytest.fixture
def calc(tmp_path):
    return CalcWorkbook(wire := Wire((True, [])), tmp_path), wire


def test_the_areas_that_excel_gives_and_is_asked_about(excel):
    book, wire = excel
    wire.reply = "+S\t5\t3\t7\t4\tS\t1048576\t16384\t1048576\t16384"
    assert (book.active_cell(), book.selection(), book.region(C5)) == (C5, [C5_D7, LAST], C5_D7)
    wire.reply = "+n1\tn2\tn3\tn4\tn5\tn6"
    assert book.read(C5_D7) == ROWS
    assert wire[1:] == ["region\tbook\tS\t5\t3\t5\t3", "read\tbook\tS\t5\t3\t7\t4"]


def test_the_edits_that_excel_gets_in_bands_of_rows(excel, monkeypatch):
    monkeypatch.setattr(host, "_CELLS_A_CALL", 5)
    book, wire = excel
    apply(EDITS, book)
    assert [request.replace("\t", " ") for request in wire] == [
        "write book S 5 3 6 4 n1.0 n2.0 n3.0 n4.0",
        "write book S 7 3 7 4 n5.0 n6.0",
        "freeze book S 5 3 5 3 S 1048576 16384 1048576 16384",
        "clear book S",
        "write book S 1 1 2 2 n1.0 n2.0 n3.0 n4.0",
        "write book S 3 1 3 2 n5.0 n6.0",
        "define book S 1 1 3 2 kept 3 1 =B1",
    ]


def test_the_areas_that_calc_gives_and_is_asked_about(calc):
    book, wire = calc
    wire.reply = True, ("S", 5, 3, 7, 4)
    assert book.region(C5) == C5_D7
    wire.reply = True, ROWS
    assert book.read(C5_D7) == ROWS
    assert wire == [("region", ("S", 5, 3, 5, 3)), ("read", ("S", 5, 3, 7, 4))]
    wire.reply = True, ("S", 5, 3, 5, 3)
    assert book.active_cell() == C5
    wire.reply = True, [("S", 5, 3, 7, 4), ("S", 1048576, 16384, 1048576, 16384)]
    assert book.selection() == [C5_D7, LAST]


def test_the_edits_that_calc_gets(calc):
    book, wire = calc
    apply(EDITS, book)
    assert wire == [
        ("write", ("S", 5, 3, 7, 4), ROWS),
        ("freeze", [("S", 5, 3, 5, 3), ("S", 1048576, 16384, 1048576, 16384)]),
        ("store", ("S", 1, 1, 3, 2), "kept", ROWS, [(("S", 3, 1, 3, 1), "B1", False)]),
    ]


def test_calc_is_told_where_the_formulas_of_a_new_sheet_go(calc, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "new.xlsx") as file:
        sheet = file.add_worksheet()
        sheet.write_formula("B1", "=A1")
        sheet.write_array_formula("C5:D7", "=A1:B3")
    book, wire = calc
    apply([AddSheets(path.read_bytes(), ["New"])], book)
    assert wire[-1][2:] == (["New"], [(("New", 1, 2, 1, 2), "A1", False), (("New", 5, 3, 7, 4), "A1:B3", True)])
