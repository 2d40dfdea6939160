"""One thread, two threads and a Dask cluster give the same numbers, also when a worker dies."""

import os
import threading
import time

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info, threadpool_limits

import xlrisk
from xlrisk import parallel

PD = np.linspace(0.001, 0.05, 300)
JOBS = {
    "portfolio": lambda **where: xlrisk.portfolio_risk("t(0.5, 4, 3)", "pareto(4, 3)", 0.99, 600_000, 1, **where),
    "losses": lambda **where: xlrisk.credit.simulate_losses(100 * PD, PD, 0.45, 0.2, 400_000, 1, **where),
    "credit risk": lambda **where: xlrisk.credit.risk(100 * PD, PD, 0.45, 0.2, 0.999, 400_000, 1, df=5, **where),
}


def on_threads(count, job, monkeypatch):
    monkeypatch.setenv("XLRISK_THREADS", str(count))
    return np.asarray(job())


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as connected:
        yield connected


@pytest.mark.parametrize("job", [*JOBS.values(), lambda: xlrisk.copula("t(0.5, 4, 3)").sample(70_000, 1)])
def test_one_thread_and_two(job, monkeypatch):
    np.testing.assert_array_equal(on_threads(1, job, monkeypatch), on_threads(2, job, monkeypatch))


@pytest.mark.slow
def test_a_cluster_and_one_that_loses_a_worker(client, monkeypatch):
    expected = {name: on_threads(1, job, monkeypatch) for name, job in JOBS.items()}
    for name, job in JOBS.items():
        np.testing.assert_array_equal(job(scheduler=client.scheduler.address), expected[name])

    victims = [psutil.Process(pid) for pid in client.run(os.getpid).values()]

    def kill_a_worker(done, count):
        if done == 1:
            assert count > 10
            victims.pop().kill()

    with parallel.reporting(kill_a_worker):
        for name in ("portfolio", "losses"):
            np.testing.assert_array_equal(JOBS[name](scheduler=client), expected[name])
    assert not victims


def test_a_small_job_starts_no_thread(monkeypatch):
    monkeypatch.setenv("XLRISK_THREADS", "2")
    here = threading.get_ident()
    assert set(parallel.in_order(lambda _: threading.get_ident(), 4)) == {here}
    assert here not in set(parallel.in_order(lambda _: threading.get_ident(), 5))


def test_blas_has_one_thread_during_a_job_and_its_own_number_after():
    def blas_threads(_=None):
        return [pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]]

    with threadpool_limits(2):
        first, second = (parallel.in_order(blas_threads, 9) for _ in range(2))
        assert set(next(first) + next(second)) <= {1}
        first.close()
        assert set(blas_threads()) <= {1}
        second.close()
        assert set(blas_threads()) <= {2}


def test_an_interrupt_drops_the_rest_of_a_job(monkeypatch):
    monkeypatch.setenv("XLRISK_THREADS", "2")
    started = []

    def interrupt(done, count):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), parallel.reporting(interrupt):
        list(parallel.in_order(started.append, 1000))
    time.sleep(0.05)
    assert len(started) <= 5


@pytest.mark.parametrize("scheduler", [5, " "])
def test_a_scheduler_that_is_none(scheduler):
    with pytest.raises(xlrisk.InputError, match="address of a Dask scheduler"):
        JOBS["portfolio"](scheduler=scheduler)
