"""What installed add-ins and users' macro workbooks name stays as it is, as do their messages to and from Python.

named_modules.json records the entry points with their arguments, the buttons, the answer to each kind of request, and
the requests that a button sends for each operation on a workbook. An add-in knows nothing newer than its own release,
so a recorded entry never changes, except that a function may gain optional arguments at its end.

Run this file to add what a later release has that is new.
"""

import contextlib
import importlib
import inspect
import io
import json
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import openpyxl
import pytest
import xlsxwriter

from xlrisk_udfs.buttons import BUTTONS
from xlrisk_udfs.calc import worker
from xlrisk_udfs.calc.host import CalcWorkbook
from xlrisk_udfs.calc.office import wire
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.excel import bridge, host, udf
from xlrisk_udfs.xlsx.area import area_named

RECORD = Path(__file__).with_name("named_modules.json")
ENTRY_POINTS = ("excel.bridge.call", "excel.host.press", "excel.server.main", "calc.worker.main")

COM_DIV0 = -2146826281
"""#DIV/0! as COM sends it."""
CALLS = {
    "a number": ("XR_VAR", [[["loss"], [4.0], [1.0], [3.0], [2.0]], 0.5]),
    "a skipped argument": ("XR_VAR", [[[1.0, 2.0, 3.0, 4.0]], 0.5, None, "interpolated"]),
    "text": ("XR_DIST", ["gamma", 3.0, "scale", 2.0]),
    "an array with an error": ("XR_CDF", ["uniform(0, 4)", [["x"], [1.0], [None]]]),
    "a failure": ("XR_VAR", [[[1.0], [2.0]], 99.0]),
    "an unknown function": ("XR_UNKNOWN", []),
}

BLOCK = area_named("Bob's\tdata", "B2:C3")
ROWS = [[0.1, "=text\\"], [True, None]]
OPERATIONS = {
    "computes": (),
    "scratch_folder": (),
    "sheet_names": (),
    "selection": (),
    "active_cell": (),
    "region": (area_named("Model", "B2"),),
    "read": (BLOCK,),
    "save_copy": (Path("copy.xlsx"),),
    "write": (BLOCK, [[0.1, "=text\\"], [True, CellError("#N/A")]]),
    "freeze": ([BLOCK, area_named("Model", "A1")],),
    "add_sheets": (Path("report.xlsx"), ["New"]),
    "store": ("Results", "results", ROWS, [(1, 0, "=A1+1")]),
    "recalculate": (),
    "open": (Path("example.xlsx"),),
    "ask": ("How many?", "10"),
    "confirm": ("Replace?",),
    "tell": ("Done.",),
    "progress": ("Working...",),
}
"""The arguments with which each operation of a button's workbook is recorded."""

EXCEL_REPLIES = {
    "pressed": "book.xlsx\t1\tscratch\tModel\t2\t3\t2\t3",
    "sheets": "Model\tBob's\\tdata",
    "selection": "Model\t1\t2\t3\t4\tModel\t5\t5\t5\t5",
    "region": "Model\t1\t1\t9\t2",
    "read": "n0.5 0.25\tstext\\b\td45351\te2007",
    "ask": "20",
    "confirm": "1",
}
CALC_REPLIES = {
    "sheet_names": ["Model", "Bob's\tdata"],
    "selection": [("Model", 1, 2, 3, 4), ("Model", 5, 5, 5, 5)],
    "active_cell": ("Model", 2, 3, 2, 3),
    "region": ("Model", 1, 1, 9, 2),
    "read": [[0.75, "text\\"], ["", wire.error_value("#DIV/0!")]],
    "ask": "20",
    "confirm": True,
}


def plain(value):
    """Return a value as JSON can hold it. A NaN is an error in Calc, and is given by its bits."""
    if hasattr(value, "a1"):
        return f"{value.sheet}!{value.a1}"
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and value != value:
        return f"NaN {struct.pack('>d', value).hex()}"
    return value.code if isinstance(value, CellError) else str(value) if isinstance(value, Path) else value


def parameters(function):
    return [
        "*" * (p.kind is p.VAR_POSITIONAL) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def entry_points():
    for path in ENTRY_POINTS:
        module, _, name = path.rpartition(".")
        yield f"def {path}", parameters(getattr(importlib.import_module(f"xlrisk_udfs.{module}"), name))
    yield from ((f"def excel.udf.{name}", parameters(found)) for name, found in vars(udf).items() if name[:3] == "XR_")
    yield from ((f"button {button.id}", True) for button in BUTTONS)


def bridge_answers():
    """The last line of a note is the reason, whose wording is free."""
    for label, (name, values) in (CALLS | {"an error in a range": ("XR_VAR", [[[1.0], [COM_DIV0]], 0.5])}).items():
        rows = bridge.call(name, *values)
        if str(rows[0][0]).startswith(bridge.MARK):
            rows[0][0] = rows[0][0].rpartition("\n")[0]
        yield f"excel.bridge answers {label}", rows


def worker_answers():
    replies = io.BytesIO()
    with pytest.raises(EOFError):
        worker.serve(io.BytesIO(b"".join(wire.pack(("call", *call)) for call in CALLS.values())), replies)
    replies.seek(0)
    yield "calc.worker greets with", replies.readline().decode()
    yield "calc.worker packs a message as", wire.pack(["a", 0.5, None, True, (1,)]).hex()
    yield from ((f"calc.worker answers {label}", wire.receive(replies)) for label in CALLS)


def excel_operation(name):
    sent = []

    def send(request):
        sent.append(request)
        return "+" + EXCEL_REPLIES.get(request.partition("\t")[0], "")

    with mock.patch.object(host, "_connect", lambda: send), mock.patch.object(host.presenter, "press") as press:
        host.press("audit")
    return [sent, getattr(press.call_args.kwargs["book"], name)(*OPERATIONS[name])]


def calc_operation(name, *abilities):
    """A file that is sent lasts only as long as the request, so its sheets are recorded in the place of its path."""
    sent, results, replies = [], [], io.BytesIO()

    def receive(stream):
        if not replies.getvalue().removeprefix(wire.GREETING):
            return ("press", "audit", *abilities)
        if (request := sent[-1]) is None:
            raise EOFError
        return True, CALC_REPLIES.get(request[0])

    def send(stream, request):
        if request and request[0] == "add_sheets":
            request = (request[0], openpyxl.load_workbook(request[1]).sheetnames, *request[2:])
        sent.append(request)
        stream.write(wire.pack(request))

    def press(button, book, prompts):
        result = getattr(book, name)(*OPERATIONS[name])
        results.append(result.is_dir() if isinstance(result, Path) else result)

    with (
        mock.patch.multiple(wire, send=send, receive=receive),
        mock.patch.object(host.presenter, "press", press),
        pytest.raises(EOFError),
    ):
        worker.serve(None, replies)
    return [sent, *results]


def operations():
    """Yield for each operation the requests that are sent, and what the button makes of the replies."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with xlsxwriter.Workbook("report.xlsx") as report:
            sheet = report.add_worksheet("Report")
            sheet.write_formula("A1", "=XR_VERSION()")
            sheet.write_array_formula("B2:B3", "=C2:C3")
        found = {f"excel.host {name}": excel_operation(name) for name in OPERATIONS}
        found |= {f"calc.worker {name}": calc_operation(name) for name in OPERATIONS}
        found["calc.worker add_sheets with padding"] = calc_operation("add_sheets", "padding")
    yield from found.items()


def interface():
    return {
        name: plain(value) for name, value in (*entry_points(), *bridge_answers(), *worker_answers(), *operations())
    }


def keeps(name, old, new):
    if not name.startswith("def "):
        return json.dumps(old) == json.dumps(new)
    return new[: len(old)] == old and all(added.endswith("=") for added in new[len(old) :])


def test_the_check_itself():
    assert keeps("def f", ["x"], ["x", "y="]) and not keeps("answer", [[1.0]], [[True]])
    for changed in (["x"], ["x", "z=", "y="], ["a", "y="], ["x", "y"], ["x", "y=", "z"]):
        assert not keeps("def f", ["x", "y="], changed)


def test_every_recorded_name_and_message_still_holds():
    now, recorded = interface(), json.loads(RECORD.read_text(encoding="utf-8"))
    assert {name: now.get(name) for name, old in recorded.items() if not keeps(name, old, now.get(name, []))} == {}
    assert now.keys() == recorded.keys() and now == recorded, "run this file to record what is new"


@pytest.mark.parametrize("workbook", [host.ExcelWorkbook, CalcWorkbook])
def test_no_operation_is_left_out_of_the_record(workbook):
    assert {name for name in dir(workbook) if not name.startswith("_")} == OPERATIONS.keys()


@pytest.mark.slow
def test_the_worker_and_the_server_run_as_programs(tmp_path):
    def run(module, *arguments):
        command = [sys.executable, "-E", "-P", "-m", module, *arguments]
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, cwd=tmp_path)

    assert run("xlrisk_udfs.calc.worker").stdout == "xlrisk worker 1\n"
    if sys.platform != "win32":  # There it would serve for good, and tests/windows calls it.
        assert "pywin32 cannot be loaded" in run("xlrisk_udfs.excel.server", "{class id}").stderr


if __name__ == "__main__":
    record = json.loads(RECORD.read_text(encoding="utf-8")) if RECORD.exists() else {}
    record |= {name: new for name, new in interface().items() if keeps(name, record.get(name, new), new)}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(record[name])}" for name in sorted(record))
    RECORD.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
