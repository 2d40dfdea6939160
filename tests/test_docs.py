"""Runs the examples of the README and the manual.

- A `python` block is run, and a `pycon` block is run as a doctest. The blocks of a page share their variables.
- In an `excel` block each line is a formula, which must not give an error. `name: =FORMULA` defines a name for the
  formulas after it. `=FORMULA  → 2.33` also checks the first cell, to the digits shown.
- In a `console` block each `$ xlrisk ...` line is run by the system's shell, which is cmd.exe on Windows, and must
  print what follows it; `...` stands for anything.
- `<!-- data: prices=dow10_2006_2015.csv -->` makes a real data set the defined name `prices` and the file `prices.csv`.
- `<!-- from: PATH -->` before a block says that each of its lines stands in that source file.
- `<!-- slow -->` marks a page whose examples take long.
- The examples of the Python reference are those of the docstrings, which have a test of their own.

Every command must read alike in cmd, Windows PowerShell 5.1 and sh. The exceptions are `sh` blocks, for macOS and
Linux; `bat` blocks, for cmd and PowerShell; and `bash .ci/...`, for Debian.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pytest

from shells import commands, differences
from support import ROOT, data_file, data_rows, shown
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.engine.formulas import evaluate

BLOCK = re.compile(r"^```(python|pycon|excel|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINE = re.compile(r"(?:(\w+): +)?(=.*?)(?: +→ (.*))?")
DOCS = ROOT / "docs"
MANUAL = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "workbooks" / "README.md", *sorted(DOCS.rglob("*.md"))]
PYTHON_REFERENCE = [DOCS / "reference" / "python.md", *(DOCS / "reference" / "python").glob("*.md")]


def pages():
    for path in MANUAL:
        text = path.read_text(encoding="utf-8")
        if BLOCK.search(text) and path not in PYTHON_REFERENCE:
            marks = [pytest.mark.slow] if "<!-- slow -->" in text else []
            yield pytest.param(text, id=path.relative_to(ROOT).as_posix(), marks=marks)


def check_formulas(block, names):
    for line in filter(None, block.splitlines()):
        name, formula, value = LINE.fullmatch(line).groups()
        rows = evaluate(formula, {key: value for key, value in names.items() if re.search(rf"\b{key}\b", formula)})
        assert not isinstance(rows[0][0], CellError) or value == rows[0][0].code, f"{line}: {rows[0][0]}"
        if value and isinstance(rows[0][0], float):
            assert rows[0][0] == shown(value), line
        elif value:
            assert value == getattr(rows[0][0], "code", rows[0][0]), line
        if name:
            names[name] = rows


def shell_environment():
    """With this interpreter's `xlrisk` first on the path. Where pip has not made one, a script stands in."""
    folder = Path(sysconfig.get_path("scripts"))
    if not shutil.which("xlrisk", path=folder):
        (folder := Path("scripts").absolute()).mkdir(exist_ok=True)
        (folder / "xlrisk.cmd").write_text('@"%XLRISK_PYTHON%" -m xlrisk_udfs %*\n')
        (folder / "xlrisk").write_text('#!/bin/sh\nexec "$XLRISK_PYTHON" -m xlrisk_udfs "$@"\n')
        (folder / "xlrisk").chmod(0o755)
    path = f"{folder}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "XLRISK_PYTHON": sys.executable, "PYTHONIOENCODING": "utf-8"}


def check_commands(block):
    for command, shown_output in re.findall(r"^\$ (xlrisk .*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
        result = subprocess.run(
            command, shell=True, env=shell_environment(), input="", capture_output=True, encoding="utf-8", check=False
        )
        if shown_output:
            flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
            assert doctest.OutputChecker().check_output(shown_output, result.stdout, flags), result
        else:
            assert result.returncode == 0, result


def spare_dask_its_wait_for_a_coarse_clock(monkeypatch):
    """On Windows, Dask spins until five readings of the time agree, which under Wine they never do."""
    from distributed import metrics

    def resync(clock):
        clock.delta = clock.base_timer() - time.perf_counter()

    monkeypatch.setattr(metrics._WindowsTime, "resync", resync)


@pytest.mark.parametrize("path", MANUAL, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_commands_read_alike_in_every_shell(path):
    found = {command: differences(mark, command) for mark, command in commands(path.read_text(encoding="utf-8"))}
    faults = [f"{command}  <- {'; '.join(reasons)}" for command, reasons in found.items() if reasons]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("page", "suits"),
    [
        ("""`xlrisk eval "=XR_ES('gamma(3, 1)', 0.99)" --table b=book.xlsx#Loans`""", True),
        ('`xlrisk recalc BOOK [-o OUT]`, `pip install ".[dask]"` and `--delimiter ","`', True),
        ("```sh\npython3 -m venv .venv && .venv/bin/xlrisk demo  # both\n```", True),
        ("```bat\npy -m venv .venv\n.venv\\Scripts\\xlrisk demo\n```", True),
        ("`bash .ci/run`", True),
        ("```bat\npy -m venv .venv && .venv\\Scripts\\xlrisk demo\n```", False),
        ("```bat\n.venv\\Scripts\\activate\n```", False),
        ("```bat\ncd %USERPROFILE%\n```", False),
        ("```console\n$ xlrisk eval '=1+1'\n2\n```", False),
        ('```text\nxlrisk eval "=XR_DIST("gamma", 3)"\n```', False),
        ("```\nxlrisk demo  # writes them\n```", False),
        ("Then:\n\n    xlrisk eval =SUM(1,2)\n", False),
        ("Run `python -m xlrisk_udfs.reference\n> docs/functions.md`.", False),
        ('`xlrisk eval "=$A$1"`', False),
        ("`xlrisk simulate a.xlsx --output Model!B7`", False),
        ("`XLRISK_THREADS=1 xlrisk demo`", False),
        ("`.venv/bin/xlrisk demo`", False),
        ("`.venv\\Scripts\\xlrisk demo`", False),
        ("`pip install .[test]`", False),
        ("`--delimiter ,`", False),
    ],
)
def test_the_check_of_commands(page, suits):
    found = [differences(mark, command) for mark, command in commands(page)]
    assert found
    assert any(found) != suits


def test_excerpts_are_those_of_the_source():
    pattern = re.compile(r"<!-- from: (\S+) -->\n```text\n(.*?)```", re.DOTALL)
    excerpts = [found for path in MANUAL for found in pattern.findall(path.read_text(encoding="utf-8"))]
    assert excerpts
    for source, excerpt in excerpts:
        assert set(excerpt.splitlines()) <= set((ROOT / source).read_text(encoding="utf-8").splitlines()), source


def test_links_lead_somewhere():
    for path in MANUAL:
        for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", path.read_text(encoding="utf-8")):
            page = path.parent / target if target else path
            assert page.exists(), f"{path.name}: {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles], (path, anchor)


def test_the_contents_list_every_page():
    listed = {DOCS / target for target in re.findall(r"\]\(([^)#]+)", (DOCS / "README.md").read_text(encoding="utf-8"))}
    assert set(DOCS.glob("*/*.md")) - listed == set()


@pytest.mark.parametrize("text", list(pages()))
def test_examples_run(text, tmp_path, monkeypatch):
    names, variables = {}, {}
    # Before the change of folder, which on Windows may also change the drive that a path is on.
    for name, file in re.findall(r"<!-- data: (\w+)=(\S+) -->", text):
        shutil.copyfile(data_file(file), tmp_path / f"{name}.csv")
        names[name] = data_rows(file)
    monkeypatch.chdir(tmp_path)
    if sys.platform == "win32" and "import distributed" in text:
        spare_dask_its_wait_for_a_coarse_clock(monkeypatch)
    for kind, block in BLOCK.findall(text):
        if kind == "excel":
            check_formulas(block, names)
        elif kind == "console":
            check_commands(block)
        elif kind == "python":
            exec(block, variables)  # noqa: S102
        else:
            test = doctest.DocTestParser().get_doctest(block, variables, "page", None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            variables.update(test.globs)
