"""Every worksheet function as an xlwings UDF, for xlwings' own add-in and its Import Functions button.

The wrappers that xlwings writes cannot return an error value, so here a failure is text: `#NUM! XR_VAR: level is...`.
"""

from __future__ import annotations

import datetime
import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor

from ..catalog import catalog
from ..cells import CellError
from ..cells.values import ERROR_CODES, VALUE
from ..declaration import Function
from . import signatures, variants

_OMITTED = object()
_FAILURE = re.compile(f"({'|'.join(map(re.escape, ERROR_CODES))}) (.+)", re.DOTALL)


class _Cells(Accessor):
    """Reads an argument whole, without xlwings' conversion of each cell."""

    @classmethod
    def reader(cls, options: Any) -> Any:
        return super().reader(options).append_stage(cls._read)

    @staticmethod
    def _read(context: Any) -> None:
        if context.range is None:
            return
        cells = context.range.api
        if cells.Areas.Count > 1:
            context.value = CellError(VALUE, "an argument is made of several ranges; give one rectangle")
            return
        # Value tells a table's dates from its data, but rounds a cell that is formatted as currency to four decimals.
        context.value = exact = variants.as_rows(cells.Value2)
        shown = variants.as_rows(cells.Value) if min(len(exact), len(exact[0])) > 1 else []
        if any(issubclass(kind, datetime.date) for kind in variants.types_in(shown)):
            context.value = [
                [cell if isinstance(cell, datetime.date) else number for cell, number in zip(*rows, strict=True)]
                for rows in zip(shown, exact, strict=True)
            ]


def _udf(function: Function) -> Callable[..., Any]:
    def udf(*values: Any) -> Any:
        given = list(values)
        while given and given[-1] is _OMITTED:
            given.pop()
        rows = variants.computed(function, [None if value is _OMITTED else _argument(value) for value in given])
        if CellError not in variants.types_in(rows):
            return rows
        return [[str(cell) if isinstance(cell, CellError) else cell for cell in row] for row in rows]

    parameters = signatures.parameters(function)
    kind, required = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    declared = [inspect.Parameter(p.name, kind, default=_OMITTED if p.optional else required) for p in parameters]
    udf.__name__, udf.__doc__, udf.__annotations__ = function.name, signatures.shortened(function.summary), {}
    vars(udf)["__signature__"] = inspect.Signature(declared)
    for parameter in parameters:
        xw.arg(parameter.name, _Cells, doc=parameter.help)(udf)
    xw.ret("raw")(udf)
    # Last, because each of xlwings' other decorators resets the category. The function computes in the wizard too:
    # xlwings' test for the wizard also holds while a workbook opens, and its cells would then show 0.
    return xw.func(category=signatures.category(function))(udf)


def _argument(value: Any) -> Sequence[Sequence[Any]]:
    """Another function's failure is an error again here, or it would be read as a header and passed over."""
    rows = variants.from_com(value)
    if str not in variants.types_in(rows):
        return rows
    return [[_failure(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]


def _failure(text: str) -> str | CellError:
    found = _FAILURE.fullmatch(text)
    return CellError(found[1], found[2]) if found else text


globals().update({name: _udf(function) for name, function in catalog().items()})
