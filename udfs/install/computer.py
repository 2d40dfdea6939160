"""Where things are on this computer, and the record of what was installed there."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..system.files import atomic_output

WINDOWS, MAC = "win32", "darwin"


class Finding(NamedTuple):
    """One line of `doctor`. A finding with a remedy is a failure."""

    subject: str
    found: str
    remedy: str = ""


@dataclass(frozen=True)
class Computer:
    platform: str = sys.platform
    home: Path = field(default_factory=Path.home)
    variables: Mapping[str, str] = field(default_factory=lambda: os.environ)
    root: Path = Path("/")

    @property
    def folder(self) -> Path:
        """xlrisk's own. On Windows the VBA looks for its settings here."""
        return self.home / ".xlrisk"

    @property
    def selfcheck(self) -> Path:
        return self.folder / "xlrisk-self-check.xlsx"

    def application_folders(self) -> list[Path]:
        if self.platform == WINDOWS:
            names = ("PROGRAMW6432", "PROGRAMFILES", "PROGRAMFILES(X86)")
            return [Path(self.variables[name]) for name in names if name in self.variables]
        return [self.root / "Applications", self.home / "Applications"] if self.platform == MAC else [self.root / "opt"]

    def find(self, *patterns: str) -> Path | None:
        """The first match within the folders that hold applications; of several versions, the last by name."""
        for folder in self.application_folders():
            for pattern in patterns:
                if found := sorted(folder.glob(pattern)):
                    return found[-1]
        return None

    def on_path(self, program: str) -> Path | None:
        found = shutil.which(program, path=self.variables.get("PATH", ""))
        return Path(found) if found else None

    def registered(self, program: str) -> Path | None:
        """Where Windows says that a program is, if it was installed to an unusual place."""
        if sys.platform == "win32":
            import winreg

            for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
                with contextlib.suppress(OSError):
                    key = rf"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\{program}"
                    return Path(winreg.QueryValue(hive, key).strip('"'))
        return None


@dataclass
class Record:
    """What `install` did. `excel` and `calc` are empty where it did not install for that application."""

    excel: dict[str, Any] = field(default_factory=dict)
    calc: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, computer: Computer) -> Record:
        """An empty record if the file is missing or damaged: `install` must still be able to mend things."""
        try:
            stored = json.loads((computer.folder / "installed.json").read_text(encoding="utf-8"))
            return cls(dict(stored["excel"]), dict(stored["calc"]))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return cls()

    def write(self, computer: Computer) -> None:
        path = computer.folder / "installed.json"
        if self.excel or self.calc:
            write_file(path, json.dumps(dataclasses.asdict(self), indent=2).encode())
        else:
            path.unlink(missing_ok=True)


def write_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(path) as temporary:
        temporary.write_bytes(content)
