"""The committed workbooks are what their scripts write, and store what a recalculation gives."""

import datetime
import re
import zipfile

import openpyxl
import pytest
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from typer.testing import CliRunner

from support import ROOT
from xlrisk_udfs.cli import build_app
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_workbooks import EXAMPLES, LECTURE, STUDENT_COPIES
from xlrisk_workbooks.rebuild import write_formulas

REBUILD = "rebuild the examples: python -m xlrisk_workbooks"
QUICK = [*LECTURE[:2], LECTURE[3], *STUDENT_COPIES[:2]]


def cases(examples, quick=()):
    return [pytest.param(e, id=e.name, marks=[] if e in quick else [pytest.mark.slow]) for e in examples]


def stored_sheets(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    sheets = {
        sheet.title: [list(row) for row in sheet.iter_rows(min_row=1, min_col=1, values_only=True)] for sheet in book
    }
    book.close()
    return sheets


def agree(stored, fresh):
    """To what an optimiser settles. A description is compared by the numbers in it."""
    stored = to_excel(stored) if isinstance(stored, datetime.datetime) else stored
    if stored == fresh or {stored, fresh} <= {None, ""}:
        return True
    if isinstance(stored, str) and isinstance(fresh, str):
        left, right = (re.split(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)", text) for text in (stored, fresh))
        return left[::2] == right[::2] and all(map(agree, map(float, left[1::2]), map(float, right[1::2])))
    numbers = isinstance(stored, int | float) and isinstance(fresh, int | float)
    return numbers and abs(stored - fresh) <= 1e-4 * max(abs(stored), 0.1)


def differences(name, stored, fresh):
    return [
        f"{name}!{get_column_letter(j)}{i}: {old!r} is now {new!r}"
        for i, rows in enumerate(zip(stored, fresh, strict=False), 1)
        for j, (old, new) in enumerate(zip(*rows, strict=False), 1)
        if not agree(old, new)
    ][:5]


@pytest.mark.parametrize("example", cases(EXAMPLES + STUDENT_COPIES, QUICK))
def test_stored_values_are_those_of_a_recalculation(example):
    book = recalculate(example.path)
    assert not book.errors
    for name, rows in stored_sheets(example.path).items():
        assert not differences(name, rows, book[f"{name}!A1:{get_column_letter(len(rows[0]))}{len(rows)}"]), REBUILD
    if example in EXAMPLES:
        gaps = [row[4] for row in book["results"] if row[1] is not None]
        assert gaps and all(abs(gap) < 4 for gap in gaps)


@pytest.mark.parametrize("example", cases(EXAMPLES + STUDENT_COPIES, QUICK))
def test_formulas_text_and_charts_are_those_of_the_script(example, tmp_path):
    """The range of each array is among them, so none has grown or shrunk to fit its result."""

    def written(path):
        with zipfile.ZipFile(path) as book:
            # On Windows, XlsxWriter ends its lines with CRLF.
            parts = {name: book.read(name).replace(b"\r\n", b"\n") for name in book.namelist()}
        formulas = [re.findall(rb"<f[ >].*?</f>", parts[name]) for name in sorted(parts) if "/sheet" in name]
        charts = [parts[name] for name in sorted(parts) if "charts/chart" in name]
        return [found for found in formulas if found], charts, parts["xl/sharedStrings.xml"]

    write_formulas(example, tmp_path / "fresh.xlsx")
    fresh = written(tmp_path / "fresh.xlsx")
    assert len(fresh[1]) >= (2 if example in EXAMPLES else 1)
    assert bool(written(example.path) == fresh), REBUILD


def test_the_readme_shows_every_example():
    text = (ROOT / "workbooks" / "README.md").read_text(encoding="utf-8")
    links = set(re.findall(r"(?:examples|pictures)/\w+\.\w+", text))
    files = {f"{p.parent.name}/{p.name}" for kind in ("xlsx", "png") for p in (ROOT / "workbooks").glob(f"*/*.{kind}")}
    books = {f"examples/{e.name}.xlsx" for e in EXAMPLES + STUDENT_COPIES}
    assert links == files == books | {f"pictures/{e.name}.png" for e in EXAMPLES}


@pytest.mark.slow
def test_demo_prints_every_exercise_beside_theory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = tmp_path / "xlrisk-examples" / LECTURE[1].path.name
    own.parent.mkdir()
    own.write_bytes(b"my answers")
    result = CliRunner().invoke(build_app(), ["demo"])
    assert result.exit_code == 0 and result.output.isascii()
    assert own.read_bytes() == b"my answers" and re.search(rf"Kept your own .*{own.name}", result.output)
    assert len(list(own.parent.rglob("*.xls?"))) == 2 * len(EXAMPLES) + len(LECTURE)
    assert re.search(r"left to fill in are in xlrisk-examples.for students$", result.output, re.MULTILINE)
    theory = [
        [0, 1, 3, 1.732051],
        [0.3, 0.287564, 0.193973],
        [0.0975711, 0.869681, 0.112360, 0.0162365, 0.00172246],
        [5, 6, 0.365148],
        [0.5, 12.7071, 18.9426],
        [0.7, 0.28040, 0.54125, 15.795, 16.278, 17.977, 18.750],
        [0.493633, 0.66236],
    ]
    for block, wanted in zip(result.output.split("Exercise ")[1:], theory, strict=True):
        rows = re.findall(r"(\S+) +(\S+) +(\S+) +[-+]\d\.\d$", block, re.MULTILINE)
        assert all(abs(float(estimate) - float(exact)) < 4 * float(error) for estimate, error, exact in rows)
        for value in wanted:
            assert any(abs(float(exact) - value) <= 0.6 * 10 ** -len(exact.partition(".")[2]) for *_, exact in rows)
