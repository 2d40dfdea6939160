"""Calculate to values: the engine computes the workbook, and copies of its sheets show the results."""

from __future__ import annotations

from ..report.sheet import unused_names
from ..runs.values_copy import values_copy
from . import Workbook, dialogs
from .snapshot import saved_copy


def run(book: Workbook) -> None:
    with saved_copy(book) as path:
        copy = values_copy(path)
        (values := path.with_name("xlrisk values.xlsx")).write_bytes(copy.content)
        book.add_sheets(values, unused_names(book.sheet_names(), copy.sheets, " values"))
    remarks = []
    if wrong := copy.errors:
        where, error = next(iter(wrong.items()))
        remarks.append(f"There are error values in {dialogs.listed(list(wrong))}.\n\n{where}: {error}")
    if copy.lost:
        remarks.append(
            f"The copies cannot use {dialogs.listed(copy.lost)} in charts, sparklines or conditional "
            "formats, so those do not follow the values. A name must stand for fixed cells, a bound for a number."
        )
    if remarks:
        book.tell("\n\n".join(remarks))
