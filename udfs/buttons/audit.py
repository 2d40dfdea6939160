"""Audit: the workbook's models and seeds, and what an auditor would question, on a new sheet."""

from __future__ import annotations

from xlrisk.errors import InputError

from ..runs.audit import audit
from . import Workbook
from .report import new_report
from .snapshot import Snapshot


def run(book: Workbook) -> None:
    snapshot = Snapshot.of(book)
    if not snapshot.model.formulas:
        raise InputError("this workbook has no formulas")
    sections = audit(snapshot.recalculation).sections()
    with new_report(book, "Audit", f"Of {len(snapshot.model.formulas):,} formulas, computed afresh.") as report:
        for title in sorted(sections, key=lambda title: title != "Warnings"):
            report.heading(title)
            if sections[title]:
                report.table([["cells", "finding"], *([found.where, found.text] for found in sections[title])])
            else:
                report.notes("None.")
        if refused := snapshot.recalculation.refused:
            report.heading("Not audited", "xlrisk cannot compute these cells, nor check what depends on them.")
            report.table([["cell", "reason"], *([cell, error.message] for cell, error in refused.items())])
