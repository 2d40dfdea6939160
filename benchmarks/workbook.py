"""Simulating a workbook: against ironcalc on a 41-formula model, and the growth of time with a chain's length.

python benchmarks/workbook.py
"""

from __future__ import annotations

import atexit
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from timing import Peer, Workload, race

import xlrisk_udfs

TRIALS, PEER_TRIALS = 1_000_000, 10_000
INPUTS = ("normal(1000, 150)", "normal(0.04, 0.02)", "triangular(0.55, 0.6, 0.75)")


def _written(columns: dict[str, list[Any]]) -> Path:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    with xlsxwriter.Workbook(path := Path(folder) / "model.xlsx") as book:
        sheet = book.add_worksheet("Model")
        for column, cells in columns.items():
            sheet.write_column(f"{column}1", cells)
    return path


def ten_years(inputs: list[Any]) -> Path:
    """Sales, growth and the share of costs are uncertain. Each year has four formulas, and the NPV is the 41st."""
    years = range(1, 11)
    return _written(
        {
            "A": [*inputs, 0.08, 300, 0.25],
            "B": [f"=$A$1*(1+$A$2)^{year}" for year in years],
            "C": [f"=B{year}*(1-$A$3)-$A$5" for year in years],
            "D": [f"=IF(C{year}>0,C{year}*(1-$A$6),MAX(C{year},-50))" for year in years],
            "E": [f"=D{year}/(1+$A$4)^{year}" for year in years],
            "F": ["=SUM(E1:E10)-500"],
        }
    )


def workbook() -> Workload:
    """Our time includes reading the file and drawing the inputs. ironcalc's has neither."""
    marked, plain = ten_years([f'=XR_INPUT("{law}")' for law in INPUTS]), ten_years([1000, 0.04, 0.6])

    def ours() -> Any:
        return xlrisk_udfs.simulate(marked, TRIALS, 1, "F1")

    draws = ours().inputs.to_numpy()[:PEER_TRIALS].tolist()

    def peer() -> list[float]:
        import ironcalc

        model, results = ironcalc.load_from_xlsx(str(plain)), []
        for trial in draws:
            for row, value in enumerate(trial, 1):
                model.update_cell_with_number(0, row, 1, value)
            model.evaluate()
            results.append(model.get_cell_value(0, 1, 6))
        return results

    def agree(run: Any, theirs: list[float]) -> tuple[bool, str]:
        gap = np.abs(run.outputs["Model!F1"].to_numpy()[:PEER_TRIALS] - theirs).max()
        return bool(gap < 1e-9), f"trials differ by {gap:.0e} at most"

    peers = {"ironcalc": Peer(peer, "ironcalc", least_ratio=100, share=PEER_TRIALS / TRIALS)}
    return Workload("41-formula workbook, 1e6 trials", ours, peers, agree)


def main() -> None:
    ours, peers = race(workload := workbook(), rounds=3)
    print(f"{workload.title}: {ours.seconds:.2f} s, {min(ours.processor):.2f} s of processor time")
    for name, theirs in peers.items():
        ratios = theirs.seconds / ours.seconds, min(theirs.processor) / min(ours.processor)
        closeness = workload.agree(ours.answer, theirs.answer)[1]
        print(f"{name}: {theirs.seconds:.1f} s; {ratios[0]:.0f}x, {ratios[1]:.0f}x in processor time; {closeness}")
    for length in (5_000, 50_000):
        path = _written({"A": ["=RAND()", *(f"=A{row}*1.0001+1" for row in range(1, length))]})
        start = time.process_time()
        xlrisk_udfs.simulate(path, 1_000, 1, f"A{length}")
        print(f"a chain of {length:,} formulas, 1,000 trials: {time.process_time() - start:.2f} s of processor time")


if __name__ == "__main__":
    main()
