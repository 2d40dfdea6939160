"""Rerunning the wind farms of large_models.py after one input has changed.

python benchmarks/rerun.py

The arithmetic is the time within the steps of the trials. It runs on one thread, so that this can be subtracted. The
exit status is 1 if the rest takes a second, or if an answer differs from that of a fresh run of the changed file.
"""

from __future__ import annotations

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from large_models import SHAPES

import xlrisk_udfs

TRIALS, ROUNDS = 5_000, 5
CHANGES = {
    "inflation, which reaches every farm": ("Terms", "B3", '=XR_INPUT("normal({}, 0.008)")', 0.02),
    "the sales of one farm": ("Farms", "C8", '=XR_INPUT("lognormal(mean={}, sd=14)",Terms!$B$4)', 70),
}


def main() -> int:
    os.environ["XLRISK_THREADS"], failures = "1", 0
    for label, (sheet, cell, formula, start) in CHANGES.items():
        with tempfile.TemporaryDirectory() as folder:
            draft, times = SHAPES["wind_farms"].draft(1), []
            run = xlrisk_udfs.simulate(draft.write(Path(folder) / "model.xlsx"), TRIALS, 1)
            for step in range(ROUNDS):
                content, before = formula.format(start * (1 + step / 10)), time.perf_counter()
                rerun = run.rerun({f"{sheet}!{cell}": content})
                times.append((time.perf_counter() - before, rerun._gathered.remarks.seconds["", ""]))
            draft.sheet(sheet)[cell] = content
            fresh = xlrisk_udfs.simulate(draft.write(Path(folder) / "changed.xlsx"), TRIALS, 1)
        agrees = np.allclose(rerun.outputs, fresh.outputs, rtol=1e-12, equal_nan=True)
        print(f"{label}: {'the same trials as' if agrees else 'FAILED, differs from'} a fresh run")
        for name, (whole, arithmetic) in (("first rerun", times[0]), ("later ones", np.median(times[1:], axis=0))):
            print(
                f"  {name}: {whole:.2f} s, of which {arithmetic:.2f} s arithmetic and {whole - arithmetic:.2f} s else"
            )
            failures += whole - arithmetic >= 1 or not agrees
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
