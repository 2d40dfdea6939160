"""Calculate to values: the engine computes the workbook, and copies of its sheets show the results."""

from __future__ import annotations

from collections.abc import Sequence

from ..report.sheet import unused_names
from ..runs.values_copy import values_copy
from .edits import AddSheets, Outcome
from .fields import Answers, Field, checked
from .messages import listed
from .view import View


def fields(view: View) -> Sequence[Field]:
    return []


def compute(view: View, answers: Answers) -> Outcome:
    checked(fields(view), answers)
    with view.saved_copy() as path:
        copy = values_copy(path)
    remarks = []
    if wrong := copy.errors:
        where, error = next(iter(wrong.items()))
        remarks.append(f"There are error values in {listed(list(wrong))}.\n\n{where}: {error}")
    if copy.lost:
        remarks.append(
            f"The copies cannot use {listed(copy.lost)} in charts, sparklines or conditional "
            "formats, so those do not follow the values. A name must stand for fixed cells, a bound for a number."
        )
    names = unused_names(view.sheet_names, copy.sheets, " values")
    return Outcome([AddSheets(copy.content, names)], message="\n\n".join(remarks))
