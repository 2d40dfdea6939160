"""Real Calc, started from wrong stored values, gets the numbers that `xlrisk recalc` gets."""

import re
import zipfile

import pytest
from xlsxwriter.utility import xl_rowcol_to_cell

import libreoffice
from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.engine.reading import read_book
from xlrisk_udfs.install import selfcheck
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_workbooks import EXAMPLES

pytestmark = pytest.mark.slow

WRONG = -987654.0
CELL = re.compile(r'<c r="([A-Z]+\d+)"([^>]*?)(?:/>|>(<f\b[^>]*?(?:/>|>.*?</f>))?.*?</c>)', re.DOTALL)


def spoil(source, target):
    """Copy a workbook with a wrong value stored in every cell that a formula fills. Returns those cells by sheet."""
    model = read_book(source)
    computed = {sheet.name: set() for sheet in model.sheets}
    for formula in model.formulas:
        computed[model.sheets[formula.area.sheet].name].update(formula.area.cells())
    parts = {sheet.part: {xl_rowcol_to_cell(*cell) for cell in computed[sheet.name]} for sheet in model.sheets}
    with zipfile.ZipFile(source) as original, zipfile.ZipFile(target, "w") as copy:
        for name in original.namelist():

            def wrong(cell, name=name):
                if cell[1] not in parts[name]:
                    return cell[0]
                attributes = re.sub(r' t="\w+"', "", cell[2])
                return f'<c r="{cell[1]}"{attributes}>{cell[3] or ""}<v>{WRONG}</v></c>'

            content = original.read(name)
            copy.writestr(name, CELL.sub(wrong, content.decode()) if name in parts else content)
    return {name: cells for name, cells in computed.items() if cells}


def agree(found, expected):
    if isinstance(expected, float | bool) and isinstance(found, float):
        return abs(found - expected) <= 1e-9 * abs(expected) + 1e-12
    if isinstance(found, str) and isinstance(expected, str) and found != expected:
        # A fitted description ends in digits that depend on the rounding of its inputs.
        number = r"(-?\d+\.\d+(?:e-?\d+)?)"
        left, right = re.split(number, found), re.split(number, expected)
        numbers = pytest.approx(list(map(float, right[1::2])), rel=1e-6)
        return left[::2] == right[::2] and list(map(float, left[1::2])) == numbers
    return found == (None if expected == "" else expected)


def in_calc_and_engine(path, tmp_path):
    """The values in Calc, once every computed cell is seen to agree."""
    computed = spoil(path, spoiled := tmp_path / "spoiled.xlsx")
    engine = recalculate(spoiled)
    found = libreoffice.recalculate(spoiled, extension=True)
    differences = []
    for name, cells in computed.items():
        expected = engine[f"{name}!A1:{xl_rowcol_to_cell(max(i for i, _ in cells) + 1, max(j for _, j in cells))}"]
        for i, j in sorted(cells):
            if expected[i][j] == WRONG or not agree(found[name][i][j], expected[i][j]):
                differences.append(f"{name}!{xl_rowcol_to_cell(i, j)}: {found[name][i][j]!r}, {expected[i][j]!r}")
    assert computed
    assert not differences, f"{len(differences)} cells differ (Calc, engine): {differences[:10]}"
    return found


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(example, tmp_path):
    in_calc_and_engine(example.path, tmp_path)


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    return selfcheck.build_selfcheck(tmp_path_factory.mktemp("check") / "check.xlsx")


def test_self_check(check, tmp_path):
    rows = in_calc_and_engine(check, tmp_path)[selfcheck.SHEET]
    listed = rows[selfcheck.FIRST_ROW - 1 :]
    assert [row[:4] for row in listed if row[1] != "pass"] == []
    assert {row[0] for row in listed if f"{row[0]}(" in row[5]} == set(catalog())
    assert rows[2][0] == f"PASS: all {len(listed)} checks"


def test_self_check_fails_as_it_opens_without_the_extension(check):
    with libreoffice.shared_office().open(check) as book:
        assert re.fullmatch(r"FAIL: (\d+) of \1 checks", book[selfcheck.VERDICT])
        row = selfcheck.FIRST_ROW
        assert book[f"C{row}"] == CellError("#NAME?")
        book[f"C{row}"] = book[f"D{row}"] * 1.0001
        assert book[f"B{row}"] == "FAIL"
        book[f"C{row}"] = book[f"D{row}"]
        assert book[f"B{row}"] == "pass"
