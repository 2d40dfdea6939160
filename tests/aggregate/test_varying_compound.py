"""Sums of claims whose frequency or severity differs by trial."""

import numpy as np
import pytest
from scipy import special, stats

import xlrisk
from xlrisk.aggregate import Compound, Layer
from xlrisk.distributions.truncated import truncated

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
U = np.array([0.97, 1e-6, 0.3, 0.6, 0.9, 0.999, 1 - 1e-6, 0.02])
SPREAD = np.array([1.0, 1.3, 0.7, 2, 0.5, 1.1, 0.9, 1.6])
LOGNORMAL = "lognormal(meanlog=8, sdlog=1.5)"


def fixed(text):
    return xlrisk.distribution(text)._in_every_trial()


def poisson(mean):
    return xlrisk.Poisson._varying(mean=mean)


COUNTS = {
    **{f"poisson {m}": (poisson(m * SPREAD), stats.poisson(m * SPREAD).pmf) for m in (0.05, 3, 100, 5000)},
    "negative binomial": (
        xlrisk.NegativeBinomial._varying(size=SPREAD, p=0.02 * SPREAD),
        stats.nbinom(SPREAD, 0.02 * SPREAD).pmf,
    ),
    "binomial": (
        xlrisk.Binomial._varying(n=np.round(9 * SPREAD), p=SPREAD / 2),
        stats.binom(np.round(9 * SPREAD), SPREAD / 2).pmf,
    ),
    "at least one": (
        truncated(poisson(SPREAD), 1),
        lambda k: (k > 0) * stats.poisson(SPREAD).pmf(k) / -np.expm1(-SPREAD),
    ),
}


@pytest.mark.parametrize("counts", COUNTS)
@pytest.mark.parametrize("shape", [0.4, 3 * SPREAD[::-1]], ids=["random scale", "random shape"])
def test_gamma_claims_give_a_mixture_of_gamma_laws(counts, shape):
    (frequency, masses), k = COUNTS[counts], np.arange(1.0, 12_000)[:, None]

    def sf(x):
        return (masses(k) * special.gammaincc(k * shape, x / SPREAD)).sum(axis=0)

    law = Compound._varying(frequency=frequency, severity=xlrisk.Gamma._varying(shape=shape, scale=SPREAD))
    x, slack = law.quantile(U), 1e-5 * np.minimum(U, 1 - U)
    assert (sf(x * (1 + 1e-5)) <= 1 - U + slack).all()
    assert ((sf(x * (1 - 1e-5)) >= 1 - U - slack) | (x == 0)).all()
    assert law.sf(x) == pytest.approx(sf(x), rel=1e-4, abs=1e-9)
    assert law.mean() == pytest.approx((k * masses(k)).sum(axis=0) * shape * SPREAD)


def test_a_vast_count_of_small_claims_gives_their_mean_times_the_count():
    frequency = xlrisk.NegativeBinomial._varying(size=3 * SPREAD, p=1e-11)
    law = Compound._varying(frequency=frequency, severity=fixed("gamma(0.2, 5)"))
    assert law.quantile(U) == pytest.approx(1e11 * stats.gamma.ppf(U, 3 * SPREAD), rel=1e-4)


@pytest.mark.parametrize("unit", [0.1, 700])
def test_claims_on_a_lattice_give_its_points(unit):
    """Poisson claims of which a share are 0 and the rest equal make a thinned Poisson count."""
    law = Compound._varying(frequency=poisson(90 * SPREAD), severity=fixed(f"discrete([0, {unit}], [0.25, 0.75])"))
    count = stats.poisson(67.5 * SPREAD)
    x = law.quantile(U)
    np.testing.assert_array_equal(x, np.round(unit * count.ppf(U), 6))
    assert law.cdf(x) == pytest.approx(count.cdf(count.ppf(U)), abs=1e-10)
    assert law.below(x) == pytest.approx(count.cdf(count.ppf(U) - 1), abs=1e-10)


def test_nearly_equal_claims_keep_the_steps_of_their_sum():
    means, k = 150 * SPREAD, np.arange(1.0, 600)[:, None]
    x = Compound._varying(frequency=poisson(means), severity=fixed("normal(100, 0.7)")).quantile(U)
    cdf = (stats.poisson(means).pmf(k) * stats.norm(100 * k, 0.7 * k**0.5).cdf(x)).sum(axis=0)
    assert np.minimum(cdf, 1 - cdf) == pytest.approx(np.minimum(U, 1 - U), rel=1e-3)


@pytest.mark.parametrize(
    ("mean", "severity"),
    [(20, "pareto(0.8, 10)"), (2, "uniform(1, 2)"), (4, f"layer({LOGNORMAL}, 5000, 20000)"), (3, "gpd(0.5, 1, 10)")],
)
def test_heavy_tails_corners_and_limits_agree_with_the_ordinary_law(mean, severity):
    u = np.r_[U, np.linspace(0.01, 0.99, 60), 1 - 1e-9]
    law = Compound._varying(frequency=poisson(np.full(len(u), mean)), severity=fixed(severity))
    assert law.quantile(u) == pytest.approx(Compound(xlrisk.Poisson(mean), severity).quantile(u), rel=1e-4)


def test_sums_of_limits_are_atoms():
    """The sum is the limit exactly if there is one claim, and it is above the limit."""
    law = Compound._varying(frequency=poisson(SPREAD), severity=fixed("layer(exponential(1), 0, 0.7)"))
    limit = np.full(len(SPREAD), 0.7)
    assert law.cdf(limit) - law.below(limit) == pytest.approx(SPREAD * np.exp(-SPREAD - 0.7), rel=1e-6)
    assert (law.quantile((law.cdf(limit) + law.below(limit)) / 2) == 0.7).all()


def test_a_trial_does_not_depend_on_the_others_and_rises_with_its_level():
    generator = np.random.default_rng(4)
    means, logs, spreads = np.exp(generator.normal([[2], [1], [0]], [[2], [0.3], [0.2]], (3, 200)))
    spreads[:20], means[30], u = 1.0, -1, generator.random(200)

    def drawn(trials, u):
        severity = xlrisk.Lognormal._varying(meanlog=logs[trials], sdlog=spreads[trials])
        return Compound._varying(frequency=poisson(means[trials]), severity=severity).quantile(u)

    together = drawn(np.arange(200), u)
    assert np.flatnonzero(np.isnan(together)).tolist() == [30]
    for trials in ([3], [150], np.arange(20), np.arange(199, 0, -7)):
        np.testing.assert_array_equal(drawn(trials, u[trials]), together[trials])
    assert (np.diff(drawn(np.full(3000, 3), np.linspace(1e-5, 1 - 1e-5, 3000))) >= 0).all()


def test_what_is_no_count_or_no_claim_is_not_valid():
    claims = xlrisk.Normal._varying(mean=np.array([10.0, 1, 10]), sd=1.0)
    law = Compound._varying(frequency=poisson(np.array([2.0, 2, 0])), severity=claims)
    np.testing.assert_array_equal(law.quantile(np.full(3, 0.1)), [0, np.nan, 0])
    halves = xlrisk.Shifted._varying(dist=fixed("poisson(2)"), by=np.array([1, 0.5, -1]))
    assert Compound._varying(frequency=halves, severity=fixed("gamma(2)")).valid.tolist() == [True, False, False]
    assert Compound._varying(frequency=claims, severity=claims) is None
    assert Compound._varying(frequency=fixed("poisson(2)"), severity=Layer._varying(dist=claims)) is None
