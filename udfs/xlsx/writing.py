"""Writes new values into a copy of a workbook's own XML, so that every other byte of it stays as it was."""

from __future__ import annotations

import functools
import itertools
import posixpath
import re
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path
from xml.sax.saxutils import escape

from ..cells import Cell, CellError
from ..files import atomic_output
from .area import Area, area_named, cell_name, position
from .markup import Element, root, with_attributes
from .package import Package, relations_of

CONTENT_TYPES = "[Content_Types].xml"
WORKSHEET_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
WORKBOOK_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FORMULA_CELL = re.compile(r"""<(\w+:|)c\s[^>]*?\br\s*=\s*["'](\w+)[^>]*>\s*<\1f\b([^>]*)""")


def appended(xml: str, tag: str, **attributes: str) -> str:
    """A list of relationships or of content types, with one more entry."""
    listing = root(xml)
    return listing.appended(listing.new(tag, "", **attributes))


def typed(types: str, suffix: str) -> str:
    """The content types, with the workbook's own set to that of an .xlsx or an .xlsm file."""
    return re.sub(r"application/vnd\.[\w.-]+\.main\+xml", WORKBOOK_TYPES[suffix], types)


def with_name(workbook: str, name: str, extent: str, sheet: int | None = None) -> str:
    """The workbook with a name defined, or defined anew. `extent` is XML text, and `sheet` the place of its owner."""
    book, owner = root(workbook), None if sheet is None else str(sheet)
    entry = book.new("definedName", extent, name=name, localSheetId=owner)
    if not (names := book.child("definedNames")):
        return book.inserted(book.new("definedNames", entry), after=("sheets", "functionGroups", "externalReferences"))
    others = (
        old.source
        for old in names.children()
        if ((old.get("name") or "").lower(), old.get("localSheetId")) != (name.lower(), owner)
    )
    return names.replaced(names.changed("".join(others) + entry))


def with_sheet(package: Package, name: str, part: str, state: str | None = None) -> dict[str, str]:
    """The workbook's part, its relationships and the content types, with `part` listed as the last sheet."""
    main = package.workbook
    book, links = root(package.text(main)), package.tree(relations_of(main))
    # The strict form of the format has another namespace.
    space = next(key[1:-3] for key in package.tree(main).findall("{*}sheets/{*}sheet")[0].attrib if key.endswith("}id"))
    taken = {link.get("Id") for link in links}
    key = next(f"rId{i}" for i in itertools.count(1) if f"rId{i}" not in taken)
    sheets = book["sheets"]
    number = 1 + max(int(sheet.get("sheetId") or 0) for sheet in sheets.children())
    link = {"xmlns:r": None if book.get("xmlns:r") == space else space, "r:id": key}
    target = posixpath.relpath(f"/{part}", posixpath.dirname(f"/{main}"))
    return {
        main: sheets.appended(sheets.new("sheet", "", name=name, sheetId=str(number), state=state, **link)),
        relations_of(main): appended(
            package.text(relations_of(main)), "Relationship", Id=key, Type=f"{space}/worksheet", Target=target
        ),
        CONTENT_TYPES: appended(
            package.text(CONTENT_TYPES), "Override", PartName=f"/{part}", ContentType=WORKSHEET_TYPE
        ),
    }


def write_package(package: Package, source: Path, target: Path, changed: Mapping[str, str]) -> None:
    """A copy of the package with some parts replaced or added."""
    edits: dict[str, str | None] = dict(changed)
    suffix = target.suffix.lower()
    # Excel does not open a file whose ending disagrees with its content type, or an .xlsx that has macros.
    if suffix != source.suffix.lower() and suffix in WORKBOOK_TYPES:
        edits[CONTENT_TYPES] = typed(changed.get(CONTENT_TYPES) or package.text(CONTENT_TYPES), suffix)
        if suffix == ".xlsx":
            edits |= _without(package, edits, "vbaProject")
    if _has_stale_chain(package, changed):
        edits |= _without(package, edits, "calcChain")
    parts = {package.names.get(name.lower(), name): text for name, text in edits.items()}
    with atomic_output(target, source) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name in dict.fromkeys([*package.archive.namelist(), *parts]):
            entry = zipfile.ZipInfo(name)
            entry.compress_type = zipfile.ZIP_DEFLATED
            if text := parts.get(name):
                archive.writestr(entry, re.sub(r"(?i)^(<\?xml[^>]*)utf-16", r"\1UTF-8", text, count=1))
            elif name not in parts:
                with package.archive.open(name) as old, archive.open(entry, "w") as new:
                    shutil.copyfileobj(old, new)


def _has_stale_chain(package: Package, changed: Mapping[str, str]) -> bool:
    """Excel takes it for damage if its list of formula cells names one that is gone. With no list, it makes one."""
    related = package.related(package.workbook).values()
    sheets = (part for kind, part in related if kind == "worksheet" and part in changed)
    return "calcChain" in dict(related) and any(
        _formula_cells(package.text(part)) - _formula_cells(changed[part]) for part in sheets
    )


def _without(package: Package, edits: Mapping[str, str | None], kind: str) -> dict[str, str | None]:
    """The further edits that remove the workbook's parts of one kind, with what they own, such as a signature."""
    listing = relations_of(package.workbook)
    found = {key: part for key, (other, part) in package.related(package.workbook).items() if other == kind}
    if not found:
        return {}
    parts = [*found.values(), *(owned for part in found.values() for _, owned in package.related(part).values())]
    links, types = (root(edits.get(name) or package.text(name)) for name in (listing, CONTENT_TYPES))
    gone = {f"/{part.lower()}" for part in parts}
    return {
        **dict.fromkeys([*parts, *map(relations_of, parts)]),
        listing: links.replaced(links.without(lambda link: link.get("Id") in found)),
        CONTENT_TYPES: types.replaced(types.without(lambda entry: (entry.get("PartName") or "").lower() in gone)),
    }


def _formula_cells(xml: str) -> set[tuple[str, str]]:
    """Each with the attributes of its formula, which give the cells of an array."""
    return {(found[2], found[3].rstrip("/ ")) for found in _FORMULA_CELL.finditer(xml)}


def with_values(xml: str, values: Mapping[tuple[int, int], Cell], spills: Mapping[tuple[int, int], Area]) -> str:
    """A sheet's XML with these values in its cells, and with the ranges that its spilled formulas now fill."""
    if spills and (dimension := root(xml).child("dimension")) and (extent := dimension.get("ref")):
        area = functools.reduce(Area.span, spills.values(), area_named(0, extent))
        xml = dimension.replaced(dimension.changed(ref=area.a1))
    data, due = root(xml)["sheetData"], dict[int, dict[int, Cell]]()
    for (row, column), value in values.items():
        due.setdefault(row, {})[column] = value
    rows, row = {}, -1
    for old in data.children("row"):
        row = int(old.get("r") or row + 2) - 1
        rows[row] = _row(old, row, due.pop(row), spills) if row in due else old.source
    for row, cells in due.items():
        rows[row] = _row(root(data.new("row", r=str(row + 1))), row, cells, spills)
    return data.replaced(data.changed("".join(rows[row] for row in sorted(rows))))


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
