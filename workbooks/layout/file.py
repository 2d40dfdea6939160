"""What the sheets of one workbook share: the file, its formats, its names and its outline."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import xlsxwriter

from .outline import Outline
from .styles import STYLES


class BookFile:
    def __init__(self, path: Path | None = None) -> None:
        """A book with no path is never written, and serves for its outline."""
        self.file = xlsxwriter.Workbook(path)
        # The stored values are right, so Excel need not recalculate on opening, and shows them without the add-in.
        self.file.set_calc_mode("auto", 191029)
        self.file.calc_on_load = False
        self.names: dict[str, str] = {}
        self.outline = Outline()
        self._formats: dict[tuple[str, str], Any] = {}

    def style(self, name: str, number: str = "General") -> Any:
        if (name, number) not in self._formats:
            self._formats[name, number] = self.file.add_format(
                {"valign": "vcenter", **STYLES[name], "num_format": number}
            )
        return self._formats[name, number]

    def define(self, name: str, reference: str) -> None:
        if name in self.names:
            raise ValueError(f"the name {name} is used twice")
        self.names[name] = reference
        self.file.define_name(name, reference)
