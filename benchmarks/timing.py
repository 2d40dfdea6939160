"""What the benchmarks share: timing xlrisk and its peers in turn, and a workload's description."""

from __future__ import annotations

import importlib.util
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Peer:
    run: Callable[[], Any]
    needs: str
    """The package that must be installed."""
    least_ratio: float | None = None
    """A check against getting slower: the peer's time over ours must be at least this."""
    share: float = 1
    """The part of the workload that `run` does, for a slow peer whose time is in proportion to it."""
    once: bool = False


@dataclass(frozen=True)
class Workload:
    title: str
    ours: Callable[[], Any]
    peers: Mapping[str, Peer]
    agree: Callable[[Any, Any], tuple[bool, str]]
    """Whether our answer and a peer's agree, and how closely."""
    floor: Callable[[], Any] | None = None
    """Draws the raw random numbers alone."""


@dataclass
class Timing:
    answer: Any = None
    clock: list[float] = field(default_factory=list)
    processor: list[float] = field(default_factory=list)

    def add(self, run: Callable[[], Any], share: float = 1) -> None:
        self.answer = None
        clock, processor = time.perf_counter(), time.process_time()
        self.answer = run()
        self.clock.append((time.perf_counter() - clock) / share)
        self.processor.append((time.process_time() - processor) / share)

    @property
    def seconds(self) -> float:
        return statistics.median(self.clock)


def race(workload: Workload, rounds: int) -> tuple[Timing, dict[str, Timing]]:
    """xlrisk and each installed peer take turns. A first round, which pays for imports, is not counted."""
    peers = {name: peer for name, peer in workload.peers.items() if importlib.util.find_spec(peer.needs)}
    ours, theirs = Timing(), {name: Timing() for name in peers}
    for turn in range(rounds + 1):
        if turn == 1:
            ours.clock.clear()
            ours.processor.clear()
        ours.add(workload.ours)
        for name, peer in peers.items():
            if turn == 0 and not peer.once:
                peer.run()
            elif turn == 1 or not (peer.once or turn == 0):
                theirs[name].add(peer.run, peer.share)
    return ours, theirs
