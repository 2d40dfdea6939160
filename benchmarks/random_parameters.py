"""Simulates an input of each family whose parameter is itself random, and prints the processor time of a trial.

python benchmarks/random_parameters.py [WORD]...

Words choose among the rows. Each row doubles its trials until a run takes half a second.
"""

from __future__ import annotations

import sys
import tempfile
import time
from pathlib import Path

import xlsxwriter

import xlrisk_udfs

ARGUMENTS = (
    '"gamma", A1, 1',
    '"gamma", "mean", A1, "sd", 1',
    '"normal", A1, 1',
    '"lognormal", "mean", A1, "sd", 1',
    '"t", A1',
    '"beta", A1, 2',
    '"pert", 0, A1, 3',
    '"pareto", A1, 1',
    '"loglogistic", A1, 1',
    '"gpd", 0.2, A1',
    '"gev", A1/10',
    '"poisson", A1',
    '"binomial", 5, A1/4',
    '"negative binomial", A1, 0.3',
    '"discrete", A1:A2, {0.3,0.7}',
    '"truncated", XR_DIST("gpd", 0.2, A1), 1, 50',
    '"layer", XR_DIST("pareto", A1, 1), 1, 50',
    '"spliced", 0.2, A1, 1.3, 0.1, "normal(0, 1)"',
    '"vasicek", A1/100, 0.1',
    '"vasicek", A1/100, "default_corr", 0.02',
    '"beta mixture", A1/100, 0.02',
    '"nig", A1, 0.3',
    '"generalised hyperbolic", 1.3, A1, 0.3',
    '"defaults", 100, A1/100, 0.1',
    '"credit loss", {1,2,4}, A1/100, 0.5, 0.1',
    '"compound", XR_DIST("poisson", A1), "gamma(2, 1)"',
    '"compound", XR_DIST("poisson", 2500*A1), "lognormal(meanlog=8, sdlog=1.5)"',
    '"compound", XR_DIST("negative binomial", A1, 0.02), XR_DIST("lognormal", "meanlog", 8, "sdlog", A1)',
    '"compound", XR_DIST("poisson", 3*A1), "layer(pareto(1.5, 10), 5, 20)"',
)
"""These are the arguments of XR_DIST. A1 is uniform from 1 to 2."""


def seconds_a_trial(arguments: str, path: Path) -> float:
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Model").write_column(0, 0, ["=1+RAND()", 5, f"=XR_INPUT(XR_DIST({arguments}))"])
    xlrisk_udfs.simulate(path, 10, 1, "A3")
    trials = 50
    while True:
        start = time.process_time()
        xlrisk_udfs.simulate(path, trials, 1, "A3")
        if (seconds := time.process_time() - start) > 0.5:
            return seconds / trials
        trials *= 2


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for arguments in ARGUMENTS:
            if not sys.argv[1:] or any(word in arguments for word in sys.argv[1:]):
                microseconds = 1e6 * seconds_a_trial(arguments, Path(folder) / "model.xlsx")
                print(f"{microseconds:10.2f} microseconds  XR_DIST({arguments})", flush=True)


if __name__ == "__main__":
    main()
