"""How long a sheet takes in real Calc and through xlwings' call layer: `python benchmarks/hosts.py`.

The xlwings figures leave out Excel, VBA and COM, which do not run here. "functions" is the same calls made directly,
so the rest of each figure is the transport. Each figure is the best of three runs, in seconds. The exit status is 1 if
the scalar calls take more than MOST_OVERHEAD times as long through xlwings as directly.
"""

from __future__ import annotations

import functools
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.excel.variants import as_rows

sys.path.append(str(Path(__file__).parent.parent / "tests"))

import libreoffice
from excel import com_server

CALLS, ROWS, COLUMNS = 10_000, 50_000, 10
MOST_OVERHEAD = 1.5
LAW = "normal(0, 1)"
COPULA = f"gauss(rho=0.5, dim={COLUMNS})"


class Workload(NamedTuple):
    name: str
    data: Any
    """What the sheet holds, from A1 on."""
    place: str
    formula: str
    """An array formula for `place`; or, with `{row}` in it, a formula for each of its rows."""
    calls: list[tuple[Any, ...]]


def workloads() -> Iterator[Workload]:
    table = np.random.default_rng(1).standard_normal((ROWS, COLUMNS))
    column, rows = table[:CALLS, :1], tuple(map(tuple, table.tolist()))
    source, target, size = f"A1:J{ROWS}", f"L1:U{ROWS}", f"{ROWS:,} x {COLUMNS}"
    scalars = [("XR_CDF", LAW, x) for x in column.ravel().tolist()]
    yield Workload(f"{CALLS:,} scalar calls", column, f"L1:L{CALLS}", f'=XR_CDF("{LAW}";A{{row}})', scalars)
    yield Workload(f"{size} in", table, "L1:U1", f"=XR_VAR({source},0.99)", [("XR_VAR", rows, 0.99)])
    sample = [("XR_COPULA_SAMPLE", COPULA, float(ROWS), 1.0)]
    yield Workload(f"{size} out", column[:1], target, f'=XR_COPULA_SAMPLE("{COPULA}",{ROWS},1)', sample)
    yield Workload(f"{size} in and out", table, target, f'=XR_CDF("{LAW}",{source})', [("XR_CDF", LAW, rows)])


def best(run: Callable[[], Any], cpu: Callable[[], float] = time.process_time) -> tuple[float, float]:
    """Elapsed and processor time."""
    times = []
    for _ in range(3):
        start, used = time.perf_counter(), cpu()
        run()
        times.append((time.perf_counter() - start, cpu() - used))
    return min(elapsed for elapsed, _ in times), min(used for _, used in times)


def directly(work: Workload) -> list[Any]:
    return [row for name, *values in work.calls for row in catalog()[name](*values)]


def through_xlwings(work: Workload) -> list[Any]:
    results = (com_server._call_udf("xlrisk_udfs.excel.bridge", "call", call) for call in work.calls)
    return [row for result in results for row in as_rows(result)]


def in_calc(office: libreoffice.Office, work: Workload) -> tuple[tuple[float, float], list[Any]]:
    """The times of a full recalculation, in Calc and its worker together, and the results."""

    def cpu() -> float:
        return sum(sum(p.cpu_times()[:2]) for p in psutil.Process(office.process.pid).children(recursive=True))

    with office.open() as book:
        book[f"A1:{chr(64 + work.data.shape[1])}{len(work.data)}"] = work.data.tolist()
        if "{row}" in work.formula:
            formulas = [[work.formula.format(row=row)] for row in range(1, len(work.data) + 1)]
            book.ask("run", f"cells(-1, {work.place!r}).setFormulaArray({formulas!r})")
        else:
            book[work.place] = work.formula
        return best(book.recalculate, cpu), book[work.place]


def overhead(work: Workload) -> float:
    """The processor time through xlwings over that of the functions alone. They take turns, 500 calls at a time."""
    parts = [work._replace(calls=work.calls[first : first + 500]) for first in range(0, len(work.calls), 500)]
    times = [[best(functools.partial(way, part))[1] for way in (through_xlwings, directly)] for part in parts]
    through, alone = np.sum(times, axis=0)
    return through / alone


def main() -> int:
    com_server._load_windows_layer()
    print("| Workload | functions | Calc | Calc, CPU | xlwings layer | xlwings layer, CPU |\n|---|--:|--:|--:|--:|--:|")
    with libreoffice.Office(extension=True) as office:
        for work in workloads():
            expected = directly(work)
            calc, shown = in_calc(office, work)
            np.testing.assert_array_equal(shown, expected)
            np.testing.assert_array_equal(through_xlwings(work), expected)
            times = best(functools.partial(directly, work))[1], *calc, *best(functools.partial(through_xlwings, work))
            print(f"| {work.name} | {' | '.join(f'{seconds:.2f}' for seconds in times)} |", flush=True)
    ratio = overhead(next(workloads()))
    print(f"\nScalar calls through xlwings take {ratio:.2f} times the processor time of the functions alone.")
    return int(ratio > MOST_OVERHEAD)


if __name__ == "__main__":
    sys.exit(main())
