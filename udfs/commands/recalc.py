"""`xlrisk recalc`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..system.files import UnwritableError
from ..system.progress_bar import progress_bar
from ..system.terminal import complain, printable

_MOST_SHOWN = 50


def register(app: typer.Typer) -> None:
    app.command()(recalc)


def recalc(
    book: Annotated[Path, typer.Argument(help="An .xlsx or .xlsm workbook. It is not changed.")],
    out: Annotated[Path | None, typer.Option("--out", "-o", help="Write a copy with the new values.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes RAND and RANDBETWEEN.")] = None,
) -> None:
    """Recalculate a workbook, and list its models, seeds, warnings and error cells.

    The exit status is 1 if a cell cannot be computed at all: a macro function, a circular reference or a link.
    It is also 1 if the copy has to be kept under another name.
    """
    from ..runs.audit import audit
    from ..runs.recalculation import recalculate

    unsaved = None
    try:
        with progress_bar():
            result = recalculate(book, out, seed=seed)
    except UnwritableError as failure:
        if failure.result is None:
            raise
        result, unsaved, out = failure.result, failure, failure.kept
    for title, findings in audit(result).sections().items():
        if findings:
            print(title)
            for finding in findings[:_MOST_SHOWN]:
                print(printable(f"  {finding.where}: {finding.text}"))
            if len(findings) > _MOST_SHOWN:
                print(f"  and {len(findings) - _MOST_SHOWN:,} more")
    refused = result.refused
    causes: dict[str, list[str]] = {}
    for address, error in {**refused, **result.errors}.items():
        causes.setdefault(str(error), []).append(address)
    for cause, addresses in list(causes.items())[:_MOST_SHOWN]:
        more = f" and {len(addresses) - 5:,} more" if len(addresses) > 5 else ""
        print(printable(f"{', '.join(addresses[:5])}{more}: {cause}"))
    if len(causes) > _MOST_SHOWN:
        print(f"and {len(causes) - _MOST_SHOWN:,} more kinds of error")
    for notice in result.notices:
        print(printable(notice))
    count = len(result.errors)
    found = (
        f"{count:,} formula{' gives' if count == 1 else 's give'} an error" if count else "no formula gives an error"
    )
    print(printable(f"Recalculated {book}: {found}." + (f" Wrote {out}." if out else "")))
    if unsaved:
        complain(unsaved)
    if refused or unsaved:
        raise typer.Exit(1)
