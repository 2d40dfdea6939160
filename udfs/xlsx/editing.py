"""Small edits to the parts of an Office file, as text, so that everything else stays byte for byte."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Collection
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from .markup import root
from .package import relations_of
from .writing import CONTENT_TYPES, appended

OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
MICROSOFT = "http://schemas.microsoft.com/office"
WORKBOOK = "xl/workbook.xml"

_NO_RELATIONS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"></Relationships>'


class Package:
    def __init__(self, path: Path) -> None:
        with zipfile.ZipFile(path) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}

    def __getitem__(self, name: str) -> str:
        """Bytes that are not UTF-8, as an old drawing may have, come back unchanged when the part is set."""
        return self.parts[name].decode("utf-8", "surrogateescape")

    def __setitem__(self, name: str, text: str) -> None:
        self.parts[name] = text.encode("utf-8", "surrogateescape")

    def append(self, name: str, tag: str, **attributes: str) -> None:
        """Add an entry to a list of relationships or of content types."""
        self[name] = appended(self[name], tag, **attributes)

    def declare(self, name: str, content_type: str) -> None:
        self.append(CONTENT_TYPES, "Override", PartName=f"/{name}", ContentType=content_type)

    def related(self, source: str, *kinds: str) -> dict[str, str]:
        """The parts that a part refers to, by relationship id. A kind is the last word of a relationship's type."""
        names, folder = {name.lower(): name for name in self.parts}, posixpath.dirname(source)
        targets = {
            link.attrib["Id"]: posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:].lower()
            for link in ElementTree.fromstring(self.parts.get(relations_of(source), _NO_RELATIONS))
            if link.get("TargetMode") != "External" and (not kinds or _kind(link.attrib["Type"]) in kinds)
        }
        return {key: name for key, to in targets.items() if (name := names.get(to) or names.get(unquote(to)))}

    def relate(self, source: str, kind: str, target: str) -> str:
        """Make one part refer to another, and return the relationship's id. The package itself is the source ""."""
        listed = ElementTree.fromstring(self.parts.setdefault(relations_of(source), _NO_RELATIONS.encode()))
        taken = {link.get("Id") for link in listed}
        key = next(f"rId{i}" for i in range(1, len(taken) + 2) if f"rId{i}" not in taken)
        path = posixpath.relpath("/" + target, "/" + posixpath.dirname(source))
        self.append(relations_of(source), "Relationship", Id=key, Type=kind, Target=path)
        return key

    def sheets(self, hidden: bool = True) -> dict[str, str]:
        """The part of each sheet, by name, in order."""
        targets = self.related(WORKBOOK)
        listed = ElementTree.fromstring(self.parts[WORKBOOK]).iterfind("{*}sheets/{*}sheet")
        wanted = (sheet.attrib for sheet in listed if hidden or sheet.get("state", "visible") == "visible")
        return {sheet["name"]: targets[sheet[f"{{{OFFICE}}}id"]] for sheet in wanted}

    def keep_related(self, source: str, kinds: Collection[str]) -> None:
        """Drop a part's relationships, but for those of these kinds and those whose id the part itself still names."""
        if (name := relations_of(source)) in self.parts:
            named = set(re.findall(r""":\w+\s*=\s*["']([^"']+)""", self[source])) if source else set()
            links = root(self[name])
            self[name] = links.replaced(
                links.without(lambda link: link.get("Id") not in named and _kind(link.get("Type") or "") not in kinds)
            )

    def drop_orphans(self) -> None:
        """Remove the parts that no chain of relationships reaches, and their content types."""
        reached, waiting = {CONTENT_TYPES}, [""]
        while waiting:
            if (part := waiting.pop()) not in reached:
                reached |= {part, relations_of(part)}
                waiting += self.related(part).values()
        self.parts = {name: data for name, data in self.parts.items() if name in reached}
        used = {key.lower() for name in self.parts for key in (f"/{name}", name.rpartition(".")[2])}
        types = root(self[CONTENT_TYPES])
        self[CONTENT_TYPES] = types.replaced(
            types.without(lambda entry: (entry.get("PartName") or entry.get("Extension") or "").lower() not in used)
        )

    def substitute(self, name: str, pattern: str, replacement: str) -> None:
        """Replace every match with plain text."""
        self[name] = re.sub(pattern, lambda _: replacement, self[name], flags=re.DOTALL)

    def save(self, path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in self.parts.items():
                archive.writestr(name, data)


def _kind(relationship_type: str) -> str:
    return relationship_type.rpartition("/")[2]
