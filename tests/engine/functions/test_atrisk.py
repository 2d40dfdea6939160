import math

import numpy as np
import openpyxl
import pytest
from scipy import stats

import xlrisk
from books import write_book
from support import assert_error, data_file, formula
from xlrisk import InputError
from xlrisk_udfs import recalculate, simulate
from xlrisk_udfs.engine.functions.atrisk.distributions import LAWS


@pytest.fixture
def run(tmp_path):
    def run(cells, outputs=(), trials=3200, names=None, seed=1, **options):
        cells = {at: c.replace("Risk", "_xll.Risk") if isinstance(c, str) else c for at, c in cells.items()}
        return simulate(write_book(tmp_path / "book.xlsx", cells, names), trials, seed, outputs, **options)

    return run


def table(values, weights):
    return stats.rv_discrete(values=(values, np.divide(weights, sum(weights))))


def histogram(edges, weights):
    return stats.rv_histogram((weights, edges), density=False)


ROOT = math.sqrt(0.2)
CASES = {
    "Normal(@10, 2)": stats.norm(10, 2),
    "Lognorm(@10, 5)": stats.lognorm(math.sqrt(math.log(1.25)), scale=10 / math.sqrt(1.25)),
    "Lognorm2(1, @0.5)": stats.lognorm(0.5, scale=math.e),
    "Triang(1, @2, 5)": stats.triang(0.25, 1, 4),
    "Trigen(100, @200, 300, 10, 90)": stats.triang(0.5, 200 - 100 / (1 - ROOT), 200 / (1 - ROOT)),
    "Trigen(1, 4, 8, @2.5, 100-100/15)": stats.triang(0.4, 0, 10),
    "Pert(0, @1, 4)": stats.beta(2, 4, 0, 4),
    "Uniform(@2, 6)": stats.uniform(2, 4),
    "IntUniform(@2, 6)": stats.randint(2, 7),
    "Beta(@2, 3)": stats.beta(2, 3),
    "BetaGeneral(2, 3, @10, 14)": stats.beta(2, 3, 10, 4),
    "Gamma(@2.5, 3)": stats.gamma(2.5, scale=3),
    "Erlang(2, @3)": stats.erlang(2, scale=3),
    "ChiSq(@3)": stats.chi2(3),
    "Weibull(3, @20)": stats.weibull_min(3, scale=20),
    "Expon(@5)": stats.expon(scale=5),
    "Student(@5)": stats.t(5),
    "Logistic(@10, 2)": stats.logistic(10, 2),
    "Pareto(3, @5)": stats.pareto(3, scale=5),
    "Pareto2(@5, 3)": stats.lomax(3, scale=5),
    "Poisson(@3.3)": stats.poisson(3.3),
    "Binomial(9, @0.7)": stats.binom(9, 0.7),
    "NegBin(5, @0.25)": stats.nbinom(5, 0.25),
    "Geomet(@0.25)": stats.nbinom(1, 0.25),
    "Bernoulli(@0.3)": stats.bernoulli(0.3),
    "Discrete(@{5,0,9,2}, {1,3,0,2})": table([0, 2, 5], [3, 2, 1]),
    "DUniform(@{4;1;2})": table([1, 2, 4], [1, 1, 1]),
    "Cumul(0, @10, {1,5,9}, {0.1,0.7,0.9})": histogram([0, 1, 5, 9, 10], [1, 6, 2, 1]),
    "CumulD(0, 10, {1,5,9}, @{0.9,0.3,0.1})": histogram([0, 1, 5, 9, 10], [1, 6, 2, 1]),
    "General(0, 10, {2,7}, @{3,3})": stats.trapezoid(0.2, 0.7, 0, 10),
    "General(0, @10, {0}, {1})": stats.triang(0, 0, 10),
    "Histogrm(@10, 20, {1,2,0,2})": histogram([10, 12.5, 15, 17.5, 20], [1, 2, 0, 2]),
    "Normal(0, 1, RiskShift(@5), RiskTruncate(-1, 2))": stats.truncnorm(-1, 2, loc=5),
    "Normal(0, 1, RiskTruncate2(@4, ), RiskShift(5))": stats.truncnorm(-1, np.inf, loc=5),
    "Normal(@0, 1, RiskTruncate(, -9))": stats.truncnorm(-np.inf, -9),
    "Normal(0, 1, RiskTruncate(@9))": stats.truncnorm(9, np.inf),
    'Uniform(0, 10, RiskTruncateP(@0.2, 0.5), RiskName("u"), RiskUnits("m"))': stats.uniform(2, 3),
    "Binomial(3, @0.5, RiskTruncate(1, 2.5))": table([1, 2], [1, 1]),
    "General(0, 10, {5}, {1}, RiskTruncate(@5, 12))": stats.triang(0, 5, 5),
}


def test_every_distribution_has_a_case():
    assert {case.partition("(")[0] for case in CASES} == set(LAWS)


@pytest.mark.parametrize("case", CASES)
def test_draws_follow_the_law_with_fixed_or_random_parameters(run, case):
    """@ marks the parameter that is made a random cell. In Latin hypercubes of 100, a cdf is within 0.01."""
    cells = {"A1": "=RAND()*0", "B1": "=Risk" + case.replace("@", ""), "B2": "=Risk" + case.replace("@", "A1+")}
    points = CASES[case].ppf(np.linspace(0.0137, 0.9871, 15))
    for draws in run(cells, "B1:B2").outputs.to_numpy().T:
        np.testing.assert_allclose((draws[:, None] <= points).mean(axis=0), CASES[case].cdf(points), atol=0.004)


@pytest.mark.parametrize("case", CASES)
def test_outside_a_run_a_cell_shows_the_mean_or_the_possible_value_nearest_to_it(case):
    law, shown = CASES[case], formula("=Risk" + case.replace("@", ""))
    if hasattr(law, "pmf"):
        assert law.pmf(shown) > 0
        assert abs(shown - law.mean()) <= 0.5 + 1e-9
    else:
        assert shown == pytest.approx(law.mean(), rel=1e-9, abs=1e-12)


def test_static_locked_and_degenerate_inputs(run):
    assert formula("=RiskNormal(0, 1, RiskStatic(7))") == 7
    texts = [
        "Normal(3, 1, RiskLock())",
        "Normal(3, 0)",
        "Pert(3, 3, 3)",
        "Lognorm(3, 0)",
        "Uniform(3, 3, RiskTruncate(0))",
    ]
    result = run({f"A{i}": f"=Risk{text}" for i, text in enumerate(texts, 1)}, "A1:A5", trials=10)
    np.testing.assert_allclose(result.outputs, 3)


@pytest.mark.parametrize(
    "text",
    [
        *("Normal(0, -1)", "Triang(3, 2, 1)", "Pert(0, 5, 4)", "Gamma(0, 1)", "Binomial(2.5, 0.5)", "Lognorm(-1, 1)"),
        *("Discrete({1,2}, {1,-1})", "Discrete({1,2}, {1,1,1})", "Cumul(0, 1, {0.5,0.2}, {0.1,0.2})", 'Expon("a")'),
        *("Uniform(0, 1, RiskTruncate(2, 3))", "Trigen(1, 2, 3, 90, 10)", "IntUniform(3, 2)", "Normal(1)"),
    ],
)
def test_bad_parameters_give_an_error(text):
    assert_error(formula(f"=Risk{text}"), "#VALUE!")


@pytest.mark.parametrize(
    "text", ["RiskMadeUp(1)", 'RiskNormal(0, 1, RiskMadeUp("a", 0.5))', "IFERROR(RiskMadeUp(), 0)"]
)
def test_an_unknown_function_is_named(run, text):
    with pytest.raises(InputError, match="Model!A1 cannot be simulated: RiskMadeUp is not among"):
        run({"A1": f"=RiskOutput()+{text}"})


def test_a_lower_triangle_of_rank_correlations(run):
    cells = {"A1": [1, 0.6, -0.3], "B2": [1, 0], "C3": 1}
    for row, given in enumerate(("1", "2", "3", '2, "other"'), 1):
        cells[f"E{row}"] = f"=RiskExpon(1, RiskCorrmat(matrix, {given}))"
    result = run(cells, "E1:E4", trials=60_000, names={"matrix": "=Model!$A$1:$C$3"})
    exact = [[1, 0.6, -0.3, 0], [0.6, 1, 0, 0], [-0.3, 0, 1, 0], [0, 0, 0, 1]]
    np.testing.assert_allclose(xlrisk.spearman(result.outputs), exact, atol=0.015)


def test_a_matrix_that_is_not_valid_is_not_repaired(run):
    cells = {"A1": [1, 0.9, -0.9], "B2": [1, 0.9], "C3": 1, "E1": "=RiskNormal(0, 1, RiskCorrmat(A1:C3, 1))"}
    with pytest.raises(InputError, match=r"Model!E1 .*Model!A1:C3.*eigenvalue"):
        run(cells, "E1")
    result = run({**cells, "A1": [1, -0.5, -0.5], "B2": [1, -0.5]}, "E1")
    assert "differ by up to 0.017" in result.notices[0]


def test_compound_draws_each_amount_afresh(run):
    cells = {"A1": "=2*RiskExpon(1)", "A2": "=A1", "B1": "=RiskCompound(RiskPoisson(3), RiskExpon(2))"}
    cells |= {"B2": "=RiskCompound(RiskPoisson(3), A1)", "B3": "=RiskCompound(3.9, A2)"}
    cells |= {"B4": "=RiskCompound(RiskPoisson(3), RiskExpon(2), 1, 4)", "B5": "=RiskCompound(2, -5)"}
    result = run(cells, "B1:B5", trials=20_000)
    summary, layer = result.summary(), 3 * 2 * (math.exp(-0.5) - math.exp(-2.5))
    assert (abs(summary["mean"] - [6, 6, 6, layer, -10]) <= 4.5 * summary["standard error"]).all()
    np.testing.assert_allclose(summary["sd"][:3], [24**0.5, 24**0.5, 6], rtol=0.03)
    assert formula("=RiskCompound(RiskPoisson(3), RiskExpon(2))") == 6


def test_statistics_leave_out_error_trials_and_are_stored(run, tmp_path):
    cells = {"A1": '=RiskGamma(2, 1, RiskName("size"))', "A2": '=RiskOutput("loss")+IF(A1<1, NA(), A1)'}
    texts = ["Mean(A2)", 'StdDev("Loss")', "Variance(A2, 1)", "Min(A2)", "Range(A2)", "Skewness(A2)", "Kurtosis(A2)"]
    texts += ["Percentile(A2, 0.9)", "QtoX(A2, 0.1)", "Target(A2, RiskMean(A2))", "XtoQ(A2, 3)", 'Max("size")']
    texts += ["Mean(A2, RiskTruncate(2, 4))", "Data(A1, 5)", "Mode(A3)", "MeanAbsDev(A2)"]
    cells |= {f"B{i}": f"=Risk{text}" for i, text in enumerate(texts, 1)} | {"A3": "=ROUND(A1, 0)", "C1": "=B1*2"}
    result = run(cells, out=tmp_path / "out.xlsx")
    x, size = result.outputs["Model!A2"].dropna(), result.inputs["Model!A1"]
    high = np.quantile(x, 0.9, method="inverted_cdf")
    exact = [x.mean(), x.std(), x.var(), x.min(), np.ptp(x), x.skew(), x.kurt() + 3, high, high, (x <= x.mean()).mean()]
    exact += [(x > 3).mean(), size.max(), x[x.between(2, 4)].mean(), size[5], 1, (x - x.mean()).abs().mean()]
    assert result.names == {"Model!A1": "size", "Model!A2": "loss"}
    assert list(result.statistics.values()) == pytest.approx(exact)
    again = recalculate(tmp_path / "out.xlsx")
    assert [*np.ravel(again["B1:B16"]), again["C1"]] == pytest.approx([*exact, 2 * x.mean()])
    assert_error(recalculate(tmp_path / "book.xlsx")["B1"], "#N/A", "no results")


def test_an_output_may_use_a_statistic_of_another(run):
    cells = {"A1": "=RiskExpon(2)", "A2": "=RiskMean(A1)", "A3": "=RiskOutput()+A1-A2", "A4": "=RiskMax(A3)"}
    result = run(cells)
    draws = result.inputs["Model!A1"]
    np.testing.assert_allclose(result.outputs["Model!A3"], draws - draws.mean(), atol=1e-12)
    assert result.statistics["Model!A4"] == pytest.approx(draws.max() - draws.mean())
    assert "final value in every trial" in result.notices[0]
    with pytest.raises(InputError, match="Model!A2 cannot be simulated: .* needs a statistic itself"):
        run({**cells, "A2": "=RiskMean(A3)"})


def test_each_simulation_of_a_table_has_the_same_draws(run):
    cells = {"A1": "=RiskSimtable({1,10,100})", "A2": "=RiskOutput()+A1*RiskUniform(0, 2)"}
    cells |= {f"B{i}": f"=RiskMean(A2, {i})" for i in (1, 2, 3, 4)}
    first, second, third, fourth = run(cells).statistics.values()
    assert [second, third] == pytest.approx([10 * first, 100 * first])
    assert_error(fourth, "#NUM!", "every trial")
    assert run(cells, simulation=2).summary()["mean"].item() == second == pytest.approx(10, abs=0.01)


def test_saved_settings_are_the_defaults(run):
    names = {"RiskNumIterations": "=500", "RiskUseFixedSeed": "=TRUE", "RiskFixedSeed": "=7", "RiskSamplingType": "=2"}
    cells = {"A1": "=[1]!RISKNORMAL(0, 1)+RiskOutput()"}
    saved, given = run(cells, trials=None, seed=None, names=names), run(cells, names=names, sampling="latin hypercube")
    assert (saved.trials, saved.seed, saved.sampling) == (500, 7, "monte carlo")
    assert (given.trials, given.seed, given.sampling) == (3200, 1, "latin hypercube")


def distances(result, path):
    """For each statistic cell, how many standard errors of the difference it lies from what @RISK stored."""
    cached, written = (openpyxl.load_workbook(path, data_only=flag)["Chicken Parts"] for flag in (True, False))
    for address, ours in result.statistics.items():
        cell = address.partition("!")[2]
        target, _, p = written[cell].value.text.partition("(")[2].rstrip(")").partition(",")
        x, theirs = result._answers.samples[1](f"Chicken Parts!{target}").values, cached[cell].value
        error = math.sqrt((1 + result.trials / 1e6) / len(x))
        if not p:
            yield cell, (ours - theirs) / (x.std() * error)
            continue
        assert ours == np.quantile(x, float(p), method="inverted_cdf")
        share = np.clip(float(p), (x < theirs).mean(), (x <= theirs).mean())
        yield cell, (share - float(p)) / (math.sqrt(float(p) * (1 - float(p))) * error)


@pytest.mark.slow
def test_a_real_model_gives_what_atrisk_gave():
    path = data_file("atrisk_salmonella.xlsx")
    result = simulate(path, 200_000, seed=1)
    assert (*result.outputs.shape, len(result.statistics)) == (200_000, 186, 132)
    assert not any("trial by trial" in notice for notice in result.notices)
    assert {cell: z for cell, z in distances(result, path) if abs(z) > 4} == {}
    assert not recalculate(path).refused
