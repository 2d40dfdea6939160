"""The zip package of a workbook: what may be opened, and its parts."""

from __future__ import annotations

import contextlib
import os
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from xlrisk.errors import InputError, RangeError, XlriskError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_PARTS = 20_000
MAX_RATIO = 200
"""How many times its packed size a large package may unpack to. Real sheets reach about 30."""

_SAVE = "in Excel or LibreOffice, choose Save As and the type Excel Workbook (.xlsx)"
_SMALLER = "keep only the sheets that you need in a copy, or save data as CSV"


def check_package(path: str | os.PathLike[str]) -> None:
    """Refuse what is not an .xlsx or .xlsm workbook, or is too large, from its size and table of contents alone."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a workbook")
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise RangeError(f"{path} has {size >> 20:,} MB, and the limit is {MAX_FILE_BYTES >> 20} MB; {_SMALLER}")
    with path.open("rb") as file:
        if file.read(8) == b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":
            if "EncryptedPackage".encode("utf-16-le") in file.read():
                raise InputError(f"{path} is encrypted; open it, remove its password and save a copy as .xlsx")
            raise InputError(f"{path} is in the old .xls format; {_SAVE}")
    if not zipfile.is_zipfile(path):
        raise InputError(f"{path} is {'not an .xlsx workbook, or is cut short' if size else 'empty'}; {_SAVE}")
    with intact(path), zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
    # zipfile never unpacks more of a part than the size that the table of contents states.
    unpacked = sum(part.file_size for part in parts)
    if len(parts) > MAX_PARTS:
        raise RangeError(f"{path} has {len(parts):,} parts, and the limit is {MAX_PARTS:,}; {_SMALLER}")
    if unpacked > min(MAX_UNPACKED_BYTES, max(MAX_RATIO * size, 2**24)):
        raise RangeError(
            f"{path} would unpack to {unpacked >> 20:,} MB, and the limit is {MAX_UNPACKED_BYTES >> 20:,} MB and "
            f"{MAX_RATIO} times the size of the file; {_SMALLER}"
        )
    names = {part.filename.lower() for part in parts}
    if any(part.flag_bits & 1 for part in parts):
        raise InputError(f"{path} is encrypted; open it, remove its password and save a copy as .xlsx")
    if "xl/workbook.bin" in names:
        raise InputError(f"{path} is a binary .xlsb workbook; {_SAVE}")
    if "mimetype" in names:
        raise InputError(f"{path} is an OpenDocument file; {_SAVE}")
    if "[content_types].xml" not in names or any(part.compress_type not in (0, 8) for part in parts):
        raise InputError(f"{path} is a zip file but not a workbook; {_SAVE}")


@contextlib.contextmanager
def intact(path: Path) -> Iterator[None]:
    """Turns the many ways in which a damaged package fails into one message."""
    try:
        yield
    except XlriskError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged ({error}); open it in Excel or LibreOffice and save it again") from None


class Package:
    """A checked package, open for reading."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.names = {name.lower(): name for name in archive.namelist()}

    def text(self, part: str) -> str:
        data = self.archive.read(self.names[part.lower()])
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        if "<!DOCTYPE" in text:
            raise ValueError(f"{part} declares a document type, which no workbook does")
        return text

    def tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.text(part))

    def related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that this one refers to, by its id."""
        listing = relations_of(part)
        found = {}
        for link in self.tree(listing) if listing.lower() in self.names else ():
            target = posixpath.normpath(posixpath.join("/", posixpath.dirname(part), unquote(link.attrib["Target"])))
            found[link.attrib["Id"]] = link.attrib["Type"].rpartition("/")[2], target.lstrip("/")
        return found

    @property
    def workbook(self) -> str:
        return dict(self.related("").values())["officeDocument"]


def relations_of(part: str) -> str:
    return posixpath.join(posixpath.dirname(part), "_rels", posixpath.basename(part) + ".rels")


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Package]:
    check_package(path)
    with intact(path), zipfile.ZipFile(path) as archive:
        yield Package(archive)
