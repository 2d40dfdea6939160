"""Whether a file is open in another program, or protected."""

from __future__ import annotations

import os
import sys
from pathlib import Path

_DELETE, _OPEN_EXISTING, _SHARING_VIOLATION = 0x10000, 3, 32


def is_read_only(path: Path) -> bool:
    """The mark counts for the superuser too, whom the system would let pass."""
    return not path.stat().st_mode & 0o222 or not os.access(path, os.W_OK)


def owner(path: Path) -> tuple[str, Path] | None:
    """Return the application that has left an owner file beside this one, and that file.

    On macOS and Linux it is the only sign that a workbook is open. It outlives a crash, so on Windows, where `is_held`
    knows for certain, it does not count.
    """
    if sys.platform != "win32":
        for program, name in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#")):
            if os.path.lexists(path.with_name(name)):
                return program, path.with_name(name)
    return None


def is_held(path: Path) -> bool:
    """Return whether a program has the file open on Windows, which then does not let another file take its place."""
    if sys.platform != "win32":
        return False
    import ctypes
    from ctypes import wintypes

    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.restype = wintypes.HANDLE
    # To ask for the right to delete, shared with nobody, changes nothing and fails if any other handle is open.
    handle = wintypes.HANDLE(kernel.CreateFileW(str(path), _DELETE, 0, None, _OPEN_EXISTING, 0, None))
    if handle.value == wintypes.HANDLE(-1).value:
        return ctypes.get_last_error() == _SHARING_VIOLATION
    kernel.CloseHandle(handle)
    return False
