"""Time and peak memory of a run that keeps summaries, with its report, stored results and JSON.

python benchmarks/summaries.py [TRIALS] [WORKERS]

The model has 186 outputs, and by default runs 10 million trials on this machine's threads. With WORKERS it runs on a
local Dask cluster. The command has a process of its own, whose peak resident memory is reported. Each estimate is
checked against a closed form.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import xlsxwriter

LINES = 31


def write_model(path: Path) -> None:
    """Each line has a normal driver, and six outputs: smooth, skewed, mostly zero, discrete, offset, part errors."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Model")
        for row in range(1, LINES + 1):
            z = f"A{row}"
            outputs = {
                "result": f"100+10*{z}",
                "claims": f"EXP(2*{z})",
                "excess": f"MAX({z}-1,0)",
                "count": f"ROUND(20+4*{z},0)",
                "assets": f"1000000000+{z}",
                "ratio": f"IF({z}>-1,{z},NA())",
            }
            marked = (f'=XR_OUTPUT({formula},"{name} {row}")' for name, formula in outputs.items())
            sheet.write_row(row - 1, 0, ['=XR_INPUT("normal(0, 1)")', *marked])


def check(results: dict[str, Any]) -> None:
    outputs, n = results["outputs"], results["trials"]
    smooth = [outputs[f"Model!B{row}"] for row in range(1, LINES + 1)]
    es = 100 + 10 * scipy.stats.norm.pdf(scipy.stats.norm.ppf(0.99)) / 0.01
    worst = max(abs(entry["es"] - es) / entry["es_standard_error"] for entry in smooth)
    print(f"ES 99% of the normal outputs: within {worst:.1f} standard errors of the closed form")
    quartiles = scipy.stats.norm.cdf([entry["percentiles"]["75%"] for entry in smooth], 100, 10)
    print(f"their upper quartiles: within {np.abs(quartiles - 0.75).max():.1e} of the closed form in probability")
    bound = max(entry["rank_error"] for entry in outputs.values())
    print(f"bound on the rank error: {bound:.1e}, or {bound / (0.5 / n**0.5):.2f} of a median's sampling error")
    print(f"exact VaR and ES at 99%: {sum('es' not in entry['approximate'] for entry in outputs.values())} outputs")


def main(trials: int = 10_000_000, workers: int = 0) -> None:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        write_model(folder / "model.xlsx")
        command = [sys.executable, "-m", "xlrisk_udfs", "simulate", "model.xlsx", f"--trials={trials}", "--seed=1"]
        command += ["--keep=summaries", "--out=copy.xlsx", "--report=report.html", "--json"]
        if workers:
            from distributed import LocalCluster

            cluster = LocalCluster(n_workers=workers, threads_per_worker=1, dashboard_address=None, host="127.0.0.1")
            command.append(f"--scheduler={stack.enter_context(cluster).scheduler_address}")
        start = time.perf_counter()
        with (folder / "results.json").open("w") as printed:
            process = subprocess.Popen(command, cwd=folder, stdout=printed)
            _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(process.returncode)
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print(
            f"{6 * LINES} outputs, {trials:,} trials: {time.perf_counter() - start:.0f} s; the command took "
            f"{usage.ru_utime + usage.ru_stime:.0f} s of processor time, and {peak / 1e9:.2f} GB at its peak"
        )
        check(json.loads((folder / "results.json").read_text()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
