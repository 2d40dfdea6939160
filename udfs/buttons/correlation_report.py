"""Correlation report: three correlations and tail dependence of the selected columns."""

from __future__ import annotations

from collections.abc import Sequence

from xlrisk import checks
from xlrisk.errors import InputError

from .edits import Outcome
from .fields import Answers, Field, checked
from .report import new_report
from .sections import describe_correlation
from .selection import observations
from .view import View

_MOST_COLUMNS = 200


def fields(view: View) -> Sequence[Field]:
    return []


def compute(view: View, answers: Answers) -> Outcome:
    checked(fields(view), answers)
    data = observations(view, _MOST_COLUMNS)
    if len(data.labels) < 2:
        raise InputError("the selection has one column of numbers; select two or more")
    checks.varying("the selection", data.values, data.labels)
    with new_report(view, "Correlation report", data.source) as report:
        describe_correlation(report, data.values, data.labels)
        return Outcome([report.finished()])
