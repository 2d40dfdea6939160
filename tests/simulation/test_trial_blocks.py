import itertools

import numpy as np
import pytest
from scipy import stats

import xlrisk
from cases import COPULAS
from xlrisk.simulation.draws import LATIN, PLAIN, SAMPLINGS, Design, stream_key, sub_keys

KEY = stream_key(1, "copula")
OTHER_PATHS = [
    "gauss(0.3, dim=37)",
    "t(0.3, 5, dim=150)",
    "clayton(0.01, dim=12)",
    "clayton(50, dim=3)",
    "frank(0.01)",
    "frank(20, dim=3)",
    "nested clayton(theta=[0.5, 2], groups=[1, 1, 1, 1, 1, 1, 1, 1, 1, 0])",
]


@pytest.mark.parametrize("design", [Design(3, LATIN), Design(5000, LATIN), Design(5000, PLAIN)], ids=str)
@pytest.mark.parametrize("text", COPULAS + OTHER_PATHS)
def test_a_row_is_the_same_to_the_last_bit_however_the_run_is_cut(text, design):
    copula = xlrisk.copula(text)
    edges = [edge for edge in (0, 1, 3, 4, 11, 128, 157, 2048, 2049, 4999, 5000) if edge <= design.n]
    parts = [copula._uniforms(design.block(KEY, range(*ends))) for ends in itertools.pairwise(edges)]
    assert np.array_equal(np.vstack(parts), copula._uniforms(design.block(KEY, range(design.n))))


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("text", COPULAS)
def test_the_rows_have_the_copulas_law(text, sampling):
    copula, n = xlrisk.copula(text), 20_000
    u = copula._uniforms(Design(n, sampling).block(KEY, range(n)))
    assert ((u > 0) & (u < 1)).all()
    assert np.abs(np.sort(u, axis=0) - (np.arange(n)[:, None] + 0.5) / n).max() < stats.kstwobign.isf(1e-5) / n**0.5
    point = np.linspace(0.5, 0.8, copula.dim)
    p = copula.cdf(point)
    assert abs((u <= point).all(axis=1).mean() - p) < 4.5 * (p * (1 - p) / n) ** 0.5


@pytest.mark.parametrize("n", [1000, 20_001])
def test_raw_variables_are_stratified(n):
    design = Design(n, LATIN)
    block = design.block(KEY, range(n))
    u = np.c_[block.uniform(2, 2).reshape(n, 4), stats.norm.cdf(block.normal()), np.exp(-block.exponential(2))]
    for part in np.split(u, design.starts()[1:]):
        assert (np.sort(np.floor(part * len(part)), axis=0) == np.arange(len(part))[:, None]).all()


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_raw_variables_are_independent_of_each_other_and_of_the_keys_inputs(sampling):
    design, trials = Design(20_000, sampling), range(20_000)
    block, other = (design.block(key, trials) for key in (KEY, sub_keys(KEY, 0)))
    inputs = design.uniforms(np.r_[KEY, sub_keys(KEY, np.arange(3))], trials).T
    u = np.c_[block.uniform(), block.uniform(), block.uniform(2), other.uniform(), inputs]
    assert len(np.unique(u)) == u.size
    assert np.abs(np.corrcoef(u.T) - np.eye(9)).max() < 4.5 / design.n**0.5


def test_a_sampler_cannot_have_a_generator():
    with pytest.raises(NotImplementedError, match="depend on the block"):
        Design(100, LATIN).block(KEY, range(100)).generator()


@pytest.mark.parametrize("size", [1, 3, 150])
def test_tiles_give_the_plain_product(size):
    factor = np.tril(np.random.default_rng(1).normal(size=(size, size)))
    tiled, plain = (Design(1000, LATIN).block(KEY, range(70, 300)) for _ in range(2))
    np.testing.assert_allclose(tiled.correlated_normal(factor), plain.normal(size) @ factor.T, rtol=0, atol=1e-12)
