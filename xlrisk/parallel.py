"""Runs the numbered pieces of a job on threads or on a Dask cluster, and hands back their results in order.

Callers fold the results in that order, so a sum rounds the same way wherever its pieces ran.
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from . import checks
from .errors import InputError

T = TypeVar("T")
if TYPE_CHECKING:
    import distributed

Scheduler: TypeAlias = "str | distributed.Client | None"
"""None for this machine, the address of a Dask scheduler, or a `distributed.Client`."""

_progress: contextvars.ContextVar[Callable[[int, int], None] | None] = contextvars.ContextVar("progress", default=None)


class _OneBlasThread:
    """This holds BLAS to one thread while any job runs.

    Its own would fight ours, which triples the time of a sampler.
    """

    def __init__(self) -> None:
        self._lock, self._jobs = threading.RLock(), 0
        self._libraries: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if self._libraries is None:
                from threadpoolctl import ThreadpoolController

                self._libraries = ThreadpoolController()
            if not self._jobs:
                self._limit = self._libraries.limit(limits=1, user_api="blas")
            self._jobs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._jobs -= 1
            if not self._jobs:
                self._limit.restore_original_limits()


_ONE_BLAS_THREAD = _OneBlasThread()


@contextlib.contextmanager
def reporting(progress: Callable[[int, int], None] | None) -> Iterator[None]:
    """Within this, a job calls `progress(pieces done, pieces in all)` on the thread that started it."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


def in_order(piece: Callable[[int], T], count: int, scheduler: Scheduler = None, small: int = 4) -> Iterator[T]:
    """Return piece(0) to piece(count - 1). A job of up to `small` pieces starts no thread."""
    threads = thread_count() if count > small else 1
    if count > small:
        # Freeing one large array makes glibc keep the pages of smaller ones, which can halve the time of a piece.
        np.empty(2**21)
    if scheduler is not None:
        results = _on_cluster(piece, count, scheduler)
    else:
        results = _on_threads(piece, count, threads) if threads > 1 else _here(piece, range(count))
    progress = _progress.get()
    with _ONE_BLAS_THREAD if count > small else contextlib.nullcontext():
        for done, result in enumerate(results, 1):
            if progress:
                progress(done, count)
            yield result


def thread_count() -> int:
    """Return XLRISK_THREADS if it is set, else the cores that this process may use, up to eight."""
    setting = os.environ.get("XLRISK_THREADS", "").strip()
    if setting:
        return checks.whole("XLRISK_THREADS", int(setting) if setting.isdecimal() else setting, high=1024)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 8)


def _here(piece: Callable[[int], T], numbers: range) -> Iterator[T]:
    for number in numbers:
        with reporting(None):
            result = piece(number)
        yield result


def _on_threads(piece: Callable[[int], T], count: int, threads: int) -> Iterator[T]:
    pool = ThreadPoolExecutor(threads)
    try:
        # Each piece takes the caller's context along, which is where numpy keeps its error state.
        futures = (pool.submit(contextvars.copy_context().run, _batch, piece, range(i, i + 1)) for i in range(count))
        yield from _results(futures, 2 * threads)
    finally:
        pool.shutdown(cancel_futures=True)


def _on_cluster(piece: Callable[[int], T], count: int, scheduler: Scheduler) -> Iterator[T]:
    with _client(scheduler) as client:
        slots = max(sum(client.nthreads().values()), 1)
        step = min(max(count // (8 * slots), 1), 32)
        import cloudpickle

        # The result of a task, unlike scattered data, is made again when the worker that held it dies. It is bytes, as
        # a live model fills its caches while it runs, and could not be sent on to another worker at that moment.
        shared = client.submit(bytes, cloudpickle.dumps(piece), pure=False)
        batches = (range(start, min(start + step, count)) for start in range(0, count, step))
        yield from _results((client.submit(_sent_batch, shared, batch, pure=False) for batch in batches), 3 * slots)


def _batch(piece: Callable[[int], T], numbers: range) -> list[T]:
    return list(_here(piece, numbers))


def _sent_batch(sent: bytes, numbers: range) -> list[Any]:
    return _batch(_received(sent), numbers)


@functools.lru_cache(maxsize=1)
def _received(sent: bytes) -> Callable[[int], Any]:
    """Return, on a worker, the job that its client sent. Nothing here comes from a file."""
    import cloudpickle

    return cloudpickle.loads(sent)


def _results(futures: Iterable[Any], ahead: int) -> Iterator[Any]:
    """Only `ahead` futures are under way at a time, which bounds memory."""
    pending: deque[Any] = deque()
    for future in futures:
        pending.append(future)
        if len(pending) > ahead:
            yield from pending.popleft().result()
    while pending:
        yield from pending.popleft().result()


def _client(scheduler: Scheduler) -> contextlib.AbstractContextManager[Any]:
    if hasattr(scheduler, "nthreads") and hasattr(scheduler, "submit"):
        return contextlib.nullcontext(scheduler)
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler is {checks.show(scheduler)}; give the address of a Dask scheduler, or a Client")
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask; install it with: pip install distributed") from None
    try:
        return distributed.Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}; start one, or leave it out ({error})") from None
