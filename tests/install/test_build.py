import json
import re
import sys
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from typer.testing import CliRunner

from xlrisk import InputError
from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.cli import build_app
from xlrisk_udfs.install import selfcheck


def build(*arguments):
    return CliRunner().invoke(build_app(), ["addin", "build", *map(str, arguments)], catch_exceptions=False)


def test_build_writes_both_add_ins_and_the_self_check(tmp_path, monkeypatch):
    # Every example is computed where Calc runs the self-check. Here one is enough.
    monkeypatch.setattr(selfcheck, "catalog", lambda: {"XR_VAR": catalog()["XR_VAR"]})
    folder = tmp_path / "new/für mich"
    assert build(folder, "--timeout", 30).exit_code == 0
    assert sorted(path.name for path in folder.iterdir()) == ["xlrisk-self-check.xlsx", "xlrisk.oxt", "xlrisk.xlam"]
    with zipfile.ZipFile(folder / "xlrisk.oxt") as package:
        for entry in ElementTree.fromstring(package.read("META-INF/manifest.xml")):
            assert next(iter(entry.attrib.values())) in package.namelist()
        assert re.findall(r"> (XR_\w+)\(", package.read("functions.idl").decode()) == list(catalog())
        settings = json.loads(package.read("pythonpath/xlrisk_calc/settings.json"))
    assert (settings["python"], settings["timeout"]) == (sys.executable, 30)
    stored = openpyxl.load_workbook(folder / "xlrisk-self-check.xlsx", data_only=True)[selfcheck.SHEET]
    assert not stored[selfcheck.VERDICT].value
    assert not any(cell.value for cell in stored["B"][selfcheck.FIRST_ROW - 1 :])


def test_build_refuses_a_file_for_its_folder(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(InputError, match="is a file; name a folder"):
        build(tmp_path / "taken")
    assert (tmp_path / "taken").read_text() == "mine"
