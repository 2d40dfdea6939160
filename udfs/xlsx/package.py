"""The zip package of an Office file: its parts, their content types, and the relationships between them."""

from __future__ import annotations

import contextlib
import functools
import itertools
import posixpath
import re
import shutil
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from .guards import check_package, intact
from .markup import root

CONTENT_TYPES = "[Content_Types].xml"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
MICROSOFT = "http://schemas.microsoft.com/office"

_PACKED_IN_HASTE = 2**24
"""A part of more bytes than this, such as @RISK's saved trials, is copied with the quickest compression."""
_NO_RELATIONS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"></Relationships>'


class Link(NamedTuple):
    """A `Link` is a relationship as its source sees it."""

    kind: str
    """The last word of the relationship's type, such as "worksheet"."""
    target: str
    """The name of a part, which a damaged package may lack, or an address outside the package."""


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Package]:
    """Check a file and open it. While it is open, whatever fails on its content is reported as damage to the file."""
    check_package(path)
    with intact(path), zipfile.ZipFile(path) as archive:
        yield Package(path, archive)


class Package:
    """A `Package` is an open file with the edits made to it so far. `opened` gives one.

    `package[part]` is the text of a part, whose name may be in either case. A part is unpacked only when it is asked
    for. Edits never reach the file: `save` writes another, in which all other parts are byte for byte as they were.
    """

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path, self._archive = path, archive
        self._names = {name.lower(): name for name in archive.namelist()}
        self._edited: dict[str, bytes] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._names.values())

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._names

    def __getitem__(self, part: str) -> str:
        data = self.data(part)
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", _bad_bytes(part))
        if "<!DOCTYPE" in text:
            raise ValueError(f"{part} declares a document type, which no workbook does")
        return text

    def __setitem__(self, part: str, content: str | bytes) -> None:
        """Replace a part or add one. Text is stored as UTF-8."""
        if isinstance(content, str):
            content = re.sub(r"(?i)^(<\?xml[^>]*)utf-16", r"\1UTF-8", content, count=1).encode(
                "utf-8", _bad_bytes(part)
            )
        self._edited[self._names.setdefault(part.lower(), part)] = content

    def __delitem__(self, part: str) -> None:
        self._edited.pop(self._names.pop(part.lower()), None)

    def data(self, part: str) -> bytes:
        name = self._names[part.lower()]
        return self._edited[name] if name in self._edited else self._archive.read(name)

    def size(self, part: str) -> int:
        """Return the number of bytes in a part, without unpacking it."""
        name = self._names[part.lower()]
        return len(self._edited[name]) if name in self._edited else self._archive.getinfo(name).file_size

    def tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self[part])

    def substitute(self, part: str, pattern: str, replacement: str) -> None:
        """Replace every match of `pattern` in a part with plain text."""
        self[part] = re.sub(pattern, lambda _: replacement, self[part], flags=re.DOTALL)

    def declare(self, part: str, content_type: str) -> None:
        """Give a new part its content type."""
        self._append(CONTENT_TYPES, "Override", PartName=f"/{part}", ContentType=content_type)

    def links(self, source: str) -> dict[str, Link]:
        """Return the relationships of a part by their ids. The package itself is the source ""."""
        listing = _relations_of(source)
        return {
            entry.attrib["Id"]: Link(entry.attrib["Type"].rpartition("/")[2], self._target(source, entry))
            for entry in (self.tree(listing) if listing in self else ())
        }

    def related(self, source: str, *kinds: str) -> list[str]:
        """Return the parts of these kinds that a part refers to."""
        return [link.target for link in self.links(source).values() if link.kind in kinds]

    def relate(self, source: str, relationship_type: str, target: str) -> str:
        """Make one part refer to another, and return the relationship's id."""
        if (listing := _relations_of(source)) not in self:
            self[listing] = _NO_RELATIONS
        taken = self.links(source)
        key = next(f"rId{i}" for i in itertools.count(1) if f"rId{i}" not in taken)
        path = posixpath.relpath(f"/{target}", posixpath.dirname(f"/{source}"))
        self._append(listing, "Relationship", Id=key, Type=relationship_type, Target=path)
        return key

    def keep_related(self, source: str, kinds: Collection[str]) -> None:
        """Drop a part's relationships, but for those of these kinds and those whose id the part itself still names."""
        if _relations_of(source) in self:
            named = set(re.findall(r""":\w+\s*=\s*["']([^"']+)""", self[source])) if source else set()
            others = {key for key, link in self.links(source).items() if link.kind not in kinds}
            self._unrelate(source, others - named)

    def drop_related(self, source: str, kind: str) -> None:
        """Remove the parts of one kind that a part refers to, with what they own, such as a signature."""
        if not (found := {key: link.target for key, link in self.links(source).items() if link.kind == kind}):
            return
        parts = [*found.values(), *(owned.target for part in found.values() for owned in self.links(part).values())]
        for part in (*parts, *map(_relations_of, parts)):
            if part in self:
                del self[part]
        self._unrelate(source, found)
        gone, types = {f"/{part.lower()}" for part in parts}, root(self[CONTENT_TYPES])
        self[CONTENT_TYPES] = types.replaced(types.without(lambda entry: (entry.get("PartName") or "").lower() in gone))

    def drop_orphans(self) -> None:
        """Remove the parts that no chain of relationships reaches, and their content types."""
        reached, waiting = {CONTENT_TYPES.lower()}, [""]
        while waiting:
            if (part := waiting.pop()).lower() not in reached:
                reached |= {part.lower(), _relations_of(part).lower()}
                waiting += (link.target for link in self.links(part).values())
        for part in self._names.keys() - reached:
            del self[part]
        used = {key for name in self._names for key in (f"/{name}", name.rpartition(".")[2])}
        types = root(self[CONTENT_TYPES])
        self[CONTENT_TYPES] = types.replaced(
            types.without(lambda entry: (entry.get("PartName") or entry.get("Extension") or "").lower() not in used)
        )

    @functools.cached_property
    def workbook(self) -> str:
        """This is the name of the main part, which lists the sheets."""
        return dict(self.links("").values())["officeDocument"]

    def sheets(self, hidden: bool = True) -> dict[str, str]:
        """Return the part of each sheet by its name, in order. It is "" for a sheet that has none."""
        targets = {key: link.target for key, link in self.links(self.workbook).items()}
        listed = self.tree(self.workbook).iterfind("{*}sheets/{*}sheet")
        wanted = (sheet for sheet in listed if hidden or sheet.get("state", "visible") == "visible")
        return {sheet.attrib["name"]: targets.get(link_id(sheet), "") for sheet in wanted}

    def save(self, path: Path) -> None:
        """Write the package with its edits to `path`, which must not be the file that is open."""
        if path.exists() and path.samefile(self.path):
            raise shutil.SameFileError(f"{path} is still being read; save the package under another name")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in self:
                entry = zipfile.ZipInfo(name)
                entry.compress_type = zipfile.ZIP_DEFLATED
                if name in self._edited:
                    archive.writestr(entry, self._edited[name])
                else:
                    archive.compresslevel = 1 if self.size(name) > _PACKED_IN_HASTE else None
                    with self._archive.open(name) as old, archive.open(name, "w") as new:
                        shutil.copyfileobj(old, new)

    def _target(self, source: str, entry: ElementTree.Element) -> str:
        if entry.get("TargetMode") == "External":
            return entry.attrib["Target"]
        name = posixpath.normpath(posixpath.join("/", posixpath.dirname(source), entry.attrib["Target"])).lstrip("/")
        # Some programs escape a name in the zip file as they do in a relationship, and others do not.
        return self._names.get(name.lower()) or self._names.get(unquote(name).lower(), unquote(name))

    def _append(self, part: str, tag: str, **attributes: str) -> None:
        listing = root(self[part])
        self[part] = listing.appended(listing.new(tag, "", **attributes))

    def _unrelate(self, source: str, keys: Collection[str]) -> None:
        listing = root(self[_relations_of(source)])
        self[_relations_of(source)] = listing.replaced(listing.without(lambda entry: entry.get("Id") in keys))


def link_id(element: ElementTree.Element) -> str:
    """Return the id of the relationship that an element names, in the usual or the strict namespace, or else ""."""
    return next((value for name, value in element.items() if name.endswith("}id")), "")


def _relations_of(part: str) -> str:
    return posixpath.join(posixpath.dirname(part), "_rels", posixpath.basename(part) + ".rels")


def _bad_bytes(part: str) -> str:
    """An old-style drawing may hold bytes that are not UTF-8. They come back unchanged when the part is set."""
    return "surrogateescape" if part.lower().endswith(".vml") else "strict"
