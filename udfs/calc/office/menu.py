"""The xlrisk menu. A button runs in a worker of its own, so that cells can still compute while it does."""

from __future__ import annotations

import threading
from typing import Any

import unohelper
from com.sun.star.task import XJob, XJobExecutor
from com.sun.star.uno import Exception as UnoException

from . import from_excel, lookups, wire
from .dialogs import Banner, Dialogs, service
from .document import Document, Refused
from .formulas import all_formulas
from .link import Worker, WorkerFailed
from .settings import settings

PATIENCE = 10
"""A button may be silent for this many times as long as a cell."""
_DIALOGS = ("ask", "confirm", "tell", "progress")
_PRESSED = threading.Lock()
_WARNINGS: dict[str, str | None] = {}


class Menu(unohelper.Base, XJobExecutor, XJob):
    def __init__(self, context: Any) -> None:
        self._context = context

    def trigger(self, button: str) -> None:
        """A menu entry was chosen. Calc takes clicks while it shows progress, and those are passed over."""
        document = service(self._context, "frame.Desktop").CurrentComponent
        if _is_spreadsheet(document) and _PRESSED.acquire(blocking=False):
            try:
                _press(button, self._context, document)
            finally:
                _PRESSED.release()

    def execute(self, arguments: Any) -> None:
        """A document has been read (OnLoadFinished), or has got its window (OnLoad)."""
        event = {e.Name: e.Value for part in arguments if part.Name == "Environment" for e in part.Value}
        document: Any = event.get("Model")
        if not _is_spreadsheet(document):
            return
        if event.get("EventName") == "OnLoadFinished":
            _WARNINGS[document.RuntimeUID] = _prepare(document)
        elif message := _WARNINGS.pop(document.RuntimeUID, None):
            Banner(self._context).show(document, message)


def _prepare(document: Any) -> str | None:
    """Binds Excel's calls. Returns a warning if one is due."""
    found = all_formulas(document)
    names = [document.NamedRanges.getByName(name).Content for name in document.NamedRanges.ElementNames]
    if not any("xr_" in text.lower() for text in (*names, *(formula.text for formula in found))):
        return None
    if from_excel.bind(document, found, settings()["functions"]):
        found = all_formulas(document)
    return lookups.warning(document, found)


def _press(button: str, context: Any, document: Any) -> None:
    """Run a button to its end, doing what it asks of the document. One Undo takes back the cells it changed."""
    book, dialogs, worker = Document(context, document), Dialogs(context, document), None
    seconds = PATIENCE * settings()["timeout"]
    document.UndoManager.enterUndoContext("xlrisk")
    try:
        dialogs.progress("xlrisk: starting...")
        worker = Worker(settings()["python"])
        request = worker.ask(("press", button, wire.PADDING), seconds)
        while request is not None:
            request = worker.ask(answer(request, book, dialogs), seconds)
    except WorkerFailed as failure:
        dialogs.tell(str(failure))
    finally:
        if worker:
            worker.stop()
        dialogs.progress("")
        document.UndoManager.leaveUndoContext()


def answer(request: Any, book: Document, dialogs: Any) -> tuple[bool, Any]:
    """Whether a button's request was carried out, and its result or the reason why not."""
    verb, *arguments = request
    try:
        return True, getattr(dialogs if verb in _DIALOGS else book, verb)(*arguments)
    except (Refused, UnoException) as error:
        return False, getattr(error, "Message", str(error)) or type(error).__name__


def _is_spreadsheet(document: Any) -> bool:
    return hasattr(document, "supportsService") and document.supportsService("com.sun.star.sheet.SpreadsheetDocument")
