"""Turns an example .xlsx into an .xlsm that carries the XR_ functions and buttons itself, and needs no add-in."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from xlrisk.errors import InputError

from ..buttons import BUTTONS, Button
from ..system.files import atomic_output
from ..xlsx.editing import set_file_type
from ..xlsx.markup import root
from ..xlsx.package import MICROSOFT, OFFICE, Package, opened
from .project import macro_name, project_package

_PROJECT = "xl/vbaProject.bin"
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006"
_EMU = 9525
"""Drawing units in a pixel."""
_WIDTH, _HEIGHT, _GAP = 124, 26, 6

_AFTER_DRAWING = (
    *("legacyDrawing", "legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls", "AlternateContent"),
    *("webPublishItems", "tableParts", "extLst"),
)

_SHAPE = (
    f'<xdr:absoluteAnchor xmlns:xdr="{_DRAWING}/spreadsheetDrawing" xmlns:a="{_DRAWING}/main">'
    '<xdr:pos x="{x}" y="{y}"/><xdr:ext cx="{width}" cy="{height}"/>'
    '<xdr:sp macro="[0]!{macro}" textlink=""><xdr:nvSpPr><xdr:cNvPr id="{id}" name="{macro}" descr={help}/>'
    '<xdr:cNvSpPr/></xdr:nvSpPr><xdr:spPr><a:xfrm><a:off x="{x}" y="{y}"/><a:ext cx="{width}" cy="{height}"/></a:xfrm>'
    '<a:prstGeom prst="roundRect"><a:avLst/></a:prstGeom><a:solidFill><a:srgbClr val="1F4E79"/></a:solidFill>'
    '<a:ln><a:noFill/></a:ln></xdr:spPr><xdr:txBody><a:bodyPr lIns="0" tIns="0" rIns="0" bIns="0" anchor="ctr"/>'
    '<a:lstStyle/><a:p><a:pPr algn="ctr"/><a:r><a:rPr lang="en-US" sz="1000" b="1"><a:solidFill>'
    '<a:srgbClr val="FFFFFF"/></a:solidFill><a:latin typeface="Calibri"/></a:rPr>'
    "<a:t>{label}</a:t></a:r></a:p></xdr:txBody></xdr:sp>"
    "<xdr:clientData/></xdr:absoluteAnchor>"
)


def build_xlsm(
    source: Path,
    target: Path,
    buttons: Sequence[str] = ("new_seed", "large_simulation", "calculate", "explain"),
    cell: str = "B3",
) -> None:
    """Copy a workbook that XlsxWriter wrote, adding the VBA and a row of buttons from `cell` of its first sheet."""
    known = {button.id: button for button in BUTTONS}
    for name in buttons:
        if name not in known:
            raise InputError(f"there is no button {name!r}; choose from {', '.join(known)}")
    with opened(Path(source)) as package:
        if _PROJECT in package:
            raise InputError(f"{source} has macros already; give an .xlsx workbook")
        sheet, *others = package.sheets().values()
        _add_project(package, sheet, others)
        if buttons:
            _draw(package, sheet, [known[name] for name in buttons], cell)
        with atomic_output(Path(target), Path(source)) as temporary:
            package.save(temporary)


def _add_project(package: Package, sheet: str, others: list[str]) -> None:
    package[_PROJECT] = _project()
    package.declare(_PROJECT, "application/vnd.ms-office.vbaProject")
    package.relate(package.workbook, f"{MICROSOFT}/2006/relationships/vbaProject", _PROJECT)
    set_file_type(package, ".xlsm")
    # Code names tie the workbook and its first sheet to the project's two document modules.
    package[package.workbook] = _code_named(package[package.workbook], "workbookPr", "ThisWorkbook")
    package[sheet] = _code_named(package[sheet], "sheetPr", "Sheet1")
    for other in others:
        if (settings := root(package[other]).child("sheetPr")) and settings.get("codeName"):
            package[other] = settings.replaced(settings.changed(codeName=None))


@functools.cache
def _project() -> bytes:
    with project_package(".xlsm") as package:
        return package.data(_PROJECT)


def _code_named(xml: str, tag: str, name: str) -> str:
    part = root(xml)
    if settings := part.child(tag):
        return settings.replaced(settings.changed(codeName=name))
    return part.inserted(part.new(tag, codeName=name), after=("fileVersion", "fileSharing"))


def _draw(package: Package, sheet: str, buttons: list[Button], cell: str) -> None:
    drawing = _drawing_of(package, sheet)
    left, top = _corner(package[sheet], cell)
    shapes = (element for element in root(package[drawing]).descendants() if element.tag == "cNvPr")
    first = max((int(shape.get("id") or 0) for shape in shapes), default=1) + 1
    for i, button in enumerate(buttons):
        shape = _SHAPE.format(
            x=(left + i * (_WIDTH + _GAP)) * _EMU,
            y=(top + 3) * _EMU,
            width=_WIDTH * _EMU,
            height=_HEIGHT * _EMU,
            id=first + i,
            macro=macro_name(button.id),
            label=escape(button.label),
            help=quoteattr(button.help),
        )
        package[drawing] = root(package[drawing]).appended(shape)


def _drawing_of(package: Package, sheet: str) -> str:
    """Return the sheet's drawing part, which is made if it has none."""
    for part in package.related(sheet, "drawing"):
        return part
    part = "xl/drawings/buttons.xml"
    package[part] = f'<xdr:wsDr xmlns:xdr="{_DRAWING}/spreadsheetDrawing" xmlns:a="{_DRAWING}/main"></xdr:wsDr>'
    package.declare(part, "application/vnd.openxmlformats-officedocument.drawing+xml")
    key, old = package.relate(sheet, f"{OFFICE}/drawing", part), root(package[sheet])
    link = {"xmlns:r": None if old.get("xmlns:r") == OFFICE else OFFICE, "r:id": key}
    before = {child.tag for child in old.children()}.difference(_AFTER_DRAWING)
    package[sheet] = old.inserted(old.new("drawing", "", **link), after=before)
    return part


def _corner(xml: str, cell: str) -> tuple[int, int]:
    """Return the top left corner of a cell, in pixels."""
    from xlsxwriter.utility import xl_cell_to_rowcol

    row, column = xl_cell_to_rowcol(cell)
    widths, heights = [64.0] * column, [20.0] * row
    for low, high, width in re.findall(r'<col min="(\d+)" max="(\d+)" width="([\d.]+)"', xml):
        for j in range(int(low) - 1, min(int(high), column)):
            widths[j] = float(width) * 7
    for number, height in re.findall(r'<row r="(\d+)"[^>]* ht="([\d.]+)"', xml):
        if int(number) <= row:
            heights[int(number) - 1] = float(height) * 4 / 3
    return round(sum(widths)), round(sum(heights))
