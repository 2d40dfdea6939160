"""What holds for every distribution."""

import numpy as np
import pytest
from scipy import integrate, stats

import xlrisk
from cases import DISTRIBUTIONS
from xlrisk.descriptions.model import families
from xlrisk.descriptions.syntax import write_call
from xlrisk.distributions.parametric import ParametricDistribution

P = np.array([0.001, 0.05, 0.31, 0.52, 0.83, 0.99])
DECLARED = [text for text in DISTRIBUTIONS if isinstance(xlrisk.distribution(text), ParametricDistribution)]
FITTED = [text for text in DECLARED if xlrisk.distribution(text)._can_be_fitted()]
NOT_ESTIMATED = {"binomial": ["n"], "gpd": ["location"]}


@pytest.fixture(params=DISTRIBUTIONS, scope="module", ids=lambda text: text[:50])
def law(request):
    return xlrisk.distribution(request.param)


def test_every_family_has_a_case():
    assert {xlrisk.distribution(text).family for text in DISTRIBUTIONS} == set(families("distribution"))


def test_text_reads_back_exactly(law):
    again = xlrisk.model(str(law).upper())
    assert again == law
    assert np.array_equal(again.quantile(P), law.quantile(P))


def test_cannot_be_changed(law):
    with pytest.raises(AttributeError):
        law.mean = 0


def test_quantile_is_the_smallest_value_that_reaches_p(law):
    x = law.quantile(P)
    step = 1e-7 * (np.abs(x) + 1e-30)
    assert (law.cdf(x + step) >= P * (1 - 1e-9)).all()
    assert (law.cdf(x - step) <= P * (1 + 1e-9)).all()
    assert law.cdf(x) + law.sf(x) == pytest.approx(1, abs=1e-9)
    assert law._upper_quantile(1 - P) == pytest.approx(x, rel=1e-7)


def test_cdf_ends_at_zero_and_one_and_keeps_gaps(law):
    assert law.cdf([-np.inf, np.nan, np.inf]) == pytest.approx([0, np.nan, 1], nan_ok=True)


def test_density_or_mass_adds_up_to_the_cdf(law):
    if law.is_discrete:
        values = law._atoms()[0]
        below = values[values <= law.quantile(0.83)]
        assert law.pdf(below).sum() == pytest.approx(law.cdf(below[-1]), rel=1e-8)
        return
    low, high = law.quantile([0.6, 0.7])
    area = integrate.fixed_quad(law.pdf, low, high, n=200)[0]
    assert area == pytest.approx(law.cdf(high) - law.cdf(low), rel=1e-4)


def test_sample_follows_the_cdf(law):
    n = 20_000
    draws = law.sample(n, seed=7)
    x = law.quantile(P[1:])
    p = law.cdf(x)
    assert (np.abs((draws[:, None] <= x).mean(axis=0) - p) <= 4.5 * np.sqrt(p * (1 - p) / n) + 1e-12).all()
    assert np.array_equal(law.sample(100, seed=7), draws[:100])


@pytest.mark.parametrize("text", [text for text in DECLARED if not xlrisk.distribution(text).is_discrete])
def test_the_stated_tail_index_is_the_growth_of_far_quantiles(text):
    """A power tail of index a multiplies the quantile by 10^(1/a) for each tenth of the probability."""
    law = xlrisk.distribution(text)
    tails = np.array([1e-100, 1e-101])
    for index, far in zip(law._tail_index, (law._quantile(tails), law._upper_quantile(tails)), strict=True):
        gaps = np.abs(far - law.quantile(0.5))
        assert np.log10(gaps[1] / gaps[0]) == pytest.approx(1 / index, abs=0.02)


def mean_of_quantiles(law, level, of=lambda x: x):
    """The mean of a function of the quantile above a level: a sum over atoms, or Gauss-Legendre in the logit of p."""
    if law.is_discrete:
        values, masses = law._atoms()
        return of(values) @ np.diff(np.maximum(np.r_[0, np.cumsum(masses)], level)) / (1 - level)
    edges = np.linspace(np.log(level / (1 - level)) if level else -30, 30, 601)
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[0] / 2
    q = 1 / (1 + np.exp(edges[:-1, None] + half * (nodes + 1))).ravel()
    return (of(law._upper_quantile(q)) * q * (1 - q)) @ np.tile(weights * half, 600) / (1 - level)


def test_es_and_moments_are_integrals_of_the_quantile(law):
    if law._tail_index[1] <= 1:
        with pytest.raises(xlrisk.RangeError, match="infinite"):
            xlrisk.es(law, 0.95)
        assert not np.isfinite(law.mean)
        return
    if min(law._tail_index) > 1.6:
        assert xlrisk.es(law, 0.95) == pytest.approx(mean_of_quantiles(law, 0.95), rel=2e-4)
        assert law.mean == pytest.approx(mean_of_quantiles(law, 0), rel=2e-4, abs=1e-7)
    if min(law._tail_index) > 3:
        assert law.sd**2 == pytest.approx(mean_of_quantiles(law, 0, lambda x: (x - law.mean) ** 2), rel=1e-3)


@pytest.mark.parametrize("text", FITTED)
@pytest.mark.filterwarnings("ignore::xlrisk.BoundaryWarning")
def test_a_fit_to_its_own_sample_cannot_be_told_from_it(text):
    """Twice the gain in log-likelihood over the true law is chi-squared, or less at a bound."""
    law = xlrisk.distribution(text)
    draws = law.sample(400, seed=3)
    given = {name: law.params[name] for name in NOT_ESTIMATED.get(law.family, ())}
    found = xlrisk.fit(draws, write_call(law.family, given))
    gain = found.logpdf(draws).sum() - law.logpdf(draws).sum()
    assert found.family == law.family
    assert -1e-6 < 2 * gain < stats.chi2.isf(1e-4, 2 * len(law.params))


@pytest.mark.parametrize("text", FITTED)
@pytest.mark.filterwarnings("ignore::xlrisk.BoundaryWarning")
def test_a_fit_covers_a_negative_value_or_names_it(text):
    law = xlrisk.distribution(text)
    given = {name: law.params[name] for name in NOT_ESTIMATED.get(law.family, ())}
    try:
        found = xlrisk.fit([*law.sample(100, seed=4), -0.25], write_call(law.family, given))
    except xlrisk.FitError as error:
        assert "the value -0.25" in str(error)
    else:
        assert found.pdf(-0.25) > 0
