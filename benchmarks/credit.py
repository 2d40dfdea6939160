"""Loan books: the gain from importance sampling, and memory at a bank's size.

python benchmarks/credit.py [importance] [memory]

"importance" reads the 3,000 loans of gcpm_portfolio.csv from the folder XLRISK_TEST_DATA. "memory" runs in a process of
its own, so that the peak is the job's alone. The exit status is 1 if two answers disagree, if the variance is cut
by less than LEAST_VARIANCE_CUT, or if the peak memory reaches MOST_MEGABYTES.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import xlrisk
from xlrisk import credit
from xlrisk.checks import Floats

LEAST_VARIANCE_CUT = 50
MOST_MEGABYTES = 1000


def random_book(size: int) -> tuple[Floats, Floats, Floats, Floats]:
    """EAD, PD, LGD and rho, all different, with a mean PD of 1%."""
    generator = np.random.default_rng(1)
    pd = generator.lognormal(0, 1, size)
    lgd, rho = generator.uniform(0.2, 0.8, size), generator.uniform(0.12, 0.24, size)
    return generator.lognormal(12, 1, size), np.minimum(pd * 0.01 / pd.mean(), 1), lgd, rho


def dense_losses(ead: Floats, pd: Floats, lgd: Floats, rho: Floats, n: int, seed: int) -> Floats:
    """The obvious way: a latent variable for every obligor in every scenario."""
    generator, step = np.random.default_rng(seed), max(1_000_000 // len(pd), 1)
    thresholds, load, own, exposure = scipy.special.ndtri(pd), np.sqrt(rho), np.sqrt(1 - rho), ead * lgd
    losses = []
    for first in range(0, n, step):
        rows = min(step, n - first)
        latent = load * generator.standard_normal((rows, 1)) + own * generator.standard_normal((rows, len(pd)))
        losses.append((latent < thresholds) @ exposure)
    return np.concatenate(losses)


def timed(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, and the seconds on the clock and of CPU."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    return result, time.perf_counter() - wall, time.process_time() - cpu


def distance(first: Any, second: Any) -> float:
    """Between two estimates with standard errors, in standard errors."""
    (a, error_a), (b, error_b) = first, second
    return abs(a - b) / np.hypot(error_a, error_b)


def importance(runs: int = 20, n: int = 10_000, long_run: int = 1_000_000) -> bool:
    """The variance under importance sampling is that between runs, not the one that a run reports."""
    import pandas

    loans = pandas.read_csv(Path(os.environ["XLRISK_TEST_DATA"]) / "gcpm_portfolio.csv")
    book = (loans["ead"], loans["pd"], loans["lgd"], 0.2)
    plain, _, plain_cpu = timed(lambda: credit.risk(*book, 0.999, long_run, seed=1).loc["ES"])
    found, _, cpu = timed(lambda: [credit.risk(*book, 0.999, n, s, method="importance").loc["ES"] for s in range(runs)])
    estimates, errors = np.array(found).T
    spread = estimates.std(ddof=1)
    cut = plain.iloc[1] ** 2 * long_run / (spread**2 * n)
    per_second = cut * (plain_cpu / long_run) / (cpu / runs / n)
    pooled, exact = (estimates.mean(), spread / np.sqrt(runs)), xlrisk.es(credit.CreditLoss(*book), 0.999)
    print("99.9% ES of 3,000 loans")
    print(f"  plain, n = {long_run:,}: {plain.iloc[0]:,.0f} ± {plain.iloc[1]:,.0f}")
    print(f"  importance, {runs} runs of {n:,}: {pooled[0]:,.0f} ± {pooled[1]:,.0f}")
    print(f"  exact: {exact:,.0f}")
    print(f"  sd between runs {spread:,.0f}; mean reported standard error {errors.mean():,.0f}")
    print(f"  variance cut {cut:.0f}-fold; {per_second:.0f}-fold for equal CPU")
    return bool(cut >= LEAST_VARIANCE_CUT and distance(plain, pooled) < 4 and distance((exact, 0), pooled) < 4)


def _bank(size: int) -> tuple[Any, float, float, float]:
    import resource

    table, wall, cpu = timed(lambda: credit.risk(*random_book(size), 0.999, size, seed=1))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return table, wall, cpu, peak / 1e6


def memory(size: int = 100_000) -> bool:
    """So large a book is close to its large-portfolio limit, whose VaR has a closed form."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        table, wall, cpu, peak = pool.submit(_bank, size).result()
    ead, pd, lgd, rho = random_book(size)
    stressed = scipy.special.ndtr(
        (scipy.special.ndtri(pd) + np.sqrt(rho) * scipy.special.ndtri(0.999)) / np.sqrt(1 - rho)
    )
    gaps = [distance(table.loc[row], (ead * lgd @ p, 0)) for row, p in (("mean", pd), ("VaR", stressed))]
    print(f"{size:,} obligors x {size:,} scenarios")
    print(f"  {wall:.1f} s, {cpu:.1f} s of CPU; peak memory {peak:.0f} MB")
    print(f"  mean {gaps[0]:.1f} standard errors from the exact one; 99.9% VaR {gaps[1]:.1f} from its limit")
    return peak < MOST_MEGABYTES and max(gaps) < 4


def main() -> int:
    parts: dict[str, Callable[[], bool]] = {"importance": importance, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part {unknown.pop()}; use {', '.join(parts)}")
    if "importance" in chosen and not os.environ.get("XLRISK_TEST_DATA"):
        parser.error("importance needs gcpm_portfolio.csv; set XLRISK_TEST_DATA to its folder")
    failed = [name for name in chosen if not parts[name]()]
    if failed:
        print("failed:", ", ".join(failed))
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
