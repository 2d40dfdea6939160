"""A workbook: a front page, then sheets of columns."""

from __future__ import annotations

import datetime

from xlsxwriter.utility import quote_sheetname

from .columns import Columns
from .file import BookFile
from .page import Page
from .sheet import Sheet


class Book(BookFile):
    def front(self, name: str, title: str, subtitle: str, values: int = 4) -> Page:
        """The first sheet. Its third row is left empty for the buttons of the .xlsm version."""
        # A fixed date makes the same script give the same bytes.
        self.file.set_properties({"title": title, "author": "xlrisk", "created": datetime.datetime(2026, 1, 1)})
        self.outline.title = title
        page = Page(self, name, title, subtitle, values)
        page.define("title", 0, 1)
        page.cells.set_row(2, 26)
        page.cells.fit_to_pages(1, 1)
        page.cells.set_portrait()
        return page

    def page(self, name: str, subtitle: str, values: int = 4) -> Page:
        page = Page(self, name, name, subtitle, values)
        page.cells.set_row(2, 6)
        return page

    def columns(self, name: str, subtitle: str) -> Columns:
        return Columns(self, name, subtitle)

    def chart_data(self) -> Columns:
        return self.columns("Chart data", "The points of the charts on the first sheet.")

    def hide(self, sheet: Sheet) -> None:
        """Hide a sheet, and the names that it has so far, which Excel would offer as a formula is typed."""
        sheet.cells.hide()
        for entry in self.file.defined_names:
            _, _, reference, hidden = entry
            entry[3] = hidden or reference.startswith(f"{quote_sheetname(sheet.name)}!")
