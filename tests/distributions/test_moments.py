"""Moments by quadrature, where their weight lies far out in the tail."""

import math

import pytest

import xlrisk


@pytest.mark.parametrize("sdlog", [2, 4, 6])
def test_a_wide_lognormal_keeps_its_higher_moments(sdlog):
    claim = f"lognormal(meanlog=0, sdlog={sdlog})"
    sd = math.sqrt(math.expm1(sdlog**2) * math.exp(sdlog**2))
    assert xlrisk.distribution(f"truncated({claim}, lower=0)").sd == pytest.approx(sd, rel=1e-8)
    skewness = xlrisk.distribution(f"compound(poisson(100), {claim})").skewness
    assert skewness == pytest.approx(math.exp(1.5 * sdlog**2) / 10, rel=1e-8)


def test_a_power_tail_that_is_cut_off_far_out():
    assert xlrisk.distribution("truncated(pareto(1.5, 1), upper=1e30)").sd == pytest.approx(3e15**0.5, rel=1e-7)
