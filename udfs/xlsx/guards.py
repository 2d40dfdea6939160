"""Refuses a file that is no workbook, is too large or is damaged, and says what to do about it."""

from __future__ import annotations

import contextlib
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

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
    """Turn the many ways in which a damaged package fails into one message."""
    try:
        yield
    except XlriskError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged ({error}); open it in Excel or LibreOffice and save it again") from None
