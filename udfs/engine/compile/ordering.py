"""Puts the steps of a plan in an order that holds few values at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from .terms import Places


def in_order(readers: Places, sources: Places, ranks: Places, sizes: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Yield each step, with those whose values it is the last to need. Step `readers[i]` needs `sources[i]`.

    A step runs as late as it can, and of those that it needs the one of highest rank comes first, so that the draws of
    a chain are made just in time. One that frees more than it fills runs as soon as it can.
    """
    count = len(sizes)
    needs, feeds = _lists(readers, sources, -ranks[sources], count), _lists(sources, readers, readers, count)
    missing, unread, done = list(map(len, needs)), list(map(len, feeds)), [False] * count

    def run(first: int) -> Iterator[tuple[int, list[int]]]:
        ready = [first]
        while ready:
            step = ready.pop()
            done[step] = True
            for source in needs[step]:
                unread[source] -= 1
            yield step, [other for other in (*needs[step], step) if not unread[other]]
            for reader in feeds[step]:
                missing[reader] -= 1
                if not missing[reader]:
                    freed = sum(sizes[other] for other in needs[reader] if unread[other] == 1)
                    ready += [reader] * (freed >= sizes[reader] or not feeds[reader])

    for last in (step for step in np.argsort(ranks, kind="stable").tolist() if not feeds[step]):
        stack = [(last, iter(needs[last]))]
        while stack:
            step, left = stack[-1]
            source = next((other for other in left if not done[other]), None)
            if source is not None:
                stack.append((source, iter(needs[source])))
                continue
            stack.pop()
            if not done[step]:
                yield from run(step)


def _lists(owners: Places, items: Places, keys: Places, count: int) -> list[list[int]]:
    """Return the items of each owner, in the order of their keys."""
    flat = items[np.lexsort((keys, owners))].tolist()
    edges = [0, *np.cumsum(np.bincount(owners, minlength=count)).tolist()]
    return [flat[start:stop] for start, stop in itertools.pairwise(edges)]
