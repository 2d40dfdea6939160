"""What holds for every button, on a workbook in memory. A new button needs its line in `CASES`."""

import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile

import numpy as np
import pytest

from buttons.memory import MemoryWorkbook
from xlrisk import InputError, XlriskError
from xlrisk_udfs.buttons import BUTTONS
from xlrisk_udfs.buttons.edits import AddSheets, Freeze, OpenExample, Outcome, Recalculate, Store, Write
from xlrisk_udfs.buttons.fields import YesNo
from xlrisk_udfs.buttons.view import View
from xlrisk_udfs.cells import CellError

CASES = {
    # The selection, an answer to each field in order, and the kinds of edit.
    "new_seed": ("A1", {}, [Write, Recalculate]),
    "large_simulation": ("A1", {"formula": "2", "scenarios": "200"}, [AddSheets]),
    "simulate": ("A1", {"trials": "100", "seed": "3"}, [AddSheets, Store, Recalculate]),
    "loan_book": ("A1", {"rho": "0.1", "level": "0.9", "scenarios": "1000"}, [AddSheets]),
    "correlation_report": ("A1", {}, [AddSheets]),
    "risk_report": ("A1", {"sign": "profit"}, [AddSheets]),
    "fit_selection": ("A1:A13", {}, [AddSheets]),
    "explain": ("G5", {}, []),
    "audit": ("A1", {}, [AddSheets]),
    "calculate": ("A1", {}, [AddSheets]),
    "freeze": ("G1", {}, [Freeze]),
    "examples": ("A1", {"example": "2"}, [OpenExample]),
}
ASKING = [button for button in BUTTONS if CASES[button.id][1]]


def each(buttons):
    return pytest.mark.parametrize("button", buttons, ids=lambda button: button.id)


@pytest.fixture
def book(button, tmp_path):
    exposure, pd, lgd = np.random.default_rng(1).uniform(0.1, 0.4, (3, 12)).tolist()
    cells = {"A1": ["EAD", *exposure], "B1": ["PD", *pd], "C1": ["LGD", *lgd], "E1": 7}
    cells["G1"] = [
        '=XR_SAMPLE("gamma(3, 1)", 1, E1)',
        '=XR_SAMPLE("poisson(3)", 1, E1)',
        '=XR_OUTPUT(XR_INPUT("uniform(0, 1)"))',
        None,
        "=1/0",
    ]
    return MemoryWorkbook(tmp_path, cells, select=CASES[button.id][0], shown={"G5": CellError("#DIV/0!")})


@each(BUTTONS)
def test_a_button_has_two_entry_points(button):
    module = button.load()
    own = [name for name, f in inspect.getmembers(module, inspect.isfunction) if f.__module__ == module.__name__]
    assert [name for name in own if not name.startswith("_")] == ["compute", "fields"]


@each(BUTTONS)
def test_fields_are_plain_data_and_computing_changes_nothing(button, book, tmp_path, monkeypatch):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(elsewhere))
    monkeypatch.setattr("pathlib.Path.home", lambda: elsewhere)
    (_, answers, kinds), before, view = CASES[button.id], book.state(), View(book)
    fields = json.loads(json.dumps([dataclasses.asdict(field) for field in button.load().fields(view)]))
    assert list(dict.fromkeys(field["name"] for field in fields)) == list(answers)
    assert all(0 < len(field["label"]) < 25 and "?" in field["question"] for field in fields)
    outcome = button.load().compute(view, answers)
    assert list(map(type, outcome.edits)) == kinds
    assert book.state() == before and not list(elsewhere.iterdir())
    assert book.saves <= 1 and len(book.reads) == len(set(book.reads)), "the workbook is read once"


@each(BUTTONS)
def test_an_unknown_answer_is_refused(button, book):
    with pytest.raises(InputError, match='does not ask for "colour"'):
        button.load().compute(View(book), {"colour": "red"})


@each(ASKING)
def test_a_bad_answer_is_refused_before_the_next_question_and_changes_nothing(button, book):
    answers, before = CASES[button.id][1], book.state()
    for i, name in enumerate(answers):
        with pytest.raises(XlriskError, match='is "oops"') as refusal:
            button.load().compute(View(book), answers | {name: "oops"})
        assert book.press(button.id, *list(answers.values())[:i], "oops").told == [f"{button.label}: {refusal.value}"]
    assert book.state() == before


@each(ASKING)
@pytest.mark.parametrize("nothing", [None, " "])
def test_cancelling_at_any_question_is_silent_and_changes_nothing(button, book, nothing):
    answers, before = list(CASES[button.id][1].values()), book.state()
    for i in range(len(answers)):
        assert book.press(button.id, *answers[:i], nothing).told == []
    assert book.state() == before


@each(BUTTONS[:1])
def test_the_presenter_asks_confirms_applies_and_tells_in_that_order(button, book, monkeypatch):
    def compute(view, answers):
        return Outcome([Write(view.active_cell, [[answers["mark"]]])], "Sure?", "Done.")

    monkeypatch.setattr(button.load(), "fields", lambda view: [YesNo("mark", "Mark", "Mark it?")])
    monkeypatch.setattr(button.load(), "compute", compute)
    assert book.press(button.id, True, False).told == [] and book["A1"] == "EAD"
    user = book.press(button.id, False, True)
    assert user.asked == [("Mark it?", False), ("Sure?", False)] and user.told == ["Done."] and book["A1"] is False
    assert user.status == ["xlrisk: New seed...", ""]


@each(BUTTONS[:1])
@pytest.mark.parametrize(
    ("error", "phrase"),
    [(InputError("protected"), "protected"), (MemoryError(), "not enough memory"), (KeyError(1), "internal error")],
)
def test_an_edit_that_fails_is_reported_and_stops_the_rest(button, book, monkeypatch, error, phrase):
    def write(area, rows):
        raise error

    monkeypatch.setattr(book, "write", write)
    [message] = book.press(button.id, True).told
    assert message.startswith("New seed: ") and phrase in message and book.recalculations == 0


def test_the_list_of_buttons_and_the_presenter_import_no_button_and_no_engine():
    source = "import sys, xlrisk_udfs.buttons.presenter; print(*sys.modules)"
    loaded = set(subprocess.run([sys.executable, "-c", source], capture_output=True, text=True).stdout.split())
    heavy = {"pandas", "xlrisk_udfs.catalog", "xlrisk_udfs.engine", *(f"xlrisk_udfs.buttons.{name}" for name in CASES)}
    assert "xlrisk_udfs.buttons" in loaded and not loaded & heavy
