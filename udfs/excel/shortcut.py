"""Takes the add-in's calls straight to the bridge.

For each call xlwings looks at the module's file, tests every argument for a COM object and builds a converter for it.
The add-in sends plain values, which need none of that, and it adds half to the time of a scalar cell.
"""

from __future__ import annotations

from typing import Any

from . import bridge

_PLAIN = frozenset({float, str, bool, tuple, type(None)})
"""What xlwings would hand on as it is. An integer may stand for an argument that was left out."""


def install() -> None:
    """Change the COM object that xlwings serves, which exists on Windows only. Any other call takes its usual way."""
    from xlwings.com_server import XLPython

    served: Any = XLPython
    usual = served.CallUDF

    def call_udf(self: Any, script: str, name: str, values: Any, workbook: Any = None, caller: Any = None) -> Any:
        if (script, name) != (bridge.__name__, "call") or not _PLAIN.issuperset(map(type, values)):
            return usual(self, script, name, values, workbook, caller)
        rows = bridge.call(*values)
        # VBA expects one cell bare, and one row flat.
        return rows if len(rows) > 1 else rows[0] if len(rows[0]) > 1 else rows[0][0]

    served.CallUDF = call_udf
