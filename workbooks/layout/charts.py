"""Native charts of named ranges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from .file import BookFile
from .styles import GREY, NAVY, PALETTE, RULE

WIDTH, HEIGHT = 500, 330
_SMALL = {"size": 9, "color": GREY, "bold": False}


@dataclass(frozen=True)
class Series:
    """`x` and `y` are names of ranges. Over bars, a line or marks share the bars' categories."""

    kind: Literal["dots", "marks", "line", "bars", "stack"]
    label: str
    x: str
    y: str
    colour: int | None = None


@dataclass(frozen=True)
class Axis:
    title: str
    number: str = "General"
    low: float | None = None
    high: float | None = None
    step: float | None = None
    log: bool = False


def chart(book: BookFile, title: str, x: Axis, y: Axis, series: Sequence[Series]) -> Any:
    has_bars = series[0].kind in ("bars", "stack")
    kind = {"type": "column" if has_bars else "scatter"}
    main = book.file.add_chart({**kind, "subtype": "stacked"} if series[0].kind == "stack" else kind)
    over = book.file.add_chart({"type": "line"}) if has_bars else main
    for i, item in enumerate(series):
        colour = PALETTE[i if item.colour is None else item.colour]
        place: dict[str, Any] = {"name": item.label, "categories": book.names[item.x], "values": book.names[item.y]}
        # Without data of its own a chart is drawn from its cells, so it can never show numbers that they do not.
        place |= {"categories_data": [], "values_data": []}
        (main if item.kind in ("bars", "stack") else over).add_series({**place, **_look(item.kind, colour)})
    if over is not main and over.series:
        main.combine(over)
    main.set_title({"name": title, "name_font": {"size": 11, "color": NAVY}})
    main.set_x_axis(_axis(x, has_bars))
    main.set_y_axis({**_axis(y, False), "major_gridlines": {"visible": True, "line": {"color": "#E8EBEF"}}})
    main.set_legend({"position": "bottom", "font": _SMALL} if len(series) > 1 else {"none": True})
    main.set_chartarea({"border": {"color": RULE}})
    main.set_size({"width": WIDTH, "height": HEIGHT})
    return main


def _look(kind: str, colour: str) -> dict[str, Any]:
    if kind in ("bars", "stack"):
        return {"fill": {"color": colour}, "gap": 30}
    if kind == "line":
        return {"line": {"color": colour, "width": 1.5}, "marker": {"type": "none"}}
    marker = {"type": "circle", "size": 2 if kind == "dots" else 6, "fill": {"color": colour}}
    return {"line": {"none": True}, "marker": {**marker, "border": {"color": colour}}}


def _axis(axis: Axis, categories: bool) -> dict[str, Any]:
    options = {
        "name": axis.title or None,
        "name_font": _SMALL,
        "num_font": _SMALL,
        "num_format": axis.number,
        "line": {"color": "#AEB7C2"},
        "label_position": "low",
        "min": axis.low,
        "max": axis.high,
        "log_base": 10 if axis.log else None,
        "interval_unit" if categories else "major_unit": axis.step,
    }
    return {key: value for key, value in options.items() if value is not None}
