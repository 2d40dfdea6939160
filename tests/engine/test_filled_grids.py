"""On grids of filled formulas, every trial of every cell equals a plain cell-by-cell twin.

To try more seeds, and to cut a failure down to its shortest grid, run tests/grid_comparison.py.
"""

import pytest
from grid_comparison import CHECKS, every_cell, few_outputs, no_draws, recalculated, simulated
from grid_generator import moved
from grid_twin import DIV0, NA, VALUE, Twin, to_range


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def filled(**areas):
    """Keywords are areas such as B2_B9, each with the content of its first cell."""
    cells = {}
    for name, content in areas.items():
        area = to_range(name.replace("_", ":"), "Model")
        for row in range(area.top, area.bottom + 1):
            for column in range(area.left, area.right + 1):
                copy = moved(content, row - area.top, column - area.left) if str(content)[0] == "=" else content
                cells["Model", row, column] = float(copy) if type(copy) is int else copy
    return cells


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize(("seed", "length"), [*((n, 4 + n) for n in range(4)), *(slow(n, 3 * n) for n in range(4, 9))])
def test_short_grids(tmp_path, check, seed, length):
    problem = check(tmp_path / "grid.xlsx", seed, length)
    assert not problem, problem


@pytest.mark.slow
@pytest.mark.parametrize(("check", "seed"), [(every_cell, 20), (few_outputs, 21), (no_draws, 22)])
def test_grids_of_several_hundred_rows(tmp_path, check, seed):
    problem = check(tmp_path / "grid.xlsx", seed, 300, 2)
    assert not problem, problem


@pytest.mark.parametrize(("seed", "length", "trials"), [(30, 4, 3_000), slow(31, 40, 5_000), slow(32, 3, 150_000)])
def test_trials_from_all_through_a_long_run(tmp_path, seed, length, trials):
    problem = few_outputs(tmp_path / "grid.xlsx", seed, length, trials)
    assert not problem, problem


# Each is what a quick method is apt to get wrong. Column A holds the draws, or constants in their place.
TRAPS = {
    "a huge value leaves a sliding sum": {"A9": 1e18, "B1_B36": "=SUM(A1:A4)", "C1_C36": "=AVERAGE(A1:A4)"},
    "a huge value leaves a shrinking sum": {"A2": 1e18, "B1_B40": "=SUM(A1:A$40)"},
    "an error leaves a sliding range": {"A9": NA, "A11": DIV0, "B1_B36": "=SUM(A1:A4)", "C1_C36": "=MAX(A1:A4)"},
    "the first error in a range wins": {"A9": NA, "A31": DIV0, "B1_B40": "=SUM(A$1:A1)", "C1_C40": "=MIN(A1:A$40)"},
    "a maximum begins with no number": {"B1_B40": '=IF(ROW()<20,"ox",-1-A1)', "C1_C40": "=MAX(B$1:B1)"},
    "a sum of the chain itself": {"B1": 1, "B2_B40": "=SUM(B$1:B1)+A2", "C1_C40": "=C2+MAX(C2:C$41)*A1/4"},
    "a chain recovers from an error": {"B1": 1, "B2_B40": "=IF(A2=0,NA(),IF(A2=3,0,B1+1))"},
    "text interrupts a running total": {"A17": "ox", "B2_B40": "=B1+A2", "C2_C40": "=SUM(C1,A2)"},
    "one formula serves as two": {"B2_B40": "=A2+B1", "D2_D40": "=C2+D1", "C2_C40": "=B$40-A2"},
    "a fill reads its own last cell": {"B1_B40": "=A1*2", "C1_C39": "=B1+C$40", "C40": "=B40+1"},
    "a lattice": {"B1_I1": 1, "B2_I40": "=MOD(MAX(B1,C1)+A2,9)"},
    "ties in a lookup": {"B1_B40": "=MATCH(A1,A$1:A$40,0)", "C1_C40": "=COUNTIF(A$1:A1,A1)"},
    "a lag within the chain": {"B1_B4": 1, "B5_B40": "=OFFSET(B4,-A5,0)+1", "C1_C40": '=INDIRECT("B"&(40-A1))'},
}


@pytest.mark.parametrize("trap", TRAPS)
def test_traps(tmp_path, trap):
    drawn, fixed = (filled(A1_A40=source, **TRAPS[trap]) for source in ("=RANDBETWEEN(0,3)", "=MOD(ROW()*ROW(),7)/2"))
    problem = simulated(tmp_path / "drawn.xlsx", drawn, trials=6) or recalculated(tmp_path / "fixed.xlsx", fixed)
    assert not problem, problem


@pytest.mark.parametrize(
    ("formula", "due"),
    [
        ("=SUM(A1:A5)", 5.0),
        ("=A2+A3+A4", 8.0),
        ("=AVERAGE(A:A)", 2.5),
        ("=SUM(A1:A5,B1:B2)", NA),
        ('=IF(A2>100,"ox"+1,0)', VALUE),
        ('=COUNTIF(A1:A5,">2")', 1.0),
        ("=MATCH(3,A1:A5,0)", 5.0),
        ('=OFFSET(A1,3,0)=""', True),
    ],
)
def test_the_twin_follows_excels_rules(formula, due):
    cells = filled(A1=2, A2="7", A3=True, A5=3, B1=NA, B2=DIV0, C1=formula)
    assert Twin(cells, {}).compute([("Model", 1, 3)])["Model", 1, 3] == due


def test_a_difference_of_kind_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Twin, "NA", lambda self: DIV0)
    cells = filled(A1="=RAND()", B1_B3="=IF(A$1<2,NA(),0)")
    assert simulated(tmp_path / "grid.xlsx", cells).startswith("Model!B1 =IF(A$1<2,NA(),0) gives #N/A in trial 1")
