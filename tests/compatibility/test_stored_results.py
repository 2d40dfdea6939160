"""Results that a release stored in a workbook stay current until its model changes. stored_models.py has the models."""

import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from compatibility.stored_models import MODELS

from xlrisk_udfs import CellError, recalculate

STORED = sorted(Path(__file__).parent.glob("results/*/*.xlsx"))
each_workbook = pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")


def edited(path, copy, address):
    """A copy in which that constant has changed: a whole number by one, and a fraction by a tenth of itself."""

    def changed(match):
        number = float(match[2])
        return f"{match[1]}{number + 1 if number.is_integer() else number * 1.1}"

    sheet, _, cell = address.rpartition("!")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        sheets = re.findall(r'<sheet [^>]*?name="([^"]+)"', old.read("xl/workbook.xml").decode())
        for name in old.namelist():
            xml = old.read(name).decode()
            if name == f"xl/worksheets/sheet{sheets.index(sheet or 'Model') + 1}.xml":
                xml, count = re.subn(rf'(<c r="{cell}"><v>)([^<]+)', changed, xml)
                assert count == 1, f"{address} is not a number"
            new.writestr(name, xml)
    return copy


def status(result):
    return result["xlrisk results!B2"], any("outdated" in notice for notice in result.notices)


def test_every_model_is_stored():
    assert {path.stem for path in STORED} == set(MODELS)


@each_workbook
def test_results_are_current_with_their_stored_figures(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    figures = [row[0] for row in book["Report"].values]
    book.close()
    result = recalculate(path)
    assert status(result) == ("current", False)
    assert [result[f"Report!A{row}"] for row in range(1, len(figures) + 1)] == pytest.approx(figures, rel=1e-14)


@each_workbook
def test_results_are_outdated_by_a_constant_that_they_use(path, tmp_path):
    for address in MODELS[path.stem][2]:
        result = recalculate(edited(path, tmp_path / "copy.xlsx", address))
        assert status(result) == ("outdated", True), address
        assert result["Report!A1"] == CellError("#N/A"), address


@pytest.mark.slow
@each_workbook
def test_an_edit_elsewhere_leaves_results_current(path, tmp_path):
    assert status(recalculate(edited(path, tmp_path / "copy.xlsx", "Report!B1"))) == ("current", False)
