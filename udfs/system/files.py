"""Writes output files whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import secrets
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xlrisk.errors import InputError

from . import locks

_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)
"""The seconds between attempts. A virus scanner or a sync client holds a file for a moment only."""


class UnwritableError(PermissionError, InputError):
    """An output is open in another program, read-only, or in a folder that takes no files."""

    path: Path
    problem: str
    remedy: str
    kept: Path | None = None
    """Where the finished output is instead, if it was kept."""
    result: Any = None
    """What `simulate` or `recalculate` would have returned."""


def check_output(path: Path, *inputs: Path) -> None:
    """Refuse an output that could not be written. A long job asks this before it starts."""
    _check_name(path, inputs)
    _check_folder(path)
    _check_free(path)


@contextlib.contextmanager
def atomic_output(path: Path, *inputs: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, which takes the place of `path` on success. It may not be one of the inputs.

    Only the system can stop this, and an owner file cannot: one left in Excel's startup folder would bar the installer.
    """
    _check_name(path, inputs)
    _check_folder(path)
    with _temporary(path) as temporary:
        yield temporary
        _replace(temporary, path)


@contextlib.contextmanager
def run_output(path: Path, *others: Path) -> Iterator[Path]:
    """Yield a temporary path for the output of a run, whose `path` has passed `check_output` before the run.

    If `path` cannot be replaced after all, the output is kept beside it under a free name that is none of `others`, and
    the UnwritableError that is then raised gives that name.
    """
    with _temporary(path) as temporary:
        yield temporary
        try:
            _check_free(path)
            _replace(temporary, path)
        except UnwritableError as obstacle:
            kept = _free_name(path, others)
            _replace(temporary, kept)
            error = _unwritable(path, obstacle.problem, f"the output is kept as {kept}")
            error.kept = kept
            raise error from None


@contextlib.contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """Yield a folder for the files from which `path` is made. A failure to write them is reported as one of `path`."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, _reported_as(path, Path(folder)):
        yield Path(folder)


def _check_name(path: Path, inputs: tuple[Path, ...]) -> None:
    for source in inputs:
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{path} is also the input, which is never changed; name another output file")
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; make it, or write somewhere else")


def _check_folder(path: Path) -> None:
    """Only making a file tells whether one can be made: access lists and read-only disks do not show in the mode."""
    with _temporary(path) as probe:
        try:
            probe.touch()
        except OSError as error:
            problem = f"cannot be written, as its folder takes no new files ({error.strerror})"
            raise _unwritable(path, problem, "write somewhere else") from None


def _check_free(path: Path) -> None:
    if not path.exists():
        return
    if locks.is_read_only(path):
        raise _unwritable(path, "is read-only", "allow writing to it, or name another file")
    if owner := locks.owner(path):
        program, file = owner
        raise _unwritable(path, f"is open in {program}", f"close it, or name another file. If it is not, delete {file}")
    if all(locks.is_held(path) for _ in _attempts()):
        raise _unwritable(path, "is open in Excel or another program", "close it, or name another file")


def _replace(temporary: Path, path: Path) -> None:
    for _ in _attempts():
        try:
            os.replace(temporary, path)
            return
        except OSError as error:
            # A file that is open on another computer of a shared drive is busy.
            if error.errno not in (errno.EBUSY, errno.ETXTBSY) and not isinstance(error, PermissionError):
                raise
    _check_free(path)
    raise _unwritable(path, "is in use or protected", "close any program that has it open, or name another file")


def _attempts() -> Iterator[None]:
    yield
    for pause in _PAUSES:
        time.sleep(pause)
        yield


def _free_name(path: Path, others: tuple[Path, ...]) -> Path:
    taken = {other.resolve() for other in others}
    names = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
    return next(name for name in names if not os.path.lexists(name) and name.resolve() not in taken)


@contextlib.contextmanager
def _temporary(path: Path) -> Iterator[Path]:
    temporary = path.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        with _reported_as(path, temporary):
            yield temporary
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


@contextlib.contextmanager
def _reported_as(path: Path, temporary: Path) -> Iterator[None]:
    """Make errors about a temporary file or folder name `path`, which is the one that the user knows."""
    try:
        yield
    except UnwritableError as error:
        if error.path.is_relative_to(temporary):
            raise _unwritable(path, error.problem, error.remedy) from None
        raise
    except OSError as error:
        if error.errno and (error.filename is None or Path(str(error.filename)).is_relative_to(temporary)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


def _unwritable(path: Path, problem: str, remedy: str) -> UnwritableError:
    error = UnwritableError(f"{path} {problem}; {remedy}")
    error.path, error.problem, error.remedy = path, problem, remedy
    return error
