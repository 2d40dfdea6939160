"""A sheet to read: text, inputs and tables down the left, charts down the right."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from . import charts
from .checks import Check
from .file import BookFile
from .inputs import Input
from .outline import Cell
from .sheet import Sheet, lines
from .styles import FOUR, TEXT

LABEL_WIDTH, VALUE_WIDTH = 36, 14
_CHANCE = "By chance alone, about 19 gaps in 20 lie between −2 and +2."
RESULT_COLUMNS = ("", "estimate", "standard error", "theory", "gap in\nstd. errors")


class Page(Sheet):
    def __init__(self, book: BookFile, name: str, title: str, subtitle: str, values: int = 4) -> None:
        """`values` is the number of columns to the right of the labels."""
        super().__init__(book, name, title, subtitle)
        self.last = values + 1
        self.width = LABEL_WIDTH + values * VALUE_WIDTH
        self.cells.set_column(1, 1, LABEL_WIDTH)
        self.cells.set_column(2, self.last, VALUE_WIDTH)
        self.cells.set_column(self.last + 1, self.last + 1, 2.5)
        self.row = 2
        self._charts = 0

    def widen(self, column: int, width: float) -> None:
        """Make room in one column of values, counted from 1."""
        self.cells.set_column(1 + column, 1 + column, width)

    def heading(self, text: str) -> None:
        self.row += 1
        self.cells.set_row(self.row, 19)
        for column in range(1, self.last + 1):
            self.put(self.row, column, text if column == 1 else None, "heading")
        self.row += 1

    def text(self, *paragraphs: str) -> None:
        for paragraph in paragraphs:
            self._wrapped(paragraph, "text", 1.15, 15)

    def task(self, text: str, giveaway: str = "") -> None:
        """What the reader is to do. A student's copy leaves out the `giveaway` that follows it."""
        self.book.outline.task = text
        self.heading("Task")
        self.text(f"{text} {giveaway}".strip())

    def note(self, text: str) -> None:
        self._wrapped(text, "note", 1.4, 12.5)

    def code(self, formula: str) -> None:
        """A formula shown as text."""
        self._wrapped(formula, "code", 0.92, 13)

    def inputs(self, *inputs: Input, show_names: bool = False) -> None:
        self.book.outline.inputs += inputs
        for item in inputs:
            self.put(self.row, 1, item.label, "label")
            self.put(self.row, 2, item.value, "input", item.number)
            self.define(item.name, self.row, 2)
            if item.choices:
                allowed = ", ".join(item.choices)
                rule: dict[str, Any] = {"validate": "list", "source": list(item.choices)}
            else:
                low, high = (_shown(limit, item.number) for limit in (item.low, item.high))
                allowed = f"{'a whole number ' if item.whole else ''}from {low} to {high}"
                kind = "integer" if item.whole else "decimal"
                rule = {"validate": kind, "criteria": "between", "minimum": item.low, "maximum": item.high}
            message = f"This sheet is laid out for: {allowed}."
            self.cells.data_validation(self.row, 2, self.row, 2, {**rule, "error_message": message})
            name = f"named {item.name}; " if show_names else ""
            self.put(self.row, 3, name + (item.hint or allowed), "aside")
            self.row += 1

    def value(self, name: str, label: str, formula: str, number: str = FOUR, hint: str = "") -> None:
        """One named number."""
        self.book.outline.cells[name] = Cell(label, formula)
        self.put(self.row, 1, label, "label")
        self.put(self.row, 2, formula, "value", number)
        self.put(self.row, 3, hint or None, "aside")
        self.define(name, self.row, 2)
        self.row += 1

    def model(self, name: str, label: str, formula: str, number: str = "General") -> None:
        """Named text, such as a description. It runs on into the next cells, since an array may not be merged."""
        self.book.outline.cells[name] = Cell(label, formula, is_model=True)
        self.put(self.row, 1, label, "label")
        self.put(self.row, 2, formula, "model", number)
        for column in range(3, self.last + 1):
            self.put(self.row, column, None, "label")
        self.define(name, self.row, 2)
        self.row += 1

    def long_model(self, name: str, label: str, formula: str) -> None:
        """A description that is too long to show."""
        self.model(name, label, formula, ';;;"(a long description)"')

    def header(self, titles: Sequence[str]) -> None:
        self._header_height(titles)
        for j, title in enumerate(titles):
            self.put(self.row, 1 + j, title, "header" if j else "first header")
        self.row += 1

    def table(
        self,
        titles: Sequence[str],
        rows: Sequence[Sequence[Any]],
        numbers: str | Sequence[str] = FOUR,
        names: Sequence[str] = (),
        name: str = "",
        editable: Sequence[int] = (),
    ) -> int:
        """Rows that each start with a label. Returns the number that the sheet shows for the first of them.

        In a formula `#` stands for the number of its row. `names` names the columns, labels included, and `name` all
        the values. The columns in `editable` are marked as inputs.
        """
        self.header(titles)
        numbers = [numbers] * len(titles) if isinstance(numbers, str) else ["General", *numbers]
        top = self.row
        for cells in rows:
            for j, cell in enumerate(cells):
                is_formula = isinstance(cell, str) and cell.startswith("=")
                style = "input" if j in editable and not is_formula else "value" if j else "label"
                content = cell.replace("#", str(self.row + 1)) if is_formula else cell
                self.put(self.row, 1 + j, content, style, numbers[j] if j else "General")
            self.row += 1
        self._name_columns(names, top, len(rows))
        if name:
            self.define(name, top, 2, len(rows), len(titles) - 1)
        return top + 1

    def array(
        self,
        name: str,
        formula: str,
        rows: int,
        numbers: Sequence[str],
        names: Sequence[str] = (),
        header: int = 2,
    ) -> None:
        """A function's own table: `rows` rows of a label and one value for each of `numbers`, under its header.

        `header` is the number of lines that the header takes.
        """
        style = self.book.style
        titles = [style("words header" if number == TEXT else "header") for number in numbers]
        cells = [style("words") if number == TEXT else style("value", number) for number in numbers]
        formats = [[style("first header"), *titles], *[[style("label"), *cells]] * rows]
        self.cells.set_row(self.row, 15 * header + 2)
        self.put_array(self.row, 1, formula, formats)
        self.define(name, self.row, 1, len(formats), len(numbers) + 1)
        self._name_columns(names, self.row + 1, rows)
        self.row += len(formats)

    def results(self, groups: Mapping[str, Sequence[Check]], note: str = _CHANCE) -> None:
        """Estimate beside theory. The table has the name `results`, by which `xlrisk demo` finds it."""
        self.header(RESULT_COLUMNS)
        top = self.row
        for title, checks in groups.items():
            self.book.outline.results.append({check.label: check for check in checks})
            for column in range(1, 6):
                self.put(self.row, column, title if column == 1 else None, "group")
            self.row += 1
            for check in checks:
                self.put(self.row, 1, check.label, "label")
                for j, formula in enumerate((check.estimate, check.error, check.theory), 2):
                    self.put(self.row, j, f"={formula}", "value", check.number)
                estimate, error, theory = (xl_rowcol_to_cell(self.row, j) for j in (2, 3, 4))
                self.put(
                    self.row,
                    5,
                    f'=IF({error}>1E-12,({estimate}-{theory})/{error},"")',
                    "value",
                    "[>=0.05]+0.0;[<=-0.05]-0.0;\\0.\\0",
                )
                self.row += 1
        self.define("results", top, 1, self.row - top, 5)
        gap = xl_rowcol_to_cell(top, 5)
        far = self.book.file.add_format({"font_color": "#9C0006", "bg_color": "#FFC7CE"})
        rule = {"type": "formula", "criteria": f"=IF(ISNUMBER({gap}),ABS({gap})>3,FALSE)", "format": far}
        self.cells.conditional_format(top, 5, self.row - 1, 5, rule)
        self.note(f"{note} A gap beyond 3 turns red.")

    def chart(self, title: str, x: charts.Axis, y: charts.Axis, *series: charts.Series) -> None:
        """The next chart down the right-hand side."""
        position = {"y_offset": self._charts * (charts.HEIGHT + 12), "object_position": 3, "description": title}
        self.cells.insert_chart(3, self.last + 2, charts.chart(self.book, title, x, y, series), position)
        self._charts += 1

    def _wrapped(self, text: str, style: str, density: float, height: float) -> None:
        self.cells.set_row(self.row, height * lines(text, self.width * density) + 4)
        self.put_across(self.row, 1, self.last, text, style)
        self.row += 1

    def _header_height(self, titles: Sequence[str]) -> None:
        self.cells.set_row(self.row, 15 * max(lines(title, VALUE_WIDTH) for title in titles[1:]) + 2)

    def _name_columns(self, names: Sequence[str], top: int, rows: int) -> None:
        for j, name in enumerate(names):
            if name:
                self.define(name, top, 1 + j, rows)


def _shown(limit: float, number: str) -> str:
    return f"{100 * limit:g}%" if number.endswith("%") else f"{limit:,.10g}"
