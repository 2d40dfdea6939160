"""Runs that keep summaries, against the same runs with every trial."""

import json
import math
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from books import write_book
from xlrisk import InputError, RangeError, checks
from xlrisk.simulation.estimates import Sample
from xlrisk_udfs import simulate
from xlrisk_udfs.cli import build_app
from xlrisk_udfs.runs.gathering import Keeping, gather

TRIALS, FIRST = 40_000, 5_000
MODEL = {
    "A1": '=XR_INPUT("normal(10, 2)")',
    "B1": '=XR_OUTPUT(A1, "smooth")',
    "B2": '=XR_OUTPUT(MAX(A1-11, 0), "zeros")',
    "B3": '=XR_OUTPUT(RANDBETWEEN(1, 6), "die")',
    "B4": '=XR_OUTPUT(SQRT(A1-9), "errors")',
    "B5": '=XR_OUTPUT(7, "constant")',
    "B6": '=XR_OUTPUT(A1/0, "broken")',
}


@pytest.fixture(autouse=True)
def few_first_trials(monkeypatch):
    monkeypatch.setattr("xlrisk.simulation.tally._FIRST_VALUES", 6 * FIRST)


@pytest.fixture
def book(tmp_path):
    return lambda cells=MODEL: write_book(tmp_path / "book.xlsx", cells)


@dataclass
class Blocks:
    """Blocks of uneven size that cut across the replicates, from a table of trials."""

    n: int = 300_000
    blocks: int = 200
    table: np.ndarray = field(default_factory=lambda: np.random.default_rng(1).lognormal(size=(3, 300_000)))

    def starts(self):
        return np.arange(33) * self.n // 33

    def __call__(self, number):
        trials = slice(*(min(1_500 * i - 400 * (i % 2), self.n) for i in (number, number + 1)))
        cells, reasons = self.table[:, trials], {1: f"block {number}"} if number >= 150 else {}
        return SimpleNamespace(
            trials=trials, cells=cells, inputs=cells[:1], reasons=reasons, notices=[f"{number // 99}"], seconds={}
        )


def gathered(scheduler=None):
    blocks = Blocks()
    return gather(blocks, blocks, Keeping.chosen("summaries", blocks.n, 3), 3, 1, scheduler)


def figures(sample):
    tails = [(*sample.tail(level), *sample.tail_errors(level)) for level in (0.5, 0.99)]
    return sample.mean, sample.mean_error, sample.sd, sample.kurtosis, *tails[1], *tails[0]


def test_blocks_need_not_follow_the_replicates():
    blocks, kept = Blocks(), gathered()
    np.testing.assert_array_equal(kept.cells, blocks.table[:, :10_000])
    np.testing.assert_array_equal(kept.inputs, blocks.table[:1, :10_000])
    assert (kept.remarks.reasons, kept.remarks.notices) == ({1: "block 150"}, ["0", "1", "2"])
    for row, trials in enumerate(blocks.table):
        assert figures(kept.sample(row))[:8] == pytest.approx(figures(Sample(trials, blocks.starts()))[:8], rel=1e-9)


def test_threads_give_the_same_numbers(monkeypatch):
    results = []
    for threads in ("1", "4"):
        monkeypatch.setenv("XLRISK_THREADS", threads)
        results.append([figures(sample) for sample in map(gathered().sample, range(3))])
    assert results[0] == results[1]


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers(book):
    import distributed

    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as cluster:
        remote = simulate(book(), 600_000, 1, keep="summaries", scheduler=cluster.scheduler_address)
    here = simulate(book(), 600_000, 1, keep="summaries")
    assert remote._stored_rows() == here._stored_rows()
    assert remote.risk("smooth", 0.99).equals(here.risk("smooth", 0.99))
    assert remote.notices == here.notices


@pytest.mark.parametrize("sampling", ["latin hypercube", "monte carlo"])
def test_summaries_agree_with_every_trial(book, sampling):
    whole, run = (simulate(book(), TRIALS, 1, sampling=sampling, keep=keep) for keep in (None, "summaries"))
    assert (whole.keep, run.keep) == ("trials", "summaries")
    exact = ["mean", "standard error", "sd", "min", "max", "errors", "1%", "5%", "10%", "90%", "95%", "99%"]
    pd.testing.assert_frame_equal(run.summary()[exact], whole.summary()[exact], rtol=1e-9)
    for output in ("smooth", "zeros", "errors", "constant"):
        for sign in ("loss", "profit"):
            pd.testing.assert_frame_equal(run.risk(output, 0.9, sign), whole.risk(output, 0.9, sign), rtol=1e-8)
    assert run.outputs.equals(whole.outputs[:FIRST])
    assert run.inputs.equals(whole.inputs[:FIRST])
    share = (whole.outputs["Model!B1"] <= run.summary().loc["Model!B1", "50%"]).mean()
    assert abs(share - 0.5) <= run.accuracy().loc["Model!B1", "rank error"] < 0.25 / math.sqrt(TRIALS)
    assert run.accuracy().loc["Model!B3", "rank error"] == 0
    assert whole.accuracy().drop_duplicates().to_numpy().tolist() == [[1, 0, 0]]
    assert run.notices[-len(whole.notices) :] == whole.notices


def test_summaries_take_over_where_trials_do_not_fit(book, monkeypatch):
    monkeypatch.setattr(checks, "MAX_VALUES", 6 * TRIALS)
    assert simulate(book(), TRIALS, 1).keep == "trials"
    run = simulate(book(), TRIALS + 1, 1)
    assert run.notices[0].startswith("the run keeps summaries, as its trials make more than 240,000 numbers")
    with pytest.raises(RangeError, match=r"the limit is 240,000; run fewer trials.*--keep summaries"):
        simulate(book(), TRIALS + 1, 1, keep="trials")


def test_absurd_runs_and_choices_are_refused(book):
    with pytest.raises(RangeError, match="run fewer trials"):
        simulate(book(), 10**12, keep="summaries")
    with pytest.raises(RangeError, match="the limit for summaries"):
        simulate(book({"A1": ["=RAND()"] * 100}), 4 * 10**8, outputs="A1:A100")
    with pytest.raises(InputError, match="trials, summaries"):
        simulate(book(), keep="tails")


def test_a_tiny_run_may_keep_summaries(book):
    runs = [simulate(book(), 2, 1, keep=keep).summary() for keep in ("trials", "summaries")]
    pd.testing.assert_frame_equal(*runs)


def test_statistics_second_passes_and_other_simulations(book):
    cells = {
        "A1": "=RiskNormal(RiskSimtable({10,20}), 2)",
        "A2": "=RiskOutput()+MAX(A1-RiskMean(A1), 0)",
        "B1": [
            *("=RiskMean(A2)", "=RiskPercentile(A2, 0.99)", "=RiskPercentile(A1, 0.8)", "=RiskStdDev(A1, 2)"),
            *("=RiskPercentile(A1, 0.01, 2)", "=RiskTarget(A1, 14)", "=RiskData(A1, 7)", "=RiskKurtosis(A2)"),
        ],
        "C1": ["=RiskMode(A1)", "=RiskData(A1, 39999)", "=RiskMean(A1, RiskTruncate(9, 11))"],
    }
    whole, run = (simulate(book(cells), TRIALS, 1, keep=keep).statistics for keep in ("trials", "summaries"))
    for row in range(1, 9):
        assert run[f"Model!B{row}"] == pytest.approx(whole[f"Model!B{row}"], rel=1e-10)
    for row in range(1, 4):
        assert "needs every trial, and the run kept summaries" in run[f"Model!C{row}"].message


@pytest.mark.slow
def test_the_command_says_what_is_approximate(book, tmp_path):
    files = {"--out": tmp_path / "copy.xlsx", "--report": tmp_path / "report.html", "--csv": tmp_path / "trials.csv"}
    model = book({address: MODEL[address] for address in ("A1", "B1", "B5", "B6")} | {"B7": ["=XR_OUTPUT(1)"] * 3})
    command = ["simulate", str(model), f"--trials={TRIALS}", "--seed=1", "--keep=summaries", "--level=0.8"]
    done = CliRunner().invoke(build_app(), [*command, "--json", *(f"{key}={path}" for key, path in files.items())])
    results = json.loads(done.stdout)
    smooth = results["outputs"]["Model!B1"]
    assert (results["keep"], results["trials_kept"]) == ("summaries", FIRST)
    assert {"var", "es"} < set(smooth["approximate"]) <= {"25%", "50%", "75%", *smooth}
    assert 0.1 < smooth["exact_up_to"] < smooth["exact_from"] < 0.9
    assert 0 < smooth["rank_error"] < 0.25 / math.sqrt(TRIALS)
    assert len(pd.read_csv(files["--csv"])) == FIRST
    page = files["--report"].read_text(encoding="utf-8")
    for text in ("are approximate: their probability is off by at most", "The charts use the first 5,000 trials."):
        assert text in page
    assert ">approximate<" in page
    assert ">400<" in page  # The trials beyond 99% are counted in the whole run.
    stored = {row[0]: row[2] for row in openpyxl.load_workbook(files["--out"])["xlrisk results"].values}
    assert stored["rank error"] == smooth["rank_error"]
    assert "~11.6" in CliRunner().invoke(build_app(), command).stdout
