"""CreditRisk+ against the figures of its manual and of other software."""

import numpy as np
import pandas as pd
import pytest

from credit_data import data_columns
from support import by_label, data_rows, formula, numbers
from xlrisk import credit


def manual_example(example):
    """The formula of the model, and the ranges that it names."""
    file, rows = "creditriskplus_portfolio.csv", 24 if example == "ex1b" else 26
    ranges = {name: data_columns(file, name)[:rows] for name in ("exposure", "pd", "pd_sd")}
    sectors = [name for name in data_rows(file)[0] if name.startswith(example) and "contribution" not in name]
    if sectors:
        ranges["sectors"] = data_columns(file, *sectors)
    return f"XR_CREDITRISK_PLUS(exposure, pd, 1, pd_sd{', sectors' * bool(sectors)})", ranges


@pytest.mark.parametrize(
    ("example", "unit", "sd", "unbanded", "none", "grid"),
    [
        ("ex1a", 202389, 12668742, 12613104, 0.098814, [55, 102, 193, 229, 274, 307, 340, 382]),
        ("ex1b", 77277, 9249574, 9230753, 0.105230, [119, 209, 373, 437, 517, 576, 633, 708]),
        ("ex2", 202389, 11339482, 11277287, 0.062217, [58, 100, 179, 209, 247, 275, 302, 337]),
        ("ex3", 202389, 10739304, 10673613, 0.049859, [59, 99, 172, 200, 235, 259, 283, 314]),
    ],
)
def test_creditrisk_plus_examples(example, unit, sd, unbanded, none, grid):
    text, ranges = manual_example(example)
    model = formula("=" + text, **ranges)
    assert formula('=XR_PARAMS(model, "unit")', model=[model]) == unit
    assert formula("=XR_CDF(model, 0)", model=[model]) == pytest.approx(none, abs=5e-7)
    _, (_, mean), *percentiles = data_columns("creditriskplus_published.csv", "percentile", example)
    for (percent, published), units in zip(percentiles, grid, strict=True):
        table = by_label(f"=XR_CREDITRISK_SUMMARY(model, {percent}%)", model=[model])
        assert table["interpolated VaR"] == pytest.approx(published, abs=0.51)
        assert table["VaR"] == units * unit
    assert [table["mean"], table["sd"], table["sd without banding"]] == pytest.approx([mean, sd, unbanded], abs=0.51)


@pytest.mark.parametrize("example", ["ex1a", "ex2", "ex3"])
def test_creditrisk_plus_contributions(example):
    text, ranges = manual_example(example)
    header, *rows, total = formula(f"=XR_CREDITRISK_CONTRIB({text}, 0.99)", **ranges)
    published = np.ravel(data_columns("creditriskplus_portfolio.csv", f"{example}_contribution")[1:])
    assert [row[header.index("risk contribution")] for row in rows] == pytest.approx(published, abs=0.51)
    assert total[header.index("VaR contribution")] == pytest.approx(formula(f"=XR_VAR({text}, 0.99)", **ranges))
    assert total[header.index("ES contribution")] == pytest.approx(formula(f"=XR_ES({text}, 0.99)", **ranges))


def test_creditrisk_plus_distribution():
    text, ranges = manual_example("ex1a")
    losses, published = np.array(data_rows("creditriskplus_ex1a_distribution.csv")[1:]).T
    assert numbers(f"=XR_PDF({text}, losses)", losses=losses, **ranges)[:, 0] == pytest.approx(published, abs=5.1e-7)


@pytest.mark.slow
def test_creditrisk_plus_of_three_thousand_loans():
    ranges = {name: data_columns("gcpm_portfolio.csv", name) for name in ("ead", "pd", "lgd")}
    sectors = data_columns("gcpm_portfolio.csv", "w_A", "w_B", "w_C")
    model = formula("=XR_CREDITRISK_PLUS(ead, pd, lgd, pd, sectors, , 10000, TRUE)", sectors=sectors, **ranges)
    table = by_label("=XR_CREDITRISK_SUMMARY(model, 0.99)", model=model)
    assert [table["mean"], table["sd without banding"]] == pytest.approx([130_689_330, 75_843_471], abs=0.51)
    assert [table["VaR"], formula("=XR_VAR(model, 0.999)", model=model)] == [367_410_000, 491_030_000]


def test_variances_of_sectors():
    weights, variances = pd.DataFrame({"specific": [0], "oil": [1], "farms": [0]}), pd.Series({"farms": 0, "oil": 2})
    law = credit.CreditRiskPlus(1, 0.1, 1, weights=weights, variances=variances)
    assert law.sd**2 == pytest.approx(0.1 + 2 * 0.1**2)
