"""The one package: what it reads, how it resolves relationships, and what it leaves alone when it saves."""

import shutil
import zipfile

import pytest

from books import write_book
from structure_books import LINKS, OFFICE, TYPES, WORKBOOK, Parts
from xlrisk import InputError
from xlrisk_udfs.xlsx.package import Link, opened

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def parts(tmp_path):
    return Parts(write_book(tmp_path / "plain.xlsx", {"A1": 1}))


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    ("target", "name"),
    [
        ("worksheets/sheet1.xml", SHEET),
        ("/xl/worksheets/sheet1.xml", SHEET),
        ("../xl/Worksheets/SHEET1.xml", SHEET),
        ("worksheets/my%20sheet.xml", "xl/worksheets/my sheet.xml"),
        ("worksheets/my%20sheet.xml", "xl/worksheets/my%20sheet.xml"),
    ],
)
def test_a_target_leads_to_its_part_however_it_is_spelt(parts, tmp_path, target, name):
    parts[name] = parts.pop(SHEET)
    with opened(parts.sub(LINKS, "worksheets/sheet1.xml", target).save(tmp_path / "in.xlsx")) as package:
        assert package.sheets() == {"Model": name}


def test_an_address_outside_the_package_is_left_as_it_is(parts, tmp_path):
    entry = f'<Relationship Id="out" Type="{OFFICE}/hyperlink" Target="../a%20b.xlsx" TargetMode="External"/>'
    with opened(parts.sub(LINKS, "(?=</Relationships>)", entry).save(tmp_path / "in.xlsx")) as package:
        assert package.links(WORKBOOK)["out"] == Link("hyperlink", "../a%20b.xlsx")


def test_a_missing_sheet_is_damage_and_not_an_empty_sheet(parts, tmp_path):
    del parts[SHEET]
    with pytest.raises(InputError, match="is damaged"), opened(parts.save(tmp_path / "in.xlsx")) as package:
        package[package.sheets()["Model"]]


def test_a_new_relationship_takes_the_first_free_id(parts, tmp_path):
    with opened(parts.sub(LINKS, '"rId2"', '"theme"').save(tmp_path / "in.xlsx")) as package:
        keys = [package.relate(source, f"{OFFICE}/image", "xl/media/a.png") for source in (WORKBOOK, WORKBOOK, SHEET)]
        assert keys == ["rId2", "rId4", "rId1"]
        assert 'Target="../media/a.png"' in package["xl/worksheets/_rels/sheet1.xml.rels"]


def test_saving_changes_only_what_was_edited(parts, tmp_path):
    parts["xl/drawings/old.vml"] = b"<xml>Zo\xeb</xml>".decode("utf-8", "surrogateescape")
    before = contents(source := parts.save(tmp_path / "in.xlsx"))
    with opened(source) as package:
        package.substitute("XL/Drawings/old.vml", "Z", r"\1")
        package["xl/new.bin"] = b"\xff\x00"
        package.save(tmp_path / "out.zip")
    edited = {"xl/drawings/old.vml": b"<xml>\\1o\xeb</xml>", "xl/new.bin": b"\xff\x00"}
    assert list(contents(tmp_path / "out.zip").items()) == list((before | edited).items())
    assert contents(source) == before


def test_a_part_in_utf_16_is_saved_with_a_true_declaration(parts, tmp_path):
    parts["xl/wide.xml"] = '<?xml version="1.0" encoding="utf-16"?><a>é</a>'.encode("utf-16").decode(
        errors="surrogateescape"
    )
    with opened(parts.save(tmp_path / "in.xlsx")) as package:
        package.substitute("xl/wide.xml", "é", "è")
        assert package.data("xl/wide.xml") == '<?xml version="1.0" encoding="UTF-8"?><a>è</a>'.encode()


def test_a_part_that_is_not_asked_for_is_never_unpacked(parts, tmp_path):
    parts["xl/media/picture.png"] = "picture" * 10
    path = parts.save(tmp_path / "in.xlsx")
    path.write_bytes(path.read_bytes().replace(b"picturepicture", b"spoiltspoilt!!"))
    with pytest.raises(InputError, match="is damaged.*picture.png"), opened(path) as package:
        assert list(package.sheets()) == ["Model"] and "Override" in package[TYPES]
        package.data("xl/media/picture.png")


def test_the_open_file_is_never_written_over(parts, tmp_path):
    before = (path := parts.save(tmp_path / "in.xlsx")).read_bytes()
    with opened(path) as package, pytest.raises(shutil.SameFileError):
        package.save(path)
    assert path.read_bytes() == before
