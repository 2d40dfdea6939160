"""Recalculating the function tests of the IronCalc project gives the values that Excel saved in them.

excel_saved_differences.json lists the cells that are known to differ. Every other cell must agree. After mending a
function, run this file with tests/ on PYTHONPATH to strike its cells from the list; that never adds one.
"""

import json
import math
import warnings
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.escape import unescape

from support import data_file
from xlrisk_udfs import CellError, recalculate

KNOWN = Path(__file__).with_name("excel_saved_differences.json")


def saved_cells(path):
    """Yields the sheet, row, column, formula and saved value of each cell that a formula fills."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of parts of the file that openpyxl passes over
        formulas, values = (openpyxl.load_workbook(path, read_only=True, data_only=only) for only in (False, True))
        values._date_formats = values._timedelta_formats = set()  # dates stay the numbers that Excel saved
        for sheet in formulas.worksheets:
            saved = {(cell.row, cell.column): cell for cell in filled(values[sheet.title])}
            for cell in filled(sheet):
                if cell.data_type == "f":
                    left, top, right, bottom = range_boundaries(getattr(cell.value, "ref", cell.coordinate))
                    for place in ((i, j) for i in range(top, bottom + 1) for j in range(left, right + 1)):
                        yield sheet.title, *place, getattr(cell.value, "text", cell.value), value_of(saved.get(place))
    formulas.close()
    values.close()


def filled(sheet):
    sheet.reset_dimensions()
    return (cell for row in sheet.iter_rows() for cell in row if cell.value is not None)


def value_of(cell):
    if cell is None:
        return ""
    if cell.data_type == "e":
        return CellError(cell.value)
    return unescape(cell.value) if isinstance(cell.value, str) else cell.value


def agree(saved, computed):
    if type(saved) in (int, float) and type(computed) is float:
        return math.isclose(saved, computed, rel_tol=1e-9, abs_tol=1e-14)
    if isinstance(computed, CellError):  # a few files hold an error as text
        return saved in (computed, computed.code)
    return type(saved) is type(computed) and saved == computed


def differences(path):
    """Maps the sheet, row and column of each cell that differs to its formula, saved value and computed value."""
    result, found = recalculate(path, seed=1), {}
    cells = list(saved_cells(path))
    for sheet in {cell[0] for cell in cells}:
        own = [cell[1:] for cell in cells if cell[0] == sheet]
        height, width = (max(2, *(cell[axis] for cell in own)) for axis in (0, 1))
        rows = result[f"{sheet}!A1:{get_column_letter(width)}{height}"]
        for row, column, formula, saved in own:
            computed = rows[row - 1][column - 1]
            if not agree(saved, computed):
                found[sheet, row, column] = formula, saved, computed
    return found


def packed(places):
    """For each sheet, its cells as ranges: runs down a column, joined with the same run in the next."""
    runs, blocks, sheets = [], {}, {}
    for sheet, column, row in sorted((sheet, column, row) for sheet, row, column in places):
        if runs and runs[-1][:2] == [sheet, column] and runs[-1][3] == row - 1:
            runs[-1][3] = row
        else:
            runs.append([sheet, column, row, row])
    for sheet, column, top, bottom in runs:
        blocks[sheet, column, top, bottom] = blocks.pop((sheet, column - 1, top, bottom), column)
    for (sheet, right, top, bottom), left in blocks.items():
        corners = dict.fromkeys([f"{get_column_letter(left)}{top}", f"{get_column_letter(right)}{bottom}"])
        sheets.setdefault(sheet, []).append(":".join(corners))
    return {sheet: " ".join(ranges) for sheet, ranges in sheets.items()}


def known_differences(name):
    places = set()
    for sheet, ranges in json.loads(KNOWN.read_text(encoding="utf-8")).get(name, {}).items():
        for left, top, right, bottom in map(range_boundaries, ranges.split()):
            places |= {(sheet, i, j) for i in range(top, bottom + 1) for j in range(left, right + 1)}
    return places


def new_differences(folder, name):
    """A line for each cell that differs and is not listed."""
    found = differences(folder / name)
    return [
        "{} {}!{}{}: {} was saved as {!r} and gives {!r}".format(
            name, at[0], get_column_letter(at[2]), at[1], *found[at]
        )
        for at in sorted(found.keys() - known_differences(name))
    ]


def workbooks(folder, pattern="**/*.xlsx"):
    return sorted(path.relative_to(folder).as_posix() for path in folder.glob(pattern))


def record(places):
    """Writes the list, from the cells of each file."""
    lines = (f"{json.dumps(name)}: {json.dumps(packed(cells))}" for name, cells in places.items() if cells)
    KNOWN.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


@pytest.mark.parametrize("pattern", ["*.xlsx", pytest.param("*/*.xlsx", marks=pytest.mark.slow)])
def test_every_cell_that_is_not_listed_agrees_with_excel(pattern):
    folder = data_file("excel_saved")
    names = workbooks(folder, pattern)
    lines = [line for name in names for line in new_differences(folder, name)]
    assert len(names) > 10
    assert not lines, "\n".join([f"{len(lines):,} cells have stopped agreeing", *lines[:40]])


def test_a_changed_value_is_noticed(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "saved.xlsx") as book:
        sheet = book.add_worksheet("Model")
        for row, (formula, saved) in enumerate([("=1+1", 2), ("=1+1", 2.000001), ("=1=1", 1), ("=1/0", "#N/A")]):
            sheet.write_formula(row, 0, formula, None, saved)
        sheet.write_array_formula("B2:B3", "{={5;6}}", None, 5)
    assert packed(differences(tmp_path / "saved.xlsx")) == {"Model": "A2:A4 B3"}


if __name__ == "__main__":
    folder = data_file("excel_saved")
    record({name: known_differences(name) & differences(folder / name).keys() for name in workbooks(folder)})
