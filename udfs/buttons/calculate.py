"""Calculate to values: the engine computes the workbook, and copies of its sheets show the results."""

from __future__ import annotations

from xlrisk.errors import InputError

from ..report.sheet import unused_names
from ..runs.recalculation import recalculate
from ..runs.values_copy import computed_sheets, keep_only_values
from ..runs.values_references import References
from ..xlsx.editing import Package
from . import Workbook, dialogs
from .snapshot import saved_copy


def run(book: Workbook) -> None:
    with saved_copy(book) as path:
        result = recalculate(path, values := path.with_name("xlrisk values.xlsx"))
        package = Package(values)
        if not (computed := computed_sheets(package)):
            raise InputError("this workbook has no formulas")
        keep_only_values(package, computed, references := References(package, path, result))
        package.save(values)
        book.add_sheets(values, unused_names(book.sheet_names(), list(package.sheets()), " values"))
    remarks = []
    if wrong := {where: error for where, error in result.errors.items() if error.message != "does not apply"}:
        where, error = next(iter(wrong.items()))
        remarks.append(f"There are error values in {dialogs.listed(list(wrong))}.\n\n{where}: {error}")
    if references.lost:
        remarks.append(
            f"The copies cannot use {dialogs.listed(sorted(references.lost))} in charts, sparklines or conditional "
            "formats, so those do not follow the values. A name must stand for fixed cells, a bound for a number."
        )
    if remarks:
        book.tell("\n\n".join(remarks))
