"""A rerun with changed cells gives what a fresh run of the changed file gives, and computes no more than it must."""

import random

import numpy as np
import pytest

from books import write_book
from xlrisk import InputError
from xlrisk.simulation.draws import Design
from xlrisk_udfs import simulate

ROWS = range(2, 22)
CELLS = {
    "A1": 2,
    "A2": '=XR_INPUT("gamma(3, 1)", A4)',
    "A3": "=XR_INPUT(A5, A4)",
    "A4": "clayton(2)",
    "A5": "normal(1, 0.5)",
    "A6": "=A1*10",
    "A7": True,
    "A8": "=RANDBETWEEN(0, 3)",
    **{f"B{r}": r % 4 for r in ROWS},
    **{f"C{r}": f"=B{r}*$A$2+RAND()" for r in ROWS},
    **{f"D{r}": f"=MAX(D{r - 1}+C{r}-$A$3*$A$1, 0)" for r in ROWS},
    **{f"E{r}": f"=SUM(C$2:C{r})" for r in ROWS},
    "F1": "=XR_OUTPUT(MIN(D21, A6))",
    "F2": "=XR_OUTPUT(IF(A7, E21, A3)+H9)",
    "F3": "=XR_OUTPUT(OFFSET(B2, A8, 0)+OFFSET(C2, A8, 0))",
    "F4": '=XR_OUTPUT(IF(A2>A1, "high", SQRT(A3)))',
    "F5": "=XR_OUTPUT(E10-_xll.RiskMean(F1))",
    "F6": "=XR_OUTPUT(A6)",
    "F7": "=XR_OUTPUT(SUMIF(B2:B21, A1, C2:C21)+VLOOKUP(3, I1:J3, 2, FALSE))",
    "I1": [1, 2, 3],
    "J1": ["=A1*RAND()", '=XR_INPUT(XR_DIST("poisson", A1))', "=RAND()"],
    "G1": "=_xll.RiskPercentile(F2, 0.9)",
}
CHANGES = {
    "A1": [0.5, 3, "=RAND()"],
    "A2": ['=XR_INPUT("lognormal(0, 1)", A4)', 4],
    "A4": ["gumbel(3)"],
    "A5": ["uniform(0, 2)"],
    "A6": [7],
    "A7": [False, "=RAND()<0.5"],
    "B3": [9, None, "text"],
    "C5": [0, "=A3"],
    "D1": [50],
    "H9": [1.5],
    "F6": ["=XR_OUTPUT(A2)"],
}


def fresh(folder, changes, **options):
    cells = {at: cell for at, cell in (CELLS | changes).items() if cell is not None}
    return simulate(write_book(folder / "book.xlsx", cells), 96, 5, **options)


@pytest.mark.parametrize("seed", range(4))
def test_a_rerun_equals_a_fresh_run_of_the_changed_file(tmp_path, seed):
    chance, runs = random.Random(seed), [({}, fresh(tmp_path, {}))]
    for _ in range(6):
        before, run = chance.choice(runs)
        changes = {at: chance.choice(CHANGES[at]) for at in chance.sample(sorted(CHANGES), chance.randint(1, 2))}
        runs.append((before | changes, run.rerun(changes)))
    for changes, run in runs:
        expected = fresh(tmp_path, changes)
        np.testing.assert_allclose(run.outputs, expected.outputs, rtol=1e-13, err_msg=str(changes))
        assert run.inputs.equals(expected.inputs), changes
        assert (run.model_hash, run.distributions) == (expected.model_hash, expected.distributions), changes
        assert run.statistics == expected.statistics, changes
        assert run.notices[len(changes) :] == expected.notices, changes


def test_a_run_that_keeps_summaries_is_rerun_too(tmp_path):
    rerun = fresh(tmp_path, {}, keep="summaries").rerun({"A1": 3})
    expected = fresh(tmp_path, {"A1": 3}, keep="summaries")
    np.testing.assert_allclose(rerun.summary().iloc[:, 1:], expected.summary().iloc[:, 1:], rtol=1e-12)


def test_only_what_depends_on_a_change_draws_again(tmp_path, monkeypatch):
    cells = {"A1": ["=RAND()"] * 30, "B1": ["=RAND()"] * 50, "C1": 10, "C2": "=SUM(A1:A30)"}
    cells["D1"] = ["=XR_OUTPUT(MAX(C2-C1, 0))", "=XR_OUTPUT(SUM(B1:B50))"]
    path = write_book(tmp_path / "book.xlsx", cells)
    run, saved, drawn, uniforms = simulate(path, 64, 1), path.read_bytes(), [], Design.uniforms
    monkeypatch.setattr(
        Design, "uniforms", lambda self, keys, rows: drawn.append(len(keys)) or uniforms(self, keys, rows)
    )
    total, counts = run.inputs.filter(like="!A").sum(axis=1), []
    for excess in (12, 14, 16):
        again = run.rerun({"C1": excess})
        counts.append(sum(drawn))
        np.testing.assert_allclose(again.outputs["Model!D1"], np.maximum(total - excess, 0), atol=1e-13)
        assert again.outputs["Model!D2"].equals(run.outputs["Model!D2"])
    assert counts == [30, 30, 30]
    assert again.notices == ["Model!C1: in this run it is 16, whatever the file holds"]
    assert path.read_bytes() == saved


def test_a_distribution_changes_on_the_same_draws(tmp_path):
    run = simulate(write_book(tmp_path / "book.xlsx", {"A1": '=XR_INPUT("uniform(0, 1)")'}), 64, 1, "A1")
    again = run.rerun({"A1": '=XR_INPUT(XR_DIST("exponential", "mean", 2))'})
    np.testing.assert_allclose(again.outputs, -2 * np.log1p(-run.outputs), rtol=1e-11)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A1:A2": 1}, "more than one cell"),
        ({"Nowhere!A1": 1}, "not a cell or a name"),
        ({"A1": "=SUM("}, "A1 cannot be changed: the formula ends too soon"),
        ({"A1": float("nan")}, "give a number, text, or a formula"),
        ({"K2": 1}, "part of the array K1:K2"),
        ({"A1": "=F1"}, "circular reference"),
        ([("A1", 1)], "give a dict"),
    ],
)
def test_a_bad_change_is_refused_and_leaves_the_model_sound(tmp_path, changes, message):
    run = fresh(tmp_path, {"K1:K2": "{=A1*{1;2}}"})
    with pytest.raises(InputError, match=message):
        run.rerun(changes)
    assert run.rerun({}).outputs.equals(run.outputs)
