"""Outputs that are open in a spreadsheet, or protected, before a run and during it."""

import contextlib
import errno
import json
import os
import re
import sys
import time
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from books import write_book
from xlrisk import InputError
from xlrisk_udfs import recalculate, simulate
from xlrisk_udfs.cli import build_app
from xlrisk_udfs.runs import recalculation, simulation
from xlrisk_udfs.system.files import atomic_output, check_output, run_output

WINDOWS = sys.platform == "win32"
OPTIONS = {"-o": "results.xlsx", "--report": "report.html", "--csv": "trials.csv"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    write_book("model.xlsx", {"A1": '=XR_INPUT("normal(10, 3)")', "A2": "=XR_OUTPUT(A1*2)", "A3": "=6*7"})


@contextlib.contextmanager
def open_in_excel(name):
    """On Windows a handle that lets others read only; elsewhere the owner file, which is all that Excel leaves."""
    path = Path(name)
    path.write_bytes(b"old")
    if WINDOWS:
        import win32file

        access = win32file.GENERIC_READ | win32file.GENERIC_WRITE
        release = win32file.CreateFile(name, access, win32file.FILE_SHARE_READ, None, win32file.OPEN_EXISTING, 0, None)
        release = release.Close
    else:
        (owner := path.with_name(f"~${path.name}")).touch()
        release = owner.unlink
    try:
        yield
    finally:
        release()
    assert path.read_bytes() == b"old"


@pytest.fixture
def no_work(monkeypatch):
    for module in (simulation, recalculation):
        monkeypatch.setattr(module, "read_book", lambda path: pytest.fail("the work began"))


@contextlib.contextmanager
def opened_during_the_run(name):
    with contextlib.ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        for module in (simulation, recalculation):
            read = module.read_book
            patch.setattr(module, "read_book", lambda p, read=read: stack.enter_context(open_in_excel(name)) or read(p))
        yield


def command(*arguments):
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False)


def files():
    return set(os.listdir()) - {"model.xlsx"}


@pytest.mark.parametrize(
    "arguments", [*(("simulate", *pair) for pair in OPTIONS.items()), ("recalc", "-o", "Итоги.xlsx")]
)
def test_a_command_refuses_an_open_file_before_any_work(arguments, no_work):
    name, option, file = arguments
    with open_in_excel(file), pytest.raises(InputError, match=f"^{file} is open in Excel.*; close it"):
        command(name, "model.xlsx", option, file)
    assert files() == {file}


def test_python_refuses_an_open_file_before_any_work(request):
    run = simulate("model.xlsx", 50, 1)
    request.getfixturevalue("no_work")
    writers = [run.to_excel, run.to_html, run.to_csv, lambda out: simulate("model.xlsx", out=out)]
    with open_in_excel("results.xlsx"):
        for write in [*writers, lambda out: recalculate("model.xlsx", out)]:
            with pytest.raises(PermissionError, match="^results.xlsx is open in Excel") as caught:
                write("results.xlsx")
            assert isinstance(caught.value, InputError)
    assert files() == {"results.xlsx"}


@pytest.mark.parametrize(("owner", "program"), [("~$a.xlsx", "Excel"), (".~lock.a.xlsx#", "LibreOffice")])
def test_a_stale_owner_file_never_blocks_for_good(owner, program):
    path = Path("a.xlsx")
    Path(owner).touch()
    check_output(path)
    with atomic_output(path) as temporary:
        temporary.write_text("first")
    with atomic_output(path) as temporary:
        temporary.write_text("second")
    if not WINDOWS:
        with pytest.raises(InputError, match=f"open in {program}; close it.* delete {re.escape(owner)}$"):
            check_output(path)
        Path(owner).unlink()
    check_output(path)
    assert path.read_text() == "second"


def test_a_read_only_file_is_refused(no_work):
    Path("a.xlsx").write_text("old")
    os.chmod("a.xlsx", 0o444)
    with pytest.raises(InputError, match="^a.xlsx is read-only"):
        recalculate("model.xlsx", "a.xlsx")
    os.chmod("a.xlsx", 0o644)


def test_a_folder_that_takes_no_files_is_refused(monkeypatch, no_work):
    """The refusal is played, as no folder is closed to the superuser."""

    def denied(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "touch", denied)
    with pytest.raises(PermissionError, match=r"^a.xlsx cannot be written, as its folder .*\(Permission denied\); "):
        simulate("model.xlsx", out="a.xlsx")


@pytest.mark.parametrize("locked", OPTIONS.values())
def test_a_run_whose_output_is_opened_meanwhile_is_kept(locked):
    options = [word for pair in OPTIONS.items() for word in pair]
    with opened_during_the_run(locked):
        result = command("simulate", "model.xlsx", "--trials", "50", "--json", *options)
    kept = locked.replace(".", " (2).")
    assert files() == {*OPTIONS.values(), kept}
    assert re.fullmatch(
        rf"xlrisk: {locked} is open in Excel.*; the output is kept as {re.escape(kept)}\n", result.stderr
    )
    assert json.loads(result.stdout)["trials"] == 50
    assert result.exit_code == 1
    book, page, trials = (kept if name == locked else name for name in OPTIONS.values())
    assert "Simulation" in openpyxl.load_workbook(book).sheetnames
    assert "</html>" in Path(page).read_text(encoding="utf-8")
    assert len(Path(trials).read_bytes().splitlines()) == 51


def test_the_name_for_a_kept_run_is_nobody_elses():
    Path("a (2).xlsx").write_text("mine")
    with opened_during_the_run("a.xlsx"):
        result = command("simulate", "model.xlsx", "--trials", "50", "-o", "a.xlsx", "--report", "a (3).xlsx")
    assert "kept as a (4).xlsx" in result.stderr
    assert Path("a (2).xlsx").read_text() == "mine"
    assert openpyxl.load_workbook("a (3).xlsx").sheetnames == ["Simulation"]


def test_recalc_keeps_its_copy_and_still_reports():
    with opened_during_the_run("a.xlsx"):
        result = command("recalc", "model.xlsx", "-o", "a.xlsx")
    assert result.stdout.endswith("no formula gives an error. Wrote a (2).xlsx.\n")
    assert "kept as a (2).xlsx" in result.stderr
    assert result.exit_code == 1
    assert openpyxl.load_workbook("a (2).xlsx", data_only=True)["Model"]["A3"].value == 42


def test_in_python_the_error_holds_the_run():
    with opened_during_the_run("a.xlsx"), pytest.raises(InputError, match=r"kept as a \(2\).xlsx") as caught:
        simulate("model.xlsx", 50, 1, out="a.xlsx")
    assert caught.value.result.outputs.equals(simulate("model.xlsx", 50, 1).outputs)
    assert "xlrisk results" in openpyxl.load_workbook(caught.value.kept).sheetnames


def test_a_file_that_is_held_for_a_moment_is_waited_for(monkeypatch):
    """Python's own handle bars a replacement on Windows, as a virus scanner's does."""
    path = Path("a.csv")
    path.write_text("old")
    with path.open() as scanner:
        monkeypatch.setattr(time, "sleep", lambda seconds: scanner.close())
        with run_output(path) as temporary:
            temporary.write_text("new")
    assert (files(), path.read_text()) == ({"a.csv"}, "new")


def refuse_replacing(monkeypatch, name, times):
    replace, refusals = os.replace, iter(range(times))

    def refusing(source, target):
        if Path(target).name == name and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


@pytest.mark.parametrize(("times", "written"), [(2, "a.xlsx"), (99, "a (2).xlsx")])
def test_a_refused_replacement_is_tried_again(monkeypatch, times, written):
    refuse_replacing(monkeypatch, "a.xlsx", times)
    result = command("recalc", "model.xlsx", "-o", "a.xlsx")
    assert (files(), result.exit_code) == ({written}, int(written != "a.xlsx"))


def test_an_installers_file_is_never_kept_under_another_name(monkeypatch):
    if not WINDOWS:
        refuse_replacing(monkeypatch, "xlrisk.xlam", 99)
    with (
        open_in_excel("xlrisk.xlam"),
        pytest.raises(PermissionError, match="^xlrisk.xlam is open in Excel") as caught,
        atomic_output(Path("xlrisk.xlam")) as temporary,
    ):
        temporary.write_text("new")
    assert isinstance(caught.value, InputError)
    assert files() == {"xlrisk.xlam"}


@pytest.mark.parametrize("option", ["-o", "--report"])
def test_a_full_disk_is_reported_by_the_outputs_name_and_spares_the_rest(monkeypatch, option):
    import zipfile

    start = zipfile.ZipFile.__init__

    def full(self, file, mode="r", *arguments, **options):
        if mode == "w":
            raise OSError(errno.ENOSPC, "No space left on device", str(file))
        start(self, file, mode, *arguments, **options)

    monkeypatch.setattr(zipfile.ZipFile, "__init__", full)
    result = command("simulate", "model.xlsx", "--trials", "50", option, "a.xlsx", "--csv", "a.csv")
    assert result.stderr == "xlrisk: a.xlsx: No space left on device\n"
    assert "50 trials" in result.stdout
    assert (files(), result.exit_code) == ({"a.csv"}, 1)
