"""An add-in that a release built still gets its answers, from worksheet functions and from buttons.

Users upgrade the Python package and keep the add-in, and their macro workbooks hold its code for good. Each folder of
addins/ has the xlrisk.xlam and xlrisk.oxt of one release, and the example of each function with the value that the
release's manual gave for it. The VBA runs in the interpreter, xlwings' own included, and the extension in real Calc.

To record a later release, check it out and run `python tests/compatibility/test_released_addins.py NAME`, where NAME is
its version or commit. A stored add-in is never changed.
"""

import functools
import json
import re
import statistics
import sys
import zipfile
from pathlib import Path
from unittest import mock

import pytest
import xlsxwriter
from pyopenvba.apps.excel import _model
from pyopenvba.interpreter import VBAObject, member, method

sys.path.insert(0, str(Path(__file__).parents[1]))

import libreoffice
from excel.members import add_member
from excel.outside import Pretended
from excel.simulated import YES, Excel, close, modules_of, section
from xlrisk_udfs.cells import CellError
from xlrisk_udfs.engine.formulas import evaluate

ADDINS = Path(__file__).with_name("addins")
RELEASES = sorted(folder for folder in ADDINS.iterdir() if folder.is_dir())

DATA = [[1, 2], [2, 1], [3, 4], [4, 3], [5, 6], [6, 5], [7, 9], [8, 7], [9, 10], [10, 8]]
PEARSON = statistics.correlation(*zip(*DATA, strict=True))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@functools.cache
def examples_of(release):
    return json.loads((release / "examples.json").read_text(encoding="utf-8"))


def holds(rows, number):
    return any(type(cell) is float and cell == pytest.approx(number) for row in rows for cell in row)


class AnyRelease(Pretended):
    """Early releases start Python by xlwings' own command, whose code has quotes in it and changes `sys.path`."""

    def __init__(self, scratch):
        super().__init__(scratch)
        # VBA compares the text "False", which is their default, with True. The interpreter needs a number.
        self.settings += '\n"SHOW CONSOLE","0"\n"DEBUG UDFS","0"'

    @method
    def Run(self, command, style, wait):
        code, owner = re.search(r'-c "(.*?)" +--wb="(.*?)"', command).groups()
        with mock.patch.object(sys, "path", list(sys.path)):
            self._press(code.replace('\\"', '"'), owner)
        return 0


class Toolbar(VBAObject):
    """Early releases take a disabled button to mean that the function wizard is open."""

    @method
    def Controls(self, number):
        return self

    @member
    def Enabled(self):
        return True


add_member(_model.Application, "CommandBars", lambda self, name: Toolbar(), "Index")


def excel_with(release, folder, mac=False):
    return Excel(folder, mac=mac, modules=modules_of(release / "xlrisk.xlam"), outside=AnyRelease(folder))


@pytest.fixture
def excel(release, tmp_path):
    return excel_with(release, tmp_path)


def test_excel_gets_numbers_arrays_text_and_errors_with_their_reasons(excel):
    excel["A1"] = [["loss"], [4], [None], [1], [3], [2]]
    assert excel.result('=XR_VAR(A1:A6, 0.5, , "historical")') == [[2]]
    assert excel.result('=XR_CDF("uniform(0, 4)", A1:A4)') == [["loss"], [1], [CellError("#N/A")], [0.25]]
    assert excel.result('=XR_DIST("gamma", A2, "scale", A6)') == [["gamma(shape=4, scale=2)"]]
    excel["C1"] = "=XR_VAR(A1:A6, 99)"
    assert excel["C1"] == CellError("#NUM!") and "level is 99" in excel.press("explain", "C1")[0]


@pytest.mark.slow
def test_excel_gets_the_example_of_every_function(excel, release):
    for name, (formula, gives) in examples_of(release).items():
        rows = excel.result(formula)
        assert rows == [[close(cell, 1e-9) for cell in row] for row in evaluate(formula)], name
        assert not isinstance(rows[0][0], CellError) and (gives is None or rows[0][0] == close(gives, 1e-5)), name
    assert {call[0] for call in excel.server.calls} == examples_of(release).keys()


@pytest.mark.slow
def test_every_button_of_the_ribbon_answers(excel, release):
    with zipfile.ZipFile(release / "xlrisk.xlam") as archive:
        buttons = set(re.findall(r'tag="(\w+)"', archive.read("customUI/customUI14.xml").decode()))
    assert len(buttons) >= 12
    for button in sorted(buttons):
        [message] = excel.press(button, answers=[""] * (button == "examples"))
        assert not re.search("internal error|refused|older", message), button


@pytest.mark.parametrize("mac", [False, True], ids=["windows", "mac"])
def test_a_button_reads_excels_selection_and_adds_its_report(release, tmp_path, mac):
    excel = excel_with(release, tmp_path, mac)
    excel["B2"] = [["x", "y"], *DATA]
    assert excel.press("correlation_report", "C5") == []
    assert section(excel.rows("Correlation report"), "Pearson")["x"] == pytest.approx([1, PEARSON])


def test_buttons_change_copy_and_freeze_excels_cells(excel):
    excel["A1"] = 4
    excel.book.vba_get("Names").vba_get("Add", ["seed", "=Sheet1!$A$1"])
    excel.enter("B2", '=XR_CDF("uniform(0, 10)", seed)')
    assert excel.press("new_seed") == [] and excel["A1"] == 5
    assert excel.press("calculate") == [] and excel["Sheet1 values!B2"] == 0.5
    excel.press("freeze", "Sheet1!B2", [YES])
    assert excel["B2"] == 0.5 and not excel.range("B2").vba_get("HasFormula")


def test_simulate_stores_results_that_excels_cells_read(excel):
    excel["A1"] = 10
    excel.enter("A2", '=XR_INPUT("uniform(0, 1)")')
    excel.enter("A3", '=XR_OUTPUT(A1 * A2, "loss")')
    excel.enter("B1", '=XR_SIM_MEAN(xlrisk_results, "loss")')
    excel.press("simulate", answers=["1000", "3"])
    # Latin hypercubes put one trial in each thousandth.
    assert excel["B1"] == pytest.approx(5, abs=0.01) and "Simulation" in excel.sheet_names
    excel["A1"] = 20
    assert excel["B1"] == CellError("#N/A")


@pytest.fixture(scope="module")
def office(release, tmp_path_factory):
    """The stored extension names no interpreter. This one is put in, as the installer would."""
    folder = tmp_path_factory.mktemp("extension")
    with zipfile.ZipFile(release / "xlrisk.oxt") as stored, zipfile.ZipFile(folder / "xlrisk.oxt", "w") as copy:
        for name in stored.namelist():
            content = stored.read(name)
            if name.endswith("settings.json"):
                content = json.dumps(json.loads(content) | {"python": sys.executable})
            copy.writestr(name, content)
        copy.extractall(folder)
    with libreoffice.Office(folder / "xlrisk.oxt") as started:
        with started.open() as book:
            book.ask("run", f"sys.path.append({str(folder / 'pythonpath')!r})")
        yield started


_PRESS = """
from unittest import mock
from xlrisk_calc import menu
dialogs = mock.Mock(**{{"ask.side_effect": {answers!r}, "confirm.return_value": True}})
dialogs.tell.return_value = dialogs.progress.return_value = None
with mock.patch.object(menu, "Dialogs", return_value=dialogs):
    menu._press({button!r}, context, book)
result = [call.args[0] for call in dialogs.tell.call_args_list]
"""


def press_with_answers(book, button, *answers):
    """With no screen, Calc cancels every dialog. So here the released menu's code runs beside Calc, with stand-ins."""
    return book.ask("run", _PRESS.format(button=button, answers=answers))


@pytest.mark.slow
def test_calc_gets_the_example_of_every_function(office, release, tmp_path):
    examples = examples_of(release)
    with xlsxwriter.Workbook(tmp_path / "examples.xlsx") as written:
        sheet = written.add_worksheet()
        for row, (formula, _) in enumerate(examples.values()):
            sheet.write_array_formula(row, 0, row, 0, formula)
    with office.open(tmp_path / "examples.xlsx") as book:
        book.recalculate()
        for (name, (_, gives)), [found] in zip(examples.items(), book[f"A1:A{len(examples)}"], strict=True):
            assert not isinstance(found, CellError) and (gives is None or found == close(gives, 1e-5)), name
        book["C1:C3"] = [[4], [None], [1]]
        book["D1:D3"] = '=XR_CDF("uniform(0, 4)", C1:C3)'
        book["E1"] = "=XR_VAR(C1:C3, 99)"
        assert book["D1:D3"] == [[1], [CellError("#N/A")], [0.25]] and book["E1"] == CellError("#NUM!")


@pytest.mark.slow
def test_a_click_in_calcs_menu_adds_a_copy_of_values(office):
    with office.open(hidden=False) as book:
        book["A1:B1"] = [["x", 1]]
        book["C1"] = "=B1 / 4"
        book.ask("choose", "service:org.xlrisk.Menu?calculate")
        assert book["Sheet1 values!A1:C1"] == [["x", 1, 0.25]]


@pytest.mark.slow
def test_buttons_simulate_and_freeze_calcs_cells(office):
    with office.open() as book:
        book["A1"] = 10
        book["A2"] = '=XR_INPUT("uniform(0, 1)")'
        book["A3"] = '=XR_OUTPUT(A1 * A2, "loss")'
        book["B1"] = '=XR_SIM_MEAN(xlrisk_results, "loss")'
        assert press_with_answers(book, "simulate", "1000", "3") == []
        mean = book["B1"]
        assert mean == pytest.approx(5, abs=0.01) and holds(book.values()["Simulation"], mean)
        book.ask("select", "Sheet1!B1")
        assert press_with_answers(book, "freeze") == []
        assert book["B1"] == mean and "XR_" not in book.formula("B1")


def record(folder):
    """Only modules that every release has are used, so that this can record an old one too."""
    from xlrisk_udfs.calc.extension import build_oxt
    from xlrisk_udfs.catalog import catalog
    from xlrisk_udfs.excel.addin import build_xlam

    folder.mkdir()
    # Both files would otherwise hold the path of this interpreter.
    with mock.patch.object(sys, "executable", "python"):
        build_xlam(folder / "xlrisk.xlam")
        build_oxt(folder / "xlrisk.oxt")
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps([f.example, f.gives])}" for name, f in catalog().items())
    (folder / "examples.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    record(ADDINS / sys.argv[1])
