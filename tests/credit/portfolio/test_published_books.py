"""Loan books whose figures are published."""

import pytest

from credit_data import data_columns
from support import by_label, formula


@pytest.mark.slow
def test_exact_law_of_three_thousand_loans():
    ranges = {name: data_columns("gcpm_portfolio.csv", name) for name in ("ead", "pd", "lgd")}
    model = formula("=XR_CREDIT_DIST(ead, pd, lgd, 0.2)", **ranges)
    assert formula('=XR_PARAMS(model, "mean")', model=model) == pytest.approx(130_689_330, abs=0.51)
    assert formula("=XR_VAR(model, 0.99)", model=model) == pytest.approx(3.80e8, abs=0.005e8)
    assert formula("=XR_ES(model, 0.99)", model=model) == pytest.approx(4.24e8, abs=0.005e8)


def test_twenty_of_a_hundred_by_importance_sampling():
    estimate, error = by_label("=XR_CREDIT_EXCEEDANCE(ead, 0.05, 1, 0.05, 20, 5000, 1)", ead=[1] * 100)["probability"]
    assert abs(estimate - 0.00112117) < 4 * error < 0.12 * estimate
