"""Has formualizer compute the functions that the engine lacks, one call at a time, on values already worked out.

It is not given whole formulas: of an array, its LN is an error and its NORM.S.INV silently takes the first element.
"""

from __future__ import annotations

import datetime
import functools
import re
import threading
from collections.abc import Callable
from typing import Any

from ...cells import Cell, CellError
from ...xlsx.area import Area
from ..model import values as v
from ..model.signals import Refused
from ..model.values import Value
from .registry import kinds_of, lifted

_TAKING_RANGES = {
    "*l": "IMPRODUCT IMSUM MODE MODE.SNGL MULTINOMIAL SKEW.P",
    "*r": "AVERAGEA MAXA MINA STDEVA STDEVPA VARA VARPA TYPE "
    "DAVERAGE DCOUNT DCOUNTA DGET DMAX DMIN DPRODUCT DSTDEV DSTDEVP DSUM DVAR DVARP",
    "*a": "CHISQ.TEST CHITEST F.TEST FTEST GROWTH LINEST LOGEST TREND FREQUENCY MODE.MULT STEYX SUMX2MY2 SUMX2PY2 "
    "EXPAND WRAPCOLS WRAPROWS ARRAYTOTEXT TEXTSPLIT PERCENTOF TRIMRANGE",
    "r": "PERCENTRANK PERCENTRANK.EXC PERCENTRANK.INC TRIMMEAN Z.TEST ZTEST MIRR",
    "aa": "T.TEST TTEST",
    "vaa": "FORECAST FORECAST.LINEAR",
    "va": "TEXTAFTER TEXTBEFORE",
    "vvvr": "SERIESSUM",
}
"""The parameters of the functions that take ranges, in the letters of `registry`. All others take single values."""
_LETTERS = {name: letters for letters, names in _TAKING_RANGES.items() for name in names.split()}
_CODES = {"Null": "#NULL!", "Div": "#DIV/0!", "Value": "#VALUE!", "Ref": "#REF!", "Name": "#NAME?", "Num": "#NUM!"}
_CODES |= {"Na": "#N/A", "Spill": "#SPILL!", "Calc": "#CALC!"}
_KINDS = {code: kind for kind, code in _CODES.items()}
_ABOUT_CELLS = ("CELL", "INFO", "SHEET", "SHEETS", "AREAS", "GETPIVOTDATA", "GROUPBY", "PIVOTBY", "RTD", "WEBSERVICE")
_threads = threading.local()


def function_named(name: str, spelt: str, skipped: list[bool]) -> tuple[Callable[..., Value], str]:
    """Return a function of one lane for a call that skips these arguments, and the letter of each argument."""
    if name.startswith("RISK"):
        raise Refused(f"{spelt} is not among the @RISK functions that xlrisk supports; replace it with one that is")
    if name in _ABOUT_CELLS or not re.fullmatch(r"[A-Z][A-Z0-9.]*", name):
        raise _unknown(spelt)
    kinds = kinds_of(_LETTERS.get(name, ""), len(skipped))
    once = functools.partial(_once, spelt, kinds, skipped)
    return lambda *given: lifted(once, given, kinds), kinds


def _unknown(name: str) -> Refused:
    return Refused(
        f"{name} is not a function that xlrisk can compute; if it is a macro or from another add-in, "
        "replace it with a formula or its value",
        is_general=True,
    )


def _once(name: str, kinds: str, skipped: list[bool], *values: Value) -> Value:
    grids = [v.to_grid(value) for value in values]
    in_cells = [(kind != "v" and value.size > 1) or kind in "rl" for kind, value in zip(kinds, values, strict=True)]
    if any(in_cells):
        book, results = _workbook(v.uses_1904())
    else:
        kept = vars(_threads).setdefault("books", {})
        book, results = kept.get(v.uses_1904()) or kept.setdefault(v.uses_1904(), _workbook(v.uses_1904()))
    texts = []
    for i, rows in enumerate(grids):
        if in_cells[i] and not skipped[i]:
            book.add_sheet(f"data_{i}")
            book.sheet(f"data_{i}").set_values_batch(1, 1, len(rows), len(rows[0]), _to_library(rows))
            texts.append(f"data_{i}!{Area(0, 0, 0, len(rows), len(rows[0])).a1}")
        else:
            texts.append("" if skipped[i] else _literal(rows[0][0]))
    results.clear()
    try:
        book.set_formula("call", 1, 1, f"=RESULT_({name}({','.join(texts)}))")
        outer = book.evaluate_cell("call", 1, 1)
    except Exception as error:
        if "unknown function" in str(error).lower():
            raise _unknown(name) from None
        raise Refused(f"{name} cannot be computed with these arguments ({error})", "#VALUE!") from None
    found = results[-1] if results else outer
    is_unknown = isinstance(found, dict) and found["kind"] in ("Name", "NImpl")
    if is_unknown and not any(CellError("#NAME?") in row for rows in grids for row in rows):
        raise _unknown(name)
    rows = [[_from_library(cell) for cell in row] for row in (found if isinstance(found, list) else [[found]])]
    return v.from_grid(rows) if rows and rows[0] else v.filled(v.CALC)


def _workbook(epoch_1904: bool) -> tuple[Any, list[Any]]:
    import formualizer

    settings = formualizer.EvaluationConfig()
    settings.enable_parallel, settings.date_system = False, "1904" if epoch_1904 else "1900"
    book, results = formualizer.Workbook(config=formualizer.WorkbookConfig(eval_config=settings)), list[Any]()
    book.add_sheet("call")
    book.register_function("RESULT_", results.append)
    return book, results


def _literal(cell: Cell) -> str:
    if isinstance(cell, CellError):
        return cell.code
    if isinstance(cell, str):
        return '"' + cell.replace('"', '""') + '"'
    return "B1" if cell is None else repr(cell).upper()


def _to_library(rows: list[list[Cell]]) -> list[list[Any]]:
    return [[{"type": "Error", "kind": _KINDS[c.code]} if type(c) is CellError else c for c in row] for row in rows]


def _from_library(cell: Any) -> Any:
    if isinstance(cell, dict):
        return CellError(_CODES.get(cell["kind"], "#VALUE!"))
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    return cell / datetime.timedelta(days=1) if isinstance(cell, datetime.timedelta) else cell
