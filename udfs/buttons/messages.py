"""Wording that several buttons share, and their lines of progress, which go to whoever shows the button."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar

from ..system.progress import listening

_SECONDS_BETWEEN_LINES = 0.5

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def listed(items: Sequence[str], most: int = 6) -> str:
    """Return the first few items, and how many more there are."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


@contextlib.contextmanager
def showing_progress(show: Callable[[str], None]) -> Iterator[None]:
    """Within this, each new line of `progress` goes to `show`, as do lines on stages such as reading the workbook."""
    status = _Status(show)
    token = _listener.set(status.say)
    try:
        with listening(status.stage):
            yield
    finally:
        _listener.reset(token)


def progress(line: str) -> None:
    """Say what a long computation is doing, if anyone listens."""
    if show := _listener.get():
        show(line)


class _Status:
    """Each line costs a call into the application. So a stage is named once, and counted in tenths only if it lasts."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show, self._line, self._when = show, "", 0.0
        self._stages: set[str] = set()

    def say(self, line: str) -> None:
        if line != self._line:
            self._show(line)
            self._line, self._when = line, time.monotonic()

    def stage(self, name: str, done: int, total: int) -> None:
        if name not in self._stages:
            self._stages.add(name)
            self.say(f"{name}...")
        elif done < total and time.monotonic() - self._when >= _SECONDS_BETWEEN_LINES:
            tenths = 10 * done // total
            self.say(f"{name}, {tenths}0%" if tenths else f"{name}...")
