"""Files as people save them give the clean table, or a message that names the cause."""

import datetime

import openpyxl
import pytest
import xlsxwriter

from xlrisk import InputError
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.tables import Dialect, read_table

CLEAN = [
    ["name", "ead", "pd", "result"],
    ["Müller", 1200.5, 0.015, -300.0],
    ["Dupré", 2500000.0, 0.2, 1.234],
    ["NA", 850.0, None, 0.0],
]
PLAIN = "name,ead,pd,result\nMüller,1200.5,0.015,-300\nDupré,2500000,0.2,1.234\nNA,850,,0\n"
GERMAN = "name;ead;pd;result\nMüller;1.200,50 €;1,5 %;-300\nDupré;2.500.000;20%;1,234\nNA;850;n/a;0\n"
US = 'name,ead,pd,result\nMüller,"$1,200.50",1.5%,(300)\nDupré,"$2,500,000",20%,1.234\nNA,$850,#N/A,0\n'


@pytest.fixture
def read(tmp_path):
    def run(content, notes=None, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(str(path), Dialect(**options), None if notes is None else notes.append)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", [PLAIN, GERMAN, US], ids=["plain", "german", "us"])
def test_encodings_and_locales(read, text, encoding):
    assert read(text.encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", " | "),
        PLAIN.replace(",", ", "),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("\n", ",,\n") + ",,,,,\n",
        "".join(f",{line}\n" for line in PLAIN.splitlines()),
        "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines()),
        "sep=;\n" + GERMAN,
        "Loan book, as of 2024\n\n" + GERMAN,
        "Loan book,,,\nAs of,2024-12-31,,\n,,,\n" + PLAIN,
        "Loan book; draft\n" + PLAIN,
        "# exported on Monday\n" + PLAIN,
        GERMAN.replace("2.500.000", "2\u202f500\u202f000").replace(";", "\t"),
    ],
)
def test_layouts(read, text):
    assert read(text) == CLEAN


def test_totals_and_footnotes_are_left_out_with_a_note(read):
    notes = []
    assert read(PLAIN + "Total,2502050.5,,\n\nSource: the ledger\n", notes) == CLEAN
    assert ["line 7" in notes[0], "line 5" in notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("loss\n1,5\n2\n-0,25\n", [["loss"], [1.5], [2], [-0.25]]),
        ('Claims\nloss\n"1,5"\n2\n', [["loss"], [1.5], [2]]),
        ("loss\n1,234.5\n12,000\n", [["loss"], [1234.5], [12000]]),
        ("loss\n1.234\n2.345\n", [["loss"], [1.234], [2.345]]),
        ("a,b\n1,5\n2,25\n", [["a", "b"], [1, 5], [2, 25]]),
        ("1.5,2\n3,4.5\n", [[1.5, 2], [3, 4.5]]),
        ("date;x\n31.12.2024;1.250\n01.01.2025;0,5\n", [["date", "x"], ["31.12.2024", 1250], ["01.01.2025", 0.5]]),
        (",a,b\na,1,0.5\nb,0.5,1\n", [[None, "a", "b"], ["a", 1, 0.5], ["b", 0.5, 1]]),
        ("a,b,c\n1,,\n2,3,4\n5,6,7\n", [["a", "b", "c"], [1, None, None], [2, 3, 4], [5, 6, 7]]),
        ("x\n1\n#DIV/0!\n=1+1\n", [["x"], [1], [CellError("#DIV/0!")], ["=1+1"]]),
    ],
)
def test_readings(read, text, rows):
    assert read(text) == rows


@pytest.mark.parametrize(
    ("text", "phrase", "option", "last"),
    [
        ("a;b\n1;1.234\n2;5.678\n", "line 2 may be 1.234 or 1234", {"decimal": ","}, 5678),
        ('a,b\n1,"1,234"\n2,"5,678"\n', "line 2 may be 1234 or 1.234", {"decimal": "."}, 5678),
        ("loss\n850\n1.200\n", "line 3 may be", {"decimal": "."}, 1.2),
        ("1,5\n2,25\n", "no header", {"delimiter": ","}, 25),
        ("1,5\n2,25\n", "no header", {"delimiter": "none"}, 2.25),
    ],
)
def test_two_readings_are_refused_until_an_option_settles_them(read, text, phrase, option, last):
    with pytest.raises(InputError, match=phrase):
        read(text)
    assert read(text, **option)[-1][-1] == last


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("", "no table"),
        ("a;b\n1;0.5\n2;0,5\n", "decimal point and .* line 3 has a decimal comma"),
        ("a,b\n1,2\n1,200,3\n4,5\n", "line 3 has 3 fields and the header has 2"),
        ('a,b\n1,"2\n' + "3,4\n" * 50, "line 2 has a field that does not end"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 99, "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "xlsx"),
        (b"PK\x03\x04 cut short", "xlsx"),
    ],
)
def test_broken_files(read, content, phrase):
    with pytest.raises(InputError, match=phrase):
        read(content)


def test_another_code_page_is_noted_and_can_be_named(read):
    content, notes = "Łódź;x\n1;2\n".encode("cp1250"), []
    assert read(content, notes)[1] == [1, 2]
    assert "--encoding" in notes[0]
    assert read(content, encoding="cp1250")[0][0] == "Łódź"


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i + 2, 1, row)
    return str(path)


def test_the_one_sheet_with_a_table_is_found(tmp_path):
    path = workbook(tmp_path / "b.xlsx", Cover=[["Notes"], ["Year", 2024]], Data=[["Loan book"], [], *CLEAN])
    assert read_table(path) == CLEAN


def test_of_several_sheets_one_must_be_named(tmp_path):
    dated = [["date", "x"], *([datetime.date(2024, 1, day), "1,5"] for day in (1, 2, 3))]
    path = workbook(tmp_path / "b.xlsx", Loans=CLEAN, Returns=dated)
    with pytest.raises(InputError, match='"Loans", "Returns"; name one'):
        read_table(path)
    with pytest.raises(InputError, match="use one of: Loans, Returns"):
        read_table(path + "#Loan")
    assert read_table(path + "#returns")[1] == ["2024-01-01", 1.5]


def test_formulas_with_no_stored_value_do_not_pass_for_gaps(tmp_path):
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1, "=A2*2"], [2, 5]):
        book.active.append(row)
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(InputError, match="B2 is a formula with no stored value"):
        read_table(str(tmp_path / "b.xlsx"))
