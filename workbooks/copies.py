"""Gives users their own copies of the examples, and never overwrites one that they have changed."""

from __future__ import annotations

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from xlrisk.errors import InputError
from xlrisk_udfs.system.files import atomic_output

from . import EXAMPLES, STUDENT_COPIES

RECORD = ".xlrisk-examples.json"
"""The checksum of each file as it was written. One that still has it may be replaced by a newer version."""
MACRO_FOLDER = "with buttons"
STUDENT_FOLDER = "for students"

MacroBuilder: TypeAlias = Callable[[Path, Path, Sequence[str]], object]
"""It takes an example, the file to write, and the buttons that go into it."""


@dataclass
class Copies:
    written: list[Path] = field(default_factory=list)
    kept: list[Path] = field(default_factory=list)
    """Files that the user has changed, or made under the name of an example."""


def write_examples(folder: Path, build_xlsm: MacroBuilder | None = None) -> Copies:
    """Write every example as .xlsx, and with `build_xlsm` as an .xlsm that carries the functions and buttons itself.

    The students' copies of the exercises go into a folder of their own, which can be handed out as it is.
    """
    files = {example.path.name: example.path.read_bytes() for example in EXAMPLES}
    files |= {f"{STUDENT_FOLDER}/{copy.path.name}": copy.path.read_bytes() for copy in STUDENT_COPIES}
    for needed in [folder, folder / STUDENT_FOLDER, *([folder / MACRO_FOLDER] if build_xlsm else [])]:
        if os.path.lexists(needed) and not needed.is_dir():
            raise InputError(f"{needed} is a file; name a folder for the examples, or move that file")
        needed.mkdir(parents=True, exist_ok=True)
    if build_xlsm:
        files |= _macro_versions(build_xlsm)
    record, copies = _read_record(folder / RECORD), Copies()
    try:
        for name, content in files.items():
            path, checksum = folder / name, _checksum(content)
            found = _checksum(path.read_bytes()) if path.is_file() else ""
            if os.path.lexists(path) and found != checksum and (not found or found != record.get(name)):
                copies.kept.append(path)
                continue
            if found != checksum:
                with atomic_output(path) as output:
                    output.write_bytes(content)
            record[name] = checksum
            copies.written.append(path)
    finally:
        with atomic_output(folder / RECORD) as output:
            output.write_text(json.dumps(record, indent=1), encoding="utf-8")
    return copies


def _macro_versions(build_xlsm: MacroBuilder) -> dict[str, bytes]:
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for example in EXAMPLES:
            build_xlsm(example.path, path := Path(scratch) / f"{example.name}.xlsm", example.buttons)
            files[f"{MACRO_FOLDER}/{path.name}"] = path.read_bytes()
    return files


def _read_record(path: Path) -> dict[str, str]:
    """A record that is missing or spoilt vouches for nothing."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
