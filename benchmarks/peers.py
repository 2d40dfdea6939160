"""Runs each workload beside its installed peers, in turns, checks that the answers agree, and prints the ratios.

pip install copulae openturns statsmodels arch ironcalc
python benchmarks/peers.py [--rounds 5] [WORKLOAD]...

Times are medians on the clock. The exit status is 1 if a ratio falls below its `least_ratio`, which is a check
against getting slower, or if two answers disagree.
"""

from __future__ import annotations

import argparse
import sys
import warnings

from timing import Timing, Workload, race
from workloads import WORKLOADS

from xlrisk.parallel import thread_count


def report(workload: Workload, rounds: int) -> bool:
    ours, theirs = race(workload, rounds)
    line = f"{workload.title}: {ours.seconds:.3g} s"
    if workload.floor:
        floor = Timing()
        for _ in range(rounds):
            floor.add(workload.floor)
        line += f", {min(ours.processor) / min(floor.processor):.1f} times the processor time of its raw draws"
    print(line)
    good = True
    for name, peer in workload.peers.items():
        if name not in theirs:
            print(f"  {name}: not installed")
            continue
        ratio = theirs[name].seconds / ours.seconds
        agreed, how = workload.agree(ours.answer, theirs[name].answer)
        is_quick = ratio >= (peer.least_ratio or 0)
        slower = "" if is_quick else f" (BELOW {peer.least_ratio:.3g})"
        print(
            f"  {name}: {theirs[name].seconds:.3g} s, ratio {ratio:.1f}{slower}  {'' if agreed else 'DISAGREE: '}{how}"
        )
        good &= is_quick and agreed
    sys.stdout.flush()
    return good


def main() -> int:
    known = {make.__name__: make for make in WORKLOADS}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=", ".join(known))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"unknown workload {unknown.pop()}; use {', '.join(known)}")
    warnings.simplefilter("ignore")
    print(f"{thread_count()} threads")
    results = [report(known[name](), max(options.rounds, 1)) for name in options.names or known]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
