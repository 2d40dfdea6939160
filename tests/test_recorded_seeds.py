"""Every table that comes from random draws says which seed and versions repeat it."""

import inspect
import random
from functools import partial

import numpy as np
import pandas as pd
import pytest

import xlrisk
from xlrisk import aggregate, credit, evidence, extremes, market

LINES = {"fire": "gamma(2, 1)", "motor": "normal(5, 1)"}
CENTRE, COVARIANCE = {"fire": 1, "motor": 2}, [[1, 0.5], [0.5, 1]]
DATA = pd.DataFrame(np.random.default_rng(1).multivariate_normal([0, 0], COVARIANCE, 60) / 100, columns=list(LINES))
RATES, HITS = [1, 2, 0.5], pd.DataFrame([[1, 0], [0, 1], [1, 1]], columns=list(LINES))
PDS = pd.Series([0.2, 0.3, 0.1], ["a", "b", "c"])
LOANS = ([100, 200, 300], PDS, 0.5, 0.2)
RATINGS = pd.DataFrame([[0.8, 0.15, 0.05], [0.1, 0.7, 0.2], [0, 0, 1]], list("ABD"), list("ABD"))
BONDS = (RATINGS, ["A", "B", "B"], [[105, 100, 50], [104, 99, 45], [107, 101, 40]], 0.2)
ROLLING = (DATA, 100, 0.9, ["normal", "copula(gauss, 0.25)", "copula(frank, 0.25)"], 58, None, 200)

# Each call has labels wherever the function takes them, and lacks only the seed.
TABLES = [
    partial(xlrisk.sample, LINES, 20),
    partial(xlrisk.joint_sample, "gauss(0.5)", LINES, 20),
    partial(xlrisk.latin_sample, LINES, 20),
    partial(xlrisk.sobol_sample, LINES, 16),
    partial(xlrisk.stress_sample, "gauss(0.5)", LINES, "fire", 0.9, 20),
    partial(xlrisk.iman_conover, DATA, 0.3),
    partial(xlrisk.mvnormal_sample, CENTRE, COVARIANCE, 20),
    partial(xlrisk.mvt_sample, CENTRE, COVARIANCE, 4, 20),
    partial(xlrisk.mixture_sample, CENTRE, COVARIANCE, "gamma(2, 0.5)", 20),
    partial(xlrisk.mvpareto_sample, 3, CENTRE, 20),
    partial(xlrisk.shock_sample, RATES, HITS, 20),
    partial(xlrisk.portfolio_risk, "gauss(0.5)", LINES, 0.9, 500),
    partial(xlrisk.copula_risk, 0.3, LINES, 0.9, 500, families=["gauss", "clayton"]),
    partial(xlrisk.copula_test, DATA, "gauss", 20, method="kendall"),
    partial(xlrisk.compare_copulas, DATA, ["gauss", "clayton"], 20, method="kendall"),
    partial(aggregate.shock_losses, RATES, HITS, "gamma(2, 1)", 20),
    partial(aggregate.shock_risk, RATES, HITS, "gamma(2, 1)", 0.9, 500),
    partial(credit.risk, *LOANS, 0.9, 500),
    partial(credit.contributions, *LOANS, 0.9, 500),
    partial(credit.exceedance, *LOANS, 150, 500),
    partial(credit.simulate_defaults, PDS, 0.2, 20),
    partial(credit.migration_risk, *BONDS, 0.9, 500),
    partial(market.risk, DATA, 100, 0.9, horizon=5, n=200),
    partial(market.contributions, DATA, 100, 0.9, horizon=5, n=200),
    partial(market.rolling_var, *ROLLING),
    partial(market.compare_methods, *ROLLING),
]
ARRAYS = [
    partial(xlrisk.Distribution.sample, xlrisk.distribution("gamma(2, 1)"), 20),
    partial(xlrisk.Copula.sample, xlrisk.copula("gauss(0.5)"), 20),
    partial(xlrisk.factor_sample, PDS, 20),
    partial(credit.simulate_losses, *LOANS, 20),
    partial(credit.simulate_migration, *BONDS, 20),
    partial(market.Garch.sample, market.Garch(0, 2e-6, 0.1, 0.88), 20, returns=DATA["fire"]),
]


def name(call):
    return f"{call.func.__module__}.{call.func.__qualname__}"


def public_functions():
    for package in (xlrisk, aggregate, credit, extremes, market):
        for found in (getattr(package, exported) for exported in package.__all__):
            members = inspect.getmembers(found) if inspect.isclass(found) else [("", found)]
            yield from (member for key, member in members if inspect.isfunction(member) and not key.startswith("_"))


def test_every_public_function_with_a_seed_is_called_here():
    seeded = {function for function in public_functions() if "seed" in inspect.signature(function).parameters}
    assert seeded == {call.func for call in TABLES + ARRAYS}


@pytest.mark.parametrize("call", TABLES, ids=name)
def test_a_table_records_the_seed_that_repeats_it(call, monkeypatch):
    monkeypatch.setattr("secrets.randbits", random.Random(1).getrandbits)  # Fresh seeds differ, but alike in each run.
    with evidence.recording() as noted:
        fresh = call(seed=None)
    assert {fact.seed for fact in noted if isinstance(fact, evidence.Draws)} == {None}, "an audit must see no seed"
    assert (fresh.attrs["xlrisk"], fresh.attrs["numpy"]) == (xlrisk.__version__, np.__version__)
    again = call(seed=fresh.attrs["seed"])
    pd.testing.assert_frame_equal(again, fresh, check_exact=True)
    assert again.attrs == fresh.attrs


@pytest.mark.parametrize("call", ARRAYS, ids=name)
def test_the_others_give_a_bare_array_which_cannot_record(call):
    assert type(call(seed=1)) is np.ndarray


def test_a_sifted_stress_records_its_seed_too():
    copula = "nested gumbel(tau=[0.2, 0.6], groups=[1, 0, 1])"
    assert xlrisk.stress_sample(copula, LINES | {"storm": "gamma(3, 1)"}, "fire", 0.9, 20, seed=7).attrs["seed"] == 7


@pytest.mark.parametrize("function", [market.risk, market.contributions, partial(market.rolling_var, window=58)])
def test_a_market_method_that_draws_nothing_claims_no_seed(function):
    assert function(DATA, 100, 0.9, "historical").attrs == {}
