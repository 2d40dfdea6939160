"""Cuts a computed workbook down to sheets of values that can be added to the workbook that they came from.

Cells, formats, notes, pictures, charts and sparklines stay. What takes input, runs code or belongs to the workbook as
a whole goes, as it would clash with the original or link to this file. The lists below name what stays, so that a
feature that they do not know is left out whole, and never in part.
"""

from __future__ import annotations

import html
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

from xlrisk.errors import InputError

from ..cells import CellError
from ..xlsx.editing import set_file_type
from ..xlsx.markup import Element, root
from ..xlsx.package import Package, opened
from .recalculation import recalculate
from .values_references import References

_IN_WORKBOOK = {"fileVersion", "workbookPr", "externalReferences", "calcPr"}
_IN_SHEET = {
    *("sheetPr", "dimension", "sheetFormatPr", "cols", "sheetProtection", "autoFilter", "sortState", "mergeCells"),
    *("phoneticPr", "hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter", "rowBreaks", "colBreaks"),
    *("ignoredErrors", "legacyDrawingHF", "drawingHF", "picture"),
}

# These kinds of relationship stay although no element names them.
_OF_PACKAGE = {"officeDocument", "core-properties", "custom-properties", "classificationlabels"}
_OF_WORKBOOK = {
    *(
        "styles",
        "theme",
        "sharedStrings",
        "person",
        "sheetMetadata",
        "FeaturePropertyBag",
        "richValueRel",
        "richStyles",
    ),
    *("rdRichValue", "rdRichValueStructure", "rdRichValueTypes", "rdRichValueWebImage", "rdArray"),
    *("rdSupportingPropertyBag", "rdSupportingPropertyBagStructure"),
}
_OF_SHEET = {"comments", "threadedComment"}
_OF_DRAWING = {"diagramDrawing"}

_CONTROLS = {"compatExt", "cameraTool", "slicer", "timeslicer", "webextensionref"}
"""They mark the shapes of form controls and embedded objects, linked pictures, slicers, timelines and web add-ins."""


@dataclass(frozen=True)
class ValuesCopy:
    """A `ValuesCopy` is a workbook of computed values, with what the user should be told about it."""

    content: bytes
    """The .xlsx file."""
    sheets: list[str]
    """The names of its sheets, in order, which are those of the originals."""
    errors: dict[str, CellError]
    """The first error value of each formula that has one, by address. Figures that do not apply are left out."""
    lost: list[str]
    """The names and bounds that charts, sparklines and conditional formats cannot follow in the copy, sorted."""


def values_copy(path: Path) -> ValuesCopy:
    """Compute the workbook at `path`, and return its sheets that have formulas, with values in their place."""
    result = recalculate(path)
    with opened(path) as package, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        result._write_values(package)
        if not (computed := _computed_sheets(package)):
            raise InputError("this workbook has no formulas")
        _keep_only_values(package, computed, references := References(package, result))
        package.save(values := Path(folder, "xlrisk values.xlsx"))
        errors = {where: error for where, error in result.errors.items() if error.message != "does not apply"}
        return ValuesCopy(values.read_bytes(), list(package.sheets()), errors, sorted(references.lost))


def _computed_sheets(package: Package) -> list[str]:
    """Return the visible sheets with formulas in their cells. So the copies of an earlier press are left out."""
    worksheets = package.related(package.workbook, "worksheet")
    return [
        name
        for name, part in package.sheets(hidden=False).items()
        if part in worksheets and any(map(_has_formulas, root(package[part]).children("sheetData")))
    ]


def _keep_only_values(package: Package, wanted: list[str], references: References) -> None:
    """Keep these sheets, and those that their charts, sparklines and formats read."""
    sheets, kept = package.sheets(), set()
    while wanted:
        for name in wanted:
            _sheet(package, sheets[name], _Mender(references, name))
        kept.update(wanted)
        wanted = [name for name in sheets if name.lower() in references.sheets and name not in kept]
    _workbook(package, [name in kept for name in sheets], references.chart_names)
    package.keep_related("", _OF_PACKAGE)
    package.drop_orphans()
    set_file_type(package, ".xlsx")


def _workbook(package: Package, is_kept: list[bool], chart_names: set[str]) -> None:
    book = root(package[package.workbook])
    sheets = [sheet for sheet, stays in zip(book["sheets"].children(), is_kept, strict=True) if stays]
    shown = next(i for i, sheet in enumerate(sheets) if sheet.get("state") in (None, "visible"))

    def copied(element: Element) -> str:
        match element.tag:
            case "bookViews":
                return element.mapped(lambda view: view.changed(activeTab=str(shown), firstSheet=None))
            case "sheets":
                return element.changed("".join(sheet.source for sheet in sheets))
            case "definedNames":
                return _if_filled(element.without(lambda name: (name.get("name") or "").lower() not in chart_names))
        return element.source if element.tag in _IN_WORKBOOK else ""

    package[package.workbook] = book.replaced(book.mapped(copied))
    package.keep_related(package.workbook, _OF_WORKBOOK)


def _sheet(package: Package, part: str, mender: _Mender) -> None:
    sheet, links = root(package[part]), package.links(part)

    def copied(element: Element) -> str:
        match element.tag:
            case "sheetViews":
                return element.mapped(lambda view: view.without(lambda child: child.tag == "pivotSelection"))
            case "sheetData":
                return element.mapped(lambda row: row.mapped(_value) if _has_formulas(row) else row.source)
            case "conditionalFormatting":
                return mender.mended(element, is_rule=True)
            case "drawing":
                return element.source if _drawing(package, links[element.link].target, mender) else ""
            case "legacyDrawing":
                return element.source if _notes(package, links[element.link].target) else ""
            case "extLst":
                return _if_filled(element.mapped(lambda extension: _extension(extension, mender)))
        return element.source if element.tag in _IN_SHEET else ""

    package[part] = sheet.replaced(sheet.mapped(copied))
    package.keep_related(part, _OF_SHEET)


def _has_formulas(cells: Element) -> bool:
    return re.search(rf"<{cells.prefix}f[\s/>]", cells.content) is not None


def _value(cell: Element) -> str:
    """`cm` marks a formula that spills."""
    return cell.changed("".join(child.source for child in cell.children() if child.tag != "f"), cm=None)


def _extension(extension: Element, mender: _Mender) -> str:
    """Sparklines stay, and so do the newer conditional formats, which include the looks of every data bar."""
    if extension.child("conditionalFormattings"):
        return mender.mended(extension, is_rule=True)
    return mender.mended(extension) if extension.child("sparklineGroups") else ""


def _drawing(package: Package, part: str, mender: _Mender) -> bool:
    """Remove a drawing's buttons and controls, mend its charts, and say whether anything is left."""
    drawing = root(package[part])
    package[part] = drawing.replaced(drawing.mapped(lambda shape: "" if _is_control(shape) else mender.mended(shape)))
    package.keep_related(part, _OF_DRAWING)
    for chart in package.related(part, "chart", "chartEx"):
        for name in (chart, *package.related(chart, "chartUserShapes")):
            whole = root(package[name])
            package[name] = whole.replaced(mender.mended(whole))
    return any(root(package[part]).children())


def _is_control(anchor: Element) -> bool:
    is_button = any(shape.get("macro") for shape in anchor.children("sp"))
    return is_button or any(element.tag in _CONTROLS for element in anchor.descendants())


def _notes(package: Package, part: str) -> bool:
    """Remove all but the boxes of notes from an old-style drawing, and say whether there are any."""

    def is_note(shape: Element) -> bool:
        return any(data.get("ObjectType") == "Note" for data in shape.children("ClientData"))

    drawing = root(package[part])
    package[part] = drawing.replaced(drawing.without(lambda shape: shape.tag == "shape" and not is_note(shape)))
    package.keep_related(part, ())
    return any(map(is_note, drawing.children("shape")))


@dataclass
class _Mender:
    references: References
    sheet: str

    def mended(self, whole: Element, is_rule: bool = False) -> str:
        """Return a format, sparkline, shape or chart with its formulas mended, and no tie to a macro or a pivot."""

        def rule(element: Element) -> str | None:
            if element.tag in ("pivotSource", "pivotFmts"):
                return ""
            if element.tag == "cfvo":
                return self._bound(element)
            # In a chart `sqref` is a formula, and in a sheet it lists the cells that a format covers.
            if element.tag in ("f", "nf", "formula") or (element.tag == "sqref" and "!" in element.content):
                formula = self.references.mended(html.unescape(element.content), self.sheet, is_rule)
                return element.changed(escape(formula))
            changes: dict[str, str | None] = {name: None for name in ("macro", "pivot") if element.get(name)}
            if cell := element.get("textlink"):
                changes["textlink"] = self.references.mended(cell, self.sheet)
            if not changes:
                return None
            return element.changed("".join(child.rewritten(rule) for child in element.children()), **changes)

        return whole.rewritten(rule)

    def _bound(self, bound: Element) -> str:
        """The main schema has its formula in an attribute, and the newer one in a child."""
        kind, formula = bound.get("type"), bound.get("val")
        content = "".join(
            child.changed(self.references.bound(html.unescape(child.content), self.sheet))
            for child in bound.children("f")
        )
        value = formula and self.references.bound(formula, self.sheet)
        return bound.changed(content, type="num" if kind == "formula" else kind, val=value)


def _if_filled(container: str) -> str:
    """The schema allows no empty list."""
    return container if any(root(container).children()) else ""
