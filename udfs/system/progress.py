"""Tells whoever listens how far the long stages of work on a workbook have come."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeAlias

Listener: TypeAlias = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("stage_listener", default=None)


def report(stage: str, done: int, total: int) -> None:
    """Say that `done` of the `total` units of a stage, such as "reading", are finished. The total may be 0."""
    if listener := _listener.get():
        listener(stage, done, total)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within this, each `report` from the same thread goes to `listener`, and not to any earlier one."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
