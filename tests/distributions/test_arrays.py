"""The form for arrays of parameters gives, in each trial, what the ordinary law of that trial gives."""

import re

import numpy as np
import pytest
from scipy import stats

import xlrisk
from cases import DISTRIBUTIONS
from xlrisk.descriptions.model import families
from xlrisk.distributions.arrays import scaled
from xlrisk.distributions.truncated import truncated

FACTORS = np.array([1.0, 0.97, 1.02, 0.9, -1.0, np.nan, 0.0])
"""Each parameter is multiplied by these in turn, which takes many out of their domains."""
P = np.array([0.31, 1e-6, 0.999, 0.52, 0.83, 0.4, 0.05])
TRIAL_BY_TRIAL = [text for text in DISTRIBUTIONS if re.match(r"compound|credit|defaults.*df=", text)]
"""A compound's form for arrays has tests of its own. The others compute a whole table for each set of parameters."""


def arguments(law):
    """The parameters of a law as its form for arrays takes them, the same in all trials."""
    return {
        name: value._in_every_trial()
        if isinstance(value, xlrisk.Distribution)
        else np.reshape(value, (-1, 1) if name in law._lists else 1).astype(float)
        for name, value in law.params.items()
    }


def ordinary(law, name, value):
    try:
        return type(law)(**{**law.params, name: value})
    except xlrisk.XlriskError:
        return None


def check(varying, laws):
    assert np.broadcast_to(varying.valid, len(laws)).tolist() == [law is not None for law in laws]

    def each(function, x):
        return [np.nan if law is None else function(law, value) for law, value in zip(laws, x, strict=True)]

    def near(expected, **tolerance):
        return pytest.approx(expected, nan_ok=True, **({"rel": 1e-8, "abs": 1e-11} | tolerance))

    x = np.array(each(lambda law, p: law.quantile(p), P))
    assert varying.quantile(P) == near(x)
    assert varying.upper_quantile(P) == near(each(lambda law, q: law._upper_quantile(np.array([q]))[0], P))
    x = np.nan_to_num(x)
    x += 1e-9 * np.abs(x)  # Rounding must not decide on which side of an atom this falls.
    assert varying.cdf(x) == near(each(lambda law, x: law.cdf(x), x))
    assert varying.sf(x) == near(each(lambda law, x: law.sf(x), x))
    assert varying.below(x) + varying.at_least(x) == near(each(lambda law, x: 1, x))
    means = np.array(each(lambda law, x: law.mean, x))
    exists, tolerance = np.isfinite(means), 1e-2 if varying.is_discrete else 1e-6
    assert np.broadcast_to(varying.mean(), len(laws))[exists] == near(means[exists], rel=tolerance)


@pytest.mark.parametrize("text", [text for text in DISTRIBUTIONS if text not in TRIAL_BY_TRIAL])
@np.errstate(all="ignore")
def test_each_parameter_may_differ_by_trial(text):
    law = xlrisk.distribution(text)
    for name in law.params.keys() - set(law._laws):
        values = np.multiply.outer(law.params[name], FACTORS)
        laws = [ordinary(law, name, value) for value in values.T]
        if name == "data":  # A gap is left out of data, and a cell with an error never gets this far.
            laws[5] = None
        check(type(law)._varying(**arguments(law) | {name: values}), laws)


@pytest.mark.parametrize(
    ("family", "stated"),
    [("gamma", {"mean": 10, "sd": 4}), ("lognormal", {"mean": 9, "sd": 3}), ("exponential", {"mean": 2})],
)
@np.errstate(all="ignore")
def test_so_may_the_other_ways_to_state_them(family, stated):
    kind = families("distribution")[family]
    for name in stated:
        values = stated[name] * FACTORS
        laws = [kind(**stated | {name: value}) if value > 0 else None for value in values]
        check(kind._varying(**stated | {name: values}), laws)


@pytest.mark.parametrize("index", [-0.5, 1, -20, 45])
@np.errstate(all="ignore")
def test_hyperbolic_laws_of_every_shape(index):
    """From nearly variance gamma or t to nearly normal, and far into both tails."""
    generator, n = np.random.default_rng(5), 12
    alpha, delta = 10 ** generator.uniform(-4, 3, (2, n))
    given = {"alpha": alpha, "beta": alpha * generator.uniform(-0.999, 0.999, n), "delta": delta}
    p = 10 ** -generator.exponential(4, n)
    varying = xlrisk.GeneralisedHyperbolic._varying(index=index, **given)
    laws = [xlrisk.GeneralisedHyperbolic(index, *row) for row in zip(*given.values(), strict=True)]
    low, high = varying.quantile(p), varying.upper_quantile(p)
    assert [law.cdf(x) for law, x in zip(laws, low, strict=True)] == pytest.approx(p, rel=1e-7, abs=0)
    assert [law.sf(x) for law, x in zip(laws, high, strict=True)] == pytest.approx(p, rel=1e-7, abs=0)
    assert np.r_[varying.cdf(low), varying.sf(high)] == pytest.approx(np.r_[p, p], rel=1e-7, abs=0)


@pytest.mark.parametrize("by", [0.1, 0.3, 0.7, -1.9, 1e6 + 0.1])
@np.errstate(all="ignore")
def test_a_bound_keeps_the_atom_that_a_shift_has_moved_onto_it(by):
    means = np.array([2.5, 3, 4])
    counts = scaled(xlrisk.Poisson._varying(mean=means), np.array([by]), 1.0)
    kept = truncated(counts, 1 + by, 2 + by)
    assert kept.cdf(np.array([1 + by])) == pytest.approx(1 / (1 + means / 2))
    assert kept.quantile(np.full(3, 0.9)).tolist() == [2 + by] * 3

    layer = xlrisk.distribution("layer(gamma(3, 1), 1, 2)")
    exhausted = stats.gamma(3).sf(3)
    ordinary_law = xlrisk.Shifted(layer, by)
    assert xlrisk.Truncated(ordinary_law, by, 2 + by).sf(2 + by - 1e-9) == pytest.approx(exhausted)
    for law in (ordinary_law._in_every_trial(), scaled(layer._in_every_trial(), np.array([by]), 1.0)):
        top = np.array([2 + by])
        assert np.r_[law.cdf(top), law.at_least(top)] == pytest.approx([1, exhausted])


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("uniform(0, 1)", 1, 2),
        ("gamma(3, 1)", 0.37, 0.37),
        ("layer(gamma(3, 1), 1, 2)", 0.6, 0.6),
        ("poisson(3)", 3, 2),
    ],
)
@np.errstate(all="ignore")
def test_an_interval_with_nothing_in_it_is_refused_in_both_forms(text, lower, upper):
    assert not truncated(xlrisk.distribution(text)._in_every_trial(), lower, upper).valid
    with pytest.raises(xlrisk.RangeError, match="no probability"):
        xlrisk.Truncated(text, lower, upper)


@pytest.mark.parametrize(
    ("family", "given", "theirs"),
    [
        (xlrisk.Binomial, {"n": 100, "p": 0.2}, stats.binom(100, 0.2)),
        (xlrisk.Poisson, {"mean": 2}, stats.poisson(2)),
        (xlrisk.NegativeBinomial, {"size": 0.5, "p": 0.05}, stats.nbinom(0.5, 0.05)),
    ],
)
@np.errstate(all="ignore")
def test_counts_far_in_the_upper_tail(family, given, theirs):
    q = np.array([0.3, 1e-5, 1e-7, 1e-16, 1e-17, 1e-40])
    expected = np.searchsorted(-theirs.sf(np.arange(5000)), -q)
    assert family._varying(**given).upper_quantile(q).tolist() == expected.tolist()


@np.errstate(all="ignore")
def test_beta_quantiles_near_zero():
    generator = np.random.default_rng(6)
    (a, b), p = 10 ** generator.uniform(-0.5, 2, (2, 20_000)), 10 ** -generator.uniform(1, 40, 20_000)
    x = xlrisk.Beta._varying(alpha=a, beta=b).quantile(p)
    np.testing.assert_allclose(stats.beta.cdf(x, a, b), p, rtol=1e-9)
