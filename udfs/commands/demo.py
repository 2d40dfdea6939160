"""`xlrisk demo`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xlrisk.errors import InputError

if TYPE_CHECKING:
    from ..cells import Grid

_ROW = "  {:<38}{:>10}{:>11}{:>10}{:>7}"


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path("xlrisk-examples"),
) -> None:
    """Write the example workbooks, recalculate the seven exercises, and print each estimate beside theory.

    The exercises are also written as copies for students, which check answers as they are typed.
    A file that you have changed is left as it is.
    """
    from xlrisk_workbooks import EXAMPLES, LECTURE
    from xlrisk_workbooks.copies import MACRO_FOLDER, STUDENT_FOLDER, write_examples

    from ..excel.macro_book import build_xlsm
    from ..runs.recalculation import recalculate

    copies = write_examples(folder, build_xlsm)
    gaps: list[float] = []
    for example in LECTURE:
        book = recalculate(example.path)
        for address, error in book.errors.items():
            raise InputError(f"{example.path.name} gave an error in {address}: {error}")
        results = book["results"]
        assert isinstance(results, list), "every example names a table of results"
        gaps += [abs(row[4]) for row in results if isinstance(row[4], float)]
        print(_plain(f"{book['title']} ({example.path.name})"), *_lines(results), "", sep="\n", flush=True)
    print(f"The gap is in standard errors. The largest of these {len(gaps)} is {max(gaps):.1f}, and", end=" ")
    print(f"{sum(gap <= 2 for gap in gaps)} are within 2;\nchance alone leaves about 19 in 20 within 2.\n")
    print(f"{len(EXAMPLES)} example workbooks are in {folder}")
    print(f"Versions for Excel that need no add-in are in {folder / MACRO_FOLDER}")
    print(f"The exercises with the answers left to fill in are in {folder / STUDENT_FOLDER}")
    for path in copies.kept:
        print(f"Kept your own {path}; move it away to get the example.")


def _lines(results: Grid) -> list[str]:
    lines = [_ROW.format("", "estimate", "std. error", "theory", "gap")]
    for label, *values in results:
        estimate, error, theory, gap = values
        if isinstance(error, float):
            # Two digits of the standard error, and no more of the others.
            digits = min(max(1 - math.floor(math.log10(error)), 0), 6) if error else 4
            numbers = [f"{value:.{digits}f}" for value in (estimate, error, theory)]
            lines.append(_ROW.format(_plain(f"  {label}"), *numbers, f"{gap:+z.1f}" if isinstance(gap, float) else ""))
        else:
            lines.append(_plain(f"  {label}"))
    return lines


def _plain(text: str) -> str:
    """ASCII, which every console and pipe can take."""
    return text.replace("τ", "tau").replace("₁", "1").replace("₂", "2").encode("ascii", "replace").decode()
