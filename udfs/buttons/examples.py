"""Examples: open the user's own copy of an example workbook."""

from __future__ import annotations

from collections.abc import Sequence

from xlrisk_workbooks import EXAMPLES

from .edits import OpenExample, Outcome
from .fields import Answers, Field, Menu, checked
from .view import View


def fields(view: View) -> Sequence[Field]:
    titles = tuple(example.name.lstrip("0123456789_").replace("_", " ") for example in EXAMPLES)
    return [Menu("example", "Example", "Which example?", 1, titles)]


def compute(view: View, answers: Answers) -> Outcome:
    chosen = EXAMPLES[checked(fields(view), answers)["example"] - 1]
    return Outcome([OpenExample(chosen.path.name)])
