"""`xlrisk simulate`."""

from __future__ import annotations

import json
import math
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xlrisk import checks
from xlrisk.errors import InputError, RangeError, XlriskError

from ..cells import CellError
from ..system.files import check_output, run_output, scratch_folder
from ..system.progress_bar import progress_bar
from ..system.terminal import complain, printable

if TYPE_CHECKING:
    from ..runs.results import Simulation

_MOST_NOTICES = 30


def register(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    book: Annotated[Path, typer.Argument(help="An .xlsx or .xlsm workbook. It is not changed.")],
    trials: Annotated[int | None, typer.Option(help="By default as the workbook has saved, or 10,000.")] = None,
    seed: Annotated[int | None, typer.Option(help="Fixes the draws. By default as saved, or fresh.")] = None,
    output: Annotated[
        list[str] | None, typer.Option(metavar="CELL", help="A result to report, such as Model!B7. May be repeated.")
    ] = None,
    out: Annotated[Path | None, typer.Option("--out", "-o", help="Write a copy with the results and charts.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write the report by itself, as .html or .xlsx.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write every trial that is kept to this file.")] = None,
    level: Annotated[float, typer.Option(help="The level of the VaR and ES that are printed.")] = 0.99,
    sign: Annotated[str, typer.Option(help='Whether outputs are a "loss" or a "profit", for VaR and ES.')] = "loss",
    sampling: Annotated[str | None, typer.Option(help='"latin-hypercube" (default) or "monte-carlo".')] = None,
    simulation: Annotated[int, typer.Option(help="Which value each RiskSimtable takes.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as one JSON object.")] = False,
    keep: Annotated[
        str | None, typer.Option(help='"trials", or "summaries" to save memory. By default trials, while they fit.')
    ] = None,
) -> None:
    """Monte Carlo of a workbook's own formulas."""
    import pandas  # noqa: F401  The results need it, and if it is broken that should cost no run.

    from ..runs import simulation as engine

    level, sign = checks.level(level), checks.choice("sign", sign, ("loss", "profit"))
    files = [path for path in (out, report, csv) if path]
    for path in files:
        check_output(path, book)
    if len({path.resolve() for path in files}) < len(files):
        raise InputError("two of --out, --report and --csv name the same file; give each its own")
    writers = _writers(out, report, csv, level, sign)
    with progress_bar(trials=True):
        options: dict[str, Any] = {"sampling": sampling, "simulation": simulation, "scheduler": scheduler}
        run = engine.simulate(book, trials, seed, output or (), keep=keep, **options)
    failures = []
    for path, write in writers.items():
        try:
            with run_output(path, *files) as temporary:
                write(run, temporary)
        except (XlriskError, OSError) as error:
            failures.append(error)
    results = _results(run, level, sign)
    for notice in run.notices[:_MOST_NOTICES]:
        print(printable(notice), file=sys.stderr)
    if len(run.notices) > _MOST_NOTICES:
        print(f"and {len(run.notices) - _MOST_NOTICES:,} more notices, which --json lists", file=sys.stderr)
    print(json.dumps(results) if as_json else "\n".join(map(printable, _table(results))))
    for failure in failures:
        complain(failure)
    if failures:
        raise typer.Exit(1)


def _writers(
    out: Path | None, report: Path | None, csv: Path | None, level: float, sign: str
) -> dict[Path, Callable[[Simulation, Path], None]]:
    """Return what writes each output. Their packages are loaded here, so that a broken one costs no run."""
    writers: dict[Path, Callable[[Simulation, Path], None]] = {}
    if not (out or report or csv):
        return writers
    from ..report import sheet  # noqa: F401
    from ..runs import saving

    if out:
        writers[out] = lambda run, path: _write_copy(run, path, out, level, sign)
    if report and report.suffix.lower() == ".xlsx":
        writers[report] = lambda run, path: saving.write_workbook(run, path, level, sign, None)
    elif report:
        from ..report import page  # noqa: F401

        writers[report] = lambda run, path: saving.write_page(run, path, level, sign)
    if csv:
        writers[csv] = saving.write_trials
    return writers


def _write_copy(run: Simulation, path: Path, out: Path, level: float, sign: str) -> None:
    from ..runs.saving import write_workbook
    from ..runs.simulation import write_copy
    from ..xlsx.grafting import can_take_a_sheet
    from ..xlsx.package import opened

    with scratch_folder(path) as folder:
        write_copy(run, copy := folder / out.name)
        with opened(copy) as package:
            takes_charts = can_take_a_sheet(package)
        if takes_charts:
            write_workbook(run, path, level, sign, copy)
            return
        run.notices.append(f"{out} holds the results, but its form of .xlsx takes no charts; for those use --report")
        shutil.copyfile(copy, path)


def _results(run: Simulation, level: float, sign: str) -> dict[str, Any]:
    outputs = {}
    for address, row in run.summary().to_dict("index").items():
        entry = {key.replace(" ", "_"): _plain(value) for key, value in row.items() if "%" not in key}
        entry["percentiles"] = {key: _plain(value) for key, value in row.items() if "%" in key}
        try:
            tail = run.risk(address, level, sign).loc[["VaR", "ES"]].to_numpy().ravel().tolist()
        except RangeError:
            tail = [math.nan] * 4
        keys = ("var", "var_standard_error", "es", "es_standard_error")
        outputs[address] = entry | dict(zip(keys, map(_plain, tail), strict=True))
        if run.keep == "summaries":
            percentiles, in_body = run._approximate(address, level, sign)
            outputs[address]["approximate"] = [*(f"{p:.0%}" for p in percentiles), *(keys if in_body else ())]
            outputs[address] |= run._accuracy[address]._asdict()
    return {
        "workbook": run.book_name,
        "seed": run.seed,
        "trials": run.trials,
        "sampling": run.sampling,
        "keep": run.keep,
        "trials_kept": len(run.outputs),
        "version": run.version,
        "model_hash": run.model_hash,
        "level": level,
        "sign": sign,
        "inputs": run.distributions,
        "outputs": outputs,
        "statistics": {address: _plain(cell) for address, cell in run.statistics.items()},
        "notices": run.notices,
    }


def _plain(value: Any) -> Any:
    if isinstance(value, CellError):
        return {"error": value.code, "message": value.message}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _table(results: dict[str, Any]) -> list[str]:
    at = f"{results['level'] * 100:.10g}%"
    rows = [["output", "name", "mean", "error", "sd", "5%", "95%", f"VaR {at}", "error", f"ES {at}", "error"]]
    rows[0].append("left out")
    for address, entry in results["outputs"].items():
        figures = {**entry, **entry["percentiles"]}
        keys = ("mean", "standard_error", "sd", "5%", "95%", "var", "var_standard_error", "es", "es_standard_error")
        name = entry["name"][:30]
        marks = dict.fromkeys(entry.get("approximate", ()), "~")
        numbers = [marks.get(key, "") + _number(figures[key], 2 if "error" in key else 6) for key in keys]
        rows.append([address, name * (entry["name"] != address), *numbers, f"{entry['errors']:,}"])
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(cell.ljust(widths[j]) if j < 2 else cell.rjust(widths[j]) for j, cell in enumerate(row))
        for row in rows
    ]
    title = f"{results['workbook']}: {results['trials']:,} trials, seed {results['seed']}, {results['sampling']}"
    return [
        title,
        *lines,
        f"An error is the standard error of the figure before it. VaR and ES take each output for a {results['sign']}.",
        *["A figure marked ~ comes from a summary, and is approximate."] * (results["keep"] == "summaries"),
    ]


def _number(value: float | None, digits: int) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"
