"""A report that becomes a new sheet of the workbook."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..catalog import catalog
from ..report.sheet import Report, unused_names
from .edits import AddSheets
from .view import View


class NewReport(Report):
    def __init__(self, path: Path, name: str, live: bool) -> None:
        super().__init__(path, name, live)
        self._path = path

    def finished(self) -> AddSheets:
        """Close the report, and return the edit that adds it to the workbook."""
        self.close()
        return AddSheets(self._path.read_bytes(), [self.name])


@contextlib.contextmanager
def new_report(view: View, title: str, *notes: str) -> Iterator[NewReport]:
    """Yield a report with its title, under a name that no sheet has. Finish it within the block."""
    [name] = unused_names(view.sheet_names, [title])
    with tempfile.TemporaryDirectory(prefix="xlrisk-", ignore_cleanup_errors=True) as folder:
        report = NewReport(Path(folder, "report.xlsx"), name, view.computes)
        report.title(
            title, *notes, f"Made by {catalog()['XR_VERSION']()[0][0]}. Later changes do not reach this sheet."
        )
        yield report
