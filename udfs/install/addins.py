"""Builds, installs and removes the add-ins of every application that is found."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.metadata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import xlrisk
from xlrisk.errors import InputError, XlriskError

from ..buttons import BUTTONS
from ..calc.extension import TIMEOUT, build_oxt, checked_timeout
from ..catalog import catalog
from ..excel import project
from . import calc, excel
from .computer import MAC, WINDOWS, Computer, Finding, Record
from .selfcheck import build_selfcheck


def build(folder: Path, timeout: float = TIMEOUT) -> list[Path]:
    """Write both add-ins and the self-check workbook. They compute in the interpreter that is running."""
    from ..excel.addin import build_xlam

    checked_timeout(timeout)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder")
    folder.mkdir(parents=True, exist_ok=True)
    build_xlam(folder / excel.NAME)
    extension = build_oxt(folder / "xlrisk.oxt", timeout=timeout)
    return [folder / excel.NAME, extension, build_selfcheck(folder / Computer().selfcheck.name)]


def edition() -> str:
    """It changes whenever an installed add-in would be out of date."""
    vba = [path.read_text(encoding="ascii") for path in sorted(project.SOURCES.iterdir())]
    listed = [function.usage for function in catalog().values()], BUTTONS, importlib.metadata.version("xlwings"), vba
    return f"{xlrisk.__version__} ({hashlib.sha256(repr(listed).encode()).hexdigest()[:8]})"


def install(
    computer: Computer,
    only: str | None = None,
    timeout: float | None = None,
    excel_startup: Path | None = None,
    libreoffice: Path | None = None,
) -> Iterator[Finding]:
    """A failure with one application does not keep the other from being served. Earlier choices are kept."""
    record = Record.read(computer)
    seconds = checked_timeout(record.calc.get("timeout", TIMEOUT) if timeout is None else timeout)
    if (only == "excel" or excel_startup) and computer.platform not in (WINDOWS, MAC):
        raise InputError("Excel runs on Windows and macOS only; here, use LibreOffice Calc")
    steps: dict[str, Callable[[], dict[str, Any]]] = {}
    if only == "excel" or (only is None and (excel_startup or record.excel or excel.application(computer))):
        steps["Excel"] = lambda: excel.install(computer, record.excel, excel_startup)
    unopkg = None if only == "excel" else _unopkg(computer, record, libreoffice)
    if unopkg:
        steps["Calc"] = lambda: calc.install(unopkg, seconds)
    if not steps:
        raise XlriskError(
            f"found {'no LibreOffice' if only else 'neither Excel nor LibreOffice'}; install "
            f"{'it' if only else 'one'}, or say where it is (see `xlrisk addin install --help`). "
            "`xlrisk recalc` and `xlrisk simulate` need no application"
        )
    for name, step in steps.items():
        try:
            entry = step() | {"edition": edition()}
        except XlriskError as error:
            yield Finding(name, "not installed", str(error))
            continue
        setattr(record, name.lower(), entry)
        record.write(computer)
        yield Finding(name, f"installed {entry.get('file', 'the extension')}; restart {name} to load it")
        if name == "Calc" and unopkg and (found := calc.version(unopkg)).remedy:
            yield found
    if record.excel or record.calc:
        yield Finding("Self-check", f"open {build_selfcheck(computer.selfcheck)}")


def uninstall(computer: Computer) -> Iterator[str]:
    """Yields what it removes. The usual places are cleared even if the record is lost."""
    record = Record.read(computer)
    yield from excel.uninstall(computer, record.excel)
    record.excel = {}
    record.write(computer)
    yield from calc.uninstall(_unopkg(computer, record, None), record.calc)
    Record().write(computer)
    if computer.selfcheck.exists():
        computer.selfcheck.unlink()
        yield str(computer.selfcheck)
    with contextlib.suppress(OSError):
        computer.folder.rmdir()


def _unopkg(computer: Computer, record: Record, folder: Path | None) -> Path | None:
    if folder is None and Path(record.calc.get("unopkg", "")).is_file():
        return Path(record.calc["unopkg"])
    return calc.application(computer, folder)
