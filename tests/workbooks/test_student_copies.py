"""The students' copies accept right answers, name typical mistakes, and keep the solution out of sight."""

import functools
import re
from math import asin, pi, sqrt

import numpy as np
import openpyxl
import pytest
from scipy import special, stats

from student_work import INPUTS, marked, own_draws, pearson, solve, supplied, var_and_es
from xlrisk_udfs.runs.recalculation import recalculate
from xlrisk_workbooks import LECTURE, STUDENT_COPIES

OTHER_INPUTS = [
    (1, {"mu": 1000, "sigma": 0.5, "intensity": 12}),
    (1, {"mu": -7, "sigma": 300, "intensity": 0.1}),
    (2, {"rho": 0.99}),
    (2, {"rho": 0}),
    (3, {"rho": 0.6, "pd": 0.2}),
    (3, {"rho": 0, "pd": 0.005}),
    (4, {"rate_france": 0.1, "rate_germany": 8, "rate_both": 6}),
    (4, {"rate_both": 0}),
    (5, {"tau": 0.9, "shape": 2.5, "scale": 1000, "level": 0.995}),
    (5, {"tau": 0.01, "shape": 20, "scale": 0.01, "level": 0.9}),
    (6, {"rho": 0.95, "shape": 1, "level": 0.995}),
    (6, {"rho": 0.05, "shape": 10, "level": 0.9}),
    (7, {"rho": -0.95, "df": 100}),
    (7, {"rho": 0.95, "df": 1}),
]


EACH = [pytest.param(number, marks=[pytest.mark.slow] * (number > 1)) for number in INPUTS]
EACH_WITH_INPUTS = [
    pytest.param(number, changes, marks=[pytest.mark.slow] * (number > 1))
    for number, changes in [*((number, {}) for number in INPUTS), *OTHER_INPUTS]
]


@functools.cache
def untouched(number):
    return recalculate(STUDENT_COPIES[number - 1].path)


def solved(number):
    return solve(number, supplied(number, untouched(number)))


def others_than(verdict, book, names):
    return {name: (book[f"check_{name}"], book[f"hint_{name}"]) for name in names if book[f"check_{name}"] != verdict}


def rounded(answers, digits):
    return {name: value if isinstance(value, str) else float(f"{value:.{digits}g}") for name, value in answers.items()}


@pytest.mark.parametrize("number", EACH)
def test_a_copy_starts_empty_with_the_task_and_inputs_of_its_example(number):
    book, names = untouched(number), [name for part in solved(number) for name in part]
    assert book["score"] == 0 and not others_than("to do", book, names)
    assert all(value is None for name in names for value in np.ravel(book[name]))

    copy, worked = (openpyxl.load_workbook(e[number - 1].path) for e in (STUDENT_COPIES, LECTURE))
    assert {name[6:] for name in copy.defined_names if name.startswith("check_")} == set(names)
    [task, full_task] = (
        next(cell.offset(1).value for cell in each["Exercise"]["B"] if cell.value == "Task") for each in (copy, worked)
    )
    assert len(task) > 150 and full_task.startswith(task)

    def rule(file, name):
        [(sheet, address)] = file.defined_names[name].destinations
        cell = file[sheet][address.replace("$", "")]
        [found] = [each for each in file[sheet].data_validations.dataValidation if cell.coordinate in each.sqref]
        return cell.value, cell.fill.fgColor.rgb, found.type, found.formula1, found.formula2

    for name in [*INPUTS[number], "seed"]:
        assert rule(copy, name) == rule(worked, name)


@pytest.mark.parametrize("number", EACH)
def test_no_solution_is_in_plain_view(number):
    path = STUDENT_COPIES[number - 1].path
    stored = openpyxl.load_workbook(path, data_only=True)
    assert [sheet.title for sheet in stored if sheet.sheet_state == "visible"] == ["Exercise", "Draws"]
    shown = [value for row in stored["Exercise"].values for value in row if value is not None]
    assert not re.search("How it is done|Try this|Theory says|arcsin", " ".join(map(str, shown)))
    assert [value for value in shown if not isinstance(value, str)] == [0, *INPUTS[number].values(), 1]
    for name in stored.defined_names.values():
        assert bool(name.hidden) != name.value.startswith(("Exercise!", "Draws!"))


@pytest.mark.parametrize(("number", "changes"), EACH_WITH_INPUTS, ids=str)
def test_right_answers_get_the_full_score_whole_or_rounded(number, changes, tmp_path):
    inputs = {**changes, "seed": 77} if changes else {}
    columns, estimates, exact = solve(number, supplied(number, marked(number, inputs, tmp_path)), **changes)
    for digits in (15, 2):
        answers = columns | rounded(estimates | exact, digits)
        book = marked(number, inputs | answers, tmp_path)
        assert not others_than("right", book, answers)
        assert book["score"] == len(answers) and book["Exercise!E3"] == "All right"
        assert not book.errors


def test_typed_answers_stop_being_right_when_an_input_or_the_seed_changes(tmp_path):
    columns, estimates, exact = solved(2)
    answers = columns | estimates | exact
    assert not others_than("not yet", marked(2, answers | {"rho": 0.7}, tmp_path), answers)
    book = marked(2, answers | {"seed": 2}, tmp_path)
    assert set(others_than("right", book, answers)) == set(columns)


def test_formulas_stay_right_when_the_inputs_change(tmp_path):
    answers = {
        "x_1": [f"=SQRT(1-rho)*C{row}+SQRT(rho)*B{row}" for row in range(7, 1007)],
        "x_2": ["=SQRT(1-rho)*y_2+SQRT(rho)*market"] * 1000,
        "pearson_estimate": "=CORREL(x_1,x_2)",
        "kendall_estimate": "=XR_KENDALL(x_1,x_2)",
        "spearman_theory": "=6/PI()*ASIN(rho/2)",
    }
    book = marked(2, answers | {"rho": 0.8, "seed": 5}, tmp_path)
    assert not others_than("right", book, answers) and book["score"] == 5


@pytest.mark.parametrize("number", EACH)
def test_an_honest_simulation_from_other_draws_is_accepted(number, tmp_path):
    """Many runs are held against the limits that the checks use, and the spread of them goes through the checks."""
    random = np.random.default_rng(number)
    runs = [solve(number, own_draws(number, random))[1] for _ in range(400)]
    estimates = {name: np.array([run[name] for run in runs]) for name in runs[0]}
    for share in (0.05, 0.95):
        answers = {name: np.quantile(values, share, method="nearest") for name, values in estimates.items()}
        book = marked(number, answers, tmp_path)
        assert not others_than("right", book, answers)
    for name, values in estimates.items():
        low, high = book[f"lowest_{name}"], book[f"highest_{name}"]
        assert np.mean((values < low) | (values > high)) <= 0.01, name
        assert high - low < 9 * values.std(), name


def mistakes(number):
    """Wrong answers, each with some words of the hint that it earns."""
    raw, (columns, estimates, exact) = supplied(number, untouched(number)), solved(number)
    if number == 1:
        return {
            "x_hand": (special.ndtr(raw["u_1"]), "need its inverse"),
            "k_hand": (np.maximum(columns["k_hand"] - 1, 0), "one too low"),
            "table_p": (stats.poisson.cdf(range(41), 3), r"That is P\(K ≤ k\)"),
            "normal_mean": (0.9, "Too high"),
            "poisson_mean": (1, "Too low"),
            "poisson_sd": (estimates["poisson_sd"] ** 2, "the variance"),
            "theory_sd": (3, "the variance"),
            "theory_error": (0.01, "root of the number"),
            "draws_needed": (200, "√2 only"),
        }
    if number == 2:
        return {
            "x_1": (0.7 * raw["y_1"] + 0.3 * raw["market"], "shares of the variance"),
            "x_2": (columns["x_1"], "a Y of its own"),
            "pearson_estimate": (30, "between −1 and 1"),
            "spearman_estimate": (estimates["pearson_estimate"], "Pearson's"),
            "kendall_estimate": (0.3, "Too high|Pearson's|Spearman's"),
            "pearson_theory": (round(sqrt(0.3), 3), "with the market"),
            "spearman_theory": (0.3, "Pearson's"),
            "kendall_theory": (2 / pi * asin(0.3) * 1.01, "Close, but not exact"),
        }
    if number == 3:
        return {
            "threshold": (1.645, "sign"),
            "a_1": (sqrt(0.3) * raw["y_1"] + sqrt(0.7) * raw["market"], "swapped"),
            "b_1": (1 - columns["b_1"], "survives"),
            "b_2": (np.zeros(3000), "Every row holds the same"),
            "b_3": (columns["b_3"] > 0, "TRUE or FALSE"),
            "corr_1_2": (0.3, "of the assets"),
            "corr_1_3": (np.mean(columns["b_1"] * columns["b_3"]), "not a correlation"),
            "corr_2_3": (0, "not independent"),
            "no_default": (0.95**3, "independent firms"),
            "both": (0.0025, "independent firms"),
            "default_corr": (0.3, "of the assets"),
            "conclusion": ("the same", "beside the input"),
        }
    if number == 4:
        return {
            "storms_germany": (stats.poisson.ppf(raw["u_1"], 4), "uniform of its own"),
            "france": (columns["storms_france"], "count too"),
            "mean_germany": (4, "count too"),
            "corr_estimate": (pearson(columns["storms_france"], columns["storms_germany"]), "count too"),
            "covariance": (0.365, "the correlation"),
            "corr_theory": (round(2 / sqrt(12), 2), "includes the shared"),
            "conclusion": ("yes", "What sign"),
        }
    if number == 5:
        unturned = [stats.lomax.ppf(u, 4, scale=3) for u in (raw["u_1"], columns["u_2"])]
        return {
            "theta": (0.5, "τ itself"),
            "u_2": (raw["v_2"], "independent of"),
            "s_1": (unturned[0], "when they are small"),
            "s_2": (stats.pareto.isf(columns["u_2"], 4, scale=3), "starts at 0"),
            "tau_estimate": (pearson(columns["s_1"], columns["s_2"]), "Pearson's"),
            "sum_var": (var_and_es(sum(unturned), 0.99)[0], "Turn it round"),
            "sum_es": (13.3, "independent"),
            "independent_es": (estimates["sum_es"], "the dependent losses"),
            "single_es": (exact["single_var"], "the VaR"),
        }
    if number == 6:
        mixed = 0.7 * raw["z_1"] + sqrt(0.51) * raw["z_2"]
        return {
            "gauss_rho": (0.7, "a little more"),
            "theta": (3.33, "Kendall's"),
            "gauss_2": (stats.gamma.ppf(special.ndtr(mixed), 3), "Mix the normals with r"),
            "gumbel_1": (stats.gamma.cdf(columns["gumbel_1"], 3), "uniforms"),
            "gumbel_2": (columns["gumbel_1"], "takes 1 − v₁"),
            "gauss_given": (
                np.mean(np.minimum(columns["gauss_1"], columns["gauss_2"]) > exact["threshold"]),
                "of both",
            ),
            "gumbel_given": (54, "between 0 and 1"),
            "gauss_es": (var_and_es(columns["gauss_1"] + columns["gauss_2"], 0.99)[0], "the VaR"),
            "gauss_given_theory": (exact["gumbel_given_theory"], "other copula"),
            "gumbel_given_theory": (2 - 2 ** (1 / exact["theta"]), "the limit"),
            "likelier": ("Gauss", "Compare"),
        }
    return {
        "x_2": (0.7 * raw["z_1"] + 0.3 * raw["z_2"], "add up to 1"),
        "divisor": (np.sqrt(stats.chi2.isf(raw["v_1"], 3) / 3), "upper tail"),
        "u_1": (special.ndtr(raw["z_1"] / columns["divisor"]), "has a t law"),
        "g_2": (special.ndtr(raw["z_2"]), "Use X₂"),
        "student_tau": (pearson(columns["u_1"], columns["u_2"]), "Spearman's"),
        "student_corner": (0.0025, "independent"),
        "tau_theory": (0.7, "not a rank correlation"),
        "tail_theory": (0, "Gauss copula's"),
    }


@pytest.mark.parametrize("number", EACH)
def test_typical_mistakes_are_refused_and_named(number, tmp_path):
    wrong = mistakes(number)
    book = marked(number, {name: answer for name, (answer, _) in wrong.items()}, tmp_path)
    assert not others_than("not yet", book, wrong) and book["score"] == 0
    assert not {name: hint for name, (_, words) in wrong.items() if not re.search(words, hint := book[f"hint_{name}"])}


def test_text_and_errors_are_told_apart_from_wrong_numbers(tmp_path):
    x_1 = solved(2)[0]["x_1"].tolist()
    answers = {
        "x_1": ["=1/0", *x_1[1:]],
        "x_2": ["see above"],
        "pearson_estimate": "=CORREL(x_1,x_2)",
        "spearman_estimate": "about 0.3",
        "kendall_estimate": " ",
        "pearson_theory": "0.3",
        "spearman_theory": True,
        "kendall_theory": 1e300,
    }
    book = marked(2, answers, tmp_path)
    words = ["an error, text", "an error, text", "gives an error", "not a number", "Between your", "not a number"]
    for name, expected in zip(answers, [*words, "not a number", "between −1 and 1"], strict=True):
        assert expected in book[f"hint_{name}"], name
    assert list(others_than("not yet", book, answers)) == ["kendall_estimate"] and book["score"] == 0


@pytest.mark.parametrize(
    ("spoil", "hint"),
    [
        (lambda x: x[:10], "Right so far. Fill every row, down to row 1006."),
        (lambda x: [*x[:20], 9, *x[21:]], "Wrong in 1 of 1000 rows, first in row 27. Did you round"),
        (lambda x: [x[0]] + [9] * 999, "Wrong in 999 of 1000 rows, first in row 8. Did a reference slip"),
    ],
)
def test_a_column_says_where_it_goes_wrong(spoil, hint, tmp_path):
    book = marked(2, {"x_1": spoil(solved(2)[0]["x_1"].tolist())}, tmp_path)
    assert book["hint_x_1"].startswith(hint) and book["Draws!B3"].startswith(f"Column x_1: {hint}")
    assert book["Draws!E4:F4"] == [["not yet", "to do"]]


@pytest.mark.parametrize(
    ("entry", "verdict"), [(" No ", "right"), ("maybe", "not yet"), (0, "not yet"), ("=NA()", "not yet")]
)
def test_a_choice_is_read_whatever_is_typed(entry, verdict, tmp_path):
    assert marked(4, {"conclusion": entry}, tmp_path)["check_conclusion"] == verdict


def test_an_input_that_cannot_be_used_gives_no_verdict(tmp_path):
    answers = {"x_1": [1], "pearson_estimate": 0.3, "kendall_theory": 0.19}
    assert not others_than("no check", marked(2, answers | {"rho": "high"}, tmp_path), answers)
