"""The read-only side of a workbook, which is all that a button sees of it."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..cells import Grid
from ..xlsx.area import Area
from .workbook import Reading, scratch_file

if TYPE_CHECKING:
    from .snapshot import Snapshot

T = TypeVar("T")


class View:
    """A `View` serves one press of one button, so that `fields` and `compute` see the same workbook.

    It asks the application only for what the button uses, and keeps the replies. It holds no file to close.
    """

    def __init__(self, book: Reading) -> None:
        self._book = book
        self._saved: bytes | None = None
        self._found: dict[Callable[[View], Any], Any] = {}

    @functools.cached_property
    def computes(self) -> bool:
        """Return whether XR_ formulas compute in this application."""
        return self._book.computes()

    @functools.cached_property
    def sheet_names(self) -> list[str]:
        return self._book.sheet_names()

    @functools.cached_property
    def selection(self) -> list[Area[str]]:
        return self._book.selection()

    @functools.cached_property
    def active_cell(self) -> Area[str]:
        return self._book.active_cell()

    def region(self, cell: Area[str]) -> Area[str]:
        """Return the block of filled cells around `cell`. It is not kept, so call this within `once`."""
        return self._book.region(cell)

    def shown(self, area: Area[str]) -> Grid:
        """Return the values that the application shows. They are not kept, so call this within `once`."""
        return self._book.read(area)

    def values(self, area: Area[str]) -> Grid:
        """Return what is `shown`, or what the engine computes if the application cannot compute XR_ formulas."""
        return self.shown(area) if self.computes else self.snapshot.computed(area)

    @contextlib.contextmanager
    def saved_copy(self) -> Iterator[Path]:
        """Yield the workbook as an .xlsx file that lasts as long as the block. The application saves it only once."""
        with scratch_file(self._book, "xlrisk copy.xlsx") as path:
            if self._saved is None:
                self._book.save_copy(path)
                self._saved = path.read_bytes()
            else:
                path.write_bytes(self._saved)
            yield path

    @functools.cached_property
    def snapshot(self) -> Snapshot:
        """Return the saved copy in the engine, which is imported only for the buttons that need it."""
        from .snapshot import Snapshot

        with self.saved_copy() as path:
            return Snapshot(path)

    def once(self, find: Callable[[View], T]) -> T:
        """Return `find(self)`, worked out the first time only. This is how `fields` and `compute` share work."""
        if find not in self._found:
            self._found[find] = find(self)
        return self._found[find]
