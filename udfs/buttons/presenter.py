"""Shows any button with modal prompts, for Excel's ribbon and Calc's menu."""

from __future__ import annotations

import functools
import logging

from xlrisk.errors import XlriskError

from ..system.terminal import message_of
from . import BUTTONS, Button
from .edits import Outcome, apply
from .fields import Field, Menu, YesNo, gathered
from .messages import progress, showing_progress
from .view import View
from .workbook import Prompts, Workbook


class _Cancelled(Exception):
    """The user gave no answer, which needs no message."""


def press(button_id: str, book: Workbook, prompts: Prompts) -> None:
    """Ask a button's questions, compute, and apply its edits. A failure ends in a message to the user."""
    button = {known.id: known for known in BUTTONS}[button_id]
    try:
        with showing_progress(lambda line: prompts.progress(f"xlrisk: {line}")):
            _run(button, book, prompts)
    except _Cancelled:
        pass
    except (XlriskError, OSError) as error:
        prompts.tell(f"{button.label}: {message_of(error)}")
    except MemoryError:
        prompts.tell(f"{button.label}: there is not enough memory; ask for fewer scenarios, or select less")
    except Exception as error:
        logging.getLogger("xlrisk").debug("%s failed", button.id, exc_info=True)
        prompts.tell(f"{button.label}: internal error, please report it ({type(error).__name__}: {error})")
    finally:
        prompts.progress("")


def _run(button: Button, book: Workbook, prompts: Prompts) -> None:
    progress(working := f"{button.label}...")
    module, view = button.load(), View(book)
    fields = module.fields(view)
    progress(working)  # The line of a finished stage must not stay up during the questions, nor during the edits.
    answers = gathered(fields, functools.partial(_ask, prompts))
    outcome: Outcome = module.compute(view, answers)
    progress(working)
    if outcome.question and not prompts.confirm(outcome.question):
        return
    apply(outcome.edits, book)
    if outcome.message:
        prompts.tell(outcome.message)


def _ask(prompts: Prompts, field: Field) -> str | bool:
    if isinstance(field, YesNo):
        return prompts.confirm(field.question)
    question = field.question
    if isinstance(field, Menu):
        question += "\n\n" + "\n".join(f"{i}   {option}" for i, option in enumerate(field.options, 1))
    if text := (prompts.ask(question, field.default_text) or "").strip():
        return text
    raise _Cancelled
