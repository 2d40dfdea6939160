import json
import math
import tracemalloc

import numpy as np
import pytest
import scipy
from typer.testing import CliRunner

import xlrisk
from books import write_book
from xlrisk import InputError, RangeError
from xlrisk.parallel import reporting
from xlrisk_udfs import simulate
from xlrisk_udfs.cli import build_app

NORMAL = '=XR_INPUT("normal(10, 2)")'


@pytest.fixture
def run(tmp_path):
    def run(cells, outputs=(), trials=4000, names=None, seed=1, **options):
        return simulate(write_book(tmp_path / "book.xlsx", cells, names), trials, seed, outputs, **options)

    return run


def assert_mean(result, output, exact):
    row = result.summary().loc[f"Model!{output}"]
    assert abs(row["mean"] - exact) < 4.5 * row["standard error"] < 0.2 * max(abs(exact), row["sd"])


def test_outputs_follow_their_inputs_trial_by_trial(run):
    result = run({"A1": "demand", "B1": NORMAL, "B2": "=RANDBETWEEN(1, 6)", "B3": '=XR_OUTPUT(MAX(B1-9, 0)*B2, "pay")'})
    demand, die = result.inputs.to_numpy().T
    np.testing.assert_array_equal(result.outputs["Model!B3"], np.maximum(demand - 9, 0) * die)
    assert result.names == {"Model!B1": "demand", "Model!B2": "Model!B2", "Model!B3": "pay"}
    assert set(die) == {1, 2, 3, 4, 5, 6}
    assert_mean(result, "B3", 3.5 * (2 * scipy.stats.norm.pdf(0.5) + scipy.stats.norm.cdf(0.5)))
    assert result.notices == []


def test_each_random_call_draws_for_itself(run):
    result = run({"A1": "=RAND()-RAND()", "A2": "=noise-noise", "A3": "=A1-A1"}, "A1:A3", names={"noise": "=RAND()"})
    np.testing.assert_allclose(result.summary()["sd"], [6**-0.5, 6**-0.5, 0], rtol=0.04)
    assert "Model!A1 #2" in result.inputs


def test_an_edit_leaves_the_other_draws_alone(run):
    before, after = run({"A1": NORMAL}, "A1"), run({"A1": NORMAL, "A2": "=RAND()+A1"}, "A1:A2")
    assert before.outputs["Model!A1"].equals(after.outputs["Model!A1"])


@pytest.mark.parametrize("sampling", ["latin hypercube", "monte carlo"])
def test_inputs_that_name_one_copula_cell_are_joined(run, sampling):
    cells = {"A1": "clayton(theta=2, dim=3)", "A2": "clayton(theta=2, dim=3)"}
    cells["B1"] = [f'=XR_INPUT("gamma(2, 1)", {cell})' for cell in ("A1", "$A$1", "joint", "A2")]
    result = run(cells, "B1:B4", names={"joint": "=Model!$A$1"}, sampling=sampling)
    exact = scipy.linalg.block_diag(np.eye(3) / 2 + 0.5, 1)
    np.testing.assert_allclose(xlrisk.kendall(result.outputs), exact, atol=4.5 * math.sqrt(4 / 9 / 4000))
    assert_mean(result, "B3", 2)


def test_positions_pick_variables_and_default_to_sheet_order(run):
    copula = '=XR_COPULA("gauss", {1,0,-1;0,1,0;-1,0,1})'
    numbered = run({"A1": copula, "B1": [f'=XR_INPUT("normal", A1, {i})' for i in (3, 1)]}, "B1:B2")
    in_order = run({"A1": copula, "B1": ['=XR_INPUT("normal", A1)'] * 3}, ["B1", "B3"])
    for result in (numbered, in_order):
        np.testing.assert_allclose(result.outputs.sum(axis=1), 0, atol=1e-6)


def test_a_reference_to_a_copula_that_slipped_is_noticed(run):
    result = run({"A1": "gauss(0.5)", "B1": [f'=XR_INPUT("normal", A{row})' for row in (1, 2)]}, "B1:B2")
    assert result.notices == [
        "Model!B2: its copula cell A2 is empty, so it is independent",
        "Model!B1: no other input that the outputs use shares its copula or matrix",
    ]


def test_a_copula_may_be_chosen_at_random(run):
    cells = {"A1": '=IF(RAND()<0.75, "comonotone", "countermonotone")', "B1": ['=XR_INPUT("normal", A1)'] * 2}
    assert_mean(run({**cells, "C1": "=B1*B2"}, "C1"), "C1", 0.5)


@pytest.mark.parametrize(
    "description",
    [
        'XR_DIST("normal", A1, A1/2)',
        'XR_DIST("lognormal", "mean", A1, "sd", 3)',
        'XR_DIST("exponential", "mean", A1)',
        'XR_DIST("t(df=4)", "scale", A1)',
        'XR_DIST("gamma", A1:A2)',
        'XR_DIST("pert", 0, A1, 2)',
        'XR_DIST("triangular", A1, 2, 5)',
        'XR_DIST("poisson", A1)',
        'XR_DIST("binomial", ROUND(A1*3, 0), A1/3)',
        'XR_DIST("negative binomial", A1, 0.3)',
        'XR_DIST("bernoulli", A1/2)',
        'XR_DIST("beta", A1, 2)',
        'XR_DIST("uniform", 1, A1)',
        'XR_DIST("pareto", A1, A1)',
        'XR_DIST("weibull", 2, A1)',
        'XR_DIST("logistic", 0, A1)',
        'XR_DIST("shifted", "poisson(3)", A1)',
        'XR_DIST("truncated", XR_DIST("normal", 0, A1), 1, A1+2)',
        'XR_DIST("truncated", XR_DIST("poisson", A1), 2)',
        'XR_DIST("truncated", "gamma(2, 1)", "upper", A1)',
        'IF(A1>1, XR_DIST("normal", A1, 1), "poisson(2)")',
        'XR_DIST("normal", IF(A1>2, NA(), A1), 1)',
        'XR_DIST("gamma", "mean", A1, "sd", 1)',
        'XR_DIST("gamma(sd=1)", D1:E1)',
        'XR_DIST("gpd", 0.2, A1)',
        'XR_DIST("gev", A1:A2)',
        'XR_DIST("nig", A1, 0.3)',
        'XR_DIST("discrete", A1:A2, {0.25,0.75})',
        'XR_DIST("empirical", F1:F5)',
        'XR_DIST("piecewise", F2:F3, {0,1})',
        'XR_DIST("truncated", XR_DIST("gpd", 0.2, A1), "upper", A1)',
        'XR_DIST("shifted", "pareto(3, 2)", A1)',
        'XR_COMPOUND(XR_DIST("poisson", A1), "discrete([1, 5], [0.75, 0.25])")',
        'XR_MIXTURE("beta", A1/10, 0.05, 30)',
    ],
)
def test_random_parameters_give_what_each_trial_would_alone(run, description):
    """B2 shares B1's uniform through the copula, and C1 works the quantile out one trial at a time."""
    cells = {"A1": ["=RAND()*4-0.5", 2], "A3": "comonotone", "A4": f"={description}", "C1": "=XR_QUANTILE(A4, B2)"}
    cells |= {"D1": "mean", "E1": "=A1", "F1": ["claims", "=A1", 3, None, "7"]}
    result = run({**cells, "B1": ["=XR_INPUT(A4, A3)", '=XR_INPUT("uniform", A3)']}, ["B1", "C1"], trials=24)
    np.testing.assert_allclose(result.outputs["Model!B1"], result.outputs["Model!C1"], rtol=1e-9)
    assert result.outputs["Model!B1"].count() > 5
    assert [notice[:8] for notice in result.notices if "trial by trial" in notice] == ["Model!C1"]


def test_a_random_parameter_that_is_an_error_is_named(run):
    cells = {"A1": "=IF(RAND()<0.2, NA(), 0.2)", "A2": "=IF(RAND()<0.2, 1/0, 2)"}
    for first, second, reason in (("A1", 2, "xi holds #N/A"), (0.2, "A2", "beta holds #DIV/0!")):
        result = run({**cells, "B1": f'=XR_INPUT(XR_DIST("gpd", {first}, {second}))'}, "B1", trials=100)
        assert any(reason in notice for notice in result.notices)


def test_a_family_with_no_vector_form_is_built_for_each_trial(run):
    cells = {"A1": "=RANDBETWEEN(1, 3)/10", "B1": '=XR_INPUT(XR_DIST("credit loss", {10,20}, A1, 1, 0.2))'}
    result = run(cells, "B1")
    assert_mean(result, "B1", 30 * 0.2)
    assert result.notices == ["Model!B1: XR_DIST is computed trial by trial, which is slow"]


def test_other_functions_fall_back_with_a_notice(run):
    result = run({"A1": "=RANDBETWEEN(1, 30)", "A2": "=BITAND(A1, 12)"}, "A2", trials=200)
    np.testing.assert_array_equal(result.outputs["Model!A2"], result.inputs["Model!A1"].astype(int) & 12)
    assert result.notices == ["Model!A2: BITAND is computed trial by trial, which is slow"]


@pytest.mark.parametrize(
    "total", ["SUM(OFFSET(B1, 0, 0, A1))", "SUM(B1:INDEX(B1:B40, A1))", 'SUM(INDIRECT("B1:B"&A1))']
)
def test_a_range_may_differ_by_trial(run, total):
    cells = {
        "A1": "=RANDBETWEEN(1, 40)",
        "B1": [f"={i}*$C$1" for i in range(1, 41)],
        "C1": "=RAND()",
        "D1": f"={total}",
    }
    count, size, result = run(cells, ["A1", "C1", "D1"], trials=300).outputs.to_numpy().T
    np.testing.assert_allclose(result, size * count * (count + 1) / 2)


def test_arrays_and_other_sheets(run):
    cells = {"Z!A1:A2": "#=NORM.S.INV(RANDARRAY(2))", "A1:A2": '{=XR_OUTPUT(MMULT({1,0;0.6,0.8}, Z!A1:A2), "x")}'}
    result = run(cells)
    np.testing.assert_allclose(result.outputs.cov(), [[1, 0.6], [0.6, 1]], atol=0.06)
    assert list(result.summary()["name"]) == ["x 1", "x 2"]


def test_error_trials_are_counted_and_left_out(run):
    cells = {"A1": "=RAND()", "B1": ["=IF(A1<0.25, NA(), A1)", "=SQRT(A1-0.5)", '=IF(A1<2, "no")', "=A1>0.75", "=7"]}
    result = run(cells, "B1:B5", trials=3200)
    assert list(result.summary()["errors"]) == [800, 1600, 3200, 0, 0]
    assert_mean(result, "B1", 0.625)
    assert list(result.summary()["mean"][3:]) == [0.25, 7]
    assert result.notices == [
        "Model!B2: 1,600 of 3,200 trials are left out; the first gives #NUM!",
        'Model!B3: 3,200 of 3,200 trials are left out; the first gives the text "no", which is not a number',
        "Model!B5: no input affects it, so it never varies",
    ]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("=IFERROR(MyMacro(A1), 0)", "MyMacro is not a function"),
        ("=B1+A1", "circular reference"),
        ("=A1+[1]Rates!A1", "another workbook"),
        ('=A1+XR_SAMPLE("normal", 1)', "has no seed"),
        ('=A1+XR_SIM_MEAN(xlrisk_results, "x")', "reports on the whole run"),
        ('=XR_INPUT("normal", "gauss(0.5)", 3)', "larger dim"),
        ('=XR_INPUT("normal", "gauss(1.5)", 1)', "rho is 1.5"),
    ],
)
def test_what_cannot_be_computed_is_refused_with_its_address(run, formula, message):
    with pytest.raises(InputError, match=f"Model!B[12] cannot be simulated: .*{message}"):
        run({"A1": "=RAND()", "B1": "=XR_OUTPUT(B2)", "B2": formula})


def test_what_no_output_needs_is_not_computed(run):
    assert_mean(run({"A1": "=IF(A3, A2, RAND())", "A2": "=MyMacro()", "A3": False, "A4": "=A4"}, "A1"), "A1", 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "has no outputs"),
        ({"outputs": "Nowhere!A1"}, "not a cell or a name"),
        ({"outputs": "A1", "trials": 1}, "trials is 1"),
        ({"outputs": "A1", "trials": 10**9}, "run fewer trials"),
        ({"outputs": "A1", "seed": -1}, "seed is -1"),
        ({"outputs": "A1", "sampling": "sobol"}, "latin hypercube, monte carlo"),
    ],
)
def test_bad_requests(run, options, message):
    with pytest.raises((InputError, RangeError), match=message):
        run({"A1": NORMAL}, **options)


def test_a_fresh_seed_is_recorded_and_repeats_the_run(run):
    first = run({"A1": NORMAL}, "A1", seed=None)
    assert run({"A1": NORMAL}, "A1", seed=first.seed).outputs.equals(first.outputs)
    assert not run({"A1": NORMAL}, "A1", seed=None).outputs.equals(first.outputs)


MIXED = {
    "A1": "t(rho=0.5, df=4)",
    "B1": ['=XR_INPUT("normal", A1)'] * 2,
    "C1": '=IF(B1>B2, "a", "b")',
}
MIXED["C2"] = '=XR_OUTPUT(IF(C1="A", NA(), XR_INPUT(XR_DIST("normal", B1, 1))))'


def test_threads_do_not_change_the_numbers(run, monkeypatch):
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("XLRISK_THREADS", threads)
        monkeypatch.setattr("xlrisk_udfs.engine.compile.plan.MOST_ROWS", 1024)
        results.append(run(MIXED, trials=10_000))
    assert results[0].outputs.equals(results[1].outputs)
    assert results[0].inputs.equals(results[1].inputs)


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers_even_if_a_worker_dies(run):
    import distributed
    import psutil

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**settings) as cluster:
        victim = psutil.Process(next(iter(cluster.workers.values())).pid)
        with reporting(lambda done, count: victim.kill() if done == 1 else None):
            remote = run(MIXED, trials=800_000, scheduler=cluster.scheduler_address)
    assert remote.outputs.equals(run(MIXED, trials=800_000).outputs)


def test_an_interrupted_run_writes_nothing(run, tmp_path):
    def interrupt(done, count):
        raise KeyboardInterrupt

    with reporting(interrupt), pytest.raises(KeyboardInterrupt):
        run({"A1": NORMAL}, "A1", trials=300_000, out=tmp_path / "out.xlsx")
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]


def test_memory_does_not_grow_with_the_width_of_a_model(run, monkeypatch):
    monkeypatch.setenv("XLRISK_THREADS", "1")
    tracemalloc.start()
    result = run({"A1": "=RAND()", "B1": "=SUMPRODUCT(A1*SEQUENCE(2000))"}, "B1", trials=20_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 128 * 2**20 < 2000 * 20_000 * 8
    assert_mean(result, "B1", 1000 * 2001 / 2)


@pytest.mark.slow
def test_a_chain_of_50000_formulas(run):
    result = run({"A1": ["=RAND()", *(f"=A{row}+1" for row in range(1, 50_000))]}, "A50000", trials=64)
    np.testing.assert_allclose(result.outputs["Model!A50000"], result.inputs["Model!A1"] + 49_999)


def test_the_command(tmp_path):
    cells = {"A1": NORMAL, "A2": '=XR_SIM_MEAN(xlrisk_results, "Model!A1")', "My sheet!A1": "=1/0"}
    arguments = ["simulate", str(write_book(tmp_path / "book.xlsx", cells)), "--seed", "3", "--output", "'My sheet'!A1"]
    printed = json.loads(CliRunner().invoke(build_app(), [*arguments, "--json"]).stdout)
    found = printed["outputs"]["Model!A1"]
    assert (printed["seed"], printed["trials"], found["errors"]) == (3, 10_000, 0)
    assert found["sd"] == pytest.approx(2, rel=0.01)
    assert abs(found["var"] - (10 + 2 * 2.326348)) < 4.5 * found["var_standard_error"]
    assert printed["statistics"] == {"Model!A2": found["mean"]}
    assert printed["outputs"]["My sheet!A1"]["mean"] is None
    assert "10,000 trials, seed 3, latin hypercube" in CliRunner().invoke(build_app(), arguments).stdout


def test_every_table_records_the_seed_and_versions_that_repeat_it(tmp_path):
    def tables(run):
        return [run.outputs, run.inputs, run.summary(), run.risk("A", 0.9), run.risk("A", 0.9, "profit")]

    path = write_book(tmp_path / "model.xlsx", {"A1": '=XR_OUTPUT(XR_INPUT("gamma(3, 1)"), "A")'})
    run = simulate(path, 200)
    again = simulate(path, 200, run.summary().attrs["seed"])
    for table, repeated in zip(tables(run), tables(again), strict=True):
        assert table.attrs == {"seed": run.seed, "xlrisk": xlrisk.__version__, "numpy": np.__version__}
        assert table.equals(repeated)
