import hashlib
import json
import zipfile

import pytest

from xlrisk import InputError
from xlrisk_udfs.excel.macro_book import build_xlsm
from xlrisk_workbooks import EXAMPLES, STUDENT_COPIES
from xlrisk_workbooks.copies import MACRO_FOLDER, RECORD, STUDENT_FOLDER, write_examples

FIRST = EXAMPLES[0]


def test_every_example_is_written_with_and_without_buttons(tmp_path):
    folder = tmp_path / "new" / "Übungen 1"
    copies = write_examples(folder, build_xlsm)
    assert len(copies.written) == 2 * len(EXAMPLES) + len(STUDENT_COPIES) and not copies.kept
    for example in EXAMPLES:
        assert (folder / example.path.name).read_bytes() == example.path.read_bytes()
        with zipfile.ZipFile(folder / MACRO_FOLDER / f"{example.name}.xlsm") as book:
            assert "xl/vbaProject.bin" in book.namelist()
            assert book.read("xl/drawings/drawing1.xml").count(b'macro="[0]!') == len(example.buttons)


def test_a_changed_file_is_kept_however_often_the_examples_are_written(tmp_path):
    write_examples(tmp_path)
    changed, lost = (tmp_path / example.path.name for example in EXAMPLES[:2])
    changed.write_bytes(b"my answers")
    lost.unlink()
    for _ in range(2):
        assert write_examples(tmp_path).kept == [changed]
        assert changed.read_bytes() == b"my answers"
        assert lost.read_bytes() == EXAMPLES[1].path.read_bytes()


def test_the_students_folder_holds_their_seven_copies_and_keeps_their_work(tmp_path):
    write_examples(tmp_path)
    folder = tmp_path / STUDENT_FOLDER
    found = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert len(found) == 7 and found == {copy.path.name: copy.path.read_bytes() for copy in STUDENT_COPIES}
    (begun := folder / STUDENT_COPIES[2].path.name).write_bytes(b"my answers")
    assert write_examples(tmp_path).kept == [begun]
    assert begun.read_bytes() == b"my answers"


def test_an_untouched_copy_from_an_older_version_is_replaced(tmp_path):
    (tmp_path / FIRST.path.name).write_bytes(b"older")
    (tmp_path / RECORD).write_text(json.dumps({FIRST.path.name: hashlib.sha256(b"older").hexdigest()}))
    assert not write_examples(tmp_path).kept
    assert (tmp_path / FIRST.path.name).read_bytes() == FIRST.path.read_bytes()


@pytest.mark.parametrize("record", [None, b"", b"[1]", b"\xff\xfe{", b'{"1_inverse_transform.xlsx": null}'])
def test_a_file_that_no_record_vouches_for_is_kept(tmp_path, record):
    own = tmp_path / FIRST.path.name
    own.write_bytes(b"mine")
    if record is not None:
        (tmp_path / RECORD).write_bytes(record)
    assert write_examples(tmp_path).kept == [own]
    assert own.read_bytes() == b"mine"


def test_a_folder_under_the_name_of_an_example_is_kept(tmp_path):
    (tmp_path / FIRST.path.name).mkdir()
    assert write_examples(tmp_path).kept == [tmp_path / FIRST.path.name]


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="is a file; name a folder"):
        write_examples(tmp_path / "notes", build_xlsm)
