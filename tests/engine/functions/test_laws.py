"""Descriptions and quantiles for the trials of many cells at once."""

import numpy as np
import pytest

import xlrisk
from xlrisk_udfs.catalog import catalog
from xlrisk_udfs.engine.functions import laws
from xlrisk_udfs.engine.model import values as v


@pytest.fixture(autouse=True)
def pool():
    with v.Pool().in_use():
        yield


def row(*cells):
    return np.array([v.encode(cell) for cell in cells])[None, None]


def test_a_description_draws_the_same_alone_and_among_others():
    texts = ["pert(1, 2, 6)", "gamma(2, 3)", "poisson(4)", "truncated(normal, 0)", "gamma(-1)", None, "pert(1, 2, 6)"]
    u = np.random.default_rng(1).random((len(texts), 50))
    alone = np.concatenate([laws.quantiles(row(text), levels).ravel() for text, levels in zip(texts, u, strict=True)])
    codes = np.repeat(row(*texts), 50, axis=2)
    for order in (np.arange(u.size), np.random.default_rng(2).permutation(u.size)):
        together = laws.quantiles(codes[:, :, order], u.ravel()[order]).ravel()
        np.testing.assert_array_equal(together.view(np.int64), alone[order].view(np.int64))
    assert v.is_error(alone).sum() == 100


@pytest.mark.parametrize("function", ["XR_COMPOUND", "XR_DIST"])
def test_cells_with_their_own_severities_are_described_together(function):
    means = [2.0, 3.0, -1.0, 4.0, 5.0, 2.0]
    severities = ["gamma(2, 1)", "gamma(2, 1)", "gamma(2, 1)", "exponential(3)", "normal(0, 1)", "nonsense(1)"]
    frequency = laws.described("XR_DIST", [row("poisson"), row(*means)])
    found = laws.described(function, [row("compound")] * (function == "XR_DIST") + [frequency, row(*severities)])
    drawn = laws.quantiles(found, np.full(6, 0.9)).ravel()
    assert v.is_error(drawn).tolist() == [False, False, True, False, True, True]
    assert "negative" in v.decode(drawn[4]).message
    for i in (0, 1, 3):
        law = xlrisk.aggregate.Compound(xlrisk.Poisson(means[i]), severities[i])
        assert v.decode(found[0, 0, i]) == str(law)
        assert drawn[i] == pytest.approx(law.quantile(0.9), rel=1e-4)


@pytest.mark.parametrize("family", ["beta", "probit normal", "logit normal", "clayton", "vasicek"])
@pytest.mark.parametrize("obligors", [[], [40.0]])
def test_a_mixture_with_a_random_pd(family, obligors):
    pds = [0.02, 0.1, 1.5]
    found = laws.described("XR_MIXTURE", [row(family), row(*pds), row(0.05), *map(row, obligors)])
    drawn = laws.quantiles(found, np.full(3, 0.9)).ravel()
    texts = [catalog()["XR_MIXTURE"](family, pd, 0.05, *obligors)[0][0] for pd in pds[:2]]
    assert drawn[:2] == pytest.approx([xlrisk.distribution(text).quantile(0.9) for text in texts], rel=1e-7)
    assert v.is_error(drawn).tolist() == [False, False, True]


def test_a_compound_too_long_for_one_cell_is_left_to_the_function():
    pieces = catalog()["XR_DIST"]("empirical", [[claim] for claim in np.random.default_rng(3).random(2500).tolist()])
    frequency = laws.described("XR_DIST", [row("poisson"), row(1.0, 2.0)])
    assert len(pieces) > 1
    assert laws.described("XR_COMPOUND", [frequency, v.from_grid(pieces)]) is None
