"""The built xlrisk.xlam, read back by other tools than the one that wrote it."""

import re
import sys
import zipfile
from xml.etree import ElementTree

import pytest
import pyvbaanalysis
from pyopenvba import ExcelFile
from pyopenvba.interpreter import Interpreter, VBAObject, member

from excel.simulated import Excel, built_addin, modules_of
from xlrisk_udfs.buttons import BUTTONS
from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.declaration import Argument, Function
from xlrisk_udfs.excel import project, signatures

REACHABLE = {"XlriskFunctions", "XlriskButtons", "ThisWorkbook", "Sheet1", "Dictionary"}


@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_olevba_reads_back_a_wrapper_for_every_function_within_vbas_limits():
    from oletools.olevba import VBA_Parser

    modules = {name.rpartition(".")[0]: code for _, _, name, code in VBA_Parser(str(built_addin())).extract_macros()}
    assert modules == modules_of(built_addin())
    assert re.findall(r"^Public Function (\w+)", modules["XlriskFunctions"], re.MULTILINE) == list(catalog())
    for code in modules.values():
        assert code.isascii() and "\n" not in code.replace("\r\n", "")
        assert max(map(len, code.splitlines())) <= 1023
        assert not re.search(r"(?: _\r\n.*){25}", code)
    with ExcelFile(built_addin()) as file:
        assert file.validate() == []


@pytest.mark.slow
@pytest.mark.parametrize("constants", [{}, {"Mac": 1, "Win32": 0, "Win64": 0}], ids=["windows", "mac"])
def test_the_linter_finds_no_error_and_nothing_at_all_in_our_own_code(constants):
    environment = pyvbaanalysis.ConditionalCompilationEnvironment(
        {**pyvbaanalysis.DEFAULT_COMPILER_CONSTANTS, **constants}
    )
    only = [project.TRANSPORT, "XlriskWizard", "XlriskHelp", "Dictionary"] if constants else None
    found = pyvbaanalysis.analyze_workbook(built_addin(), only=only, conditional_compilation=environment)
    ours_from = modules_of(built_addin())[project.TRANSPORT].index("' All that reaches outside")
    for module, notes in found.items():
        for note in notes:
            borrowed = module == "Dictionary" or (module == project.TRANSPORT and note.span.start < ours_from)
            assert note.severity.value != "error" and borrowed, f"{module}: {note.message}"


def test_xlwings_code_keeps_its_licence_and_is_out_of_reach_of_formulas_and_workbooks():
    modules = modules_of(built_addin())
    code = modules[project.TRANSPORT]
    assert "BSD 3-clause" in code and "MIT" in modules["Dictionary"]
    public = re.findall(r"^ *(?:Public )?(?:Function|Sub|Declare) (\w+)", code, re.MULTILINE)
    assert public and all(name.startswith("Xlrisk") for name in public)
    for name, module in modules.items():
        assert ("Option Private Module" in module) != (name in REACHABLE), name
    assert 'PROJECT_NAME As String = "xlrisk"' in code and 'source As String = "user"' in code
    assert project.literal(sys.executable) in code
    assert not re.search(r"prepare_sys_path\(|/K|RunPython\(|VBProject", code)


def test_every_ribbon_control_calls_back_and_presses_its_button(tmp_path):
    class Control(VBAObject):
        @member
        def Tag(self):
            return self.tag

    with zipfile.ZipFile(built_addin()) as archive:
        assert b'2007/relationships/ui/extensibility" Target="customUI/customUI14.xml"' in archive.read("_rels/.rels")
        ribbon = ElementTree.fromstring(archive.read("customUI/customUI14.xml"))
    ids = [element.get("id") for element in ribbon.iter() if element.get("id")]
    assert len(set(ids)) == len(ids)
    assert [button.get("label") for button in ribbon.iterfind(".//{*}tab//{*}button")] == [b.label for b in BUTTONS]
    recorder = "Sub XlriskPress(button)\nDebug.Print button\nEnd Sub\n"
    excel = Excel(tmp_path, modules={"XlriskButtons": modules_of(built_addin())["XlriskButtons"], "Book": recorder})
    for button in ribbon.iterfind(".//{*}button"):
        control = Control()
        control.tag = button.get("tag")
        excel.app.run(button.get("onAction"), control)
    assert excel.app.console == [*(button.id for button in BUTTONS), "explain"]


def test_opening_the_addin_registers_category_and_argument_help(tmp_path):
    excel = Excel(tmp_path)
    excel.book.is_addin = excel.book.saved = True
    excel.app.run("ThisWorkbook.Workbook_Open")
    assert excel.book.is_addin and excel.book.saved
    assert list(excel.help) == [f"'model.xlsx'!{name}" for name in catalog()]
    for function, (category, summary, notes) in zip(catalog().values(), excel.help.values(), strict=True):
        assert (category, summary) == (f"xlrisk: {function.topic}", function.summary.replace("`", ""))
        assert notes[: len(function.arguments)] == [argument.help.replace("`", "") for argument in function.arguments]
        assert max(map(len, [summary, *notes])) <= 255


@pytest.mark.parametrize("text", ["", 'a "b" c', "ceil(n × level) ≤ 1\n", r"C:\Users\José 李\𝒙\python.exe", "é" * 90])
def test_any_text_survives_as_a_vba_literal(text):
    vba = Interpreter()
    vba.add_module(f"Function F()\nF = {project.literal(text)}\nEnd Function\n", name="M")
    assert vba.run("F").encode("utf-16-le", "surrogatepass") == text.encode("utf-16-le")


def test_reserved_names_and_long_help_are_made_fit():
    arguments = (Argument("scale", "word " * 80, float, False, False), Argument("values", "More.", float, True, True))
    found = signatures.parameters(Function("XR_F", "", "", "", arguments, "", None, print))
    assert [parameter.name for parameter in found[:3]] == ["scale_", "value1", "value2"]
    assert len(found) == 21 and 245 < len(found[0].help) <= 255
