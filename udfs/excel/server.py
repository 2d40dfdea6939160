"""The process that computes for Excel's cells. xlwings' library starts it, and it ends when Excel does."""

from __future__ import annotations

import importlib
import sys

from .. import dependencies
from .quick_import import import_xlwings


def main(class_id: str) -> None:
    """Load all that a call needs first, so that a broken environment ends here, with its reason as the last line."""
    try:
        # xlwings passes over a broken pywin32 in silence.
        for module in ("pythoncom", "win32api", "win32com.client"):
            importlib.import_module(module)
    except Exception as error:
        remedy = f"{sys.executable} -m pip install --force-reinstall pywin32"
        sys.exit(f"the package pywin32 cannot be loaded ({type(error).__name__}: {error}); run: {remedy}")
    try:
        with dependencies.watched():
            from ..catalog import catalog

            catalog()
            xlwings = import_xlwings()
            from . import shortcut

            shortcut.install()
    except dependencies.Broken as broken:
        sys.exit(str(broken))
    xlwings.serve(class_id)


if __name__ == "__main__":
    main(sys.argv[1])
