"""The command as a process of its own: with a narrow encoding, and with broken packages."""

import os
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from books import write_book
from support import ROOT
from xlrisk_udfs import dependencies


def python(folder, *arguments, **variables):
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )


def xlrisk(folder, *arguments, **variables):
    done = python(folder, "-m", "xlrisk_udfs", *arguments, **variables)
    return done.returncode, done.stdout.decode("cp1252"), done.stderr.decode("cp1252")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_what_the_encoding_lacks_is_escaped(tmp_path, encoding):
    write_book(tmp_path / "Ж.xlsx", {"Ц!A1": "=A1", "Ц!A2": "=1"})
    status, out, err = xlrisk(tmp_path, "recalc", "Ж.xlsx", "-o", "Ю.xlsx", PYTHONIOENCODING=encoding)
    assert (status, err) == (1, "")
    assert r"\u0426!A1" in out and r"Recalculated \u0416.xlsx" in out and r"Wrote \u042e.xlsx" in out
    status, out, err = xlrisk(tmp_path, "recalc", "Я.xlsx", PYTHONIOENCODING=encoding)
    assert status == 1 and err.startswith(r"xlrisk: \u042f.xlsx: ")


def test_every_command_and_its_help_take_a_narrow_encoding(tmp_path):
    status, out, _ = xlrisk(tmp_path, "addin", "build", "Ж", PYTHONIOENCODING="ascii")
    assert status == 0 and r"\u0416" in out
    status, out, _ = xlrisk(tmp_path, "simulate", "--help", PYTHONIOENCODING="ascii", COLUMNS="40")
    assert status == 0 and "Usage" in out
    status, _, err = xlrisk(tmp_path, "Ж", PYTHONIOENCODING="ascii")
    assert status == 2 and "No such command" in err


def broken(folder, package, source, *arguments):
    (folder / "site" / package).mkdir(parents=True)
    (folder / "site" / package / "__init__.py").write_text(source)
    path = os.pathsep.join(filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")]))
    return xlrisk(folder, *arguments, PYTHONPATH=path)


def assert_plain(outcome, package, cause):
    status, out, err = outcome
    assert (status, out, len(err.splitlines())) == (1, "", 1), err
    assert err.startswith(f"xlrisk: the package {package} ") and cause in err
    assert sys.executable in err and f'"{package}' in err.partition("-m pip install")[2].lower()


@pytest.mark.parametrize(
    ("package", "source", "cause", "arguments"),
    [
        ("numpy", "raise ImportError('DLL load failed')", "DLL load failed", ["addin", "doctor"]),
        ("numpy", "raise ImportError('advice\\n' * 99) from ImportError('no BLAS')", "no BLAS", ["--version"]),
        ("scipy", "raise ValueError('dtype size\\nchanged')", "ValueError: dtype size changed", ["eval", "=1"]),
        ("typer", "def (", "SyntaxError", ["addin", "doctor"]),
        ("typer", "raise SystemExit(0)", "SystemExit", ["--help"]),
        ("rich", "raise OSError('blocked')", "blocked", ["--help"]),
        ("matplotlib", "import its_helper", "No module named 'its_helper'", ["addin", "doctor"]),
        ("formualizer", "raise RuntimeError('old processor')", "old processor", ["eval", "=ROMAN(4)"]),
        ("pandas", "raise RuntimeError('too old')", "too old", ["simulate", "model.xlsx"]),
    ],
)
def test_a_package_that_fails_as_it_loads(tmp_path, package, source, cause, arguments):
    outcome = broken(tmp_path, package, source, *arguments)
    assert_plain(outcome, package, cause)
    assert "--force-reinstall" in outcome[2] and str(tmp_path / "site") in outcome[2]


def test_with_no_package_at_all(tmp_path):
    start = (
        "import importlib.util as u, sys;"
        "sys.modules['xlrisk_udfs'] = u.module_from_spec(u.spec_from_file_location('xlrisk_udfs', sys.argv.pop()));"
        "from xlrisk_udfs.cli import build_app, main; main()"
    )
    done = python(tmp_path, "-I", "-S", "-c", start, "addin", "doctor", str(ROOT / "udfs" / "__init__.py"))
    assert_plain((done.returncode, done.stdout.decode(), done.stderr.decode()), "numpy", "is not installed")
    assert b"--force-reinstall" not in done.stderr


def test_a_command_runs_without_a_package_that_it_does_not_use(tmp_path):
    status, out, _ = broken(tmp_path, "matplotlib", "raise RuntimeError", "eval", "=1+1")
    assert (status, out.strip()) == (0, "2")


def test_every_dependency_is_watched():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = [found for found in map(Requirement, project["dependencies"]) if found.marker is None]
    assert {found.name.lower() for found in needed} == set(dependencies.PACKAGES)
