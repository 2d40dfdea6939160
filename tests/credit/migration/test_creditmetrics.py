"""The value of bonds under rating migration."""

import numpy as np
import pytest
from scipy import linalg

from credit_data import data_columns
from support import assert_error, by_label, data_rows, formula, numbers
from xlrisk import credit

MATRIX = [["", "A", "B", "D"], ["A", 0.9, 0.08, 0.02], ["B", 0.1, 0.8, 0.1]]
RATES = np.array([[-0.15, 0.12, 0.03], [0.1, -0.3, 0.2], [0, 0, 0]])


def test_bonds_on_forward_curves():
    rows = data_columns("creditmetrics_bonds.csv", "rating", "fwd1_pct", "fwd2_pct", "fwd3_pct", "fwd4_pct")
    curves = [rows[0], *([name, *(rate and rate / 100 for rate in rates)] for name, *rates in rows[1:])]
    header, *found = formula("=XR_BOND_VALUES(curves, {0.06;0.05}, {5;3}, 0.5113)", curves=curves)
    assert header == ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D"]
    expected = [
        [109.3529, 109.1724, 108.643, 107.5309, 102.0064, 98.08591, 83.62579, 51.13],
        [106.5881, 106.4929, 106.3044, 105.6426, 103.1515, 101.3915, 88.71341, 51.13],
    ]
    assert np.array(found) == pytest.approx(np.array(expected), abs=5.1e-5)


def test_creditmetrics_bonds():
    values = np.array(data_columns("creditmetrics_bonds.csv", "bbb_bond_value", "a_bond_value")[1:]).T
    ranges = {"moves": data_rows("creditmetrics_transition.csv"), "one": values[:1], "both": values}
    one = by_label('=XR_MIGRATION_RISK(moves, "BBB", one, 0, 0.99, 1000)', **ranges)
    assert [one[row][0] for row in ("mean value", "sd", "percentile")] == pytest.approx(
        [107.0879, 2.9918, 98.1], abs=5e-5
    )
    random = by_label('=XR_MIGRATION_RISK(moves, "BBB", one, 0, 0.99, 1000, 1, , , 25.45)', **ranges)
    assert random["sd"] == pytest.approx([3.1807, 0], abs=5e-5)
    both = by_label('=XR_MIGRATION_RISK(moves, {"BBB","A"}, both, 0.3, 0.99, 1000)', **ranges)
    assert [both[row][0] for row in ("mean value", "sd", "percentile")] == pytest.approx(
        [213.2851, 3.374, 204.4], abs=5e-5
    )
    drawn = numbers('=XR_MIGRATION_VALUES(moves, {"BBB","A"}, both, 0.3, 20000, 1)', **ranges)
    assert (np.abs(drawn - 213.85) < 1e-9).mean() == pytest.approx(0.796914, abs=4 * (0.8 * 0.2 / 20000) ** 0.5)


def test_creditmetrics_joint_migration():
    found = formula('=XR_JOINT_MIGRATION(moves, "BBB", "A", 0.3)', moves=data_rows("creditmetrics_transition.csv"))
    published = data_rows("creditmetrics_joint_rho30.csv")
    assert found[0][1:] == published[0][1:]
    percent = 100 * np.array([row[1:] for row in found[1:]])
    assert percent[3, 2] == pytest.approx(79.6914, abs=5e-5)
    assert percent == pytest.approx(np.array([row[1:] for row in published[1:]]), abs=0.0085)


@pytest.mark.parametrize("values", [[["d", "b", "a"], [50, 90, 100]], [["D", 50], ["B", 90], ["A", 100]]])
def test_values_by_rating(values):
    table = by_label('=XR_MIGRATION_RISK(m, "A", v, 0, 0.95, 100)', m=MATRIX, v=values)
    assert table["mean value"][0] == pytest.approx(90 + 7.2 + 1)


def test_ratings_in_another_order_that_differ_in_one_name_are_refused():
    values = [["B", "A", "default"], [90, 100, 50]]
    assert_error(formula('=XR_MIGRATION_RISK(m, "A", v, 0, 0.95, 100)', m=MATRIX, v=values), "#VALUE!", "same names")
    rows = [MATRIX[0], MATRIX[2], MATRIX[1], ["default", 0, 0, 1]]
    assert_error(formula("=XR_TRANSITION(m, 2)", m=rows), "#VALUE!", "same names")


@pytest.mark.parametrize("df", [None, 4])
def test_simulated_migration_has_the_exact_moments(df):
    n, values = 30_000, np.array([[106, 102, 50], [210, 200, 80], [104, 99, 45], [50, 49, 10]])
    bonds = (linalg.expm(RATES), [1, 2, 2, 1], values, [0.2, 0.5, 0.3, 0.3])
    options = {"df": df, "default_sd": [20, 50, 0, 5], "face": [100, 200, 100, 50]}
    drawn = credit.simulate_migration(*bonds, n, 1, **options)
    table = credit.migration_risk(*bonds, 0.99, n, 1, **options)["estimate"]
    assert drawn.mean() == pytest.approx(table["mean value"], abs=4 * drawn.std() / np.sqrt(n))
    assert drawn.var() == pytest.approx(table["sd"] ** 2, abs=4 * ((drawn - drawn.mean()) ** 2).std() / np.sqrt(n))
    assert table["percentile"] == pytest.approx(np.sort(drawn)[300])
    assert np.array_equal(credit.simulate_migration(*bonds, 50, 1, **options), drawn[:50])


def test_migration_to_default_only_is_the_merton_model():
    law = credit.Defaults(100, 0.05, 0.2)
    table = credit.migration_risk([[0.95, 0.05]], [1] * 100, [1, 0], 0.2, 0.99, 20_000, 1)
    values, masses = law._atoms()
    assert (
        abs(table.loc["sd", "estimate"] - np.sqrt((values - 5) ** 2 @ masses)) < 4 * table.loc["sd", "standard error"]
    )
    assert abs(table.loc["ES", "estimate"] - formula(f'=XR_ES("{law}", 0.99)')) < 4 * table.loc["ES", "standard error"]
