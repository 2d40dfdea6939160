"""Builds xlrisk.xlam, with no Excel present."""

from __future__ import annotations

import itertools
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import xlrisk

from ..buttons import BUTTONS, Button
from ..system.files import atomic_output
from ..xlsx.package import MICROSOFT
from .project import project_package

_RIBBON = "customUI/customUI14.xml"


def build_xlam(path: Path) -> None:
    """Write the add-in: a wrapper and help for every worksheet function, and a ribbon tab with every button."""
    with atomic_output(Path(path)) as temporary, project_package(temporary.suffix) as package:
        package[_RIBBON] = _ribbon()
        package.relate("", f"{MICROSOFT}/2007/relationships/ui/extensibility", _RIBBON)
        # Excel's list of add-ins shows the title and the description.
        package.substitute(
            "docProps/core.xml",
            "<dc:creator>.*</cp:lastModifiedBy>",
            f"<dc:title>xlrisk</dc:title><dc:description>Dependent risks in cells, version {xlrisk.__version__}"
            "</dc:description>",
        )
        package.save(temporary)


def _ribbon() -> str:
    root = Element("customUI", xmlns=f"{MICROSOFT}/2009/07/customui")
    tab = SubElement(SubElement(SubElement(root, "ribbon"), "tabs"), "tab", id="xlrisk", label="xlrisk")
    for number, (label, members) in enumerate(itertools.groupby(BUTTONS, lambda button: button.group)):
        group = SubElement(tab, "group", id=f"xlrisk_group_{number}", label=label)
        for button in members:
            tips = {"screentip": button.label, "supertip": button.help}
            SubElement(group, "button", _control(button, "xlrisk") | tips, size="large")
    menu = SubElement(SubElement(root, "contextMenus"), "contextMenu", idMso="ContextMenuCell")
    SubElement(menu, "button", _control(next(button for button in BUTTONS if button.id == "explain"), "xlrisk_cell"))
    return tostring(root, encoding="unicode")


def _control(button: Button, prefix: str) -> dict[str, str]:
    return {
        "id": f"{prefix}_{button.id}",
        "tag": button.id,
        "label": button.label,
        "imageMso": button.icon,
        "onAction": "XlriskRibbon",
    }
