"""Ranges that reach far below their data give what all their rows would."""

import numpy as np
import pytest
from grid_generator import write_grid

from xlrisk_udfs import recalculate, simulate

X, Y = np.arange(1.0, 41), np.arange(40.0) % 7
CASES = {
    "=SUMPRODUCT(A1:A900,B1:B900)": X @ Y,
    "=SUMPRODUCT((B1:B900=0)*1)": 6 + 860,
    "=SUMPRODUCT(--(B1:B900<A3),A1:A900+1)": (X + 1)[Y < 3].sum() + 860,
    "=SUMPRODUCT(EXP(-A1:B900))": np.exp(-X).sum() + np.exp(-Y).sum() + 2 * 860,
    "=SUMPRODUCT((A1:A900=0)*ROW(A1:A900))": sum(range(41, 901)),
    "=SUMPRODUCT((A1:A900=0)*{1,2})": 3 * 860,
    "=SUMPRODUCT((A1:B900=0)*(A1:A900=0))": 2 * 860,
    "=SUMPRODUCT(A31:A930+1,B1:B900+1)": (X[30:] + 1) @ (Y[:10] + 1) + (Y[10:] + 1).sum() + 860,
    "=LET(k,2,SUMPRODUCT(k+A1:A900*SUMPRODUCT(k*B1:B900)))": 1800 + X.sum() * 2 * Y.sum(),
    "=SUMPRODUCT(1/A1:A900)": "#DIV/0!",
    "=SUMPRODUCT(A1:A900,B1:B901)": "#VALUE!",
    "=SUMPRODUCT(A1:A900,2)": "#VALUE!",
    "=SUM(FILTER(A1:A900,B1:B900>4))": X[Y > 4].sum(),
    "=SUM(FILTER(A1:A900,A1:A900=0,7))": 0,
    "=SUM(FILTER(A1:A900,A1:A900<0,A1:A3))": 6,
    "=MEDIAN(FILTER(A1:B900,B1:B900=6))": np.median([*X[Y == 6], *Y[Y == 6]]),
    "=COUNTA(FILTER(A1:A900,B1:B900<1))": 6,
    "=SUM(MAP({1,2},LAMBDA(k,SUMPRODUCT(k+A1:A900*C1:C900))))": 2700,
    '=SUM(MAP({1,2},LAMBDA(k,COUNTIFS(A1:A900,k,C1:C900,""))))': 2,
    "=CORREL(A1:A900,B1:B900)": np.corrcoef(X, Y)[0, 1],
    "=CORREL(A1:A900,B1:B901)": "#N/A",
    "=LARGE(A1:A900,3)+RANK(5,A:A)": 38 + 36,
}


def workbook(path, first):
    cells = {("Model", r + 1, c + 1): float(x) for c, line in enumerate((X, Y)) for r, x in enumerate(line)}
    formulas = {("Model", r + 1, 4): formula for r, formula in enumerate(CASES)}
    return write_grid(path, cells | formulas | {("Model", 1, 1): first}, ())


def test_in_a_recalculation(tmp_path):
    result = recalculate(workbook(tmp_path / "far.xlsx", 1.0))
    for r, (formula, expected) in enumerate(CASES.items()):
        found = result[f"Model!D{r + 1}"]
        assert found.code == expected if type(expected) is str else found == pytest.approx(expected, rel=1e-13), formula


def test_in_a_simulation(tmp_path):
    numbers = {f"Model!D{r + 1}": x for r, x in enumerate(CASES.values()) if type(x) is not str}
    run = simulate(workbook(tmp_path / "far.xlsx", "=RANDBETWEEN(1,1)"), 3, 1, list(numbers))
    np.testing.assert_allclose(run.outputs.to_numpy(), [list(numbers.values())] * 3, rtol=1e-13)
