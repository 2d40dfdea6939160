"""`xlrisk eval`: formulas against tables from files."""

from __future__ import annotations

import json
import re
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xlrisk.checks import show
from xlrisk.errors import InputError

from ...system.terminal import printable

if TYPE_CHECKING:
    from ...cells import Cell, Grid
    from ...tables import Dialect

_NAME = re.compile(r"[^\W\d][\w.]*")


def register(app: typer.Typer) -> None:
    app.command("eval")(run)


def run(
    formulas: Annotated[
        list[str],
        typer.Argument(help="""Formulas, such as "=XR_ES('gamma(3, 1)', 0.99)". Text may be in single quotes."""),
    ],
    table: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FILE", help="Make a CSV or .xlsx table, with its header, a name. A sheet: book.xlsx#Sheet."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON a formula, with all digits.")] = False,
    decimal: Annotated[str | None, typer.Option(help="The tables' decimal mark, where they leave it open.")] = None,
    delimiter: Annotated[str | None, typer.Option(help="The tables' delimiter: a character, tab or none.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The tables' encoding, such as cp1250.")] = None,
) -> None:
    """Evaluate formulas, with no spreadsheet application. Exits with 1 if any gives an error."""
    from ...cells import CellError
    from ...engine.formulas import evaluate
    from ...tables import Dialect
    from .quoting import check_whole, lost_quotes, with_double_quotes

    check_whole(formulas)
    tables = _tables(table or [], Dialect(encoding, delimiter, decimal))
    failed = False
    for formula in map(with_double_quotes, formulas):
        used = {name: rows for name, rows in tables.items() if name.lower() in formula.lower()}
        try:
            rows = evaluate(formula, used)
        except InputError as error:
            rows = [[CellError("#NAME?", str(error))]]
        single = len(rows) == len(rows[0]) == 1
        wrong = rows[0][0] if single and isinstance(rows[0][0], CellError) else None
        failed |= wrong is not None
        hint = lost_quotes(formula, [name.lower() for name in used])
        if hint and wrong:
            rows[0][0] = wrong = CellError(wrong.code, f"{wrong.message} ({hint})".strip())
        elif hint:
            print(f"xlrisk: {printable(hint)}", file=sys.stderr)
        if as_json:
            print(json.dumps(rows[0][0] if single else rows, default=_json))
        else:
            print(printable(str(wrong)) if wrong else _aligned(rows))
    raise typer.Exit(int(failed))


def _tables(options: list[str], dialect: Dialect) -> dict[str, Grid]:
    from ...tables import read_table

    tables: dict[str, Grid] = {}
    for option in options:
        name, _, source = (part.strip() for part in option.partition("="))
        if not source or not _NAME.fullmatch(name):
            raise InputError(f"--table is {show(option)}; write NAME=FILE, as in losses=claims.csv")
        if name.lower() in map(str.lower, tables):
            raise InputError(f"--table names {name} twice; give each table its own name")
        tables[name] = read_table(source, dialect, lambda note: print(f"xlrisk: {printable(note)}", file=sys.stderr))
    return tables


def _json(value: Any) -> Any:
    return {"error": value.code, "message": value.message} if hasattr(value, "code") else str(value)


def _aligned(rows: Grid) -> str:
    texts = [[_text(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    numeric = [any(isinstance(cell, float) for cell in column) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(row, widths, numeric, strict=True)
        ).rstrip()
        for row in texts
    )


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return f"{cell:.10g}"
    return "" if cell is None else printable(str(getattr(cell, "code", cell)))
