"""Compares the engine with the twin on grids. Run it to try many seeds, each failure cut down to its shortest grid:

python tests/grid_comparison.py 0 500 [--length 300] [--trials 5000] [--keep FOLDER]
"""

import argparse
import math
import random
import sys
import tempfile
import traceback
from pathlib import Path

from grid_generator import Grid, write_grid
from grid_twin import Error, Twin, WrongDraw, address, is_formula

from xlrisk_udfs import CellError, recalculate, simulate

ERROR_TYPES = {"#DIV/0!": 2, "#VALUE!": 3, "#REF!": 4, "#NAME?": 5, "#NUM!": 6, "#N/A": 7}
PROBE = "=IF(ISERROR(@),ERROR.TYPE(@),IF(ISTEXT(@),100+LEN(@),IF(ISLOGICAL(@),20,10)))"
MOST_COMPARED = 12


def probed(value):
    """What a probe gives."""
    if type(value) is Error:
        return ERROR_TYPES[value.code]
    return 100 + len(value) if type(value) is str else 20 if type(value) is bool else 10


def described(number, probe):
    kinds = {kind: code for code, kind in ERROR_TYPES.items()} | {10: f"{number}", 20: f"the logical value {number}"}
    return kinds.get(probe, f"text of {probe - 100:g} letters" if probe >= 100 else f"{number}")


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-12, abs_tol=1e-12)


def formulas(cells):
    return [place for place, content in cells.items() if is_formula(content)]


def simulated(path, cells, shared=(), trials=4, seed=1, outputs=None):
    """Describes the first cell, in the order of computing, that differs in a trial. None means that all agree.

    Every formula is an output and has a probe of its kind. If `outputs` are given there are no probes, so that the
    engine may leave out or free the rest. Of more than a dozen trials, the first, the last and ten others are compared.
    """
    places = outputs or formulas(cells)
    probes = {} if outputs else {(f"Kinds{at[0]}", *at[1:]): PROBE.replace("@", address(at)) for at in places}
    run = simulate(write_grid(path, cells | probes, shared), trials, seed, list(map(address, [*places, *probes])))
    names = {place: address(place) for place in places}
    between = random.Random(seed).sample(range(1, trials - 1), min(trials, MOST_COMPARED) - 2)
    for trial in (0, *sorted(between), trials - 1):
        found, twin = run.outputs.iloc[trial].to_dict(), Twin(cells, run.inputs.iloc[trial].to_dict())
        problem = None
        try:
            twin.compute(places)
        except WrongDraw as wrong:
            problem = f"{wrong}, in trial {trial + 1}"
        for place, due in twin.values.items():
            if place in names:
                number, probe = found[names[place]], found.get(f"Kinds{names[place]}", math.nan)
                agrees = close(number, due) if type(due) in (float, bool) else math.isnan(number)
                if not agrees or (probes and probe != probed(due)):
                    given = described(number, probe)
                    return f"{names[place]} {cells[place]} gives {given} in trial {trial + 1}, and the twin {due!r}"
        if problem:
            return problem
    return repeated_draw(run.inputs)


def repeated_draw(inputs):
    """Copies of a formula must each have their own draws, so no continuous draw occurs twice."""
    draws = inputs.iloc[:MOST_COMPARED].stack()
    twice = draws[(draws % 1 > 0) & draws.duplicated(keep=False)].sort_values()
    return f"these trials and inputs have the same draw: {list(twice.index[:2])}" if len(twice) else None


def recalculated(path, cells, shared=()):
    """The same for `recalculate`, on a grid with no draws."""
    result = recalculate(write_grid(path, cells, shared))
    for place, due in Twin(cells, {}).compute(formulas(cells)).items():
        if is_formula(cells[place]):
            found = result[address(place)]
            found = Error(found.code) if isinstance(found, CellError) else found
            if type(found) is not type(due) or not (close(found, due) if type(due) is float else found == due):
                return f"{address(place)} {cells[place]} gives {found!r}, and the twin {due!r}"
    return None


def every_cell(path, seed, length, trials=4):
    grid = Grid(seed, length)
    return simulated(path, grid.cells, grid.shared, trials, seed)


def few_outputs(path, seed, length, trials=4):
    grid = Grid(seed, length)
    places = formulas(grid.cells)
    outputs = random.Random(seed).sample(places, min(len(places), 8))
    return simulated(path, grid.cells, grid.shared, trials, seed, outputs)


def no_draws(path, seed, length, trials=None):
    grid = Grid(seed, length, has_draws=False)
    return recalculated(path, grid.cells, grid.shared)


CHECKS = (every_cell, few_outputs, no_draws)


def attempt(check, *arguments):
    try:
        return check(*arguments)
    except Exception:
        return traceback.format_exc(-6)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("stop", type=int, nargs="?", help="the seed after the last")
    parser.add_argument("--length", type=int, help="cells in each fill; by default from 3 to 300, by the seed")
    parser.add_argument("--trials", type=int, default=4)
    parser.add_argument("--only", choices=[check.__name__ for check in CHECKS])
    parser.add_argument("--keep", type=Path, help="a folder for the workbooks that fail")
    options, failures = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as folder:
        (options.keep or Path(folder)).mkdir(parents=True, exist_ok=True)
        for seed in range(options.first, options.stop or options.first + 1):
            length = options.length or (300 if seed % 25 == 24 else (3, 7, 18, 35, 70)[seed % 5])
            for check in (check for check in CHECKS if options.only in (None, check.__name__)):
                path = (options.keep or Path(folder)) / f"{check.__name__}_{seed}.xlsx"
                if not attempt(check, path, seed, length, options.trials):
                    path.unlink()
                    continue
                failures += 1
                for shorter in (*(n for n in (1, 2, 3, 5, 9, 17, 33, 65, 129, 257) if n < length), length):
                    if problem := attempt(check, path, seed, shorter, options.trials):
                        break
                print(f"{seed} --length {shorter} --only {check.__name__}: {problem}", flush=True)
    print(f"{failures} failures")
    return failures > 0


if __name__ == "__main__":
    sys.exit(main())
