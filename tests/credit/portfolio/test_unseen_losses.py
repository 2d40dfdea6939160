"""A loss that no scenario saw must not leave a standard error of 0, which reads as exact."""

import numpy as np

from xlrisk import credit


def test_a_book_that_never_lost():
    assert credit.risk([1e6, 5e8], 1e-9, 0.5, 0.2, 0.99, 1000, seed=1)["standard error"].drop("VaR").isna().all()


def test_a_tail_that_is_one_atom():
    assert np.isnan(credit.risk([1, 1e9], [0.2, 1e-9], 1, 0, 0.99, 1000, seed=1).loc["ES", "standard error"])
    assert list(credit.risk([1, 1e9], [0.2, 0], 1, 0, 0.99, 1000, seed=1).loc["ES"]) == [1, 0]


def test_an_obligor_that_never_lost():
    table = credit.contributions([1, 2, 1e9, 5], [0.1, 0.1, 1e-9, 0], 1, 0.2, 0.9, 1000, seed=1)
    assert list(np.sign(table["standard error"].fillna(-1))) == [1, 1, -1, 0, 1]
