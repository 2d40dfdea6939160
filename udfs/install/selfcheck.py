"""The self-check workbook: it calls every worksheet function, so one look proves an installation."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import xlrisk

from ..catalog import catalog
from ..cells import CellError
from ..declaration import Function
from ..engine.formulas import evaluate
from ..system.files import atomic_output

SHEET = "Self-check"
VERDICT = "A3"
FIRST_ROW = 8
_SETTLED_DIGITS = re.compile(r".*?\.\d{4}(?=\d{4})", re.DOTALL)
"""Text up to the first decimals of a long number. Later ones may differ from one processor to another."""

_DATA = [["loss"], [4], [], [1], [3], [2]]


class Check(NamedTuple):
    name: str
    formula: str
    expected: float | str
    source: str
    whole: bool = True
    """False where only the start of a text is compared."""


def _error_type(call: str) -> str:
    """Calc's ERROR.TYPE does not look into an array, which is what every XR_ function returns there."""
    return f"=ERROR.TYPE(SUM({call}))"


_HOST_CHECKS = (
    Check("A header and a gap in a range", "=XR_ES(Data!A1:A6, 0.5)", 3.5, "known"),
    Check("A skipped argument", '=XR_VAR(Data!A1:A6, 0.5, , "interpolated")', 2.5, "known"),
    Check("An empty cell takes the default", "=XR_VAR(Data!A1:A6, 0.75, Data!A3)", 3, "known"),
    Check("An empty cell is not zero", _error_type('XR_CDF("normal(0, 1)", Data!A3)'), 7, "known"),
    Check("A number out of range is an error", _error_type("XR_VAR(Data!A1:A6, 99)"), 6, "known"),
    Check("Text for a number is an error", _error_type("XR_VAR(Data!A1:A6, Data!A1)"), 3, "known"),
    Check("An array comes back whole", '=SUM(XR_QUANTILE("uniform(0, 8)", {0.125,0.25;0.5,0.75}))', 13, "known"),
)


def checks() -> Iterator[Check]:
    yield from _HOST_CHECKS
    yield from map(_check, catalog().values())


def _check(function: Function) -> Check:
    """The example's known value, unless that is a table's label. Or else its last number, a fraction if it has one."""
    rows = evaluate(function.example)
    single = len(rows) == len(rows[0]) == 1
    numbers = [
        (abs(cell - round(cell)) > 1e-6, cell != 0, i, j)
        for i, cells in enumerate(rows)
        for j, cell in enumerate(cells)
        if type(cell) is float
    ]
    known = None if isinstance(function.gives, str) and numbers else function.gives
    row, column = max(numbers)[2:] if numbers and known is None else (0, 0)
    formula = function.example if single else f"=INDEX({function.example[1:]}, {row + 1}, {column + 1})"
    if known is not None:
        return Check(function.name, formula, known, "known")
    value = rows[row][column]
    if value is None or isinstance(value, CellError):
        return Check(function.name, formula, f"it failed in Python too: {value}", "Python")
    start = _SETTLED_DIGITS.match(value) if isinstance(value, str) else None
    return Check(function.name, formula, start[0] if start else value, "Python", whole=not start)


def build_selfcheck(path: Path) -> Path:
    """No result is stored in the file, so nothing shows "pass" that the application has not computed."""
    import xlsxwriter

    listed = list(checks())
    with atomic_output(path) as temporary, xlsxwriter.Workbook(temporary) as book:
        sheet = book.add_worksheet(SHEET)
        _heading(book, sheet, len(listed))
        plain = book.add_format({"align": "left", "shrink": True})
        for row, check in enumerate(listed, FIRST_ROW - 1):
            sheet.write_string(row, 0, check.name)
            sheet.write_formula(row, 1, _verdict(check, row + 1), None, "")
            sheet.write_array_formula(row, 2, row, 2, check.formula, plain, "")
            (sheet.write_string if isinstance(check.expected, str) else sheet.write)(row, 3, check.expected, plain)
            sheet.write_string(row, 4, check.source)
            sheet.write_string(row, 5, check.formula)
        data = book.add_worksheet("Data")
        for row, cells in enumerate(_DATA):
            data.write_row(row, 0, cells)
    return path


def _verdict(check: Check, row: int) -> str:
    found, stored = f"C{row}", f"D{row}"
    if isinstance(check.expected, str):
        same = f"EXACT({found if check.whole else f'LEFT({found},LEN({stored}))'},{stored})"
    else:
        same = f"AND(ISNUMBER({found}),ABS({found}-{stored})<=0.00001*ABS({stored})+1E-12)"
    return f'=IF(IFERROR({same},FALSE),"pass","FAIL")'


def _heading(book: Any, sheet: Any, count: int) -> None:
    verdicts = f"B{FIRST_ROW}:B{FIRST_ROW + count - 1}"
    failed = f'({count}-COUNTIF({verdicts},"pass"))'
    sheet.write_string("A1", f"xlrisk {xlrisk.__version__} self-check", book.add_format({"bold": True, "size": 16}))
    banner = book.add_format({"bold": True, "size": 14, "valign": "vcenter"})
    sheet.merge_range("A3:D3", "", banner)
    sheet.write_formula(
        VERDICT, f'=IF({failed}=0,"PASS: all {count} checks","FAIL: "&{failed}&" of {count} checks")', banner, ""
    )
    sheet.set_row(2, 30)
    note = book.add_format({"font_color": "#595959"})
    again = "To run it again: Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in Calc, Calculate to values in Excel for macOS."
    sheet.write_string("A4", f"{again} If it fails, run: xlrisk addin doctor", note)
    sheet.write_string(
        "A5", 'A "known" value comes from a formula or a table. A "Python" value is what xlrisk gave outside this '
        "application.", note
    )  # fmt: skip
    header = book.add_format({"bold": True, "bottom": 1})
    sheet.write_row(FIRST_ROW - 2, 0, ["check", "verdict", "result", "stored value", "source", "formula"], header)
    for cells in (VERDICT, verdicts):
        for word, ink, fill in (("pass", "#0B5A22", "#D5F0DC"), ("fail", "#9C0006", "#FFC7CE")):
            rule = f'=LOWER(LEFT({cells.partition(":")[0]},4))="{word}"'
            style = book.add_format({"font_color": ink, "bg_color": fill})
            sheet.conditional_format(cells, {"type": "formula", "criteria": rule, "format": style})
    for column, width in enumerate((32, 8, 30, 30, 8, 90)):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(FIRST_ROW - 1, 0)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
