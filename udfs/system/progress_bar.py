"""The bar that shows on a terminal how far a command has come with a workbook."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator

from xlrisk.parallel import reporting

from .progress import listening


@contextlib.contextmanager
def progress_bar(trials: bool = False) -> Iterator[None]:
    """Show each stage in turn on one line of standard error, and clear it at the end.

    With `trials`, the pieces of a parallel job are shown as the stage "simulating".
    """
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=False, disable=not console.is_interactive) as bar:
        task, shown = bar.add_task("", total=None, visible=False), ""

        def show(stage: str, done: int, total: int) -> None:
            nonlocal shown
            if stage != shown:
                bar.reset(task, total=total or 1, completed=done, description=stage.capitalize(), visible=True)
            else:
                bar.update(task, total=total or 1, completed=done)
            shown = stage

        with listening(show), reporting((lambda done, count: show("simulating", done, count)) if trials else None):
            yield
