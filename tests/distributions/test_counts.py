"""Quantiles of counts are those of scipy.stats, whether parameters are fixed or differ by trial."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import xlrisk

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
N = 6000


def spread(generator, low, high):
    return np.exp(generator.uniform(np.log(low), np.log(high), N))


CASES = {
    "poisson": lambda g: (xlrisk.Poisson, stats.poisson, {"mean": spread(g, 1e-3, 1e5)}),
    "middling poisson": lambda g: (xlrisk.Poisson, stats.poisson, {"mean": spread(g, 8, 40)}),
    "one trial": lambda g: (xlrisk.Binomial, stats.binom, {"n": 1.0, "p": g.random(N)}),
    "bernoulli": lambda g: (xlrisk.Bernoulli, stats.bernoulli, {"p": g.random(N).round(1)}),
    "few trials": lambda g: (xlrisk.Binomial, stats.binom, {"n": g.integers(0, 9, N), "p": g.random(N).round(2)}),
    "many trials": lambda g: (xlrisk.Binomial, stats.binom, {"n": spread(g, 1, 1e8).round(), "p": spread(g, 1e-6, 1)}),
    "geometric": lambda g: (xlrisk.NegativeBinomial, stats.nbinom, {"size": 1.0, "p": spread(g, 1e-6, 1)}),
    "negative binomial": lambda g: (
        xlrisk.NegativeBinomial,
        stats.nbinom,
        {"size": spread(g, 0.01, 1e4), "p": spread(g, 1e-4, 1)},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_quantile_is_the_least_count_that_reaches_its_level(case):
    generator = np.random.default_rng(3)
    family, theirs, given = CASES[case](generator)
    u = np.r_[generator.random(N - 400), 10 ** -generator.uniform(2, 12, 200), 1 - 10 ** -generator.uniform(2, 5, 200)]
    law, reference = family._of(**given), theirs(*given.values())
    counts, upper = law.quantile(u), law.upper_quantile(u)
    assert ((reference.cdf(counts - 1) < u) & (u <= reference.cdf(counts))).all()
    assert ((reference.sf(upper) <= u) & (u < reference.sf(upper - 1))).all()
    assert not np.signbit(counts).any()
    for i in range(0, N, 300):
        alone = family._of(**{name: np.broadcast_to(value, N)[i] for name, value in given.items()})
        assert alone.quantile(u[i : i + 1]) == counts[i]


@pytest.mark.parametrize("text", ["poisson(3.3)", "poisson(900)", "binomial(7, 0.2)", "negative binomial(0.4, 0.05)"])
def test_a_level_that_ties_with_the_cdf_gives_that_count(text):
    law = xlrisk.distribution(text)
    counts = np.unique(law.quantile(np.linspace(0.01, 0.99, 99)))
    for form in (law._in_every_trial(), type(law)._varying(**law.params)):
        np.testing.assert_array_equal(form.quantile(law.cdf(counts)), counts)
        np.testing.assert_array_equal(form.quantile(law.cdf(counts) + 1e-13), counts + 1)


def test_the_ends_and_what_is_not_valid():
    law = xlrisk.Binomial._of(n=np.array([3, 3, 3, 3, 2.5, 3, 3]), p=np.array([0.5, 0.5, 0, 1, 0.5, 2, 0.5]))
    np.testing.assert_array_equal(law.quantile(np.array([0, 1, 1, 0, 0.5, 0, np.nan])), [0, 3, 0, 3] + [np.nan] * 3)


@pytest.mark.parametrize("size", [1e10, 1e15, 1e18, 1e100, 1e300])
def test_huge_parameters_give_the_limiting_laws(size):
    u, both = np.array([0.001, 0.9]), np.full(2, size)
    z = stats.norm.ppf(u)
    for law, expected in (
        (xlrisk.Poisson._of(mean=both), size + z * size**0.5),
        (xlrisk.Poisson._of(mean=size), size + z * size**0.5),
        (xlrisk.Binomial._of(n=both, p=0.5), (size + z * size**0.5) / 2),
        (xlrisk.Binomial._of(n=both, p=3 / size), stats.poisson.ppf(u, 3)),
        (xlrisk.NegativeBinomial._of(size=both, p=0.5), size + z * (2 * size) ** 0.5),
        (xlrisk.NegativeBinomial._of(size=2.5, p=1 / both), size * stats.gamma.ppf(u, 2.5)),
        (xlrisk.NegativeBinomial._of(size=1.0, p=1 / both), size * stats.expon.ppf(u)),
    ):
        assert law.quantile(u) == pytest.approx(expected, rel=2e-7 if size < 1e11 else 1e-11)


def test_draws_do_not_import_scipy_stats():
    script = """
import sys, numpy as np, xlrisk as x
u = np.array([1e-9, 0.7])
for p in (0.3, np.array([0.3, 1e-4])):
    for law in (x.Poisson._of(mean=1 / p), x.Binomial._of(n=9, p=p), x.NegativeBinomial._of(size=2, p=p),
                x.Gamma._of(shape=1 + p), x.Pert._of(min=0, mode=p, max=1), x.Lognormal._of(mean=p, sd=1)):
        law.quantile(u)
sys.exit("scipy.stats" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
