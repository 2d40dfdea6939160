"""Writes new values into the cells of a sheet's own XML, so that every other byte of it stays as it was."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from xml.sax.saxutils import escape

from ..cells import Cell, CellError
from .area import Area, area_named, cell_name, column_number, position
from .markup import NO_ELEMENT, Element, root, with_attributes

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_USUAL = re.compile(
    rf"""<(?:(\w+:|)(?:
        c([ ]r="([A-Z]++)(\d++)"(?:[ ]s="\d++")?)(?:[ ]t="\w++")?>
            (<\1f(?:[ ]\w++="[^"]*+")*+(?:/>|>[^<]*+</\1f>))(?:<\1v>[^<]*+</\1v>|<\1v[ ]?/>)?</\1c>
        | row\b(?:[ ]r="(\d++)")?
    )|{NO_ELEMENT})""",
    re.DOTALL | re.VERBOSE,
)
"""It finds the start of a row, or a formula's cell as spreadsheets usually write it."""


def with_values(xml: str, values: Mapping[tuple[int, int], Cell], spills: Mapping[tuple[int, int], Area]) -> str:
    """Return a sheet's XML with these values in its cells, and with the ranges that its spilled formulas now fill."""
    if spills and (dimension := root(xml).child("dimension")) and (extent := dimension.get("ref")):
        area = functools.reduce(Area.span, spills.values(), area_named(0, extent))
        xml = dimension.replaced(dimension.changed(ref=area.a1))
    xml, others = _with_usual_cells(xml, values, spills)
    if not others:
        return xml
    data, due = root(xml)["sheetData"], dict[int, dict[int, Cell]]()
    for (row, column), value in others.items():
        due.setdefault(row, {})[column] = value
    rows, row = {}, -1
    for old in data.children("row"):
        row = int(old.get("r") or row + 2) - 1
        rows[row] = _row(old, row, due.pop(row), spills) if row in due else old.source
    for row, cells in due.items():
        rows[row] = _row(root(data.new("row", r=str(row + 1))), row, cells, spills)
    return data.replaced(data.changed("".join(rows[row] for row in sorted(rows))))


def _with_usual_cells(
    xml: str, values: Mapping[tuple[int, int], Cell], spills: Mapping[tuple[int, int], Area]
) -> tuple[str, dict[tuple[int, int], Cell]]:
    """Write most values in one pass, which is five times as quick as by elements. Return the others too."""
    others, row = dict(values), None

    def written(found: re.Match[str]) -> str:
        nonlocal row
        prefix, attributes, letters, digits, formula, new_row = found.groups()
        if formula is None:
            row = row if prefix is None else new_row
        elif digits == row:
            place = int(digits) - 1, column_number(letters)
            if others.get(place) is not None and place not in spills:
                return cell_xml(attributes, others.pop(place), formula, prefix)
        return found[0]

    return _USUAL.sub(written, xml), others


def _row(old: Element, row: int, due: dict[int, Cell], spills: Mapping[tuple[int, int], Area]) -> str:
    cells, column, rest = {}, -1, ""
    for cell in old.children():
        if cell.tag != "c":
            rest += cell.source
            continue
        column = position(place)[1] if (place := cell.get("r")) else column + 1
        cells[column] = _cell(cell, due.pop(column), spills.get((row, column))) if column in due else cell.source
    for column, value in due.items():
        cells[column] = cell_xml(f' r="{cell_name(row, column)}"', value, prefix=old.prefix)
    content = "".join(cells[column] for column in sorted(cells)) + rest
    return old.changed(content, spans=None) if due else old.changed(content)


def _cell(old: Element, value: Cell, spill: Area | None) -> str:
    formula = rest = ""
    for child in old.children():
        if child.tag == "f":
            # Excel marks the cells of a volatile spill with an empty formula, which must go when the spill leaves them.
            is_vacated = value is None and not child.content and not child.get("t")
            formula = child.changed(ref=spill.a1) if spill else "" if is_vacated else child.source
        elif child.tag not in ("v", "is"):
            rest += child.source
    return cell_xml(with_attributes(old.attributes, t=None, vm=None), value, formula, old.prefix, rest)


def cell_xml(attributes: str, value: Cell, formula: str = "", prefix: str = "", rest: str = "") -> str:
    if isinstance(value, CellError):
        # A file keeps the newer errors in metadata, and #VALUE! in the cell.
        kind, text = ' t="e"', "#VALUE!" if value.code in ("#SPILL!", "#CALC!") else value.code
    elif isinstance(value, bool):
        kind, text = ' t="b"', str(int(value))
    elif isinstance(value, str):
        kind, text = ' t="str"', xml_text(value)
    else:
        kind, text = "", "" if value is None else repr(float(value) + 0.0).removesuffix(".0")
    space = ' xml:space="preserve"' if text != text.strip() else ""
    stored = "" if value is None else f"<{prefix}v{space}>{text}</{prefix}v>"
    return f"<{prefix}c{attributes}{kind}>{formula}{stored}{rest}</{prefix}c>"


def xml_text(text: str) -> str:
    return escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
