"""Transition matrices, their generators and their thresholds."""

import numpy as np
import pytest
from scipy import linalg, stats

from support import assert_error, formula, numbers

# Moody's, 1970-2012, in percent, from Table 10.1 of McNeil, Frey and Embrechts (2015). As printed, the Baa row adds
# up to 108.2, with 7.55 and 1.63 for the 0.755 and 0.163 that we infer.
MOODYS = [
    ["from", "Aaa", "Aa", "A", "Baa", "Ba", "B", "Caa", "Ca-C", "Default", "WR"],
    ["Aaa", 87.20, 8.20, 0.63, 0, 0.03, 0, 0, 0, 0, 3.93],
    ["Aa", 0.91, 84.57, 8.43, 0.49, 0.06, 0.02, 0.01, 0, 0.02, 5.48],
    ["A", 0.06, 2.48, 86.07, 5.47, 0.57, 0.11, 0.03, 0, 0.06, 5.13],
    ["Baa", 0.039, 0.17, 4.11, 84.84, 4.05, 0.755, 0.163, 0.02, 0.17, 5.65],
    ["Ba", 0.01, 0.05, 0.35, 5.52, 75.75, 7.22, 0.58, 0.07, 1.06, 9.39],
    ["B", 0.01, 0.03, 0.11, 0.32, 4.58, 73.53, 5.81, 0.59, 3.85, 11.16],
    ["Caa", 0.01, 0.02, 0.02, 0.12, 0.38, 8.70, 61.71, 3.72, 13.34, 12.00],
    ["Ca-C", 0, 0, 0, 0, 0.40, 2.03, 9.38, 35.46, 37.93, 14.80],
]
RATES = np.array([[-0.15, 0.12, 0.03], [0.1, -0.3, 0.2], [0, 0, 0]])


def inner(text, **tables):
    return np.array([row[1:] for row in formula(text, **tables)[1:]])


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        (1, [0, 0.021, 0.063, 0.180, 1.170, 4.334]),
        (5, [0.033, 0.201, 0.590, 1.936, 8.461, 24.408]),
        (10, [0.219, 0.799, 2.121, 6.103, 20.123, 44.258]),
    ],
)
def test_cumulative_default_rates(years, expected):
    assert 100 * inner(f"=XR_TRANSITION(m, {years})", m=MOODYS)[:6, -1] == pytest.approx(expected, abs=5.1e-4)


def test_a_row_far_from_one_is_named():
    printed = [[{0.755: 7.55, 0.163: 1.63}.get(cell, cell) for cell in row] for row in MOODYS]
    assert_error(formula("=XR_TRANSITION(m, 5)", m=printed), "#NUM!", "row 4 (Baa)", "108.229")
    assert_error(formula("=XR_GENERATOR({0.9,0.1,0;0.2,0.5,0.1})"), "#NUM!", "row 2", "0.8")
    assert_error(formula("=XR_TRANSITION({1.1,-0.1,0;0.2,0.7,0.1})"), "#NUM!", "-0.1 in row 1, column 2")
    assert_error(formula('=XR_JOINT_MIGRATION(m, "BBB", "A", 0.3)', m=MOODYS), "#VALUE!", '"BBB"', "Baa")


@pytest.mark.parametrize("repair", ["diagonal", "weighted"])
def test_generator_is_repaired(repair):
    rates = inner(f'=XR_GENERATOR(m, "{repair}")', m=MOODYS)
    assert (rates - np.diag(rates.diagonal())).min() == 0
    assert rates.sum(axis=1) == pytest.approx(0, abs=1e-15)
    assert linalg.expm(rates) == pytest.approx(inner("=XR_TRANSITION(m)", m=MOODYS), abs=2e-3)
    assert_error(formula('=XR_GENERATOR(m, "none")', m=MOODYS), "#NUM!", "negative")


def test_a_valid_generator_is_recovered():
    yearly = linalg.expm(RATES)
    assert numbers('=XR_GENERATOR(m, "none")', m=yearly) == pytest.approx(RATES, abs=1e-14)
    assert numbers("=XR_TRANSITION(m, 2.25)", m=yearly[:2]) == pytest.approx(linalg.expm(2.25 * RATES), abs=1e-14)
    assert_error(formula("=XR_GENERATOR({0.2,0.8,0;0.8,0.2,0})"), "#NUM!", "no generator")


def test_thresholds_give_back_the_matrix():
    below = stats.norm.cdf(inner("=XR_RATING_THRESHOLDS(m)", m=MOODYS))
    assert -np.diff(below, prepend=1, append=0) == pytest.approx(inner("=XR_TRANSITION(m)", m=MOODYS)[:-1], abs=1e-15)


def test_labels_on_one_side_of_a_matrix():
    side = formula('=XR_TRANSITION({"A",90,8,2;"B",10,80,10})')
    top = formula('=XR_TRANSITION({"A","B","default","NR";45,4,1,50;10,80,10,0})')
    assert side[0] == top[0] == ["", "A", "B", "default"]
    assert side[1][1:] == top[1][1:] == pytest.approx([0.9, 0.08, 0.02])


def test_estimates_from_moves():
    ranges = {"first": ["from", *"AAAAABBB"], "last": ["to", "A", "A", "A", "B", "WR", "A", "B", "D"]}
    cohort = inner('=XR_TRANSITION_FIT(first, last, {"A","B","D"})', **ranges)
    assert cohort == pytest.approx(np.array([[3 / 4, 1 / 4, 0], [1 / 3, 1 / 3, 1 / 3], [0, 0, 1]]))
    timed = inner('=XR_TRANSITION_FIT(first, last, {"A","B","D"}, {1;1;1;0.5;0.5;0.5;1;0.5})', **ranges)
    assert timed == pytest.approx(linalg.expm([[-0.25, 0.25, 0], [0.5, -1, 0.5], [0, 0, 0]]))
    assert_error(formula('=XR_TRANSITION_FIT(first, last, {"A","B","C","D"})', **ranges), "#NUM!", '"C"')
