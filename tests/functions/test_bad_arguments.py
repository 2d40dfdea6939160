"""Every function against every bad argument: an answer, or an error value with a reason.

Each argument of a function's example is replaced in turn, whole and then one cell of it.
"""

import math
import re
import signal
from unittest import mock

import pytest

from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.cells import CellError, readers
from xlrisk_udfs.declaration import Function
from xlrisk_udfs.engine.formulas import evaluate

ERROR, TEXT = CellError("#REF!"), "lorem"
NUMBERS = {"zero": 0.0, "negative": -3.0, "fraction": 0.5, "a billion": 1e9, "huge": 1e300, "tiny": 1e-300}
SHAPES = {"row": [[0.25, 0.5]], "block": [[0.25, 0.5, 0.125], [0.5, 0.75, 0.25]], "empty block": [[None] * 2] * 2}
SINGLE = (readers.number, readers.draws, readers.word, readers.flag, readers.name_or_number)
TAKES_ANY_TEXT = {"stream", "segments", "XR_OUTPUT.value", "XR_OUTPUT.name"}
"""Arguments that are names of the user's own, or are handed on as they are."""


def example_arguments(function):
    with mock.patch.object(Function, "__call__", autospec=True, side_effect=Function.__call__) as spy:
        evaluate(function.example)
    return next(list(call.args[1:]) for call in reversed(spy.call_args_list) if call.args[0] is function)


def trials(function):
    """(argument, what was done, whether it must be refused, all the arguments)."""
    good = example_arguments(function)
    for i, argument in enumerate(function.arguments):
        values = good + [None] * (i + 1 - len(good))
        free = bool({argument.name, f"{function.name}.{argument.name}"} & TAKES_ANY_TEXT)
        cases = {
            "empty": (None, not argument.optional and not free),
            "text": (TEXT, not free),
            "logical": (True, not free and argument.read is not readers.flag),
            "error": (ERROR, True),
            **{name: (value, False) for name, value in NUMBERS.items()},
            **{name: (value, argument.read in SINGLE) for name, value in SHAPES.items()},
        }
        if isinstance(values[i], list) and isinstance(values[i][-1][-1], float):
            for name, cell in {"empty": None, "text": TEXT, "logical": True, "error": ERROR, **NUMBERS}.items():
                rows = [*values[i][:-1], [*values[i][-1][:-1], cell]]
                cases[f"last cell {name}"] = rows, name == "error" or (name in ("text", "logical") and not free)
        for name, (value, refused) in cases.items():
            yield argument.name, name, refused, [*values[:i], value, *values[i + 1 :]]


def fault(rows, refused):
    cells = [cell for row in rows for cell in row]
    errors = [cell for cell in cells if isinstance(cell, CellError)]
    if any(isinstance(cell, float) and not math.isfinite(cell) for cell in cells):
        return "not a finite number"
    if any(isinstance(cell, str) and re.search(r"[=(\[ ]-?(nan|inf)\b", cell) for cell in cells):
        return f"not finite: {cells[0]}"
    for error in errors:
        if "internal error" in error.message or not (error.message or error == ERROR):
            return f"no clear reason: {error}"
    return f"accepted, and gave {cells[:4]}" if refused and not errors else None


@pytest.fixture
def watchdog():
    """Turns a hang into a failure. It counts processor time, so a busy machine does not trip it."""

    def stop(*_):
        pytest.fail("hangs")

    if not hasattr(signal, "SIGVTALRM"):
        yield lambda: None
        return
    before = signal.signal(signal.SIGVTALRM, stop)
    yield lambda: signal.setitimer(signal.ITIMER_VIRTUAL, 30)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    signal.signal(signal.SIGVTALRM, before)


@pytest.mark.slow
@pytest.mark.parametrize("name", catalog())
def test_bad_arguments(name, watchdog):
    faults = []
    for argument, change, refused, values in trials(catalog()[name]):
        watchdog()
        try:
            found = fault(catalog()[name](*values), refused)
        except pytest.fail.Exception:
            found = "hangs"
        if found:
            faults.append(f"{argument} {change}: {found}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", [name for name, f in catalog().items() if "n" in (a.name for a in f.arguments)])
def test_a_billion_draws_are_refused_at_once(name):
    assert next(argument for argument in catalog()[name].arguments if argument.name == "n").read is readers.draws
