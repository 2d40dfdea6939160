"""Wording that several buttons share, and their lines of progress, which go to whoever shows the button."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def listed(items: Sequence[str], most: int = 6) -> str:
    """Return the first few items, and how many more there are."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


@contextlib.contextmanager
def showing_progress(show: Callable[[str], None]) -> Iterator[None]:
    """Within this, each line of `progress` goes to `show`."""
    token = _listener.set(show)
    try:
        yield
    finally:
        _listener.reset(token)


def progress(line: str) -> None:
    """Say what a long computation is doing, if anyone listens."""
    if show := _listener.get():
        show(line)
