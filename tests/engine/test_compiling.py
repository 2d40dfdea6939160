"""Like cells are compiled and run together, and that changes no number and no message."""

import math

import numpy as np
import pytest
import scipy
import xlsxwriter

from books import write_book
from xlrisk import InputError
from xlrisk_udfs import recalculate, simulate
from xlrisk_udfs.engine.compile import plan, terms
from xlrisk_udfs.engine.run.trials import Trials
from xlrisk_udfs.runs import notices
from xlrisk_udfs.system.progress import listening


@pytest.fixture
def run(tmp_path):
    def run(cells, outputs=(), trials=200, names=None, **options):
        return simulate(write_book(tmp_path / "book.xlsx", cells, names), trials, 1, outputs, **options)

    return run


@pytest.fixture
def plans(monkeypatch):
    made, prepare = [], Trials._prepare
    monkeypatch.setattr(Trials, "_prepare", lambda self: made.append(found := prepare(self)) or found)
    return made


def gathers(plans):
    return [term for task in plans[0][0].tasks for term in terms.within(task.term) if type(term) is terms.Gather]


def filled(formula, rows, first=1):
    return [formula.format(r=r, above=r - 1) for r in range(first, first + rows)]


def test_filled_cells_run_in_few_steps(run, plans):
    result = run({"A1": filled("=RAND()", 1000), "B1": filled("=A{r}/SUM(A$1:A$1000)", 1000), "C1": "=SUM(B:B)"}, "C1")
    np.testing.assert_allclose(result.outputs, 1)
    assert len(plans[0][0].steps) < 20


def test_formulas_that_differ_only_in_typed_values_run_together(run, plans):
    cells = {"A1": filled('=_xll.RiskUniform({r}, {r}.5, _xll.RiskName("risk {r}"))', 50)}
    cells["B1"] = filled('=IF({r}>25, A{r}*{r}, LEN("{r}"))', 50)
    result, numbers = run(cells, "B1:B50"), np.arange(1, 51)
    assert len(plans[0][0].steps) == 2
    assert (result.names["Model!A30"], result.distributions["Model!A30"]) == ("risk 30", "RiskUniform(30, 30.5)")
    np.testing.assert_array_equal(result.outputs.iloc[0, :25], np.where(numbers[:25] > 9, 2, 1))
    np.testing.assert_allclose(result.outputs.iloc[:, 25:], result.inputs * numbers[25:])
    np.testing.assert_allclose(result.inputs.mean(), numbers[25:] + 0.25, atol=4.5 * 0.5 / math.sqrt(12 * 200))
    assert run(cells | {"B40": '=IF(40>25, A40*41, LEN("40"))'}, "B1:B50").model_hash != result.model_hash


def test_a_running_count_may_have_another_criterion_typed_in_each_cell(tmp_path):
    cells = {"A1": list(range(1, 31)), "B1": [f'=COUNTIF(A$1:A{r}, ">{r // 2}")' for r in range(1, 31)]}
    result = recalculate(write_book(tmp_path / "book.xlsx", cells))
    assert result["B1:B30"] == [[r - r // 2] for r in range(1, 31)]


def test_a_very_long_range_is_added_a_slab_at_a_time(run, plans):
    cells = {"A1": filled("=RAND()", 1500), "A700": "label", "A1400": "=IF(A1<0.2, NA(), 5)", "A900": "=1/(A2<0.9)"}
    result = run(cells | {"B1": ["=SUM(A:A)", "=MAX(A1:A899)", "=COUNT(A1:A9999)", "=ERROR.TYPE(SUM(A:A))"]}, "B1:B4")
    u = result.inputs.to_numpy()
    is_first, is_second = u[:, 1] >= 0.9, u[:, 0] < 0.2
    total = np.where(is_first | is_second, np.nan, u.sum(axis=1) + 6)
    code = np.where(is_first, 2, np.where(is_second, 7, np.nan))
    expected = total, u[:, :898].max(axis=1), 1499 - is_first * 1 - is_second, code
    np.testing.assert_allclose(result.outputs.T, expected)
    assert max(len(gather.slots) for gather in gathers(plans)) < 1000


def test_a_costly_branch_is_right_in_the_trials_that_take_it(run):
    cells = {"A1": filled("=RAND()", 20), "B1": [i / 20 for i in range(20)], "C1": "=IF(RAND()<0.1, NA(), 2)"}
    cells["D1"] = filled("=IF(A{r}<B{r}, EXP(NORM.INV(RAND(), B{r}, $C$1)), IF(A{r}>0.9, -NORMSINV(A{r}), 7))", 20)
    result = run(cells, ["C1", "D1:D20"])
    a, u = (result.inputs.filter(like=f"!{column}").to_numpy() for column in "AD")
    share, sd, quantile = np.arange(20) / 20, result.outputs[["Model!C1"]].to_numpy(), scipy.stats.norm.ppf
    expected = np.where(a < share, np.exp(share + sd * quantile(u)), np.where(a > 0.9, -quantile(a), 7))
    np.testing.assert_allclose(result.outputs.iloc[:, 1:], expected)


@pytest.mark.parametrize(
    "lookup",
    [
        "IFNA(VLOOKUP(D{r}, $A$1:$B$200, 2, FALSE), -1)",
        "XLOOKUP(D{r}, $A$1:$A$200, $B$1:$B$200, -1)",
        "IF(D{r}>200, -1, LOOKUP(D{r}, $A$1:$A$200, $B$1:$B$200))",
    ],
)
def test_a_constant_key_reads_only_its_own_drawn_cell(run, plans, lookup):
    keys = [7, 250, 1, 200, 7, 90]
    cells = {"A1": list(range(1, 201)), "B1": filled("=A{r}+RAND()", 200), "D1": keys, "E1": filled(f"={lookup}", 6)}
    result = run(cells, "E1:E6")
    assert result.inputs.dropna().shape == (200, 200)
    assert sum(gather.slots.size for gather in gathers(plans)) <= 6
    for key, found in zip(keys, result.outputs.to_numpy().T, strict=True):
        np.testing.assert_array_equal(found, key + result.inputs[f"Model!B{key}"] if key <= 200 else -1)


def test_trials_that_a_lookup_loses_are_noticed(run):
    result = run({"A1": "=VLOOKUP(RANDBETWEEN(1, 2), B1:C1, 2, FALSE)", "B1": 1, "C1": 5}, "A1", trials=64)
    assert result.notices[0].startswith("Model!A1: 32 of 64 trials are left out; the first gives #N/A")


def test_a_table_column_without_brackets_is_that_column(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        columns = [{"header": "Price"}, {"header": "Count"}, {"header": "Total", "formula": "=[@Price]*[@Count]"}]
        book.add_worksheet().add_table("A1:C3", {"data": [[2, 3], [4, 5]], "columns": columns})
    assert recalculate(path)["C2:C3"] == [[6], [20]]


def test_a_running_sum_gathers_each_cell_a_few_times(run, plans):
    result = run({"A1": filled("=RAND()", 600), "B1": filled("=SUM(A$1:A{r})", 600)}, "B1:B600")
    np.testing.assert_allclose(result.outputs, np.cumsum(result.inputs, axis=1))
    assert sum(gather.slots.size for gather in gathers(plans)) < 5 * 600


def test_a_long_chain_leaves_blocks_large(run, plans, monkeypatch):
    monkeypatch.setattr(plan, "_BLOCK_VALUES", 1500 * 1000)
    monkeypatch.setattr(plan, "_MOST_BLOCK_VALUES", 1500 * 1000)
    result = run({"A1": [0, *filled("=A{above}+2*RAND()", 3000, 2)]}, "A3001", trials=1000)
    np.testing.assert_allclose(result.outputs["Model!A3001"], 2 * result.inputs.sum(axis=1))
    assert plans[0][0].most_rows == 1000


@pytest.mark.parametrize("sampling", ["latin hypercube", "monte carlo"])
def test_draws_depend_on_neither_neighbours_nor_blocks(run, monkeypatch, sampling):
    own = {"A7": "=RAND()", "B7": "=_xll.RiskPert(0, 7, 50)", "C7": '=XR_INPUT("gamma(2, 1)", E1)', "E1": "t(0.5, 4)"}
    alone = run(own, "A7:C7", trials=3000, sampling=sampling)
    monkeypatch.setattr(plan, "MOST_ROWS", 700)
    many = own | {"A1": filled("=RAND()", 40), "B1": filled("=_xll.RiskPert(0, ROW(), 50)", 40)}
    among = run({at: cell for at, cell in many.items() if at not in ("A7", "B7")}, "A1:C40", 3000, sampling=sampling)
    assert among.outputs[list(alone.outputs)].equals(alone.outputs)


def test_cells_elements_and_turns_draw_independently(run):
    cells = {"A1": filled("=RAND()", 3), "B1:B3": "{=RANDARRAY(3)}", "C1:C3": "{=MAP({1;2;3}, LAMBDA(x, RAND()))}"}
    result = run(cells | {"D1": filled("=noise-noise", 3)}, "A1:D3", trials=4000, names={"noise": "=RAND()"})
    np.testing.assert_allclose(result.outputs.corr(), np.eye(12), atol=4.5 / math.sqrt(4000))


@pytest.mark.parametrize(
    "draw", ["RAND()", "RANDARRAY(3)", "IF(RAND()<0.5, RANDARRAY(2), 0)", "OFFSET(B1, RAND()*2, 0)"]
)
def test_a_variable_keeps_its_draw_in_every_turn_of_a_loop(run, draw):
    formula = f"=LET(u, {draw}, SUM(MAP({{1,2,3}}, LAMBDA(x, x*SUM(u))))-6*SUM(u))"
    np.testing.assert_allclose(run({"A1": formula, "B1": [1, 5]}, "A1").outputs, 0, atol=1e-14)


def test_draws_within_a_loop_are_inputs(run):
    result = run({"A1": ["=LET(u, RAND(), SUM(MAP({1,2}, LAMBDA(i, u*_xll.RiskNormal(i, 1)))))"] * 2}, "A2")
    assert list(result.distributions.values()) == ["RAND()", "RiskNormal(1, 1)", "RiskNormal(2, 1)"]
    u, first, second = result.inputs.to_numpy().T
    np.testing.assert_allclose(result.outputs["Model!A2"], u * (first + second))


@pytest.mark.parametrize(
    "array",
    [
        "INDEX(A1:B8, 0, C1)",
        "INDEX(A1:B8*1, 0, C1)",
        "OFFSET(A1:A8, 1-C1, 0)",
        "IF(1/(C1-3)>0, A1:A8, B1:B8)",
        "CHOOSE(C1, A1:A8, B1:B8)",
    ],
)
def test_an_error_in_place_of_an_array_is_one_cell(run, array):
    cells = {"A1": [1] * 8, "B1": [1] * 8, "C1": "=IF(RAND()<0.5, 1, 3)", "D1:D1": f"{{=SUM(IFERROR({array}, 100))}}"}
    which, total = run(cells, "C1:D1").outputs.to_numpy().T
    np.testing.assert_array_equal(total, np.where(which == 1, 8, 100))


def test_an_array_of_random_size_is_summed_in_each_trial(run):
    row = run({"A1": "=RANDBETWEEN(1, 9)", "A2": "=SUM(RANDARRAY(A1))"}, "A2", trials=4000).summary().iloc[0]
    assert abs(row["mean"] - 2.5) < 4.5 * row["standard error"] < 0.1
    assert row["sd"] == pytest.approx(math.sqrt(5 / 12 + 80 / 12 / 4), rel=0.05)


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_rare_draw_may_reach_cells_that_no_early_trial_did(run, monkeypatch, threads):
    monkeypatch.setenv("XLRISK_THREADS", threads)
    monkeypatch.setattr(plan, "MOST_ROWS", 1000)
    cells = {"A1": ["=INT(-LN(RAND()))", "=RAND()", "=OFFSET(C1, A1, 0)"], "B1": filled("={r}^2", 40)}
    lag, size, found = run(cells | {"C1": filled("=B{r}*$A$2", 40)}, "A1:A3", trials=20_000).outputs.to_numpy().T
    assert lag.max() >= 9
    np.testing.assert_allclose(found, (lag + 1) ** 2 * size)


def test_a_cell_that_only_a_rare_draw_reaches_is_refused_too(run):
    cells = {"A1": "=OFFSET(B1, IF(RAND()<0.0005, 1, 0), 0)", "B1": [1, "=MyMacro()"]}
    with pytest.raises(InputError, match="Model!B2 cannot be simulated: MyMacro"):
        run(cells, "A1", trials=8000)


def test_a_refusal_among_like_cells_stays_with_its_cell(run, tmp_path):
    cells = {"A1": [1] * 12 + [0] + [1] * 7, "B1": filled("=IF(A{r}, RAND(), MyMacro())", 20)}
    assert list(recalculate(write_book(tmp_path / "other.xlsx", cells)).refused) == ["Model!B13"]
    assert run(cells, "B1:B12").outputs.shape == (200, 12)
    with pytest.raises(InputError, match="Model!B13 cannot be simulated"):
        run(cells, "B1:B20")


def test_circles_among_like_cells_are_found_one_by_one(tmp_path):
    cells = {"A1": filled("=IF(C{r}, B{r}, {r}*0+5)", 20), "B1": filled("=A{r}+1", 20), "C3": 1, "C17": 1}
    result = recalculate(write_book(tmp_path / "book.xlsx", cells))
    assert list(result.refused) == ["Model!A3", "Model!B3", "Model!A17", "Model!B17"]
    assert "Model!A17 → Model!B17 → Model!A17" in result.refused["Model!B17"].message
    assert result["B4"] == 6


def test_a_running_sum_that_holds_its_own_cell_is_a_circle(tmp_path):
    result = recalculate(write_book(tmp_path / "book.xlsx", {"A1": filled("=SUM(A$1:A{r})", 20)}))
    assert "circular reference" in result.refused["Model!A1"].message
    assert len(result.errors) == 20


def test_a_compound_with_an_uncertain_frequency_is_not_slow(run):
    cells = {"A1": '=XR_INPUT("gamma(4, 1)")', "A2": '=XR_INPUT(XR_COMPOUND(XR_DIST("poisson", A1), "exponential(1)"))'}
    result = run(cells, "A2", trials=2000)
    assert result.notices == []
    zeros = scipy.stats.nbinom.pmf(0, 4, 0.5)
    assert abs((result.outputs["Model!A2"] == 0).mean() - zeros) < 4.5 * math.sqrt(zeros / 2000)


def test_slow_cells_are_named_with_their_share_of_the_time():
    seconds = {("", ""): 10.0, ("M!A1", "BITAND"): 0.01, ("M!B1 and 9 like it", "TEXT"): 6.0, ("M!C1", ""): 3.0}
    assert list(notices.of_time(seconds | {("M!D1", ""): 0.5})) == [
        "M!B1 and 9 like it: TEXT is computed trial by trial, which is slow and took 60% of the time",
        "M!C1: its formula is slow, and took 30% of the time",
        "M!A1: BITAND is computed trial by trial, which is slow",
    ]


def test_reading_and_compiling_report_their_progress(run):
    heard = []
    with listening(lambda *report: heard.append(report)):
        run({"A1": ["=RAND()", *filled("=A{above}+1", 2500, 2)]}, "A2501", trials=4)
    assert list(dict.fromkeys(stage for stage, _, _ in heard)) == ["reading", "compiling"]
    assert all(done <= total for _, done, total in heard)
    assert len([done for stage, done, _ in heard if stage == "compiling"]) > 1
