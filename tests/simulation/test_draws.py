"""The statistical tests run on numpy's generator too, which shows that their expected values are right."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

from xlrisk.errors import XlriskError
from xlrisk.simulation import hypercubes
from xlrisk.simulation.draws import LATIN, PLAIN, SAMPLINGS, Design, stream_key, sub_keys
from xlrisk.simulation.estimates import Sample

RARE = 1e-5
"""The chance that one comparison fails by luck."""
SIZES = [1, 2, 3, 32, 33, 100, 1001, 10_000, 16_384, 16_385, 20_001, 65_535, 2**20, 2**20 + 5]
DESIGNS = [Design(10_000, PLAIN), Design(10_000, LATIN), Design(20_001, LATIN), Design(1_000_000, LATIN)]


def keys(count, name="test"):
    return sub_keys(stream_key(1, name), np.arange(count))


def ours(design, count, stop):
    return design.uniforms(keys(count), range(stop))


def numpys(design, count, stop):
    generator = np.random.default_rng(1)
    if design.sampling == PLAIN:
        return generator.random((count, stop))
    sizes = np.diff([*design.starts(), design.n])[design.starts() < stop]
    cubes = [generator.permuted(np.tile(np.arange(m), (count, 1)), axis=1) for m in sizes]
    return np.hstack([(cube + generator.random(cube.shape)) / cube.shape[1] for cube in cubes])[:, :stop]


either = pytest.mark.parametrize("draw", [ours, numpys])


def assert_chi_square(statistic, df):
    assert RARE < stats.chi2.sf(statistic, df) < 1 - RARE


def pearson(bins, *variables):
    cells = np.ravel_multi_index([(u.ravel() * bins).astype(int) for u in variables], [bins] * len(variables))
    return stats.chisquare(np.bincount(cells, minlength=bins ** len(variables))).statistic


def assert_uniform(bins, *variables):
    assert_chi_square(pearson(bins, *variables), bins ** len(variables) - 1)


def assert_variance(deviations, variance):
    squares = deviations.ravel() ** 2
    assert abs(squares.mean() - variance) < 4.5 * stats.sem(squares)


@pytest.mark.parametrize("n", SIZES)
def test_each_replicate_has_one_draw_in_each_stratum(n):
    design = Design(n, LATIN)
    parts = np.split(design.uniforms(keys(2), range(n)), design.starts()[1:], axis=1)
    assert len(parts) >= min(n, 32)
    for part in parts:
        assert 1 <= part.shape[1] <= 32_768
        assert (np.sort(np.floor(part * part.shape[1])) == np.arange(part.shape[1])).all()


def test_the_cipher_gives_every_stratum_once_on_any_shape_of_grid():
    for size in [*range(512, 580), *(2**k + step for k in range(10, 15) for step in (-1, 0, 1)), 32_767, 32_768]:
        u = Design(32 * size, LATIN).uniforms(keys(4), range(size))
        assert (np.sort(np.floor(u * size)) == np.arange(size)).all()


@pytest.mark.parametrize("word", [0, 2**64 - 1])
@pytest.mark.parametrize("size", [2, 3, 313, 512, 513, 31_250, 32_768])
def test_the_extreme_words_stay_inside_their_strata(monkeypatch, word, size):
    monkeypatch.setattr(hypercubes, "words", lambda key, at: np.full(np.broadcast(key, at).shape, word, np.uint64))
    u = np.sort(Design(32 * size, LATIN).uniforms(keys(1), range(size))[0]) * size
    assert ((np.arange(size) < u) & (u < np.arange(size) + 1)).all()


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("n", SIZES[:-1])
def test_a_draw_depends_on_neither_its_block_nor_the_other_keys(n, sampling):
    design, some = Design(n, sampling), keys(3)
    whole = design.uniforms(some, range(n))
    with ThreadPoolExecutor(2) as pool:
        parts = list(pool.map(lambda block: design.uniforms(some, block), design.blocks(n // 45 + 1)))
    assert np.array_equal(np.hstack(parts), whole)
    ends = np.sort(np.random.default_rng(n).integers(n + 1, size=(4, 2))).tolist()
    for start, stop in [*ends, (0, 1), (n - 1, n), (n, n)]:
        part = design.uniforms(some[::-2], range(start, stop))
        assert part.flags.c_contiguous
        assert np.array_equal(part, whole[::-2, start:stop])
    assert design.uniforms(some[:0], range(n)).shape == (0, n)


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("n", [1, 2, 33, 100, 10_000, 10_007, 3_000_001])
def test_blocks_cover_the_run_in_nearly_equal_parts(n, sampling):
    for most in [1, 2, 312, 313, 1000, 1250, 32_768, 10**9]:
        if n < 20_000 * most:
            blocks = Design(n, sampling).blocks(most)
            assert [0, *(block.stop for block in blocks)] == [*(block.start for block in blocks), n]
            assert 1 <= min(map(len, blocks)) <= max(map(len, blocks)) <= min(most, 2 * min(map(len, blocks)) + 1)
            assert len(blocks) <= 2 * math.ceil(n / most)


def test_blocks_are_whole_replicates_where_these_fit():
    assert Design(10_000, LATIN).blocks(1300) == [range(start, start + 1250) for start in range(0, 10_000, 1250)]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Design(0, LATIN), "n is 0"),
        (lambda: Design(5, "sobol"), "sampling is"),
        (lambda: Design(5, LATIN).blocks(0), "most_rows is 0"),
        (lambda: Design(5, LATIN).uniforms(keys(1), range(6)), "consecutive trials"),
        (lambda: Design(5, PLAIN).block(keys(1)[0], range(0, 4, 2)), "consecutive trials"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(XlriskError, match=cause):
        call()


def test_keys_differ_by_seed_name_number_and_order_of_nesting():
    roots = np.array([stream_key(seed, name) for seed in (1, 11, 2**70) for name in ("", "1", "a", "é", "\ud800")])
    children = sub_keys(roots[:, None], np.arange(-50, 50))
    every = np.concatenate([roots, children.ravel(), sub_keys(children[:, :, None], np.arange(100)).ravel()])
    assert len(np.unique(every)) == len(every)
    assert sub_keys(roots[2], 7) == children[2, 57]


@pytest.mark.parametrize("n", [1, 2, 3, 33, 100, 10_000, 20_001, 1_000_000])
def test_one_trial_is_uniform_and_independent_of_the_neighbouring_cells(n):
    grid = sub_keys(stream_key(1, "sheet"), np.arange(120)[:, None] * 16_384 + np.arange(100))
    for trial in {0, n - 1}:
        u = Design(n, LATIN).uniforms(grid.ravel(), range(trial, trial + 1)).reshape(grid.shape)
        assert_uniform(500, u)
        assert_uniform(128, u * 2**34 % 1)  # The finest of 2^41 parts.
        assert_uniform(20, u[::2], u[1::2])
        assert_uniform(20, u[:, ::2], u[:, 1::2])
        assert_uniform(8, u[::2, ::2], u[1::2, ::2], u[::2, 1::2])


def test_a_key_is_independent_of_its_sub_keys():
    parents, design = keys(20_000), Design(2, PLAIN)
    for number, trial in itertools.product((0, 1, 2), (0, 1)):
        child = design.uniforms(sub_keys(parents, number), range(2))
        assert_uniform(12, design.uniforms(parents, range(2))[:, trial], *child.T)


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_every_order_of_a_small_replicate_is_equally_likely(size):
    strata = (ours(Design(32 * size, LATIN), 500, 32 * size) * size).astype(int).reshape(-1, size)
    counts = np.unique(strata @ size ** np.arange(size), return_counts=True)[1]
    assert len(counts) == math.factorial(size)
    assert_chi_square(stats.chisquare(counts).statistic, len(counts) - 1)


@either
@pytest.mark.parametrize("size", [313, 512, 625, 3125, 31_250])
def test_pairs_and_triples_of_inputs_fill_the_square_and_the_cube_as_by_chance(draw, size):
    """A lattice would make the counts too even in most replicates and far too uneven in a few.

    The tables have fixed margins. Their statistics then have the chi-square's mean, times size / (size - 1) for pairs.
    """
    count, bins, side = min(600_000 // size // 3 * 3, 150), round(size**0.5 / 2), round(size ** (1 / 3) / 1.5)
    u = np.floor(draw(Design(32 * size, LATIN), count, size) * size) / size
    order, cycle = np.arange(size) / size, (np.arange(size) % bins + 0.5) / bins

    def statistic(bins, *variables):
        table = stats.contingency.crosstab(*((x * bins).astype(int) for x in variables)).count
        expected = stats.contingency.expected_freq(table)
        return ((table - expected) ** 2 / expected).sum()

    for found, df in [
        ([statistic(bins, a, b) for a, b in itertools.pairwise(u)], (bins - 1) ** 2),
        ([statistic(bins, order, a) for a in u], (bins - 1) ** 2),
        ([statistic(bins, cycle, a) for a in u], (bins - 1) ** 2),
        ([statistic(side, *three) for three in u.reshape(-1, 3, size)], side**3 - 3 * side + 2),
    ]:
        assert stats.kstest(np.array(found) * (size - 1) / size, stats.chi2(df).cdf).pvalue > RARE


@pytest.mark.parametrize(("size", "width"), [(313, 16), (513, 32), (1023, 32), (31_250, 128)])
def test_the_gap_between_the_strata_of_two_trials_is_uniform(size, width):
    """A cipher with too few rounds shows it in trials that share a row or a column of its grid."""
    design, some = Design(32 * size, LATIN), keys(10_000 if size <= 512 else 200_000)
    first, *others = (
        (design.uniforms(some, range(trial, trial + 1))[:, 0] * size).astype(int) for trial in (0, 1, width, width + 1)
    )
    for other in others:
        counts = np.bincount((other - first) % size, minlength=size)
        assert counts[0] == 0
        assert_chi_square(stats.chisquare(counts[1:]).statistic, size - 2)


@pytest.mark.parametrize("n", [64, 320, 32 * 513])
def test_replicates_are_independent(n):
    size = n // 32
    u = ours(Design(n, LATIN), 4000, 2 * size + 1)
    assert_uniform(6, u[:, 0], u[:, size], u[:, 2 * size])
    assert_uniform(16, u[:, size - 1], u[:, size])
    assert_uniform(16, (u[:, 0] - u[:, 1]) * size % 1, u[:, size] * size % 1)


@either
@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_sums_and_products_of_many_inputs_have_the_variance_of_theory(draw, design):
    u = draw(design, 48, 10_000)
    assert_variance((u - 0.5).sum(axis=0), 48 / 12)
    assert_variance((1 + (u - 0.5) / 2).prod(axis=0) - 1, (1 + 1 / 48) ** 48 - 1)


@either
@pytest.mark.parametrize("size", [2, 3, 10, 313, 625, 3125])
def test_a_replicates_mean_has_the_variance_of_theory(draw, size):
    """Two centred draws of one input have covariance -(size + 1) / (12 size^2) in a replicate."""
    u = draw(Design(32 * size, LATIN), 1200, size) - 0.5
    assert_variance(u.mean(axis=1), 1 / (12 * size**3))
    for factors in (2, 3):
        means = u.reshape(factors, -1, size).prod(axis=0).mean(axis=1)
        assert_variance(means, (12.0**-factors + (size - 1) * (-(size + 1) / (12 * size**2)) ** factors) / size)


@pytest.mark.slow
@either
@pytest.mark.parametrize("design", [Design(100, LATIN), Design(4000, PLAIN), Design(4000, LATIN), DESIGNS[2]], ids=str)
def test_intervals_from_the_standard_errors_cover_the_truth(draw, design):
    """The model x y + z of standard normals has mean 0. The 32 replicates of a hypercube give Student's law."""
    runs = 300
    x, y, z = special.ndtri(draw(design, 3 * runs, design.n)).reshape(3, runs, -1)
    samples = [Sample(trials, design.starts()) for trials in x * y + z]
    ratios = np.array([sample.mean / sample.mean_error for sample in samples])
    law = stats.t(31 if design.sampling == LATIN else design.n - 1)
    assert stats.kstest(ratios, law.cdf).pvalue > RARE
    assert stats.binomtest(np.count_nonzero(np.abs(ratios) < law.ppf(0.975)), runs, 0.95).pvalue > RARE


@pytest.mark.slow
@either
@pytest.mark.parametrize("design", DESIGNS[:3], ids=str)
def test_the_standard_errors_of_var_and_es_match_the_errors_of_many_runs(draw, design):
    """The model is standard normal. Over 300 runs the ratio itself has a standard error of 0.041."""
    x, y = special.ndtri(draw(design, 600, design.n)).reshape(2, 300, -1)
    samples = [Sample(trials, design.starts()) for trials in (x + y) / 2**0.5]
    var = stats.norm.ppf(0.95)
    misses = np.array([sample.tail(0.95) for sample in samples]) - [var, stats.norm.pdf(var) / 0.05]
    errors = np.array([sample.tail_errors(0.95) for sample in samples])
    np.testing.assert_allclose(np.sqrt((errors**2).sum(axis=0) / (misses**2).sum(axis=0)), 1, atol=0.18)
