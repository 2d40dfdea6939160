"""A summary against the sorted trials themselves, and against a `Sample` of them."""

import itertools
import math

import numpy as np
import pytest
import scipy

from xlrisk import RangeError
from xlrisk.simulation.estimates import Sample
from xlrisk.simulation.summary import Summary
from xlrisk.simulation.tally import Layout, Sizes, Stretch, Sums, Tally

N = 200_000
SIZES = Sizes.of(N, 1)._replace(first=20_000, tail=2_900)
STARTS = np.arange(37) * N // 37
SHAPES = {
    "normal": lambda r: r.normal(size=N),
    "heavy": lambda r: r.standard_cauchy(N) ** 3,
    "offset": lambda r: 1e12 + r.normal(size=N),
    "mostly zero": lambda r: (r.random(N) < 0.3) * r.lognormal(size=N),
    "nearly all zero": lambda r: (r.random(N) < 0.002) * -r.lognormal(size=N),
    "capped": lambda r: np.clip(r.normal(size=N), -1, 1.5),
    "few values": lambda r: r.poisson(3, N) * 0.1,
    "many values": lambda r: np.round(r.lognormal(8, 1, N)),
    "small atoms": lambda r: np.where(r.random(N) < 0.05, r.integers(1, 20, N) / 20, r.random(N)),
    "clusters": lambda r: 1e6 * r.poisson(4, N) + r.normal(size=N),
    "constant": lambda r: np.full(N, 0.1),
    "errors": lambda r: np.where(r.random(N) < 0.4, np.nan, r.gamma(2, size=N)),
    "nearly all errors": lambda r: np.where(r.random(N) < 0.998, np.nan, r.gamma(2, size=N)),
}


def summarised(x, starts=STARTS, apart=False):
    """With `apart`, stretches are tallied each by itself, and merged last to first."""
    replicates = 1 if starts is None else len(starts)
    layout = Layout(x[: SIZES.first], len(x), SIZES, replicates)
    tally, sums, parts = Tally(layout), Sums.empty(replicates), []
    for trials in itertools.starmap(slice, itertools.pairwise([0, 1_000, 31_007, 150_000, 150_001, len(x)])):
        parts.append(Tally(layout) if apart else tally)
        sums.merge(parts[-1].add(layout, x[trials], Stretch.of(trials, starts)))
    for part in reversed(parts) if apart else ():
        part.settle()
        tally.merge(part)
    tally.settle()
    return Summary(x[: SIZES.first], len(x), sums, tally.bins, (tally.lower, tally.upper))


@pytest.fixture(params=SHAPES, scope="module")
def x(request):
    return SHAPES[request.param](np.random.default_rng(1))


def test_moments_are_those_of_all_trials(x):
    summary, good = summarised(x), x[~np.isnan(x)]
    gaps = good - good[0]
    assert (summary.n, summary.errors) == (len(good), N - len(good))
    assert (summary.percentile(0), summary.percentile(1)) == (good.min(), good.max())
    assert summary.mean == pytest.approx(good[0] + math.fsum(gaps) / len(good), rel=1e-12)
    assert summary.sd == pytest.approx(gaps.std(ddof=1), rel=1e-11, abs=0)
    if summary.sd:
        assert summary.skewness == pytest.approx(scipy.stats.skew(gaps, bias=False), rel=1e-8)
        assert summary.kurtosis == pytest.approx(scipy.stats.kurtosis(gaps, fisher=False, bias=False), rel=1e-9)


@pytest.mark.parametrize("starts", [STARTS, None], ids=["replicates", "independent"])
def test_tails_and_standard_errors_are_those_of_all_trials(x, starts):
    summary, sample = summarised(x, starts), Sample(x, starts)
    assert summary.mean_error == pytest.approx(Sample(x - np.nanmin(np.abs(x)), starts).mean_error, rel=1e-9)
    for ours, theirs in ((summary, sample), (summary.negated(), sample.negated())):
        for level in (0.99, 0.995):
            assert ours.is_in_tail(level)
            assert ours.percentile(level) == theirs.percentile(level)
            assert ours.tail(level) == pytest.approx(theirs.tail(level), rel=1e-12)
            assert ours.tail_errors(level) == pytest.approx(theirs.tail_errors(level), rel=1e-8)


def test_the_stated_edge_of_each_tail_is_exact(x):
    summary, sample = summarised(x), Sample(x, STARTS)
    up_to, exact_from, _ = summary.accuracy
    inner = 1 - up_to + 1 / summary.n
    for ours, theirs, level in ((summary, sample, exact_from), (summary.negated(), sample.negated(), inner)):
        assert ours.is_in_tail(level := max(level, 0.01))
        assert ours.tail(level) == pytest.approx(theirs.tail(level), rel=1e-11)
        assert ours.tail_errors(level) == pytest.approx(theirs.tail_errors(level), rel=1e-8, abs=1e-9)


def test_other_percentiles_occur_and_keep_their_bound(x):
    summary, ordered = summarised(x), np.sort(x[~np.isnan(x)])
    n, accuracy = len(ordered), summary.accuracy
    assert accuracy.rank_error < 0.7 * 0.5 / math.sqrt(n)
    for p in np.linspace(0.0005, 0.9995, 397):
        value, rank = summary.percentile(p), math.ceil(n * p - 1e-9)
        first, last = ordered.searchsorted(value) + 1, ordered.searchsorted(value, "right")
        assert first <= last
        assert max(first - rank, rank - last, 0) <= summary.misplacement(p) <= accuracy.rank_error * n + 1e-9
        assert accuracy.exact_up_to < p < accuracy.exact_from or value == ordered[rank - 1]
        share = ordered.searchsorted(ordered[rank - 1], "right") / n
        assert abs(summary.share_up_to(ordered[rank - 1]) - share) <= accuracy.rank_error + 1e-15


def test_a_tail_that_was_not_kept_is_close(x):
    summary, sample = summarised(x), Sample(x)
    for level in (0.5, 0.9):
        errors = sample.tail_errors(level)
        assert abs(summary.tail(level)[1] - sample.tail(level)[1]) <= errors[1] / 8 + 1e-15
        assert summary.tail_errors(level)[1] == pytest.approx(errors[1], rel=0.03) or summary.is_in_tail(level)


def test_the_order_of_merging_has_no_effect(x):
    def figures(summary):
        tails = [(*s.tail(p), *s.tail_errors(p)) for s in (summary, summary.negated()) for p in (0.3, 0.9, 0.99)]
        return summary.accuracy, summary.mean, summary.mean_error, tails

    assert figures(summarised(x)) == figures(summarised(x, apart=True))


def test_an_output_with_few_values_is_exact_throughout():
    x = np.random.default_rng(2).integers(1, 7, N).astype(float)
    summary = summarised(x)
    assert summary.accuracy.rank_error == 0
    assert summary.mode == scipy.stats.mode(x).mode
    assert summary.share_up_to(3.5) == np.mean(x <= 3.5)
    assert summary.mean_deviation == pytest.approx(np.abs(x - x.mean()).mean())


@pytest.mark.parametrize(
    "question", [lambda s: s.mode, lambda s: s.mean_deviation, lambda s: s.within(0, 1), lambda s: s.trial(20_001)]
)
def test_what_needs_every_trial_is_refused(question):
    with pytest.raises(RangeError, match=r"needs every trial.*--keep trials"):
        question(summarised(np.random.default_rng(3).normal(size=N)))


def test_first_trials_unlike_the_rest_leave_the_tails_exact_and_the_middle_refused():
    x = np.arange(1.0, N + 1)
    for summary in (summarised(x), summarised(x, apart=True)):
        assert summary.tail(0.99) == (198_000, 199_000.5)
        assert summary.sd == pytest.approx(math.sqrt(N * (N + 1) / 12))
        for question in (summary.percentile, lambda p, s=summary: s.share_up_to(p * N)):
            with pytest.raises(RangeError, match="only to within"):
                question(0.5)


def test_numbers_that_begin_after_the_first_trials_keep_their_digits():
    x = np.r_[np.full(N - 1_000, np.nan), 1e12 + np.arange(1_000)]
    summary = summarised(x)
    assert (summary.mean, summary.percentile(0.5)) == (1e12 + 499.5, 1e12 + 499)
    assert summary.sd == pytest.approx(math.sqrt(1_000 * 1_001 / 12), rel=1e-12)


def test_nothing_but_errors_says_so():
    summary = summarised(np.full(N, np.nan))
    assert (summary.errors, summary.accuracy.rank_error) == (N, 0)
    for question in (lambda: summary.mean, lambda: summary.tail(0.9), lambda: summary.share_up_to(1)):
        with pytest.raises(RangeError, match="every trial ends in an error"):
            question()


def test_tails_reach_the_levels_asked_for_where_memory_allows():
    assert Sizes.of(10**6, 3, [0.8]).tail > 200_000
    assert 100_000 < Sizes.of(10**7, 186, [0.8]).tail < 120_000
