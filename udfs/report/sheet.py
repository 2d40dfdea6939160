"""A report as a sheet: tables and native charts, one below the other. Text is only ever written as text."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from ..cells import Cell, CellError, Grid
from ..cells.results import to_grid
from ..cells.values import NA
from .figures import SIDES, Chart, is_two_sided

_INK, _ACCENT, _GREY, _BAND = "#1F4E79", "#D9822B", "#595959", "#DDE8F3"
_CHART_SIZE, _CHART_ROWS = {"width": 440, "height": 290}, 15
_MAX_NAME, _WIDEST = 31, 100


def unused_names(sheets: Sequence[str], wanted: Sequence[str], suffix: str = "") -> list[str]:
    """Sheet names that the workbook does not have, so that nothing in it is replaced."""
    taken, found = {name.casefold() for name in sheets}, []
    for name in wanted:
        endings = (suffix + (f" {i}" if i > 1 else "") for i in itertools.count(1))
        choices = (name[: _MAX_NAME - len(ending)].rstrip("'") + ending for ending in endings)
        found.append(next(choice for choice in choices if choice.casefold() not in taken))
        taken.add(found[-1].casefold())
    return found


class Report:
    def __init__(self, path: Path, name: str, live: bool) -> None:
        self._file = xlsxwriter.Workbook(path, {"in_memory": True})
        self._sheet = self._file.add_worksheet(name)
        self.name, self._live, self._row = name, live, 0
        self._formats: dict[str, Any] = {}
        self._widths, self._right = {0: 22.0}, 0
        self._charts: list[tuple[int, int, Chart]] = []

    def title(self, title: str, *notes: str) -> None:
        self._line(title, bold=True, font_size=16, font_color=_INK)
        self.notes(*notes)

    def heading(self, heading: str, *notes: str) -> None:
        self._row += 1
        self._line(heading, bold=True, font_size=12, font_color=_INK)
        self.notes(*notes)

    def notes(self, *notes: str) -> None:
        for note in notes:
            self._line(note, font_color=_GREY)

    def table(self, result: Any, header: bool = True, number_format: str = "") -> range:
        """Anything that a worksheet function may return. The result is the numbers of the rows below the header."""
        rows = to_grid(result)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                style: dict[str, Any] = {"num_format": number_format} if number_format else {}
                if header and i == 0:
                    numeric = any(isinstance(below[j], float) for below in rows[1:])
                    style = {"bold": True, "bg_color": _BAND, "align": "right" if numeric else "left"}
                elif isinstance(cell, CellError) and cell.code != NA:
                    cell = cell.message or cell.code
                if isinstance(cell, str) and j and style.get("align") != "right":
                    style["indent"] = 1
                self._cell(self._row, j, cell, **style)
                if isinstance(cell, str) and (j < len(row) - 1 or (header and i == 0)):
                    self._widths[j] = max(self._widths.get(j, 0), min(len(cell) + 3, _WIDEST))
            self._row += 1
        return range(self._row - len(rows) + 1 + header, self._row + 1)

    def formula(self, label: str, formula: str, value: Grid) -> None:
        """Write a live formula with its value, or only the value where XR_ formulas do not compute."""
        self._row += 1
        self._line(label, bold=True)
        self._line(formula, font_name="Consolas", font_size=10, font_color=_GREY)
        top, bottom, right = self._row, self._row + len(value) - 1, len(value[0]) - 1
        first = value[0][0].code if isinstance(value[0][0], CellError) else value[0][0]
        if self._live:
            self._sheet.write_array_formula(top, 0, bottom, right, formula, self._format_of(first, {}), first)
        for i, j in itertools.product(range(len(value)), range(right + 1)):
            cell = value[i][j]
            if not (self._live and i == j == 0):
                self._cell(top + i, j, "" if isinstance(cell, CellError) else cell)
            if isinstance(cell, str) and j < right:
                self._widths[j] = max(self._widths.get(j, 0), min(len(cell) + 3, _WIDEST))
        self._row = bottom + 1

    def charts(self, charts: Sequence[Chart]) -> None:
        """Two side by side."""
        self._row += 1
        for i, chart in enumerate(charts):
            self._charts.append((self._row + i // 2 * _CHART_ROWS, i % 2, chart))
        self._row += math.ceil(len(charts) / 2) * _CHART_ROWS

    def close(self) -> None:
        self._sheet.set_column(0, 400, 13)
        for column, width in self._widths.items():
            self._sheet.set_column(column, column, max(width, 13))
        self._sheet.hide_gridlines(2)
        self._sheet.print_area(0, 0, self._row, max(9, self._right))
        self._sheet.fit_to_pages(1, 0)
        if self._charts:
            self.heading("Data of the charts")
        for k, (row, place, chart) in enumerate(self._charts):
            offsets = {"x_offset": place * (_CHART_SIZE["width"] + 10) + 2, "y_offset": 4, "object_position": 2}
            # XlsxWriter writes a description as it is, and XML cannot hold control characters.
            description = "".join(letter if letter.isprintable() else " " for letter in chart.title)
            self._sheet.insert_chart(row, 0, self._drawn(chart, 3 * k), offsets | {"description": description})
        self._file.close()

    def _drawn(self, chart: Chart, column: int) -> Any:
        """Titles are read from cells, because XlsxWriter takes a title that starts with = for a formula."""
        top = self._row
        self._cell(top, column, chart.title, font_color=_GREY, shrink=True)
        series = (
            zip(SIDES, np.transpose(chart.y), strict=True) if chart.kind == "tornado" else [(chart.y_name, chart.y)]
        )
        for j, (name, values) in enumerate([(chart.x_name, chart.x), *series], column):
            self._cell(top + 1, j, name, bold=True, bg_color=_BAND, align="right", shrink=True)
            for i, value in enumerate(np.asarray(values).tolist(), top + 2):
                self._cell(i, j, value)
        if chart.kind == "tornado":
            return self._tornado(chart, top, column)
        bars = chart.kind in ("column", "histogram")
        x, y = ([self.name, top + 2, j, top + 1 + len(chart.x), j] for j in (column, column + 1))
        dots = {"type": "circle", "size": 3, "fill": {"color": _INK}, "border": {"none": True}}
        looks: dict[str, dict[str, Any]] = {
            "column": {"fill": {"color": _INK}, "gap": 60},
            "histogram": {"fill": {"color": _INK}, "gap": 8},
            "scatter": {"marker": dots},
            "line": {"marker": {"type": "none"}, "line": {"color": _INK, "width": 1.75}},
        }
        drawn = self._file.add_chart({"type": "column" if bars else "scatter"})
        drawn.add_series({"categories": x, "values": y, **looks[chart.kind]})
        if chart.diagonal:
            line = {"marker": {"type": "none"}, "line": {"color": _ACCENT, "width": 1}}
            drawn.add_series({"categories": x, "values": x, **line})
        drawn.set_title({"name": [self.name, top, column], "name_font": {"size": 11}})
        drawn.set_legend({"none": True})
        drawn.set_size(_CHART_SIZE)
        for k, (set_axis, values) in enumerate([(drawn.set_x_axis, chart.x), (drawn.set_y_axis, chart.y)]):
            axis: dict[str, Any] = {
                "name": [self.name, top + 1, column + k],
                "name_font": {"size": 9, "bold": False},
                "num_font": {"size": 8},
                "num_format": _axis_format(values),
                "label_position": "low",
                "major_gridlines": {"visible": k == 1, "line": {"color": "#E5E5E5"}},
                "line": {"color": "#BFBFBF"},
            }
            if chart.limits:
                axis["min"], axis["max"] = low, high = chart.limits[2 * k : 2 * k + 2]
                if low is not None and high is not None and low < 0 < high:  # Calc would show the zero as 2.77E-17.
                    axis["num_format"] = ("#,##0." + "0" * max(1 - math.floor(math.log10(high - low)), 0)).rstrip(".")
            # Bars that did not start from zero would make small differences look large.
            if bars and k == 1 and (min(values) >= 0 or max(values) <= 0):
                axis["min" if min(values) >= 0 else "max"] = 0
            if chart.kind == "histogram" and k == 0:
                axis["interval_unit"] = axis["interval_tick"] = math.ceil(len(values) / 9)
            set_axis(axis)
        return drawn

    def _tornado(self, chart: Chart, top: int, column: int) -> Any:
        drawn = self._file.add_chart({"type": "bar"})
        labels, *sides = ([self.name, top + 2, j, top + 1 + len(chart.x), j] for j in range(column, column + 3))
        for values, colour in zip(sides, (_ACCENT, _INK), strict=True):
            looks = {"fill": {"color": colour}, "gap": 50, "overlap": 100 if is_two_sided(chart) else 0}
            drawn.add_series({"name": [self.name, top + 1, values[2]], "categories": labels, "values": values, **looks})
        drawn.set_title({"name": [self.name, top, column], "name_font": {"size": 11}})
        drawn.set_legend({"position": "bottom", "font": {"size": 8}})
        drawn.set_size(_CHART_SIZE)
        axis: dict[str, Any] = {"num_font": {"size": 8}, "line": {"color": "#BFBFBF"}}
        drawn.set_y_axis({**axis, "reverse": True, "label_position": "low", "interval_unit": 1})
        grid = {"visible": True, "line": {"color": "#E5E5E5"}}
        drawn.set_x_axis(
            {**axis, "label_position": "high", "major_gridlines": grid, "num_format": _axis_format(chart.y)}
        )
        return drawn

    def _line(self, text: str, **style: Any) -> None:
        self._cell(self._row, 0, text, **style)
        self._row += 1

    def _cell(self, row: int, column: int, cell: Cell, **style: Any) -> None:
        """What does not apply is left empty."""
        look, self._right = self._format_of(cell, style), max(self._right, column)
        if isinstance(cell, bool):
            self._sheet.write_boolean(row, column, cell, look)
        elif isinstance(cell, int | float):
            self._sheet.write_number(row, column, cell, look)
        elif isinstance(cell, str) and cell:
            # XlsxWriter would take this for rich text that is already XML.
            self._sheet.write_string(row, column, cell + " " * cell.startswith("<r>"), look)
        else:
            self._sheet.write_blank(row, column, None, look)

    def _format_of(self, cell: Cell, style: dict[str, Any]) -> Any:
        if isinstance(cell, int | float):
            style = {"num_format": _number_format(cell), **style}
        key = repr(style)
        if key not in self._formats:
            self._formats[key] = self._file.add_format(style)
        return self._formats[key]


def _number_format(value: float) -> str:
    """About four significant digits."""
    size = abs(value)
    if size >= 1e10 or 0 < size < 1e-5:
        return "0.000E+00"
    if size >= 1e4 or value == round(value):
        return "#,##0"
    return "#,##0." + "0" * min(max(3 - math.floor(math.log10(size)), 1), 7)


def _axis_format(values: Sequence[Any]) -> str:
    numbers = np.asarray(values)
    return "#,##0" if numbers.dtype.kind in "fi" and 5000 <= np.abs(numbers).max() < 1e10 else "General"
