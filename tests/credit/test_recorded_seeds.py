"""A simulated table records the seed that repeats it."""

import numpy as np
import pandas as pd
import pytest

import xlrisk
from xlrisk import credit

BOOK = ([100, 200, 300], 0.05, 0.6, 0.3)
BONDS = ([[0.9, 0.08, 0.02], [0.1, 0.8, 0.1]], [1, 2, 2], [106, 102, 50], 0.3)
TABLES = {
    "defaults": lambda seed: credit.simulate_defaults(pd.Series({"a": 0.3, "b": 0.5}), 0.3, 100, seed),
    "risk": lambda seed: credit.risk(*BOOK, 0.9, 1000, seed),
    "weighted risk": lambda seed: credit.risk(*BOOK, 0.9, 1000, seed, method="importance"),
    "exceedance": lambda seed: credit.exceedance(*BOOK, 60, 1000, seed, method="plain"),
    "contributions": lambda seed: credit.contributions(*BOOK, 0.9, 1000, seed),
    "migration": lambda seed: credit.migration_risk(*BONDS, 0.9, 1000, seed),
}


@pytest.mark.parametrize("name", TABLES)
def test_the_recorded_seed_repeats_the_table(name):
    table = TABLES[name](None)
    assert (table.attrs["xlrisk"], table.attrs["numpy"]) == (xlrisk.__version__, np.__version__)
    assert TABLES[name](table.attrs["seed"]).equals(table)
