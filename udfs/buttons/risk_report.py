"""Risk report: VaR and ES of the selected columns and of their total."""

from __future__ import annotations

from collections.abc import Sequence

from ..report import figures
from .edits import Outcome
from .fields import Answers, Choice, Field, checked
from .report import new_report
from .sections import describe_risk
from .selection import Observations, observations
from .view import View

_MOST_COLUMNS = 200
_SIGN = 'Are the selected numbers losses, or profits and returns?\nType "loss" or "profit".'


def fields(view: View) -> Sequence[Field]:
    view.once(_data)  # A bad selection is refused before anything is asked.
    return [Choice("sign", "The numbers are", _SIGN, "loss", ("loss", "profit"))]


def compute(view: View, answers: Answers) -> Outcome:
    profit = checked(fields(view), answers)["sign"] == "profit"
    data = view.once(_data)
    losses = 0.0 - data.values if profit else data.values
    sign = (
        "They are profits: each figure below is of the loss, which is their negative." if profit else "They are losses."
    )
    with new_report(view, "Risk report", f"{data.source} {sign}") as report:
        describe_risk(report, losses, data.labels, figures.levels(len(losses)))
        return Outcome([report.finished()])


def _data(view: View) -> Observations:
    return observations(view, _MOST_COLUMNS)
