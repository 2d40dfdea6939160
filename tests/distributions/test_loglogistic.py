"""The log-logistic distribution against scipy's `fisk` and mpmath."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import xlrisk


@pytest.mark.parametrize("shape", [0.4, 1, 2.5, 60])
def test_it_is_fisks_law(shape):
    ours, theirs = xlrisk.LogLogistic(shape, 7), stats.fisk(shape, scale=7)
    p = np.array([1e-9, 0.01, 0.5, 0.99])
    x = theirs.ppf(p)
    assert ours.quantile(p) == pytest.approx(x, rel=1e-12)
    assert ours.cdf(x) == pytest.approx(p, rel=1e-11)
    assert ours.logpdf(x) == pytest.approx(theirs.logpdf(x), rel=1e-11)
    assert ours.pdf([-1, 0, np.inf]) == pytest.approx([0, {0.4: np.inf, 1: 1 / 7}.get(shape, 0), 0])


@pytest.mark.parametrize("shape", [1.01, 2.2, 9, 1000, 1100, 1e7])
@pytest.mark.parametrize("level", [0.01, 0.999999])
def test_moments_and_es(shape, level):
    law = xlrisk.LogLogistic(shape, 7)
    with mpmath.workdps(50):
        power, tail = 1 / mpmath.mpf(shape), 1 - mpmath.mpf(level)
        mean = 7 * mpmath.beta(1 + power, 1 - power)
        sd = mpmath.sqrt(49 * mpmath.beta(1 + 2 * power, 1 - 2 * power) - mean**2) if shape > 2 else np.inf
        es = 7 * mpmath.betainc(1 - power, 1 + power, 0, tail) / tail
    assert [law.mean, law.sd, xlrisk.es(law, level)] == pytest.approx([float(mean), float(sd), float(es)], rel=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_fit_is_the_logistic_fit_of_the_logarithms(unit):
    claims = np.ceil(stats.fisk(1.5, scale=20).rvs(500, random_state=2)) * unit
    location, scale = stats.logistic.fit(np.log(claims))
    found = xlrisk.fit(claims, "log-logistic")
    assert [found.shape, found.scale] == pytest.approx([1 / scale, np.exp(location)], rel=1e-6)


def test_a_claim_of_nothing_is_refused():
    with pytest.raises(xlrisk.FitError, match="loglogistic needs values above 0"):
        xlrisk.fit([0, 1, 2, 5], "loglogistic")
