"""Large calls take tables and short cuts. They must give what scipy and exact arithmetic give."""

import decimal

import numpy as np
import pytest
import scipy
from on_trials import numbers

from xlrisk_udfs.engine.formulas import evaluate
from xlrisk_udfs.engine.functions.excel import distributions, finance

LEVELS = np.r_[np.random.default_rng(1).random(3000), 1e-30, 1 - 1e-15, 0.5, 0.50001]


def on_column(text, column):
    return [row[0] for row in evaluate(text, {"x": [[float(x)] for x in column]})]


@pytest.mark.parametrize(
    ("name", "rule"), [("ROUND", decimal.ROUND_HALF_UP), ("ROUNDUP", decimal.ROUND_UP), ("TRUNC", decimal.ROUND_DOWN)]
)
@pytest.mark.parametrize("digits", [2, 0, -1])
def test_rounding_is_that_of_decimals(name, rule, digits):
    exact = [decimal.Decimal(i) / 1000 for i in range(-30_000, 30_000, 125 if digits < 2 else 115)]
    expected = [float(x.quantize(decimal.Decimal(1).scaleb(-digits), rule)) for x in exact]
    assert on_column(f"={name}(x, {digits})", exact) == expected


def test_remainders_are_exact():
    for column in (LEVELS[:200] * 2000 - 1000, [*range(200), np.nextafter(35, 0), -5e-324]):
        assert on_column("=MOD(x, 7)", column) == [x % 7 for x in column]


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (15, 0.3),
        (1, 0.5),
        (5000, 0.999),
        (1e6, 1e-7),
        (1e7, 0.5),
        (9, 1),
        (20, LEVELS[::-1] * 0.9 + 0.01),
        (np.repeat([5, 80], 1502), 0.4),
    ],
)
def test_binomial_quantiles_are_scipys(n, p):
    assert (
        numbers(distributions.binomial_inverse, n, p, LEVELS * (1 - 1e-9))
        == scipy.stats.binom.ppf(LEVELS * (1 - 1e-9), n, p)
    ).all()


def test_a_level_on_a_step_of_the_binomial_reaches_it():
    counts = np.tile(np.arange(25), 30)
    levels = numbers(distributions.binomial, counts, 40, 0.3, 1)
    assert (numbers(distributions.binomial_inverse, 40, 0.3, levels) == counts).all()
    assert np.isnan(numbers(distributions.binomial_inverse, 40, 0.3, [0, 1, -1, 2, 1e300])).all()


@pytest.mark.parametrize(
    ("function", "law", "shapes"),
    [
        (distributions.gamma_inverse, lambda p, a, scale: scipy.stats.gamma.ppf(p, a, scale=scale), (0.4, 3)),
        (distributions.beta_inverse, scipy.stats.beta.ppf, (np.repeat([2, 0.5], 1502), 5)),
        (distributions.student_inverse, scipy.stats.t.ppf, (5,)),
    ],
)
def test_tables_give_scipys_quantiles(function, law, shapes):
    np.testing.assert_allclose(numbers(function, LEVELS, *shapes), law(LEVELS, *shapes), rtol=1e-13, atol=1e-16)
    assert np.isnan(numbers(function, np.where(LEVELS < 0.5, -LEVELS, 1 + LEVELS), *shapes)).all()


@pytest.mark.parametrize("trials", [3, 300])
@pytest.mark.parametrize("dates_vary", [False, True])
def test_rates_of_return_are_those_that_priced_the_flows(trials, dates_vary):
    chance = np.random.default_rng(2)
    rates, flows = chance.uniform(-0.02, 0.4, trials) ** 3 - 0.01, chance.uniform(0, 20, (120, trials))
    days = chance.integers(1, 3650, (120, trials if dates_vary else 1))
    days[0] = flows[0] = 0
    periodic, dated = ((flows / (1 + rates) ** times).sum(axis=0) for times in (np.arange(120)[:, None], days / 365))
    np.testing.assert_allclose(numbers(finance.net_present_value, rates, flows[1:]), periodic, rtol=1e-13)
    np.testing.assert_allclose(numbers(finance.dated_present_value, rates, flows, 45000 + days), dated, rtol=1e-13)
    flows[0] = -periodic
    for guess in (0.1, 5):
        np.testing.assert_allclose(numbers(finance.internal_rate, flows, guess), rates, atol=1e-14)
    flows[0] = -dated
    np.testing.assert_allclose(numbers(finance.dated_internal_rate, flows, 45000 + days), rates, atol=1e-14)
