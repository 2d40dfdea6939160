"""Recalculating and simulating the six large models of large_models.py, against ironcalc, with the answers checked.

python benchmarks/large_workbooks.py [SHAPE ...] [--trials N] [--size FACTOR] [--rounds N] [--growth]

Our times include reading the file. ironcalc makes one pass a trial, and does not compute an add-in's draws, which
flatters it. The exit status is 1 if an answer is wrong or a ratio is past its limit. The limits on speed hold for the
default size and trials.
"""

from __future__ import annotations

import argparse
import importlib.util
import math
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from large_models import SHAPES, Shape
from timing import Timing

import xlrisk_udfs

TRIALS, PLAIN_TRIALS = 10_000, 20_000
MOST_GROWTH = 12
MOST_STANDARD_ERRORS = 4.5
SLOW_PASS = 5
"""If ironcalc's pass takes more seconds than this, it is timed only once."""

Finding = tuple[bool, str]
"""Whether a check passed, and a line that gives its figures."""


def our_work(shape: Shape, path: Path, trials: int) -> Any:
    return xlrisk_udfs.simulate(path, trials, 1) if shape.plain else xlrisk_udfs.recalculate(path)


def warm_up(shape: Shape, folder: Path) -> None:
    """Pay for the imports on a tiny model."""
    our_work(shape, shape.draft(0).write(folder / "tiny.xlsx"), 64)


def same_values(cells: list[tuple[str, str]], ours: Any, theirs: Any) -> Finding:
    worst, where = 0.0, ""
    for sheet, at in cells:
        a, b = ours[f"{sheet}!{at}"], theirs.get_cell_value_by_ref(f"{sheet}!{at}")
        gap = abs(a - b) / max(abs(b), 1) if isinstance(a, float) and isinstance(b, float) else math.inf
        if gap > worst:
            worst, where = gap, f"; {sheet}!{at} is {a!r}, and {b!r} there"
    agrees = worst < 1e-8
    return agrees, f"with no draws, {len(cells):,} cells are within {worst:.0e} of ironcalc's{'' if agrees else where}"


def same_moments(run: Any, plain: list[np.ndarray]) -> Finding:
    """The standard errors are those of independent trials, which Latin hypercubes do not exceed."""
    worst = np.zeros(2)
    for ours, theirs in zip(run.outputs.to_numpy().T, plain, strict=True):
        for i, (a, b) in enumerate([(ours, theirs), ((ours - theirs.mean()) ** 2, (theirs - theirs.mean()) ** 2)]):
            error = np.concatenate([a, b]).std() * math.sqrt(1 / len(a) + 1 / len(b))
            worst[i] = np.maximum(worst[i], abs(a.mean() - b.mean()) / error)
    line = f"means are within {worst[0]:.1f} standard errors of plain numpy's, and variances within {worst[1]:.1f}"
    return bool(worst.max() < MOST_STANDARD_ERRORS), line


def speed(shape: Shape, folder: Path, options: argparse.Namespace) -> Iterator[Finding]:
    import ironcalc

    cells = (draft := shape.draft(options.size)).formulas()
    path, load, one_pass, recalculation, simulation = draft.write(folder / "model.xlsx"), *(Timing() for _ in range(4))
    warm_up(shape, folder)
    for _ in range(options.rounds):
        if min(one_pass.clock, default=0) < SLOW_PASS:
            load.add(lambda: ironcalc.load_from_xlsx(str(path)))
            for _ in range(5 if shape.plain else 1):
                one_pass.add(load.answer.evaluate)
        recalculation.add(lambda: xlrisk_udfs.recalculate(path, seed=1))
        if shape.plain:
            simulation.add(lambda: our_work(shape, path, options.trials))
    is_judged = options.size == 1
    yield (
        True,
        f"{len(cells):,} formulas; ironcalc loads in {min(load.clock):.2f} s, a pass {min(one_pass.clock):.4f} s",
    )
    ratio = min(recalculation.clock) / (min(load.clock) + min(one_pass.clock))
    yield (
        ratio <= shape.most_recalculation or not is_judged,
        f"recalculation: {min(recalculation.clock):.2f} s, {ratio:.2f} times ironcalc's load and pass "
        f"(at most {shape.most_recalculation})",
    )
    if not (shape.plain and shape.least_ratio):
        yield same_values(cells, recalculation.answer, load.answer)
        return
    ratio = options.trials * min(one_pass.clock) / min(simulation.clock)
    yield (
        ratio >= shape.least_ratio or not is_judged or options.trials != TRIALS,
        f"{options.trials:,} trials: {min(simulation.clock):.2f} s, {ratio:.1f}x (at least {shape.least_ratio}); "
        f"{options.trials * min(one_pass.processor) / min(simulation.processor):.1f}x in processor time",
    )
    yield same_moments(simulation.answer, shape.plain(np.random.default_rng(1), PLAIN_TRIALS, options.size))
    fixed = shape.draft(options.size, is_fixed=True).write(folder / "fixed.xlsx")
    (theirs := ironcalc.load_from_xlsx(str(fixed))).evaluate()
    yield same_values(cells, xlrisk_udfs.recalculate(fixed), theirs)


def peak_megabytes() -> float:
    """On Linux, ru_maxrss starts from the parent's peak, so the process's own is read from its status."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def cost(name: str, path: Path, trials: int) -> tuple[float, float, float]:
    """Return the seconds, the seconds of processor time, and the peak megabytes beyond those of the imports."""
    warm_up(SHAPES[name], path.parent)
    before, clock, processor = peak_megabytes(), time.perf_counter(), time.process_time()
    our_work(SHAPES[name], path, trials)
    return time.perf_counter() - clock, time.process_time() - processor, max(peak_megabytes() - before, 1)


def growth(name: str, folder: Path, options: argparse.Namespace) -> Iterator[Finding]:
    paths = [SHAPES[name].draft(options.size * times).write(folder / f"{times}.xlsx") for times in (1, 10)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        costs = [
            [fresh.submit(cost, name, path, options.trials).result() for path in paths] for _ in range(options.rounds)
        ]
    labels = ("seconds", "seconds of processor time", "megabytes at the peak, beyond the imports")
    for label, small, large in zip(labels, *np.min(costs, axis=0), strict=True):
        line = f"{label}: {small:.2f}, and {large:.2f} at ten times the formulas; {large / small:.1f}-fold"
        yield large / small <= MOST_GROWTH, f"{line} (at most {MOST_GROWTH})"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=f"any of {', '.join(SHAPES)}; by default all")
    parser.add_argument("--trials", type=int, default=TRIALS)
    parser.add_argument("--size", type=float, default=1, help="a factor on the number of formulas")
    parser.add_argument("--rounds", type=int, default=3, help="each time is the least of this many")
    parser.add_argument("--growth", action="store_true", help="measure time and memory at ten times the formulas")
    options, failures = parser.parse_args(), 0
    if unknown := set(options.shapes) - set(SHAPES):
        parser.error(f"{min(unknown)} is not a shape; use any of {', '.join(SHAPES)}")
    if not options.growth and not importlib.util.find_spec("ironcalc"):
        parser.error("the comparison needs ironcalc; install it")
    for name in options.shapes or SHAPES:
        print(name)
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            for passed, line in (
                growth(name, folder, options) if options.growth else speed(SHAPES[name], folder, options)
            ):
                print(f"  {line}{'' if passed else '  FAILED'}", flush=True)
                failures += not passed
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
