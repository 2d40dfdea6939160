"""The VBA project of the add-in and of the self-contained examples, made from the catalogue and the buttons."""

from __future__ import annotations

import contextlib
import importlib.util
import itertools
import re
import struct
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from xlrisk.errors import XlriskError

from ..buttons import BUTTONS
from ..catalog import catalog
from ..declaration import Function
from ..xlsx.package import Package, opened
from . import signatures

TRANSPORT = "XlriskTransport"
"""The module that holds xlwings' code."""

SOURCES = Path(__file__).parent / "vba"

_UNUSED = (
    "RunPython RunFrozenPython ExecuteWindows XLPyCommand XLPy KillPy NDims sql "
    "ImportPythonUDFsBase ImportPythonUDFs ImportPythonUDFsToAddin ImportXlwingsUdfsModule"
)
"""xlwings' own ways to start Python. They import from the current folder, and wait two minutes for a dead one."""

_HELP = """\
' Categories and help for the function wizard. Excel forgets argument help when it closes.
Option Explicit
Option Private Module

Public Sub XlriskRegisterHelp()
    Dim hidden As Boolean, wasSaved As Boolean
    If Not XlriskComputes() Then Exit Sub
    ' Help that cannot be set is no reason to stop. Excel refuses to set it in a hidden workbook, as an add-in is.
    On Error Resume Next
    hidden = ThisWorkbook.IsAddin
    wasSaved = ThisWorkbook.Saved
    Application.ScreenUpdating = False
    If hidden Then ThisWorkbook.IsAddin = False
{calls}
    If hidden Then ThisWorkbook.IsAddin = True
    ThisWorkbook.Saved = wasSaved
    Application.ScreenUpdating = True
End Sub

Private Sub Describe(ByVal functionName As String, ByVal group As String, ByVal summary As String, Optional notes)
    Dim target As String
    target = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & functionName
    ' On a Mac, MacroOptions has no ArgumentDescriptions, and the module would not compile.
    #If Mac = 0 Then
    If IsMissing(notes) Then
        Application.MacroOptions Macro:=target, Description:=summary, Category:=group
    Else
        Application.MacroOptions Macro:=target, Description:=summary, Category:=group, ArgumentDescriptions:=notes
    End If
    #End If
End Sub
"""

_CATALOG = """\
Option Explicit
Option Private Module

Public Function XlriskIsFunction(ByVal called As String) As Boolean
    Select Case UCase$(called)
{cases}\
        Case Else
            Exit Function
    End Select
    XlriskIsFunction = True
End Function
"""

_BUTTONS = """\
' A macro for each button, and the ribbon's callback.
Option Explicit

Public Sub XlriskRibbon(ByVal control As Object)
    XlriskPress control.Tag
End Sub
"""


def macro_name(button: str) -> str:
    return "Xlrisk" + button.title().replace("_", "")


@contextlib.contextmanager
def project_package(suffix: str) -> Iterator[Package]:
    """Open a new, empty ".xlam" or ".xlsm" file that has the project in it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _write_project(path := Path(folder, f"project{suffix}"))
        with opened(path) as package:
            yield package


def _write_project(path: Path) -> None:
    from pyopenvba import ExcelFile, VBAModuleKind

    functions = list(catalog().values())
    standard = {
        "XlriskFunctions": "Option Explicit\n" + "".join(map(_wrapper, functions)),
        "XlriskHelp": _HELP.format(calls="\n".join(f"    Help{function.name}" for function in functions))
        + "".join(map(_help, functions)),
        "XlriskButtons": _BUTTONS
        + "".join(f'\nPublic Sub {macro_name(b.id)}()\n    XlriskPress "{b.id}"\nEnd Sub\n' for b in BUTTONS),
        "XlriskCatalog": _CATALOG.format(cases="".join(f'        Case "{f.name}"\n' for f in functions)),
        **{path.stem: _own(path.name) for path in sorted(SOURCES.glob("*.bas"))},
        TRANSPORT: _transport(),
    }
    with ExcelFile.create_new(path) as file:
        project = file.vba_project()
        for name, source in standard.items():
            project.add_module(name, _crlf(source))
        project.add_module("Dictionary", _crlf(_from_xlwings("addin/Dictionary.cls")), kind=VBAModuleKind.other)
        project.delete_module("Module1")
        file.set_module("ThisWorkbook", _crlf(_own("ThisWorkbook.cls")))
        file.save()


def _wrapper(function: Function) -> str:
    parameters = signatures.parameters(function)
    declared = _listed([f"{'Optional ' * p.optional}{p.name} As Variant" for p in parameters])
    return (
        f"\nPublic Function {function.name}({declared}) As Variant\n"
        f'    {function.name} = XlriskCall("{function.name}", Array({_listed([p.name for p in parameters])}))\n'
        "End Function\n"
    )


def _help(function: Function) -> str:
    """Each function has a procedure of its own, since one may not exceed 64 KB."""
    notes = [f"    notes({i}) = {literal(p.help)}\n" for i, p in enumerate(signatures.parameters(function), 1)]
    texts = function.name, signatures.category(function), signatures.shortened(function.summary)
    return (
        f"\nPrivate Sub Help{function.name}()\n"
        + (f"    Dim notes(1 To {len(notes)}) As Variant\n" if notes else "")
        + "".join(notes)
        + f"    Describe {', '.join(map(literal, texts))}{', notes' if notes else ''}\nEnd Sub\n"
    )


def _listed(items: list[str]) -> str:
    return ", _\n        ".join(", ".join(items[start : start + 4]) for start in range(0, len(items), 4))


def literal(text: str) -> str:
    """Return a VBA expression for any text. It is ASCII, as VBA source is read in the computer's own code page."""
    parts = []
    for plain, run in itertools.groupby(text, lambda character: " " <= character <= "~"):
        piece = "".join(run)
        if plain:
            parts.append('"' + piece.replace('"', '""') + '"')
        else:
            parts += [f"ChrW$({unit})" for (unit,) in struct.iter_unpack("<H", piece.encode("utf-16-le"))]
    lines = (" & ".join(parts[start : start + 24]) for start in range(0, len(parts), 24))
    return " & _\n        ".join(lines) or '""'


def _transport() -> str:
    """Return xlwings' module from the installed package, licence and all, with our own entry points after it."""
    source = _from_xlwings("xlwings.bas")
    for name in _UNUSED.split():
        source = re.sub(rf"^(?:Public )?(Function|Sub) {name}\(.*?^End \1\n", "", source, flags=re.M | re.S)
    changes = {
        'Attribute VB_Name = "xlwings"\n': "Option Private Module\n",
        'PROJECT_NAME As String = "xlwings"': 'PROJECT_NAME As String = "xlrisk"',
        # Only the user's own settings choose what runs: never a sheet or a file that came with a workbook.
        'Optional source As String = ""': 'Optional source As String = "user"',
        'GetConfig("INTERPRETER_WIN", "")': "XlriskInterpreter()",
        # On a Mac, what stands for the interpreter is the start of a shell command.
        "PythonInterpreter = ToPosixPath(PYTHON_MAC)": "PythonInterpreter = PYTHON_MAC",
    }
    for old, new in changes.items():
        if old not in source:
            raise XlriskError("the installed xlwings is not the version that xlrisk needs; reinstall xlrisk with pip")
        source = source.replace(old, new)
    # Otherwise any formula could call them.
    source = re.sub(r"^( *)(?:Public )?(Function|Sub|Declare) ", r"\1Private \2 ", source, flags=re.MULTILINE)
    built_with = f"Private Function BuiltWith() As String\n    BuiltWith = {literal(sys.executable)}\nEnd Function\n"
    return "\n".join([source, _own(f"{TRANSPORT}.bas"), built_with])


def _own(name: str) -> str:
    return (SOURCES / name).read_text(encoding="ascii")


def _from_xlwings(name: str) -> str:
    """Read a file of xlwings. Importing it takes a second and, on a Mac, talks to Excel when Python ends."""
    package = importlib.util.find_spec("xlwings")
    if package is None or package.origin is None:
        raise XlriskError("xlwings is not installed; reinstall xlrisk with pip")
    return (Path(package.origin).parent / name).read_text(encoding="ascii")


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
