"""The process that computes for Calc. The extension starts it, and it ends when Calc does."""

from __future__ import annotations

import os
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from ..catalog import catalog
from ..cells import CellError
from .office import wire
from .values import from_calc, to_calc


def call(name: str, values: Sequence[Any]) -> list[list[Any]]:
    """Return a function's result as Calc takes it. An extension from another version may name one that is not here."""
    function = catalog().get(name)
    return to_calc(function(*map(from_calc, values)) if function else [[CellError("#NAME?")]])


def press(button: str, requests: IO[bytes], replies: IO[bytes], takes_padding: bool) -> None:
    """While a button runs, the roles are turned: it asks, and Calc answers."""
    from ..buttons import presenter
    from .host import CalcWorkbook

    def ask(message: Any) -> Any:
        wire.send(replies, message)
        return wire.receive(requests)

    with tempfile.TemporaryDirectory(prefix="xlrisk-", ignore_cleanup_errors=True) as scratch:
        calc = CalcWorkbook(ask, Path(scratch), takes_padding)
        presenter.press(button, book=calc, prompts=calc)


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    catalog()
    replies.write(wire.GREETING)
    replies.flush()
    while True:
        kind, *details = wire.receive(requests)
        if kind == "call":
            wire.send(replies, call(*details))
        else:
            press(details[0], requests, replies, wire.PADDING in details[1:])
            wire.send(replies, None)


def _end_with_parent() -> None:
    """An idle worker sees its input close. A busy one would go on computing for nobody."""
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(2)
    os._exit(0)


def main() -> None:
    # The pipes move aside, so that nothing a library prints or reads gets among the messages.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        serve(requests, replies)
    except (EOFError, BrokenPipeError):
        sys.exit(0)


if __name__ == "__main__":
    main()
