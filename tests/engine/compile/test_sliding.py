"""Long sliding ranges are carried in two parts, and give what the plain twin gives."""

import pytest
from grid_comparison import recalculated, simulated
from grid_generator import moved
from grid_twin import DIV0, NA


def grid(source, is_across):
    """The source has a huge number, two errors and a long gap, which each window meets and leaves."""
    line = dict.fromkeys([*range(1, 100), *range(160, 200)], source) | {3: 1e18, 70: NA, 75: DIV0, 170: "ox"}
    cells = {(place, 1): content for place, content in line.items()}
    for i, name in enumerate(["SUM", "MAX", "MIN", "AVERAGE", "COUNTA"]):
        first = f"={name}(A1:{'AX1' if is_across else 'A50'})"
        cells |= {(n + 1, i + 2): moved(first, *(n, 0)[:: -1 if is_across else 1]) for n in range(155)}
    return {("Model", *(place[::-1] if is_across else place)): content for place, content in cells.items()}


@pytest.mark.parametrize("is_across", [False, True])
def test_windows(tmp_path, is_across):
    problem = recalculated(tmp_path / "fixed.xlsx", grid("=MOD(ROW()*COLUMN(),7)-9", is_across))
    assert not problem, problem


def test_windows_of_draws(tmp_path):
    problem = simulated(tmp_path / "drawn.xlsx", grid("=RANDBETWEEN(-9,-1)", is_across=False), trials=3)
    assert not problem, problem


def test_a_window_over_its_own_chain(tmp_path):
    cells = {("Model", r, 1): "=RAND()" if r <= 50 else f"=AVERAGE(A{r - 50}:A{r - 1})+1" for r in range(1, 160)}
    problem = simulated(tmp_path / "chain.xlsx", cells, trials=3)
    assert not problem, problem
