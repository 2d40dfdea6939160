"""The streaming summary against sorting every scenario."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import xlrisk
from xlrisk.measures import streaming
from xlrisk.measures.streaming import sample_summary, tail_summary
from xlrisk.parallel import reporting
from xlrisk.randomness import Source

SOURCE = Source.of(1, "test")
DRAWS = {
    "smooth": lambda block: np.exp(block.normal(3)),
    "counts": lambda block: np.floor(block.exponential(3)),
    "mostly zero": lambda block: (block.uniform(3) < 0.002) * block.exponential(3),
    "constant": lambda block: np.full((block.rows, 3), 0.1),
    "far from zero": lambda block: 1e5 + block.normal(3),
}


def plain_contributions(parts, level):
    """Each scenario's share of the levels above `level`, with equal losses treated alike."""
    total, n = parts.sum(axis=1), len(parts)
    shares = np.clip(np.arange(1, n + 1) - float(Fraction(str(level)) * n), 0, 1)
    order = np.argsort(total)
    _, group = np.unique(total[order], return_inverse=True)
    shares = (np.bincount(group, shares) / np.bincount(group))[group]
    return shares @ parts[order] / shares.sum()


@pytest.mark.parametrize("name", DRAWS)
@pytest.mark.parametrize(("level", "n"), [(0.99, 9011), (0.07, 100), (0.5, 6000), (0.9995, 5000), (0.001, 2000)])
def test_equals_sorting_everything(name, level, n):
    parts = SOURCE.collect(DRAWS[name], n, 3, block_rows=256)
    expected = xlrisk.risk(parts.sum(axis=1), level).to_numpy()
    for summary in (tail_summary(SOURCE, DRAWS[name], level, n, block_rows=256), sample_summary(parts, level)):
        np.testing.assert_allclose(summary.table().to_numpy()[:, 0], expected[:, 0], rtol=1e-12)
        np.testing.assert_allclose(summary.table().to_numpy()[:, 1], expected[:, 1], rtol=1e-6, atol=1e-12)
        np.testing.assert_allclose(summary.contributions.value, plain_contributions(parts, level), rtol=1e-10)
        np.testing.assert_allclose(summary.part_means.value, parts.mean(axis=0), rtol=1e-10)
        assert summary.contributions.value.sum() == pytest.approx(summary.es.value, rel=1e-12)
        assert summary.sd == pytest.approx(parts.sum(axis=1).std(ddof=1), rel=1e-9, abs=1e-12)


def test_losses_alone_and_parts_that_do_not_add_up():
    losses = np.r_[np.zeros(98), 10, 20]
    alone = sample_summary(losses, 0.95)
    assert (alone.var.value, alone.es.value, alone.tie_share) == (0, 6, 3 / 98)
    assert len(alone.contributions.value) == 0
    assert sample_summary((losses, 2 * losses[:, None]), 0.95).contributions.value == pytest.approx([12])


def test_rounding_in_a_sum_does_not_split_an_atom():
    parts = np.array([[0.1, 0.2, 0.0], [0.0, 0.0, 0.3]] * 10 + [[0.0, 0.0, 0.0]] * 80)
    assert parts[0].sum() != parts[1].sum()
    assert sample_summary(parts, 0.9).contributions.value == pytest.approx([0.05, 0.1, 0.15])


def test_a_window_that_misses_is_widened(monkeypatch):
    narrowed, margins = streaming._narrowed, set()

    def first_too_low(window, keys, counts, level, n, margin):
        margins.add(margin)
        return (0.0, 1.0) if len(margins) == 1 else narrowed(window, keys, counts, level, n, margin)

    monkeypatch.setattr(streaming, "_narrowed", first_too_low)
    summary = tail_summary(SOURCE, DRAWS["smooth"], 0.9, 5000, block_rows=128)
    assert len(margins) == 2
    assert summary.var.value == pytest.approx(xlrisk.var(SOURCE.collect(DRAWS["smooth"], 5000, 3, 128).sum(1), 0.9))


@pytest.mark.slow
def test_standard_errors_of_contributions_match_their_scatter():
    """For independent normals a contribution is the line's share of the variance times ES."""
    sds, runs = np.array([1.0, 2.0, 0.2]), 300
    exact = sds**2 / np.linalg.norm(sds) * stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05
    rng = np.random.default_rng(3)
    results = [sample_summary(rng.standard_normal((4000, 3)) * sds, 0.95).contributions for _ in range(runs)]
    scores = np.array([(value - exact) / error for value, error in results])
    assert np.abs(scores.std(axis=0) - 1).max() < 4 / np.sqrt(2 * runs)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_tail():
    tracemalloc.start()
    tail_summary(SOURCE, lambda block: block.uniform(4), 0.5, 3_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_500_000 * 5 * 8 / 2


def test_progress_counts_up_once():
    seen = []
    with reporting(lambda done, count: seen.append((done, count))):
        tail_summary(SOURCE, DRAWS["smooth"], 0.9, 12_800, block_rows=128)
    assert seen == [(done, len(seen)) for done in range(1, len(seen) + 1)]
    assert len(seen) > 90


def test_a_loss_that_is_no_number_is_refused():
    with pytest.raises(xlrisk.RangeError, match="too large"):
        tail_summary(SOURCE, lambda block: np.exp(100 * block.normal()) * 1e100, 0.9, 100)


def portfolio(**options):
    margins = ["gamma(2, 1)", "poisson(2)", "lognormal(meanlog=0, sdlog=1)"]
    return xlrisk.portfolio_risk("t(rho=0.4, df=4, dim=3)", margins, 0.99, 100_000, seed=5, **options)


def test_identical_on_any_number_of_threads(monkeypatch):
    monkeypatch.setenv("XLRISK_THREADS", "1")
    one = portfolio()
    monkeypatch.setenv("XLRISK_THREADS", "3")
    assert portfolio().equals(one)


@pytest.mark.slow
def test_identical_on_a_cluster():
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster, Client(cluster) as client:
        assert portfolio(scheduler=client).equals(portfolio())
