"""The files that a simulation writes: a workbook, a page, and its trials.

Each is written straight to the path that it is given, which callers get from `run_output`. XlsxWriter and matplotlib
are loaded only for the files that need them.
"""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

from ..report.simulation import Run, describe
from ..system.files import scratch_folder
from ..xlsx.editing import save_as
from ..xlsx.grafting import graft
from ..xlsx.package import opened


def write_workbook(run: Run, path: Path, level: float, sign: str, book: Path | None) -> None:
    """Write the report as a workbook of one sheet, or as a new sheet in a copy of `book`."""
    from xlsxwriter.exceptions import FileCreateError

    from ..report.sheet import Report, unused_names

    def write(target: Path, name: str) -> None:
        report = Report(target, name, live=False)
        report.title("Simulation", "Later changes to the model do not reach this sheet.")
        describe(run, report, level, sign)
        try:
            report.close()
        except FileCreateError as error:
            raise error.args[0] from None

    if book is None:
        write(path, "Simulation")
        return
    with opened(book) as package, scratch_folder(path) as folder:
        write(alone := folder / "report.xlsx", unused_names(list(package.sheets()), ["Simulation"])[0])
        with opened(alone) as report:
            graft(package, report)
        save_as(package, path)


def write_page(run: Run, path: Path, level: float, sign: str) -> None:
    """Write the report as one HTML page."""
    from ..report.page import HtmlPage

    page = HtmlPage(f"Simulation of {run.book_name}")
    describe(run, page, level, sign)
    path.write_text(page.render(), encoding="utf-8", errors="replace")


def write_trials(run: Run, path: Path) -> None:
    """Write a row for each trial that was kept, with all digits. An error is empty, as is an input that was not."""
    outputs, inputs = run.outputs.to_numpy(), run.inputs.to_numpy()
    labels = [*(_label(run, at) for at in run.outputs), *(f"input {_label(run, at)}" for at in run.inputs)]
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["trial", *map(_as_text, labels)])
        for start in range(0, len(outputs), 10_000):
            rows = np.full((len(outputs[start : start + 10_000]), len(labels)), np.nan)
            kept = inputs[start : start + 10_000]
            rows[:, : outputs.shape[1]], rows[: len(kept), outputs.shape[1] :] = outputs[start : start + 10_000], kept
            lines = (f"{trial},{','.join(map(repr, row))}\n" for trial, row in enumerate(rows.tolist(), start + 1))
            file.write("".join(lines).replace("nan", ""))


def _label(run: Run, address: str) -> str:
    return address if run.names[address] == address else f"{run.names[address]} ({address})"


def _as_text(label: str) -> str:
    """A spreadsheet would run a field that starts like a formula, also after a mark that it takes for a delimiter."""
    label = " ".join(label.replace(";", ",").split())
    return "'" + label if label.startswith(("=", "+", "-", "@")) else label
