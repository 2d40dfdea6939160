"""Audit: the workbook's models and seeds, and what an auditor would question, on a new sheet."""

from __future__ import annotations

from collections.abc import Sequence

from xlrisk.errors import InputError

from ..runs.audit import audit
from .edits import Outcome
from .fields import Answers, Field, checked
from .report import new_report
from .view import View


def fields(view: View) -> Sequence[Field]:
    return []


def compute(view: View, answers: Answers) -> Outcome:
    checked(fields(view), answers)
    snapshot = view.snapshot
    if not snapshot.model.formulas:
        raise InputError("this workbook has no formulas")
    sections = audit(snapshot.recalculation).sections()
    with new_report(view, "Audit", f"Of {len(snapshot.model.formulas):,} formulas, computed afresh.") as report:
        for title in sorted(sections, key=lambda title: title != "Warnings"):
            report.heading(title)
            if sections[title]:
                report.table([["cells", "finding"], *([found.where, found.text] for found in sections[title])])
            else:
                report.notes("None.")
        if refused := snapshot.recalculation.refused:
            report.heading("Not audited", "xlrisk cannot compute these cells, nor check what depends on them.")
            report.table([["cell", "reason"], *([cell, error.message] for cell, error in refused.items())])
        return Outcome([report.finished()])
