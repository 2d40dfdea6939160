import zipfile

import pytest

from books import write_book
from xlrisk import InputError, RangeError
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_udfs.xlsx.guards import MAX_FILE_BYTES, check_package

COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600)


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (COMPOUND_FILE, "old .xls format.*Save As"),
        (COMPOUND_FILE + "EncryptedPackage".encode("utf-16-le"), "encrypted.*remove its password"),
        (b"a,b\n1,2\n", "not an .xlsx"),
        (b"", "is empty"),
        ({"[Content_Types].xml": "", "xl/workbook.bin": ""}, "binary .xlsb.*Save As"),
        ({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}, "OpenDocument.*Save As"),
        ({"notes.txt": ""}, "not a workbook"),
        ({"[Content_Types].xml": ""}, "damaged"),
    ],
    ids=range(8),
)
def test_other_files_are_told_how_to_become_workbooks(tmp_path, content, message):
    path = tmp_path / "book.xlsx"
    zipped(path, content) if isinstance(content, dict) else path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        recalculate(path)


def test_a_zip_bomb_is_refused_unopened(tmp_path):
    with pytest.raises(RangeError, match="would unpack to 20 MB"):
        check_package(zipped(tmp_path / "bomb.xlsx", {"[Content_Types].xml": bytes(20 * 2**20)}))


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.xlsx").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(RangeError, match="the limit is 200 MB"):
        check_package(tmp_path / "huge.xlsx")


@pytest.mark.parametrize(
    "change", [lambda xml: xml[:-30], lambda xml: xml.replace(b"?>", b'?><!DOCTYPE a [<!ENTITY b "c">]>', 1)]
)
def test_a_damaged_sheet_is_named_as_such(tmp_path, change):
    with zipfile.ZipFile(write_book(tmp_path / "good.xlsx", {"A1": 1})) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"] = change(parts["xl/worksheets/sheet1.xml"])
    with pytest.raises(InputError, match="is damaged"):
        recalculate(zipped(tmp_path / "bad.xlsx", parts))
