"""Builds xlrisk.oxt from the catalogue. It needs no compiler and no LibreOffice."""

from __future__ import annotations

import itertools
import json
import sys
import zipfile
from importlib import resources
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import xlrisk
from xlrisk.errors import RangeError

from ..buttons import BUTTONS
from ..catalog import catalog
from ..declaration import Argument, Function
from ..system.files import atomic_output
from .office import settings

IDENTIFIER = "org.xlrisk.calc"
TIMEOUT = 120.0
"""Seconds that one cell may take, unless the user chooses otherwise."""
PACKAGE = "pythonpath/xlrisk_calc"

_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_KINDS = {
    "functions.idl": "application/vnd.sun.star.uno-typelibrary;type=RDB",
    "component.py": "application/vnd.sun.star.uno-component;type=Python",
    "Addons.xcu": "application/vnd.sun.star.configuration-data",
    "Jobs.xcu": "application/vnd.sun.star.configuration-data",
}


def build_oxt(path: Path, python: str | Path | None = None, timeout: float = TIMEOUT) -> Path:
    """Write the extension. It computes in the interpreter `python`, by default the one that is running."""
    with atomic_output(path) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as package:
        for name, text in contents(str(python or sys.executable), checked_timeout(timeout)).items():
            package.writestr(name, text)
    return path


def checked_timeout(seconds: float) -> float:
    if not 1 <= seconds <= 86_400:
        raise RangeError(f"timeout is {seconds:g}; give a number of seconds from 1 to 86400")
    return float(seconds)


def contents(python: str, timeout: float) -> dict[str, str]:
    """The extension's files by name."""
    sources = {
        file.name: file.read_text(encoding="utf-8")
        for file in resources.files(f"{__package__}.office").iterdir()
        if file.name.endswith(".py")
    }
    recorded = {
        "version": xlrisk.__version__,
        "python": python,
        "timeout": timeout,
        "functions": {name: _help(function) for name, function in catalog().items()},
    }
    return {
        "META-INF/manifest.xml": _manifest(),
        "description.xml": _description(),
        "functions.idl": _interface(),
        "Addons.xcu": _menu(),
        "Jobs.xcu": _on_load(),
        "component.py": sources.pop("component.py"),
        f"{PACKAGE}/{settings.FILE}": json.dumps(recorded, indent=1),
        **{f"{PACKAGE}/{name}": text for name, text in sorted(sources.items())},
    }


def _help(function: Function) -> dict[str, Any]:
    return {"summary": function.summary, "arguments": [_argument(argument) for argument in function.arguments]}


def _argument(argument: Argument) -> dict[str, Any]:
    """Calc's wizard calls every argument that takes any value optional, so the help says which ones are not."""
    text = argument.help if argument.optional else f"Required. {argument.help}"
    return {"name": argument.name, "help": text, "repeats": argument.repeats}


def _interface() -> str:
    """Calc fills the first parameter with the calling document, and a last sequence with any further arguments."""
    methods = []
    for name, function in catalog().items():
        kinds = ["com::sun::star::beans::XPropertySet"]
        kinds += ["sequence<any>" if argument.repeats else "any" for argument in function.arguments]
        parameters = ", ".join(f"[in] {kind} a{i}" for i, kind in enumerate(kinds))
        methods.append(f"    sequence< sequence<any> > {name}({parameters});\n")
    return (
        "module org { module xlrisk {\n"
        f"  interface XFunctions : com::sun::star::uno::XInterface {{\n{''.join(methods)}  }};\n"
        "}; };\n"
    )


def _menu() -> str:
    """The buttons of Excel's ribbon, with a line between its groups."""
    entries: list[dict[str, Any]] = []
    for _, group in itertools.groupby(BUTTONS, lambda button: button.group):
        entries += [{"URL": "private:separator"}] * bool(entries)
        entries += [{"URL": f"service:{settings.MENU}?{b.id}", "Title": b.label, "Target": "_self"} for b in group]
    menu = {
        "Title": "~xlrisk",
        "Context": "com.sun.star.sheet.SpreadsheetDocument",
        "Submenu": {f"+m{i:03}": entry for i, entry in enumerate(entries)},
    }
    return _configuration("Addons", {"AddonUI": {"OfficeMenuBar": {f"+{IDENTIFIER}": menu}}})


def _on_load() -> str:
    job = f"+{IDENTIFIER}"
    events: dict[str, Any] = {f"~{event}": {"JobList": {job: {}}} for event in ("OnLoadFinished", "OnLoad")}
    return _configuration("Jobs", {"Jobs": {job: {"Service": settings.MENU}}, "Events": events})


def _configuration(name: str, tree: dict[str, Any]) -> str:
    """An .xcu file. A node marked + is new, and one marked ~ may be shared with other extensions."""

    def fill(parent: Element, children: dict[str, Any]) -> None:
        for key, child in children.items():
            if isinstance(child, str):
                SubElement(SubElement(parent, "prop", {"oor:name": key}), "value").text = child
            else:
                operation = {"+": "replace", "~": "fuse"}.get(key[0], "modify")
                fill(SubElement(parent, "node", {"oor:name": key.lstrip("+~"), "oor:op": operation}), child)

    root = Element(
        "oor:component-data",
        {"xmlns:oor": "http://openoffice.org/2001/registry", "oor:name": name, "oor:package": "org.openoffice.Office"},
    )
    fill(root, tree)
    return _XML + tostring(root, encoding="unicode")


def _manifest() -> str:
    entries = "".join(
        f'  <manifest:file-entry manifest:full-path="{name}" manifest:media-type="{kind}"/>\n'
        for name, kind in _KINDS.items()
    )
    return (
        f'{_XML}<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest">\n'
        f"{entries}</manifest:manifest>\n"
    )


def _description() -> str:
    return f"""{_XML}<description xmlns="http://openoffice.org/extensions/description/2006">
  <identifier value="{IDENTIFIER}"/>
  <version value="{xlrisk.__version__}"/>
  <display-name><name lang="en">xlrisk</name></display-name>
</description>
"""
