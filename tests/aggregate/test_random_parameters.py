"""Layers and tails whose parameters differ by trial, as a simulated workbook draws them."""

import numpy as np
import pytest

import xlrisk
from xlrisk.aggregate import Layer
from xlrisk.extremes import GPDTail, Spliced

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def fixed(text):
    return xlrisk.distribution(text)._in_every_trial()


def test_a_layer_on_discrete_claims_pays_round_amounts():
    claims = fixed("discrete([0.3, 0.8, 5], [0.5, 0.25, 0.25])")
    layer = Layer._varying(dist=claims, deductible=np.array([0.1, 0.1, 0.1, 1, -1]), limit=np.array([2.0]))
    paid = layer.quantile(np.array([0.4, 0.6, 0.9, 0.6, 0.6]))
    np.testing.assert_array_equal(paid, [0.2, 0.7, 2, 0, np.nan])
    np.testing.assert_array_equal(layer.cdf(paid), [0.5, 0.75, 1, 0.75, np.nan])
    np.testing.assert_array_equal(layer.below(paid), [0, 0.5, 0.75, 0, np.nan])


def test_a_layer_on_a_bare_tail_asks_nothing_below_its_deductible():
    layer = Layer._varying(dist=fixed("gpd tail(0.5, 7, 10, 0.04)"), deductible=np.array([10, 12, 12, np.nan]))
    # The claim at 99% is 10 + 7 (4^0.5 - 1) / 0.5.
    assert layer.quantile(np.array([0.99, 0.99, 0.3, 0.3])) == pytest.approx([14, 12, 0, np.nan], nan_ok=True)


def test_a_tail_needs_a_body_below_its_threshold_unless_it_holds_everything():
    given = {"xi": np.array([0.5]), "beta": np.array([7.0]), "body": fixed("uniform(0, 10)")}
    given |= {"threshold": np.array([10.0, 5, -1, -1, 10]), "share": np.array([0.04, 0.5, 0.5, 1, 1.1])}
    u = np.array([0.99, 0.25, 0.5, 0.75, 0.5])
    assert GPDTail._varying(**given).quantile(u) == pytest.approx([24, 2.5, np.nan, 13, np.nan], nan_ok=True)
    assert Spliced._varying(**given).valid.tolist() == [True, True, False, False, False]
