"""Default rates and counts whose parameters differ by trial agree with the ordinary law of each trial."""

import numpy as np
import pytest
from scipy import stats

import xlrisk
from xlrisk import credit

RATES = [credit.Vasicek, credit.ProbitNormal, credit.LogitNormal, credit.BetaMixture, credit.ClaytonMixture]
U = np.array([0.3, 0.995, 1e-7, 0.6, 0.97, 0.5, 0.85, 0.2, 0.9, 0.4])

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def ordinary(build, **columns):
    """The law of each trial, or None where its parameters are refused."""
    laws = []
    for row in zip(*columns.values(), strict=True):
        try:
            laws.append(build(**dict(zip(columns, row, strict=True))))
        except xlrisk.XlriskError:
            laws.append(None)
    return laws


def assert_agrees(varying, laws):
    def each(function, values):
        expected = [np.nan if law is None else function(law, value) for law, value in zip(laws, values, strict=True)]
        return pytest.approx(expected, rel=1e-7, abs=1e-14, nan_ok=True)

    u = U[: len(laws)]
    assert varying.valid.tolist() == [law is not None for law in laws]
    assert varying.quantile(u) == each(lambda law, p: law.quantile(p), u)
    assert varying.upper_quantile(u) == each(lambda law, p: law.quantile(1 - p), u)
    assert varying.mean() == each(lambda law, _: law.mean, u)
    for x in (np.zeros(len(u)), np.full(len(u), 0.02), np.ones(len(u)), np.full(len(u), 7.0)):
        assert varying.cdf(x) == each(lambda law, x: law.cdf(x), x)
        assert varying.sf(x) == each(lambda law, x: law.sf(x), x)
        assert varying.below(x) == each(lambda law, x: law.cdf(x) - law.is_discrete * law.pdf(x), x)
        assert varying.at_least(x) == each(lambda law, x: law.sf(x) + law.is_discrete * law.pdf(x), x)


@pytest.mark.parametrize("family", RATES)
def test_rates_stated_by_their_moments(family):
    given = {
        "pd": np.array([0.02, 1e-4, 0.8, 0.05, 0, 1, 0.3, -0.1, 0.1, np.nan]),
        "default_corr": np.array([0.05, 0.002, 0.3, 0, 0.1, 0.1, 1, 0.1, 1.5, 0.1]),
    }
    assert_agrees(family._varying(**given), ordinary(family, **given))


def test_beta_rates_stated_by_their_shapes():
    given = {"a": np.array([2, 0.1, 0, 1e-6, 40]), "b": np.array([30, 5, 1, 1e-6, -2])}
    assert_agrees(credit.BetaMixture._varying(**given), ordinary(credit.BetaMixture, **given))


EDGES = {
    "pd": np.array([0.02, 0.02, 0.4, 0, 1, 0.05, 0.3, 0.1, 1.1, 0.99]),
    "rho": np.array([0, 1, 0.2, 0.2, 0.2, 1e-9, 0.999, -0.1, 0.2, 0.5]),
}


def test_vasicek_at_the_ends_of_its_range():
    assert_agrees(credit.Vasicek._varying(**EDGES), ordinary(credit.Vasicek, **EDGES))


@pytest.mark.parametrize("m", [[1] * 10, [50, 50, 3000, 9, 9, 400, 20, 5, 5, 100], [7, 0, 2.5, 2e6, np.nan] * 2])
def test_defaults_at_the_ends_of_their_range(m):
    given = EDGES | {"m": np.array(m, dtype=float)}
    assert_agrees(credit.Defaults._varying(**given), ordinary(credit.Defaults, **given))


@pytest.mark.parametrize("family", [credit.LogitNormal, credit.ClaytonMixture])
def test_mixed_counts(family):
    m, given = np.array([30.0, 500, 8, 20]), {"first": [0.05, 0.3, 0.5, np.nan], "second": [0.7, 0.1, 0, 1]}
    rate = family._varying(**dict(zip(family._declared, map(np.array, given.values()), strict=False)))
    laws = ordinary(lambda m, first, second: credit.MixedBinomial(m, family(first, second)), m=m, **given)
    assert_agrees(credit.MixedBinomial._varying(m=m, rate=rate), laws)


def test_draws_with_a_beta_rate_are_beta_binomial_quantiles():
    generator = np.random.default_rng(1)
    m, u = generator.integers(1, 300, 300).astype(float), generator.random(300)
    a, b = 10 ** generator.uniform(-1, 2, (2, 300))
    varying = credit.MixedBinomial._varying(m=m, rate=credit.BetaMixture._varying(a=a, b=b))
    assert varying.quantile(u).tolist() == stats.betabinom.ppf(u, m, a, b).tolist()
    one = credit.MixedBinomial._varying(m=m, rate=credit.BetaMixture(a=2, b=9)._in_every_trial())
    assert one.quantile(u).tolist() == stats.betabinom.ppf(u, m, 2, 9).tolist()
