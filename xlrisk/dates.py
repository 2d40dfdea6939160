"""Rows that stand for days must run forward. Newest first gives returns of the wrong sign, and forecasts the past."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import checks
from .errors import InputError

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_WRITTEN = re.compile(
    r"\d{4}[-/]\d\d?\b|\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9} (\d\d?, )?\d{4}"
)


def require_forward(name: str, data: Any) -> None:
    """Check the order of a pandas index that holds dates, or text that reads as dates. Anything else passes."""
    if not checks.is_labelled(data):
        return
    index = data.index.to_timestamp() if hasattr(data.index, "to_timestamp") else data.index
    if index.dtype.kind == "M" or all(isinstance(day, datetime.date) for day in index[:2]):
        _require_ascending(name, index)
    elif all(isinstance(day, str) and _WRITTEN.match(day) for day in index[:2]):
        require_oldest_first(name, list(index.dropna()))


def require_oldest_first(name: str, dates: Sequence[Any]) -> None:
    """Dates in text pass if they run forward when read day first, or when read month first."""
    if all(isinstance(day, int | float) for day in dates):
        return _require_ascending(name, dates)
    texts = [day.isoformat() if isinstance(day, datetime.date) else str(day).strip() for day in dates]
    if all(_ISO.match(text) for text in texts):
        # A change of clocks turns the time back once, so within a day only the two ends are compared.
        _require_ascending(name, [text[:10] for text in texts])
        return _require_ascending(name, [text.replace("T", " ") for text in (texts[0], texts[-1])])
    import pandas as pd

    only_day_first = any(re.match(r"(1[3-9]|[23]\d)\D", text) for text in texts)
    for day_first in (True,) if only_day_first else (False, True):
        days = pd.to_datetime(texts, dayfirst=day_first, format="mixed", errors="coerce", utc=True).dropna()
        if days.is_monotonic_increasing:
            return None
    return _require_ascending(name, days.date)


def _require_ascending(name: str, dates: Sequence[Any]) -> None:
    days = np.asarray(dates)
    for row in np.flatnonzero(days[1:] < days[:-1])[:1]:
        later, earlier = (checks.show(dates[i]) for i in (row, row + 1))
        raise InputError(f"{name} has the date {earlier} after {later}; sort the rows oldest first")
