"""The factors of a threshold model."""

import pandas as pd
import pytest

from xlrisk import credit


def test_factors():
    names = ["Z", "X", "Y"]
    correlation = pd.DataFrame([[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1]], names, names)
    assert credit.Factors(pd.DataFrame({"x": [0.5], "y": [0.5], "z": [0]}), correlation).explained == pytest.approx(
        0.75
    )
